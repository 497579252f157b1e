"""Where a tier of words differs from a transcript, or from another tier of words."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from rapidfuzz.distance import Indel

from corpuskit.annotation.spans import Span, Spans, united
from corpuskit.annotation.values import Interval

REACH_S = 1.0  # how far outside its utterance a word may have been dragged
_LETTER_S = 0.03  # the least room that a word needs, for each of its characters

Wording = tuple[tuple[str, ...], tuple[str, ...]]  # what a tier has somewhere, and what the transcript has


class Words(NamedTuple):
    """An utterance, with its words as they are typed."""

    start: float
    end: float
    words: Sequence[str]


class Difference(NamedTuple):
    """The tier has `units` where utterance number `line` has `words`. Either range may be empty.

    From `start` to `end` is the room for those words. `line` is None for units that lie in no utterance.
    """

    line: int | None
    words: range
    units: range
    labels: tuple[str, ...]
    typed: tuple[str, ...]
    start: float
    end: float

    @property
    def wording(self) -> Wording:
        return self.labels, self.typed

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def is_slight(self) -> bool:
        """Whether only capitals, spaces or punctuation differ."""
        return folded("".join(self.labels)) == folded("".join(self.typed))

    def __str__(self) -> str:
        ours, theirs = (f"“{_shortened(side)}”" if side else "nothing" for side in self.wording)
        return f"at {self.start:.2f} s the tier has {ours} and the transcript has {theirs}"


class Matching(NamedTuple):
    """`owners` gives, for each unit that agrees with the transcript, its line and its place in that."""

    owners: dict[int, tuple[int, int]]
    differences: list[Difference]


@lru_cache(maxsize=1 << 16)
def folded(label: str) -> str:
    """The letters and digits of a label, in lower case; or all of it, if it has none."""
    composed = unicodedata.normalize("NFC", label).casefold()
    return "".join(c for c in composed if unicodedata.category(c)[0] in "LMN") or composed


def changes(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[range, range]]:
    """The ranges that differ, in order. Where as many came as went, each is a change of its own."""
    if list(old) == list(new):
        return
    numbers: dict[str, int] = {}
    number = {word: numbers.setdefault(folded(word), len(numbers)) for word in {*old, *new}}.__getitem__
    at = to = 0
    for block in Indel.opcodes(list(map(number, old)), list(map(number, new))).as_matching_blocks():
        if block.a - at != block.b - to:
            yield range(at, block.a), range(to, block.b)
            at, to = block.a, block.b
        for a, b in enumerate(range(to, block.b + block.size), at):
            if old[a] != new[b] and len({unicodedata.normalize("NFC", w) for w in (old[a], new[b])}) > 1:
                yield range(a, a + 1), range(b, b + 1)
        at, to = block.a + block.size, block.b + block.size


def match(units: Sequence[Interval], lines: Sequence[Words]) -> Matching:
    """Pair the units with the words of the utterances that they lie in, which may overlap."""
    result = Matching({}, [])
    for number, own in _by_line(units, lines).items():
        line = Words(0.0, 0.0, ()) if number is None else lines[number]
        differing = list(changes([units[index].label for index in own], line.words))
        gone, come = ({index for pair in differing for index in pair[side]} for side in (0, 1))
        if number is not None:
            kept = (index for place, index in enumerate(own) if place not in gone)
            places = ((number, place) for place in range(len(line.words)) if place not in come)
            result.owners.update(zip(kept, places, strict=True))
        for ours, words in differing:
            for run in _runs(own[ours.start : ours.stop]) or [_widest_gap(units, own, ours.start, line)]:
                labels, typed = tuple(units[i].label for i in run), tuple(line.words[i] for i in words)
                span = _room(units, run, line, typed)
                result.differences.append(Difference(number, words, run, labels, typed, *span))
                words = range(words.stop, words.stop)
    result.differences.sort(key=lambda one: (one.units.start, one.units.stop, one.start))
    return result


def reworded(old: Sequence[Interval], new: Sequence[Interval]) -> Spans:
    """The times, then and now, of the words that were retyped, added or deleted."""
    spans = []
    for gone, come in changes(*([unit.label for unit in units] for units in (old, new))):
        found = [*old[gone.start : gone.stop], *new[come.start : come.stop]]
        if len(gone) != len(come):  # of a word that is said twice, either may be the one
            labels = {unit.label for unit in found}
            found += [u for u in old[max(gone.start - 1, 0) : gone.stop + 1] if u.label in labels]
        spans.append((min(unit.start for unit in found), max(unit.end for unit in found)))
    return united(spans)


def _by_line(units: Sequence[Interval], lines: Sequence[Words]) -> dict[int | None, list[int]]:
    """First by what is said inside each line, then just outside it, and last by time alone."""
    middles = [unit.middle for unit in units]
    owners: dict[int, int | None] = {}
    complete: set[int] = set()
    order = sorted(range(len(lines)), key=lambda number: lines[number].end - lines[number].start)

    def near(line: Words, reach_s: float) -> range:
        return range(bisect_left(middles, line.start - reach_s), bisect_right(middles, line.end + reach_s))

    for reach_s in (0.0, REACH_S):
        for number in (number for number in order if number not in complete):
            free = [index for index in near(lines[number], reach_s) if owners.get(index, number) == number]
            differing = list(changes([units[index].label for index in free], lines[number].words))
            left = {place for ours, _ in differing for place in ours}
            if not reach_s or len(free) - len(left) > sum(index in owners for index in free):
                owners |= {index: number for place, index in enumerate(free) if place not in left}
            if not any(words for _, words in differing):
                complete.add(number)
    for reach_s in (0.0, REACH_S) if len(owners) < len(units) else ():
        for number in sorted(order, key=complete.__contains__):
            owners |= {index: number for index in near(lines[number], reach_s) if index not in owners}
    result: dict[int | None, list[int]] = {number: [] for number in range(len(lines))}
    for index in range(len(units)):
        result.setdefault(owners.get(index), []).append(index)
    return result


def _runs(indices: Sequence[int]) -> list[range]:
    groups = ([index for _, index in run] for _, run in groupby(enumerate(indices), lambda p: p[1] - p[0]))
    return [range(group[0], group[-1] + 1) for group in groups]


def _widest_gap(units: Sequence[Interval], own: Sequence[int], place: int, line: Words) -> range:
    """Where a word belongs before the line's unit at `place`, since other speakers' may lie between."""
    first = own[place - 1] + 1 if place else bisect_left(units, line.start, key=lambda unit: unit.middle)
    last = own[place] if place < len(own) else bisect_right(units, line.end, key=lambda unit: unit.middle)
    if first > last:
        first = last = last if place < len(own) else first
    gaps = {at: _room(units, range(at, at), line, ()) for at in range(first, last + 1)}
    at = max(gaps, key=lambda gap: gaps[gap][1] - gaps[gap][0])
    return range(at, at)


def _room(units: Sequence[Interval], run: range, line: Words, typed: Sequence[str]) -> Span:
    """Between the neighbours; or over them too, where they have taken the sound of the missing words."""
    before = units[run.start - 1] if run.start else None
    after = units[run.stop] if run.stop < len(units) else None
    start = max(before.end, line.start) if before else line.start
    end = min(after.start, line.end) if after else line.end
    if run:
        first, last = units[run.start].start, units[run.stop - 1].end
        start, end = (min(start, first), max(end, last)) if typed else (first, last)
    if len(typed) > len(run) and end - start < _LETTER_S * sum(map(len, typed)):
        start = before.start if before and before.end > line.start else start
        end = after.end if after and after.start < line.end else end
    return start, max(start, end)


def _shortened(words: Sequence[str]) -> str:
    return " ".join(words if len(words) <= 6 else [*words[:3], "…", *words[-2:]])
