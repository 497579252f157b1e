"""Landmarks as tiers that a person can correct, and the measures of each stop read back from those tiers."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from corpuskit.annotation import Interval
from corpuskit.phonetics.stops import Landmarks

CLOSURE, VOT, BREATHY = LANDMARK_TIERS = ("closure", "vot", "breathy")
LEAD, LAG = "lead", "lag"  # on `vot`: voicing before the burst, and after it
NO_BURST, NO_START = "no burst", "no start"  # on `closure`; after a pause or a stop, its start cannot be seen
NO_VOICING, DISAGREE, UNMARKED = "no voicing", "tiers disagree", "not marked"
_LATE_BURST_S = 0.025  # past the end of the phone
_SAME_S = 0.002
_UNSEEN_S = 0.01  # the least that is drawn of a closure without a start
_SHORTEST_S = 0.001


class StopMeasures(NamedTuple):
    """The times and durations of one stop. `stop_note` says why one is missing."""

    burst_s: float | None = None
    voicing_s: float | None = None
    closure_ms: float | None = None
    vot_ms: float | None = None
    breathy_ms: float | None = None
    stop_note: str | None = None


def as_tiers(stops: Iterable[tuple[Interval, Landmarks]]) -> dict[str, list[Interval]]:
    """The units of `LANDMARK_TIERS` for one speaker's stops, which are in order of time."""
    tiers: dict[str, list[Interval]] = {name: [] for name in LANDMARK_TIERS}

    def put(name: str, start_s: float, end_s: float, label: str) -> None:
        start_s = max(start_s, tiers[name][-1].end if tiers[name] else 0.0)
        if end_s - start_s >= _SHORTEST_S / 2:
            tiers[name].append(Interval(start_s, end_s, label))

    free_s = 0.0  # the end of the stop before
    for phone, (closure_s, burst_s, voicing_s, modal_s) in stops:
        since_s, free_s = free_s, phone.end
        if burst_s is None:
            put(CLOSURE, phone.start, phone.end, NO_BURST)
            continue
        if closure_s is None:
            put(CLOSURE, max(since_s, min(phone.start, burst_s - _UNSEEN_S)), burst_s, NO_START)
        else:
            put(CLOSURE, closure_s, burst_s, CLOSURE)
        if voicing_s is not None:
            put(VOT, min(burst_s, voicing_s), max(burst_s, voicing_s), LEAD if voicing_s < burst_s else LAG)
        if modal_s is not None:
            put(BREATHY, burst_s, modal_s, BREATHY)
    return tiers


def read_stops(stops: Sequence[Interval], tiers: Mapping[str, Sequence[Interval]]) -> list[StopMeasures]:
    """The measures of each of one speaker's stops. An interval of the tiers counts for one stop at most."""
    closures, vots, breaths = (_shared_out(stops, tiers.get(name, ()), name) for name in LANDMARK_TIERS)
    return [_measures(closures.get(at), vots.get(at), breaths.get(at)) for at in range(len(stops))]


def _shared_out(stops: Sequence[Interval], units: Sequence[Interval], tier: str) -> dict[int, Interval]:
    """Give each unit to the stop that it overlaps most, or else lies just beside."""
    best: dict[int, tuple[float, Interval]] = {}
    for unit in units:
        end_s = unit.start if tier == BREATHY else unit.end  # the rest lies in the vowel
        first = bisect_left(stops, unit.start - _LATE_BURST_S, key=lambda stop: stop.end)
        last = bisect_left(stops, end_s + _LATE_BURST_S, key=lambda stop: stop.start)
        overlaps = [
            (min(end_s, stops[at].end) - max(unit.start, stops[at].start), at) for at in range(first, last)
        ]
        if overlaps:
            overlap, at = max(overlaps)
            if at not in best or overlap > best[at][0]:
                best[at] = overlap, unit
    return {at: unit for at, (_, unit) in best.items()}


def _sign(label: str) -> int | None:
    word = label.strip().casefold()
    if word.startswith((LEAD, "-", "−", "neg", "prevoic")):
        return -1
    return 1 if word.startswith((LAG, "+", "pos")) else None


def _measures(closure: Interval | None, vot: Interval | None, breath: Interval | None) -> StopMeasures:
    is_released = closure is not None and closure.label != NO_BURST
    found = StopMeasures(
        burst_s=closure.end if closure and is_released else None,
        closure_ms=1000 * closure.duration if closure and is_released and closure.label != NO_START else None,
        breathy_ms=1000 * breath.duration if breath else None,
    )
    if vot is None:
        return found._replace(stop_note=NO_VOICING if is_released else NO_BURST if closure else UNMARKED)
    by_place = None
    if found.burst_s is not None:
        is_before, is_after = vot.end <= found.burst_s + _SAME_S, vot.start >= found.burst_s - _SAME_S
        by_place = None if is_before == is_after else -1 if is_before else 1
    sign = _sign(vot.label) or by_place or 1
    if by_place not in (None, sign):  # it was dragged across the burst, and kept its label
        return found._replace(stop_note=DISAGREE)
    burst_s, voicing_s = (vot.start, vot.end)[::sign]
    return found._replace(burst_s=burst_s, voicing_s=voicing_s, vot_ms=1000 * (voicing_s - burst_s))
