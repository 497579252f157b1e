"""Which recogniser a command uses: a corpus's own, the language's ready one, or a public model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, find_root, open_corpus
from corpuskit.store.models import StoredModel, list_models
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, open_run
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.decoding import Source
from corpuskit.workflows.recognition.drafting import BATCH_S, DecodeSources
from corpuskit.workflows.recognition.hypotheses import KIND, LABEL
from corpuskit.workflows.recognition.loading import Decode, Setup, set_up
from corpuskit.workflows.recognition.models import find_recognizer, ready_model
from corpuskit.workflows.recognition.provenance import trained_on
from corpuskit.workflows.recognition.public import set_up_public
from corpuskit.workflows.recognition.remembered import chosen_model, public_models, public_name, remember
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.text.language_models.stored import ModelName
from corpuskit.workflows.text.normalizing import LanguageLike, choose_language
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

REMEMBERED = ("language", "quantization")  # the settings that are kept with a public model
_PUBLIC_BATCH_S = 120.0


@dataclass(frozen=True)
class Choice:
    """A recogniser that is set up, and not yet loaded. `stored` is None for a public model."""

    name: str
    stored: StoredModel | None
    setup: Setup

    @property
    def batch_s(self) -> float:
        """How much audio is recognised between two saves. A public model may take as long as the audio."""
        return BATCH_S if self.stored else _PUBLIC_BATCH_S

    def decoder_for(self, workers: Workers, *, denoise: bool = False) -> DecodeSources:
        """Make the function that recognises sources. The model is loaded at its first call."""
        return lambda sources: self.setup.load_decoder()(sources, denoise=denoise, workers=workers)

    def open_run(self, store: Corpus, label: str, *, denoise: bool = False) -> Run:
        how = {**self.setup.how, "denoise": denoise, LABEL: label}
        own = self.stored if self.stored and self.stored.id else None
        return open_run(store, kind=KIND, method="transcribe", settings=how, model=own)

    def remember(self, store: Corpus) -> None:
        """Make a public model the corpus's default. Choosing any other ends that."""
        kept = {key: self.setup.how[key] for key in REMEMBERED if self.setup.how.get(key)}
        remember(store, None if self.stored else self.name, kept)


@contextmanager
def corpus_or_language(
    corpus: CorpusLike, language: LanguageLike, model: ModelName
) -> Iterator[tuple[Corpus | None, Pronouncer]]:
    """Open the corpus, unless there is none in that language. A public model needs neither."""
    is_alone = corpus is None and language is None and find_root() is None
    chosen, corpus = choose_language(corpus, "und" if is_alone and public_name(model) else language)
    with nullcontext() if corpus is None else open_corpus(corpus) as store:
        yield store, corpus_pronouncer(store) if store else Pronouncer(chosen)


def choose_recognizer(
    store: Corpus | None,
    pronouncer: Pronouncer,
    model: ModelName,
    lm: ModelName,
    changes: Mapping[str, Any] | None,
    report: Report,
    *,
    warm: bool = False,
    download: bool = True,
    leave_out: Sequence[Recording] = (),
) -> Choice:
    """Set up `model`, else the remembered one, else the corpus's newest, else the ready one.

    Only a model that is named is downloaded. The automatic language model does not count `leave_out`.
    """
    name = None if model is None else str(model)
    is_own = store is not None and name in {stored.name for stored in list_models(store)}
    if name is None and store and (remembered := chosen_model(store)):
        try:
            return choose_recognizer(
                store, pronouncer, remembered, lm, changes, report, download=False, leave_out=leave_out
            )
        except InputError as error:
            if error.source != remembered:
                raise
            remedy = f"{error.remedy.rstrip('.')}. It was chosen for this corpus; --model chooses another."
            raise InputError(error.source, error.cause, remedy) from error
    if name is not None and not is_own and (public := public_name(model)):
        changes = {**(public_models(store).get(public, {}) if store else {}), **(changes or {})}
        setup = set_up_public(
            store, public, pronouncer, lm, changes, report, download=download, leave_out=leave_out
        )
        return Choice(public, None, setup)
    stored = find_recognizer(store, name) if store else ready_model(pronouncer.language, name)
    prepare = partial(set_up, store, stored, pronouncer, lm, changes, report, warm=warm)
    seen = trained_on(store, stored) if leave_out else None
    if seen:
        unseen = [
            replace(r, utterances=tuple(u for u in r.utterances if not seen.includes(r, u)))
            for r in leave_out
        ]
        with suppress(CorpusKitError):  # they may be all the text there is, and some models need text
            return Choice(stored.name, stored, prepare(leave_out=unseen))
    return Choice(stored.name, stored, prepare())


@dataclass(frozen=True)
class LoadedRecognizer:
    """Threads may share it, and it holds nothing of the corpus open. `model` and `lm` are names."""

    model: str
    lm: str
    warnings: list[Notice]
    _listen: Decode

    def recognize(self, audio: Audio | str | PathLike[str], *, denoise: bool = False) -> list[Interval]:
        """The words of a signal or a file of any length, with times and confidences."""
        source = Source("", audio if isinstance(audio, Audio) else Path(audio), "")
        (decoded,) = self._listen([source], denoise=denoise)
        if isinstance(decoded, InputError):
            raise decoded
        return [word for stretch in decoded for word in stretch.words]


def load_recognizer(
    corpus: CorpusLike = None,
    model: ModelName = None,
    lm: ModelName = None,
    *,
    settings: Mapping[str, Any] | None = None,
    language: LanguageLike = None,
) -> LoadedRecognizer:
    """Load the models that `transcribe` would take, for many utterances.

    >>> words = load_recognizer(language="ne").recognize("greeting.wav")  # doctest: +SKIP
    """
    report = Report()
    with corpus_or_language(corpus, language, model) as (store, pronouncer):
        choice = choose_recognizer(store, pronouncer, model, lm, settings, report, warm=True)
        load_decoder = choice.setup.load_decoder()
    return LoadedRecognizer(choice.name, choice.setup.lm, report.problems + report.warnings, load_decoder)
