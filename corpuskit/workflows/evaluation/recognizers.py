"""Every recogniser against the checked lines, side by side."""

from collections.abc import Sequence
from dataclasses import replace

from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import list_models
from corpuskit.store.recordings import Selection, intact, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.speakers import known_name
from corpuskit.workflows.evaluation.scores import EvaluationReport
from corpuskit.workflows.recognition.hypotheses import KIND, LABEL
from corpuskit.workflows.recognition.models import RECOGNIZER, WORD_MODELS
from corpuskit.workflows.recognition.remembered import public_models
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


def compare_recognizers(
    store: Corpus,
    selection: Selection,
    runs: Sequence[Run],
    report: EvaluationReport,
    named: Sequence[str] = (),
    workers: Workers | None = None,
) -> None:
    """Score the runs' drafts. With `workers`, first let the recognisers do the lines that they have not.

    A corpus that only corrects boundaries, and has never had a recogniser, is spared that.
    """
    runs = [run for run in runs if run.kind == KIND and LABEL in run.settings]
    is_wanted = (
        named
        or list_models(store, RECOGNIZER, WORD_MODELS)
        or public_models(store)
        or not report.corrected_recordings
    )
    if not runs and not (workers and is_wanted):
        return
    from corpuskit.workflows.evaluation.attempts import Attempts  # the decoders are slow to import
    from corpuskit.workflows.evaluation.trials import try_recognizers

    recordings = select_recordings(store, replace(selection, transcribed=True, corrected=None))
    speaker, pronouncer = selection.speaker and known_name(store, selection.speaker), corpus_pronouncer(store)
    attempts = Attempts(store, pronouncer, intact(store, recordings, report.fail), speaker)
    for run in runs:
        attempts.add(run)
    if workers and attempts.checked:
        try_recognizers(store, pronouncer, attempts, named, workers, report)
    report.recognizers = attempts.scores()
