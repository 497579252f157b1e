"""Reading sentences and count tables into streams of word ids, and choosing the vocabulary."""

import re
import zlib
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from corpuskit.errors import CorpusKitError
from corpuskit.lm.model import END, MARKERS, START, UNKNOWN
from corpuskit.lm.spill import Column, Scratch, apply

GAP = -1  # follows each sentence or row, so that no n-gram spans two
MAX_ORDER = 5
HELD_OUT_ONE_IN = 10
MAX_HELD_OUT_TOKENS = 50_000
BYTES_PER_WORD = 320  # its string, its place in the index, and its rows of the unigram arrays
_BUFFER_TOKENS = 2**16
_NOT_A_WORD = re.compile(r"[ \t\n\r\v\f]|^$")


@dataclass
class Source:
    """One kind of text, such as news. `rows` are n-grams with their counts, as a count table lists them."""

    name: str
    sentences: Iterable[Sequence[str]] = ()
    rows: Iterable[tuple[Sequence[str], int]] = ()


@dataclass
class Stream:
    """Word ids of one source. In a table's stream, `weights` holds each row's count at its first word.

    The stream adds to the counts of n-grams of the given `lengths`.
    """

    source: int
    tokens: Column
    weights: Column | None = None
    lengths: range = range(1, MAX_ORDER + 1)
    held_out: bool = False
    _tokens: array = field(default_factory=lambda: array("i"))
    _weights: array = field(default_factory=lambda: array("q"))

    def add(self, ids: array, count: int = 1) -> bool:
        """Add a sentence or row, and say whether that filled the buffer."""
        self._tokens += ids
        self._tokens.append(GAP)
        if self.weights is not None:
            self._weights.extend([count] + [0] * len(ids))
        full = len(self._tokens) >= _BUFFER_TOKENS
        if full:
            self.flush()
        return full

    def flush(self) -> None:
        self.tokens.append(np.array(self._tokens, np.int32))
        if self.weights is not None:
            self.weights.append(np.array(self._weights, np.int64))
        del self._tokens[:], self._weights[:]


class _Ids(dict[str, int]):
    def __missing__(self, word: str) -> int:
        if _NOT_A_WORD.search(word):
            raise ValueError(f"a word cannot be empty or hold white space: {word!r}")
        self[word] = number = len(self)
        return number


class Reader:
    """Gathers sources as streams. Each new word takes its share of `scratch`'s memory."""

    def __init__(self, scratch: Scratch) -> None:
        self.scratch, self._memory_bytes = scratch, scratch.memory_bytes
        self.ids = _Ids(zip(MARKERS, range(len(MARKERS)), strict=True))
        self.names: list[str] = []
        self.streams: list[Stream] = []

    def read(self, source: Source, *, hold_out: bool) -> None:
        """Read a source, unless it is empty. Sentences are held out of the last source that has any."""
        streams = [*self._read_sentences(source.sentences, hold_out), *self._read_rows(source.rows)]
        for stream in streams:
            stream.flush()
        streams = [stream for stream in streams if len(stream.tokens)]
        if any(stream.weights is None for stream in streams):
            for earlier in self.streams:
                earlier.held_out = False
        if streams:
            self.names.append(source.name)
            self.streams += streams
        self._account_for_words()

    def _read_sentences(self, sentences: Iterable[Sequence[str]], hold_out: bool) -> list[Stream]:
        kept = Stream(len(self.names), self.scratch.column(np.int32))
        held = Stream(len(self.names), self.scratch.column(np.int32), held_out=True)
        room = MAX_HELD_OUT_TOKENS if hold_out else 0
        number = self.ids.__getitem__
        for sentence in sentences:
            words = list(map(number, sentence))
            if START in words or END in words:
                words = [word for word in words if word not in (START, END)]
            if not words:
                continue
            stream = kept
            # By content, so that a sentence which several speakers read is not on both sides.
            if len(words) < room and zlib.crc32(" ".join(sentence).encode()) % HELD_OUT_ONE_IN == 0:
                stream, room = held, room - len(words)
            if stream.add(array("i", [START, *words, END])):
                self._account_for_words()
        return [kept, held]

    def _read_rows(self, rows: Iterable[tuple[Sequence[str], int]]) -> list[Stream]:
        streams: dict[int, Stream] = {}
        for words, count in rows:
            if len(words) not in streams:
                columns = self.scratch.column(np.int32), self.scratch.column(np.int64)
                streams[len(words)] = Stream(len(self.names), *columns)
            if streams[len(words)].add(array("i", map(self.ids.__getitem__, words)), count):
                self._account_for_words()
        shortest = 1
        for length in sorted(streams):  # a length that the table leaves out is summed from the next one
            streams[length].lengths, shortest = range(shortest, length + 1), length + 1
        return list(streams.values())

    def _account_for_words(self) -> None:
        self.scratch.memory_bytes = self._memory_bytes - len(self.ids) * BYTES_PER_WORD
        if self.scratch.memory_bytes < self._memory_bytes // 8:
            raise CorpusKitError(
                f"The memory allowed is used up at {len(self.ids):,} different words. "
                "Raise the memory cap, by about 500 MB for each million words."
            )

    def choose_words(self, known_words: Iterable[str], max_words: int | None, min_count: int) -> list[str]:
        """Renumber the streams, commonest word first, with `<unk>` for the words that are left out.

        `known_words` always stay. In a mixture, the words of the last source come before all others.
        """
        known = [self.ids[word] for word in known_words]
        self._account_for_words()
        counts = np.zeros((len(self.names), len(self.ids)), np.int64)
        for stream in self.streams:
            if 1 in stream.lengths:
                add_word_counts(counts[stream.source], stream)
        totals = counts.sum(axis=0)
        priority = (totals >= min_count).astype(int) if min_count > 1 else np.ones(len(totals), int)
        if len(self.names) > 1:
            priority[counts[-1] > 0] = 2
        priority[known] = 3
        ranked = np.lexsort((-totals[len(MARKERS) :], -priority[len(MARKERS) :])) + len(MARKERS)
        size = int(np.count_nonzero(priority[ranked]))
        if max_words is not None:
            size = max(min(size, max_words), int(np.count_nonzero(priority[ranked] == 3)))
        chosen = np.append(np.arange(len(MARKERS)), ranked[:size])

        renumbered = np.full(len(self.ids) + 1, UNKNOWN, np.int32)
        renumbered[chosen], renumbered[GAP] = np.arange(len(chosen)), GAP
        for stream in self.streams:
            stream.tokens = apply(renumbered.__getitem__, stream.tokens, dtype=np.int32)
        words = list(self.ids)
        return [words[number] for number in chosen]


def add_word_counts(counts: np.ndarray, stream: Stream) -> None:
    for span in stream.tokens.spans():
        tokens = stream.tokens[span]
        weights = np.ones(len(tokens), np.int64) if stream.weights is None else stream.weights[span]
        np.add.at(counts, tokens[tokens != GAP], weights[tokens != GAP])
