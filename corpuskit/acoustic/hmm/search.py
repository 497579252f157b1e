"""Passing frames through an utterance's graph: the best path, or the posteriors of all paths."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.hmm import kernels
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.kernels import IMPOSSIBLE, Trellis
from corpuskit.acoustic.model import STATES, AcousticModel

BLOCK_FRAMES = 2048  # frames whose scores are held at once
MAX_TOKENS = 2**25  # 256 MB for the best path, however long the utterance
_WIDER = (1, 4, 32)  # multiples of the beam, tried until the end of the graph is reached
_LOG_RANGE = 60.0  # keeps one outlying frame from underflowing all paths


@dataclass(frozen=True)
class SearchSettings:
    """Frames overlap and are not independent, so their log-likelihoods count by `acoustic_scale` only.

    `transition_scale` weighs the states' self-loops and exits. `beam` is in scaled log probability.
    """

    acoustic_scale: float = 0.1
    transition_scale: float = 0.1
    beam: float = 20.0


class Hints(NamedTuple):
    """What is known about boundaries, apart from the model.

    `crossing[t, kinds[arc]]` is added to the log probability of taking an arc into frame `t`.
    Unit `u` may take only the frames from `windows[u, 0]` until before `windows[u, 1]`. On the best path, it
    pays for every frame beyond its `longest[u]`.
    """

    crossing: np.ndarray | None = None
    kinds: np.ndarray | None = None
    windows: np.ndarray | None = None
    longest: np.ndarray | None = None


class BestPath(NamedTuple):
    """The graph state, pdf and log-likelihood of each frame, and the path's scaled log probability."""

    states: np.ndarray
    pdfs: np.ndarray
    scores: np.ndarray
    total: float

    def segments(self) -> tuple[np.ndarray, np.ndarray]:
        return segments(self.states)


class Posteriors(NamedTuple):
    """Frame `frames[i]` is in `states[i]` with probability `occupancies[i]`. `exits` counts visits."""

    frames: np.ndarray
    states: np.ndarray
    occupancies: np.ndarray
    exits: np.ndarray
    total: float


def segments(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The units that a path passes, and the frames at which they start, followed by the number of frames."""
    units = states // STATES
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    return units[starts], np.append(starts, len(units))


def along(hints: Hints, graph: Graph, passed: np.ndarray, chain: Graph) -> Hints:
    """A graph's rewards for the `chain` of the units that a path `passed`. Kind 0 is that within units."""
    assert hints.kinds is not None
    size, firsts = len(graph.initial), STATES * passed.astype(int)
    keys, taken = graph.source * size + graph.target, (firsts[:-1] + STATES - 1) * size + firsts[1:]
    order, kinds = keys.argsort(), np.zeros(len(chain.target), np.int32)
    kinds[chain.target % STATES == 0] = hints.kinds[order[keys.searchsorted(taken, sorter=order)]]
    return Hints(hints.crossing, kinds)


def state_pdfs(model: AcousticModel, graph: Graph) -> np.ndarray:
    return model.pdfs(graph.left, graph.phone, graph.right, graph.position).ravel()


def best_path(
    model: AcousticModel,
    graph: Graph,
    frames: np.ndarray,
    settings: SearchSettings = SearchSettings(),
    hints: Hints = Hints(),
) -> BestPath | None:
    """The Viterbi path, or None where the frames are too few for the graph or nothing like it."""
    pdfs = state_pdfs(model, graph)
    used, columns = np.unique(pdfs, return_inverse=True)
    held: dict[int, np.ndarray] = {}

    def block(first: int) -> np.ndarray:
        if first not in held:
            held.clear()
            held[first] = model.gmms.log_likelihoods(frames[first : first + BLOCK_FRAMES], used)
        return held[first]

    found = viterbi(graph, model.loops, columns, block, len(frames), settings, hints)
    if found is None:
        return None
    states, total = found
    scores = np.empty(len(frames), np.float32)
    for first in reversed(range(0, len(frames), BLOCK_FRAMES)):
        taken = columns[states[first : first + BLOCK_FRAMES]]
        scores[first : first + BLOCK_FRAMES] = block(first)[np.arange(len(taken)), taken]
    return BestPath(states, pdfs[states], scores, total)


def viterbi(
    graph: Graph,
    loops: np.ndarray,
    columns: np.ndarray,
    block: Callable[[int], np.ndarray],
    count: int,
    settings: SearchSettings = SearchSettings(),
    hints: Hints = Hints(),
) -> tuple[np.ndarray, float] | None:
    """The best states for `count` frames, and their log probability.

    `block(first)` gives the log-likelihoods of `BLOCK_FRAMES` frames; state `s` reads column `columns[s]`.
    """
    if count < graph.min_frames:
        return None
    trellis, bonus = _trellis(graph, loops, columns, settings, hints)
    size = len(columns)
    most = min(size, max(32, MAX_TOKENS // count))
    longest = np.full(size, count) if hints.longest is None else np.repeat(hints.longest, STATES).astype(int)
    for wider in _WIDER:
        ahead = np.maximum(graph.initial.astype(float), IMPOSSIBLE)
        (origin, began), last = np.zeros((2, size), np.int32), np.empty(size)
        blocks = []
        for first in range(0, count, BLOCK_FRAMES):
            scores = block(first) * np.float32(settings.acoustic_scale)
            tokens = np.empty((len(scores) * most, 2), np.int32)
            beam = float(settings.beam * wider)
            filled = kernels.viterbi_block(
                trellis, scores, bonus, first, beam, ahead, origin, began, longest, last, tokens
            )
            if not filled:
                break
            blocks.append((first, tokens[:filled].copy()))
        ends = last + graph.final
        if ends.max() > IMPOSSIBLE:
            token = int(np.flatnonzero(blocks[-1][1][:, 0] == ends.argmax())[-1])
            states = np.empty(count, np.int32)
            for first, tokens in reversed(blocks):
                token = kernels.trace_back(tokens, token, states[first : first + BLOCK_FRAMES])
            return states, float(ends.max())
    return None


def posteriors(
    graph: Graph,
    loops: np.ndarray,
    columns: np.ndarray,
    scores: np.ndarray,
    settings: SearchSettings = SearchSettings(),
    hints: Hints = Hints(),
    *,
    least: float = 1e-3,
) -> Posteriors | None:
    """Forward-backward over log-likelihoods `scores`, leaving out posteriors under `least`."""
    count = len(scores)
    if count < graph.min_frames:
        return None
    trellis, bonus = _trellis(graph, loops, columns, settings, hints)
    trellis = trellis._replace(stay=np.exp(trellis.stay), weight=np.exp(trellis.weight))
    bonus, final = np.exp(bonus), np.exp(graph.final.astype(float))
    tops = scores.max(axis=1, keepdims=True)
    likelihoods = scores - tops
    likelihoods *= np.float32(settings.acoustic_scale)
    np.exp(np.maximum(likelihoods, -_LOG_RANGE, out=likelihoods), out=likelihoods)

    room = min(count * len(columns), MAX_TOKENS)
    starts, (frames, states), occupancies = (
        np.empty(count + 1, np.int64),
        np.empty((2, room), np.int32),
        np.empty(room),
    )
    for wider in _WIDER:
        ahead, beam = np.exp(graph.initial.astype(float)), np.exp(-min(settings.beam * wider, 500.0))
        total = kernels.forward(trellis, likelihoods, bonus, beam, ahead, starts, states, occupancies)
        ending = slice(starts[-2], starts[-1])
        if total > IMPOSSIBLE and (reached := occupancies[ending] @ final[states[ending]]) > 0:
            exits = np.zeros(len(columns))
            first = kernels.backward(
                trellis, likelihoods, bonus, final, least, starts, states, occupancies, frames, exits
            )
            kept = slice(first, starts[-1])
            total += np.log(reached) + settings.acoustic_scale * tops.sum(dtype=float)
            return Posteriors(
                frames[kept].copy(), states[kept].copy(), occupancies[kept].copy(), exits, total
            )
    return None


def _trellis(
    graph: Graph, loops: np.ndarray, columns: np.ndarray, settings: SearchSettings, hints: Hints
) -> tuple[Trellis, np.ndarray]:
    staying = loops[graph.phone].ravel().astype(float)
    leaving = np.repeat(np.log1p(-staying), graph.first_arc[1:] - graph.first_arc[:-1])
    if hints.windows is None:
        opens, closes = np.zeros(len(staying), np.int32), np.full(len(staying), 2**31 - 1, np.int32)
    else:
        opens, closes = (np.repeat(edge, STATES).astype(np.int32) for edge in hints.windows.T)
    trellis = Trellis(
        columns.astype(np.int32),
        settings.transition_scale * np.log(staying),
        graph.first_arc,
        graph.target,
        graph.weight + settings.transition_scale * leaving,
        np.zeros(len(leaving), np.int32) if hints.kinds is None else hints.kinds.astype(np.int32),
        opens,
        closes,
    )
    bonus = np.zeros((1, 1)) if hints.crossing is None else hints.crossing
    return trellis, np.ascontiguousarray(bonus, np.float32)
