"""Choosing a few sentences that hold as many phone pairs as can be."""

import heapq
from collections.abc import Hashable, Iterable, Sequence, Set
from itertools import pairwise

from corpuskit.text.words import SPOKEN_NOISE, Word

PhonePair = tuple[str, str]


def phones_of(words: Iterable[Word]) -> list[str]:
    """The phones of each word's likeliest pronunciation."""
    return [phone for word in words for phone in word.pronunciations[0].phones]


def phone_pairs(phones: Iterable[str]) -> frozenset[PhonePair]:
    return frozenset(pair for pair in pairwise(phones) if SPOKEN_NOISE not in pair)


def greedy_cover(
    sets: Sequence[Set[Hashable]], costs: Sequence[float], count: int, *, covered: Set[Hashable] = frozenset()
) -> list[int]:
    """The indices of up to `count` sets, each adding the most to those before it; of equals, the cheapest.

    Once nothing new is left, a second cover begins. A set's gain can only shrink within a cover, so it is
    worked out again only when the set comes to the top of the heap (Minoux's lazy greedy method).
    """
    chosen: list[int] = []
    left, seen = [index for index, items in enumerate(sets) if items], set(covered)
    while left and len(chosen) < count:
        heap = [(-len(sets[index]), costs[index], index) for index in left]
        heapq.heapify(heap)
        left = []
        while heap and len(chosen) < count:
            bound, cost, index = heapq.heappop(heap)
            gain = len(sets[index] - seen)
            if not gain:
                left.append(index)
            elif gain < -bound:
                heapq.heappush(heap, (-gain, cost, index))
            else:
                chosen.append(index)
                seen |= sets[index]
        seen = set()
    return chosen
