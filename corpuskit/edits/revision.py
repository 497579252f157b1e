"""What is needed to read a person's changes: the lines as they saw them, and what they have vouched for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.annotation.spans import Span, Spans, inside, united
from corpuskit.edits.layers import Layer
from corpuskit.edits.lines import Line, Token, Tokenizer, tokens_of
from corpuskit.edits.log import Changes
from corpuskit.edits.pairing import Pair
from corpuskit.edits.retyping import Retyper
from corpuskit.edits.transcript import Transcript
from corpuskit.edits.units import AUTOMATIC, CHECKED, PLACED, Unit, shared_s

CHECKED_AROUND_S = 10.0  # an edit in a file checks so much of its tier on either side, within its line

Placed = tuple[bool, bool, bool]  # whether a person gave a unit its start, its end and its label


class Version(NamedTuple):
    """A recording as a file or the page showed it: its layers by the names they had there, and all lines.

    Edits that start from it have `seen` these others. For a file from elsewhere that leaves out the hand work
    which the corpus had, though its words are still those of the transcript at `text_seen`.
    """

    layers: Mapping[str, Layer]
    lines: Sequence[Unit]
    seen: tuple[str, ...]
    text_seen: tuple[str, ...]


class Compared(NamedTuple):
    """A layer, what became of each of its units, and the stretches that a person has vouched for."""

    layer: Layer
    pairs: Sequence[Pair]
    vouched: Spans = ()

    @property
    def is_changed(self) -> bool:
        return any(pair.is_changed for pair in self.pairs)


def line_unit(line: Line) -> Unit:
    state = CHECKED if line.has_text else AUTOMATIC
    return Unit(TRANSCRIPT, line.speaker, line.start, line.end, line.text, label_state=state, line=line.id)


def lines_as_seen(transcript: Transcript, shown: Iterable[Unit]) -> dict[str, Line]:
    """The lines with the times, speakers and drafts that were shown, and the slots of the transcript."""
    lines = {}
    for unit in shown:
        line = transcript.lines.get(unit.line, Line(unit.line, unit.start, unit.end))
        line = line._replace(start=unit.start, end=unit.end, speaker=unit.speaker)
        lines[unit.line] = line if line.chunks or unit.label_state else line.drafted(unit.label)
    return lines


@dataclass
class Revision:
    """One edit in the making. With `checks_around`, a change also checks the units near it on its tier."""

    transcript: Transcript
    lines: dict[str, Line]
    tokenizer: Tokenizer
    duration_s: float
    default_speaker: str | None = None
    checks_around: bool = False
    units: list[Unit] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.retyper = Retyper(self.transcript, self.default_speaker)
        self._tokens: dict[str, tuple[Line, dict[str, Token]]] = {}

    @property
    def changes(self) -> Changes:
        return Changes(self.retyper.facts, self.units)

    def tokens(self, line_id: str) -> dict[str, Token]:
        """The words of a line as it now is, by id and in order."""
        if (line := self.lines.get(line_id)) is None:
            return {}
        if line_id not in self._tokens or self._tokens[line_id][0] is not line:
            self._tokens[line_id] = line, {token.id: token for token in tokens_of(line, self.tokenizer)}
        return self._tokens[line_id][1]

    def revise_lines(self, pairs: Sequence[tuple[Line | None, Line | None]]) -> list[Line | None]:
        revised = self.retyper.revise(pairs)
        for old in (old for (old, _), new in zip(pairs, revised, strict=True) if old and not new):
            self.lines.pop(old.id, None)
        self.lines.update((new.id, new) for new in revised if new)
        return revised

    def lines_over(self, start: float, end: float, speaker: str | None) -> list[Line]:
        """The lines that share time with a stretch, the most first. The speaker None is anyone."""
        own = (line for line in self.lines.values() if speaker in (None, line.speaker) or not line.speaker)
        shares = ((shared_s(start, end, line.start, line.end), line.start - line.end, line) for line in own)
        return [line for share, _, line in sorted((one for one in shares if one[0] > 0), reverse=True)]

    def checked(self, compared: Compared, units: Sequence[Unit | None]) -> list[bool]:
        """Say for each pair whether it is checked. `units` give the lines in which the pairs now lie."""
        lines = [
            (unit or pair.old or _NOWHERE).line for unit, pair in zip(units, compared.pairs, strict=True)
        ]
        near: dict[str, list[Span]] = {}
        for line, pair in zip(lines, compared.pairs, strict=True) if self.checks_around else ():
            if pair.is_changed:
                near.setdefault(line, []).append(
                    (pair.span[0] - CHECKED_AROUND_S, pair.span[1] + CHECKED_AROUND_S)
                )
        around = {line: united(spans) for line, spans in near.items()}
        return [
            inside(compared.vouched, middle)
            or (
                inside(around.get(line, ()), middle)
                and not (pair.old and pair.old.is_stale and unit == pair.old)
            )
            for line, unit, pair in zip(lines, units, compared.pairs, strict=True)
            for middle in [sum(pair.span) / 2]
        ]

    def claim(self, unit: Unit, placed: Placed, checked: Placed = (False, False, False)) -> Unit:
        """Claim what was placed, and what is checked for the first time. Returns the unit with its states."""
        states = [
            PLACED if is_placed else CHECKED if is_checked and state < CHECKED else AUTOMATIC
            for state, is_placed, is_checked in zip(unit.states, placed, checked, strict=True)
        ]
        if any(states):
            self.units.append(unit.claiming(*states))
        start, end, label = map(max, states, unit.states)
        return unit._replace(start_state=start, end_state=end, label_state=label)

    def delete(self, unit: Unit) -> None:
        self.units.append(unit.claiming(label=PLACED)._replace(is_deleted=True))


_NOWHERE = Unit("", None, 0.0, 0.0, "")


def placed_in(pairs: Sequence[Pair]) -> list[Placed]:
    """What a person gave each unit: a boundary that is new, or that was parted from or joined to another."""
    edges = [edge for old, _ in pairs if old for edge in old.edges]
    unplaced = {time for time, _ in edges} - {time for time, state in edges if state == PLACED}
    found = []
    for pair in pairs:
        old, new = pair
        if old and new:
            found.append([old.start != new.start, old.end != new.end, pair.is_typed])
        else:
            found.append([*(bool(new) and time not in unplaced for time in pair.span), True])
    for n, ((a, b), (c, d)) in enumerate(pairwise(pairs)):
        if a and b and c and d and (a.end == c.start) != (b.end == d.start):
            found[n][1] = found[n + 1][0] = True
    return [(start, end, label) for start, end, label in found]
