"""Times from CTC's spikes: for the units that were recognised, and for cutting a long transcript."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.ctc.alphabet import SPACE
from corpuskit.nn.encoder.model import STEP_S

_BEFORE_S, _AFTER_S = 0.04, 0.08  # how far a unit reaches beyond its spikes, beside a pause
_LONGEST_GAP_S = 0.25  # a longer one between two spikes is a pause
_MARGIN_FRAMES = 25  # of a pause, that a piece keeps


def unit_times(spikes: Sequence[tuple[int, int]], end_s: float) -> list[tuple[float, float]]:
    """Widen spans of frames into times that touch, unless there is a pause between them."""
    if not len(spikes):
        return []
    firsts, stops = np.array(spikes).T * min(STEP_S, end_s / spikes[-1][1])
    starts, ends = np.maximum(firsts - _BEFORE_S, 0), np.minimum(stops + _AFTER_S, end_s)
    touch, middles = firsts[1:] - stops[:-1] <= _LONGEST_GAP_S, (firsts[1:] + stops[:-1]) / 2
    starts[1:][touch] = ends[:-1][touch] = middles[touch]
    return list(zip(starts.round(6).tolist(), np.minimum(ends.round(6), end_s).tolist(), strict=True))


class Piece(NamedTuple):
    """Frames from `first` to before `stop`, and the labels that are said in them."""

    first: int
    stop: int
    labels: np.ndarray


def cut_at_words(spans: np.ndarray, labels: np.ndarray, frames: int, longest: int) -> list[Piece]:
    """Cut an utterance at its longest pauses between words, into pieces of at most `longest` frames.

    `spans` `(labels, 2)` are as `force_align` gives them. A single word that takes longer is left out.
    """
    pieces, pending = [], [(0, frames, 0, len(labels))]
    while pending:
        first, stop, start, end = pending.pop()
        first, stop = (
            max(first, spans[start, 0] - _MARGIN_FRAMES),
            min(stop, spans[end - 1, 1] + _MARGIN_FRAMES),
        )
        spaces = start + 1 + np.flatnonzero(labels[start + 1 : end - 1] == SPACE)
        if stop - first <= longest:
            pieces.append(Piece(int(first), int(stop), labels[start:end]))
        elif len(spaces):
            before, after = spans[spaces - 1, 1], spans[spaces + 1, 0]
            shorter_side = np.minimum(before - first, stop - after)
            best = np.argmax((after - before + 1) * np.minimum(shorter_side, longest / 4))
            middle, space = (before[best] + after[best] + 1) // 2, spaces[best]
            pending += [(middle, stop, space + 1, end), (first, middle, start, space)]
    return pieces
