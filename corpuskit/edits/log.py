"""The edits of one recording, and which of their claims stand.

Each edit names the edits that its author had before them. A claim gives way only to one whose author had seen
it. What stands thus depends on the set of edits alone, and never on the order in which they arrived.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.edits.units import AUTOMATIC, PLACED, RELEASED, Unit

UNDONE, TIER = "undone", "tier"
INTERVALS, POINTS, WHOLE = 0, 1, 2  # what a tier is. A whole one has intervals, and a person gave them all


class Fact(NamedTuple):
    """A claim about a word's text, a line, a tier or another edit. A speaker is never part of `value`."""

    subject: str
    field: str
    value: Any
    state: int = PLACED
    speaker: str | None = None


@dataclass
class Changes:
    """What a new edit is to claim."""

    facts: list[Fact] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.facts or self.units)

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(self.facts + other.facts, self.units + other.units)


class Edit(NamedTuple):
    """The edits of one file or one action share a `step`; those of one command or sitting, a `batch`."""

    id: str
    seen: tuple[str, ...]
    facts: Sequence[Fact] = ()
    units: Sequence[Unit] = ()
    author: str = ""
    origin: str = ""
    source: str = ""
    created_at: str = ""
    step: str = ""
    batch: str = ""


class Claim(NamedTuple):
    """One field's value, as the edit of that `rank` has it in the `item`."""

    value: Any
    state: int
    rank: int
    item: Any


class Verdict(NamedTuple):
    """The claim that is shown, and those of people who placed something else without having seen it."""

    claim: Claim
    rivals: Sequence[Claim] = ()


class Option(NamedTuple):
    """One side of a conflict. `changes` makes the edit that chooses it."""

    edit: Edit | None
    value: str
    changes: Callable[[], Changes]


class Conflict(NamedTuple):
    """The first of its `options` is shown until someone chooses."""

    what: str
    speaker: str | None
    start_s: float
    end_s: float
    options: tuple[Option, ...]
    slot: str = ""  # of the word that it is about, whose times are nearer than its line's

    @property
    def id(self) -> str:
        return digest(self.what, [(one.edit and one.edit.id, one.value) for one in self.options])[:8]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def is_same(one: Any, other: Any) -> bool:
    return abs(one - other) <= UNMOVED_S if type(one) is type(other) is float else bool(one == other)


def undoing(edit_id: str, is_undone: bool = True, tier: str = "", speaker: str | None = None) -> Fact:
    """Take an edit back, or just what it did on one tier; or put it back in force."""
    return Fact(edit_id, UNDONE, (tier, is_undone), PLACED, speaker)


class Log:
    """Edits in an order that every copy agrees on. An edit's `rank` is its place, after all that it saw."""

    def __init__(self, edits: Iterable[Edit]) -> None:
        by_id = {edit.id: edit for edit in edits}
        parents = {key: [seen for seen in edit.seen if seen in by_id] for key, edit in by_id.items()}
        depths: dict[str, int] = {}
        for key in TopologicalSorter(parents).static_order() if len(parents) > 1 else parents:
            depths[key] = 1 + max((depths[seen] for seen in parents[key]), default=0)
        self.edits = sorted(by_id.values(), key=lambda edit: (depths[edit.id], edit.id))
        self.ranks = {edit.id: rank for rank, edit in enumerate(self.edits)}
        self._seen: list[int] = []  # as bits, by rank
        for edit in self.edits:
            self._seen.append(self._bits(parents[edit.id]))

    def _bits(self, ids: Iterable[str]) -> int:
        bits = 0
        for rank in (self.ranks[key] for key in ids if key in self.ranks):
            bits |= self._seen[rank] | 1 << rank
        return bits

    def saw(self, later: int, earlier: int) -> bool:
        return bool(self._seen[later] >> earlier & 1)

    def are_concurrent(self, one: int, other: int) -> bool:
        return one != other and not self.saw(max(one, other), min(one, other))

    @property
    def version(self) -> tuple[str, ...]:
        """The edits that no other has seen, which stand for all."""
        return self.newest_of(self.ranks)

    def newest_of(self, ids: Iterable[str]) -> tuple[str, ...]:
        own, covered = {key for key in ids if key in self.ranks}, 0
        for key in own:
            covered |= self._seen[self.ranks[key]]
        return tuple(sorted(key for key in own if not covered >> self.ranks[key] & 1))

    def at(self, version: Iterable[str]) -> "Log":
        """The log as someone had it who had seen just that version."""
        bits = self._bits(version)
        if bits.bit_count() == len(self.edits):
            return self
        return Log(edit for rank, edit in enumerate(self.edits) if bits >> rank & 1)

    @cached_property
    def undone(self) -> dict[str, set[tuple[str, str | None]]]:
        """By edit, the tiers and speakers on which it is taken back. The tier "" is the whole edit."""
        found: dict[str, dict[tuple[str, str | None], bool]] = {}
        for edit in reversed(self.edits):
            is_undo = edit.facts and edit.facts[0].field == UNDONE
            if is_undo and not found.get(edit.id, {}).get(("", None)):
                for fact in edit.facts:
                    found.setdefault(fact.subject, {}).setdefault(
                        (fact.value[0], fact.speaker), fact.value[1]
                    )
        return {key: gone for key, own in found.items() if (gone := {scope for scope in own if own[scope]})}

    def is_undone(self, edit_id: str) -> bool:
        return ("", None) in self.undone.get(edit_id, ())

    def facts(self) -> Iterator[tuple[int, Fact]]:
        """Yield each fact that is in force, with the rank of its edit."""
        for rank, edit in enumerate(self.edits):
            if not self.is_undone(edit.id):
                for fact in edit.facts:
                    yield rank, fact

    def units(self) -> Iterator[tuple[int, Unit]]:
        """Yield each claimed unit that is in force, with the rank of its edit."""
        for rank, edit in enumerate(self.edits):
            gone = self.undone.get(edit.id, set())
            for unit in () if ("", None) in gone else edit.units:
                if not gone or not gone & {(unit.tier, None), (unit.tier, unit.speaker)}:
                    yield rank, unit

    def standing(self, claims: Sequence[Claim]) -> Sequence[Claim]:
        """The claims that nobody has knowingly replaced. A check never replaces what was placed."""
        if len(claims) < 2:
            return claims
        return [
            old
            for old in claims
            if not any(
                new.state != AUTOMATIC
                and (new.state == RELEASED or (new.state >= old.state and not is_same(new.value, old.value)))
                and self.saw(new.rank, old.rank)
                for new in claims
            )
        ]

    def verdict(self, claims: Sequence[Claim]) -> Verdict:
        """Choose among the claims on one field, of which there is at least one."""
        if len(claims) == 1:
            return Verdict(claims[0])
        best, *others = sorted(self.standing(claims), key=lambda one: (one.state, one.rank), reverse=True)
        rivals: list[Claim] = []
        for other in others:
            if other.state == PLACED and not any(is_same(other.value, one.value) for one in (best, *rivals)):
                rivals.append(other)
        return Verdict(best, rivals)


def merged_conflicts(conflicts: Iterable[Conflict]) -> list[Conflict]:
    """Join those that are one choice to a person, such as a boundary that two units and three tiers share."""
    alike: dict[str, list[Conflict]] = {}
    for conflict in conflicts:
        alike.setdefault(conflict.id, []).append(conflict)

    def joined(options: Sequence[Option]) -> Option:
        return options[0]._replace(changes=lambda: sum((one.changes() for one in options), Changes()))

    found = (
        own[0]._replace(options=tuple(map(joined, zip(*(one.options for one in own), strict=True))))
        for own in alike.values()
    )
    return sorted(found, key=lambda conflict: (conflict.start_s, conflict.id))
