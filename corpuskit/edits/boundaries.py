"""Putting a run of boundaries in order: claimed ones stay, and automatic ones make room for them."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.edits.log import Changes, Claim, Conflict, Log, Option, Verdict
from corpuskit.edits.units import END, HELD, PLACED, RELEASED, START, Unit

SIDES = (START, END)
SQUEEZED_S = 0.005  # what an automatic unit keeps of its length, until it is realigned
_PHONE_S = 0.015  # a checked boundary yields where one from another tier leaves each unit less


class Ordered(NamedTuple):
    """Point `2 n` starts unit `n`, and the next ends it. `fixed` has the claims that were followed."""

    times: list[float]
    fixed: dict[int, Claim]
    conflicts: list[Conflict]
    contested: set[int]


def edge_claim(unit: Unit, side: int, rank: int) -> Claim:
    """Side 0 is the start, and 1 the end."""
    return Claim(*unit.edges[side], rank, (unit, side))


def stands_apart(log: Log, claim: Claim, rivals: Sequence[Claim]) -> bool:
    """Whether a claim stands but for those tiers on which its own edit placed that boundary elsewhere."""
    apart = {
        other.item[0].tier
        for other in rivals
        if (other.rank, other.state, claim.state) == (claim.rank, PLACED, PLACED)
        and abs(other.value - claim.value) > UNMOVED_S
    }
    others = [other for other in rivals if other.item[0].tier not in apart]
    return bool(apart) and any(claim is other for other in log.standing(others))


def in_order(
    log: Log,
    times: Sequence[float],
    verdicts: dict[int, Verdict],
    *,
    reserved_s: Sequence[float] = (),
    joined: Sequence[bool] = (),
) -> Ordered:
    """Follow as many claims as can be in order, the strongest first.

    `reserved_s` sums, up to each point, the time that words without boundaries of their own will need.
    A unit that is `joined` to the one before has no pause before it, unless a person made one.
    """
    result = Ordered(list(times), {}, [], set())
    wanted = [(point, verdict) for point, verdict in verdicts.items() if verdict.claim.state >= HELD]
    wanted.sort(key=lambda one: (-one[1].claim.state, -one[1].claim.rank, one[0]))
    points: list[int] = []
    for point, (claim, rivals) in wanted:
        at = bisect_left(points, point)
        blocker = next(
            (
                other
                for other in points[max(at - 1, 0) : at + 1]
                if not _fits(point, claim, other, result.fixed[other], reserved_s)
            ),
            None,
        )
        if blocker is None:
            points.insert(at, point)
            result.fixed[point], result.times[point] = claim, claim.value
            if rivals:
                result.conflicts.append(_conflict(log, claim, rivals))
                result.contested.add(point)
        elif _is_crossed(log, claim, result.fixed[blocker]):
            result.conflicts.append(_conflict(log, result.fixed[blocker], [claim]))
            result.contested.add(blocker)
    for point in points:
        beside = point + 1 if point % 2 else point - 1
        if 0 <= beside < len(times) and beside not in result.fixed:
            is_joined = bool(joined) and joined[max(point, beside) // 2]
            if is_joined or abs(times[point] - times[beside]) <= UNMOVED_S:
                result.times[beside] = result.times[point]
    _make_room(result.times, points)
    return result


def _fits(point: int, claim: Claim, other: int, blocker: Claim, reserved_s: Sequence[float]) -> bool:
    first, last = sorted((point, other))
    units = (last + 1) // 2 - (first + 1) // 2
    is_squeezed = claim.state < blocker.state and claim.item[0].tier != blocker.item[0].tier
    needed = units * (_PHONE_S if is_squeezed else 1e-7) + (
        reserved_s[last] - reserved_s[first] if reserved_s else 0
    )
    return (claim.value - blocker.value) * (1 if point > other else -1) >= needed - 1e-9


def _is_crossed(log: Log, claim: Claim, blocker: Claim) -> bool:
    """Whether a placed boundary has had to give way to one whose maker did not know of it."""
    is_still_there = abs(claim.value - blocker.value) <= UNMOVED_S
    return claim.state == PLACED and not is_still_there and not log.saw(blocker.rank, claim.rank)


def _conflict(log: Log, shown: Claim, rivals: Sequence[Claim]) -> Conflict:
    def option(own: Claim) -> Option:
        (unit, side), others = own.item, [one.item for one in (shown, *rivals) if one is not own]
        units = [other.claiming_one(SIDES[at], RELEASED) for other, at in others]
        units.append(unit.claiming_one(SIDES[side], PLACED))
        return Option(log.edits[own.rank], f"{own.value:.3f} s", partial(Changes, [], units))

    times = [one.value for one in (shown, *rivals)]
    options = tuple(map(option, (shown, *rivals)))
    return Conflict("boundary", shown.item[0].speaker, min(times), max(times), options, shown.item[0].token)


def _make_room(times: list[float], fixed: Sequence[int]) -> None:
    """Move the points between the `fixed` ones as little as gives each unit some length."""
    for first, last in zip([-1, *fixed], [*fixed, len(times)], strict=True):
        if last == first + 1:
            continue
        low = times[first] if first >= 0 else 0.0
        high = times[last] if last < len(times) else float("inf")
        least = min(SQUEEZED_S, (high - low) / max((last + 1) // 2 - (first + 1) // 2, 1))
        for point in range(first + 1, last):
            if times[point] < low + (1e-7 if point % 2 else 0):
                times[point] = low + least * (point % 2)
            low = times[point]
        for point in range(last - 1, first, -1):
            if times[point] > high - (0 if point % 2 else 1e-7):
                times[point] = high - least * (1 - point % 2)
            high = times[point]
        if first >= 0 and high < times[first] + (1e-7 if first % 2 == 0 else -1e-9):
            for point in range(first + 1, last):
                times[point] = times[first] + least * ((point + 1) // 2 - (first + 1) // 2)
