"""A set of Gaussian mixtures with diagonal covariances, scored as one matrix product."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

_BLOCK_SCORES = 2**17  # Gaussians times frames scored at once, so that they stay in the processor's cache
_SPLIT_DEVIATIONS = 0.2


@dataclass(frozen=True, eq=False)
class Gmms:
    """Mixture (or pdf) `p` owns the Gaussians from `offsets[p]` up to `offsets[p + 1]`."""

    means: np.ndarray
    variances: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray

    @classmethod
    def single(cls, means: np.ndarray, variances: np.ndarray) -> "Gmms":
        """One Gaussian a pdf."""
        return cls(means, variances, np.ones(len(means)), np.arange(len(means) + 1))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> "Gmms":
        return cls(*(arrays[prefix + name] for name in ("means", "variances", "weights", "offsets")))

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        arrays = {"means": self.means.astype(np.float32), "variances": self.variances.astype(np.float32)}
        arrays |= {"weights": self.weights, "offsets": self.offsets}
        return {prefix + name: array for name, array in arrays.items()}

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __add__(self, other: "Gmms") -> "Gmms":
        """Append the other set's pdfs."""
        return Gmms(
            np.vstack([self.means, other.means]),
            np.vstack([self.variances, other.variances]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.offsets, other.offsets[1:] + self.offsets[-1]]),
        )

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.offsets)

    @cached_property
    def owners(self) -> np.ndarray:
        """The pdf of each Gaussian."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """A row for each Gaussian, whose product with `expanded(frame)` is its weighted log density."""
        means, variances = self.means.astype(float), self.variances.astype(float)
        constant = np.log(self.weights) - 0.5 * (np.log(2 * np.pi * variances) + means**2 / variances).sum(1)
        return np.column_stack([means / variances, -0.5 / variances, constant]).astype(np.float32)

    def select(self, pdfs: np.ndarray) -> "Gmms":
        rows, offsets = self._rows(pdfs)
        return Gmms(self.means[rows], self.variances[rows], self.weights[rows], offsets)

    def marginal(self, dimensions: slice) -> "Gmms":
        return Gmms(self.means[:, dimensions], self.variances[:, dimensions], self.weights, self.offsets)

    def merged(self) -> "Gmms":
        """Each mixture as one Gaussian of the same mean and variance."""
        weights = self.weights[:, None]
        means = np.add.reduceat(weights * self.means, self.offsets[:-1])
        squares = np.add.reduceat(weights * (self.variances + self.means**2), self.offsets[:-1])
        return Gmms.single(means, squares - means**2)

    def log_likelihoods(self, frames: np.ndarray, pdfs: np.ndarray | None = None) -> np.ndarray:
        """Float32 log densities, frames by pdfs: all of them, or those named."""
        coefficients, offsets = self.coefficients, self.offsets.astype(np.int64, copy=False)
        if pdfs is not None:
            rows, offsets = self._rows(pdfs)
            coefficients = coefficients[rows]
        terms = expanded(frames)
        if len(coefficients) == len(offsets) - 1:
            return terms @ coefficients.T
        scores = np.empty((len(frames), len(offsets) - 1), np.float32)
        block = max(128, _BLOCK_SCORES // len(coefficients) // 32 * 32)
        for first in range(0, len(frames), block):
            _mix(coefficients @ terms[first : first + block].T, offsets, scores[first : first + block])
        return scores

    def grown(self, occupancy: np.ndarray, total: int, min_frames: float = 20.0) -> "Gmms":
        """Split the heaviest Gaussians, towards `total` in all and at most doubling any mixture.

        Pdfs share the total by a low power of their `occupancy` in frames, and get no Gaussian with fewer
        than `min_frames` to learn from.
        """
        shares = np.maximum(occupancy, 1e-9) ** 0.25
        wanted = np.minimum(np.round(total * shares / shares.sum()), occupancy // min_frames)
        splits = np.clip(wanted - self.sizes, 0, self.sizes).astype(np.int64)
        by_weight = np.lexsort((-self.weights, self.owners))
        copies = np.ones(len(self.weights), np.int64)
        copies[by_weight] += np.arange(len(copies)) - self.offsets[self.owners] < splits[self.owners]
        rows = np.repeat(np.arange(len(copies)), copies)
        side = (copies[rows] - 1) * np.where(np.diff(rows, prepend=-1) > 0, 1, -1)
        directions = np.random.default_rng(len(rows)).standard_normal(self.means.shape)
        shifts = side[:, None] * (_SPLIT_DEVIATIONS * directions * np.sqrt(self.variances))[rows]
        offsets = np.concatenate([[0], np.cumsum(self.sizes + splits)])
        return Gmms(self.means[rows] + shifts, self.variances[rows], (self.weights / copies)[rows], offsets)

    def _rows(self, pdfs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes = self.sizes[pdfs]
        offsets = np.zeros(len(sizes) + 1, np.int64)
        np.cumsum(sizes, out=offsets[1:])
        return np.arange(offsets[-1]) + np.repeat(self.offsets[pdfs] - offsets[:-1], sizes), offsets


def expanded(frames: np.ndarray) -> np.ndarray:
    """Each frame, its squares and a one: a Gaussian's log density is linear in these."""
    count, size = frames.shape
    terms = np.empty((count, 2 * size + 1), np.float32)
    terms[:, :size] = frames
    np.square(frames, out=terms[:, size:-1])
    terms[:, -1] = 1
    return terms


@numba.njit(inline="always", fastmath=True)
def _exp(x: np.float32) -> np.float32:
    """exp(x) for x <= 0, to 1e-5. Unlike the C library's, it compiles to vector instructions."""
    f32 = np.float32
    x = max(x, f32(-60.0)) * f32(1.442695041)
    whole = np.floor(x + f32(0.5))
    r = (x - whole) * f32(0.693147181)
    series = f32(1) + r * (
        f32(1) + r * (f32(1 / 2) + r * (f32(1 / 6) + r * (f32(1 / 24) + r * f32(1 / 120))))
    )
    return series * np.int32((np.int32(whole) + 127) << 23).view(np.float32)


@numba.njit(inline="always", fastmath=True)
def _log(x: np.float32) -> np.float32:
    """log(x) for x > 0, to 1e-5, likewise."""
    f32 = np.float32
    bits = f32(x).view(np.int32)
    mantissa = np.int32((bits & 0x7FFFFF) | 0x3F800000).view(np.float32)
    z = (mantissa - f32(1)) / (mantissa + f32(1))
    zz = z * z
    series = z * (f32(2) + zz * (f32(2 / 3) + zz * (f32(2 / 5) + zz * (f32(2 / 7) + zz * f32(2 / 9)))))
    return series + f32(np.int32((bits >> 23) - 127)) * f32(0.693147181)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _mix(gaussians: np.ndarray, offsets: np.ndarray, scores: np.ndarray) -> None:
    """Log-sum-exp of each pdf's rows of `gaussians`, into its column of `scores`."""
    count = gaussians.shape[1]
    top, total = np.empty(count, np.float32), np.empty(count, np.float32)
    for pdf in range(len(offsets) - 1):
        for t in range(count):
            top[t], total[t] = -1e30, 0
        for g in range(offsets[pdf], offsets[pdf + 1]):
            row = gaussians[g]
            for t in range(count):
                top[t] = max(top[t], row[t])
        for g in range(offsets[pdf], offsets[pdf + 1]):
            row = gaussians[g]
            for t in range(count):
                total[t] += _exp(row[t] - top[t])
        for t in range(count):
            top[t] += _log(total[t])
        for t in range(count):
            scores[t, pdf] = top[t]
