"""What the machine proposes: lines, drafts, and the times of each word. Hand work is laid over it."""

import zlib
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval
from corpuskit.annotation.agreement import folded
from corpuskit.edits.lines import Line, Token
from corpuskit.edits.retyping import common
from corpuskit.edits.transcript import Transcript
from corpuskit.edits.units import CHECKED, HELD, KINDS, Unit, mostly_shared


class Proposal(NamedTuple):
    """A word's `interval`, or None if it was not heard, and its parts. A draft's word has none.

    `word`, `context` and `ways` are those of the token that it was made for. `held` are the fixed boundaries
    that it was fitted between, and `guide` names the free units that it was made to nest with.
    """

    word: str
    context: str
    ways: int
    interval: Interval | None
    syllables: Sequence[Interval] = ()
    phones: Sequence[Interval] = ()
    held: Sequence[float] = ()
    guide: int = 0


class ProposedLine(NamedTuple):
    """A line that the machine cut, or its times and speaker for a person's line.

    `basis` is what a person had given of the line when the aligner chose how far to listen. The `draft` is
    shown as long as nothing more has been typed in the line than its `typings`.
    """

    start: float
    end: float
    speaker: str | None = None
    basis: str = ""
    draft: Sequence[Interval] = ()
    typings: int = 0


def checksum(*parts: object) -> int:
    return zlib.crc32(repr(parts).encode(errors="replace"))


def ways_key(token: Token) -> int:
    return checksum(sorted(token.ways)) if token.ways else 0


def line_basis(line: Line) -> str:
    return f"{line.start!r} {line.end!r} {line.speaker_state}"


def proposals_for(tokens: Sequence[Token], units: Mapping[str, Sequence[Interval]]) -> dict[str, Proposal]:
    """Give each token its word among these units, by its spelling. A token that has none was not heard."""
    words = units.get(WORDS, ())
    if len(words) == len(tokens) and all(u.label == t.text for u, t in zip(words, tokens, strict=True)):
        found = dict(enumerate(words))
    else:
        found = {a: words[b] for a, b in common([t.word for t in tokens], [folded(u.label) for u in words])}
    parts = [
        (own, [unit.middle for unit in own]) for own in (units.get(SYLLABLES, ()), units.get(PHONES, ()))
    ]
    result = {}
    for place, token in enumerate(tokens):
        word = found.get(place)
        syllables, phones = (
            own[bisect_left(at, word.start) : bisect_left(at, word.end)] if word else () for own, at in parts
        )
        result[token.id] = Proposal(token.word, token.context, ways_key(token), word, syllables, phones)
    return result


def proposal_of(token: Token, units: Sequence[Unit], guide: int) -> Proposal:
    """The proposal that says just what a word's units now do."""
    word, syllables, phones = ([unit.interval for unit in units if unit.tier == kind] for kind in KINDS)
    whole = Interval(phones[0].start, phones[-1].end, *word[0][2:]) if phones else word[0] if word else None
    return Proposal(
        token.word, token.context, ways_key(token), whole, syllables, phones, fixed_times(units), guide
    )


def fixed_times(units: Sequence[Unit]) -> list[float]:
    """The times that bind the realigner inside one word, or at its ends."""
    finest = [unit for unit in units if unit.tier == PHONES] or units[:1]
    return sorted({t for unit in finest for t, state in unit.edges if state >= HELD})


def shown_lines(
    transcript: Transcript, proposed: Mapping[str, ProposedLine], speaker: str | None
) -> list[Line]:
    """People's lines, and the machine's where there are none; in order. `speaker` is the recording's own."""
    lines = [_with_proposal(line, proposed.get(key)) for key, line in transcript.lines.items()]
    taken = [(line.start, line.end, line.speaker) for line in lines]
    lines += _untouched(transcript, proposed, taken)
    for n, line in enumerate(lines):
        own = proposed.get(line.id)
        if own and own.draft and not line.chunks and own.typings == transcript.typings[line.id]:
            line = line.drafted(" ".join(word.label for word in own.draft))
        lines[n] = line if line.speaker or not speaker else line._replace(speaker=speaker)
    return sorted(lines, key=lambda line: line.order)


def _with_proposal(line: Line, own: ProposedLine | None) -> Line:
    if own is None:
        return line
    start = line.start if line.start_state >= CHECKED else own.start
    end = line.end if line.end_state >= CHECKED else own.end
    start, end = (start, end) if start < end else (line.start, line.end)
    is_current = own.basis == line_basis(line)
    is_renamed = own.speaker and (line.speaker_state < CHECKED or is_current)
    reach = (own.start, own.end) if is_current and not line.turn else (start, end) if line.turn else None
    return line._replace(
        start=start, end=end, speaker=own.speaker if is_renamed else line.speaker, reach=reach
    )


def _untouched(
    transcript: Transcript,
    proposed: Mapping[str, ProposedLine],
    taken: Sequence[tuple[float, float, str | None]],
) -> Iterable[Line]:
    """The machine's own lines, less those that lie mostly under a line which a person made or deleted."""
    gone = [(*span, None) for key, span in transcript.spans.items() if key not in transcript.lines]
    for key, own in proposed.items():
        if key in transcript.spans or own.basis:
            continue
        start, end = own.start, own.end
        for first, last, who in taken:
            if first < end and start < last and (who == own.speaker or None in (who, own.speaker)):
                is_under = mostly_shared(start, end, first, last)
                start, end = (end, end) if is_under else (last, end) if first <= start else (start, first)
        if start < end and not any(abs(a - start) + abs(b - end) < (end - start) / 4 for a, b, _ in gone):
            yield Line(key, start, end, own.speaker)
