"""Learning from corrections, so that fewer are needed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers
from corpuskit.store.backlog import note_learned
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.recordings import Recording, Selection, count_recordings, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.store.standings import corrections_stamp
from corpuskit.workflows.aligning.models import current_aligner
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.learning.aligner import AlignerLearning, learn_aligner
from corpuskit.workflows.learning.segmenters import SegmenterLearning, learn_segmenters
from corpuskit.workflows.learning.unfounded import forget_unfounded
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.learning import RecognizerLearning, learn_recognizer
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.workers import corpus_workers

_LAST_TIME = "aligner.last_learning"


@dataclass
class LearnReport(Report):
    """`corrected` counts the recordings that there were to learn from."""

    corrected: int = 0
    aligner: AlignerLearning = field(default_factory=AlignerLearning)
    segmenters: SegmenterLearning = field(default_factory=SegmenterLearning)
    recognizer: RecognizerLearning = field(default_factory=RecognizerLearning)


def learn(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    recognizer: bool = True,
) -> LearnReport:
    """Refit the aligner, the pronunciations and the segmenters to corrections, and teach the `recognizer`.

    Splits such as `test` are left for `evaluate`, unless they are asked for or nothing else is corrected.
    """
    report, is_whole = LearnReport(), not (split or speaker or recordings)
    with open_corpus(corpus) as store, store.hold("corpuskit learn"):
        if recognizer:
            try:
                report.recognizer = learn_recognizer(
                    store, split=split, speaker=speaker, recordings=recordings, jobs=jobs, scheduler=scheduler
                )
            except CorpusKitError as error:  # the others need no recogniser
                report.problems.append(Notice("recogniser", str(error)))
            report.include(report.recognizer)
        chosen = list(select_recordings(store, Selection(split, speaker, recordings, corrected=True)))
        training = [recording for recording in chosen if not is_held_out(recording)]
        if split is None and not recordings and 0 < len(training) < len(chosen):
            left = len(chosen) - len(training)
            report.warn(
                "learn", f"leaves out the corrected recordings of test splits ({left}), for `evaluate`."
            )
            chosen, recordings = training, [recording.name for recording in training]
        report.corrected = len(chosen)
        if not chosen:
            advice = "Correct some TextGrids in Praat, and run `corpuskit import`."
            if not report.recognizer.new_s:
                report.warn("learn", f"there are no corrections to learn from. {advice}")
            return report
        selection = Selection(split, speaker, recordings, corrected=True)
        warn_of_stale(store, selection, report, "Nothing is learned from the stale units.")
        forget_unfounded(store, report)
        if count_recordings(store, Selection(transcribed=True)):
            workers = corpus_workers(store, jobs, scheduler)
            try:
                report.aligner = _learn_aligner(store, chosen, report, workers)
            except CorpusKitError as error:  # the segmenters need no aligner
                report.problems.append(Notice("aligner", str(error)))
        report.segmenters = learn_segmenters(store, split=split, speaker=speaker, recordings=recordings)
        report.include(report.aligner)
        report.include(report.segmenters)
        report.problems = list(dict.fromkeys(report.problems))
        if is_whole and not report.problems:
            note_learned(store)
    return report


def _learn_aligner(
    store: Corpus, chosen: list[Recording], report: Report, workers: Workers
) -> AlignerLearning:
    present = current_aligner(store, report, workers=workers)
    given = fingerprint(corrections_stamp(store), [(one.id, one.utterances) for one in chosen])

    def state(model: str | None) -> list[str | None]:
        """With the learned pronunciations, since one that was forgotten may have a right one to follow it."""
        return [given, model, fingerprint(load_lexicon(store, "learned"))]

    if store.fact(_LAST_TIME) == state(present.stored.name):
        return AlignerLearning(model=present.stored.name, up_to_date=True)
    result = learn_aligner(store, present, chosen, workers=workers)
    if result.held_out and not result.problems:
        store.set_fact(_LAST_TIME, state(result.model))
    return result
