"""Every run against the corrections."""

from collections import defaultdict
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from corpuskit.annotation import TIER_ORDER
from corpuskit.errors import UsageError
from corpuskit.files import write_text
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Selection, count_recordings
from corpuskit.store.runs import get_run, list_runs
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.evaluation.agreement import agreements
from corpuskit.workflows.evaluation.comparisons import Counts, comparisons
from corpuskit.workflows.evaluation.details import Details
from corpuskit.workflows.evaluation.recognizers import compare_recognizers
from corpuskit.workflows.evaluation.scores import EvaluationReport, Score


def evaluate(
    corpus: CorpusLike,
    *,
    runs: Sequence[str] | None = None,
    tolerance_s: float = 0.02,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    html: str | PathLike[str] | None = None,
    models: Sequence[str | PathLike[str]] = (),
    jobs: int | None = None,
) -> EvaluationReport:
    """Score all runs, or those named, by tier and by speaker.

    `tolerance_s` is how near a boundary must be to count for precision, recall, F1 and R-value.
    `html` names a file for a self-contained page with intervals, charts and the worst cases.
    Recognisers are scored on the checked lines. Unless `runs` are named, those that the corpus has, and
    `models`, first recognise a sample of these; no draft changes.
    """
    selection = Selection(split, speaker, recordings, corrected=True)
    named = [str(model) for model in ([models] if isinstance(models, str | PathLike) else models)]
    workers = Workers(jobs) if named or not runs else None
    with open_corpus(corpus) as store:
        if html is None:
            return _evaluate(store, runs, tolerance_s, selection, None, named, workers)
        path = _page_path(Path(html))
        report, page = _with_page(store, runs, tolerance_s, selection, named, workers)
    write_text(path, page, durable=False)
    report.html = path
    return report


def evaluation_html(
    corpus: CorpusLike,
    *,
    runs: Sequence[str] | None = None,
    tolerance_s: float = 0.02,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
) -> str:
    """The page that `evaluate(html=...)` writes."""
    with open_corpus(corpus) as store:
        return _with_page(store, runs, tolerance_s, Selection(split, speaker, recordings, corrected=True))[1]


def _page_path(path: Path) -> Path:
    """A slip such as `--html a.TextGrid` must not replace hand work."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Name a file for the page, such as {path / 'report.html'}.")
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        with path.open("rb") as file:
            if not b"<!doctype html>".startswith(file.read(64).strip()[:15]):
                raise UsageError(f"{path} exists and is no web page. Name another, such as report.html.")
    return path


def _with_page(
    store: Corpus,
    runs: Sequence[str] | None,
    tolerance_s: float,
    selection: Selection,
    named: Sequence[str] = (),
    workers: Workers | None = None,
) -> tuple[EvaluationReport, str]:
    from corpuskit.workflows.evaluation.render import render_page  # matplotlib is slow to import

    details = Details(tolerance_s)
    report = _evaluate(store, runs, tolerance_s, selection, details, named, workers)
    details.finish()
    return report, render_page(store, report, details, selection)


def _evaluate(
    store: Corpus,
    runs: Sequence[str] | None,
    tolerance_s: float,
    selection: Selection,
    details: Details | None,
    named: Sequence[str],
    workers: Workers | None,
) -> EvaluationReport:
    if not 0 < tolerance_s <= 1:
        raise UsageError(f"The tolerance is in seconds, such as 0.02, and cannot be {tolerance_s:g}.")
    chosen = [get_run(store, name) for name in dict.fromkeys(runs)] if runs else list_runs(store)
    report = EvaluationReport(tolerance_s, count_recordings(store, selection))
    warn_of_stale(store, selection, report, "They are not scored.")
    totals: defaultdict[tuple[str, str], defaultdict[str, Counts]] = defaultdict(lambda: defaultdict(Counts))
    left_out: defaultdict[str, set[int]] = defaultdict(set)
    for comparison in comparisons(store, chosen, selection):
        if comparison.learned:
            left_out[comparison.run.name].add(comparison.recording.id)
            continue
        counts = comparison.counts(tolerance_s)
        totals[comparison.kind, comparison.run.name][comparison.speaker] += counts
        if details:
            details.add(comparison, counts)
    for tier in dict.fromkeys([*TIER_ORDER, *sorted(tier for tier, _ in totals)]):
        for run in sorted(chosen, key=lambda run: run.id):
            if speakers := totals.get((tier, run.name)):
                report.scores.append(_score(run.name, tier, None, sum(speakers.values(), Counts())))
                report.by_speaker += [
                    _score(run.name, tier, name, speakers[name]) for name in sorted(speakers)
                ]
    report.left_out = {name: len(ids) for name, ids in left_out.items()}
    report.agreement = agreements(store, selection)
    compare_recognizers(store, selection, chosen, report, named, workers)
    return report


def _score(run: str, tier: str, speaker: str | None, counts: Counts) -> Score:
    errors, detection = counts.errors, counts.detection
    return Score(
        run=run,
        tier=tier,
        speaker=speaker,
        recordings=counts.recordings,
        boundaries=errors.boundaries,
        unpaired=errors.boundaries - errors.paired,
        within_10ms=errors.within(10),
        within_20ms=errors.within(20),
        within_25ms=errors.within(25),
        within_50ms=errors.within(50),
        mean_ms=errors.mean_ms,
        precision=detection.precision,
        recall=detection.recall,
        f1=detection.f1,
        r_value=detection.r_value,
        unmoved=100 * counts.unmoved / max(errors.boundaries, 1),
        published=counts.published.figures(),
    )
