"""Viterbi over a chain of words that may leave out speech, or text, between any two of them.

Before each word, and after the last, stand two states: a gap, which takes any sound, and a pause. Within one
frame a path may move from a gap to any later one, and so skip words. Nothing is pruned.
"""

import numba
import numpy as np

IMPOSSIBLE = -1e9
GAP, PAUSE, FIRST_STATE = range(3)  # places in a word's block of states
_SKIPPED = 100  # in place of the number of states moved


@numba.njit(cache=True, nogil=True)
def advance(
    scores: np.ndarray,
    columns: np.ndarray,
    blocks: np.ndarray,
    edge_costs: np.ndarray,
    pause_cost: float,
    skip_cost: float,
    haste_cost: float,
    initial: np.ndarray,
    moves: np.ndarray,
) -> np.ndarray:
    """The states' scores after all frames, from the `initial` ones before the first.

    State `s` reads `scores[:, columns[s]]`, and the words' blocks begin at `blocks`. Entering or leaving a
    gap at frame `t` costs `edge_costs[t]`, and each state skipped `skip_cost`. A phone may pass over its
    middle state for `haste_cost`. `moves[t % len(moves)]` gets how far each state's best path has just moved.
    """
    size, now, new = len(initial), initial.copy(), initial.copy()
    haste_costs = np.full(size, -10 * IMPOSSIBLE, np.float32)
    for word in range(len(blocks) - 1):
        haste_costs[blocks[word] + FIRST_STATE + 2 : blocks[word + 1] : 3] = haste_cost
    for t in range(len(scores)):
        row, moved, edge = scores[t], moves[t % len(moves)], edge_costs[t]
        before, after, best, step = now[:-1], now[1:], new[1:], moved[1:]
        for s in range(len(best)):
            step[s], best[s] = before[s] > after[s], max(before[s], after[s])
        before, costs, best, step = now[:-2], haste_costs[2:], new[2:], moved[2:]
        for s in range(len(best)):
            hasty = before[s] - costs[s]
            step[s], best[s] = 2 if hasty > best[s] else step[s], max(hasty, best[s])
        skipping, previous = IMPOSSIBLE, 0
        for gap in blocks:
            ended, paused, left = now[gap - 1] if gap else IMPOSSIBLE, now[gap + PAUSE], now[gap] - edge
            skipping -= skip_cost * (gap - previous)
            new[gap], moved[gap] = _best(now[gap], 0, ended - edge, 1, paused - edge, -1)
            if skipping > new[gap]:
                new[gap], moved[gap] = skipping, _SKIPPED
            skipping, previous = new[gap], gap
            new[gap + PAUSE], moved[gap + PAUSE] = _best(paused, 0, left, 1, ended - pause_cost, 2)
            first = gap + FIRST_STATE
            if first < size:
                new[first], moved[first] = _best(new[first], moved[first], left, 2, ended, 3)
        for s in range(size):
            new[s] += row[columns[s]]
        now, new = new, now
    return now


@numba.njit(cache=True, nogil=True)
def trace_back(moves: np.ndarray, blocks: np.ndarray, state: int) -> np.ndarray:
    """The state at each frame, on the path that ends in `state`."""
    states = np.empty(len(moves), np.int32)
    block = len(blocks) - 1
    for t in range(len(moves) - 1, -1, -1):
        states[t] = state
        while moves[t, state] == _SKIPPED:
            while blocks[block] >= state:
                block -= 1
            state = blocks[block]
        state -= moves[t, state]
    return states


@numba.njit(cache=True, nogil=True)
def _best(a: float, a_move: int, b: float, b_move: int, c: float, c_move: int) -> tuple[float, int]:
    if b > a:
        a, a_move = b, b_move
    return (c, c_move) if c > a else (a, a_move)
