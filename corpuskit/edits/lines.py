"""Lines of a transcript, and their words.

A line's text is cut at its spaces into chunks, each in a slot whose id never changes. Ids are paths that sort
in the order of the text: the line in which the slot began, then a step for each insertion. They are made from
content, so two copies of a corpus give the same words the same ids.
"""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple

from corpuskit.annotation.agreement import folded
from corpuskit.edits.log import digest
from corpuskit.edits.units import AUTOMATIC

STEP = 14  # the characters of a line's id, and of each further step
PLACE = 5  # those at the end of a step, which number the slots that were inserted together
_NEWEST = 0xFFF
_CHUNK = re.compile(r"(\S+)(\s*)")

Chunk = tuple[str, str]  # a slot, or "" for none yet, and its text
# Cuts a text into words. Each comes with the pronunciations that the user's lexicon allows it, or with None.
Tokenizer = Callable[[str], Sequence[tuple[str, frozenset[str] | None]]]


class Line(NamedTuple):
    """An utterance. A typed `turn` has its place in the order of turns, and the span that they all share.

    `reach` is the span that the aligner listens to, where that is not the line's own.
    """

    id: str
    start: float
    end: float
    speaker: str | None = None
    chunks: tuple[Chunk, ...] = ()
    turn: tuple[float, float, float] | None = None
    is_draft: bool = False
    start_state: int = AUTOMATIC
    end_state: int = AUTOMATIC
    speaker_state: int = AUTOMATIC
    reach: tuple[float, float] | None = None

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.end

    @property
    def text(self) -> str:
        return "".join(spaced(text) for _, text in self.chunks).rstrip()

    @property
    def has_text(self) -> bool:
        return bool(self.chunks) and not self.is_draft

    @property
    def is_untimed(self) -> bool:
        return self.turn is not None and self.reach is None and self.turn[1:] == (self.start, self.end)

    @property
    def order(self) -> tuple[float, float, float, str]:
        return self.start, self.turn[0] if self.turn else 0.0, self.end, self.id

    def saying(self, text: str) -> "Line":
        """The line with a new text, whose chunks have no slots yet."""
        return self._replace(chunks=tuple(("", chunk) for chunk in chunks_of(text)), is_draft=False)

    def drafted(self, text: str) -> "Line":
        """The line with a recogniser's text, in the slots that it will have if a person accepts it."""
        texts = chunks_of(text)
        chunks = tuple(zip(new_slots(self.id, 0, [one.strip() for one in texts]), texts, strict=True))
        return self._replace(chunks=chunks, is_draft=bool(chunks))


class Token(NamedTuple):
    """A word of a line, from character `first` to `last`. `word` is its letters, in lower case.

    `context` names the slots of its neighbours. `ways` are as a `Tokenizer` gives them.
    """

    id: str
    text: str
    word: str
    line: Line
    first: int
    last: int
    context: str
    ways: frozenset[str] | None


def spaced(chunk: str) -> str:
    return chunk if chunk[-1].isspace() else f"{chunk} "


def chunks_of(text: str) -> list[str]:
    """Cut a text at its spaces. A chunk keeps what follows it, unless that is one plain space."""
    return [word + gap * (gap != " ") for word, gap in _CHUNK.findall(text.strip())]


def line_id(start_s: float, *content: object) -> str:
    return f"{max(round(1000 * start_s), 0):08x}{digest(*content)}"[:STEP]


def new_slots(parent: str, generation: int, texts: Sequence[str]) -> list[str]:
    """Ids that sort right after `parent`, and before its children of earlier generations."""
    group = f"{_NEWEST - min(generation, _NEWEST):03x}{digest(*map(folded, texts))}"[: STEP - PLACE]
    return [f"{parent}{group}{place:0{PLACE}x}" for place in range(len(texts))]


def generation_under(parent: str, slot: str) -> int:
    return _NEWEST - int(slot[len(parent) : len(parent) + 3], 16)


def tokens_of(line: Line, tokenizer: Tokenizer) -> list[Token]:
    """The words of a line. Each is named after the slot in which it begins."""
    text = line.text
    words = tokenizer(text) if text else ()
    ends = list(accumulate(len(spaced(chunk)) for _, chunk in line.chunks))
    ids, spans, reached, before, count = [], [], 0, "", 0
    for typed, _ in words:
        if (first := text.find(typed, reached)) < 0:
            first = min(reached + 1, len(text) - 1)
        reached = min(first + len(typed), len(text))
        slot = line.chunks[bisect_right(ends, first)][0]
        before, count = slot, count + 1 if slot == before else 0
        ids.append(f"{slot}.{count}" if count else slot)
        spans.append((first, reached))
    around = ["", *ids, ""]
    return [
        Token(ids[n], typed, folded(typed), line, *spans[n], f"{around[n]} {around[n + 2]}", ways)
        for n, (typed, ways) in enumerate(words)
    ]


def has_same_neighbours(context: str, token: Token) -> bool:
    """Whether no word has come or gone beside it. Lines that were split or joined there do not count."""
    if context == token.context:
        return True
    (was_before, was_after), (before, after) = context.split(" "), token.context.split(" ")
    return (was_before == before or not was_before or not before) and (
        was_after == after or not after or not (was_after or after.startswith(token.id))
    )
