"""hmmlearn's GMMHMM as a word model, guarded against its NaNs and collapsing variances.

Left alone, it starts from k-means clusters that ignore time, lets a path end in any state, divides by the
zero count of a Gaussian that explains no frame, and applies `min_covar` only at the start.
"""

import numpy as np
from hmmlearn.base import ConvergenceMonitor
from hmmlearn.hmm import GMMHMM

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.statistics import MIN_VARIANCE
from corpuskit.acoustic.isolated.training import Chain, WordTrainingSettings, self_loops

_MIN_FRAMES = 3.0  # a Gaussian with fewer stays as it was
_MIN_WEIGHT = 1e-5


def fit_with_hmmlearn(
    start: Chain, frames: np.ndarray, lengths: np.ndarray, settings: WordTrainingSettings
) -> Chain:
    hmm = WordHmm(start, settings).fit(frames.astype(float), lengths)
    means, variances = (array.reshape(start.gmms.means.shape) for array in (hmm.means_, hmm.covars_))
    return Chain(Gmms(means, variances, hmm.weights_.ravel(), start.gmms.offsets), hmm.loops_)


class WordHmm(GMMHMM):
    """One word's HMM, trained by hmmlearn. All states of `start` have mixtures of one size."""

    def __init__(self, start: Chain, settings: WordTrainingSettings) -> None:
        states, size = len(start.gmms), int(start.gmms.sizes[0])
        super().__init__(states, size, covariance_type="diag", n_iter=settings.iterations, params="mcw")
        self.start, self.settings = start, settings
        self.monitor_ = _EveryIteration(0, settings.iterations, False)

    def _init(self, frames: np.ndarray, lengths: np.ndarray) -> None:
        gmms, shape = self.start.gmms, (self.n_components, self.n_mix)
        self.n_features = frames.shape[1]
        self.startprob_ = np.eye(self.n_components)[0]
        self.weights_ = gmms.weights.reshape(shape)
        self.means_, self.covars_ = (array.reshape(*shape, -1) for array in (gmms.means, gmms.variances))
        self._floor = np.maximum(self.settings.variance_floor * frames.var(axis=0), MIN_VARIANCE)
        self._set_loops(self.start.loops)

    def _set_loops(self, loops: np.ndarray) -> None:
        self.loops_ = loops
        self.transmat_ = np.diag([*loops[:-1], 1.0]) + np.diag(1 - loops[:-1], 1)

    def _compute_log_likelihood(self, frames: np.ndarray) -> np.ndarray:
        """A path must end in the last state. Staying there has a cost, which `transmat_` cannot hold."""
        scores = super()._compute_log_likelihood(frames)
        scores[:, -1] += np.log(self.loops_[-1])
        scores[-1, :-1] = -np.inf
        return scores

    def _do_mstep(self, stats: dict) -> None:
        means, variances = self.means_, self.covars_
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            super()._do_mstep(stats)
        counts, smoothing = stats["post_mix_sum"][:, :, None], self.settings.variance_smoothing
        fed = (counts >= _MIN_FRAMES) & np.isfinite(self.means_ + self.covars_).all(axis=2, keepdims=True)
        self.means_ = np.where(fed, self.means_, means)
        # hmmlearn measures the spread about the old means.
        scatter = counts * np.maximum(np.where(fed, self.covars_ - (self.means_ - means) ** 2, variances), 0)
        pooled = scatter.sum(axis=(0, 1)) / counts.sum()
        smoothed = (scatter + smoothing * pooled) / np.maximum(counts + smoothing, _MIN_FRAMES)
        self.covars_ = np.where(fed, np.maximum(smoothed, self._floor), variances)
        weights = np.maximum(self.weights_, _MIN_WEIGHT)
        self.weights_ = weights / weights.sum(axis=1, keepdims=True)
        self._set_loops(self_loops(stats["post_sum"], stats["nobs"]))


class _EveryIteration(ConvergenceMonitor):
    """The floors may lower the likelihood a little, which is no reason to warn or to stop."""

    def report(self, log_prob: float) -> None:
        self.history.append(log_prob)

    @property
    def converged(self) -> bool:
        return False
