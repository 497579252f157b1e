"""Pruning estimated n-grams, and laying them out as a model's arrays without holding these in memory."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpuskit.arrays import MAX_UNPACKED_BYTES, save_arrays
from corpuskit.errors import CorpusKitError
from corpuskit.files import atomic_path
from corpuskit.lm.model import DTYPES, FORMAT_VERSION, IMPOSSIBLE, KIND, NgramModel, Trie, pack_words
from corpuskit.lm.spill import Column, apply, sum_by, sums_before

MAX_COUNT = 2**32 - 1
MAX_NGRAMS = MAX_UNPACKED_BYTES // 25  # six arrays of four bytes, and room for the words
_NOTHING_LEFT = 1e-13


class Estimates(NamedTuple):
    """The n-grams of one length; `prefix` and `suffix` are rows one level down."""

    prefix: Column
    suffix: Column
    probability: Column
    count: Column  # type: ignore[assignment]


@dataclass
class SpilledModel:
    """A finished model whose arrays are still in temporary files."""

    words: list[str]
    arrays: dict[str, Column]
    info: dict[str, Any]

    def load(self) -> NgramModel:
        trie = Trie(**{name: self.arrays[name][:] for name in Trie._fields})
        return NgramModel(self.words, trie, self.arrays["counts"][:], self.info)

    def save(self, path: Path) -> None:
        """Write the file that `NgramModel.save` would, a block at a time."""
        with atomic_path(path) as partial:
            words = {"words": pack_words(self.words)}
            save_arrays(partial, words, kind=KIND, version=FORMAT_VERSION, info=self.info)
            with zipfile.ZipFile(partial, "a") as archive:
                for name, column in self.arrays.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        header = {"descr": column.dtype.str, "fortran_order": False, "shape": (len(column),)}
                        np.lib.format.write_array_header_1_0(member, header)
                        for block in column.blocks():
                            member.write(block.tobytes())


def prune(levels: Sequence[Estimates], wanted: Sequence[Column]) -> list[Estimates]:
    """Keep the `wanted` n-grams, those that they begin or end with, and all unigrams."""
    kept = list(wanted)
    for i in range(len(levels) - 2, 0, -1):
        longer = levels[i + 1]
        uses = [sum_by(part, kept[i + 1], len(kept[i]), np.int32) for part in (longer.prefix, longer.suffix)]
        kept[i] = apply(lambda own, begins, ends: own | (begins + ends > 0), kept[i], *uses, dtype=bool)
    pruned = [levels[0]]
    for i in range(1, len(levels)):
        level = Estimates(*(apply(np.compress, kept[i], part, dtype=part.dtype) for part in levels[i]))
        if not len(level.prefix):
            break
        if i > 1:
            rows = sums_before(kept[i - 1])
            level = level._replace(prefix=rows.take(level.prefix), suffix=rows.take(level.suffix))
        pruned.append(level)
    return pruned


def lay_out(levels: Sequence[Estimates]) -> dict[str, Column]:
    """The arrays of a `Trie`, and `counts`. Back-off weights make every context sum to one."""
    scratch = levels[0].prefix.scratch
    sizes = [len(level.prefix) for level in levels]
    if sum(sizes) > MAX_NGRAMS:
        raise CorpusKitError(
            f"A model of {sum(sizes):,} n-grams would be too large to load. Prune it, or lower the order."
        )
    starts = np.cumsum([0, 1, *sizes]).tolist()
    arrays = {name: scratch.column(dtype) for name, dtype in {**DTYPES, "counts": "<u4"}.items()}
    for name, column in arrays.items():
        column.append(np.array([name == "first"]))  # the root, whose successors start at node 1
    words = scratch.store(np.arange(sizes[0], dtype=np.int32))
    for i, level in enumerate(levels):
        if i:
            words = words.take(level.suffix)
        nothing = Estimates(*(scratch.column(part.dtype) for part in level))
        longer = levels[i + 1] if i + 1 < len(levels) else nothing
        first = sums_before(sum_by(longer.prefix, None, sizes[i], np.int32), starts[i + 2])
        spent = sum_by(longer.prefix, longer.probability, sizes[i])
        spent_below = sum_by(longer.prefix, level.probability.take(longer.suffix), sizes[i])
        for span in words.spans():
            arrays["word"].append(words[span])
            arrays["first"].append(first[span])
            arrays["shorter"].append(level.suffix[span] + starts[i])
            arrays["log_prob"].append(np.log(np.maximum(level.probability[span], np.exp(IMPOSSIBLE))))
            arrays["backoff"].append(_backoff(1 - spent[span], 1 - spent_below[span]))
            arrays["counts"].append(np.minimum(level.count[span], MAX_COUNT))
    arrays["first"].append(np.array([starts[-1]]))
    return arrays


def _backoff(left: np.ndarray, left_below: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(left, _NOTHING_LEFT) / np.maximum(left_below, _NOTHING_LEFT))
