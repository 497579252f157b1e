"""Units of the working annotation, and the state of each of their boundaries and labels."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval

KINDS = (WORDS, SYLLABLES, PHONES)
START, END, LABEL = "start", "end", "label"


class State(IntEnum):
    """Who stands behind a boundary or a label. From `CHECKED` up, it is scored against and learned from."""

    RELEASED = -1  # in an edit only: a person gives it back to the machine
    AUTOMATIC = 0
    HELD = 1  # no reference, but no realigning moves it: it follows hand work, or is in a conflict
    CHECKED = 2
    PLACED = 3


RELEASED, AUTOMATIC, HELD, CHECKED, PLACED = map(int, State)


class Unit(NamedTuple):
    """An interval or a point of a tier. In an edit, its states say which of its fields the edit claims.

    A word, and its syllables and phones, belong to a `token` of the transcript as long as that spells `word`.
    `base` holds the labels that the word's syllables or phones had before anyone retyped them, and `position`
    is the unit's place among those. A unit without a token is free, and its `base` is its first times.
    `context` names the words on either side, and `ways` the word's entry in the lexicon.
    """

    tier: str
    speaker: str | None
    start: float
    end: float
    label: str
    confidence: float | None = None
    start_state: int = AUTOMATIC
    end_state: int = AUTOMATIC
    label_state: int = AUTOMATIC
    token: str = ""
    word: str = ""
    base: str = ""
    position: float = 0
    line: str = ""
    context: str = ""
    ways: int = 0
    is_deleted: bool = False
    author: str = ""
    is_stale: bool = False

    @property
    def id(self) -> str:
        return f"{self.token}/{self.base}/{self.position:g}"

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    @property
    def interval(self) -> Interval:
        return Interval(self.start, self.end, self.label, self.confidence)

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.end

    @property
    def states(self) -> tuple[int, int, int]:
        return self.start_state, self.end_state, self.label_state

    @property
    def edges(self) -> tuple[tuple[float, int], tuple[float, int]]:
        """The time and the state of its start, and of its end."""
        return (self.start, self.start_state), (self.end, self.end_state)

    @property
    def is_point(self) -> bool:
        return self.start == self.end

    @property
    def is_corrected(self) -> bool:
        """Whether a person has checked or placed both its boundaries and its label."""
        return min(self.start_state, self.end_state, self.label_state) >= CHECKED

    @property
    def has_hand_work(self) -> bool:
        """Whether a person has done anything to it. A word's label is only the transcript's."""
        is_word = self.tier == WORDS and self.token
        return max(self.start_state, self.end_state, AUTOMATIC if is_word else self.label_state) >= CHECKED

    def claiming(self, start: int = AUTOMATIC, end: int = AUTOMATIC, label: int = AUTOMATIC) -> "Unit":
        """The unit as an edit holds it: with these states, and without what is the machine's."""
        return Unit._make((*self[:5], None, start, end, label, *self[9:17], "", False))

    def claiming_one(self, field: str, state: int) -> "Unit":
        return self.claiming(**{field: state})


def free_unit(tier: str, speaker: str | None, interval: Interval, state: int = AUTOMATIC) -> Unit:
    """A unit that belongs to no word. Its times name it, so it is the same unit in every copy of a corpus."""
    base = f"{interval.start:.4f} {interval.end:.4f}"
    return Unit(tier, speaker, *interval, state, state, state, base=base)


def first_times(unit: Unit) -> tuple[float, float]:
    """Where a free unit lay before anyone moved it."""
    start, end = unit.base.split()
    return float(start), float(end)


def as_base(labels: Sequence[str]) -> str:
    return "\t".join(labels)


def base_labels(base: str) -> list[str]:
    return base.split("\t") if base else []


def shared_s(start: float, end: float, other_start: float, other_end: float) -> float:
    """The time that two spans have in common. It is negative where they lie apart."""
    return min(end, other_end) - max(start, other_start)


def mostly_shared(start: float, end: float, other_start: float, other_end: float) -> bool:
    """Whether over half of the shorter of two spans lies in the other."""
    return 2 * shared_s(start, end, other_start, other_end) > min(end - start, other_end - other_start)
