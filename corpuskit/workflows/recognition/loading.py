"""A corpus's recogniser, loaded once for many utterances."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition import decoder
from corpuskit.acoustic.recognition.recognizer import Recognizer
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.lm.model import NgramModel
from corpuskit.settings import with_changes
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.language_models.building import build_language_model
from corpuskit.workflows.language_models.stored import ModelName, current_model, find_model, read_model
from corpuskit.workflows.pronouncing import corpus_pronouncer
from corpuskit.workflows.recipes.split import split_corpus
from corpuskit.workflows.recognition.listening import Source, listen
from corpuskit.workflows.recognition.models import find_recognizer, read_acoustic_model
from corpuskit.workflows.recognition.vocabulary import pronounce_vocabulary, warn_of_unseen_phones
from corpuskit.workflows.report import Notice, Report

AUTOMATIC_LM = "recognizer-lm"


@dataclass(frozen=True)
class Settings(decoder.Settings):
    """Pronunciations are guessed for the language model's likeliest words, until there are `max_words`."""

    max_words: int = 100_000

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_words < 0:
            raise ValueError("max_words cannot be negative")


@dataclass(frozen=True)
class LoadedRecognizer:
    """Threads may share it, and it holds nothing of the corpus open. `model` and `lm` are names."""

    model: str
    lm: str
    warnings: list[Notice]
    _recognizer: Recognizer

    def recognize(self, audio: Audio | str | PathLike[str], *, denoise: bool = False) -> list[Interval]:
        """The words of a signal or a file of any length, with times and confidences."""
        source = Source("", audio if isinstance(audio, Audio) else Path(audio), "")
        (heard,) = listen(self._recognizer, [source], denoise=denoise)
        if isinstance(heard, InputError):
            raise heard
        return [word for stretch in heard for word in stretch.words]


def load_recognizer(
    corpus: CorpusLike,
    model: str | None = None,
    lm: ModelName = None,
    *,
    settings: Mapping[str, Any] | None = None,
) -> LoadedRecognizer:
    """By default the newest recogniser, with the language model that `transcribe` would take."""
    report = Report()
    with open_corpus(corpus) as store:
        stored = find_recognizer(store, model)
        acoustic = read_acoustic_model(stored.path)
        chosen = decoding_settings(acoustic, settings)
        lm_name, lm_path = choose_language_model(store, lm, report)
        recognizer = assemble(store, corpus_pronouncer(store), acoustic, read_model(lm_path), chosen, report)
    recognizer.warm_up()
    return LoadedRecognizer(stored.name, lm_name, report.problems + report.warnings, recognizer)


def decoding_settings(model: AcousticModel, changes: Mapping[str, Any] | None = None) -> Settings:
    """The defaults, then the weights that were tuned for the model, then the user's `changes`."""
    return with_changes(with_changes(Settings(), model.info.get("decoder", {})), changes or {})


def choose_language_model(store: Corpus, lm: ModelName, report: Report) -> tuple[str, Path]:
    """The name and file of `lm`; else of the corpus's own; else of one that is kept up to date here."""
    if lm is not None:
        return Path(lm).name, find_model(store, lm)
    current = current_model(store)
    if current and not current.name.startswith(AUTOMATIC_LM):
        return current.name, current.path
    built = build_language_model(
        store, name=AUTOMATIC_LM, settings={"lexicon_words": True}, transcripts_of=split_corpus(store).train
    )
    report.problems += built.problems
    if [source["name"] for source in built.sources if source["tokens"]] == ["transcripts"]:
        remedy = "Text helps a lot: add some with `corpuskit crawl` or `corpuskit text add`"
        report.warn("language model", f"it is built from the training transcripts alone. {remedy}.")
    return built.name, built.path


def assemble(
    store: Corpus,
    pronouncer: Pronouncer,
    model: AcousticModel,
    language_model: NgramModel,
    settings: Settings,
    report: Report,
) -> Recognizer:
    lexicon = pronounce_vocabulary(store, pronouncer, language_model, settings.max_words, report)
    warn_of_unseen_phones(model, lexicon, report)
    searching = {name: value for name, value in asdict(settings).items() if name != "max_words"}
    return Recognizer(model, language_model, lexicon, decoder.Settings(**searching))
