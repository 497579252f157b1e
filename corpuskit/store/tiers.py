"""Tiers, which are only ever appended."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from operator import eq
from sqlite3 import Cursor
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, FromClause, Row, bindparam, exists, func, insert, select, update

from corpuskit.annotation import AnyTier, Interval, Point, PointTier, Tier
from corpuskit.annotation.agreement import Wording
from corpuskit.annotation.names import split_name
from corpuskit.annotation.spans import Spans
from corpuskit.store.corpus import Corpus
from corpuskit.store.database import driver_cursor, now
from corpuskit.store.schema import exported_tiers, intervals, results, runs, tiers

# Made by a run; hand work; made to fit the corrections on other tiers; only there to guide the corrector.
Role = Literal["automatic", "correction", "fitted", "aid"]
REFITTED = "refitted by align"  # the source of such a tier, and of such a revision of a correction

_INSERT_INTERVALS = (
    "INSERT INTO intervals (tier_id, position, start_s, end_s, label, confidence) VALUES (?,?,?,?,?,?)"
)
_COPY_INTERVALS = (
    "INSERT INTO intervals (tier_id, position, start_s, end_s, label, confidence)"
    " SELECT ?, position + ?, start_s, end_s, label, confidence FROM intervals"
    " WHERE tier_id = ? AND position >= ? AND position < ?"
)
_INSERT_TIER = insert(tiers).returning(tiers.c.id)
_INTERVALS = "SELECT start_s, end_s, label, confidence FROM intervals WHERE tier_id = ? ORDER BY position"
_interval = partial(tuple.__new__, Interval)  # `Interval._make`, without a call of Python for each row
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


class Lineage(NamedTuple):
    """What words, syllables or phones rested on when they were stored. None is unknown, as in format 0003.

    Syllables and phones spell the words of tier `basis_id`, except in the `stale` spans. Words differ from
    the transcript by their `disputes`. In a correction, `pins` are the boundaries that a person placed, and
    nothing inside the `fitted` spans is hand work.
    """

    basis_id: int | None = None
    stale: Spans | None = None
    fitted: Spans = ()
    pins: tuple[float, ...] | None = None
    disputes: tuple[Wording, ...] | None = None

    @property
    def columns(self) -> dict[str, object]:
        return self._asdict() | {"fitted": self.fitted or None}


class Template(NamedTuple):
    """A stored tier. What a new one shares with its start and its end is copied, which is twice as quick."""

    id: int
    intervals: Sequence[Interval]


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
    lineage: Lineage

    @property
    def is_cleared(self) -> bool:
        """Whether it only marks that the tiers of this name were put away, with their deleted text."""
        return self.source == REFITTED and not self.size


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
                checked=_spans(row.checked),
                source=row.source,
                created_at=row.created_at,
                lineage=_lineage(row),
            )
            for row in db.execute(_ENTRIES, {"recording": recording_id})
        ]


def _spans(stored: list[list[float]] | None) -> Spans | None:
    return None if stored is None else tuple((start, end) for start, end in stored)


def _lineage(row: Row) -> Lineage:
    pins = None if row.pins is None else tuple(row.pins)
    disputes = None if row.disputes is None else tuple((tuple(a), tuple(b)) for a, b in row.disputes)
    return Lineage(row.basis_id, _spans(row.stale), _spans(row.fitted) or (), pins, disputes)


def labels_in(corpus: Corpus, tier_id: int) -> set[str]:
    label = intervals.c.label + ""  # so that the index of all tiers' labels is not gone through
    with corpus.reading() as db:
        return set(db.scalars(select(label).where(intervals.c.tier_id == tier_id).distinct())) - {""}


def load_tier(corpus: Corpus, entry: TierEntry) -> AnyTier:
    with corpus.reading() as db, driver_cursor(db) as cursor:
        rows = tuple(map(_interval, cursor.execute(_INTERVALS, (entry.id,))))
    if entry.is_points:
        return PointTier(entry.name, tuple(Point(row[0], row[2]) for row in rows), entry.start_s, entry.end_s)
    return Tier(entry.name, rows, entry.start_s, entry.end_s)


def load_interval_tiers(corpus: Corpus, entries: Iterable[TierEntry]) -> dict[str, Tier]:
    loaded = (load_tier(corpus, entry) for entry in entries)
    return {tier.name: tier for tier in loaded if isinstance(tier, Tier)}


def insert_tier(
    corpus: Corpus,
    recording_id: int,
    tier: AnyTier,
    like: Template | None = None,
    /,
    *,
    role: Role,
    **columns: object,
) -> int:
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
        with driver_cursor(db) as cursor:
            head, tail = _copy_ends(cursor, tier_id, items, like) if like else (0, 0)
            rows = (
                (tier_id, position, float(start), float(end), label, None if sure is None else float(sure))
                for position, (start, end, label, sure) in enumerate(items[head : len(items) - tail], head)
            )
            cursor.executemany(_INSERT_INTERVALS, rows)
    return tier_id


def _copy_ends(cursor: Cursor, tier_id: int, items: Sequence[Interval], like: Template) -> tuple[int, int]:
    """How many intervals were copied at each end: none, if the template has been deleted."""
    old = like.intervals
    head = sum(takewhile(bool, map(eq, old, items)))
    tail = sum(takewhile(bool, map(eq, reversed(old[head:]), reversed(items[head:]))))
    return (
        cursor.execute(_COPY_INTERVALS, (tier_id, 0, like.id, 0, head)).rowcount,
        cursor.execute(
            _COPY_INTERVALS, (tier_id, len(items) - len(old), like.id, len(old) - tail, len(old))
        ).rowcount,
    )


def add_correction(
    corpus: Corpus,
    recording_id: int,
    tier: AnyTier,
    *,
    parent: TierEntry | None,
    checked: Spans | None,
    source: str,
    lineage: Lineage = Lineage(),
    like: Template | None = None,
) -> int:
    """Append a new revision of a corrected tier, and return its id."""
    last = select(func.max(tiers.c.revision)).where(tiers.c.recording_id == recording_id)
    with corpus.writing() as db:
        return insert_tier(
            corpus,
            recording_id,
            tier,
            like,
            role="correction",
            revision=(db.scalar(last.where(tiers.c.name == tier.name)) or 0) + 1,
            parent_id=parent and parent.id,
            origin_id=_origin_id(parent),
            checked=checked,
            source=source.encode(errors="replace").decode(),
            **lineage.columns,
        )


def add_fitted(
    corpus: Corpus,
    recording_id: int,
    tier: Tier,
    *,
    parent: TierEntry | None,
    source: str,
    lineage: Lineage,
    like: Template | None = None,
) -> int:
    """Append a tier that was made to fit the corrections of others, and return its id."""
    columns = {"origin_id": _origin_id(parent), "source": source, **lineage.columns}
    return insert_tier(corpus, recording_id, tier, like, role="fitted", **columns)


def _origin_id(parent: TierEntry | None) -> int | None:
    if parent is None:
        return None
    return parent.id if parent.role == "automatic" else parent.origin_id


def set_disputes(corpus: Corpus, tier_id: int, disputes: Iterable[Wording]) -> None:
    with corpus.writing() as db:
        db.execute(update(tiers).where(tiers.c.id == tier_id).values(disputes=list(disputes)))


def latest_corrections(entries: Sequence[TierEntry]) -> dict[str, TierEntry]:
    last = {entry.name: entry for entry in entries if entry.role == "correction"}
    return {name: entry for name, entry in last.items() if not entry.is_cleared}


def is_kept(correction: FromClause) -> ColumnElement[bool]:
    """Whether a row of `tiers` is a correction that has not been put away since."""
    own, mark = correction.c, tiers.alias().c
    is_later = (mark.recording_id == own.recording_id) & (mark.name == own.name) & (mark.id >= own.id)
    is_cleared = exists().where(is_later, mark.source == REFITTED, mark.size == 0).correlate(correction)
    return (own.role == "correction") & ~is_cleared


def latest_automatic(entries: Sequence[TierEntry], run_id: int | None = None) -> dict[str, TierEntry]:
    """For each name, the tier of that run, or of the newest run that made one.

    An alignment's words replace all earlier alignments' words, whoever's they were; and so on for each kind.
    """
    live = [e for e in entries if e.role == "automatic" and not e.superseded and run_id in (None, e.run_id)]
    live.sort(key=lambda entry: entry.run_recency)
    last = {split_name(entry.name)[1]: entry.run_id for entry in live if entry.run_kind == "align"}
    return {e.name: e for e in live if e.run_kind != "align" or e.run_id == last[split_name(e.name)[1]]}


def corrections_stamp(corpus: Corpus) -> str:
    """Changes whenever a correction is added or withdrawn."""
    query = select(func.count(), func.max(tiers.c.id)).where(tiers.c.role == "correction")
    with corpus.reading() as db:
        return "{}:{}".format(*db.execute(query).one())
