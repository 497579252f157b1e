"""Stages that train a recogniser on the encoder, and pack it as a language's ready recogniser."""

from dataclasses import asdict, dataclass, replace
from functools import partial

from corpuskit.acoustic.ctc.model import PRETRAINED, CtcModel
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.errors import UsageError
from corpuskit.files import content_hash
from corpuskit.nn.encoder.loading import MISSING, find_encoder, is_missed
from corpuskit.nn.encoder.model import HOW_TO_GET
from corpuskit.text.language import load_language
from corpuskit.workflows.recipes.stage import Context, Outcome, stage
from corpuskit.workflows.recipes.stages.recognizer import loaded
from corpuskit.workflows.recognition import head, hybrid, loading, ready, teaching
from corpuskit.workflows.recognition.clips import in_letters, seconds_of
from corpuskit.workflows.recognition.models import read_recognizer
from corpuskit.workflows.recognition.vocabulary import make_vocabulary
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import read_model
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


@dataclass(frozen=True)
class HeadSettings(head.HeadSettings):
    """The settings of the stage "head". `encoder` is "auto", "none" or a path.

    Where the language's ready recogniser is a hybrid, that is taught instead of the pretrained head. From
    `ready_below_minutes` of speech on, it only aligns the speech for a new hybrid.
    """

    encoder: str = "auto"
    ready_below_minutes: float = 60.0


def _stands_down(settings: HeadSettings, report: Report) -> bool:
    if is_missed(settings.encoder):
        report.warn("encoder", MISSING)
    return find_encoder(settings.encoder) is None


def _inputs(context: Context, settings: HeadSettings) -> object:
    start, encoder = ready.find_ready(load_language(context.corpus.language)), find_encoder(settings.encoder)
    return (
        encoder and encoder.fingerprint,
        start and content_hash(start.path),
        content_hash(PRETRAINED),
    )


@stage("head", HeadSettings, inputs=_inputs, stands_down=_stands_down)
def train_head(context: Context, settings: HeadSettings) -> Outcome:
    """Teach the ready recogniser or the pretrained head all the speech, of the held-out speakers too."""
    encoder, (features, spoken) = find_encoder(settings.encoder), loaded(context, context.value("speech"))
    assert encoder is not None
    lines = in_letters(((one.recording, one.utterance) for one in spoken), features.pronouncer)
    start = teaching.starting_model(context.corpus, encoder, lines)
    start = replace(start, info=start.info | ({"denoise": True} if features.denoise else {}))
    trainer, train = _trainer(context, settings, start), None
    if isinstance(start, CtcModel) and not start.has_learned:
        cause = "the pretrained head is for whisper-base, so on this encoder the network starts from nothing"
        context.report.warn(context.name, f"{cause}. That takes hours of speech.")
    clips = trainer.fitting(trainer.clips(lines))
    if isinstance(trainer, hybrid.HybridTrainer) and seconds_of(clips) >= 60 * settings.ready_below_minutes:
        trainer.settings = _with_changes_of(settings, hybrid.HybridSettings())
        train = partial(trainer.train_anew, encoder=encoder)
    if started_from := start.info.get("started_from"):
        model, comparison = teaching.teach(trainer, clips, started_from, train)
    else:
        model, comparison = trainer.train(clips), ""
    is_blank = isinstance(start, CtcModel) and not start.has_learned
    origin = started_from or ("nothing" if is_blank else "the pretrained head")
    summary = f"Started from {origin}, with {seconds_of(clips) / 60:.1f} minutes. {comparison}"
    return _outcome(context, model, summary.strip())


def _trainer(context: Context, settings: HeadSettings, start: teaching.Model) -> teaching.Trainer:
    rest = context.report, context.workers, context.seed
    if isinstance(start, CtcModel):
        return head.HeadTrainer(context.corpus, start, settings, *rest)
    return hybrid.HybridTrainer(context.corpus, start, _with_changes_of(settings, hybrid.GENTLY), *rest)


def _with_changes_of(settings: HeadSettings, defaults: hybrid.HybridSettings) -> hybrid.HybridSettings:
    """Give a hybrid's `defaults` the values that the user set, where it has a setting of that name."""
    changed = {key: value for key, value in asdict(settings).items() if value != getattr(HeadSettings(), key)}
    return replace(defaults, **{key: value for key, value in changed.items() if hasattr(defaults, key)})


def _outcome(context: Context, model: teaching.Model, summary: str) -> Outcome:
    model.save(path := context.folder / "model.npz")
    size = {"letters": len(model.units) - 2} if isinstance(model, CtcModel) else {"states": len(model.gmms)}
    values: dict[str, object] = {"decoder": {}, "started_from": model.info.get("started_from"), **size}
    return Outcome(values, {"acoustic": path}, summary)


@dataclass(frozen=True)
class HybridSettings(hybrid.HybridSettings):
    """The settings of the stage "hybrid". `encoder` is "auto" or a path."""

    encoder: str = "auto"


def _encoder_input(_context: Context, settings: HybridSettings) -> object:
    return (encoder := find_encoder(settings.encoder)) and encoder.fingerprint


@stage("hybrid", HybridSettings, inputs=_encoder_input)
def train_hybrid(context: Context, settings: HybridSettings) -> Outcome:
    """Give the mixtures of an earlier stage a new network on the encoder."""
    if (encoder := find_encoder(settings.encoder)) is None:
        raise UsageError(f"Stage {context.name!r} needs the encoder: {HOW_TO_GET}")
    (features, spoken), misfits = loaded(context, context.value("speech")), set(context.value("misfits", ()))
    said = ((one.recording, one.utterance) for one in spoken if one.speech.name not in misfits)
    start = replace(AcousticModel.load(context.file("acoustic")), info={"denoise": features.denoise})
    trainer = hybrid.HybridTrainer(
        context.corpus, start, settings, context.report, context.workers, context.seed
    )
    model = trainer.train_anew(trainer.clips(in_letters(said, features.pronouncer)), encoder)
    return _outcome(context, model, f"A new network on the encoder: {len(model.gmms):,} states.")


@dataclass(frozen=True)
class PackSettings:
    """The settings of the stage "pack-recognizer". `credit` names the data, and is kept in the files."""

    credit: str = ""


@stage("pack-recognizer", PackSettings)
def pack_recognizer(context: Context, settings: PackSettings) -> Outcome:
    model = read_recognizer(context.file("acoustic"))
    if not teaching.is_on_encoder(model):
        raise UsageError("A ready recogniser needs the encoder, and an earlier stage of kind 'head'.")
    words = read_model(loading.choose_language_model(context.corpus, None, context.report)[1])
    files = {"ready": context.folder / ready.MODEL_FILE, "vocabulary": context.folder / ready.VOCABULARY_FILE}
    info = {key: model.info[key] for key in ("role", "language", "decoder") if key in model.info}
    model = replace(model, info=info | {"credit": settings.credit})
    if isinstance(model, CtcModel):
        model.save(files["ready"], int8=True)
        vocabulary = Vocabulary(words, {})
    else:
        model.save(files["ready"])
        pronouncer, most = corpus_pronouncer(context.corpus), loading.HmmSearchSettings().max_words
        vocabulary = make_vocabulary(context.corpus, pronouncer, words, most, context.report)
    vocabulary.save(files["vocabulary"], settings.credit)
    megabytes = sum(path.stat().st_size for path in files.values()) / 1e6
    return Outcome(
        files=files,
        summary=f"{megabytes:.1f} MB. Copy both files in {context.folder} into the language's folder.",
    )
