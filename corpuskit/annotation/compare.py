"""Comparing tiers' boundaries, and checking that they nest."""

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


def is_blank(tier: AnyTier) -> bool:
    """Tell whether a tier holds nothing: no point, no label, and no boundary."""
    if isinstance(tier, PointTier):
        return not tier.points
    return len(tier.intervals) < 2 and not any(interval.label for interval in tier.intervals)


def nearest_offsets(times: Sequence[float], others: Sequence[float]) -> np.ndarray:
    """Each time's signed distance to the nearest of the ordered `others`; infinite if there is none."""
    wanted, padded = np.asarray(times, float), np.array([-np.inf, *others, np.inf])
    after = np.searchsorted(padded, wanted)
    early, late = padded[after - 1] - wanted, padded[after] - wanted
    return np.where(late < -early, late, early)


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
