"""Runs: applications of a method or model, and what each has done."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import bindparam, func, insert, select, update

from corpuskit.annotation import AnyTier
from corpuskit.errors import UsageError
from corpuskit.settings import suggest
from corpuskit.store.database import now
from corpuskit.store.folder import Store
from corpuskit.store.models import StoredModel, unused_name
from corpuskit.store.schema import recordings, results, runs, tiers
from corpuskit.store.tiers import insert_tier
from corpuskit.version import __version__

_EXISTS = select(recordings.c.id).where(recordings.c.id == bindparam("recording"))
_LAST_TIER = select(func.max(tiers.c.id))
_SAVE = insert(results).prefix_with("OR REPLACE")
_RETIRED = "retired"  # the input key of a result whose transcript was deleted
IS_IN_FORCE = results.c.input_key != _RETIRED


@dataclass(frozen=True)
class Run:
    """`kind` is the verb that made it: align, segment, transcribe or recipe."""

    id: int
    name: str
    kind: str
    method: str
    settings: dict[str, Any]
    version: str
    model_id: int | None
    report: Any
    created_at: str


def fingerprint(*parts: object) -> str:
    """A short hash of values that JSON can hold, or whose `repr` says all about them."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:24]


def open_run(
    corpus: Store,
    *,
    kind: str,
    method: str,
    settings: Mapping[str, Any] | None = None,
    model: StoredModel | None = None,
    name: str | None = None,
) -> Run:
    """The run with just these inputs, made if there is none. Either way it becomes the newest."""
    settings = dict(settings or {})
    key = fingerprint(kind, method, settings, model and model.id, __version__)
    with corpus.writing() as db:
        recency = (db.scalar(select(func.max(runs.c.recency))) or 0) + 1
        if not db.execute(update(runs).where(runs.c.fingerprint == key).values(recency=recency)).rowcount:
            row = {
                "name": unused_name(name or method, set(db.scalars(select(runs.c.name)))),
                "fingerprint": key,
                "kind": kind,
                "method": method,
                "settings": settings,
                "version": __version__,
                "model_id": model and model.id,
                "recency": recency,
                "created_at": now(),
            }
            db.execute(insert(runs), row)
        return list_runs(corpus)[-1]


def list_runs(corpus: Store, *kinds: str) -> list[Run]:
    """Of these kinds, or of all; the newest last."""
    query = select(*(runs.c[field] for field in Run.__dataclass_fields__)).order_by(runs.c.recency)
    with corpus.reading() as db:
        return [run for run in (Run(*row) for row in db.execute(query)) if not kinds or run.kind in kinds]


def get_run(corpus: Store, name: str) -> Run:
    known = {run.name: run for run in list_runs(corpus)}
    if name not in known:
        raise UsageError(f"There is no run named {name!r}. {suggest(name, known)}")
    return known[name]


def set_report(corpus: Store, run: Run, report: Any) -> None:
    with corpus.writing() as db:
        db.execute(update(runs).where(runs.c.id == run.id).values(report=report))


def finished(corpus: Store, run: Run) -> dict[int, str]:
    """For each recording that the run has done, the `input_key` that it was done with."""
    query = select(results.c.recording_id, results.c.input_key).where(results.c.run_id == run.id)
    with corpus.reading() as db:
        return {row.recording_id: row.input_key for row in db.execute(query)}


def save_result(
    corpus: Store,
    run: Run,
    recording_id: int,
    made: Iterable[AnyTier],
    *,
    input_key: str = "",
    notes: Mapping[str, Any] | None = None,
) -> list[int]:
    """Append the run's tiers for a recording, and return their ids. Its earlier ones are superseded."""
    with corpus.writing() as db:
        if not db.scalar(_EXISTS, {"recording": recording_id}):
            return []  # withdrawn while the run was at work
        first = (db.scalar(_LAST_TIER) or 0) + 1
        ids = [insert_tier(corpus, recording_id, tier, run.id) for tier in made]
        row = {"run_id": run.id, "recording_id": recording_id, "first_tier_id": first}
        row_notes = {"input_key": input_key, "notes": dict(notes or {})}
        db.execute(_SAVE, row | row_notes)
        db.exec_driver_sql("UPDATE standings SET stamp = stamp + 1 WHERE recording_id = ?", (recording_id,))
    return ids


def note_input(corpus: Store, run: Run, recording_id: int, input_key: str, notes: Mapping[str, Any]) -> None:
    """Note that the run has nothing more to do for this input, though its tiers are an earlier one's."""
    own = update(results).where(results.c.run_id == run.id, results.c.recording_id == recording_id)
    with corpus.writing() as db:
        db.execute(own.values(input_key=input_key, notes=dict(notes)))


def retire_alignments(corpus: Store, recording_id: int) -> None:
    """Supersede what every aligning run has made of a recording, with nothing."""
    aligning = select(runs.c.id).where(runs.c.kind == "align")
    own = update(results).where(results.c.recording_id == recording_id, results.c.run_id.in_(aligning))
    with corpus.writing() as db:
        db.execute(own.values(input_key=_RETIRED, first_tier_id=(db.scalar(_LAST_TIER) or 0) + 1, notes={}))


def result_notes(corpus: Store, run_id: int, recording_id: int) -> dict[str, Any] | None:
    """What the run noted about a recording, or None if it has not done that recording."""
    query = select(results.c.notes).where(results.c.run_id == run_id, results.c.recording_id == recording_id)
    with corpus.reading() as db:
        return db.scalar(query)
