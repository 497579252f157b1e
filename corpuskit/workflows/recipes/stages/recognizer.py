"""Stages that train, tune, store and measure a recogniser.

Each training stage leaves a whole acoustic model as its file "acoustic". The speakers that "training-speech"
holds out are left out until "tune-decoder" has used them; later stages learn from them too.
"""

from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.training import flat_start
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import network_training, triphones
from corpuskit.acoustic.recognition.adaptation import add_network
from corpuskit.acoustic.speech import Speech, sample
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.files import content_hash
from corpuskit.lm.build import build_model
from corpuskit.metrics.error_rates import Scores
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.recipes.stage import Context, Outcome, Table, stage
from corpuskit.workflows.recognition import loading, training_speech
from corpuskit.workflows.recognition.decoding import MAX_STRETCH_S
from corpuskit.workflows.recognition.drafting import decode_recordings, score_drafts
from corpuskit.workflows.recognition.models import RECOGNIZER, keep_model, read_recognizer
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.recognition.ready import Ready, find_ready
from corpuskit.workflows.recognition.tables import RATE_COLUMNS, rate_cells, score_tables
from corpuskit.workflows.recognition.tuning import spoken_words, tune_weights
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import find_model, read_model

_TUNING_SENTENCES = 50_000
# Reading the transcripts and the lexicon again at each stage would keep all cores but one waiting.
_loaded: WeakKeyDictionary[Corpus, tuple[str, list[StoredSpeech], Pronouncer]] = WeakKeyDictionary()


@dataclass(frozen=True)
class SpeechSettings:
    """The choice of training speech.

    At most `minutes` of the training split are used. Up to `held_out_minutes` of them are for tuning.
    """

    minutes: float | None = None
    held_out_minutes: float = 10.0
    denoise: bool = False
    mfcc: MfccSettings = MfccSettings()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        _check_minutes(self.minutes)
        if self.held_out_minutes < 0:
            raise ValueError("held_out_minutes cannot be negative")
        mfcc = self.mfcc
        step = mfcc.step_s * mfcc.rate
        if mfcc.rate < 4000 or step < 1 or abs(step - round(step)) > 1e-6:
            raise ValueError("mfcc.rate must be 4000 or more, and mfcc.step_s a whole number of samples")
        if not (1 <= mfcc.coefficients <= mfcc.filters and step <= mfcc.frame_s * mfcc.rate <= mfcc.fft_size):
            raise ValueError("mfcc needs coefficients <= filters, and step <= frame <= fft_size in samples")
        if not (0 <= mfcc.low_hz < min(mfcc.high_hz, mfcc.rate / 2) and mfcc.energy_floor > 0):
            raise ValueError("mfcc needs 0 <= low_hz < high_hz, and a positive energy_floor")


def _training_inputs(context: Context, _settings: object) -> str:
    return context.fingerprint(recording for recording in context.split.train if recording.text)


@stage("training-speech", SpeechSettings, inputs=_training_inputs)
def choose_speech(context: Context, settings: SpeechSettings) -> Outcome:
    step_s, source = settings.mfcc.step_s, {"inputs": _training_inputs(context, settings), **asdict(settings)}
    speech, _ = _load(context, source, context.report)
    training_speech.require_speech(speech, step_s)
    held = training_speech.held_out_speakers(speech, 60 * settings.held_out_minutes / step_s)
    speakers, minutes = len({one.speaker for one in speech}), training_speech.minutes_of(speech, step_s)
    return Outcome(
        values={"speech": source, "held_out": held, "minutes": minutes},
        summary=f"{minutes:.1f} minutes of speech. Speakers: {speakers}, held out: {len(held)}.",
    )


@dataclass(frozen=True)
class NoSettings:
    """The stage has none."""


@stage("monophones", NoSettings)
def train_monophones(context: Context, _settings: NoSettings) -> Outcome:
    """A flat start, and then a check of every transcript against its audio."""
    speech, _ = _load(context, context.value("speech"))
    pipeline = FeaturePipeline(MfccSettings(**context.value("speech")["mfcc"]))
    training_speech.warn_of_gaps(speech, pipeline.step_s, context.report)
    model = flat_start(_speech(context), pipeline, workers=context.workers)
    fitting = set(training_speech.without_outliers(model, speech, context.report, context.workers))
    return trained(context, model, misfits=[one.name for one in speech if one not in fitting])


@dataclass(frozen=True)
class TriphoneStageSettings(triphones.TriphoneSettings):
    """An early stage only prepares alignments for the next, so `at_most_minutes` of the speech will do."""

    at_most_minutes: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_minutes(self.at_most_minutes)


@stage("triphones", TriphoneStageSettings)
def train_triphones(context: Context, settings: TriphoneStageSettings) -> Outcome:
    model = AcousticModel.load(context.file("acoustic"))
    speech = _at_most(_speech(context), settings.at_most_minutes, model.pipeline.step_s, context.seed)
    return trained(context, triphones.train_triphones(model, speech, settings, context.workers))


@stage("network", network_training.NetworkSettings)
def train_network(context: Context, settings: network_training.NetworkSettings) -> Outcome:
    model = AcousticModel.load(context.file("acoustic"))
    model = add_network(model, _speech(context), settings, context.workers, seed=context.seed)
    summary = f"Layers: {settings.layers} of {settings.width} units."
    return replace(trained(context, model), summary=summary)


@dataclass(frozen=True)
class TuningSettings:
    """The settings of the stage "tune-decoder".

    `lm` must not have been built from the held-out transcripts. By default it is made of the others.
    """

    lm: str | None = None


def _tuning_inputs(context: Context, settings: TuningSettings) -> str | None:
    path = settings.lm and find_model(context.corpus, settings.lm)
    return content_hash(path) if path and path.is_file() else None


@stage("tune-decoder", TuningSettings, inputs=_tuning_inputs)
def tune_decoder(context: Context, settings: TuningSettings) -> Outcome:
    model = AcousticModel.load(context.file("acoustic"))
    everything, pronouncer = _load(context, context.value("speech"))
    longest = 2 * MAX_STRETCH_S / model.pipeline.step_s
    held = [one for one in _speech(context, held_out=True) if one.frames <= longest]
    held = _at_most(held, context.value("speech")["held_out_minutes"], model.pipeline.step_s, context.seed)
    if not held:
        cause = "no speaker with utterances of sentence length can be held out"
        context.report.warn(context.name, f"{cause}, so the decoder keeps its default weights.")
        return Outcome(values={"decoder": {}}, summary="Not tuned.")
    if settings.lm:
        language_model = read_model(find_model(context.corpus, settings.lm))
    else:
        known = {*pronouncer.lexicon, *(word for one in everything for word in spoken_words(one))}
        sentences = map(spoken_words, _speech(context)[:_TUNING_SENTENCES])
        language_model = build_model(sentences, known_words=sorted(word for word in known if " " not in word))
    recognizer = loading.assemble(
        context.corpus,
        pronouncer,
        model,
        language_model,
        loading.HmmSearchSettings(unknown_share=0),
        Report(),
    )
    tuned = tune_weights(recognizer, held, context.workers)
    weights = {"lm_weight": tuned.settings.lm_weight, "word_penalty": tuned.settings.word_penalty}
    return Outcome(
        values={"decoder": weights, "held_out_wer": tuned.wer},
        summary=f"lm_weight {weights['lm_weight']}, word_penalty {weights['word_penalty']}: "
        f"WER {tuned.wer:.1f} on the held-out speakers ({tuned.wer_before:.1f} with the defaults).",
    )


@dataclass(frozen=True)
class StoreSettings:
    """The model's `name` is by default that of the recipe."""

    name: str | None = None


@stage("store-recognizer", StoreSettings)
def store_recognizer(context: Context, settings: StoreSettings) -> Outcome:
    model = finished(context, read_recognizer(context.file("acoustic")))
    key = content_hash(context.file("acoustic")) + repr(model.info)
    info = {"speakers": sorted({one.speaker for one in _speech(context)})}
    _, spoken = loaded(context, context.value("speech"))
    info |= TrainedOn.of((one.recording, one.utterance) for one in spoken).as_info()
    kept = keep_model(context.corpus, model, settings.name or context.recipe, key=key, info=info)
    summary = f"Model {kept.name} is ready for `corpuskit transcribe`."
    return Outcome(values={"model": kept.name}, files={"model": kept.path}, summary=summary)


@dataclass(frozen=True)
class ErrorSettings:
    """The settings of the stage "error-rates".

    `lm` is as for `transcribe`. `every_stage` also measures the model of each earlier stage.
    """

    lm: str | None = None
    every_stage: bool = False
    at_most_minutes: float | None = None

    def __post_init__(self) -> None:
        _check_minutes(self.at_most_minutes)


def _test_inputs(context: Context, settings: ErrorSettings) -> object:
    if not (tested := [recording for recording in context.split.test if recording.text]):
        return None
    _, path = _test_language_model(context, settings, Report())
    return context.fingerprint(tested, lexicon=False), path.is_file() and content_hash(path)


@stage("error-rates", ErrorSettings, inputs=_test_inputs)
def measure_errors(context: Context, settings: ErrorSettings) -> Outcome:
    recordings = [recording for recording in context.split.test if recording.text]
    if not recordings:
        context.report.warn(context.name, "there are no test transcripts, so nothing was measured.")
        return Outcome(summary="Not measured.")
    if settings.at_most_minutes:
        seconds = sum(recording.duration_s for recording in recordings)
        recordings = recordings[:: max(1, round(seconds / 60 / settings.at_most_minutes))]
    lm_name, lm_path = _test_language_model(context, settings, context.report)
    _, pronouncer = _load(context, context.value("speech"))
    paths = {
        name: outcome.files["acoustic"]
        for name, outcome in context.earlier.items()
        if "acoustic" in outcome.files
    }
    scores: dict[str, Scores] = {}
    for name, path in paths.items():
        if settings.every_stage or path == context.file("acoustic"):
            model = finished(context, read_recognizer(path))
            decode = loading.load(
                context.corpus, pronouncer, model, lm_path, None, context.report, _ready(context)
            )
            decode_all = partial(decode, denoise=context.value("speech")["denoise"], workers=context.workers)
            decoded = [
                pair for batch in decode_recordings(recordings, decode_all, context.report) for pair in batch
            ]
            if found := score_drafts(pronouncer, decoded):
                scores[name] = found
    if not scores:
        return Outcome(summary="Not measured.")
    last = next(reversed(scores.values()))
    rows = [[name, *rate_cells(found.overall)] for name, found in scores.items()]
    stages = [Table("Error rates by stage", ["stage", *RATE_COLUMNS], rows)] if settings.every_stage else []
    return Outcome(
        values={"wer": last.overall.wer, "cer": last.overall.cer, "scores": scores},
        summary=f"WER {last.overall.wer:.1f} on {last.overall.words:,} test words, with {lm_name}.",
        tables=[*stages, *score_tables(last)],
    )


def _test_language_model(context: Context, settings: ErrorSettings, report: Report) -> tuple[str, Path]:
    store, tested = context.corpus, context.split.test
    return loading.choose_language_model(store, settings.lm, report, _ready(context), leave_out=tested)


def _ready(context: Context) -> Ready | None:
    """The ready recogniser that the model started from, whose words it keeps."""
    return find_ready(load_language(context.corpus.language)) if context.value("started_from", None) else None


def _check_minutes(minutes: float | None) -> None:
    if minutes is not None and minutes <= 0:
        raise ValueError("a number of minutes must be positive")


def loaded(
    context: Context, source: dict, report: Report | None = None
) -> tuple[Features, list[StoredSpeech]]:
    """The training speech that the stage "training-speech" describes as `source`."""
    key, mfcc = repr((sorted(source.items()), context.seed)), MfccSettings(**source["mfcc"])
    features = Features(context.corpus, mfcc, source["denoise"], context.workers)
    if report is not None or _loaded.get(context.corpus, ("",))[0] != key:
        spoken = {
            one.speech: one
            for one in features.spoken(context.split.train, report or Report())
            if one.speech.frames
        }
        chosen = _at_most(list(spoken), source["minutes"], mfcc.step_s, context.seed)
        _loaded[context.corpus] = (key, [spoken[one] for one in chosen], features.pronouncer)
    _, found, features.pronouncer = _loaded[context.corpus]
    return features, found


def _load(context: Context, source: dict, report: Report | None = None) -> tuple[list[Speech], Pronouncer]:
    features, spoken = loaded(context, source, report)
    return [one.speech for one in spoken], features.pronouncer


def _at_most(speech: list[Speech], minutes: float | None, step_s: float, seed: int) -> list[Speech]:
    return speech if minutes is None else sample(speech, 60 * minutes / step_s, seed)


def _speech(context: Context, *, held_out: bool = False) -> list[Speech]:
    """What may be trained on at this stage, or else what is held out."""
    speech, _ = _load(context, context.value("speech"))
    held = set(context.value("held_out") if context.value("decoder", None) is None else ())
    misfits = set(context.value("misfits", ()))
    return [one for one in speech if (one.speaker in held) == held_out and one.name not in misfits]


def trained(context: Context, model: AcousticModel, **values: object) -> Outcome:
    path = context.folder / "model.npz"
    model.save(path)
    states, gaussians = len(model.gmms), len(model.gmms.weights)
    values |= {"states": states, "gaussians": gaussians}
    return Outcome(values, {"acoustic": path}, f"{states:,} states, {gaussians:,} Gaussians.")


def finished(context: Context, model: AcousticModel | CtcModel) -> AcousticModel | CtcModel:
    """Give a model on cepstra the info of a recogniser. One on the encoder has it from its training."""
    if isinstance(model, CtcModel) or model.head:
        return model
    language = load_language(context.corpus.language).code
    info = {"role": RECOGNIZER, "language": language, "decoder": context.value("decoder", {})}
    return replace(model, info=info | ({"denoise": True} if context.value("speech")["denoise"] else {}))
