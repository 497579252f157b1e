"""Fitting the units of one tier inside those of another."""

from bisect import bisect_left, bisect_right

from corpuskit.annotation import Interval, Tier

SLIVER_S = 0.012  # an edge this close to an enclosing one means the same boundary


def nest(inner: Tier, outer: Tier) -> Tier:
    """`inner` cut at the edges of `outer`, without what lies in its pauses.

    An enclosing unit in which nothing was found becomes one unit: every word has a syllable.
    """
    units = inner.units
    starts, ends = [unit.start for unit in units], [unit.end for unit in units]
    nested: list[Interval] = []
    for parent in outer.units:
        touching = units[bisect_right(ends, parent.start) : bisect_left(starts, parent.end)]
        cut = (
            unit._replace(start=_snap(unit.start, parent), end=_snap(unit.end, parent)) for unit in touching
        )
        nested += [unit for unit in cut if unit.duration > 0] or [Interval(parent.start, parent.end, "?")]
    return Tier.from_units(inner.name, nested, start=outer.start, end=outer.end)


def _snap(time: float, parent: Interval) -> float:
    if time < parent.start + SLIVER_S:
        return parent.start
    return parent.end if time > parent.end - SLIVER_S else time


def excerpt(tier: Tier, start_s: float, duration_s: float) -> Tier:
    """A stretch of a tier, on a timeline that begins there."""
    units = (
        unit._replace(start=unit.start - start_s, end=unit.end - start_s)
        for unit in tier.units
        if unit.end > start_s and unit.start < start_s + duration_s
    )
    return Tier.from_units(tier.name, units, end=duration_s)


def bridged(tier: Tier, min_pause_s: float) -> Tier:
    """`tier` with its units joined across every pause shorter than `min_pause_s`."""
    spans: list[tuple[float, float]] = []
    for unit in tier.units:
        start = spans.pop()[0] if spans and unit.start - spans[-1][1] < min_pause_s else unit.start
        spans.append((start, unit.end))
    return Tier.from_spans(tier.name, spans, start=tier.start, end=tier.end)
