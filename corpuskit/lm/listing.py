"""What ARPA files and count tables share: n-grams spelled out, and long files written in blocks."""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from corpuskit import progress
from corpuskit.files import atomic_path
from corpuskit.lm.model import NgramModel

_BLOCK_ROWS = 2**15


def spelled(model: NgramModel, nodes: np.ndarray) -> Iterator[tuple[np.ndarray, list[str]]]:
    """Blocks of nodes of one length, with the words of each parted by spaces."""
    words = np.array(model.words, object)
    for start in progress.track(range(0, len(nodes), _BLOCK_ROWS), "Writing n-grams"):
        block = nodes[start : start + _BLOCK_ROWS]
        columns = words[model.ngrams(block).T].tolist()
        yield block, list(map(" ".join, zip(*columns, strict=True)))


def write_lines(path: Path, blocks: Iterable[list[str]]) -> None:
    """Write UTF-8 atomically, gzipped if the name ends in `.gz`."""
    with atomic_path(path) as partial, ExitStack() as stack:
        file: BufferedIOBase = stack.enter_context(partial.open("wb"))
        if path.suffix.lower() == ".gz":
            file = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0))
        for lines in blocks:
            file.write("\n".join([*lines, ""]).encode())
