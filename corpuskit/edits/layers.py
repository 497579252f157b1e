"""Tiers of free units, and how all of a recording's units are laid out as tiers."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from corpuskit.annotation import WORDS, AnyTier, Interval, Point, PointTier, Tier
from corpuskit.annotation.compare import UNMOVED_S, filled
from corpuskit.annotation.names import display_order, speaker_tier_name
from corpuskit.edits.boundaries import edge_claim, in_order
from corpuskit.edits.log import POINTS, TIER, WHOLE, Changes, Claim, Conflict, Log, Option, Verdict
from corpuskit.edits.parts import Ranked, label_conflict
from corpuskit.edits.units import AUTOMATIC, CHECKED, HELD, KINDS, PLACED, Unit, first_times, mostly_shared

LayerKey = tuple[str, str | None]  # a tier, and its speaker


class Layer(NamedTuple):
    """The units of one tier, in order. A file may have `shown` them cut short. An aid has the tier ""."""

    tier: str
    speaker: str | None
    units: Sequence[Unit] = ()
    is_points: bool = False
    shown: Sequence[Interval] | None = None
    is_whole: bool = False  # a person gave all of it, so its pauses are theirs too

    @property
    def name(self) -> str:
        return speaker_tier_name(self.speaker or "", self.tier)

    @property
    def intervals(self) -> Sequence[Interval]:
        return [unit.interval for unit in self.units] if self.shown is None else self.shown

    def set_aside(self) -> "Layer":
        """The layer as a user's own tier, since it cannot be what its name says."""
        tier = f"{self.tier} (2)"
        return self._replace(tier=tier, units=[unit._replace(tier=tier) for unit in self.units])

    def as_tier(self, end_s: float, name: str | None = None) -> AnyTier:
        """Where units overlap, the later gives way. One of no length is a boundary between two silences."""
        name = self.name if name is None else name
        if self.is_points:
            return PointTier(name, tuple(Point(unit.start, unit.label) for unit in self.units), 0.0, end_s)
        intervals, reached = [], 0.0
        for start, end, label, confidence in (unit.interval for unit in self.units):
            start, end = start if start > reached + 1e-9 else reached, end if end < end_s - 1e-9 else end_s
            if start <= end:
                intervals += [Interval(reached, start)] * (start > reached)
                intervals += [Interval(start, end, label, confidence)] * (end > start)
                reached = end
        intervals += [Interval(reached, end_s)] * (reached < end_s)
        return filled(Tier(name, tuple(intervals), 0.0, end_s), 0.0, end_s)


def hand_layers(log: Log, claims: Iterable[Ranked]) -> tuple[list[Layer], list[Conflict]]:
    """The tiers that people have made or worked on, with their free units. Deleted units are among them."""
    kinds: dict[LayerKey, set[object]] = {}
    for fact in (fact for _, fact in log.facts() if fact.field == TIER):
        kinds.setdefault((fact.subject, fact.speaker), set()).add(fact.value)
    grouped: dict[LayerKey, dict[str, list[Ranked]]] = {key: {} for key in kinds}
    for rank, unit in claims:
        grouped.setdefault((unit.tier, unit.speaker), {}).setdefault(unit.base, []).append((rank, unit))
    layers, conflicts = [], list[Conflict]()
    for key, own in grouped.items():
        found = [one for claims in own.values() if (one := _Free.of(log, claims, conflicts))]
        live = [one for one in found if not one.unit.is_deleted]
        is_long = [
            one.unit.start < one.unit.end or first_times(one.unit)[0] < first_times(one.unit)[1]
            for one in live
        ]
        spanning = [one for one, long in zip(live, is_long, strict=True) if long]
        units = _in_order(log, _without_rivals(log, spanning, conflicts), conflicts)
        units += (
            one.marked(log, one.unit.span, (0, 1))
            for one, long in zip(live, is_long, strict=True)
            if not long
        )
        units += (one.unit for one in found if one.unit.is_deleted)
        if units or key in kinds:
            units.sort(key=lambda unit: unit.span)
            layers.append(Layer(*key, units, POINTS in kinds.get(key, ()), None, WHOLE in kinds.get(key, ())))
    return layers, conflicts


class _Free(NamedTuple):
    unit: Unit
    edges: tuple[Verdict, Verdict]
    label: Verdict

    @classmethod
    def of(cls, log: Log, claims: Sequence[Ranked], conflicts: list[Conflict]) -> "_Free | None":
        start, end = (log.verdict([edge_claim(unit, side, rank) for rank, unit in claims]) for side in (0, 1))
        label = log.verdict(
            [Claim(None if u.is_deleted else u.label, u.label_state, r, u) for r, u in claims]
        )
        if max(verdict.claim.state for verdict in (start, end, label)) < HELD:
            return None
        conflicts += [label_conflict(log, *label)] if label.rivals else []
        unit = label.claim.item._replace(start=start.claim.value, end=end.claim.value)
        return cls(unit, (start, end), label)

    @property
    def strength(self) -> tuple[int, int]:
        return max((verdict.claim.state, verdict.claim.rank) for verdict in (*self.edges, self.label))

    def marked(self, log: Log, span: Sequence[float], followed: Iterable[int]) -> Unit:
        states = [AUTOMATIC] * 3
        for at in (*followed, 2):
            claim, rivals = (*self.edges, self.label)[at]
            states[at] = HELD if rivals else max(claim.state, AUTOMATIC)
        author = log.edits[self.strength[1]].author if max(states) >= CHECKED else ""
        return self.unit.claiming(*states)._replace(start=span[0], end=span[1], author=author)


def _without_rivals(log: Log, units: Sequence[_Free], conflicts: list[Conflict]) -> list[_Free]:
    """Of two units at one place, the stronger is shown."""
    kept: list[_Free] = []
    middles: list[float] = []
    for one in sorted(units, key=lambda one: (one.strength, one.unit.base), reverse=True):
        at = bisect_left(middles, one.unit.middle)
        near = (
            other
            for other in kept[max(at - 1, 0) : at + 1]
            if mostly_shared(*one.unit.span, *other.unit.span)
        )
        if (rival := next(near, None)) is None:
            kept.insert(at, one)
            middles.insert(at, one.unit.middle)
        elif one.strength[0] == PLACED and not log.saw(rival.strength[1], one.strength[1]):
            options = tuple(
                Option(
                    log.edits[own.strength[1]],
                    f"{own.unit.label} from {own.unit.start:.3f} to {own.unit.end:.3f} s",
                    partial(Changes, [], [other.unit.claiming(label=PLACED)._replace(is_deleted=True)]),
                )
                for own, other in ((rival, one), (one, rival))
            )
            conflicts.append(
                Conflict(f"unit on {one.unit.tier}", one.unit.speaker, *rival.unit.span, options)
            )
    return kept


def _in_order(log: Log, units: Sequence[_Free], conflicts: list[Conflict]) -> list[Unit]:
    verdicts = {2 * n + side: one.edges[side] for n, one in enumerate(units) for side in (0, 1)}
    ordered = in_order(log, [time for one in units for time in one.unit.span], verdicts)
    conflicts += ordered.conflicts
    return [
        one.marked(log, ordered.times[2 * n : 2 * n + 2], (s for s in (0, 1) if 2 * n + s in ordered.fixed))
        for n, one in enumerate(units)
    ]


def beneath(units: Sequence[Unit], over: Sequence[Unit]) -> list[Unit]:
    """What shows of some units where a person's free units lie over them, or lay."""
    spans = sorted({span for unit in over for span in (unit.span, first_times(unit))})
    solid = [unit for unit in over if not unit.is_deleted and not unit.is_point]
    starts, ends, kept = [span[0] for span in spans], [unit.end for unit in solid], []
    longest = max((end - start for start, end in spans), default=0.0)
    for unit in units:
        near = spans[bisect_left(starts, unit.start - longest - 1e-4) : bisect_right(starts, unit.end + 1e-4)]
        if any(
            abs(a - unit.start) < 1e-4 if unit.is_point else a < b and mostly_shared(a, b, *unit.span)
            for a, b in near
        ):
            continue
        for other in solid[(at := bisect_right(ends, unit.start)) : at + 2]:
            if other.start < unit.end:
                unit = (
                    unit._replace(start=other.end)
                    if other.start <= unit.start
                    else unit._replace(end=other.start)
                )
        kept += [unit] * (unit.start <= unit.end)
    return kept


def overlaid(bound: Sequence[Unit], hand: Sequence[Layer], machine: Sequence[Layer]) -> list[Layer]:
    """All the layers of a recording: its words' units for each speaker, and the free ones.

    People's free units hide what lies under them, and a whole tier of theirs hides the `machine`'s. One of
    these hides words' units that nobody touched.
    """
    layers: dict[LayerKey, Layer] = {}
    for unit in bound:
        layers.setdefault(unit[:2], Layer(*unit[:2], [])).units.append(unit)  # type: ignore[attr-defined]
    whole = {layer[:2] for layer in hand if layer.is_whole}
    for layer in (one for one in machine if one[:2] not in whole):
        own = [key for key in layers if key[0] == layer.tier and layer.speaker in (None, key[1])]
        if not any(unit.has_hand_work for key in own for unit in layers[key].units):
            layers = {key: one for key, one in layers.items() if key not in own} | {layer[:2]: layer}
    for layer in hand:
        live = [unit for unit in layer.units if not unit.is_deleted]
        for key, under in layers.items() if layer.units else ():
            if key[0] == layer.tier and layer.speaker in (None, key[1]):
                over = live if under.units and under.units[0].token else layer.units
                layers[key] = under._replace(units=_of_lines_left(under.units, beneath(under.units, over)))
        shown = layers.get(layer[:2], Layer(*layer[:2])).units
        layers[layer[:2]] = layer._replace(units=sorted([*shown, *live], key=lambda unit: unit.span))
    return list(layers.values())


def _of_lines_left(units: Sequence[Unit], kept: Sequence[Unit]) -> list[Unit]:
    """Where a person's own tier covers most of a line, the machine's units do not show in its pauses."""
    before, after = (Counter(unit.line for unit in side) for side in (units, kept))
    return [u for u in kept if not u.token or u.has_hand_work or 2 * after[u.line] >= before[u.line]]


def laid_out(layers: Sequence[Layer], apart: bool) -> list[Layer]:
    """Layers as files show them. Speakers share tiers, unless they overlap or are kept `apart`."""
    words = sorted(unit.span for layer in layers if layer.tier == WORDS for unit in layer.units if unit.token)
    apart = apart or any(b[0] < a[1] - UNMOVED_S for a, b in pairwise(words))
    shown: dict[LayerKey, Layer] = {}
    for layer in layers:
        key = (layer.tier, None if layer.tier in KINDS and not apart else layer.speaker)
        if key in shown:
            layer = layer._replace(
                units=sorted([*shown[key].units, *layer.units], key=lambda unit: unit.span)
            )
        shown[key] = layer._replace(speaker=key[1])
    kept = (layer for layer in shown.values() if layer.units or layer.tier not in KINDS)
    return sorted(kept, key=lambda layer: display_order(layer.name))


def guides_of(
    layers: Sequence[Layer], spans: Mapping[str, tuple[float, float, str | None, int]]
) -> dict[str, Layer]:
    """For each line that a person's free units cover, the smallest of these: its words are to nest with them.

    `spans` has each line's start, end, speaker and number of words.
    """
    found: dict[str, Layer] = {}
    for layer in sorted((one for one in layers if one.tier in KINDS), key=lambda one: KINDS.index(one.tier)):
        units = [unit for unit in layer.units if not unit.is_deleted and not unit.is_point]
        middles = [unit.middle for unit in units]
        for key, (start, end, speaker, count) in spans.items() if units else ():
            own = units[bisect_left(middles, start) : bisect_left(middles, end)]
            if layer.speaker in (None, speaker) and len(own) > count * (0.5 if layer.tier == WORDS else 1):
                found[key] = layer._replace(units=own)
    return found
