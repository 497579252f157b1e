"""The public models that a corpus has used, and the one that is its default."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.acoustic.public.names import repository_of
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.recognition.ready import NAME as READY

_CHOSEN, _USED = "chosen_public_model", "public_models"


def public_name(model: str | PathLike[str] | None) -> str | None:
    """Give a repository or a folder its full name. None stands for the name of one of our models."""
    if model is None or model == READY or (path := Path(model).expanduser()).is_file():
        return None
    if isinstance(model, str) and not path.is_dir():
        if repository := repository_of(model):
            return repository
        if len(path.parts) < 2 and not model.startswith("."):
            return None
    return str(path.resolve())


def chosen_model(store: Corpus) -> str | None:
    return store.fact(_CHOSEN)


def public_models(store: Corpus) -> dict[str, dict[str, Any]]:
    """List the models that were used, each with the settings that pick its files and language."""
    return store.fact(_USED, {})


def remember(store: Corpus, name: str | None, settings: Mapping[str, Any]) -> None:
    with store.writing():
        store.set_fact(_CHOSEN, name)
        if name:
            store.set_fact(_USED, {**public_models(store), name: dict(settings)})


def note_use(store: Corpus, name: str) -> None:
    with store.writing():
        store.set_fact(_USED, {name: {}, **public_models(store)})
