"""Work that waits: what is to be aligned, drafted, checked or learned from, and in which order."""

from typing import NamedTuple

from sqlalchemy import exists, func, literal_column, select, tuple_

from corpuskit.store.doubts import doubts
from corpuskit.store.folder import Store
from corpuskit.store.schema import edits, proposed_lines, results, runs, standings

_LEARNED = "learned_edits"


class Backlog(NamedTuple):
    """Numbers of recordings."""

    unaligned: int
    undrafted: int
    drafts: int
    unlearned: int


def backlog(corpus: Store) -> Backlog:
    own = standings.c
    was_tried = exists().where(doubts.c.recording_id == own.recording_id)  # even if it could not be aligned
    drafting = results.c.run_id.in_(select(runs.c.id).where(runs.c.kind == "transcribe"))
    conditions = (
        (own.transcribed == 1) & own.run_id.is_(None) & ~was_tried,
        (own.transcribed == 0)
        & (own.drafts == 0)
        & ~exists().where(results.c.recording_id == own.recording_id, drafting),
        own.drafts > 0,
        (own.corrected == 1) & (own.edited > corpus.fact(_LEARNED, 0)),
    )
    with corpus.reading() as db:
        counts = select(*(func.count().filter(condition) for condition in conditions)).select_from(standings)
        return Backlog._make(db.execute(counts).one())


def note_learned(corpus: Store) -> None:
    """Learning that keeps the old model leaves no other trace."""
    with corpus.writing() as db:
        corpus.set_fact(_LEARNED, db.scalar(select(func.max(edits.c.number))) or 0)


def last_corrected(corpus: Store, limit: int) -> list[tuple[int, int]]:
    """The ids of corrected recordings and the numbers of their newest edits, the newest first."""
    query = select(standings.c.recording_id, standings.c.edited).where(standings.c.corrected == 1)
    with corpus.reading() as db:
        return [
            (row[0], row[1]) for row in db.execute(query.order_by(standings.c.edited.desc()).limit(limit))
        ]


def queued_beyond(corpus: Store, origin: int | None, *, drafts: bool, back: bool, limit: int) -> list[int]:
    """The recordings after one, or before it, in the order of drafts or of the review queue."""
    with corpus.reading() as db:
        if drafts:
            key = standings.c.recording_id
            was_drafted = exists().where(proposed_lines.c.recording_id == key, proposed_lines.c.draft != "[]")
            query = select(key).where(was_drafted if back else standings.c.drafts > 0)
            query = query.order_by(key.desc() if back else key)
            if origin is not None:
                query = query.where(key < origin if back else key > origin)
        else:
            order = (doubts.c.priority, doubts.c.recording_id)
            query = select(doubts.c.recording_id).where(doubts.c.current == literal_column("1"))
            here = db.execute(select(*order).where(doubts.c.current, order[1] == (origin or 0))).first()
            if here is not None:
                query = query.where(tuple_(*order) > tuple(here) if back else tuple_(*order) < tuple(here))
            elif back:
                return []
            query = query.order_by(*(part if back else part.desc() for part in order))
        return list(db.scalars(query.limit(limit)))
