"""The part of a working annotation that is scored against and learned from."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter

from corpuskit.annotation import PHONES, WORDS, Tier
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.annotation.names import CHECKED as CHECKED_TIER
from corpuskit.annotation.spans import Span, Spans, without
from corpuskit.edits.layers import Layer
from corpuskit.edits.units import CHECKED, PLACED, Unit, base_labels

_START, _END = attrgetter("start", "start_state"), attrgetter("end", "end_state")
_NESTED_S = 0.001  # ELAN counts whole milliseconds
_PAUSE_S = 1.0  # a longer one between two lines may hold speech that nobody has transcribed


@dataclass(frozen=True)
class Reference:
    """A tier with hand work. Only its `checked` stretches count; None is all of it.

    A boundary that counts alone is a stretch of no length. `unmoved` are those that were checked and left
    where a method put them. Phones that belong to words have, by token, how each word was `said`, and
    which of these were `typed`.
    """

    tier: Tier
    checked: Spans | None
    unmoved: frozenset[float] = frozenset()
    said: Mapping[str, tuple[str, ...]] | None = None
    typed: frozenset[str] = field(default_factory=frozenset)

    def counts(self, time: float) -> bool:
        if self.checked is None:
            return True
        index = bisect_left(self.checked, time - 1e-6, key=lambda span: span[1])
        return index < len(self.checked) and self.checked[index][0] - 1e-6 <= time

    def less(self, holes: Spans) -> "Reference":
        if not holes:
            return self
        spans = ((self.tier.start, self.tier.end),) if self.checked is None else self.checked
        return replace(self, checked=without(spans, holes))


def references_in(layers: Sequence[Layer], lines: Mapping[str, Span], end_s: float) -> dict[str, Reference]:
    """The interval tiers that have hand work, by name. `lines` are the spans of those with text."""
    marks = [unit.span for layer in layers if layer.tier == CHECKED_TIER for unit in layer.units]
    words = {unit.token: unit for layer in layers if layer.tier == WORDS for unit in layer.units}
    found = {}
    for layer in layers:
        units = [unit for unit in layer.units if unit.label]
        if layer.is_points or layer.tier == CHECKED_TIER or not any(unit.has_hand_work for unit in units):
            continue
        tier = Tier.from_units(layer.name, [unit.interval for unit in units], end=end_s)
        spoken = {unit.line for unit in units}
        is_whole = all(unit.is_corrected and not unit.is_stale for unit in units) and not marks
        is_whole = is_whole and (bool(layer.speaker) or "" in spoken or spoken >= lines.keys())
        is_whole = is_whole and all(map(_is_pause, [None, *units], [*units, None]))
        edges = {*map(_START, units), *map(_END, units)}
        unmoved = {time for time, state in edges if state == CHECKED and (time, PLACED) not in edges}
        checked = None if is_whole and _has_no_gaps(units, lines) else _counted(units, lines, marks, end_s)
        reference = Reference(tier, checked, frozenset(unmoved))
        is_bound = layer.tier == PHONES and any(unit.token for unit in units)
        found[layer.name] = _with_pronunciations(reference, units, words) if is_bound else reference
    return found


def _has_no_gaps(units: Sequence[Unit], lines: Mapping[str, Span]) -> bool:
    """Whether the rest of the recording is known to be silent. Between lines, it may be untranscribed."""
    return all(unit.start_state == PLACED for unit in units) or len(lines) < 2


def _counted(units: Sequence[Unit], lines: Mapping[str, Span], marks: Sequence[Span], end_s: float) -> Spans:
    spans: list[Span] = []
    for before, unit in zip([None, *units], [*units, None], strict=True):
        spans += _pause(before, unit, lines, marks, end_s)
        if unit and unit.is_corrected and not unit.is_stale:
            spans.append(unit.span)
        elif unit:
            least = PLACED if unit.is_stale else CHECKED
            spans += [(time, time) for time, state in unit.edges if state >= least]
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] + UNMOVED_S:
            start, end = (last := joined.pop())[0], max(last[1], end)
        joined.append((start, end))
    return tuple(joined)


def _is_pause(before: Unit | None, after: Unit | None) -> bool:
    """Whether the transcript has no word between two units, which would then be waiting for its own."""
    ours, theirs = (unit.token if unit else "" for unit in (before, after))
    if ours == theirs:
        return True
    following = before.context.split(" ")[1] if before and ours else ""
    preceding = after.context.split(" ")[0] if after and theirs else ""
    return (bool(theirs) and following == theirs) or not (following or preceding)


def _pause(
    before: Unit | None, after: Unit | None, lines: Mapping[str, Span], marks: Sequence[Span], end_s: float
) -> list[Span]:
    """What counts of the silence between two units."""
    start, end = before.end if before else 0.0, after.start if after else end_s
    beside = [unit for unit in (before, after) if unit]
    counted = [unit for unit in beside if unit.is_corrected and not unit.is_stale]
    if end <= start or not counted or not _is_pause(before, after):
        return []
    known = list(marks)
    if len(counted) == len(beside) and not marks:
        if end - start <= _PAUSE_S:
            return [(start, end)]
        known = [lines[unit.line] for unit in counted if unit.line in lines]
    return [(max(a, start), min(b, end)) for a, b in known if a < end and start < b]


def _with_pronunciations(
    reference: Reference, phones: Sequence[Unit], words: Mapping[str, Unit]
) -> Reference:
    """A word was said so if a person has been through its phones, and they fill it."""
    said, typed = {}, set()
    for token, run in groupby((unit for unit in phones if unit.token), lambda unit: unit.token):
        own, word = list(run), words.get(token)
        labels = tuple(unit.label for unit in own)
        is_typed = any(unit.label_state == PLACED for unit in own) or (
            list(labels) != base_labels(own[0].base) and all(unit.label_state >= CHECKED for unit in own)
        )
        fills = word and max(abs(own[0].start - word.start), abs(own[-1].end - word.end)) <= _NESTED_S
        is_checked = all(unit.label_state >= CHECKED for unit in own)
        if fills and (is_typed or is_checked) and not any(unit.is_stale for unit in own):
            said[token] = labels
            typed |= {token} if is_typed else set()
    return replace(reference, said=said, typed=frozenset(typed))
