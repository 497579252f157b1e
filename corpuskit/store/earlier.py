"""Tiers that were corrected or exported before format 0005, read as layers with states."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from corpuskit.annotation import WORDS, AnyTier, Tier
from corpuskit.annotation.agreement import Difference, changes, reworded
from corpuskit.annotation.compare import lacking
from corpuskit.annotation.names import speaker_tier_name, split_name
from corpuskit.annotation.spans import Spans, inside, overlaps, united
from corpuskit.edits.changes import content_of
from corpuskit.edits.layers import Layer
from corpuskit.edits.references import Reference
from corpuskit.edits.units import AUTOMATIC, CHECKED, HELD, KINDS, PLACED, free_unit
from corpuskit.store.annotations import as_layer, speakers_by_line
from corpuskit.store.database import driver_cursor
from corpuskit.store.folder import Store
from corpuskit.store.recordings import Recording
from corpuskit.store.tiers import TierEntry, load_tier

REFITTED = "refitted by align"  # the source of a revision that `align` made
_ROWS = """
    SELECT id, name, is_points, start_s, end_s, size, run_id, role, parent_id, origin_id, revision, source,
    created_at, basis_id, id IN exported_tiers, checked, stale, fitted, pins FROM tiers WHERE recording_id = ?
    ORDER BY id
"""


class EarlierTier(NamedTuple):
    """Its `role` is automatic, correction, fitted (to the corrections of other tiers) or aid.

    Syllables and phones spelt the words of tier `basis_id`, except in the `stale` spans. Of a correction,
    only the `checked` spans counted, less the `fitted` ones; and the `pins` were placed. Format 0003 has
    none of these but `checked`.
    """

    id: int
    name: str
    is_points: bool
    start_s: float
    end_s: float
    size: int
    run_id: int | None
    role: str
    parent_id: int | None
    origin_id: int | None
    revision: int | None
    source: str | None
    created_at: str
    basis_id: int | None
    exported: bool
    checked: Spans | None
    stale: Spans | None
    fitted: Spans | None
    pins: Sequence[float] | None

    @property
    def is_cleared(self) -> bool:
        """Whether it only marks that the tiers of this name were put away, with their deleted text."""
        return self.source == REFITTED and not self.size


class EarlierTiers:
    def __init__(self, corpus: Store, recording: Recording) -> None:
        with corpus.reading() as db, driver_cursor(db) as cursor:
            rows = cursor.execute(_ROWS, (recording.id,)).fetchall()
        self.entries = [
            EarlierTier(*row[:15], *(own and json.loads(own) for own in row[15:])) for row in rows
        ]
        self.by_id = {entry.id: entry for entry in self.entries}
        self.speakers = set(speakers_by_line(recording).values())
        self._load = cache(lambda number: load_tier(corpus, TierEntry(*self.by_id[number][:6])))

    def load(self, entry: EarlierTier) -> AnyTier:
        return self._load(entry.id)

    def latest(self, role: str) -> dict[str, EarlierTier]:
        last = {entry.name: entry for entry in self.entries if entry.role == role}
        return {name: entry for name, entry in last.items() if not entry.is_cleared}

    def origin(self, entry: EarlierTier) -> EarlierTier | None:
        return entry if entry.role == "automatic" else self.by_id.get(entry.origin_id or 0)

    def made_with(self, entry: EarlierTier, kind: str) -> EarlierTier | None:
        """The tier of that kind which a run made together with this one. Larger units were stored first."""
        speaker, own = split_name(entry.name)
        name = speaker_tier_name(speaker, kind)
        made = [e for e in self.entries if (e.name, e.run_id, e.role) == (name, entry.run_id, "automatic")]
        if own in KINDS and KINDS.index(kind) > KINDS.index(own):
            return next((other for other in made if other.id > entry.id), None)
        return next((other for other in reversed(made) if other.id <= entry.id), None)

    def misspelt(self, entry: EarlierTier, words: EarlierTier | None) -> Spans:
        """Where syllables or phones were made for other words than these."""
        origin = self.origin(entry)
        basis = self.by_id.get(entry.basis_id or 0) or (origin and self.made_with(origin, WORDS))
        if basis is None or words is None or split_name(entry.name)[1] not in KINDS[1:]:
            return ()
        retyped = reworded(self.load(basis).units, self.load(words).units)
        if entry.stale is None and entry.role == "correction":  # it may have been retyped with its words
            was, now = ([(u.label, u.middle) for u in self.load(e).units] for e in (origin or entry, entry))
            retyped = tuple(
                (a, b)
                for a, b in retyped
                if [x for x, t in was if a < t < b] == [x for x, t in now if a < t < b]
            )
        return united([*retyped, *map(tuple, entry.stale or ())])  # type: ignore[list-item]

    def is_outdated(self, entry: EarlierTier, one: Difference) -> bool:
        """Whether the transcript has moved on there, and the words are still as the machine made them."""
        if (origin := self.origin(entry)) is None:
            return entry.role != "correction"
        typed = reworded(self.load(origin).units, self.load(entry).units)
        return not overlaps(typed, one.start - 0.01, one.end + 0.01)

    def layer(self, entry: EarlierTier, *, with_states: bool = True) -> Layer:
        """Its free units. What differs from the automatic tier behind a correction was placed."""
        tier, origin = self.load(entry), self.origin(entry)
        layer = as_layer(tier, self.speakers)
        units = [free_unit(*layer[:2], one) for one in content_of(tier, layer)]
        if not with_states or entry.role != "correction":
            return layer._replace(units=units)
        if not isinstance(tier, Tier) or not split_name(entry.name)[1]:
            return layer._replace(units=[unit.claiming(PLACED, PLACED, PLACED) for unit in units])
        fitted = entry.fitted or ()
        counts = Reference(tier, entry.checked).less(fitted).counts
        was = self.load(origin).units if origin else []
        edges = sorted({time for unit in was for time in unit[:2]})
        moved = [time for time in lacking(tier.edges, edges) if not inside(fitted, time)]
        pins = set(moved if entry.pins is None else entry.pins)
        differing = changes([unit.label for unit in was], [unit.label for unit in units])
        typed = {n for _, come in differing for n in come or [min(come.start, len(units) - 1)]}

        def state(time: float, is_placed: bool) -> int:
            if not counts(time):
                return HELD if is_placed and not inside(fitted, time) else AUTOMATIC
            return PLACED if is_placed else CHECKED

        return layer._replace(
            units=[
                u.claiming(
                    state(u.start, u.start in pins), state(u.end, u.end in pins), state(u.middle, n in typed)
                )
                for n, u in enumerate(units)
            ]
        )
