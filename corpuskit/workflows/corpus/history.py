"""A recording's corrections and transcripts through time, and the way back to one."""

from dataclasses import dataclass

from corpuskit.annotation import Tier
from corpuskit.annotation.compare import count_unmoved
from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Recording, Selection, get_recording
from corpuskit.store.runs import list_runs
from corpuskit.store.shelf import Shelf
from corpuskit.store.tiers import (
    TierEntry,
    latest_corrections,
    list_tiers,
    load_tier,
)
from corpuskit.store.transcripts import TranscriptRevision, set_utterances, transcript_history
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report

TEXT = "text"  # names the transcript where a tier's name is expected


@dataclass(frozen=True)
class Revision:
    """`moved` counts the boundaries that the tier it started from lacks."""

    tier: str
    revision: int
    current: bool
    created_at: str
    started_from: str | None
    moved: int | None
    source: str


@dataclass
class HistoryReport(Report):
    recording: str
    corrections: list[Revision]
    transcripts: list[TranscriptRevision]
    restored: str | None = None


def history(
    corpus: CorpusLike, recording: str, *, restore: int | None = None, tier: str | None = None
) -> HistoryReport:
    """List a recording's revisions. With `restore`, first bring that revision of `tier` back.

    Restoring appends a copy as the newest revision, so it can be undone. The tier `text` is the transcript.
    """
    with open_corpus(corpus) as store:
        found = get_recording(store, recording)
        restored = None if restore is None else _restore(store, found, restore, tier)
        entries = list_tiers(store, found.id)
        revisions = [
            _describe(store, e, entries) for e in entries if e.role == "correction" and not e.is_cleared
        ]
        report = HistoryReport(found.name, revisions, transcript_history(store, found.id), restored)
        if restored:
            warn_of_stale(store, Selection(names=[found.name]), report)
        return report


def _describe(store: Corpus, entry: TierEntry, entries: list[TierEntry]) -> Revision:
    parent = next((other for other in entries if other.id == entry.parent_id), None)
    started_from = moved = None
    if parent is not None:
        run = next((run for run in list_runs(store) if run.id == parent.run_id), None)
        started_from = run.name if run else parent.revision and f"revision {parent.revision}"
        now, before = load_tier(store, entry), load_tier(store, parent)
        if isinstance(now, Tier) and isinstance(before, Tier):
            moved = len(now.edges) - count_unmoved(now.edges, before)
    is_current = latest_corrections(entries).get(entry.name) == entry
    return Revision(
        entry.name,
        entry.revision or 0,
        is_current,
        entry.created_at,
        started_from or None,
        moved,
        entry.source or "",
    )


def _restore(store: Corpus, recording: Recording, revision: int, tier: str | None) -> str:
    with store.writing():
        shelf = Shelf(store, recording)
        corrections = [e for e in shelf.entries if e.role == "correction" and not e.is_cleared]
        matches = [
            entry for entry in corrections if entry.revision == revision and tier in (None, entry.name)
        ]
        texts = [old for old in transcript_history(store, recording.id) if old.revision == revision]
        if tier == TEXT and texts and not matches:
            set_utterances(store, recording.id, texts[0].utterances, "typed")
            return f"revision {revision} of the transcript"
        if not matches:
            what = f" of {tier!r}" if tier else ""
            raise UsageError(
                f"{recording.name} has no revision {revision}{what}. `corpuskit history` lists them."
            )
        for entry in matches:
            if shelf.corrections.get(entry.name) != entry:
                shelf.restore(entry, f"restored from revision {revision}")
        return f"revision {revision} of {', '.join(repr(entry.name) for entry in matches)}"
