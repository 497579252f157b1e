"""What a corpus holds, and what to do next."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.models import list_models
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.store.standings import count_conflicts
from corpuskit.store.summary import Totals, count_totals, run_sizes
from corpuskit.workflows.corpus.twins import warn_of_twins
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report


@dataclass(frozen=True)
class RunSummary:
    name: str
    kind: str
    recordings: int
    created_at: str


@dataclass(frozen=True)
class RecordingSummary:
    name: str
    speaker: str | None
    split: str | None
    duration_s: float
    text: str


@dataclass
class StatusReport(Report):
    """The fields from `transcribed` to `corrected` count recordings. `models` gives each name's kind.

    `stale` names the recordings whose tiers are behind their transcript or corrections. `conflicts` counts
    the places where someone has to choose between two edits.
    """

    root: Path
    language: str
    recordings: int
    duration_s: float
    speakers: int
    transcribed: int
    aligned: int
    segmented: int
    drafted: int
    corrected: int
    lexicon_words: int
    splits: dict[str, int]
    models: dict[str, str]
    runs: list[RunSummary]
    next_step: str
    listing: list[RecordingSummary] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    conflicts: int = 0


def status(corpus: CorpusLike, *, listing: bool = False) -> StatusReport:
    """Count what the corpus holds. With `listing`, also list every recording."""
    with open_corpus(corpus) as store, store.reading():
        totals, sizes = count_totals(store), run_sizes(store)
        report = StatusReport(
            root=store.root,
            language=store.fact("language"),
            **asdict(totals),
            models={model.name: model.kind for model in list_models(store)},
            runs=[RunSummary(r.name, r.kind, sizes.get(r.id, 0), r.created_at) for r in list_runs(store)],
            next_step=_next_step(totals),
        )
        warn_of_twins(store, report)
        report.stale = warn_of_stale(store, Selection(), report)
        report.conflicts = count_conflicts(store)
        if report.conflicts:
            report.next_step = "Run `corpuskit conflicts` to choose where two edits differ."
        elif report.stale:
            report.next_step = "Run `corpuskit align` to refit what is stale, then `corpuskit export`."
        if listing:
            report.listing = [
                RecordingSummary(found.name, found.speaker, found.split, found.duration_s, found.text)
                for found in select_recordings(store, Selection())
            ]
        return report


def _next_step(totals: Totals) -> str:
    if not totals.recordings:
        return "Add recordings with `corpuskit add FOLDER`."
    if totals.transcribed and not totals.aligned:
        return "Run `corpuskit align`, then `corpuskit export`."
    if not totals.aligned + totals.segmented + totals.drafted:
        return "Run `corpuskit segment`, then `corpuskit export`."
    if not totals.corrected:
        return "Correct the TextGrids from `corpuskit export` in Praat, then run `corpuskit import`."
    return "Run `corpuskit learn` to improve the rest, and `corpuskit review` to see what to correct next."
