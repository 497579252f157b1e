"""Which unit of a changed tier is which unit of the tier that it was, and likewise for lines."""

import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Indel

from corpuskit.annotation import Interval
from corpuskit.edits.lines import Line
from corpuskit.edits.retyping import LinePair, common
from corpuskit.edits.units import Unit, shared_s

_MOST_COMPARED = 2500  # pairs of units between two that are certain
_NEAR_S = 0.5  # a unit that keeps its label may have moved so far


class Pair(NamedTuple):
    """A unit and what became of it. A time that was not moved is exactly the old one."""

    old: Unit | None
    new: Interval | None

    @property
    def is_changed(self) -> bool:
        return not (self.old and self.new and self.old[2:5] == self.new[:3])

    @property
    def is_typed(self) -> bool:
        return not (self.old and self.new and self.old.label == self.new.label)

    @property
    def span(self) -> tuple[float, float]:
        either = self.new or self.old
        assert either is not None
        return either.start, either.end


def pair_units(
    old: Sequence[Unit],
    shown: Sequence[Interval],
    new: Sequence[Interval],
    tolerance_s: float,
    known: Mapping[int, int] | None = None,
) -> list[Pair]:
    """Pair the units, which a file `shown` rounded or cut, with what it has now; in order of time.

    `known` gives old units by the places of new ones, where that need not be worked out.
    """
    times = sorted({time for interval in shown for time in interval[:2]})
    snapped = [_snapped(interval, times, tolerance_s) for interval in new]
    was, now = ([(*one[:2], _plain(one.label)) for one in side] for side in (shown, snapped))
    matches = sorted((a, b) for b, a in known.items()) if known else common(was, now)
    matches = _filled(_filled(matches, was, now, _by_label), was, now, _by_likeness)
    true = {
        time: own
        for one, unit in zip(shown, old, strict=True)
        for time, own in zip(one[:2], unit.span, strict=True)
    }
    pairs: list[Pair] = []
    for (a, b), (c, d) in pairwise([(-1, -1), *matches, (len(old), len(new))]):
        added = (
            one._replace(start=true.get(one.start, one.start), end=true.get(one.end, one.end))
            for one in snapped[b + 1 : d]
        )
        pairs += [*(Pair(unit, None) for unit in old[a + 1 : c]), *(Pair(None, one) for one in added)]
        if c < len(old):
            unit, (start, end, label, _) = old[c], snapped[d]
            start = unit.start if start == shown[c].start else true.get(start, start)
            end = unit.end if end == shown[c].end else true.get(end, end)
            start, end = (start, end) if start <= end else snapped[d][:2]
            pairs.append(Pair(unit, Interval(start, end, unit.label if was[c][2] == now[d][2] else label)))
    return pairs


Key = tuple[float, float, str]


def _plain(label: str) -> str:
    return " ".join(unicodedata.normalize("NFC", label).split())


def _snapped(interval: Interval, times: Sequence[float], tolerance_s: float) -> Interval:
    def nearest(time: float) -> float:
        at = bisect_left(times, time)
        near = min(times[max(at - 1, 0) : at + 1], key=lambda other: abs(other - time), default=time)
        return near if abs(near - time) <= tolerance_s else time

    start, end = nearest(interval.start), nearest(interval.end)
    return Interval(start, end, interval.label) if start < end or not interval.duration else interval


def _filled(
    matches: Sequence[tuple[int, int]],
    was: Sequence[Key],
    now: Sequence[Key],
    finder: Callable[[Sequence[Key], Sequence[Key]], list[tuple[int, int]]],
) -> list[tuple[int, int]]:
    """Add the matches that `finder` makes in the gaps between these."""
    found: list[tuple[int, int]] = []
    for (a, b), (c, d) in pairwise([(-1, -1), *matches, (len(was), len(now))]):
        if c > a + 1 and d > b + 1:
            found += [(a + 1 + one, b + 1 + other) for one, other in finder(was[a + 1 : c], now[b + 1 : d])]
        found += [(c, d)] * (c < len(was))
    return found


def _by_label(was: Sequence[Key], now: Sequence[Key]) -> list[tuple[int, int]]:
    """Cut a stretch that is too long to compare unit by unit."""
    if len(was) * len(now) <= _MOST_COMPARED:
        return []
    alike = common([key[2] for key in was], [key[2] for key in now])
    return [(a, b) for a, b in alike if shared_s(*was[a][:2], *now[b][:2]) > 0]


def _by_likeness(was: Sequence[Key], now: Sequence[Key]) -> list[tuple[int, int]]:
    """The pairs in order that have most labels, boundaries and time in common."""
    starts = [key[0] for key in now]
    best: list[tuple[float, tuple | None]] = [(0.0, None)] * (len(now) + 1)  # by how many of `now` are used
    reached = 0
    for a, old in enumerate(was):
        first = max(bisect_left(starts, old[0] - _NEAR_S) - 1, 0)
        last = bisect_left(starts, old[1] + _NEAR_S)
        best[reached + 1 : last + 1] = [best[reached]] * max(last - reached, 0)
        reached, before = max(reached, last), best[first : last + 1]
        for b in range(first, last):
            score, path = before[b - first]
            if likeness := _likeness(old, now[b]):
                best[b + 1] = max(best[b + 1], (score + likeness, (path, a, b)), key=lambda one: one[0])
        for b in range(first, reached):
            best[b + 1] = max(best[b + 1], best[b], key=lambda one: one[0])
    found, path = [], best[reached][1]
    while path:
        path, a, b = path
        found.append((a, b))
    return found[::-1]


def _likeness(old: Key, new: Key) -> float:
    shared, whole = shared_s(*old[:2], *new[:2]), max(old[1], new[1]) - min(old[0], new[0])
    is_same_label = old[2] == new[2] and shared > -_NEAR_S
    edges = (old[0] == new[0]) + (old[1] == new[1])
    return 3 * is_same_label + edges + (max(shared, 0) / whole if whole else 0)


def pair_lines(old: Sequence[Line], new: Sequence[Line]) -> list[LinePair]:
    """Pair the lines of two transcripts by their ids, their times, their text, and last by likeness."""
    found: dict[int, int] = {}  # old places by new

    def left() -> tuple[list[int], list[int]]:
        used = set(found.values())
        return [n for n in range(len(old)) if n not in used], [n for n in range(len(new)) if n not in found]

    for key in (lambda line: line.id, lambda line: not line.turn and (*line.span, line.speaker)):
        olds, news = left()
        places = {key(old[n]): n for n in reversed(olds)}
        found |= {n: places.pop(own) for n in news if (own := key(new[n])) and own in places}
    olds, news = ([n for n in own if side[n].chunks] for own, side in zip(left(), (old, new), strict=True))
    found |= {news[b]: olds[a] for a, b in common([old[n].text for n in olds], [new[n].text for n in news])}
    olds, news = left()
    scores = (
        (_line_likeness(old[a], new[b]), a, b)
        for a in olds
        for b in news
        if shared_s(*old[a].span, *new[b].span) > 0
    )
    used = set(found.values())
    for score, a, b in sorted(scores, reverse=True):
        if score >= 1 and b not in found and a not in used:
            found[b] = a
            used.add(a)
    pairs: list[LinePair] = [(old[found[n]] if n in found else None, line) for n, line in enumerate(new)]
    return [*_with_turn_order(pairs), *((old[n], None) for n in left()[0])]


def _line_likeness(old: Line, new: Line) -> float:
    time = shared_s(*old.span, *new.span) / (max(old.end, new.end) - min(old.start, new.start))
    words = Indel.normalized_similarity(old.text.split(), new.text.split())
    return (old.speaker == new.speaker) + words + (0.4 * words if new.turn else time)


def _with_turn_order(pairs: Sequence[LinePair]) -> list[LinePair]:
    """Turns that stay keep their numbers, and others get numbers between those."""
    numbers: list[float | None] = []
    reached = 0.0
    for old, new in pairs:
        stays = (
            old and new and old.turn and new.turn and old.turn[1:] == new.turn[1:] and old.turn[0] > reached
        )
        reached = old.turn[0] if old and old.turn and stays else reached
        numbers.append(reached if stays else None)
    result, before = [], 0.0
    for n, (old, new) in enumerate(pairs):
        if new and new.turn:
            after = next((number for number in numbers[n:] if number is not None), before + 2)
            before = numbers[n] or (before + after) / 2
            new = new._replace(turn=(before, *new.turn[1:]))
        result.append((old, new))
    return result
