"""Arrays that live in temporary files, with the few operations that building a model needs.

Memory holds only a few blocks of rows and one window of a table at a time, however long the arrays are.
"""

import tempfile
import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

IN_MEMORY_BYTES = 2**18  # shorter columns never reach the disk
MAX_BLOCK_ROWS = 2**19  # larger blocks are no faster
BYTES_PER_BLOCK_ROW = 160  # what the hungriest step, merging sorted runs, needs for each row of a block


@dataclass
class Scratch:
    """Where columns spill to (by default the system's temporary folder), and the memory they may use."""

    memory_bytes: int
    folder: Path | None = None

    @property
    def block_rows(self) -> int:
        return max(1, min(MAX_BLOCK_ROWS, self.memory_bytes // 2 // BYTES_PER_BLOCK_ROW))

    @property
    def window_bytes(self) -> int:
        return self.memory_bytes // 2

    def column(self, dtype: DTypeLike) -> "Column":
        return Column(self, dtype)

    def store(self, values: np.ndarray) -> "Column":
        column = self.column(values.dtype)
        column.append(values)
        return column


class Column:
    """A one-dimensional array, read by slices. Its file goes when it does, even if the process is killed."""

    def __init__(self, scratch: Scratch, dtype: DTypeLike) -> None:
        self.scratch, self.dtype, self._length = scratch, np.dtype(dtype), 0
        folder = None if scratch.folder is None else str(scratch.folder)
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(self._length)
        values = np.empty(max(0, stop - start), self.dtype)
        self._file.seek(start * self.dtype.itemsize)
        self._file.readinto(values.data.cast("B"))
        return values

    def write(self, start: int, values: np.ndarray) -> None:
        if len(values):
            self._file.seek(start * self.dtype.itemsize)
            self._file.write(np.ascontiguousarray(values, self.dtype).data.cast("B"))
            self._length = max(self._length, start + len(values))

    def append(self, values: np.ndarray) -> None:
        self.write(self._length, values)

    def spans(self) -> Iterator[slice]:
        return _spans(self._length, self.scratch.block_rows)

    def blocks(self) -> Iterator[np.ndarray]:
        return (self[span] for span in self.spans())

    def take(self, indexes: "Column") -> "Column":
        """Gather the rows at `indexes`, with one pass over them for each window of this column."""
        result = self.scratch.column(self.dtype)
        for window in _spans(self._length, self.scratch.window_bytes // self.dtype.itemsize):
            table = self[window]
            for span in indexes.spans():
                places = indexes[span] - window.start
                if window.start == 0:
                    result.append(table.take(places, mode="clip"))
                elif (reached := places >= 0).any() and places.min() < len(table):
                    result.write(span.start, np.where(reached, table.take(places, mode="clip"), result[span]))
            del table  # or two windows would be in memory at once
        return result


def apply(function: Callable[..., np.ndarray], *columns: Column, dtype: DTypeLike = np.float64) -> Column:
    """Call `function` on the columns block by block, and join what it returns."""
    result = columns[0].scratch.column(dtype)
    for span in columns[0].spans():
        result.append(function(*(column[span] for column in columns)))
    return result


def sum_by(indexes: Column, values: Column | None, size: int, dtype: DTypeLike = np.float64) -> Column:
    """Sum the values by their indexes, as `np.bincount` does."""
    result = indexes.scratch.column(dtype)
    for window in _spans(size, indexes.scratch.window_bytes // result.dtype.itemsize):
        sums = np.zeros(window.stop - window.start, dtype)
        for span in indexes.spans():
            places = indexes[span] - window.start
            inside = (
                slice(None) if len(sums) == size else np.flatnonzero((places >= 0) & (places < len(sums)))
            )
            if len(places := places[inside]):
                amounts = np.ones(len(places), dtype) if values is None else values[span][inside]
                np.add.at(sums, places, amounts.astype(dtype, copy=False))
        result.append(sums)
        del sums
    return result


def sums_before(values: Column, start: int = 0) -> Column:
    """The exclusive cumulative sum of the rows, from `start`."""
    result = values.scratch.column(np.int32)
    for block in values.blocks():
        result.append(start + np.cumsum(block, dtype=np.int64) - block)
        start += int(block.sum())
    return result


def _spans(length: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, length)) for start in range(0, length, step))
