"""The doubtful places of each aligned recording, and the queue that they make."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Index,
    Integer,
    Table,
    delete,
    exists,
    func,
    literal_column,
    select,
    text,
    update,
)

from corpuskit.store.folder import Store
from corpuskit.store.recordings import Selection, selection_conditions
from corpuskit.store.runs import Run
from corpuskit.store.schema import metadata, recordings, standings

doubts = Table(
    "doubts",
    metadata,
    Column("recording_id", Integer, ForeignKey("recordings.id", ondelete="CASCADE"), primary_key=True),
    Column("run_id", Integer, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
    Column("current", Boolean, nullable=False),  # of the run whose tiers are shown
    Column("priority", Float, nullable=False),
    Column("places", JSON, nullable=False),
    Index("ix_doubts_queue", "priority", "recording_id", sqlite_where=text("current = 1")),
    Index(None, "run_id", "current"),
)

_SUPERSEDE = "UPDATE doubts SET current = 0 WHERE recording_id = ? AND current = 1"
_INSERT_UNLESS_WITHDRAWN = (
    "INSERT OR REPLACE INTO doubts (recording_id, run_id, current, priority, places) "
    "SELECT id, ?, 1, ?, ? FROM recordings WHERE id = ?"
)
_IS_CURRENT = doubts.c.current == literal_column("1")  # a literal, as the partial index demands


class QueueSize(NamedTuple):
    waiting: int
    unranked: int


def save_places(
    corpus: Store, run: Run, recording_id: int, places: Sequence[Sequence[Any]], priority: float
) -> None:
    row = (run.id, priority, json.dumps(places, ensure_ascii=False, separators=(",", ":")), recording_id)
    with corpus.writing() as db:  # through the driver, as this is done for every recording that is aligned
        db.exec_driver_sql(_SUPERSEDE, (recording_id,))
        db.exec_driver_sql(_INSERT_UNLESS_WITHDRAWN, row)


def drop_places(corpus: Store, recording_id: int) -> None:
    with corpus.writing() as db:
        db.execute(delete(doubts).where(doubts.c.recording_id == recording_id))


def make_current(corpus: Store, run: Run) -> None:
    """Go back to the places of an earlier run, in the recordings that it has done."""
    its_own = doubts.alias()
    stale = select(its_own.c.recording_id).where(its_own.c.run_id == run.id, its_own.c.current.is_(False))
    with corpus.writing() as db:
        db.execute(
            update(doubts).where(doubts.c.recording_id.in_(stale)).values(current=doubts.c.run_id == run.id)
        )


def stored_places(corpus: Store, recording_id: int) -> list[list[Any]]:
    with corpus.reading() as db:
        query = select(doubts.c.places).where(doubts.c.recording_id == recording_id, doubts.c.current)
        return db.scalar(query) or []


def queue(corpus: Store, selection: Selection, *, offset: int = 0, limit: int | None = None) -> list[int]:
    """The ids of the recordings that have not been wholly corrected, highest priority first."""
    corrected = exists().where(standings.c.recording_id == doubts.c.recording_id, standings.c.reviewed == 1)
    chosen = exists().where(
        recordings.c.id == doubts.c.recording_id, *selection_conditions(corpus, selection)
    )
    order = (doubts.c.priority.desc(), doubts.c.recording_id.desc())
    query = select(doubts.c.recording_id).where(_IS_CURRENT, chosen, ~corrected).order_by(*order)
    with corpus.reading() as db:
        return list(db.scalars(query.offset(offset).limit(limit)))


def queue_size(corpus: Store, selection: Selection) -> QueueSize:
    """`unranked` are the uncorrected recordings that `align` has not seen."""
    conditions = selection_conditions(corpus, selection)
    is_ranked = exists().where(doubts.c.recording_id == recordings.c.id)
    counts = select(func.count(), func.total(is_ranked)).select_from(recordings).where(*conditions)
    corrected = recordings.c.id.in_(
        select(standings.c.recording_id).where(standings.c.corrected == 1, standings.c.reviewed == 1)
    )
    with corpus.reading() as db:
        done, ranked_and_done = db.execute(counts.where(corrected)).one()
        if conditions:
            total, ranked = db.execute(counts).one()
        else:  # each straight from an index
            total = db.execute(select(func.count()).select_from(recordings)).scalar_one()
            ranked = db.execute(select(func.count()).select_from(doubts).where(_IS_CURRENT)).scalar_one()
    waiting = int(ranked - ranked_and_done)
    return QueueSize(waiting, total - done - waiting)
