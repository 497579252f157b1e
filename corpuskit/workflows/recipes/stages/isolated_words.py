"""Stages that train a model for each whole word, and measure them."""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import partial
from typing import Literal

from corpuskit.acoustic.isolated import recognition, training
from corpuskit.acoustic.isolated.frontend import FrontEnd
from corpuskit.acoustic.isolated.model import Example, train_words
from corpuskit.errors import CorpusKitError
from corpuskit.store.models import get_model
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.recipes.stage import Context, Outcome, stage
from corpuskit.workflows.recognition.drafting import decode_recordings, score_drafts
from corpuskit.workflows.recognition.isolated import Unfit, word_examples
from corpuskit.workflows.recognition.loading import Setup, set_up
from corpuskit.workflows.recognition.models import WORD_MODELS, keep_model
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.recognition.tables import score_tables
from corpuskit.workflows.recognition.vocabulary import examples as some
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

FEW_EXAMPLES = 5


@dataclass(frozen=True)
class Training(training.WordTrainingSettings):
    """A word needs `min_examples`. By default the `rate` is 8000 if a recording holds less than 16000."""

    name: str | None = None
    min_examples: int = 2
    rate: Literal[8000, 16000] | None = None
    denoise: bool = True
    min_pause_s: float = FrontEnd.min_pause_s
    range_db: float = FrontEnd.range_db
    floor_db: float = FrontEnd.floor_db

    def __post_init__(self) -> None:
        super().__post_init__()
        self.front_end([])
        if self.min_examples < 1:
            raise ValueError("min_examples must be at least 1")

    def front_end(self, recordings: list[Recording]) -> FrontEnd:
        is_narrow = any(recording.rate < 16000 for recording in recordings)
        rate: Literal[8000, 16000] = self.rate or (8000 if is_narrow else 16000)
        return FrontEnd(rate, self.denoise, self.min_pause_s, self.range_db, self.floor_db)


def _transcribed(recordings: list[Recording]) -> list[Recording]:
    return [recording for recording in recordings if recording.text]


def _training_inputs(context: Context, _settings: Training) -> str:
    return context.fingerprint(_transcribed(context.split.train))


@stage("word-models", Training, inputs=_training_inputs)
def train(context: Context, settings: Training) -> Outcome:
    store, recordings = context.corpus, _transcribed(context.split.train)
    front = settings.front_end(recordings)
    found, unfit = word_examples(recordings, corpus_pronouncer(store), front, context.report, context.workers)
    _report_unfit(unfit, len(found), context.report)
    examples = _frequent(found, settings.min_examples, context.report)
    models = train_words(examples, front, settings, context.workers)
    kept = keep_model(
        store,
        models,
        settings.name or context.recipe,
        key=fingerprint(_training_inputs(context, settings), asdict(settings), len(examples)),
        info={"speakers": sorted({example.speaker for example in examples})}
        | TrainedOn.of_transcripts(recordings).as_info(),
    )
    size = {"words": len(models.words), "states": len(models.gmms), "gaussians": len(models.gmms.weights)}
    return Outcome(
        values={"model": kept.name, "examples": len(examples), **size},
        files={"model": kept.path},
        summary=f"{size['words']:,} words from {len(examples):,} examples: {size['states']:,} states, "
        f"{size['gaussians']:,} Gaussians. Model {kept.name} is ready for `corpuskit transcribe`.",
    )


def _report_unfit(unfit: list[Unfit], examples: int, report: Report) -> None:
    if sum(one.words for one in unfit) > 3 * examples and sum(one.found < one.words for one in unfit) > 1:
        raise CorpusKitError(
            f"Pauses do not set the words apart in {some(one.name for one in unfit)}. "
            "For running speech, use `corpuskit run recognizer`; for short pauses, lower min_pause_s."
        )
    for name, words, found in unfit:
        counts = f"words in the transcript: {words}, between pauses: {found}"
        report.warn(name, f"is left out ({counts}). Check that they match, or change min_pause_s.")


def _frequent(examples: list[Example], least: int, report: Report) -> list[Example]:
    times = Counter(example.word for example in examples)
    if sum(count >= least for count in times.values()) < 2:
        raise CorpusKitError(
            f"Too little data: at least two words must be said {least} times or more. "
            "Add recordings with their transcripts, outside the test split."
        )
    if rare := sorted(word for word, count in times.items() if count < least):
        report.warn("rare words", f"{some(rare)}: said fewer than {least} times, so left out.")
    if few := sorted(word for word, count in times.items() if least <= count < FEW_EXAMPLES):
        report.warn("little data", f"{some(few)}: said fewer than {FEW_EXAMPLES} times, so poorly learned.")
    return [example for example in examples if times[example.word] >= least]


@dataclass(frozen=True)
class Testing(recognition.WordSearchSettings):
    """The settings of the test, which are those of `transcribe`."""

    lm: str | None = None


def _set_up(context: Context, settings: Testing, report: Report) -> Setup:
    store, changes = context.corpus, asdict(settings)
    stored = get_model(store, context.value("model"), WORD_MODELS)
    return set_up(store, stored, corpus_pronouncer(store), changes.pop("lm"), changes, report)


def _test_inputs(context: Context, settings: Testing) -> object:
    tested = _transcribed(context.split.test)
    return tested and (context.fingerprint(tested), _set_up(context, settings, Report()).how)


@stage("word-accuracy", Testing, inputs=_test_inputs)
def measure(context: Context, settings: Testing) -> Outcome:
    if not (recordings := _transcribed(context.split.test)):
        context.report.warn(context.name, "there are no test transcripts, so nothing was measured.")
        return Outcome(summary="Not measured.")
    decode_all = partial(_set_up(context, settings, context.report).load_decoder(), workers=context.workers)
    decoded = [pair for batch in decode_recordings(recordings, decode_all, context.report) for pair in batch]
    scores = score_drafts(corpus_pronouncer(context.corpus), decoded)
    if not (scores and scores.overall.words):
        return Outcome(summary="Not measured.")
    accuracy = 100 - scores.overall.wer
    return Outcome(
        values={"accuracy": accuracy, "wer": scores.overall.wer, "scores": scores},
        summary=f"Word accuracy {accuracy:.1f}% on {scores.overall.words:,} test words.",
        tables=score_tables(scores),
    )
