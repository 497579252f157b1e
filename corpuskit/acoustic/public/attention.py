"""Reading an encoder-decoder model's output: when each token was said, and where it began to loop."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

_MEDIAN_S = 0.14


def token_times(attention: np.ndarray, step_s: float) -> list[float]:
    """The start of each token on the best monotonic path through cross-attention (Radford et al. 2023).

    `attention` has shape (heads, tokens, frames).
    """
    attention = attention / (attention.sum(axis=2, keepdims=True) + 1e-12)
    scaled = (attention - attention.mean(axis=1, keepdims=True)) / (
        attention.std(axis=1, keepdims=True) + 1e-12
    )
    width = round(_MEDIAN_S / step_s) | 1
    gains = median_filter(scaled, size=(1, 1, width), mode="mirror").mean(axis=0)
    tokens, frames = gains.shape
    sums = np.column_stack([np.zeros(tokens), gains.cumsum(axis=1)])
    # best[t] is the gain of giving the frames before t to the tokens so far; a token may take none.
    best, entries = sums[0], np.zeros((tokens, frames + 1), np.int64)
    for token in range(1, tokens):
        before = best - sums[token]
        peak = np.maximum.accumulate(before)
        entries[token] = np.maximum.accumulate(np.where(before == peak, np.arange(frames + 1), 0))
        best = peak + sums[token]
    starts = [frames]
    for token in reversed(range(tokens)):
        starts.append(int(entries[token, starts[-1]]))
    return [start * step_s for start in starts[:0:-1]]


def without_loop(ids: Sequence[int]) -> list[int]:
    """Keep one round of whatever repeats, three times or more, at the end.

    >>> without_loop([7, 1, 2, 1, 2, 1, 2, 1])
    [7, 1, 2]
    """
    keep = len(ids)
    for period in range(1, len(ids) // 3 + 1):
        start = len(ids) - period
        while start and ids[start - 1] == ids[start - 1 + period]:
            start -= 1
        if len(ids) - start >= 3 * period:
            keep = min(keep, start + period)
    return list(ids[:keep])
