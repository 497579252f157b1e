"""What ARPA files and count tables share: they are long, and are written in blocks."""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from corpuskit import progress
from corpuskit.files import atomic_path

_BLOCK_ROWS = 2**15


def blocks_of(nodes: np.ndarray) -> Iterator[np.ndarray]:
    for start in progress.track(range(0, len(nodes), _BLOCK_ROWS), "Writing n-grams"):
        yield nodes[start : start + _BLOCK_ROWS]


def write_blocks(path: Path, blocks: Iterable[bytes]) -> None:
    """Write atomically, gzipped if the name ends in `.gz`."""
    with atomic_path(path) as partial, ExitStack() as stack:
        file: BufferedIOBase = stack.enter_context(partial.open("wb"))
        if path.suffix.lower() == ".gz":
            file = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0))
        file.writelines(blocks)
