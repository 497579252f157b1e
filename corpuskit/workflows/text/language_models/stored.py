"""The language models of a corpus, and model files."""

import zipfile
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.errors import CorpusKitError
from corpuskit.lm.arpa import read_arpa
from corpuskit.lm.model import KIND, NgramModel
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import StoredModel, get_model, list_models
from corpuskit.workflows.report import Report

ModelName = str | PathLike[str] | None
_CURRENT = "current_language_model"


@dataclass(kw_only=True)
class ModelReport(Report):
    """A description of a language model.

    `ngrams` counts them by length; `sources` gives the size and the fitted values of each kind of text.
    """

    name: str
    path: Path
    order: int
    ngrams: list[int]
    sources: list[dict[str, Any]] = field(default_factory=list)
    up_to_date: bool = False

    @classmethod
    def of(cls, stored: StoredModel, *, up_to_date: bool = False) -> "ModelReport":
        sizes, sources = stored.info["sizes"], stored.info.get("sources", [])
        return cls(
            name=stored.name,
            path=stored.path,
            order=len(sizes),
            ngrams=sizes,
            sources=sources,
            up_to_date=up_to_date,
        )


@dataclass(kw_only=True)
class ModelList(Report):
    current: str | None
    models: list[ModelReport]


def list_language_models(corpus: CorpusLike) -> ModelList:
    with open_corpus(corpus) as store:
        current = current_model(store)
        return ModelList(
            current=current.name if current else None, models=list(map(ModelReport.of, _present(store)))
        )


def _present(store: Corpus) -> list[StoredModel]:
    """Models are large, so users may delete the files of old ones."""
    return [stored for stored in list_models(store, KIND) if stored.path.is_file()]


def current_model(store: Corpus) -> StoredModel | None:
    """The one that was last built or imported, even if that found it already there."""
    present, name = _present(store), store.fact(_CURRENT)
    return next((stored for stored in present if stored.name == name), present[-1] if present else None)


def make_current(store: Corpus, stored: StoredModel) -> None:
    store.set_fact(_CURRENT, stored.name)


def made_from(store: Corpus, key: str) -> StoredModel | None:
    return next((stored for stored in reversed(_present(store)) if stored.info.get("key") == key), None)


def is_file_name(model: ModelName) -> bool:
    return model is not None and (Path(model).is_file() or not isinstance(model, str))


def find_model(store: Corpus, model: ModelName) -> Path:
    """The file of a model in the corpus, or the file that is named."""
    if model is None:
        if current := current_model(store):
            return current.path
        raise CorpusKitError("There is no language model yet. Make one with `corpuskit lm build`.")
    path = Path(model)
    is_stored = isinstance(model, str) and any(stored.name == model for stored in list_models(store, KIND))
    if not is_stored and (is_file_name(model) or path.suffix or len(path.parts) > 1):
        return path
    return get_model(store, str(model), KIND).path


def read_model(path: Path, *, encoding: str | None = None) -> NgramModel:
    """Read a file of ours, or an ARPA file."""
    is_ours = path.suffix.lower() == ".npz" or (path.is_file() and zipfile.is_zipfile(path))
    return NgramModel.load(path) if is_ours else read_arpa(path, encoding=encoding)


def load_language_model(corpus: CorpusLike, model: ModelName = None) -> NgramModel:
    """A model by its name in the corpus, or by its file; by default the one last built or imported."""
    with open_corpus(corpus) as store:
        path = find_model(store, model)
    return read_model(path)
