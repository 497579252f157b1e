"""Queries that stay quick however large the corpus, or however long the recording."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, func, select

from corpuskit.annotation import PHONES
from corpuskit.store.folder import Store
from corpuskit.store.recordings import IS_CORRECTED, IS_TRANSCRIBED
from corpuskit.store.schema import (
    intervals,
    recordings,
    runs,
    speakers,
    standings,
    tiers,
)

_TIERS_SAMPLED = 600


class Progress(NamedTuple):
    aligned: bool
    corrected: bool


def consents(corpus: Store) -> dict[str, str]:
    """Every speaker's note of consent, in the order of their names."""
    with corpus.reading() as db:
        rows = db.execute(select(speakers.c.name, speakers.c.consent).order_by(speakers.c.name))
        return {row.name: row.consent for row in rows}


def newest_recording_ids(
    corpus: Store, *, before: int | None, limit: int, name: str = "", state: str = ""
) -> list[int]:
    """`name` is part of a recording's name or its speaker's; `state` is untranscribed or corrected."""
    query = select(recordings.c.id).order_by(recordings.c.id.desc()).limit(limit)
    if before is not None:
        query = query.where(recordings.c.id < before)
    if name:
        voices = _speaker_ids(speakers.c.name.contains(name, autoescape=True))
        named = recordings.c.name.contains(name, autoescape=True)
        query = query.where(named | recordings.c.speaker_id.in_(voices))
    if state:
        query = query.where({"untranscribed": ~IS_TRANSCRIBED, "corrected": IS_CORRECTED}[state])
    with corpus.reading() as db:
        return list(db.scalars(query))


def progress_of(corpus: Store, ids: Sequence[int]) -> dict[int, Progress]:
    own = standings.c
    with corpus.reading() as db:
        rows = db.execute(
            select(own.recording_id, own.run_id, own.corrected).where(own.recording_id.in_(ids))
        )
        return {row[0]: Progress(row[1] is not None, bool(row[2])) for row in rows}


def recent_phones(corpus: Store) -> list[str]:
    """The labels of the newest `phones` tiers: nearly the whole inventory, without reading every tier."""
    newest = select(tiers.c.id, tiers.c.name).order_by(tiers.c.id.desc()).limit(_TIERS_SAMPLED).subquery()
    sampled = select(newest.c.id).where(newest.c.name.endswith(PHONES))
    labels = select(intervals.c.label).where(intervals.c.tier_id.in_(sampled)).limit(20_000).subquery()
    with corpus.reading() as db:
        return sorted(db.scalars(select(labels.c.label).distinct()))


def results_stamp(corpus: Store) -> tuple[int, ...]:
    """Changes with any edit or result, with a withdrawal, and when another run becomes the newest."""
    parts = (func.sum(standings.c.stamp), func.count(recordings.c.id), func.max(runs.c.recency))
    with corpus.reading() as db:
        return tuple(db.scalar(select(part)) or 0 for part in parts)


def _speaker_ids(condition: ColumnElement[bool]) -> Select:
    return select(speakers.c.id).where(condition)
