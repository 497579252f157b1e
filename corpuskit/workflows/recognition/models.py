"""The acoustic models of a corpus: listing and finding them, and exchanging them as files."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from corpuskit.arrays import kind_of
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.files import atomic_path, content_hash
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import StoredModel, get_model, list_models, save_model
from corpuskit.store.runs import fingerprint
from corpuskit.text.language import Language, load_language
from corpuskit.workflows.recognition.provenance import KEY as TRAINED_ON
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.recognition.ready import NAME as READY
from corpuskit.workflows.recognition.ready import find_ready, is_ctc, why_no_encoder
from corpuskit.workflows.recognition.suggestions import suggestions_for
from corpuskit.workflows.report import Report

if TYPE_CHECKING:
    from corpuskit.acoustic.ctc.model import CtcModel
    from corpuskit.acoustic.isolated.model import WordModels
    from corpuskit.acoustic.model import AcousticModel

RECOGNIZER, ALIGNER, WORD_MODELS = "recognizer", "acoustic", "word-models"  # their kinds in the store


@dataclass(frozen=True)
class ModelSummary:
    """One row of `model list`. `states` is None for a model without HMMs."""

    name: str
    kind: str
    path: Path
    created_at: str
    megabytes: float
    states: int | None

    @classmethod
    def of(cls, stored: StoredModel) -> "ModelSummary":
        megabytes = stored.path.stat().st_size / 1e6
        return cls(
            stored.name, stored.kind, stored.path, stored.created_at, megabytes, stored.info.get("states")
        )


@dataclass(kw_only=True)
class ModelList(Report):
    models: list[ModelSummary]


@dataclass(kw_only=True)
class ModelReport(Report):
    name: str
    path: Path
    up_to_date: bool = False


def list_stored_models(corpus: CorpusLike) -> ModelList:
    """Models of every kind, the newest last."""
    with open_corpus(corpus) as store:
        return ModelList(models=[ModelSummary.of(stored) for stored in _present(store)])


def export_model(corpus: CorpusLike, file: str | PathLike[str], *, model: str | None = None) -> ModelReport:
    """Write an acoustic model, by default the newest recogniser or else aligner, as one file."""
    with open_corpus(corpus) as store:
        stored = find_recognizer(store, model, or_aligner=True)
    path = Path(file) / f"{stored.name}.npz" if Path(file).is_dir() else Path(file)
    if path.exists():
        if content_hash(path) == content_hash(stored.path):
            return ModelReport(name=stored.name, path=path, up_to_date=True)
        raise InputError(path, "exists already, with other content", "Remove it, or choose another name.")
    with atomic_path(path) as partial:
        shutil.copyfile(stored.path, partial)
    return ModelReport(name=stored.name, path=path)


def import_model(corpus: CorpusLike, file: str | PathLike[str], *, name: str | None = None) -> ModelReport:
    """Bring in an exported model. It becomes the newest of its kind."""
    from corpuskit.acoustic.isolated.model import WordModels

    path = Path(file)
    if kind_of(path) == WORD_MODELS:
        with open_corpus(corpus) as store:
            return keep_model(store, WordModels.load(path), name or path.stem, key=content_hash(path))
    model = read_recognizer(path)
    with open_corpus(corpus) as store:
        report = keep_model(store, model, name or path.stem, key=content_hash(path))
        ours, theirs = load_language(store.language).code, model.info.get("language")
    try:
        require_weights(model)
    except CorpusKitError as error:
        report.warn(path, f"cannot be used yet. {error}")
    if theirs not in (None, ours):
        remedy = "`corpuskit model adapt` moves it towards this corpus's speech"
        report.warn(path, f"was trained on language {theirs!r}, and the corpus is in {ours!r}. {remedy}.")
    return report


def find_recognizer(store: Corpus, name: str | None, *, or_aligner: bool = False) -> StoredModel:
    """A model by its name; else the newest recogniser of phones or of whole words; else the ready one."""
    if name is not None and name in {stored.name for stored in list_models(store)}:
        return get_model(store, name, RECOGNIZER, ALIGNER, WORD_MODELS)
    if name is not None and Path(name).is_file():
        raise UsageError(f"{name} is a file. Bring it into the corpus first: corpuskit model import {name}")
    if name is not None and name.partition("-")[0] != READY:
        return get_model(store, name, RECOGNIZER, ALIGNER, WORD_MODELS)
    if name is None and (found := own_recognizers(store) or (or_aligner and _present(store, ALIGNER))):
        return found[-1]
    return ready_model(load_language(store.language), name)


def ready_model(language: Language, name: str | None = None) -> StoredModel:
    """Describe the language's ready recogniser, whose `id` is 0 as it lies outside any corpus."""
    ready = find_ready(language)
    if ready and name not in (None, READY, ready.name):
        raise UsageError(f"There is no model named {name!r}. The ready recogniser is {ready.name}.")
    if ready and not why_no_encoder():
        return StoredModel(0, ready.name, RECOGNIZER, ready.path, {}, "")
    cause = f"{language.name} has no ready one"
    if ready:
        cause = f"The ready one needs the encoder, {why_no_encoder()}"
    public = next(iter(suggestions_for(language).models), "REPOSITORY")
    raise CorpusKitError(
        f"There is no recogniser yet. {cause}. In a corpus, train one with `corpuskit run recognizer`, "
        f"or bring one in with `corpuskit model import FILE`. Or try a public one: --model {public}"
    )


def own_recognizers(store: Corpus) -> list[StoredModel]:
    """The corpus's recognisers of every kind, the newest last."""
    return _present(store, RECOGNIZER, WORD_MODELS)


def read_recognizer(path: Path) -> "AcousticModel | CtcModel":
    """Read a head or a model of HMMs, and check the weights that were tuned for its decoder."""
    from corpuskit.acoustic.ctc.model import CtcModel
    from corpuskit.acoustic.ctc.recognizer import SearchSettings
    from corpuskit.acoustic.model import AcousticModel
    from corpuskit.acoustic.recognition.decoder import DecoderSettings

    model = CtcModel.load(path) if is_ctc(path) else AcousticModel.load(path)
    try:
        (SearchSettings if isinstance(model, CtcModel) else DecoderSettings)(**model.info.get("decoder", {}))
    except (TypeError, ValueError) as error:
        raise InputError(
            path, "is a damaged recogniser", "Copy the model again, or train a new one."
        ) from error
    return model


def require_weights(model: "AcousticModel | CtcModel") -> None:
    """Refuse at once a model whose encoder is absent or different."""
    for encoding in model.encodings:
        _ = encoding.encoder


def keep_model(
    store: Corpus,
    model: "AcousticModel | CtcModel | WordModels",
    name: str,
    *,
    key: str,
    info: dict[str, Any] | None = None,
    sources: Iterable[int] = (),
) -> ModelReport:
    """Store a model, unless the newest of its kind was made from the same `key` under that name."""
    from corpuskit.acoustic.ctc.model import CtcModel
    from corpuskit.acoustic.isolated.model import WordModels

    if isinstance(model, CtcModel):
        kind, facts = RECOGNIZER, TrainedOn.in_info(model.info).as_info()
    elif isinstance(model, WordModels):
        kind, facts = WORD_MODELS, {"states": len(model.gmms)}
    else:
        kind = RECOGNIZER if model.info.get("role") == RECOGNIZER else ALIGNER
        facts = {"states": len(model.gmms)} | {k: v for k, v in model.info.items() if k == TRAINED_ON}
    made, rivals = made_from(store, name, key), [ALIGNER] if kind == ALIGNER else [RECOGNIZER, WORD_MODELS]
    if made and [made] == _present(store, *rivals)[-1:]:
        return ModelReport(name=made.name, path=made.path, up_to_date=True)
    facts |= {**(info or {}), "key": fingerprint(name, key)}
    stored = save_model(store, model.save, kind=kind, name=name, info=facts, learned_from=sources)
    return ModelReport(name=stored.name, path=stored.path)


def made_from(store: Corpus, name: str, key: str) -> StoredModel | None:
    """The newest model that `keep_model` stored under this name and key."""
    known = reversed(_present(store, RECOGNIZER, ALIGNER, WORD_MODELS))
    return next((stored for stored in known if stored.info.get("key") == fingerprint(name, key)), None)


def _present(store: Corpus, *kinds: str) -> list[StoredModel]:
    return [stored for stored in list_models(store, *kinds) if stored.path.is_file()]
