"""Setting up one of our recognisers with a corpus's language model and lexicon."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, partial, reduce
from operator import or_
from pathlib import Path
from typing import Any, NamedTuple

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.ctc.recognizer import CtcRecognizer, SearchSettings
from corpuskit.acoustic.isolated import recognition as words
from corpuskit.acoustic.isolated.model import WordModels
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import decoder
from corpuskit.acoustic.recognition.recognizer import Recognizer
from corpuskit.acoustic.recognition.vocabulary import Vocabulary, load_language_model
from corpuskit.errors import InputError
from corpuskit.files import content_hash
from corpuskit.lm.model import KIND as LANGUAGE_MODEL
from corpuskit.lm.model import NgramModel
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.parallel import Workers
from corpuskit.settings import with_changes
from corpuskit.store.corpus import Corpus
from corpuskit.store.documents import count_documents
from corpuskit.store.models import StoredModel, list_models
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.decoding import Segment, Source, decode_sources, one_by_one
from corpuskit.workflows.recognition.isolated import decode_words
from corpuskit.workflows.recognition.models import (
    WORD_MODELS,
    read_recognizer,
    require_weights,
)
from corpuskit.workflows.recognition.provenance import TrainedOn, trained_on
from corpuskit.workflows.recognition.ready import Ready, find_ready
from corpuskit.workflows.recognition.vocabulary import (
    endings_of,
    examples,
    is_open,
    make_vocabulary,
    warn_of_unseen_phones,
)
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.building import build_language_model
from corpuskit.workflows.text.language_models.stored import (
    ModelName,
    current_model,
    find_model,
    make_current,
    read_model,
)

AUTOMATIC_LM = "recognizer-lm"
Decode = Callable[
    ..., list[list[Segment] | InputError]
]  # `decoding.decode_sources`, with its recogniser bound


@dataclass(frozen=True)
class HmmSearchSettings(decoder.DecoderSettings):
    """The settings of the HMM search, and the size of its vocabulary.

    Pronunciations are guessed for the language model's likeliest words, until there are `max_words`.
    """

    max_words: int = 100_000

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_words < 0:
            raise ValueError("max_words cannot be negative")


# Its accuracy hardly changes from 8 to 11, so no speakers are held out to choose the weight.
_FOR_A_HEAD = HmmSearchSettings(lm_weight=9.0, word_penalty=0.0)


class Setup(NamedTuple):
    """A recogniser that is ready to be loaded.

    `how` is all that decides the words, beside the model. `load_decoder()` loads what is slow, once.
    `trained_on` is what the model or its language model saw.
    """

    lm: str
    how: dict[str, Any]
    load_decoder: Callable[[], Decode]
    trained_on: TrainedOn = TrainedOn()
    lm_path: Path | None = None


def set_up(
    store: Corpus | None,
    stored: StoredModel,
    pronouncer: Pronouncer,
    lm: ModelName,
    changes: Mapping[str, Any] | None,
    report: Report,
    *,
    warm: bool = False,
    leave_out: Sequence[Recording] = (),
) -> Setup:
    """Prepare a model of any kind. `warm` gets the kernels ready when it is loaded.

    The automatic language model does not count the utterances of `leave_out`, which can then be scored.
    """
    if store and stored.kind == WORD_MODELS:
        return _set_up_words(store, stored, lm, changes, report, warm, leave_out)
    acoustic = read_recognizer(stored.path)
    require_weights(acoustic)
    chosen = decoding_settings(acoustic, changes)
    ready = find_ready(pronouncer.language) if not stored.id or acoustic.info.get("started_from") else None
    if ready and not stored.id:
        ready.warn_if_borrowed(report)
    if ready and lm is None and not (store and has_text(store, leave_out)):
        lm_name, lm_path = ready.name, ready.vocabulary
    else:
        lm_name, lm_path = present_language_model(store, lm, report, ready, leave_out)

    load_decoder = cache(
        partial(load, store, pronouncer, acoustic, lm_path, changes, report, ready, warm=warm)
    )
    how = {**asdict(chosen), "lm": content_hash(lm_path), "lexicon": fingerprint(pronouncer.lexicon)}
    how |= {} if stored.id else {"model": content_hash(stored.path)}
    return Setup(lm_name, how, load_decoder, seen_by(store, stored, lm_path), lm_path)


def load(
    store: Corpus | None,
    pronouncer: Pronouncer,
    model: AcousticModel | CtcModel,
    lm_path: Path,
    changes: Mapping[str, Any] | None,
    report: Report,
    ready: Ready | None = None,
    *,
    warm: bool = False,
) -> Decode:
    """Join a model with the language model in `lm_path`, which may be the vocabulary of `ready`."""
    is_ready, settings = ready and lm_path == ready.vocabulary, decoding_settings(model, changes)
    if isinstance(model, CtcModel):
        assert isinstance(settings, SearchSettings)
        letters = CtcRecognizer(model, (load_language_model if is_ready else read_model)(lm_path), settings)
        if letters.unspellable and not is_ready:
            cause = f"the model has not learned some letters of {examples(letters.unspellable)}"
            remedy = "Check lines that have them, and run `corpuskit learn`"
            report.warn("unseen letters", f"{cause}, and cannot write those words. {remedy}.")
        if warm:
            letters.warm_up()
        return partial(_decode_letters, letters)
    assert isinstance(settings, HmmSearchSettings)
    vocabulary = Vocabulary.load(lm_path) if is_ready else None
    if ready and vocabulary and vocabulary.lexicon:
        lexicon = {**vocabulary.lexicon, **pronouncer.lexicon}  # the user's has the last word
        vocabulary = replace(vocabulary, lexicon=lexicon, endings=endings_of(ready.owner))
        recognizer = Recognizer(model, vocabulary, settings)
    else:
        language_model = vocabulary.language_model if vocabulary else read_model(lm_path)
        recognizer = assemble(store, pronouncer, model, language_model, settings, report, ready)
    if warm:
        recognizer.warm_up()
    return partial(decode_sources, recognizer)


def _decode_letters(
    recognizer: CtcRecognizer,
    sources: Sequence[Source],
    *,
    denoise: bool = False,
    workers: Workers = Workers(1),
) -> list[list[Segment] | InputError]:
    denoise = denoise or bool(recognizer.model.info.get("denoise"))
    return one_by_one(recognizer.words, sources, RATE, denoise, workers)


def seen_by(store: Corpus | None, stored: StoredModel | None, lm_path: Path | None) -> TrainedOn:
    """What a recogniser saw, and the language model in the file `lm_path`."""
    own = [one for one in list_models(store, LANGUAGE_MODEL) if one.path == lm_path] if store else []
    return reduce(or_, (trained_on(store, one) for one in (stored, *own) if one), TrainedOn())


def _set_up_words(
    store: Corpus,
    stored: StoredModel,
    lm: ModelName,
    changes: Mapping[str, Any] | None,
    report: Report,
    warm: bool,
    leave_out: Sequence[Recording],
) -> Setup:
    models, chosen = WordModels.load(stored.path), with_changes(words.WordSearchSettings(), changes or {})
    lm_name, lm_path = "", None
    if chosen.lm_weight and (lm is not None or current_model(store) or _has_transcripts(store, leave_out)):
        notices = Report()  # a word list needs no advice to add text
        lm_name, lm_path = present_language_model(store, lm, notices, None, leave_out)
        report.problems += notices.problems

    @cache
    def load_decoder() -> Decode:
        language_model = read_model(lm_path) if lm_path else None
        if language_model and (missing := [word for word in models.words if word not in language_model.ids]):
            remedy = "Build it again with `corpuskit lm build`, or do without it by --set lm_weight=0"
            report.warn(lm_name, f"lacks {examples(missing)}, and so counts them as unlikely. {remedy}.")
        recognizer = words.WordRecognizer(models, language_model, chosen)
        if warm:
            recognizer.warm_up()
        return partial(decode_words, recognizer)

    how = {**asdict(chosen), "lm": lm_path and content_hash(lm_path)}
    return Setup(lm_name, how, load_decoder, seen_by(store, stored, lm_path), lm_path)


def _counted(store: Corpus, leave_out: Sequence[Recording]) -> list[Recording]:
    """The recordings, with those of their utterances that the automatic language model counts."""
    out = TrainedOn.of_transcripts(leave_out)
    return [
        replace(one, utterances=tuple(line for line in one.utterances if not out.includes(one, line)))
        for one in select_recordings(store, Selection(transcribed=True))
        if not is_held_out(one)
    ]


def _has_transcripts(store: Corpus, leave_out: Sequence[Recording]) -> bool:
    return any(recording.text for recording in _counted(store, leave_out))


def has_text(store: Corpus, leave_out: Sequence[Recording]) -> bool:
    return bool(fixed_model(store) or count_documents(store) or _has_transcripts(store, leave_out))


def present_language_model(
    store: Corpus | None, lm: ModelName, report: Report, ready: Ready | None, leave_out: Sequence[Recording]
) -> tuple[str, Path]:
    name, path = Path(lm or "").name, Path(lm or "")
    if store:
        name, path = choose_language_model(store, lm, report, ready, leave_out=leave_out)
    if not path.is_file():
        raise InputError(path, "there is no such language model", "Name an ARPA file, or one in `lm list`.")
    return name, path


def decoding_settings(
    model: AcousticModel | CtcModel, changes: Mapping[str, Any] | None = None
) -> HmmSearchSettings | SearchSettings:
    """The defaults, then the weights that were tuned for the model, then the user's `changes`."""
    defaults = (
        SearchSettings()
        if isinstance(model, CtcModel)
        else _FOR_A_HEAD
        if model.head
        else HmmSearchSettings()
    )
    return with_changes(with_changes(defaults, model.info.get("decoder", {})), changes or {})


def fixed_model(store: Corpus) -> StoredModel | None:
    """The corpus's language model, unless it is the one that follows the text by itself."""
    current = current_model(store)
    return current if current and not current.name.startswith(AUTOMATIC_LM) else None


def choose_language_model(
    store: Corpus,
    lm: ModelName,
    report: Report,
    ready: Ready | None = None,
    *,
    leave_out: Sequence[Recording] = (),
) -> tuple[str, Path]:
    """The name and file of `lm`; else of the corpus's own; else of one that is kept up to date here.

    That one also has the words of a `ready` recogniser, if it is of the same language.
    """
    if lm is not None:
        return Path(lm).name, find_model(store, lm)
    if fixed := fixed_model(store):
        return fixed.name, fixed.path
    return automatic_language_model(store, report, ready, leave_out)


def automatic_language_model(
    store: Corpus, report: Report, ready: Ready | None, leave_out: Sequence[Recording]
) -> tuple[str, Path]:
    """Bring the model that follows the corpus's text up to date. One that the user built stays current."""
    kept = current_model(store) if leave_out else fixed_model(store)  # one made for scoring is not for use
    built = build_language_model(
        store,
        name=AUTOMATIC_LM,
        settings={"lexicon_words": True},
        transcripts_of=_counted(store, leave_out),
        background=load_language_model(ready.vocabulary) if ready and not ready.borrower else None,
    )
    if kept:
        make_current(store, kept)
    report.problems += built.problems
    if [source["name"] for source in built.sources if source["tokens"]] == ["transcripts"]:
        remedy = "Text helps a lot: add some with `corpuskit crawl` or `corpuskit text add`"
        report.warn("language model", f"it is built from the training transcripts alone. {remedy}.")
    return built.name, built.path


def assemble(
    store: Corpus | None,
    pronouncer: Pronouncer,
    model: AcousticModel,
    language_model: NgramModel,
    settings: HmmSearchSettings,
    report: Report,
    ready: Ready | None = None,
) -> Recognizer:
    spells = bool(settings.unknown_share)
    vocabulary = make_vocabulary(store, pronouncer, language_model, settings.max_words, report, spells=spells)
    if ready and spells and vocabulary.pieces is None and is_open(language_model):
        vocabulary = replace(vocabulary, pieces=Vocabulary.load(ready.vocabulary).pieces)
    warn_of_unseen_phones(model, vocabulary.lexicon, report)
    return Recognizer(model, vocabulary, settings)
