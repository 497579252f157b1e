"""Trained models: a file in `models/`, and a row that is written once the file is whole."""

import uuid
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from sqlalchemy import insert, select

from corpuskit.errors import UsageError
from corpuskit.files import safe_name
from corpuskit.settings import suggest
from corpuskit.store.database import now
from corpuskit.store.folder import Store
from corpuskit.store.schema import model_sources, models, recordings

DELETED = "deleted"  # the kind of a model that is gone


@dataclass(frozen=True)
class StoredModel:
    id: int
    name: str
    kind: str
    path: Path
    info: dict[str, Any]
    created_at: str


def save_model(
    corpus: Store,
    write: Callable[[Path], object],
    *,
    kind: str,
    name: str,
    info: Mapping[str, Any] | None = None,
    learned_from: Iterable[int] = (),
) -> StoredModel:
    """Store what `write(path)` saves, as `name` or else `name-2`...; a model is never overwritten.

    `learned_from` are the ids of the recordings whose corrections shaped it.
    """
    name = safe_name(name)
    path = corpus.root / "models" / f"{name}-{uuid.uuid4().hex[:8]}.npz"
    write(path)
    with corpus.writing() as db:
        row = {
            "name": unused_name(name, set(db.scalars(select(models.c.name)))),
            "kind": kind,
            "path": corpus.stored_path(path),
            "info": dict(info or {}),
            "created_at": now(),
        }
        model_id = db.execute(insert(models).returning(models.c.id), row).scalar_one()
        if wanted := set(learned_from):
            present = wanted.intersection(db.scalars(select(recordings.c.id)))
            for recording_id in present:
                db.execute(insert(model_sources), {"model_id": model_id, "recording_id": recording_id})
        return get_model(corpus, str(row["name"]))


def unused_name(name: str, taken: Collection[str]) -> str:
    choices = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(choice for choice in choices if choice not in taken)


def list_models(corpus: Store, *kinds: str) -> list[StoredModel]:
    """Of these kinds, or of all; the newest last."""
    query = (
        select(models)
        .where(models.c.kind.in_(kinds) if kinds else models.c.kind != DELETED)
        .order_by(models.c.id)
    )
    with corpus.reading() as db:
        return [
            StoredModel(row.id, row.name, row.kind, corpus.root / row.path, row.info, row.created_at)
            for row in db.execute(query)
        ]


def newest_model(corpus: Store, *kinds: str) -> StoredModel | None:
    return next(reversed(list_models(corpus, *kinds)), None)


def get_model(corpus: Store, name: str, *kinds: str) -> StoredModel:
    known = {model.name: model for model in list_models(corpus, *kinds)}
    if name not in known:
        what = " or ".join(kinds) + " model" if kinds else "model"
        raise UsageError(f"There is no {what} named {name!r}. {suggest(name, known)}")
    return known[name]


def learned_from(corpus: Store, model_id: int | None) -> set[int]:
    with corpus.reading() as db:
        return set(
            db.scalars(select(model_sources.c.recording_id).where(model_sources.c.model_id == model_id))
        )
