"""One word while it is composed: which syllables and phones it has, and whether they are stale."""

from bisect import bisect_left
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import PHONES, SYLLABLES, WORDS
from corpuskit.edits.boundaries import edge_claim
from corpuskit.edits.lines import Token, has_same_neighbours
from corpuskit.edits.log import Claim, Conflict, Log, is_same
from corpuskit.edits.parts import (
    Part,
    Parts,
    Ranked,
    choose_parts,
    counterparts,
    placed_cuts,
    regrouped,
    syllable_cuts,
)
from corpuskit.edits.proposals import Proposal, ways_key
from corpuskit.edits.units import AUTOMATIC, CHECKED, HELD, KINDS, Unit, as_base

_BEYOND_S = 0.02  # by which a word may lie outside what the aligner listened to


class Composed(NamedTuple):
    """A token's units: its word, syllables and phones. It has none while its place is unknown.

    It `is_as_proposed` if they follow from its proposal alone, and `is_omitted` if a person's tier lacks it.
    """

    units: list[Unit]
    is_stale: bool
    is_as_proposed: bool = False
    is_omitted: bool = False
    conflicts: Sequence[Conflict] = ()


class Surroundings(NamedTuple):
    """The ids of all the recording's words; and by line, a checksum of the free units that it nests with."""

    tokens: Container[str]
    guides: Mapping[str, int]


def is_outdated(token: Token, own: Proposal | None, around: Surroundings) -> bool:
    """Whether the proposal was made for another word, other neighbours, other phones or another stretch."""
    line = token.line
    if line.is_draft:
        return False
    if own is None or (own.word, own.guide) != (token.word, around.guides.get(line.id, 0)):
        return True
    if own.context != token.context and not (
        has_same_neighbours(own.context, token) and all(key in around.tokens for key in own.context.split())
    ):
        return True
    if own.interval is None:
        return False
    first, last = line.reach or (line.start, line.end)
    is_outside = not own.held and not first - _BEYOND_S <= own.interval.middle <= last + _BEYOND_S
    is_refused = token.ways is not None and as_base([phone.label for phone in own.phones]) not in token.ways
    return not own.phones or is_outside or (is_refused and own.ways != ways_key(token))


@dataclass
class ComposingWord:
    """A token on its way to its units. `times` are the starts and ends of its phones, or else its own."""

    log: Log
    token: Token
    proposal: Proposal | None
    claims: Sequence[Ranked]
    tiers: dict[str, Parts] = field(default_factory=dict)
    links: dict[str, list[int | None]] = field(default_factory=dict)  # each edge's point among `times`
    units: dict[str, list[Unit]] = field(default_factory=dict)
    conflicts: list[Conflict] = field(default_factory=list)
    first: int = 0  # its first point among those of all the words

    def __post_init__(self) -> None:
        token, own = self.token, self.proposal
        self.is_omitted = False
        self.made = own if own and own.word == token.word and not token.line.is_draft else None
        valid: dict[str, list[Ranked]] = {kind: [] for kind in KINDS}
        for rank, unit in self.claims:
            if unit.word == token.word or unit.tier == WORDS:
                valid[unit.tier].append((rank, self._yielding(unit)))
        self.tiers[WORDS] = Parts(token.text, [self._word(valid[WORDS])])
        proposed = [phone.label for phone in self.made.phones] if self.made else []
        phones = self.tiers[PHONES] = choose_parts(self.log, valid[PHONES], self._may_be_said, proposed)
        self.times = [] if self.is_omitted else self._provisional(proposed)
        self.links = {WORDS: [0, len(self.times) - 1], PHONES: list(range(2 * len(phones.parts)))}
        self._choose_syllables(valid[SYLLABLES], proposed)
        self.conflicts += (conflict for parts in self.tiers.values() for conflict in parts.conflicts)

    def _may_be_said(self, phones: Sequence[str], claims: Sequence[Ranked]) -> bool:
        """Phones that were only checked yield to an entry that the lexicon has gained since."""
        ways = self.token.ways
        return not ways or as_base(phones) in ways or any(u.ways == ways_key(self.token) for _, u in claims)

    def _yielding(self, unit: Unit) -> Unit:
        """What was only checked yields to a change of the word, or of the words beside it."""
        if unit.word == self.token.word and has_same_neighbours(unit.context, self.token):
            return unit
        start, end, label = (AUTOMATIC if state == CHECKED else state for state in unit.states)
        label = label if unit.word == self.token.word else AUTOMATIC
        return unit._replace(start_state=start, end_state=end, label_state=label)

    def _word(self, claims: Sequence[Ranked]) -> Part:
        token = self.token
        edges = (
            [edge_claim(u, 0, rank) for rank, u in claims],
            [edge_claim(u, 1, rank) for rank, u in claims],
        )
        word = Part(0, token.text, AUTOMATIC if token.line.is_draft else CHECKED, edges=edges)
        if named := [
            Claim(not u.is_deleted and u.label, u.label_state, r, u) for r, u in claims if u.label_state
        ]:
            claim = self.log.verdict(named).claim
            if claim.state >= HELD:
                self.is_omitted = claim.item.is_deleted
                label = claim.value if claim.value and claim.item.base == token.text else token.text
                word = Part(0, label, max(claim.state, word.state), claim.rank, edges)
        return word

    def _provisional(self, proposed: Sequence[str]) -> list[float]:
        """The proposal's times, or else those that people saw; and between these, equal shares."""
        phones, word = self.tiers[PHONES].parts, self.tiers[WORDS].parts[0]
        times = np.full(2 * max(len(phones), 1), np.nan)
        for n, part in enumerate(phones):
            for side, claims in enumerate(part.edges):
                times[2 * n + side] = claims[-1].value if claims and not proposed else np.nan
        if self.made:
            for a, b in counterparts(proposed, self.tiers[PHONES].labels):
                times[2 * b : 2 * b + 2] = self.made.phones[a][:2]
        span = self.proposal and self.proposal.interval
        for side, at in enumerate((0, -1)):
            if span:
                times[at] = span[side]
            elif word.edges[side] and np.isnan(times[at]):
                times[at] = word.edges[side][-1].value
        known = np.isfinite(times)
        if not known.any():
            return []
        if not known.all():
            edges = (np.arange(len(times)) + 1) // 2
            times[~known] = np.interp(edges[~known], edges[known], times[known])
        return times.tolist()

    def _choose_syllables(self, claims: Sequence[Ranked], proposed: Sequence[str]) -> None:
        phones, cuts = self.tiers[PHONES].labels, list[int]()
        if self.made and self.made.syllables and phones and proposed:
            middles = [phone.middle for phone in self.made.phones]
            inner = (bisect_left(middles, syllable.start) for syllable in self.made.syllables[1:])
            cuts = regrouped(sorted({0, *inner, len(proposed)}), proposed, phones)
        kept = placed_cuts(claims, self.tiers[PHONES])
        cuts = kept or cuts
        labels = ["".join(phones[a:b]) for a, b in pairwise(cuts)]
        if not kept and self.made and proposed == phones and len(self.made.syllables) == len(labels):
            labels = [syllable.label for syllable in self.made.syllables]

        def is_allowed(own: list[str], _claims: object) -> bool:
            return own == labels or (not kept and syllable_cuts(own, phones) is not None)

        parts = self.tiers[SYLLABLES] = choose_parts(self.log, claims, is_allowed, labels)
        count = len(parts.parts)
        own = (phones and syllable_cuts(parts.labels, phones)) or (cuts if count == len(labels) else None)
        links: list[int | None] = [p for a, b in pairwise(own) for p in (2 * a, 2 * b - 1)] if own else []
        self.links[SYLLABLES] = links or [0, *[None] * (2 * count - 2), len(self.times) - 1][: 2 * count]

    def edges(self, kind: str) -> Iterator[tuple[int | None, list[Claim]]]:
        """Yield each start and end on that tier: its point among those of all the words, and its claims."""
        sides = (claims for part in self.tiers[kind].parts for claims in part.edges)
        for link, claims in zip(self.links[kind], sides, strict=True):
            yield (None if link is None else self.first + link), claims

    def make_units(self, kind: str, times: Sequence[float], marks: Sequence[tuple[int, int]]) -> None:
        """`marks` are the state of each start and end, and the rank of the edit behind it."""
        token, parts, made = self.token, self.tiers[kind], self.made
        proposed = {WORDS: [self.proposal and self.proposal.interval], SYLLABLES: made and made.syllables}
        sure = {one[:2]: one.confidence for one in proposed.get(kind, made and made.phones) or () if one}
        ways = made.ways if made and parts.newest < 0 else ways_key(token)
        self.units[kind] = []
        for n, part in enumerate(parts.parts):
            span, (start, end) = (times[2 * n], times[2 * n + 1]), marks[2 * n : 2 * n + 2]
            state, rank = max(start, end, (part.state if part.rank >= 0 else AUTOMATIC, part.rank))
            author = self.log.edits[rank].author if state >= CHECKED else ""
            identity = token.id, token.word, parts.base, part.position, token.line.id, token.context
            states = start[0], end[0], part.state
            shown = kind, token.line.speaker, *span, part.label, sure.get(span)
            unit = Unit._make((*shown, *states, *identity, ways, False, author, False))
            self.units[kind].append(unit)

    def composed(self, around: Surroundings) -> Composed:
        if not self.times:
            is_stale = not self.is_omitted and is_outdated(self.token, self.proposal, around)
            return Composed([], is_stale, False, self.is_omitted, self.conflicts)
        is_stale = self._is_stale(around)
        [word], parts = self.units[WORDS], self.units[SYLLABLES] + self.units.get(PHONES, [])
        if is_stale:
            parts = [unit._replace(is_stale=not unit.is_corrected) for unit in parts]
            word = word._replace(is_stale=self.made is None and not word.is_corrected)
        return Composed([word, *parts], is_stale, conflicts=self.conflicts)

    def _is_stale(self, around: Surroundings) -> bool:
        """Whether it has boundaries for the machine to place, which it has not placed for this state."""
        phones, made = self.units.get(PHONES, []), self.made
        fixed = [time for unit in phones for time, state in unit.edges if state >= HELD]
        if self.token.line.is_draft or (len(fixed) == 2 * len(phones) and self.tiers[PHONES].newest >= 0):
            return False
        if made is None or made.interval is None or is_outdated(self.token, made, around):
            return True
        return (
            [phone.label for phone in made.phones] != [unit.label for unit in phones]
            or any(
                not is_same(a[side], b[2 + side])
                for a, b in zip(made.phones, phones, strict=True)
                for side in (0, 1)
            )
            or any(not any(is_same(time, own) for own in fixed) for time in made.held)
        )
