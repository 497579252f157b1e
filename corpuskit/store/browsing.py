"""Queries that stay quick however large the corpus, or however long the recording."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, exists, func, or_, select

from corpuskit.annotation import PHONES, Interval
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import IS_CORRECTED, IS_TRANSCRIBED
from corpuskit.store.schema import (
    intervals,
    recordings,
    results,
    runs,
    speakers,
    standings,
    tiers,
    utterances,
)

_TIERS_SAMPLED = 600


class Progress(NamedTuple):
    aligned: bool
    corrected: bool


class LabelPlace(NamedTuple):
    tier_id: int
    position: int
    recording_id: int


def consents(corpus: Corpus) -> dict[str, str]:
    """Every speaker's note of consent, in the order of their names."""
    with corpus.reading() as db:
        rows = db.execute(select(speakers.c.name, speakers.c.consent).order_by(speakers.c.name))
        return {row.name: row.consent for row in rows}


def texts_spoken_by(corpus: Corpus, speaker: str, texts: Sequence[str]) -> set[str]:
    """Which of `texts` are, or once were, the transcript of one of the speaker's recordings."""
    wanted = func.json_each(json.dumps(list(texts))).table_valued("value")
    query = (
        select(utterances.c.text)
        .join(recordings, recordings.c.id == utterances.c.recording_id)
        .where(recordings.c.speaker_id == _speaker_ids(speakers.c.name == speaker).scalar_subquery())
        .where(utterances.c.text.in_(select(wanted.c.value)))
    )
    with corpus.reading() as db:
        return set(db.scalars(query.distinct()))


def newest_recording_ids(
    corpus: Corpus, *, before: int | None, limit: int, name: str = "", state: str = ""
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


def progress_of(corpus: Corpus, ids: Sequence[int]) -> dict[int, Progress]:
    own = standings.c
    with corpus.reading() as db:
        rows = db.execute(
            select(own.recording_id, own.run_id, own.corrected).where(own.recording_id.in_(ids))
        )
        return {row[0]: Progress(row[1] is not None, bool(row[2])) for row in rows}


def utterances_holding(
    corpus: Corpus, spellings: Sequence[str], *, before: int | None, limit: int
) -> list[tuple[int, int, float, str]]:
    """The id, recording, start and text of current utterances that hold any spelling; the newest first."""
    c = utterances.c
    holds = or_(*(c.text.contains(spelling, autoescape=True) for spelling in spellings))
    query = select(c.id, c.recording_id, c.start_s, c.text).where(c.current, holds)
    if before is not None:
        query = query.where(c.id < before)
    with corpus.reading() as db:
        return [tuple(row) for row in db.execute(query.order_by(c.id.desc()).limit(limit))]


def texts_since(corpus: Corpus, last_id: int, limit: int) -> list[tuple[int, str]]:
    """The ids and texts of utterances that were stored after one, the oldest first."""
    query = select(utterances.c.id, utterances.c.text).where(utterances.c.id > last_id, utterances.c.current)
    with corpus.reading() as db:
        return [(row.id, row.text) for row in db.execute(query.order_by(utterances.c.id).limit(limit))]


def places_labelled(
    corpus: Corpus, labels: Sequence[str], *, before: tuple[int, int] | None, looking_at: int, limit: int
) -> tuple[list[LabelPlace], tuple[int, int] | None]:
    """Where `labels` follow each other in a tier that stands, and where to go on from; the newest first.

    At most `looking_at` intervals with the first label are tried.
    """
    key = (intervals.c.tier_id, intervals.c.position)
    firsts = select(*key).where(intervals.c.label == labels[0]).order_by(*(part.desc() for part in key))
    if before is not None:
        firsts = firsts.where(key[0] <= before[0], (key[0] < before[0]) | (key[1] < before[1]))
    tried = firsts.limit(looking_at).subquery()
    query = select(tried, tiers.c.recording_id).join(tiers, tiers.c.id == tried.c.tier_id)
    for offset, label in enumerate(labels[1:], 1):
        following = select(intervals.c.label).where(
            key[0] == tried.c.tier_id, key[1] == tried.c.position + offset
        )
        query = query.where(following.scalar_subquery() == label)
    query = query.where(_stands()).order_by(tried.c.tier_id.desc(), tried.c.position.desc())
    with corpus.reading() as db:
        places = [LabelPlace(*row) for row in db.execute(query.limit(limit + 1))]
        if len(places) > limit:
            return places[:limit], places[limit - 1][:2]
        last = db.execute(firsts.offset(looking_at - 1).limit(2)).all()
    return places, (last[0].tier_id, last[0].position) if last[1:] else None


def _stands() -> ColumnElement[bool]:
    """The tier is its name's latest correction, or else the latest tier of the newest run."""
    rival = tiers.alias()
    is_superseded = (
        exists()
        .where(results.c.run_id == rival.c.run_id, results.c.recording_id == rival.c.recording_id)
        .where(results.c.first_tier_id > rival.c.id)
        .correlate(rival)
    )
    best = (
        select(rival.c.id)
        .outerjoin(runs, runs.c.id == rival.c.run_id)
        .where(rival.c.recording_id == tiers.c.recording_id, rival.c.name == tiers.c.name)
        .where((rival.c.role == "automatic") & ~is_superseded)
        .order_by((rival.c.role == "correction").desc(), runs.c.recency.desc(), rival.c.id.desc())
    )
    return tiers.c.id == best.limit(1).scalar_subquery()


def intervals_at(corpus: Corpus, tier_id: int, first: int, last: int) -> tuple[str, dict[int, Interval]]:
    """A tier's name, and its intervals from position `first` to `last`, by position."""
    query = select(intervals.c.position, intervals.c.start_s, intervals.c.end_s, intervals.c.label).where(
        intervals.c.tier_id == tier_id, intervals.c.position.between(first, last)
    )
    with corpus.reading() as db:
        name = db.execute(select(tiers.c.name).where(tiers.c.id == tier_id)).scalar_one()
        return name, {row[0]: Interval(*row[1:]) for row in db.execute(query.order_by(intervals.c.position))}


def recent_phones(corpus: Corpus) -> list[str]:
    """The labels of the newest `phones` tiers: nearly the whole inventory, without reading every tier."""
    newest = select(tiers.c.id, tiers.c.name).order_by(tiers.c.id.desc()).limit(_TIERS_SAMPLED).subquery()
    sampled = select(newest.c.id).where(newest.c.name.endswith(PHONES))
    labels = select(intervals.c.label).where(intervals.c.tier_id.in_(sampled)).limit(20_000).subquery()
    with corpus.reading() as db:
        return sorted(db.scalars(select(labels.c.label).distinct()))


def results_stamp(corpus: Corpus) -> tuple[int, ...]:
    """Changes with any edit or result, with a withdrawal, and when another run becomes the newest."""
    parts = (func.sum(standings.c.stamp), func.count(recordings.c.id), func.max(runs.c.recency))
    with corpus.reading() as db:
        return tuple(db.scalar(select(part)) or 0 for part in parts)


def _speaker_ids(condition: ColumnElement[bool]) -> Select:
    return select(speakers.c.id).where(condition)
