"""A corpus's tiers as flat arrays, in which a query takes milliseconds."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntFlag
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import SYLLABLES, WORDS
from corpuskit.phonetics.context import TOUCH_S
from corpuskit.phonetics.notation import Edge

NO_LABEL = 0  # the code of a unit that is out of date, and of the word of a unit that lies in none
_SYLLABLE, _WORD = int(Edge.SYLLABLE), int(Edge.SYLLABLE | Edge.WORD)
_PAUSE, _BREAK = _WORD | int(Edge.PAUSE), int(Edge.BREAK)


class Mark(IntFlag):
    CHECKED = 1
    UNALIGNED = 2  # a word of the transcript, which has only the times of its line
    DRAFT = 4


class Entry(NamedTuple):
    """A unit on its way into the index. One that is out of date has no label, and nothing matches it."""

    start: float
    end: float
    label: str
    marks: int = 0
    line: str = ""


class Columns(NamedTuple):
    """One tier of many recordings: arrays (units), a recording and a speaker at a time, in order of time.

    `label`, `word` and `speaker` are codes of a `Vocabulary`. `edge` is the `Edge` before each unit.
    """

    recording: np.ndarray
    speaker: np.ndarray
    label: np.ndarray
    word: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    edge: np.ndarray
    marks: np.ndarray

    @classmethod
    def joined(cls, parts: Iterable["Columns"]) -> "Columns":
        return cls(*(np.concatenate(arrays) for arrays in zip(EMPTY, *parts, strict=True)))

    def where(self, mask: np.ndarray) -> "Columns":
        return Columns(*(array[mask] for array in self))

    @property
    def edges(self) -> np.ndarray:
        """The edge before each unit, and the one after the last."""
        return np.append(self.edge, np.uint8(_PAUSE | _BREAK))


EMPTY = Columns(*(np.zeros(0, kind) for kind in ("i4", "i4", "i4", "i4", "f8", "f8", "u1", "u1")))


class Vocabulary:
    """Numbers texts in the order in which they come. The empty text is `NO_LABEL`."""

    def __init__(self, texts: Iterable[str] = ("",)) -> None:
        self.codes = {text: code for code, text in enumerate(texts)}

    def encode(self, texts: Iterable[str]) -> np.ndarray:
        codes = self.codes
        return np.array([codes.setdefault(text, len(codes)) for text in texts], np.int32)


def index_speech(
    recording: int, speaker: int, tiers: Mapping[str, Sequence[Entry]], vocabularies: dict[str, Vocabulary]
) -> dict[str, Columns]:
    """The columns of one speaker's tiers in one recording. New labels join their tier's vocabulary."""
    times = {
        name: np.array([entry[:2] for entry in own], float).reshape(-1, 2) for name, own in tiers.items()
    }
    codes = {
        name: vocabularies.setdefault(name, Vocabulary()).encode(entry.label for entry in own)
        for name, own in tiers.items()
    }
    indexed = {}
    for name, own in tiers.items():
        starts, ends = times[name].T
        in_word, in_syllable = (
            np.arange(len(own)) if parent == name else _holding(times.get(parent), (starts + ends) / 2)
            for parent in (WORDS, SYLLABLES)
        )
        edge = np.full(len(own), _PAUSE | _BREAK, np.uint8)
        edge[1:] = (
            _SYLLABLE * (np.diff(in_syllable) != 0)
            | _WORD * (np.diff(in_word) != 0)
            | _PAUSE * (starts[1:] - ends[:-1] >= TOUCH_S)
        )
        if name == WORDS:  # words follow each other across a pause, so their lines must part them
            edge[1:] |= np.array([_BREAK * (a.line != b.line) for a, b in pairwise(own)], np.uint8)
        words = np.append(codes.get(WORDS, EMPTY.word), np.int32(NO_LABEL))[in_word]
        marks = np.array([entry.marks for entry in own], np.uint8)
        numbers = (np.full(len(own), number, np.int32) for number in (recording, speaker))
        indexed[name] = Columns(next(numbers), next(numbers), codes[name], words, starts, ends, edge, marks)
    return indexed


def _holding(parents: np.ndarray | None, times: np.ndarray) -> np.ndarray:
    """The index among `parents` (units, 2) of the one that each time lies in, or -1."""
    if parents is None or not len(parents):
        return np.full(len(times), -1)
    index = np.searchsorted(parents[:, 0], times, "right") - 1
    return np.where((index >= 0) & (times <= parents[index, 1]), index, -1)
