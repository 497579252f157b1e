"""Stages that teach the head on the encoder, and pack it as a language's ready recogniser."""

from dataclasses import dataclass, replace

from corpuskit.acoustic.ctc.model import PRETRAINED, CtcModel
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.errors import UsageError
from corpuskit.files import content_hash
from corpuskit.nn.encoder.loading import MISSING, find_encoder, is_missed
from corpuskit.text.language import load_language
from corpuskit.workflows.recipes.stage import Context, Outcome, stage
from corpuskit.workflows.recipes.stages.recognizer import loaded
from corpuskit.workflows.recognition import head, loading, ready
from corpuskit.workflows.recognition.clips import in_letters, seconds_of
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import read_model


@dataclass(frozen=True)
class HeadSettings(head.HeadSettings):
    """`encoder` is "auto", "none" or a path."""

    encoder: str = "auto"


def _stands_down(settings: HeadSettings, report: Report) -> bool:
    if is_missed(settings.encoder):
        report.warn("encoder", MISSING)
    return find_encoder(settings.encoder) is None


def _inputs(context: Context, settings: HeadSettings) -> object:
    start, encoder = ready.find_ready(load_language(context.corpus.language)), find_encoder(settings.encoder)
    return (
        encoder and encoder.fingerprint,
        start and start.head and content_hash(start.head),
        content_hash(PRETRAINED),
    )


@stage("head", HeadSettings, inputs=_inputs, stands_down=_stands_down)
def train_head(context: Context, settings: HeadSettings) -> Outcome:
    """On all the speech, that of the held-out speakers too."""
    encoder, (features, spoken) = find_encoder(settings.encoder), loaded(context, context.value("speech"))
    assert encoder is not None
    lines = in_letters(((one.recording, one.utterance) for one in spoken), features.pronouncer)
    start = head.starting_model(context.corpus, encoder, lines)
    start = replace(start, info=start.info | ({"denoise": True} if features.denoise else {}))
    if not start.has_learned:
        cause = "the pretrained head is for whisper-base, so on this encoder the network starts from nothing"
        context.report.warn(context.name, f"{cause}. That takes hours of speech.")
    trainer = head.HeadTrainer(context.corpus, start, settings, context.report, context.workers, context.seed)
    clips = trainer.fitting(trainer.clips(lines))
    model, path = trainer.train(clips), context.folder / "model.npz"
    model.save(path)
    started_from = start.info.get("started_from")
    origin = started_from or ("the pretrained head" if start.has_learned else "nothing")
    return Outcome(
        {"decoder": {}, "started_from": started_from, "letters": len(model.units) - 2},
        {"acoustic": path},
        f"Started from {origin}: {len(model.units) - 2} letters, from {seconds_of(clips) / 60:.1f} minutes.",
    )


@dataclass(frozen=True)
class PackSettings:
    """`credit` names the data, and is kept in the files."""

    credit: str = ""


@stage("pack-recognizer", PackSettings)
def pack_recognizer(context: Context, settings: PackSettings) -> Outcome:
    if not ready.is_ctc(context.file("acoustic")):
        raise UsageError("A ready recogniser needs the encoder, and an earlier stage of kind 'head'.")
    model = CtcModel.load(context.file("acoustic"))
    _, path = loading.choose_language_model(context.corpus, None, context.report)
    files = {"ready": context.folder / ready.MODEL_FILE, "vocabulary": context.folder / ready.VOCABULARY_FILE}
    info = {"language": model.info["language"], "credit": settings.credit}
    info |= {"decoder": model.info.get("decoder", {})}
    replace(model, info=info).save(files["ready"], int8=True)
    Vocabulary(read_model(path), {}).save(files["vocabulary"], settings.credit)
    megabytes = sum(path.stat().st_size for path in files.values()) / 1e6
    return Outcome(
        files=files,
        summary=f"{megabytes:.1f} MB. Copy both files in {context.folder} into the language's folder.",
    )
