"""Compiled searches through left-to-right chains of states, which no path may skip."""

import numba
import numpy as np

OUTSIDE = -1  # the state of a frame before or after the word
_NEVER = -1e30


@numba.njit(inline="always")
def _log_add(a: float, b: float) -> float:
    top, gap = max(a, b), abs(a - b)
    return top + np.log1p(np.exp(-gap)) if gap < 20 else top


@numba.njit(cache=True, nogil=True)
def occupancies(scores: np.ndarray, lengths: np.ndarray, loops: np.ndarray) -> np.ndarray:
    """The forward-backward share of each state in each frame, for examples that lie end to end.

    `scores` are log-likelihoods, frames by states. No example is shorter than the chain.
    """
    states = scores.shape[1]
    stay, leave = np.log(loops), np.log1p(-loops)
    forward, posteriors = np.full(scores.shape, _NEVER), np.zeros(scores.shape, np.float32)
    backward, first = np.empty(states + 1), 0
    for length in lengths:
        last = first + length - 1
        forward[first, 0] = scores[first, 0]
        for t in range(first + 1, last + 1):
            for s in range(states):
                entering = forward[t - 1, s - 1] + leave[s - 1] if s else _NEVER
                forward[t, s] = _log_add(forward[t - 1, s] + stay[s], entering) + scores[t, s]
        backward[:] = _NEVER
        backward[states - 1] = 0
        for t in range(last, first - 1, -1):
            for s in range(states):
                share = forward[t, s] + backward[s] - forward[last, states - 1]
                posteriors[t, s] = np.exp(share) if share > -20 else 0
                backward[s] += scores[t, s]
            for s in range(states):
                backward[s] = _log_add(backward[s] + stay[s], backward[s + 1] + leave[s])
        first += length
    return posteriors


@numba.njit(cache=True, nogil=True)
def best_path(scores: np.ndarray, loops: np.ndarray, outside: np.ndarray) -> tuple[float, np.ndarray]:
    """Viterbi's score and states. Frames before and after the word score `outside`."""
    frames, states = scores.shape
    stay, leave = np.zeros(states + 2), np.zeros(states + 2)
    best, moved = np.full(states + 2, _NEVER), np.zeros((frames, states + 2), np.bool_)
    for s in range(states):
        stay[s + 1], leave[s + 1] = np.log(loops[s]), np.log1p(-loops[s])
    best[0] = 0
    for t in range(frames):
        for s in range(states + 1, -1, -1):
            entering = best[s - 1] + leave[s - 1] if s else _NEVER
            moved[t, s] = entering > best[s] + stay[s]
            own = scores[t, s - 1] if 0 < s <= states else outside[t]
            best[s] = max(entering, best[s] + stay[s]) + own
    ending, path = best[states] + leave[states], np.empty(frames, np.int64)
    s = states if ending >= best[states + 1] else states + 1
    for t in range(frames - 1, -1, -1):
        path[t] = s - 1 if 0 < s <= states else OUTSIDE
        s -= moved[t, s]
    return float(max(ending, best[states + 1])), path
