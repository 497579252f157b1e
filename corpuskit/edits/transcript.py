"""The transcript that a log of edits makes, and its conflicts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations, pairwise
from typing import NamedTuple

from corpuskit.edits.lines import PLACE, STEP, Line
from corpuskit.edits.log import TIER, UNDONE, Changes, Claim, Conflict, Fact, Log, Option, Verdict
from corpuskit.edits.units import AUTOMATIC, END, PLACED, START, mostly_shared

TEXT, LINE = "text", "line"  # of a slot; a deleted one has an empty text
SPEAKER, TURN, DELETED = "speaker", "turn", "deleted"  # of a line, beside its start and end
_SHORTEST_S = 0.01


class Slot(NamedTuple):
    """`former` are the other texts that it has had."""

    text: str
    line: str
    former: tuple[str, ...]


class Transcript:
    """People's `lines` by id, in order. `slots` has the deleted ones too, but none that a conflict hides.

    `typings` counts what was ever typed in each line, and `spans` are those that deleted lines had.
    """

    def __init__(self, log: Log) -> None:
        self.log, self.conflicts = log, list[Conflict]()
        self._claims: dict[str, dict[str, list[Claim]]] = {}
        for rank, fact in log.facts():
            if fact.field not in (UNDONE, TIER):
                value = fact.speaker if fact.field == SPEAKER else fact.value
                claims = self._claims.setdefault(fact.field, {}).setdefault(fact.subject, [])
                claims.append(Claim(value, fact.state, rank, fact))
        self._texts = self._verdicts(TEXT)
        self.moved = {slot: verdict.claim.value for slot, verdict in self._verdicts(LINE).items()}
        self.slots: dict[str, Slot] = {}
        self.typings = Counter[str]()
        self._read_slots()
        self.spans: dict[str, tuple[float, float]] = {}
        self.lines = self._read_lines()
        self._hide_rival_insertions()
        if len(log.edits) > 1:
            self._hide_doubles()
        self._fill_lines()
        self._hide_rival_lines()

    def _verdicts(self, field: str) -> dict[str, Verdict]:
        return {subject: self.log.verdict(own) for subject, own in self._claims.get(field, {}).items()}

    def _read_slots(self) -> None:
        for slot in sorted(self._texts):
            text, claims = self._texts[slot].claim.value, self._claims[TEXT][slot]
            line = line_of(slot, self.moved)
            former = tuple(
                {one.value: 0 for one in claims if one.value not in ("", text)} if claims[1:] else ()
            )
            self.slots[slot] = Slot(text, line, former)
            self.typings[line] += len(claims)

    def _read_lines(self) -> dict[str, Line]:
        spoken = {slot.line for slot in self.slots.values() if slot.text}
        self._recall(spoken - self._claims.get(START, {}).keys() | spoken - self._claims.get(END, {}).keys())
        starts, ends, speakers, turns, deleted = map(self._verdicts, (START, END, SPEAKER, TURN, DELETED))
        lines = {}
        for key in starts.keys() & ends.keys():
            start, end = starts[key].claim, ends[key].claim
            self.spans[key] = (
                start.value,
                max(end.value, start.value + _SHORTEST_S * (end.value <= start.value)),
            )
            if key in deleted and deleted[key].claim.value and key not in spoken:
                continue
            who = speakers[key].claim if key in speakers else Claim(None, AUTOMATIC, 0, None)
            turn = turns[key].claim.value if key in turns else None
            states = max(start.state, AUTOMATIC), max(end.state, AUTOMATIC), max(who.state, AUTOMATIC)
            line = lines[key] = Line(
                key, *self.spans[key], who.value, (), turn and tuple(turn), False, *states
            )
            for what, verdicts in (("line's start", starts), ("line's end", ends), ("speaker", speakers)):
                if key in verdicts:
                    self._list_rivals(what, line, verdicts[key])
            if end.value <= start.value:
                self._list_crossing(line, start, end)
        return lines

    def _recall(self, line_ids: set[str]) -> None:
        """Words may have been typed into a line whose making has been undone since."""
        for rank, edit in enumerate(self.log.edits) if line_ids else ():
            for fact in (f for f in edit.facts if f.subject in line_ids and f.field in (START, END, SPEAKER)):
                claim = Claim(fact.speaker if fact.field == SPEAKER else fact.value, AUTOMATIC, rank, fact)
                self._claims.setdefault(fact.field, {}).setdefault(fact.subject, []).append(claim)

    def _list_rivals(self, what: str, line: Line, verdict: Verdict, slot: str = "") -> None:
        if verdict.rivals:
            options = (
                self._option(one.rank, _shown(one.value), [one.item])
                for one in (verdict.claim, *verdict.rivals)
            )
            self.conflicts.append(Conflict(what, line.speaker, line.start, line.end, tuple(options), slot))

    def _list_crossing(self, line: Line, start: Claim, end: Claim) -> None:
        first = min(claim.value for claim in self._claims[START][line.id])
        last = max(claim.value for claim in self._claims[END][line.id])
        options = (
            self._option(rank, f"{a:.3f} to {b:.3f} s", [Fact(line.id, START, a), Fact(line.id, END, b)])
            for rank, a, b in ((start.rank, start.value, last), (end.rank, first, end.value))
        )
        self.conflicts.append(Conflict("line's times", line.speaker, line.start, line.end, tuple(options)))

    def _option(self, rank: int, value: str, facts: Iterable[Fact]) -> Option:
        return Option(self.log.edits[rank], value, partial(Changes, list(facts)))

    def _hide_rival_insertions(self) -> None:
        """Two people who type at one place, unaware of each other, mean the same sound. One text is shown."""
        groups: dict[tuple[str, str], dict[str, list[str]]] = {}
        for slot, own in self.slots.items():
            if own.text:
                groups.setdefault((slot[:-STEP], own.line), {}).setdefault(slot[:-PLACE], []).append(slot)
        for (_, line_id), siblings in groups.items():
            if len(siblings) < 2 or line_id not in self.lines:
                continue
            makers = {
                group: {claim.rank for slot in own for claim in self._claims[TEXT][slot]}
                for group, own in siblings.items()
            }
            ordered = sorted(siblings, key=lambda group: (min(makers[group]), group), reverse=True)
            for winner, loser in combinations(ordered, 2):
                ranks = min(makers[winner]), min(makers[loser])
                if self.log.are_concurrent(*ranks):
                    unaware = [
                        slot
                        for slot in siblings[loser]
                        if not any(
                            self.log.saw(self._texts[slot].claim.rank, rank) for rank in makers[winner]
                        )
                    ]
                    self._hide(self.lines[line_id], siblings[winner], unaware, *ranks)

    def _hide(self, line: Line, shown: Sequence[str], hidden: Sequence[str], *ranks: int) -> None:
        sides = [
            {slot: own.text for slot, own in self.slots.items() if own.text and slot.startswith(tuple(roots))}
            for roots in (shown, hidden)
        ]
        if not all(sides):
            return
        options = (
            self._option(rank, " ".join(own.values()), _kept(own, other))
            for rank, own, other in zip(ranks, sides, sides[::-1], strict=True)
        )
        self.conflicts.append(
            Conflict("words", line.speaker, line.start, line.end, tuple(options), min(sides[0]))
        )
        for slot in sides[1]:
            del self.slots[slot]

    def _hide_doubles(self) -> None:
        """One person inserted a word, and another made its neighbour that same word. It is shown once."""
        spoken = sorted((own.line, slot, own.text) for slot, own in self.slots.items() if own.text)
        for (line_id, one, text), (next_id, other, next_text) in pairwise(spoken):
            if text != next_text or line_id != next_id or line_id not in self.lines or one not in self.slots:
                continue
            (_, kept), (made, added) = sorted(
                (min(claim.rank for claim in self._claims[TEXT][slot]), slot) for slot in (one, other)
            )
            ranks = self._texts[kept].claim.rank, self._texts[added].claim.rank
            if self.log.are_concurrent(ranks[0], made) and self.log.are_concurrent(*ranks):
                options = (
                    self._option(ranks[0], text.strip(), _kept({kept: text}, [added])),
                    self._option(
                        ranks[1], f"{text.strip()} {text.strip()}", _kept({kept: text, added: text}, [])
                    ),
                )
                line = self.lines[line_id]
                self.conflicts.append(Conflict("words", line.speaker, *line.span, options, kept))
                del self.slots[added]

    def _fill_lines(self) -> None:
        chunks: dict[str, list[tuple[str, str]]] = {key: [] for key in self.lines}
        for slot, (text, line, _) in self.slots.items():
            if line in chunks:
                chunks[line] += [(slot, text)] * bool(text)
                self._list_rivals("word", self.lines[line], self._texts[slot], slot)
        filled = (line._replace(chunks=tuple(chunks[key])) for key, line in self.lines.items())
        self.lines = {line.id: line for line in sorted(filled, key=lambda line: line.order)}

    def _hide_rival_lines(self) -> None:
        """The same holds where each has cut a line of their own."""
        open_lines: list[Line] = []
        for line in [line for line in self.lines.values() if line.chunks]:
            open_lines = [other for other in open_lines if other.end > line.start and other.id in self.lines]
            for other in open_lines if len(self.log.edits) > 1 else ():
                is_one_voice = other.speaker == line.speaker or None in (other.speaker, line.speaker)
                if is_one_voice and not (line.turn and other.turn) and mostly_shared(*line.span, *other.span):
                    self._hide_line(*sorted((line, other), key=self._making, reverse=True))
            open_lines.append(line)

    def _making(self, line: Line) -> int:
        return min(claim.rank for slot, _ in line.chunks for claim in self._claims[TEXT][slot])

    def _hide_line(self, shown: Line, hidden: Line) -> None:
        ranks = self._making(shown), self._making(hidden)
        is_aware = any(self.log.saw(self._texts[slot].claim.rank, ranks[0]) for slot, _ in hidden.chunks)
        if is_aware or not self.log.are_concurrent(*ranks) or not {shown.id, hidden.id} <= self.lines.keys():
            return
        options = (
            self._option(
                rank, own.text, [*_kept(dict(own.chunks), dict(other.chunks)), Fact(other.id, DELETED, True)]
            )
            for rank, own, other in zip(ranks, (shown, hidden), (hidden, shown), strict=True)
        )
        self.conflicts.append(Conflict("line", shown.speaker, shown.start, shown.end, tuple(options)))
        del self.lines[hidden.id]


def line_of(slot: str, moved: Mapping[str, str]) -> str:
    """A slot is in the line of the one that it was inserted after, unless it was moved."""
    while len(slot) > STEP and slot not in moved:
        slot = slot[:-STEP]
    return moved.get(slot, slot)


def _kept(own: dict[str, str], other: Iterable[str]) -> list[Fact]:
    return [Fact(slot, TEXT, text, PLACED) for slot, text in (dict.fromkeys(other, "") | own).items()]


def _shown(value: object) -> str:
    return f"{value:.3f} s" if isinstance(value, float) else str(value or "").strip()
