"""Tiers, which are only ever appended."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import bindparam, func, insert, select

from corpuskit.annotation import AnyTier, Interval, Point, PointTier, Tier
from corpuskit.store.corpus import Corpus
from corpuskit.store.database import now
from corpuskit.store.schema import exported_tiers, intervals, results, runs, tiers

Role = Literal["automatic", "correction", "aid"]
Spans = tuple[tuple[float, float], ...]

_INSERT_INTERVALS = (
    "INSERT INTO intervals (tier_id, position, start_s, end_s, label, confidence) VALUES (?,?,?,?,?,?)"
)
_INSERT_TIER = insert(tiers).returning(tiers.c.id)
_INTERVALS = (
    select(intervals.c.start_s, intervals.c.end_s, intervals.c.label, intervals.c.confidence)
    .where(intervals.c.tier_id == bindparam("tier"))
    .order_by(intervals.c.position)
)
_ENTRIES = (
    select(
        tiers,
        runs.c.recency,
        runs.c.kind,
        results.c.first_tier_id,
        exported_tiers.c.tier_id.label("exported"),
    )
    .outerjoin(runs, runs.c.id == tiers.c.run_id)
    .outerjoin(
        results, (results.c.run_id == tiers.c.run_id) & (results.c.recording_id == tiers.c.recording_id)
    )
    .outerjoin(exported_tiers)
    .where(tiers.c.recording_id == bindparam("recording"))
    .order_by(tiers.c.id)
)


@dataclass(frozen=True)
class TierEntry:
    """All that is known of a stored tier but its intervals, which `load_tier` reads."""

    id: int
    name: str
    role: Role
    is_points: bool
    start_s: float
    end_s: float
    size: int
    run_id: int | None
    run_kind: str | None
    run_recency: int
    superseded: bool  # its run has since done this recording again
    exported: bool
    parent_id: int | None
    origin_id: int | None
    revision: int | None
    checked: Spans | None
    source: str | None
    created_at: str


def list_tiers(corpus: Corpus, recording_id: int) -> list[TierEntry]:
    """Every tier that the recording ever had, oldest first."""
    with corpus.reading() as db:
        return [
            TierEntry(
                id=row.id,
                name=row.name,
                role=row.role,
                is_points=row.is_points,
                start_s=row.start_s,
                end_s=row.end_s,
                size=row.size,
                run_id=row.run_id,
                run_kind=row.kind,
                run_recency=row.recency or 0,
                superseded=row.id < (row.first_tier_id or 0),
                exported=row.exported is not None,
                parent_id=row.parent_id,
                origin_id=row.origin_id,
                revision=row.revision,
                checked=None if row.checked is None else tuple((a, b) for a, b in row.checked),
                source=row.source,
                created_at=row.created_at,
            )
            for row in db.execute(_ENTRIES, {"recording": recording_id})
        ]


def load_tier(corpus: Corpus, entry: TierEntry) -> AnyTier:
    with corpus.reading() as db:
        rows = db.execute(_INTERVALS, {"tier": entry.id}).all()
    if entry.is_points:
        return PointTier(entry.name, tuple(Point(row[0], row[2]) for row in rows), entry.start_s, entry.end_s)
    return Tier(entry.name, tuple(map(Interval._make, rows)), entry.start_s, entry.end_s)


def load_interval_tiers(corpus: Corpus, entries: Iterable[TierEntry]) -> dict[str, Tier]:
    loaded = (load_tier(corpus, entry) for entry in entries)
    return {tier.name: tier for tier in loaded if isinstance(tier, Tier)}


def insert_tier(corpus: Corpus, recording_id: int, tier: AnyTier, *, role: Role, **columns: object) -> int:
    items = (
        tier.intervals if isinstance(tier, Tier) else [Interval(p.time, p.time, p.label) for p in tier.points]
    )
    row = {
        "recording_id": recording_id,
        "name": tier.name,
        "role": role,
        "is_points": isinstance(tier, PointTier),
        "start_s": tier.start,
        "end_s": tier.end,
        "size": len(items),
        "created_at": now(),
    }
    with corpus.writing() as db:
        tier_id = db.execute(_INSERT_TIER, row | columns).scalar_one()
        rows = [
            (tier_id, position, float(start), float(end), label, None if sure is None else float(sure))
            for position, (start, end, label, sure) in enumerate(items)
        ]
        if rows:  # through the driver, which is several times as fast for the store's largest table
            db.exec_driver_sql(_INSERT_INTERVALS, rows)
    return tier_id


def add_correction(
    corpus: Corpus,
    recording_id: int,
    tier: AnyTier,
    *,
    parent: TierEntry | None,
    checked: Spans | None,
    source: str,
) -> int:
    """Append a new revision of a corrected tier, and return its id."""
    last = select(func.max(tiers.c.revision)).where(tiers.c.recording_id == recording_id)
    with corpus.writing() as db:
        return insert_tier(
            corpus,
            recording_id,
            tier,
            role="correction",
            revision=(db.scalar(last.where(tiers.c.name == tier.name)) or 0) + 1,
            parent_id=parent and parent.id,
            origin_id=parent and (parent.id if parent.role == "automatic" else parent.origin_id),
            checked=checked,
            source=source.encode(errors="replace").decode(),
        )


def latest_corrections(entries: Sequence[TierEntry]) -> dict[str, TierEntry]:
    return {entry.name: entry for entry in entries if entry.role == "correction"}


def latest_automatic(entries: Sequence[TierEntry], run_id: int | None = None) -> dict[str, TierEntry]:
    """For each name, the tier of that run, or of the newest run that made one."""
    live = [e for e in entries if e.role == "automatic" and not e.superseded and run_id in (None, e.run_id)]
    return {entry.name: entry for entry in sorted(live, key=lambda entry: entry.run_recency)}


def corrections_stamp(corpus: Corpus) -> str:
    """Changes whenever a correction is added or withdrawn."""
    query = select(func.count(), func.max(tiers.c.id)).where(tiers.c.role == "correction")
    with corpus.reading() as db:
        return "{}:{}".format(*db.execute(query).one())
