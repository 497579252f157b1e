"""Spectral change as evidence for a boundary, which needs no training.

An HMM that is trained from a flat start may put its boundaries anywhere, as long as it does so consistently.
Rewarding those that fall on a peak of change draws them to where a phonetician would put them.
"""

import numba
import numpy as np

from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.search import Hints
from corpuskit.acoustic.model import SILENCE, STATES
from corpuskit.acoustic.networks import Teacher

WEIGHT, WEIGHT_WITH_ENCODER = 1.2, 2.0
_ONSET_WEIGHT, _RISE = 2.0, 6.0
CEPSTRA = 13  # the columns after these are the encoder's, which is vague about time
REACH, _SLOW_REACH = 2, 4  # frames compared on either side
# The weights of a boundary model, quick change, slow change and onsets.
_WITH_NETWORK = {
    Teacher.OTHER_RECORDINGS: (1.0, 1.0, 1.5, 0.7),
    Teacher.OWN_ALIGNMENTS: (0.65, 1.8, 0.9, 0.0),
}


def plain(cepstra: np.ndarray) -> np.ndarray:
    """The cepstra `(frames, 13)` without the encoder's columns, as the kernels take them."""
    return np.array(cepstra[:, :CEPSTRA], np.float32, order="C")


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def change_peaks(cepstra: np.ndarray, reach: int) -> np.ndarray:
    """The log spectral change `(frames,)` at the edge before each frame, less that of its surroundings."""
    count, across = len(cepstra), _across(cepstra, reach)
    distance, half = np.zeros(count, np.float32), 9 * reach // 2
    for t in range(count):
        across[t, 0] /= 2  # loudness alone changes within phones too
        for column in range(across.shape[1]):
            distance[t] += across[t, column] * across[t, column]
        distance[t] = np.sqrt(distance[t])
    level, floor = np.empty(count + 2 * half, np.float32), np.float32(0.2 * distance.sum() / count + 1e-3)
    for t in range(len(level) if count else 0):
        level[t] = np.log(distance[min(max(t - half, 0), count - 1)] + floor)
    around, total = np.zeros(count, np.float32), np.float32(0)
    for lag in range(2 * half + 1):
        weight, shifted = np.float32(np.exp(-0.5 * ((lag - half) / (1.5 * reach)) ** 2)), level[lag:]
        total += weight
        for t in range(count):
            around[t] += weight * shifted[t]
    for t in range(count):
        around[t] = level[half + t] - around[t] / total
    return around


def sharpened(hints: Hints, graph: Graph, cepstra: np.ndarray, teacher: Teacher) -> Hints:
    """The hints of a boundary model, with the change in this recording. Corrections have the last word.

    Slow change survives noise and echo, and marks the edges of glides.
    """
    if teacher not in _WITH_NETWORK:
        return hints
    assert hints.crossing is not None and hints.kinds is not None
    trust, quick, slow, onset = _WITH_NETWORK[teacher]
    own, crossing = plain(cepstra), trust * hints.crossing
    crossing[:, 1:] += (quick * change_peaks(own, REACH) + slow * change_peaks(own, _SLOW_REACH))[:, None]
    if onset:
        after_pause = np.setdiff1d(hints.kinds[graph.phone[graph.source // STATES] == SILENCE], 0)
        crossing[:, after_pause] += onset * _rises(own)[:, None]
    return hints._replace(crossing=crossing)


def change_hints(graph: Graph, cepstra: np.ndarray) -> Hints:
    """Reward every arc from one phone to the next by the spectral change."""
    crossing = np.zeros((len(cepstra), 2), np.float32)
    weight = WEIGHT_WITH_ENCODER if cepstra.shape[1] > CEPSTRA else WEIGHT
    crossing[:, 1] = weight * change_peaks(plain(cepstra), REACH)
    return Hints(crossing, graph.target % STATES == 0)


def onset_hints(graph: Graph, cepstra: np.ndarray) -> Hints:
    """Reward spectral change, and a rise that ends a pause, or a stop would begin in the silence before it.

    Too early in a flat start, this would teach that stops have no closure anywhere.
    """
    crossing, crosses, *_ = change_hints(graph, cepstra)
    assert crossing is not None and crosses is not None
    onsets = crossing[:, 1] + _ONSET_WEIGHT * _rises(cepstra)
    after_pause = graph.phone[graph.source // STATES] == SILENCE
    return Hints(np.column_stack([crossing, onsets]), crosses * (1 + after_pause))


def _rises(cepstra: np.ndarray) -> np.ndarray:
    return np.log1p(np.maximum(_across(plain(cepstra[:, :1]), REACH)[:, 0], 0) / np.float32(_RISE))


@numba.njit(cache=True, nogil=True, fastmath=True)
def _across(values: np.ndarray, reach: int) -> np.ndarray:
    """The sum of `reach` frames after the edge before each frame, less that of as many before."""
    across = np.zeros(values.shape, np.float32)
    for t in range(len(values)):
        for lag in range(reach):
            after, before = values[min(t + lag, len(values) - 1)], values[max(t - 1 - lag, 0)]
            for column in range(values.shape[1]):
                across[t, column] += after[column] - before[column]
    return across
