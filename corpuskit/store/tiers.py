"""The tiers that runs made, which never change."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from corpuskit.annotation import AnyTier, Interval, Point, PointTier, Tier
from corpuskit.annotation.names import split_name
from corpuskit.store.database import driver_cursor, now
from corpuskit.store.folder import Store

_INSERT_TIER = (
    "INSERT INTO tiers (recording_id, name, role, is_points, start_s, end_s, size, run_id, created_at)"
    " VALUES (?, ?, 'automatic', ?, ?, ?, ?, ?, ?)"
)
_INSERT_INTERVALS = (
    "INSERT INTO intervals (tier_id, position, start_s, end_s, label, confidence) VALUES (?,?,?,?,?,?)"
)
_INTERVALS = "SELECT start_s, end_s, label, confidence FROM intervals WHERE tier_id = ? ORDER BY position"
_ENTRIES = """
    SELECT t.id, t.name, t.is_points, t.start_s, t.end_s, t.size, t.run_id, runs.kind, runs.recency
    FROM tiers t JOIN runs ON runs.id = t.run_id
    JOIN results r ON r.run_id = t.run_id AND r.recording_id = t.recording_id
    WHERE t.recording_id = ? AND +t.role = 'automatic' AND t.id >= r.first_tier_id ORDER BY runs.recency, t.id
"""
_interval = partial(tuple.__new__, Interval)  # `Interval._make`, without a call of Python for each row


class TierEntry(NamedTuple):
    """All that is known of a stored tier but its intervals, which `load_tier` reads."""

    id: int
    name: str
    is_points: bool
    start_s: float
    end_s: float
    size: int
    run_id: int | None = None
    run_kind: str | None = None
    run_recency: int = 0


def list_tiers(corpus: Store, recording_id: int) -> list[TierEntry]:
    """Each run's latest tiers of a recording; last, those of the run that was asked for last."""
    with corpus.reading() as db, driver_cursor(db) as cursor:
        return list(map(TierEntry._make, cursor.execute(_ENTRIES, (recording_id,))))


def latest_automatic(entries: Sequence[TierEntry], run_id: int | None = None) -> dict[str, TierEntry]:
    """For each name, the tier of that run, or of the newest run that made one.

    An alignment's words replace all earlier alignments' words, whoever's they were; and so on for each kind.
    """
    live = [entry for entry in entries if run_id in (None, entry.run_id)]
    last = {split_name(entry.name)[1]: entry.run_id for entry in live if entry.run_kind == "align"}
    return {e.name: e for e in live if e.run_kind != "align" or e.run_id == last[split_name(e.name)[1]]}


def load_tier(corpus: Store, entry: TierEntry) -> AnyTier:
    with corpus.reading() as db, driver_cursor(db) as cursor:
        rows = tuple(map(_interval, cursor.execute(_INTERVALS, (entry.id,))))
    if entry.is_points:
        return PointTier(entry.name, tuple(Point(row[0], row[2]) for row in rows), entry.start_s, entry.end_s)
    return Tier(entry.name, rows, entry.start_s, entry.end_s)


def load_interval_tiers(corpus: Store, entries: Iterable[TierEntry]) -> dict[str, Tier]:
    loaded = (load_tier(corpus, entry) for entry in entries)
    return {tier.name: tier for tier in loaded if isinstance(tier, Tier)}


def insert_tier(corpus: Store, recording_id: int, tier: AnyTier, run_id: int) -> int:
    items = tier.intervals if isinstance(tier, Tier) else tier.units
    row = (
        recording_id,
        tier.name,
        isinstance(tier, PointTier),
        tier.start,
        tier.end,
        len(items),
        run_id,
        now(),
    )
    with corpus.writing() as db, driver_cursor(db) as cursor:
        tier_id = cursor.execute(_INSERT_TIER, row).lastrowid or 0
        rows = (
            (tier_id, position, float(start), float(end), label, None if sure is None else float(sure))
            for position, (start, end, label, sure) in enumerate(items)
        )
        cursor.executemany(_INSERT_INTERVALS, rows)
    return tier_id
