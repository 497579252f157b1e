"""Forced alignment: the best path chooses pronunciations and pauses, and all paths place the boundaries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np

from corpuskit.acoustic.alignment.boundaries import boundary_hints
from corpuskit.acoustic.alignment.labelled import SKIP, Labelled
from corpuskit.acoustic.alignment.long.aligner import align_imperfect
from corpuskit.acoustic.alignment.pauses import better_bound
from corpuskit.acoustic.alignment.scoring import Scores
from corpuskit.acoustic.alignment.spectral_change import onset_hints, sharpened
from corpuskit.acoustic.alignment.units import NEARBY, Alignment
from corpuskit.acoustic.hmm.graph import Graph, GraphSettings, Unit, build_graph, chain_graph, fewest_frames
from corpuskit.acoustic.hmm.search import Hints, Posteriors, SearchSettings, along, posteriors, segments
from corpuskit.acoustic.model import SILENCE, STATES, AcousticModel
from corpuskit.text.words import Word

SURE_WITHIN_S = 0.02
_LEEWAY_S = 0.15  # how far from the best path an edge may be placed
GRAPHS = GraphSettings(pause=0.02, skip=SKIP)  # likelier pauses would take the closures of stops
_PLACING = SearchSettings(acoustic_scale=0.1, transition_scale=0.3, beam=30.0)
_PLACING_WITH_NETWORK = SearchSettings(acoustic_scale=0.06, transition_scale=0.7, beam=30.0)


@dataclass(frozen=True, eq=False)
class Aligner:
    """A forced aligner over one acoustic model.

    Each method returns None where the audio is too short for the words, or nothing like them.
    """

    model: AcousticModel

    def graph(self, words: Sequence[Word]) -> Graph:
        return build_graph(words, self.model.phone_ids, context=self.model.has_context, settings=GRAPHS)

    def align(self, words: Sequence[Word], features: np.ndarray) -> Alignment | None:
        """Align an utterance of any length.

        In an utterance of several sentences, words that were not said are left out.
        """
        return align_imperfect(self.model, self.align_whole, words, features)

    def align_roughly(self, words: Sequence[Word], features: np.ndarray) -> Alignment | None:
        """Align a short utterance by its best path alone, to whole frames, in half the time."""
        if (found := self._best_path(words, features)) is None:
            return None
        graph, scores, _, states = found
        passed, edges = segments(states)
        llr = np.add.reduceat(scores.llrs(graph, states), edges[:-1]) / np.diff(edges)
        return Alignment(graph.units(passed), edges.astype(float), np.ones(len(edges)), llr)

    def _best_path(
        self, words: Sequence[Word], features: np.ndarray
    ) -> tuple[Graph, Scores, Hints, np.ndarray] | None:
        """Search for the best states `(frames,)`, and return them after what they were found with."""
        if len(features) < fewest_frames(words):
            return None
        graph = self.graph(words)
        scored, hints = Scores.of(self.model, features, graph), self.hints(features, graph)
        states = scored.best_states(graph, hints)
        if states is not None:
            in_words = graph.phone[states // STATES] != SILENCE
            if bound := better_bound(self.model, graph, scored.llrs(graph, states)[in_words]):
                scored.bound_pauses(features, bound)
                states = scored.best_states(graph, hints)
        return None if states is None else (graph, scored, hints, states)

    def align_whole(self, words: Sequence[Word], features: np.ndarray) -> Alignment | None:
        if (found := self._best_path(words, features)) is None:
            return None
        graph, scored, hints, states = found
        passed, edges = segments(states)
        units, reach = graph.units(passed), round(_LEEWAY_S / self.model.pipeline.step_s)
        windows = np.column_stack([edges[:-1] - reach, edges[1:] + reach])
        chain = chain_graph(units, SKIP)
        hints = along(hints, graph, passed, chain)._replace(windows=windows)
        timing = scored.for_timing(features, graph.phone[states // STATES] == SILENCE)
        return self._place(units, chain, scored, timing, self._for_placing(hints, chain, features))

    def place(self, labelled: Labelled, *, keep_fixed: bool, with_nearby: bool = False) -> Alignment | None:
        """Find the edges of known units: all of them, or those between the fixed ones."""
        if len(labelled.cepstra) < labelled.graph.min_frames:
            return None
        chain, features = labelled.graph, labelled.cepstra
        hints = self.hints(features, chain)._replace(windows=labelled.windows if keep_fixed else None)
        scored = Scores.of(self.model, features, chain)
        units = labelled.edges[1:-1].searchsorted(np.arange(len(features)) + 0.5)
        timing = scored.for_timing(features, chain.phone[units] == SILENCE)
        hints = self._for_placing(hints, chain, features)
        return self._place(list(labelled.units), chain, scored, timing, hints, with_nearby=with_nearby)

    def hints(self, features: np.ndarray, graph: Graph) -> Hints:
        """The reward for each arc between two phones, at each frame."""
        if (boundaries := self.model.boundaries) is None:
            return onset_hints(graph, features)
        return boundary_hints(boundaries, graph, features)

    def _for_placing(self, hints: Hints, chain: Graph, features: np.ndarray) -> Hints:
        """Sharpen the hints for placing edges.

        Not for the best path, where the onset of a word that the text lacks would draw the first word.
        """
        boundaries = self.model.boundaries
        return sharpened(hints, chain, features, boundaries.teacher) if boundaries else hints

    def _place(
        self,
        units: list[Unit],
        chain: Graph,
        scored: Scores,
        timing: np.ndarray,
        hints: Hints,
        *,
        with_nearby: bool = False,
    ) -> Alignment | None:
        """Each edge at the mean of the middle half of its posterior, which mostly lies between frames."""
        columns, settings = (
            scored.columns(chain),
            _PLACING_WITH_NETWORK if self.model.boundaries else _PLACING,
        )
        found = posteriors(chain, self.model.loops, columns, timing, settings, hints, least=1e-5)
        if found is None:
            return None
        reach = SURE_WITHIN_S / self.model.pipeline.step_s
        edges, edge_posteriors, llr = _summed(*found[:3], columns, scored.scores, reach)
        nearby_posteriors = _nearby_posteriors(found, edges) if with_nearby else None
        return Alignment(units, edges, edge_posteriors, llr, scored.spread, nearby_posteriors)


def _nearby_posteriors(found: Posteriors, edges: np.ndarray) -> np.ndarray:
    """The posteriors `(edges, NEARBY)` that each unit of a chain begins at the frames near its edge."""
    frames, states, occupancies = found[:3]
    inside = np.zeros((frames.max() + 1, len(edges)), np.float32)
    np.add.at(inside, (frames, states // STATES), occupancies)
    begun = np.cumsum(inside[:, ::-1], axis=1)[:, ::-1]
    begins = np.pad(np.diff(begun / begun[:, :1], axis=0, prepend=0).clip(0), ((len(NEARBY),) * 2, (0, 0)))
    return begins[np.round(edges).astype(int)[:, None] + NEARBY + len(NEARBY), np.arange(len(edges))[:, None]]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _summed(
    frames: np.ndarray,
    states: np.ndarray,
    occupancies: np.ndarray,
    columns: np.ndarray,
    scores: np.ndarray,
    reach: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Reduce a chain's posteriors to its edges, the probability that each is within `reach`, and LLRs."""
    count, units = len(scores), len(columns) // STATES
    totals, lengths, llr = np.zeros(count), np.zeros(units), np.zeros(units)
    firsts = np.zeros(count, np.int64)
    for i in range(len(frames) - 1, -1, -1):
        totals[frames[i]] += occupancies[i]
        firsts[frames[i]] = i
    spans, before = np.zeros(units), 0.0
    for i in range(len(frames)):
        share, unit = occupancies[i] / totals[frames[i]], states[i] // STATES
        before = 0.0 if firsts[frames[i]] == i else before
        spans[unit] += 2 * max(min(before + share, 0.75) - max(before, 0.25), 0.0)
        before += share
        lengths[unit] += share
        llr[unit] -= share * scores[frames[i], columns[states[i]]]
    edges, edge_posteriors = np.zeros(units + 1), np.ones(units + 1)
    for edge in range(1, units):
        edges[edge], sure = edges[edge - 1] + spans[edge - 1], 0.0
        for sign in (1, -1):  # the chance that the edge is yet to come at the reach's start, less at its end
            frame = math.floor(edges[edge] - sign * reach)
            sure += sign * (frame < 0)
            i = firsts[frame] if 0 <= frame < count else len(frames)
            while i < len(frames) and frames[i] == frame and states[i] < STATES * edge:
                sure, i = sure + sign * occupancies[i] / totals[frame], i + 1
        edge_posteriors[edge] = min(max(sure, 0.0), 1.0)
    edges[-1] = count
    return edges, edge_posteriors, llr / lengths
