"""A letter tree of the vocabulary, searched for the words that a typed one may stand for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from corpuskit.lm.spelling import channel
from corpuskit.lm.spelling.channel import Edit, is_sign

MAX_LETTERS = 32
NO_WORD = -1
_MAX_STEPS = 200_000  # bounds the time spent on one word, whatever a table of confusions holds


class LetterTree(NamedTuple):
    """The children of node `n` are `first[n]:first[n + 1]`.

    `rarity` is -log P of the commonest word at or below a node, so a search can leave hopeless branches.
    """

    letter: np.ndarray
    is_sign: np.ndarray
    first: np.ndarray
    word: np.ndarray
    rarity: np.ndarray


def build_tree(words: Sequence[str], ids: np.ndarray, rarity: np.ndarray) -> LetterTree:
    """Build the letter tree of the words with these `ids`, which have at most `MAX_LETTERS` letters."""
    codes = (
        np.array([words[i] for i in ids], f"U{MAX_LETTERS + 1}").view(np.int32).reshape(-1, MAX_LETTERS + 1)
    )
    rows, nodes = np.arange(len(ids)), np.zeros(len(ids), np.int64)
    keys, rarities, size = [np.zeros(1, np.int64)], [np.zeros(1)], 1
    for depth in range(MAX_LETTERS):
        rows = rows[codes[rows, depth] > 0]
        level, places = np.unique(nodes[rows] << 32 | codes[rows, depth], return_inverse=True)
        least = np.full(len(level), np.inf)
        np.minimum.at(least, places, rarity[ids[rows]])
        nodes[rows], size = size + places, size + len(level)
        keys.append(level)
        rarities.append(least)
    parents, letters = np.divmod(np.concatenate(keys), 2**32)
    first = 1 + np.append(0, np.cumsum(np.bincount(parents[1:], minlength=size)))
    word = np.full(size, NO_WORD, np.int32)
    word[nodes] = ids
    signs = np.isin(letters, [code for code in np.unique(letters) if is_sign(chr(code))])
    least = np.concatenate(rarities).astype(np.float32)
    return LetterTree(letters.astype(np.int32), signs, first.astype(np.int32), word, least)


def find_words(
    tree: LetterTree, typed: str, edits: Sequence[Edit], bounds: Sequence[tuple[float, float]]
) -> dict[int, float]:
    """Words and their edit costs, within any of the `bounds` on that cost and on it plus the rarity."""
    starts, stops, meant, costs = zip(*edits, strict=True)
    spelled = np.array([letters + "\0" for letters in meant]).view(np.int32).reshape(len(edits), -1)
    first_edit = np.searchsorted(starts, np.arange(len(typed) + 2))
    signs = np.array([is_sign(letter) for letter in typed])
    slips = (channel.DROPPED_LETTER, channel.DROPPED_SIGN, channel.WRONG_LETTER, channel.WRONG_SIGN)
    found: dict[int, float] = {}
    edit_table = first_edit, np.array(stops), spelled, np.array(costs)
    for max_cost, max_total in bounds:
        for word, cost in _search(tree, signs, *edit_table, slips, float(max_cost), float(max_total)):
            found[word] = min(cost, found.get(word, cost))
    return found


@njit(cache=True, nogil=True)
def _search(
    tree: LetterTree,
    typed_signs: np.ndarray,
    first_edit: np.ndarray,
    stops: np.ndarray,
    meant: np.ndarray,
    costs: np.ndarray,
    slips: tuple[float, float, float, float],
    max_cost: float,
    max_total: float,
) -> list[tuple[int, float]]:
    dropped_letter, dropped_sign, wrong_letter, wrong_sign = slips
    letter, signs, first, words, rarity = tree
    found, stack = [], [(0, 0, 0.0)]
    for _ in range(_MAX_STEPS):
        if not stack:
            break
        node, place, cost = stack.pop()
        if place == len(typed_signs) and words[node] != NO_WORD:
            found.append((words[node], cost))
        if cost + min(slips) <= min(max_cost, max_total - rarity[node]):
            for child in range(first[node], first[node + 1]):
                limit = min(max_cost, max_total - rarity[child])
                total = cost + (dropped_sign if signs[child] else dropped_letter)
                if total <= limit:
                    stack.append((child, place, total))
                if place < len(typed_signs):
                    total = cost + (wrong_sign if signs[child] and typed_signs[place] else wrong_letter)
                    if total <= limit:
                        stack.append((child, place + 1, total))
        for edit in range(first_edit[place], first_edit[place + 1]):
            reached, total, depth = node, cost + costs[edit], 0
            while total <= min(max_cost, max_total - rarity[reached]):
                if meant[edit, depth] == 0:
                    stack.append((reached, stops[edit], total))
                    break
                child, stop = int(first[reached]), first[reached + 1]
                while child < stop and letter[child] != meant[edit, depth]:
                    child += 1
                if child == stop:
                    break
                reached, depth = child, depth + 1
    return found
