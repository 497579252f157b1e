"""The Viterbi and forward-backward recursions over a sparse graph, with beam pruning.

Both keep a token for each state that survives at each frame, in order of time. Arcs lead only to later
states. Taking arc `a` into frame `t` earns `bonus[t, arc_kind[a]]`, and state `s` may be occupied from frame
`opens[s]` until before frame `closes[s]`.
"""

from typing import NamedTuple

import numba
import numpy as np

IMPOSSIBLE = -1e30
OVERTIME = 0.7
STATES = 3  # of a unit


class Trellis(NamedTuple):
    """A graph with a model's weights. `column` is each state's column among the scores."""

    column: np.ndarray
    stay: np.ndarray
    first_arc: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    arc_kind: np.ndarray
    opens: np.ndarray
    closes: np.ndarray


@numba.njit(cache=True, nogil=True)
def viterbi_block(
    trellis: Trellis,
    scores: np.ndarray,
    bonus: np.ndarray,
    first_frame: int,
    beam: float,
    ahead: np.ndarray,
    origin: np.ndarray,
    began: np.ndarray,
    longest: np.ndarray,
    last: np.ndarray,
    tokens: np.ndarray,
) -> int:
    """Advance over a block of frames, in logarithms. Returns the number of tokens, or 0 if none survives.

    `ahead` holds each state's score on arrival at the next frame, and `origin` the token that it comes from.
    A row of `tokens` gets a state and its origin; origins in the block before are written as `-1 - token`.
    `last` gets the scores of the last frame's tokens, by state. `began` holds the frame at which each state's
    path entered its unit; every frame beyond the state's `longest` costs `OVERTIME`.
    """
    column, stay, first_arc, target, weight, arc_kind, opens, closes = trellis
    most = len(tokens) // len(scores)
    kept, since = np.empty(most, np.float64), np.empty(most, np.int32)
    count, low, high = 0, 0, len(ahead)
    for state in range(high):
        origin[state], last[state] = -1 - origin[state], IMPOSSIBLE
    for t in range(len(scores)):
        frame, best, alive = first_frame + t, IMPOSSIBLE, 0
        for state in range(low, high):
            if ahead[state] > IMPOSSIBLE and opens[state] <= frame < closes[state]:
                ahead[state] += scores[t, column[state]] - OVERTIME * (frame - began[state] > longest[state])
                best, alive = max(best, ahead[state]), alive + 1
            else:
                ahead[state] = IMPOSSIBLE
        if alive == 0:
            return 0
        width = beam
        while alive > most and width > 1e-3:
            alive = 0
            for state in range(low, high):
                alive += ahead[state] >= best - width
            if alive > most:
                width *= 0.7
        start = count
        for state in range(low, high):
            if ahead[state] >= best - width and count - start < most:
                tokens[count, 0], tokens[count, 1], kept[count - start] = state, origin[state], ahead[state]
                since[count - start] = began[state]
                count += 1
            ahead[state] = IMPOSSIBLE
        low, high = tokens[start, 0], tokens[count - 1, 0] + 1
        row = min(frame + 1, len(bonus) - 1)
        for token in range(start, count):
            state, score = tokens[token, 0], kept[token - start]
            if t == len(scores) - 1:
                last[state] = score
            if score + stay[state] > ahead[state]:
                ahead[state], origin[state], began[state] = score + stay[state], token, since[token - start]
            for arc in range(first_arc[state], first_arc[state + 1]):
                to, arrival = target[arc], score + weight[arc] + bonus[row, arc_kind[arc]]
                if arrival > ahead[to]:
                    ahead[to], origin[to], high = arrival, token, max(high, to + 1)
                    began[to] = since[token - start] if to % STATES else frame + 1
    return count


@numba.njit(cache=True, nogil=True)
def trace_back(tokens: np.ndarray, token: int, states: np.ndarray) -> int:
    """Fill `states` with the path through a block that ends in `token`; return the token before it."""
    for t in range(len(states) - 1, -1, -1):
        states[t], token = tokens[token, 0], tokens[token, 1]
    return -1 - token


@numba.njit(cache=True, nogil=True, error_model="numpy")
def forward(
    trellis: Trellis,
    scores: np.ndarray,
    bonus: np.ndarray,
    beam: float,
    ahead: np.ndarray,
    starts: np.ndarray,
    states: np.ndarray,
    occupancies: np.ndarray,
) -> float:
    """The forward pass, in probabilities that are rescaled at each frame. Returns the log of that scale.

    The tokens of frame `t` are `starts[t]` up to `starts[t + 1]`. The result is `IMPOSSIBLE` where no token
    survives, or where they do not fit into `states`.
    """
    column, stay, first_arc, target, weight, arc_kind, opens, closes = trellis
    count, low, high, log_scale = 0, 0, len(ahead), 0.0
    for t in range(len(scores)):
        best = 0.0
        for state in range(low, high):
            ahead[state] *= scores[t, column[state]] * (opens[state] <= t < closes[state])
            best = max(best, ahead[state])
        if best == 0 or count + high - low > len(states):
            return IMPOSSIBLE
        log_scale += np.log(best)
        starts[t], scale = count, 1 / best
        for state in range(low, high):
            if ahead[state] * scale > beam:
                states[count], occupancies[count] = state, ahead[state] * scale
                count += 1
            ahead[state] = 0
        low, high = states[starts[t]], states[count - 1] + 1
        row = min(t + 1, len(bonus) - 1)
        for token in range(starts[t], count):
            state = states[token]
            ahead[state] += occupancies[token] * stay[state]
            for arc in range(first_arc[state], first_arc[state + 1]):
                ahead[target[arc]] += occupancies[token] * weight[arc] * bonus[row, arc_kind[arc]]
                high = max(high, target[arc] + 1)
    starts[len(scores)] = count
    return log_scale


@numba.njit(cache=True, nogil=True, error_model="numpy")
def backward(
    trellis: Trellis,
    scores: np.ndarray,
    bonus: np.ndarray,
    final: np.ndarray,
    least: float,
    starts: np.ndarray,
    states: np.ndarray,
    occupancies: np.ndarray,
    frames: np.ndarray,
    exits: np.ndarray,
) -> int:
    """Turn the forward tokens into posteriors, and add up in `exits` how often each state is left.

    Tokens with a posterior of `least` or more end up last in `frames`, `states` and `occupancies`.
    Returns the index of the first of them.
    """
    column, stay, first_arc, target, weight, arc_kind, _, _ = trellis
    behind, leaving, staying = np.zeros(len(final)), np.zeros(len(final)), np.zeros(len(final))
    kept, low, high = starts[len(scores)], 0, 0
    for t in range(len(scores) - 1, -1, -1):
        total, row = 0.0, min(t + 1, len(bonus) - 1)
        for token in range(starts[t], starts[t + 1]):
            state = states[token]
            onward = final[state] if t == len(scores) - 1 else 0.0
            for arc in range(first_arc[state], first_arc[state + 1]):
                onward += weight[arc] * bonus[row, arc_kind[arc]] * behind[target[arc]]
            leaving[state], staying[state] = onward, stay[state] * behind[state]
            total += occupancies[token] * (onward + staying[state])
        for state in range(low, high):
            behind[state] = 0
        low, high, scale = states[starts[t]], states[starts[t + 1] - 1] + 1, 1 / total
        for token in range(starts[t + 1] - 1, starts[t] - 1, -1):
            state, share = states[token], occupancies[token]
            onward = (leaving[state] + staying[state]) * scale
            exits[state] += share * leaving[state] * scale
            if share * onward > 1e-12:
                behind[state] = onward * scores[t, column[state]]
            if share * onward >= least:
                kept -= 1
                frames[kept], states[kept], occupancies[kept] = t, state, share * onward
    return kept
