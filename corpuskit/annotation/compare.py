"""Comparing tiers by content, and checking that they nest."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from corpuskit.annotation.names import split_name
from corpuskit.annotation.values import PHONES, SYLLABLES, WORDS, AnyTier, Interval, PointTier, Tier

UNMOVED_S = 2e-5  # scripts that round to five decimals have moved nothing


def filled(tier: Tier, start: float, end: float) -> Tier:
    """The tier from `start` to `end`, with gaps given to the silence beside them, or to a new one."""
    intervals: list[Interval] = []
    reached = start
    for interval in (*tier.intervals, Interval(end, end, "end")):
        if interval.start > reached:
            if not interval.label:
                interval = interval._replace(start=reached)
            elif intervals and not intervals[-1].label:
                intervals[-1] = intervals[-1]._replace(end=interval.start)
            else:
                intervals.append(Interval(reached, interval.start))
        intervals.append(interval)
        reached = max(reached, interval.end)
    return replace(tier, intervals=tuple(intervals[:-1]), start=start, end=end)


def same_content(first: AnyTier, second: AnyTier, *, tolerance_s: float = UNMOVED_S) -> bool:
    """Whether two tiers have the same labels and boundaries; names, confidences and length aside."""
    if type(first) is not type(second):
        return False
    (times, labels), (other_times, other_labels) = _content(first), _content(second)
    return (
        labels == other_labels
        and len(times) == len(other_times)
        and all(abs(a - b) <= tolerance_s for a, b in zip(times, other_times, strict=True))
    )


def is_blank(tier: AnyTier) -> bool:
    return _content(tier) == ([], [])


def _content(tier: AnyTier) -> tuple[list[float], list[str]]:
    if isinstance(tier, PointTier):
        return [point.time for point in tier.points], [point.label for point in tier.points]
    labelled = [interval for interval in tier.intervals if interval.label]
    in_silence = [b.start for a, b in pairwise(tier.intervals) if not a.label and not b.label]
    return [time for unit in labelled for time in unit[:2]] + in_silence, [unit.label for unit in labelled]


def nearest_offsets(times: Sequence[float], others: Sequence[float]) -> np.ndarray:
    """Each time's signed distance to the nearest of the ordered `others`; infinite if there is none."""
    wanted, padded = np.asarray(times, float), np.array([-np.inf, *others, np.inf])
    after = np.searchsorted(padded, wanted)
    early, late = padded[after - 1] - wanted, padded[after] - wanted
    return np.where(late < -early, late, early)


def unrounded(tier: Tier, exact: Tier, tolerance_s: float) -> Tier:
    """With the times of `exact` in place of those that a file has rounded, unless two would then meet."""
    times = sorted({time for interval in tier.intervals for time in interval[:2]} - {tier.start, tier.end})
    edges, true = exact.edges, {}
    for time in times:
        near = edges[bisect_left(edges, time - tolerance_s) : bisect_right(edges, time + tolerance_s)]
        true[time] = min(near, key=lambda edge: abs(edge - time), default=time)
    moved = tuple(
        i._replace(start=true.get(i.start, i.start), end=true.get(i.end, i.end)) for i in tier.intervals
    )
    return replace(tier, intervals=moved) if all(i.duration > 0 for i in moved) else tier


def lacking(
    times: Sequence[float], others: Sequence[float], *, tolerance_s: float = UNMOVED_S
) -> list[float]:
    """The times that are not among the ordered `others`."""
    return np.asarray(times, float)[np.abs(nearest_offsets(times, others)) > tolerance_s].tolist()


def count_unmoved(times: Sequence[float], original: Tier, *, tolerance_s: float = UNMOVED_S) -> int:
    return int(np.sum(np.abs(nearest_offsets(times, original.edges)) <= tolerance_s))


def nesting_faults(tiers: Iterable[AnyTier]) -> list[tuple[str, str, list[float]]]:
    """For each two neighbours among words, syllables and phones: the outer edges that the inner lacks."""
    by_speaker: dict[str, dict[str | None, Tier]] = {}
    for tier in tiers:
        if isinstance(tier, Tier) and tier.units:
            speaker, kind = split_name(tier.name)
            by_speaker.setdefault(speaker, {})[kind] = tier
    faults = []
    for kinds in by_speaker.values():
        for outer, inner in pairwise(kinds[kind] for kind in (WORDS, SYLLABLES, PHONES) if kind in kinds):
            if strays := lacking(outer.edges, inner.edges):
                faults.append((outer.name, inner.name, strays))
    return faults
