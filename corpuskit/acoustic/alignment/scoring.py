"""How well each of a model's states explains each frame of an utterance."""

from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.pauses import keeps_bound, longest_frames, pause_llrs
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.llr import loud_sample, spread
from corpuskit.acoustic.hmm.search import BLOCK_FRAMES, Hints, SearchSettings, state_pdfs, viterbi
from corpuskit.acoustic.model import SILENCE, AcousticModel

_CHOOSING = SearchSettings(acoustic_scale=0.1, transition_scale=0.6, beam=30.0)
_CEPSTRA_WEIGHT, _ENCODER_WEIGHT = 0.67, 0.42  # the encoder knows the phone, but is vague about time


class Scores(NamedTuple):
    """An utterance's log-likelihood ratios `(frames, pdfs)` against each frame's best pdf: its negative
    LLRs.

    Those of silence have the relative LLR `most` at most. `of_silence` has its columns, the `silent` ones,
    before that.
    """

    model: AcousticModel
    pdfs: np.ndarray
    scores: np.ndarray
    silent: np.ndarray
    of_silence: np.ndarray
    spread: float
    most: np.ndarray

    @classmethod
    def of(cls, model: AcousticModel, features: np.ndarray, graph: Graph | None = None) -> "Scores":
        """Score all pdfs; or only those of `graph`, which is quicker where the states depend on context."""
        silent = np.unique(model.tying[:, SILENCE])
        used = np.union1d(state_pdfs(model, graph), silent) if graph and model.has_context else None
        scores = model.gmms.log_likelihoods(model.pipeline.apply(features), used)
        scores -= scores.max(axis=1, keepdims=True)
        pdfs = np.arange(len(model.gmms)) if used is None else used
        scale, columns = spread(scores[loud_sample(features)]), pdfs.searchsorted(silent)
        scored = cls(
            model, pdfs, scores, columns, scores[:, columns], scale, np.empty(len(scores), np.float32)
        )
        scored.bound_pauses(features)
        return scored

    def bound_pauses(self, features: np.ndarray, strong: float | None = None) -> None:
        self.most[:] = pause_llrs(self.model, features, strong)
        self.scores[:, self.silent] = np.maximum(self.of_silence, -self.spread * self.most[:, None])

    def for_timing(self, features: np.ndarray, in_pause: np.ndarray) -> np.ndarray:
        """The scores that place edges best, once it is known which frames are `in_pause`.

        A bounded pause would wear away the ends of words, so it stays bounded only around stray sound.
        """
        if self.model.streams:
            scores = self._apart(features)
            of_silence, scale = scores[:, self.silent], spread(scores[loud_sample(features)])
        else:
            scores, of_silence, scale = self.scores.copy(), self.of_silence, self.spread
        is_bounded = self.scores[:, self.silent].max(axis=1) > self.of_silence.max(axis=1)
        kept = keeps_bound(self.model, self.most, is_bounded & in_pause)
        floor = np.where(kept, -scale * self.most, -np.inf)
        scores[:, self.silent] = np.maximum(of_silence, floor[:, None])
        return scores

    def _apart(self, features: np.ndarray) -> np.ndarray:
        """Scores for which the cepstra and the encoder's columns need not agree on a Gaussian."""
        (cepstral, encoded), used = self.model.streams, self.pdfs if self.model.has_context else None
        own, others = np.hsplit(self.model.pipeline.apply(features), [cepstral.means.shape[1]])
        scores = _CEPSTRA_WEIGHT * cepstral.log_likelihoods(own, used)
        scores += _ENCODER_WEIGHT * encoded.log_likelihoods(others, used)
        return scores - scores.max(axis=1, keepdims=True)

    def llrs(self, graph: Graph, states: np.ndarray) -> np.ndarray:
        """The relative LLR of each frame of a path."""
        return self.scores[np.arange(len(states)), self.columns(graph)[states]] / -self.spread

    def columns(self, graph: Graph) -> np.ndarray:
        """The column of `scores` for each state of the graph."""
        return self.pdfs.searchsorted(state_pdfs(self.model, graph))

    def best_states(self, graph: Graph, hints: Hints = Hints()) -> np.ndarray | None:
        """The state of each frame on the best path."""
        found = self.best_path(graph, hints)
        return None if found is None else found[0]

    def best_path(self, graph: Graph, hints: Hints = Hints()) -> tuple[np.ndarray, float] | None:
        """The states `(frames,)` of the best path, and its scaled log probability."""

        def block(first: int) -> np.ndarray:
            return self.scores[first : first + BLOCK_FRAMES]

        hints = hints._replace(longest=longest_frames(self.model, graph))
        return viterbi(
            graph, self.model.loops, self.columns(graph), block, len(self.scores), _CHOOSING, hints
        )
