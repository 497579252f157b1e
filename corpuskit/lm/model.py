"""A back-off n-gram model as flat arrays, and its file."""

from dataclasses import dataclass, field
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
    """`words` begins with `MARKERS`. `counts`, one a node, is known for models that were built from text."""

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

    def save(self, path: Path) -> None:
        arrays = {"words": pack_words(self.words), **self.trie._asdict()}
        if self.counts is not None:
            arrays["counts"] = self.counts
        save_arrays(path, arrays, kind=KIND, version=FORMAT_VERSION, info=self.info)

    @classmethod
    def load(cls, path: Path) -> "NgramModel":
        saved = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            words = saved.arrays["words"].tobytes().decode().split("\n")
            trie = Trie(**{name: np.asarray(saved.arrays[name], dtype) for name, dtype in DTYPES.items()})
            model = cls(words, trie, saved.arrays.get("counts"), saved.info)
            if _is_sound(model):
                return model
        except (KeyError, ValueError, IndexError):
            pass
        raise InputError(path, "is a damaged language model", "Copy it again, or build a new one.")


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
