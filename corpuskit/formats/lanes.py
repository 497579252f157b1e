"""Labels that may overlap, as tiers, in which nothing may."""

from collections.abc import Iterable

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.compare import filled

MAX_LANES = 100


def in_lanes(name: str, units: Iterable[Interval], end: float) -> list[Tier]:
    """Put labels on one tier, and those that overlap on `name (2)` and so on, up to `MAX_LANES`."""
    lanes: list[list[Interval]] = [[]]
    for unit in sorted(units, key=lambda unit: (unit.start, unit.end)):
        lane = next((lane for lane in lanes if not lane or lane[-1].end <= unit.start), None)
        if lane is not None:
            lane.append(unit)
        elif len(lanes) < MAX_LANES:
            lanes.append([unit])
        else:
            raise ValueError(f"more than {MAX_LANES} labels overlap at {unit.start:g} s")
    names = [name, *(f"{name} ({number})" for number in range(2, len(lanes) + 1))]
    return [filled(Tier(n, tuple(lane), 0.0, end), 0.0, end) for n, lane in zip(names, lanes, strict=True)]
