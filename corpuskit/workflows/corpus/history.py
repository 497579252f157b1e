"""Who changed what, and taking it back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.compare import count_unmoved
from corpuskit.annotation.names import speaker_tier_name, split_name, split_speaker
from corpuskit.edits.log import TIER, UNDONE, Changes, Edit, Log, undoing
from corpuskit.edits.transcript import TEXT as WORD_TEXT
from corpuskit.edits.units import CHECKED, PLACED
from corpuskit.errors import UsageError
from corpuskit.store.annotations import speakers_by_line, working_layers
from corpuskit.store.conversion import convert_corrections
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.earlier import EarlierTier, EarlierTiers
from corpuskit.store.edits import (
    UPGRADE,
    Batch,
    TranscriptRevision,
    recent_batches,
    set_utterances,
    transcript_history,
    undo_edits,
)
from corpuskit.store.log import Provenance, load_edits
from corpuskit.store.recordings import Recording, Selection, get_recording, recordings_by_id
from corpuskit.store.runs import list_runs
from corpuskit.store.working import Working
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report

TEXT = "text"  # names the transcript where a tier's name is expected
BATCHES_LISTED = 30


@dataclass(frozen=True)
class Revision:
    """What one import or sitting did to a tier. `moved` counts the boundaries that it placed."""

    tier: str
    revision: int
    current: bool
    created_at: str
    started_from: str | None
    moved: int | None
    source: str


@dataclass(frozen=True)
class EditSummary:
    """One file or one action. `batch` names the whole import or sitting that it was part of."""

    id: str
    batch: str
    author: str
    created_at: str
    source: str
    summary: str
    undone: bool


@dataclass
class HistoryReport(Report):
    """Without a `recording` there are only `batches`: the corpus's latest imports and sittings."""

    recording: str | None = None
    corrections: list[Revision] = field(default_factory=list)
    transcripts: list[TranscriptRevision] = field(default_factory=list)
    restored: str | None = None
    edits: list[EditSummary] = field(default_factory=list)
    batches: list[Batch] = field(default_factory=list)
    undone: list[str] = field(default_factory=list)


class _Stored(NamedTuple):
    """A revision is a tier of an earlier format, or else the first so many edits."""

    revision: Revision
    entry: EarlierTier | None
    edits: int


def history(
    corpus: CorpusLike,
    recording: str | None = None,
    *,
    restore: int | None = None,
    tier: str | None = None,
    undo: str | None = None,
) -> HistoryReport:
    """List a recording's edits and revisions, or the latest imports and sittings of the whole corpus.

    `undo` first takes back the edit or the batch with that id; later edits stay. `restore` brings back that
    revision of `tier`, where `text` is the transcript. Either is an edit itself, and can be undone.
    """
    if restore is not None and (undo or recording is None):
        raise UsageError("--restore takes a recording, and does not go with --undo.")
    report = HistoryReport()
    with open_corpus(corpus) as store:
        found = get_recording(store, recording) if recording else None
        if undo:
            changed = undo_edits(store, [undo.strip().lower()], only=found.id if found else None)
            if not changed:
                raise UsageError(
                    f"There is no edit {undo!r} that is still in force. `corpuskit history` lists them."
                )
            report.undone = [one.name for one in recordings_by_id(store, list(changed))]
        if found and restore is not None:
            report.restored = _restore(store, found, restore, tier)
        if found:
            [found] = recordings_by_id(store, [found.id])
            report.recording, report.transcripts = found.name, transcript_history(store, found.id)
            report.corrections = [one.revision for one in _revisions(store, found)]
            report.edits = list(_summaries(load_edits(store, found.id)))
        else:
            report.batches = recent_batches(store, BATCHES_LISTED)
        if report.restored or report.undone:
            warn_of_stale(store, Selection(names=report.undone or [recording or ""]), report)
    return report


def _summaries(edits: Sequence[Edit]) -> Iterator[EditSummary]:
    log = Log(edits)
    for step, run in groupby(edits, lambda edit: edit.step):
        own = list(run)
        placed = {(u.tier, t) for edit in own for u in edit.units for t, state in u.edges if state == PLACED}
        counts = Counter(f"boundaries placed on {tier}" for tier, _ in placed)
        for unit in (unit for edit in own for unit in edit.units):
            if unit.label_state == PLACED and not (unit.tier == WORDS and unit.token):
                counts[f"labels typed on {unit.tier}"] += 1
            elif CHECKED in unit.states:
                counts[f"{unit.tier} checked"] += 1
        for fact in (
            fact for edit in own for fact in edit.facts if fact.state >= CHECKED and fact.field != TIER
        ):
            what = {
                WORD_TEXT: "words typed" if fact.value else "words deleted",
                UNDONE: "edits undone or restored",
            }
            counts[what.get(fact.field, "changes to lines")] += 1
        summary = ", ".join(f"{what}: {number:,}" for what, number in sorted(counts.items()))
        yield EditSummary(
            step,
            own[0].batch,
            own[0].author,
            own[0].created_at,
            own[0].source,
            summary,
            log.is_undone(own[0].id),
        )


def count_revisions(store: Corpus, recording: Recording) -> int:
    return len(_revisions(store, recording))


def _revisions(store: Corpus, recording: Recording) -> list[_Stored]:
    earlier, edits = EarlierTiers(store, recording), load_edits(store, recording.id)
    runs, latest = {run.id: run.name for run in list_runs(store)}, earlier.latest("correction")
    upgraded = sum(edit.source == UPGRADE for edit in edits)
    found = []
    for entry in (e for e in earlier.entries if e.role == "correction" and not e.is_cleared):
        parent, tier = earlier.by_id.get(entry.parent_id or 0), earlier.load(entry)
        before = parent and earlier.load(parent)
        moved = (
            len(tier.edges) - count_unmoved(tier.edges, before)
            if isinstance(before, Tier) and isinstance(tier, Tier)
            else None
        )
        start = parent and (
            runs.get(parent.run_id or 0) or (f"revision {parent.revision}" if parent.revision else None)
        )
        revision = Revision(
            entry.name, entry.revision or 0, False, entry.created_at, start, moved, entry.source or ""
        )
        found.append(
            _Stored(revision, None, upgraded)
            if latest.get(entry.name) is entry
            else _Stored(revision, entry, 0)
        )
    names, reached = {layer.name for layer in working_layers(store, recording)}, 0
    aligner = runs.get(Working(store, recording.id).run_id or 0)
    for (_, source), run in groupby(edits, lambda edit: (edit.batch, edit.source)):
        own, moves = list(run), dict[str, set[float]]()
        reached += len(own)
        scopes: list[tuple[str, str | None, Sequence[float]]] = [
            (f.value[0], f.speaker, ())
            for edit in own
            for f in edit.facts
            if f.field == UNDONE and f.value[0]
        ]
        scopes += [
            (u.tier, u.speaker, [t for t, s in u.edges if s == PLACED]) for edit in own for u in edit.units
        ]
        for tier_name, speaker, times in scopes if source != UPGRADE else ():
            name = speaker_tier_name(speaker or "", tier_name)
            moves.setdefault(name if name in names else tier_name, set()).update(times)
        for name, moved_times in moves.items():
            last = max((one.revision.revision for one in found if one.revision.tier == name), default=0)
            start = f"revision {last}" if last else aligner if split_name(name)[1] and own[-1].seen else None
            found.append(
                _Stored(
                    Revision(name, last + 1, False, own[-1].created_at, start, len(moved_times), source),
                    None,
                    reached,
                )
            )
    newest = {one.revision.tier: one for one in found}
    return [
        one._replace(
            revision=replace(one.revision, current=newest[one.revision.tier] is one and one.entry is None)
        )
        for one in found
    ]


def _restore(store: Corpus, recording: Recording, revision: int, tier: str | None) -> str:
    with store.writing():
        matches = [
            one
            for one in _revisions(store, recording)
            if one.revision.revision == revision and tier in (None, one.revision.tier)
        ]
        texts = [old for old in transcript_history(store, recording.id) if old.revision == revision]
        by = Provenance(f"restored from revision {revision}", "typed")
        if tier == TEXT and texts and not matches:
            set_utterances(store, recording.id, texts[0].utterances, "typed", by)
            return f"revision {revision} of the transcript"
        if not matches:
            what = f" of {tier!r}" if tier else ""
            raise UsageError(
                f"{recording.name} has no revision {revision}{what}. `corpuskit history` lists them."
            )
        working, edits = Working(store, recording.id), load_edits(store, recording.id)
        for one in matches:
            speaker, name = split_speaker(one.revision.tier, speakers_by_line(recording).values())
            then, now = (_in_force(log, name, speaker) for log in (Log(edits[: one.edits]), working.log))
            facts = [undoing(key, key in now, name, speaker) for key in sorted(then ^ now)]
            facts += [undoing(key, False) for key in sorted(then - now) if working.log.is_undone(key)]
            if facts:
                working.apply(Changes(facts), working.log.version, by)
        if entries := {one.revision.tier: one.entry for one in matches if one.entry}:
            earlier = EarlierTiers(store, recording)
            origins = (origin for entry in entries.values() if (origin := earlier.origin(entry)))
            words = {own.name: own for origin in origins if (own := earlier.made_with(origin, WORDS))}
            convert_corrections(working, earlier, entries, words | earlier.latest("correction") | entries, by)
        working.save()
        return f"revision {revision} of {', '.join(repr(one.revision.tier) for one in matches)}"


def _in_force(log: Log, tier: str, speaker: str | None) -> set[str]:
    return {
        log.edits[rank].id
        for rank, unit in log.units()
        if unit.tier == tier and speaker in (None, unit.speaker)
    }
