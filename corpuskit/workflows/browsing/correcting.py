"""A recording's tiers for the editor, and its edits on their way to the store."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from corpuskit.annotation import WORDS, Interval
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.annotation.names import CHECKED, split_speaker
from corpuskit.annotation.spans import Span, united
from corpuskit.edits.changes import read_changes
from corpuskit.edits.layers import Layer
from corpuskit.edits.pairing import pair_units
from corpuskit.edits.proposals import shown_lines
from corpuskit.edits.revision import Compared
from corpuskit.edits.units import END, KINDS, PLACED, RELEASED, START, Unit
from corpuskit.errors import UsageError
from corpuskit.store.annotations import speakers_by_line, working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import applied, apply_lines, undo_edits
from corpuskit.store.log import Provenance, new_id
from corpuskit.store.proposals import set_drafts
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Utterance
from corpuskit.store.withdrawals import is_withdrawn
from corpuskit.store.working import Working
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.browsing.lines import ShownLine, lines_for_page
from corpuskit.workflows.browsing.queue import Stop, stops_of
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.corrections.conflicts import ListedConflict, listed, settle_conflicts
from corpuskit.workflows.report import Report

SOURCE = "the page"
MAX_STRETCH_S = 300.0
_STOPS_AROUND_S = 30.0  # pinning the edge of a pause settles a doubt anywhere in it


class Shown(NamedTuple):
    """A unit as the page now has it. `id` is that of the unit which it was."""

    start: float
    end: float
    label: str
    id: str | None = None


@dataclass(frozen=True)
class OpenTier:
    """Its `family` shares boundaries with it, the largest unit first."""

    name: str
    tier: str
    speaker: str | None
    family: list[str]
    units: Sequence[Unit]


@dataclass(frozen=True)
class OpenTiers:
    version: list[str]
    tiers: list[OpenTier]
    points: dict[str, Sequence[Interval]]
    lines: list[ShownLine]
    conflicts: list[ListedConflict]
    stops: list[Stop]


@dataclass(kw_only=True)
class StoredEdit(Report):
    """All the units that now touch the stretch from `start_s` to `end_s`, by tier, and the stops near it.

    `edit` is None if nothing changed. With `elsewhere`, others have edited the recording too.
    """

    edit: str | None = None
    version: list[str] = field(default_factory=list)
    elsewhere: bool = False
    start_s: float = 0.0
    end_s: float = 0.0
    tiers: dict[str, Sequence[Unit]] = field(default_factory=dict)
    lines: list[ShownLine] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    conflicts: list[ListedConflict] = field(default_factory=list)


def page_layers(store: Corpus, recording: Recording, *span: float) -> list[Layer]:
    """List the tiers. In a conversation each speaker has their own, so no word goes to the wrong one."""
    apart = len(set(speakers_by_line(recording).values())) > 1
    own = (layer for layer in working_layers(store, recording, *span, apart=apart) if layer.tier != CHECKED)
    return [
        layer._replace(units=[unit for unit in layer.units if unit.label or layer.is_points]) for layer in own
    ]


def open_tiers(store: Corpus, name: str) -> OpenTiers:
    with store.reading():
        recording = named_recording(store, name)
        working, layers = Working(store, recording.id), page_layers(store, recording)
        return OpenTiers(
            version=list(working.log.version),
            tiers=[
                OpenTier(one.name, *one[:2], _family(one, layers), one.units)
                for one in layers
                if not one.is_points
            ],
            points={one.name: one.intervals for one in layers if one.is_points},
            lines=lines_for_page(working, recording),
            conflicts=[listed(recording.name, one) for one in working.conflicts()],
            stops=stops_of(store, recording),
        )


def _family(layer: Layer, layers: Sequence[Layer]) -> list[str]:
    nested = [other.name for other in layers if other.speaker == layer.speaker and other.tier in KINDS]
    return nested if layer.tier in KINDS else [layer.name]


def store_edit(
    refitting: Refitting,
    name: str,
    before: Mapping[str, Sequence[Unit]],
    after: Mapping[str, Sequence[Shown]],
    *,
    version: Sequence[str],
    confirmed: Mapping[str, Sequence[Span]] | None = None,
    pinned: Sequence[tuple[str, float]] = (),
    released: Sequence[tuple[str, float]] = (),
    refit: Span | None = None,
    sitting: str | None = None,
) -> StoredEdit:
    """Apply what a person made of a stretch, which they had `before` them at that `version`.

    Only what was changed, `confirmed` or `pinned` counts. A `released` boundary goes back to the aligner.
    What is then stale in the stretch is realigned, and so is all that is not fixed in `refit`.
    """
    store, by = refitting.store, Provenance(SOURCE, "typed", sitting or new_id())

    def edit(working: Working, recording: Recording) -> list[str]:
        files = {}
        for tier, units in before.items():
            speaker, kind = split_speaker(tier, speakers_by_line(recording).values())
            files[tier] = _compared(Layer(kind, speaker, units), after.get(tier), recording)
            files[tier] = files[tier]._replace(vouched=united((confirmed or {}).get(tier, ())))
            typed = " ".join(pair.new.label for pair in files[tier].pairs if pair.new and pair.is_typed)
            if kind == WORDS and typed and (suspicion := why_suspect(typed, load_language(store.language))):
                raise suspicion.error("the word")
        transcript = working.transcript_at(version)
        lines = shown_lines(transcript, working.proposed_lines, working.speaker)
        found = read_changes(working.revision(transcript, {line.id: line for line in lines}), files)
        found.of_units.units += (
            unit.claiming_one(side, state)
            for state, boundaries in ((PLACED, pinned), (RELEASED, released))
            for tier, time in boundaries
            for unit in before.get(tier, ())
            for side, own in ((START, unit.start), (END, unit.end))
            if abs(own - time) <= UNMOVED_S
        )
        return [
            working.apply(changes, version, by)[0] for changes in (found.of_lines, found.of_units) if changes
        ]

    if after.keys() - before.keys():
        raise UsageError("An edit needs each tier as it was before. Reload the page.")
    times = [
        time
        for side in (before, after)
        for units in side.values()
        for unit in units
        for time in (unit.start, unit.end)
    ]
    return _edited(refitting, name, version, edit, (min(times), max(times)) if times else None, refit)


def _compared(layer: Layer, after: Sequence[Shown] | None, recording: Recording) -> Compared:
    shown = (
        [Shown(*unit[2:5], unit.id) for unit in layer.units]
        if after is None
        else [u for u in after if u.label.strip()]
    )
    for one, other in pairwise([Shown(0, 0, ""), *shown]):
        if not one.end - UNMOVED_S <= other.start < other.end <= recording.duration_s + UNMOVED_S:
            raise UsageError(
                f"The units of {layer.name!r} overlap, or run backwards, at {other.start:.3f} s."
            )
    places, known = {unit.id: n for n, unit in enumerate(layer.units)}, dict[int, int]()
    for n, unit in enumerate(shown):
        if places.get(unit.id or "", -1) > max(known.values(), default=-1):
            known[n] = places[unit.id or ""]
    new = [Interval(unit.start, unit.end, " ".join(unit.label.split())) for unit in shown]
    return Compared(layer, pair_units(layer.units, layer.intervals, new, UNMOVED_S, known))


def store_lines(
    refitting: Refitting,
    name: str,
    before: Sequence[Utterance],
    after: Sequence[Utterance],
    *,
    version: Sequence[str],
    sitting: str | None = None,
    with_tiers: bool = False,
) -> StoredEdit:
    """Apply what a person made of some lines, which they had `before` them at that `version`."""
    store, typed = refitting.store, {line.text for line in after} - {line.text for line in before}
    if suspicion := why_suspect(" ".join(typed), load_language(store.language)):
        raise suspicion.error("the line")

    def revise(working: Working, recording: Recording) -> list[str]:
        if is_withdrawn(store, "", [line.speaker for line in after]):
            raise UsageError("That speaker was withdrawn from this corpus. Reload the page.")
        proposed = working.proposed_lines
        words = [
            word for line in before if line.draft and line.id in proposed for word in proposed[line.id].draft
        ]
        made = apply_lines(working, before, after, version, Provenance(SOURCE, "typed", sitting or new_id()))
        # Where a line is split and only one half is checked, the other keeps its part of the draft.
        halves = {(line.start_s, line.end_s) for line in after if line.draft and not line.text}
        bare = (line for line in working.lines.values() if line[1:3] in halves and not line.chunks)
        if drafts := {line.id: [w for w in words if line.start <= w.middle < line.end] for line in bare}:
            set_drafts(working, drafts)
        return made

    times = [time for line in (*before, *after) for time in (line.start_s, line.end_s)]
    return _edited(
        refitting, name, version, revise, (min(times), max(times)) if times else None, None, with_tiers
    )


def undo_edit(
    refitting: Refitting,
    name: str,
    edit: str,
    *,
    version: Sequence[str],
    refit: Span | None = None,
    with_tiers: bool = True,
) -> StoredEdit:
    """Take an edit back; later ones stay. To undo the edit that this returns is to redo the first."""

    def undo(working: Working, recording: Recording) -> list[str]:
        made = undo_edits(
            refitting.store, [edit], Provenance(SOURCE, "typed"), only=recording.id, seen=version
        )
        working.catch_up()
        return list(made.values())

    return _edited(refitting, name, version, undo, None, refit, with_tiers)


def settle_conflict(
    refitting: Refitting,
    name: str,
    conflict: str,
    option: int,
    *,
    version: Sequence[str] = (),
    with_tiers: bool = True,
) -> StoredEdit:
    """Choose one of a conflict's options, counted from 0."""

    def settle(working: Working, _: Recording) -> list[str]:
        known = set(working.log.ranks)
        if not settle_conflicts(working, conflict, option + 1, Provenance(SOURCE, "typed")):
            raise UsageError("That conflict has been settled meanwhile. Reload the page.")
        return sorted(working.log.ranks.keys() - known)

    return _edited(refitting, name, version, settle, None, None, with_tiers)


def _edited(
    refitting: Refitting,
    name: str,
    version: Sequence[str],
    edit: Callable[[Working, Recording], list[str]],
    span: Span | None,
    refit: Span | None,
    with_tiers: bool = True,
) -> StoredEdit:
    """Make an edit and describe the result. Without a `span`, that is wherever a word has changed."""
    store, report = refitting.store, StoredEdit()
    if refit and not 0 < refit[1] - refit[0] <= MAX_STRETCH_S:
        raise UsageError(f"A stretch to refit lasts from 0 to {MAX_STRETCH_S:g} s.")
    with refitting.editing():
        with store.writing():
            recording = named_recording(store, name)
            working = refitting.working(recording)
            was = dict(working.rows) if with_tiers else {}
            made = edit(working, recording)
            working.save()
            report.edit, report.version, report.elsewhere = applied(working, made, version)
        recording = named_recording(store, name)
        if with_tiers:
            changed = (row for _, row in was.items() ^ working.rows.items())
            edges = [time for row in changed for time in (row.start_s, row.end_s)]
            times = [time for time in edges if time is not None]
            if span is None and (not times or None in edges):
                span = (0.0, recording.duration_s)
            times += [*(span or ()), *(refit or ())]
            spans = refitting.realign(working, recording, report, (min(times), max(times)), refit)
            times += (time for own in spans for time in own)
            report.start_s, report.end_s = min(times), max(times)
        with store.reading():
            if with_tiers:
                layers = page_layers(store, recording, report.start_s, report.end_s)
                report.tiers = {one.name: one.units for one in layers if not one.is_points}
                report.stops = stops_of(
                    store, recording, report.start_s - _STOPS_AROUND_S, report.end_s + _STOPS_AROUND_S
                )
            report.lines = lines_for_page(working, recording)
            report.conflicts = [listed(recording.name, one) for one in working.conflicts()]
    return report
