"""Work that waits: what is to be aligned, drafted, checked or learned from, and in which order."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, exists, func, literal_column, select, tuple_

from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import doubts
from corpuskit.store.recordings import HAS_TEXT, IS_TRANSCRIBED
from corpuskit.store.runs import IS_IN_FORCE
from corpuskit.store.schema import intervals, models, recordings, results, runs, tiers, utterances

_IS_CORRECTION = tiers.c.role == "correction"
_LEARNED = "learned_up_to"


class Backlog(NamedTuple):
    """Numbers of recordings."""

    unaligned: int
    undrafted: int
    drafts: int
    unlearned: int


def backlog(corpus: Corpus) -> Backlog:
    newest_model = select(func.coalesce(func.max(models.c.created_at), "")).scalar_subquery()
    is_new = (tiers.c.id > corpus.fact(_LEARNED, 0)) & (tiers.c.created_at >= newest_model)
    was_tried = exists().where(doubts.c.recording_id == recordings.c.id)  # even if it could not be aligned
    conditions = (
        IS_TRANSCRIBED & ~was_tried & ~_done_by("align"),
        ~IS_TRANSCRIBED & ~_done_by("transcribe"),
        recordings.c.id.in_(_drafted(open_only=True)),
        recordings.c.id.in_(select(tiers.c.recording_id).where(_IS_CORRECTION, is_new)),
    )
    with corpus.reading() as db:
        count = select(func.count()).select_from(recordings)
        return Backlog(*(db.execute(count.where(condition)).scalar_one() for condition in conditions))


def note_learned(corpus: Corpus) -> None:
    """Learning that keeps the old model leaves no other trace."""
    with corpus.writing() as db:
        corpus.set_fact(_LEARNED, db.scalar(select(func.max(tiers.c.id))) or 0)


def untranscribed_names(corpus: Corpus) -> list[str]:
    with corpus.reading() as db:
        return list(db.scalars(select(recordings.c.name).where(~IS_TRANSCRIBED).order_by(recordings.c.id)))


def last_corrected(corpus: Corpus, limit: int) -> list[tuple[int, int]]:
    """The ids of recordings and of their newest corrections, the newest first."""
    newest = func.max(tiers.c.id)
    query = select(tiers.c.recording_id, newest).where(_IS_CORRECTION).group_by(tiers.c.recording_id)
    with corpus.reading() as db:
        return [(row[0], row[1]) for row in db.execute(query.order_by(newest.desc()).limit(limit))]


def queued_beyond(corpus: Corpus, origin: int | None, *, drafts: bool, back: bool, limit: int) -> list[int]:
    """The recordings after one, or before it, in the order of drafts or of the review queue."""
    with corpus.reading() as db:
        if drafts:
            key = tiers.c.recording_id
            query = _drafted(open_only=not back).order_by(key.desc() if back else key)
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


def _done_by(kind: str) -> ColumnElement[bool]:
    of_kind = results.c.run_id.in_(select(runs.c.id).where(runs.c.kind == kind))
    return exists().where(results.c.recording_id == recordings.c.id, of_kind, IS_IN_FORCE)


def _drafted(*, open_only: bool) -> Select:
    """A draft is open while it has a line for which the transcript has no text."""
    of_drafts = tiers.c.run_id.in_(select(runs.c.id).where(runs.c.kind == "transcribe"))
    query = select(tiers.c.recording_id).where(of_drafts, tiers.c.name == TRANSCRIPT).distinct()
    middle = (intervals.c.start_s + intervals.c.end_s) / 2
    covers = middle.between(utterances.c.start_s, utterances.c.end_s)
    has_text = exists().where(utterances.c.recording_id == tiers.c.recording_id, HAS_TEXT, covers)
    is_open = exists().where(
        intervals.c.tier_id == tiers.c.id, intervals.c.label != "", ~has_text.correlate(tiers, intervals)
    )
    return query.where(is_open) if open_only else query
