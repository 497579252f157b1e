"""Counting n-grams in bounded memory.

The n-gram at a position is a pair of shorter ones: those at that position and at the next. So each length
takes one external sort of 64-bit keys, which also numbers the n-grams for the length after it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corpuskit.lm.sources import GAP, Stream, add_word_counts
from corpuskit.lm.spill import Column, Scratch

_MIN_MERGE_ROWS = 64


@dataclass
class Level:
    """The distinct n-grams of one length, sorted, with a column of counts for each source.

    `prefix` and `suffix` are the rows, one level down, of the n-gram without its last and its first word.
    `held_out` is the row of the n-gram that starts at each position of the held-out text, or `GAP`.
    """

    prefix: Column
    suffix: Column
    counts: list[Column]
    held_out: np.ndarray

    def __len__(self) -> int:
        return len(self.prefix)


class _Run(NamedTuple):
    """One block of a stream: where it lies there, and where its sorted keys lie among all runs."""

    stream: int
    positions: slice
    rows: slice


def count_ngrams(streams: Sequence[Stream], word_count: int, order: int, scratch: Scratch) -> Iterator[Level]:
    """Yield the unigrams, the bigrams and so on, up to `order` or to the longest sentence."""

    def held_out(numbers: list[Column]) -> np.ndarray:
        held = [column[:] for stream, column in zip(streams, numbers, strict=True) if stream.held_out]
        return held[0] if held else np.zeros(0, np.int32)

    counts = np.zeros((streams[-1].source + 1, word_count), np.int64)
    for stream in streams:
        if 1 in stream.lengths:
            add_word_counts(counts[stream.source], stream)
    numbers = [stream.tokens for stream in streams]
    empty = scratch.store(np.zeros(word_count, np.int32))
    yield Level(empty, empty, [scratch.store(row) for row in counts], held_out(numbers))
    for length in range(2, order + 1):
        sorter = _Sorter(streams, scratch)
        for index, column in enumerate(numbers):
            sorter.add(index, column, length)
        level = sorter.merge()
        if not len(level):
            return
        numbers = sorter.renumber()
        level.held_out = held_out(numbers)
        yield level


class _Sorter:
    def __init__(self, streams: Sequence[Stream], scratch: Scratch) -> None:
        self.streams, self.scratch = streams, scratch
        self.runs: list[_Run] = []
        self.keys, self.counts = scratch.column(np.int64), scratch.column(np.int64)
        self.merged_rows = scratch.column(np.int32)
        self.numbers = [scratch.column(np.int32) for _ in streams]

    def add(self, index: int, shorter: Column, length: int) -> None:
        """Sort each block of a stream, given the number of the shorter n-gram at each of its positions."""
        stream = self.streams[index]
        for span in shorter.spans():
            block = shorter[span.start : span.stop + 1]
            positions = np.flatnonzero((block[:-1] != GAP) & (block[1:] != GAP))
            keys, places = _distinct(block[positions].astype(np.int64) << 32 | block[positions + 1])
            weights = None if stream.weights is None else stream.weights[span][positions]
            counts = np.bincount(places, weights, len(keys)) * (length in stream.lengths)
            numbers = np.full(span.stop - span.start, GAP, np.int32)
            numbers[positions] = places
            self.runs.append(_Run(index, span, slice(len(self.keys), len(self.keys) + len(keys))))
            self.keys.append(keys)
            self.counts.append(counts)
            self.numbers[index].append(numbers)

    def merge(self) -> Level:
        column = self.scratch.column
        counts = [column(np.int64) for _ in range(self.streams[-1].source + 1)]
        level = Level(column(np.int32), column(np.int32), counts, np.zeros(0, np.int32))
        for parts, keys in self._lowest_keys():
            distinct, places = _distinct(keys, presorted=True)
            sums = np.zeros((len(counts), len(distinct)), np.int64)
            ends = np.cumsum([part.rows.stop - part.rows.start for part in parts])
            for part, its_places in zip(parts, np.split(places, ends[:-1]), strict=True):
                sums[self.streams[part.stream].source][its_places] += self.counts[part.rows]
                self.merged_rows.write(part.rows.start, its_places + len(level))
            level.prefix.append(distinct >> 32)
            level.suffix.append(distinct & 0xFFFFFFFF)
            for source, values in zip(counts, sums, strict=True):
                source.append(values)
        return level

    def _lowest_keys(self) -> Iterator[tuple[list[_Run], np.ndarray]]:
        """Yield about a block of keys at a time, all of them lower than any still to come."""
        runs = self.runs
        while runs := [run for run in runs if run.rows.start < run.rows.stop]:
            step = max(self.scratch.block_rows // len(runs), _MIN_MERGE_ROWS)
            heads = [self.keys[run.rows.start : min(run.rows.start + step, run.rows.stop)] for run in runs]
            bound = min((head[-1] for head in heads if len(head) == step), default=np.iinfo(np.int64).max)
            heads = [head[: np.searchsorted(head, bound, side="right")] for head in heads]
            cuts = [(run, run.rows.start + len(head)) for run, head in zip(runs, heads, strict=True)]
            yield [run._replace(rows=slice(run.rows.start, cut)) for run, cut in cuts], np.concatenate(heads)
            runs = [run._replace(rows=slice(cut, run.rows.stop)) for run, cut in cuts]

    def renumber(self) -> list[Column]:
        """The merged level's row at each position of each stream."""
        for run in self.runs:
            rows = np.append(self.merged_rows[run.rows], np.int32(GAP))
            numbers = self.numbers[run.stream]
            numbers.write(run.positions.start, rows[numbers[run.positions]])
        return self.numbers


def _distinct(keys: np.ndarray, *, presorted: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys and their inverse, by a stable sort, which is fast on sorted runs."""
    order = np.argsort(keys, kind="stable" if presorted else None)
    keys = keys[order]
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    places = np.empty(len(keys), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return keys[is_new], places
