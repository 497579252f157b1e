"""The rows of the working annotation: a word with its parts, and the machine's proposal for it."""

import json
from collections.abc import Mapping, Sequence
from enum import IntFlag
from functools import partial
from typing import NamedTuple

from corpuskit.annotation import PHONES, Interval
from corpuskit.edits.compose import as_proposed
from corpuskit.edits.composing_word import Composed
from corpuskit.edits.lines import Token
from corpuskit.edits.proposals import Proposal
from corpuskit.edits.units import AUTOMATIC, CHECKED, KINDS, Unit
from corpuskit.store.log import dumps

_interval, _unit = partial(tuple.__new__, Interval), partial(tuple.__new__, Unit)


class Flag(IntFlag):
    CORRECTED = 1  # a person has worked on it
    REVIEWED = 2  # on one of its tiers, all its boundaries are checked
    CONFLICT = 4
    OMITTED = 8
    DRAFT = 16


CORRECTED, REVIEWED, CONFLICT, OMITTED, DRAFT = map(int, Flag)


class WordRow(NamedTuple):
    """Its times are None while its place is unknown. `units` is None if they are just as proposed."""

    token: str
    line: str = ""
    label: str = ""
    phones: str = ""
    start_s: float | None = None
    end_s: float | None = None
    proposed_start_s: float | None = None
    proposed_end_s: float | None = None
    proposal: str | None = None
    units: str | None = None
    basis: int = 0
    stale: int = 0
    flags: int = 0

    def with_proposal(self, own: Proposal | None) -> "WordRow":
        start_s, end_s = own.interval[:2] if own and own.interval else (None, None)
        return self._replace(
            proposal=own and dumps(own), proposed_start_s=start_s, proposed_end_s=end_s, basis=0
        )

    def read_proposal(self) -> Proposal | None:
        if self.proposal is None:
            return None
        word, context, ways, whole, syllables, phones, *rest = json.loads(self.proposal)
        parts = [*map(_interval, syllables)], [*map(_interval, phones)]
        return Proposal(word, context, ways, whole and _interval(whole), *parts, *rest)

    def read_units(self, speakers: Mapping[str, str | None]) -> list[Unit]:
        """The word and its parts. `speakers` go by line."""
        token, line, speaker = self.token, self.line, speakers.get(self.line)
        if self.units is not None:
            word, context, own = json.loads(self.units)
            return [
                _unit((KINDS[kind], speaker, *fields, token, word, base, place, line, context, *rest))
                for kind, fields, base, place, *rest in own
            ]
        proposal, state = self.read_proposal(), AUTOMATIC if self.flags & DRAFT else CHECKED
        units = as_proposed(token, self.label, line, speaker, proposal, state) if proposal else []
        return [*units[:1], *(unit._replace(is_stale=True) for unit in units[1:])] if self.stale else units

    def composed(
        self, token: Token, own: Composed, proposal: Proposal | None, basis: int, is_stale: bool
    ) -> "WordRow":
        flags = DRAFT * token.line.is_draft | OMITTED * own.is_omitted | CONFLICT * bool(own.conflicts)
        label, content = token.text, None
        if own.is_as_proposed and proposal:
            span, phones = (
                (self.proposed_start_s, self.proposed_end_s),
                [one.label for one in proposal.phones],
            )
        else:
            units = own.units
            span, phones = (
                units[0].span if units else (None, None),
                [u.label for u in units if u.tier == PHONES],
            )
            label = units[0].label if units else label
            packed = [(KINDS.index(u.tier), u[2:9], u.base, u.position, *u[15:]) for u in units]
            content = dumps([token.word, token.context, packed])
            flags |= CORRECTED * any(unit.has_hand_work for unit in units) | REVIEWED * is_reviewed(units)
        shown = (self.token, token.line.id, label, " ".join(phones), *span)
        return WordRow._make((*shown, *self[6:9], content, basis, is_stale, flags))


def is_reviewed(units: Sequence[Unit]) -> bool:
    unchecked = {unit.tier for unit in units if not unit.is_corrected}
    return any(unit.tier not in unchecked for unit in units)


COLUMNS = ", ".join(WordRow._fields)
SELECT = f"SELECT {COLUMNS} FROM words WHERE recording_id = ?"
DELETE = "DELETE FROM words WHERE recording_id = ? AND token = ?"
REPLACE = f"INSERT OR REPLACE INTO words (recording_id, {COLUMNS}) VALUES (?{',?' * len(WordRow._fields)})"
