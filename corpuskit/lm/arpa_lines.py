"""The n-gram lines of an ARPA file, written by compiled code since there are millions of them."""

from collections.abc import Iterator

import numpy as np
from numba import njit

from corpuskit.lm.listing import blocks_of
from corpuskit.lm.model import LN_10, NgramModel, pack_words

_DECIMALS = 6
_NUMBER_BYTES = 24
_TAB, _LINE_END, _SPACE, _MINUS, _POINT, _ZERO = b"\t\n -.0"


def ngram_lines(model: NgramModel, length: int) -> Iterator[bytes]:
    letters = pack_words([*model.words, ""])
    starts = np.append(0, np.flatnonzero(letters == _LINE_END) + 1)
    sizes, level = np.diff(starts), model.levels[length - 1]
    logarithms = (model.trie.log_prob, model.trie.backoff)[: 1 if length == model.order else 2]
    for nodes in blocks_of(np.arange(level.start, level.stop, dtype=np.int32)):
        rows = model.ngrams(nodes)
        numbers = np.column_stack([values[nodes] for values in logarithms]).astype(float) / LN_10
        scaled = np.rint(numbers * 10**_DECIMALS).astype(np.int64)
        text = np.empty(sizes[rows].sum() + scaled.size * _NUMBER_BYTES, np.uint8)
        yield text[: _write_lines(text, rows, scaled, letters, starts)].tobytes()


@njit(cache=True, nogil=True)
def _write_lines(
    text: np.ndarray, rows: np.ndarray, numbers: np.ndarray, letters: np.ndarray, starts: np.ndarray
) -> int:
    end = 0
    for row in range(len(rows)):
        end = _write_number(text, end, numbers[row, 0])
        for place in range(rows.shape[1]):
            text[end] = _SPACE if place else _TAB
            end += 1
            for letter in range(starts[rows[row, place]], starts[rows[row, place] + 1] - 1):
                text[end] = letters[letter]
                end += 1
        if numbers.shape[1] > 1:
            text[end] = _TAB
            end = _write_number(text, end + 1, numbers[row, 1])
        text[end] = _LINE_END
        end += 1
    return end


@njit(cache=True, nogil=True)
def _write_number(text: np.ndarray, start: int, scaled: int) -> int:
    """Write `scaled` millionths, and return where they end."""
    if scaled < 0:
        text[start] = _MINUS
        start, scaled = start + 1, -scaled
    point, whole = start + 1, scaled // 10**_DECIMALS
    while whole >= 10:
        point, whole = point + 1, whole // 10
    text[point] = _POINT
    for place in range(point + _DECIMALS, start - 1, -1):
        if place != point:
            text[place], scaled = _ZERO + scaled % 10, scaled // 10
    return point + _DECIMALS + 1
