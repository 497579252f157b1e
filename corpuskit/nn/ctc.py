"""Connectionist temporal classification (Graves et al. 2006): the loss of labels whose times are unknown."""

import numba
import numpy as np

BLANK = 0
_BAND = 6000  # states, which are some minutes of speech


def posteriors_of(logits: np.ndarray) -> np.ndarray:
    """The softmax of each row of `logits`, never so small as to be a slow subnormal."""
    values = logits - logits.max(axis=1, keepdims=True)
    np.exp(np.maximum(values, -25, out=values), out=values)
    values /= values.sum(axis=1, keepdims=True)
    return values


def best_labels(logits: np.ndarray) -> np.ndarray:
    """Greedy decoding: the likeliest class of each frame, without repeats and blanks."""
    path = logits.argmax(axis=1)
    return path[(np.diff(path, prepend=BLANK) != 0) & (path != BLANK)]


def force_align(log_posteriors: np.ndarray, labels: np.ndarray) -> np.ndarray | None:
    """The first frame of each label and the one after its last, `(labels, 2)`; None if they cannot fit.

    Of a long transcript, only the part that is due by the number of spikes so far is searched.
    """
    states = _states(labels)
    spikes = np.cumsum(1.001 - np.exp(log_posteriors[:, BLANK], dtype=float))
    if not len(spikes):
        return None
    band = min(_BAND, len(states))
    lows = (spikes / spikes[-1] * len(states) - band / 2).clip(0, len(states) - band).astype(np.int64)
    path = _viterbi(np.ascontiguousarray(log_posteriors, np.float32), states, lows, band)
    own = np.arange(1, len(states), 2)
    spans = np.column_stack([np.searchsorted(path, own), np.searchsorted(path, own, "right")])
    return spans if len(path) else None


def _states(labels: np.ndarray) -> np.ndarray:
    states = np.full(2 * len(labels) + 1, BLANK, np.int64)
    states[1::2] = labels
    return states


def ctc_loss(logits: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
    """The negative log probability of `labels`, and its gradient by `logits` `(frames, classes)`.

    With too few frames for the labels, the loss is infinite and the gradient is zero.
    """
    posteriors = posteriors_of(logits)
    loss = _subtract_occupancy(posteriors, _states(labels)) if len(logits) else np.inf
    return (loss, posteriors) if np.isfinite(loss) else (np.inf, np.zeros_like(posteriors))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _subtract_occupancy(posteriors: np.ndarray, states: np.ndarray) -> float:
    """Forward-backward, rescaled at each frame. State `s` is at `s + 2` of `alphas`, to spare a test."""
    frames, count = len(posteriors), len(states)
    skips = np.zeros(count + 2)
    for s in range(2, count):
        skips[s] = states[s] != states[s - 2]
    alphas, loss = np.zeros((frames + 1, count + 2)), 0.0
    alphas[0, 2] = 1.0
    for t in range(frames):
        before, now, total = alphas[t], alphas[t + 1], 0.0
        for s in range(max(0, count - 2 * (frames - t)), min(count, 2 * t + 2)):
            value = (before[s + 2] + before[s + 1] + skips[s] * before[s]) * posteriors[t, states[s]]
            now[s + 2] = value if value > 1e-280 else 0.0
            total += now[s + 2]
        if total == 0:
            return np.inf
        now /= total
        loss -= np.log(total)
    betas, later = np.zeros(count), np.zeros(count + 2)
    later[count - 1] = 1.0
    for t in range(frames - 1, -1, -1):
        now, total = alphas[t + 1], 0.0
        for s in range(count):
            betas[s] = later[s] + later[s + 1] + skips[s + 2] * later[s + 2] if now[s + 2] > 0 else 0.0
            total += betas[s] * now[s + 2]
        for s in range(count):
            betas[s] /= total
            value = betas[s] * posteriors[t, states[s]]
            later[s] = value if value > 1e-280 else 0.0
        for s in range(count):
            posteriors[t, states[s]] -= betas[s] * now[s + 2]
    return loss


@numba.njit(cache=True, nogil=True)
def _viterbi(scores: np.ndarray, states: np.ndarray, lows: np.ndarray, band: int) -> np.ndarray:
    """The state at each frame, among the `band` from `lows[frame]` on. Back pointers take two bits each."""
    frames, count = len(scores), len(states)
    moves = np.zeros((frames, (band + 3) // 4), np.uint8)
    best = np.full(count + 2, -np.inf)  # state s is at s + 2
    best[2], cleared = 0.0, 0
    for t in range(frames):
        low = lows[t]
        for s in range(low + band - 1, low - 1, -1):
            top, move = best[s + 2], 0
            if best[s + 1] > top:
                top, move = best[s + 1], 1
            if s > 1 and best[s] > top and states[s] != states[s - 2]:
                top, move = best[s], 2
            best[s + 2] = top + scores[t, states[s]]
            moves[t, (s - low) >> 2] |= move << 2 * ((s - low) & 3)
        best[cleared + 2 : low + 2] = -np.inf
        cleared = low
    s = count - 1 if best[count + 1] >= best[count] else count - 2
    path = np.empty(frames if best[s + 2] > -np.inf else 0, np.int64)
    for t in range(len(path) - 1, -1, -1):
        path[t] = s
        s -= np.int64(moves[t, (s - lows[t]) >> 2]) >> 2 * ((s - lows[t]) & 3) & 3
    return path
