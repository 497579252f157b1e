"""Setting up a public model with a corpus's language and text."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from corpuskit import progress
from corpuskit.acoustic.public.ctc import SearchSettings, WordIndex
from corpuskit.acoustic.public.layout import CTC
from corpuskit.acoustic.public.names import repository_of
from corpuskit.acoustic.public.recognizer import RATE, PublicRecognizer
from corpuskit.acoustic.public.repository import describe_download, find_model_files
from corpuskit.errors import InputError, UsageError
from corpuskit.files import content_hash
from corpuskit.lm.build import build_model
from corpuskit.parallel import Workers
from corpuskit.settings import suggest, with_changes
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.text.language import Language, load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.decoding import Segment, Source, one_by_one
from corpuskit.workflows.recognition.exposure import read_language_model
from corpuskit.workflows.recognition.loading import Decode, Setup, has_text, present_language_model, seen_by
from corpuskit.workflows.recognition.ready import find_ready
from corpuskit.workflows.recognition.remembered import public_models, public_name
from corpuskit.workflows.recognition.suggestions import suggestions_for
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import ModelName

_LEXICON = "lexicon"


@dataclass(frozen=True)
class PublicSettings(SearchSettings):
    """The settings of a public model.

    `language` is the model's own code for it. `quantization` picks a smaller ONNX file, such as int8.
    """

    language: str | None = None
    quantization: str | None = None

    def codes(self, spoken: Language) -> list[str]:
        return [self.language] if self.language else suggestions_for(spoken).codes


def set_up_public(
    store: Corpus | None,
    name: str,
    pronouncer: Pronouncer,
    lm: ModelName,
    changes: Mapping[str, Any],
    report: Report,
    *,
    download: bool,
    leave_out: Sequence[Recording],
) -> Setup:
    """Find a repository or folder's model, and for a CTC model the language model."""
    settings = with_changes(PublicSettings(), changes)
    codes = settings.codes(pronouncer.language)
    files = find_model_files(name, codes, settings.quantization, download=download)
    if files.layout.kind != CTC and lm is not None:
        raise UsageError(
            f"{files.name} is not a CTC model, so it cannot use a language model. Leave out --lm."
        )
    lm_name, lm_path = "", None
    if files.layout.kind == CTC and settings.lm_weight:
        lm_name, lm_path = _choose_text(store, pronouncer, lm, report, leave_out)
    listed = (
        sorted({word for entry in pronouncer.lexicon for word in entry.split()})
        if lm_name == _LEXICON
        else []
    )

    @cache
    def load_decoder() -> Decode:
        index = None
        if lm_name:
            index = WordIndex(read_language_model(lm_path) if lm_path else build_model([w] for w in listed))
        recognizer = PublicRecognizer(files, tuple(codes), bool(settings.language), index, settings)
        with progress.task(f"Loading {files.name}"):
            _check_language(recognizer, report)

        def decode(
            sources: Sequence[Source], *, denoise: bool = False, workers: Workers = Workers()
        ) -> list[list[Segment] | InputError]:
            if workers.scheduler:
                return one_by_one(recognizer.words, sources, RATE, denoise, workers.reaching(files.folder))
            # One segment at a time on all cores: several at once would multiply the memory.
            threaded = replace(recognizer, threads=workers.count)
            return one_by_one(threaded.words, sources, RATE, denoise, Workers(1))

        return decode

    lm_key = content_hash(lm_path) if lm_path else fingerprint(listed)
    how = {**asdict(settings), "model": files.version, "codes": codes, "lm": lm_key}
    return Setup(lm_name, how, load_decoder, seen_by(store, None, lm_path), lm_path)


def pending_download(store: Corpus, model: str) -> str | None:
    """Give the size and licence of what naming `model` would download, or None if that is nothing."""
    if (name := public_name(model)) is None or (repository := repository_of(name)) is None:
        return None
    settings = with_changes(PublicSettings(), public_models(store).get(repository, {}))
    codes = settings.codes(load_language(store.language))
    try:
        find_model_files(repository, codes, settings.quantization)
    except InputError:
        return describe_download(repository, codes, settings.quantization)
    return None


def _choose_text(
    store: Corpus | None,
    pronouncer: Pronouncer,
    lm: ModelName,
    report: Report,
    leave_out: Sequence[Recording],
) -> tuple[str, Path | None]:
    """Name the corpus's language model, else the language's ready one, else the lexicon's bare words."""
    ready = find_ready(pronouncer.language)
    ready = None if ready and ready.borrower else ready
    if lm is not None or (store and has_text(store, leave_out)):
        return present_language_model(store, lm, report, ready, leave_out)
    if ready:
        return ready.name, ready.vocabulary
    return _LEXICON if pronouncer.lexicon else "", None


def _check_language(recognizer: PublicRecognizer, report: Report) -> None:
    """Load the model, and say so if it is not told the language that was asked for."""
    model, name, wanted = recognizer.model, recognizer.files.name, recognizer.languages[0]
    if not model.offered or model.language == wanted:
        return
    if recognizer.insists:
        raise UsageError(f"{name} has no language {wanted!r}. {suggest(wanted, model.offered)}")
    told = f"is told that the speech is in {model.language!r}" if model.language else "guesses the language"
    report.warn(name, f"it {told}. To name another, add --set language=CODE.")
