"""Linear maps of the features: LDA, MLLT (Gales 1999) and fMLLR (Gales 1998). Their statistics add up."""

from dataclasses import dataclass

import numba
import numpy as np
import scipy.linalg

from corpuskit.acoustic.hmm.gmm import Gmms, expanded
from corpuskit.acoustic.recognition.tying import sum_rows

_BLOCK_FRAMES = 256
_RIDGE = 1e-6  # keeps a scatter matrix invertible where a feature never varies


@dataclass(frozen=True, eq=False)
class LdaStats:
    """The frames and their sum in each class, and the sum of all frames' outer products."""

    counts: np.ndarray
    sums: np.ndarray
    products: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, classes: np.ndarray, size: int) -> "LdaStats":
        frames = frames.astype(float)
        return cls(np.bincount(classes, minlength=size), sum_rows(frames, classes, size), frames.T @ frames)

    def __add__(self, other: "LdaStats") -> "LdaStats":
        return LdaStats(self.counts + other.counts, self.sums + other.sums, self.products + other.products)


def estimate_lda(stats: LdaStats, dimensions: int, *, shrinkage: float = 0.0) -> np.ndarray:
    """The directions that best tell the classes apart, as rows, scaled to unit variance within a class."""
    total = stats.counts.sum()
    mean = stats.sums.sum(0) / total
    explained = (stats.sums.T / np.maximum(stats.counts, 1)) @ stats.sums / total
    within = stats.products / total - explained + _RIDGE * np.eye(len(mean))
    within += shrinkage * np.median(np.diag(within)) * np.eye(len(mean))
    _, directions = scipy.linalg.eigh(explained - np.outer(mean, mean), within)
    rows = directions[:, ::-1][:, :dimensions].T
    return rows * np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(1)])[:, None]


@dataclass(frozen=True, eq=False)
class RowStats:
    """The map `W` of vectors `v` that maximises `frames * log det W + sum(w.linear - w.quadratic.w / 2)`.

    The sum runs over the rows `w` of `W`, each with its own `linear` vector and `quadratic` matrix.
    """

    frames: float
    linear: np.ndarray
    quadratic: np.ndarray

    def __add__(self, other: "RowStats") -> "RowStats":
        return RowStats(
            self.frames + other.frames, self.linear + other.linear, self.quadratic + other.quadratic
        )

    def __mul__(self, factor: float) -> "RowStats":
        return RowStats(factor * self.frames, factor * self.linear, factor * self.quadratic)

    def solve(self, sweeps: int = 20) -> np.ndarray:
        """Start from the identity, and set one row at a time to its best value given the others."""
        size, width = self.linear.shape
        matrix = np.eye(size, width)
        if self.frames <= width:
            return matrix
        inverses = np.linalg.inv(self.quadratic + _RIDGE * self.frames * np.eye(width))
        _sweep(matrix, inverses, np.einsum("ijk,ik->ij", inverses, self.linear), self.frames, sweeps)
        return matrix if np.isfinite(matrix).all() else np.eye(size, width)


def mllt_stats(gmms: Gmms, frames: np.ndarray, pdfs: np.ndarray) -> RowStats:
    """Accumulate statistics for the square map after which diagonal covariances fit best."""
    nearest = nearest_gaussians(gmms, frames, pdfs)
    quadratic = _weighted_products(frames - gmms.means[nearest], 1 / gmms.variances[nearest])
    return RowStats(float(len(frames)), np.zeros(quadratic.shape[:2]), quadratic)


def fmllr_stats(gmms: Gmms, frames: np.ndarray, gaussians: np.ndarray, weights: np.ndarray) -> RowStats:
    """Accumulate statistics for the affine map, bias last, that best fits frames to their `gaussians`."""
    vectors = np.column_stack([frames, np.ones(len(frames), frames.dtype)])
    precisions = weights[:, None] / gmms.variances[gaussians]
    linear = (precisions * gmms.means[gaussians]).T @ vectors
    return RowStats(float(weights.sum()), linear, _weighted_products(vectors, precisions))


def fmllr_prior(gmms: Gmms) -> RowStats:
    """The statistics of one frame that the mixtures themselves would produce. They favour the identity."""
    shares = gmms.weights / gmms.weights.sum()
    stats = fmllr_stats(gmms, gmms.means, np.arange(len(shares)), shares)
    diagonal = np.arange(gmms.means.shape[1])
    stats.quadratic[:, diagonal, diagonal] += (shares[:, None] / gmms.variances).T @ gmms.variances
    return stats


def transformed(frames: np.ndarray, transform: np.ndarray) -> np.ndarray:
    transform = transform.astype(np.float32, copy=False)
    return frames @ transform[:, :-1].T + transform[:, -1]


def nearest_gaussians(gmms: Gmms, frames: np.ndarray, pdfs: np.ndarray) -> np.ndarray:
    """Find the likeliest Gaussian of each frame's pdf."""
    offsets = gmms.offsets.astype(np.int64, copy=False)
    return _nearest(gmms.coefficients, offsets, expanded(frames), np.ascontiguousarray(pdfs, np.int32))


def _weighted_products(vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Sum the vectors' outer products, weighted by each column of `weights`."""
    size = vectors.shape[1]
    first, second = np.triu_indices(size)
    halves = np.zeros((len(first), weights.shape[1]))
    for start in range(0, len(vectors), _BLOCK_FRAMES):
        block = slice(start, start + _BLOCK_FRAMES)
        columns = np.ascontiguousarray(vectors[block].T, np.float32)
        halves += (columns[first] * columns[second]) @ weights[block].astype(np.float32)
    products = np.empty((weights.shape[1], size, size))
    products[:, first, second] = products[:, second, first] = halves.T
    return products


def _sweep(matrix: np.ndarray, inverses: np.ndarray, pulls: np.ndarray, frames: float, sweeps: int) -> None:
    size = len(matrix)
    for _ in range(sweeps):
        inverse = np.linalg.inv(matrix[:, :size])
        for row in range(size):
            cofactors = inverse[:, row]
            direction = inverses[row, :, :size] @ cofactors
            square, cross = cofactors @ direction[:size], cofactors @ pulls[row, :size]
            step = (np.sqrt(cross**2 + 4 * square * frames) - cross) / (2 * square)
            new = step * direction + pulls[row]
            change = (new - matrix[row])[:size] @ inverse  # Sherman and Morrison's update
            inverse = inverse - np.outer(cofactors, change / (1 + change[row]))
            matrix[row] = new


@numba.njit(cache=True, nogil=True, fastmath=True)
def _nearest(
    coefficients: np.ndarray, offsets: np.ndarray, terms: np.ndarray, pdfs: np.ndarray
) -> np.ndarray:
    nearest = np.empty(len(pdfs), np.int64)
    for t in range(len(pdfs)):
        top, nearest[t] = np.float32(-1e30), offsets[pdfs[t]]
        for g in range(offsets[pdfs[t]], offsets[pdfs[t] + 1]):
            score = np.float32(0)
            for d in range(terms.shape[1]):
                score += coefficients[g, d] * terms[t, d]
            if score > top:
                top, nearest[t] = score, g
    return nearest
