"""A back-off n-gram model as flat arrays, and its file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError

KIND = "language-model"
FORMAT_VERSION = 1
MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN, START, END = range(3)
ROOT = 0
LN_10 = float(np.log(10))
IMPOSSIBLE = -99 * LN_10  # how ARPA files spell a probability of zero


class Trie(NamedTuple):
    """One node an n-gram, sorted by length and then by words. Logarithms are natural.

    Node 0 is the empty context, and node `w + 1` the unigram of word `w`. The n-grams that extend node `n`
    are `first[n]:first[n + 1]`. Any other word after `n` scores `backoff[n]` plus its score after
    `shorter[n]`, the longest n-gram that `n` ends with.
    """

    word: np.ndarray
    first: np.ndarray
    shorter: np.ndarray
    log_prob: np.ndarray
    backoff: np.ndarray


DTYPES = {"word": "<i4", "first": "<i4", "shorter": "<i4", "log_prob": "<f4", "backoff": "<f4"}


@dataclass(frozen=True, eq=False)
class NgramModel:
    """A back-off n-gram model.

    `words` begins with `MARKERS`. `counts`, one a node, is known for models that were built from text.
    """

    words: list[str]
    trie: Trie
    counts: np.ndarray | None = None
    info: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of the unigrams, of the bigrams, and so on."""
        levels = [slice(1, len(self.words) + 1)]
        while (stop := int(self.trie.first[levels[-1].stop])) > levels[-1].stop:
            levels.append(slice(levels[-1].stop, stop))
        return levels

    @property
    def order(self) -> int:
        return len(self.levels)

    @property
    def sizes(self) -> list[int]:
        return [level.stop - level.start for level in self.levels]

    def ngrams(self, nodes: np.ndarray) -> np.ndarray:
        """The word ids of nodes of one length, a row each."""
        columns = []
        nodes = nodes.astype(self.trie.first.dtype)  # or every search would convert `first`
        while len(nodes) and nodes[0] != ROOT:
            columns.append(self.trie.word[nodes])
            nodes = (np.searchsorted(self.trie.first, nodes, side="right") - 1).astype(nodes.dtype)
        return np.column_stack(columns[::-1])

    def to_arrays(self, prefix: str = "") -> dict[str, np.ndarray]:
        arrays = {"words": pack_words(self.words), **self.trie._asdict(), "counts": self.counts}
        return {prefix + name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> "NgramModel":
        """Arrays that are damaged raise KeyError, ValueError or IndexError."""
        words = arrays[f"{prefix}words"].tobytes().decode().split("\n")
        trie = Trie(**{name: np.asarray(arrays[prefix + name], dtype) for name, dtype in DTYPES.items()})
        if not _is_sound(model := cls(words, trie, arrays.get(f"{prefix}counts"))):
            raise ValueError("the arrays disagree")
        return model

    def save(self, path: Path) -> None:
        save_arrays(path, self.to_arrays(), kind=KIND, version=FORMAT_VERSION, info=self.info)

    @classmethod
    def load(cls, path: Path) -> "NgramModel":
        saved = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            return replace(cls.from_arrays(saved.arrays), info=saved.info)
        except (KeyError, ValueError, IndexError) as error:
            raise InputError(
                path, "is a damaged language model", "Copy it again, or build a new one."
            ) from error

    def counted(self) -> Iterator[tuple[list[str], int]]:
        """The n-grams that were seen, as a count table lists them."""
        counts = np.zeros(len(self.trie.word), int) if self.counts is None else self.counts
        for level in self.levels:
            if len(nodes := np.flatnonzero(counts[level]) + level.start):
                rows = ([self.words[word] for word in row] for row in self.ngrams(nodes).tolist())
                yield from zip(rows, counts[nodes].tolist(), strict=True)


def pack_words(words: list[str]) -> np.ndarray:
    return np.frombuffer("\n".join(words).encode(), np.uint8)


def _is_sound(model: NgramModel) -> bool:
    """Whether every walk through the trie ends inside it: compiled code checks no index."""
    word, first, shorter, log_prob, backoff = model.trie
    size, word_count = len(word), len(model.words)
    columns = (word, first[1:], shorter, log_prob, backoff, word if model.counts is None else model.counts)
    return bool(
        tuple(model.words[: len(MARKERS)]) == MARKERS
        and all(column.shape == (size,) for column in columns)
        and (first[0], first[1], first[-1], shorter[ROOT]) == (1, word_count + 1, size, ROOT)
        and (first[1:] >= first[:-1]).all()
        and min(word.min(), shorter.min()) >= 0
        and word.max() < word_count
        and model.levels[-1].stop == size
        and all(shorter[level].max() < level.start for level in model.levels)
        and np.isfinite(log_prob.sum() + backoff.sum())
    )
