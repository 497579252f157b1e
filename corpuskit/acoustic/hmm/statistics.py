"""Sufficient statistics of Gaussian mixtures, which add up across shards, and the estimates from them."""

from dataclasses import dataclass

import numba
import numpy as np

from corpuskit.acoustic.hmm.gmm import Gmms, expanded

MIN_VARIANCE = 1e-4  # holds even where all frames are alike, as in digital silence


@dataclass(eq=False)
class GmmStats:
    """The sums of the frames that each Gaussian explains, of their squares, and their count."""

    moments: np.ndarray
    log_likelihood: float = 0.0

    @classmethod
    def zeros(cls, gmms: Gmms) -> "GmmStats":
        return cls(np.zeros(gmms.coefficients.shape))

    def __add__(self, other: "GmmStats") -> "GmmStats":
        return GmmStats(self.moments + other.moments, self.log_likelihood + other.log_likelihood)

    @property
    def counts(self) -> np.ndarray:
        return self.moments[:, -1]

    @property
    def sums(self) -> np.ndarray:
        return self.moments[:, : self.moments.shape[1] // 2]

    @property
    def squares(self) -> np.ndarray:
        return self.moments[:, self.moments.shape[1] // 2 : -1]

    def occupancy(self, gmms: Gmms) -> np.ndarray:
        """The frames of each pdf."""
        return np.add.reduceat(self.counts, gmms.offsets[:-1])

    def add(
        self,
        gmms: Gmms,
        frames: np.ndarray,
        pdfs: np.ndarray,
        weights: np.ndarray | None = None,
        rows: np.ndarray | None = None,
    ) -> None:
        """Count frame `rows[i]` towards `pdfs[i]` by `weights[i]`; by default, each frame once."""
        self.log_likelihood += _accumulate(
            gmms.coefficients,
            gmms.offsets.astype(np.int64, copy=False),
            expanded(frames),
            np.arange(len(frames), dtype=np.int32) if rows is None else np.ascontiguousarray(rows, np.int32),
            np.ascontiguousarray(pdfs, np.int32),
            np.ones(len(pdfs), np.float32) if weights is None else np.ascontiguousarray(weights, np.float32),
            self.moments,
        )


def reestimate(
    gmms: Gmms,
    stats: GmmStats,
    *,
    variance_floor: float = 0.01,
    smoothing: float = 5.0,
    min_frames: float = 3.0,
) -> Gmms:
    """The mixtures that best explain the statistics.

    A variance is drawn towards that of all Gaussians pooled, as if by `smoothing` frames, and is at least
    `variance_floor` of the data's. A Gaussian with under `min_frames` is dropped, or left as it was where
    its pdf has no better one.
    """
    total = stats.counts.sum()
    if total <= 0:
        return gmms
    counts = np.maximum(stats.counts, 1e-10)[:, None]
    means = stats.sums / counts
    scatter = np.maximum(stats.squares - counts * means**2, 0)
    overall = stats.squares.sum(0) / total - (stats.sums.sum(0) / total) ** 2
    variances = (scatter + smoothing * scatter.sum(0) / total) / (counts + smoothing)
    variances = np.maximum(variances, np.maximum(variance_floor * overall, MIN_VARIANCE))

    fed = stats.counts >= min_frames
    kept = fed | ~np.logical_or.reduceat(fed, gmms.offsets[:-1])[gmms.owners]
    owners = gmms.owners[kept]
    weights = np.where(fed, stats.counts, gmms.weights)[kept]
    return Gmms(
        np.where(fed[:, None], means, gmms.means)[kept],
        np.where(fed[:, None], variances, gmms.variances)[kept],
        weights / np.bincount(owners, weights)[owners],
        np.searchsorted(owners, np.arange(len(gmms) + 1)),
    )


def map_estimate(gmms: Gmms, stats: GmmStats, prior_frames: float | np.ndarray) -> Gmms:
    """Gauvain and Lee's MAP: as if each pdf had also seen `prior_frames` of its own distribution."""
    moments = np.column_stack([gmms.means, gmms.variances + gmms.means**2, np.ones(len(gmms.means))])
    prior = GmmStats((prior_frames * gmms.weights)[:, None] * moments)
    return reestimate(gmms, stats + prior, smoothing=0, min_frames=0)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _accumulate(
    coefficients: np.ndarray,
    offsets: np.ndarray,
    terms: np.ndarray,
    rows: np.ndarray,
    pdfs: np.ndarray,
    weights: np.ndarray,
    moments: np.ndarray,
) -> float:
    posteriors = np.empty(len(coefficients), np.float32)
    log_likelihood = 0.0
    for i in range(len(rows)):
        frame, first, last = terms[rows[i]], offsets[pdfs[i]], offsets[pdfs[i] + 1]
        top = np.float32(-1e30)
        for g in range(first, last):
            score = np.float32(0)
            for d in range(len(frame)):
                score += coefficients[g, d] * frame[d]
            posteriors[g], top = score, max(top, score)
        total = np.float32(0)
        for g in range(first, last):
            posteriors[g] = np.exp(posteriors[g] - top)
            total += posteriors[g]
        log_likelihood += weights[i] * (top + np.log(total))
        for g in range(first, last):
            if posteriors[g] > 1e-4 * total:
                share = np.float64(weights[i] * posteriors[g] / total)
                for d in range(len(frame)):
                    moments[g, d] += share * frame[d]
    return log_likelihood
