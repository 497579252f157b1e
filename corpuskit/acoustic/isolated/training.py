"""Baum-Welch training of one word's model, by hmmlearn or by our own code, from the same start."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal, NamedTuple

import numpy as np

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.statistics import MIN_VARIANCE, GmmStats, reestimate
from corpuskit.acoustic.isolated.chains import occupancies

FRAMES_PER_STATE = 6
FEWEST_STATES, MOST_STATES = 3, 30
FRAMES_PER_GAUSSIAN = 40
LOOP_RANGE = (0.05, 0.98)
_LEAST_SHARE = 1e-4


@dataclass(frozen=True)
class WordTrainingSettings:
    """The size and training of word models.

    By default a word's `states` follow its length. With few examples, states get fewer `gaussians`. A
    variance is drawn towards the word's average as if by `variance_smoothing` frames, and is at least
    `variance_floor` of the variance of all the word's frames.
    """

    trainer: Literal["hmmlearn", "native"] = "native"
    states: int | None = None
    gaussians: int = 2
    iterations: int = 10
    variance_smoothing: float = 5.0
    variance_floor: float = 0.02

    def __post_init__(self) -> None:
        if min(self.gaussians, self.iterations, 1 if self.states is None else self.states) < 1:
            raise ValueError("states, gaussians and iterations must be at least 1")
        if min(self.variance_smoothing, self.variance_floor) < 0:
            raise ValueError("variance_smoothing and variance_floor must not be negative")
        if self.trainer == "hmmlearn" and not find_spec("hmmlearn"):
            raise ValueError('hmmlearn is not installed; trainer = "native" fits the same model')


class Chain(NamedTuple):
    """A word's states: the mixture of each, and the probability of staying in it."""

    gmms: Gmms
    loops: np.ndarray


def at_least(frames: np.ndarray, count: int) -> np.ndarray:
    """Repeat frames if need be, so that a path can visit `count` states."""
    return frames if len(frames) >= count else frames[np.arange(count) * len(frames) // count]


def first_guess(
    frames: np.ndarray, lengths: np.ndarray, states: int, settings: WordTrainingSettings
) -> Chain:
    """Examples are cut into equal parts, and each part's frames into equal groups along their main axis."""
    owners = np.concatenate([np.arange(length) * states // length for length in lengths])
    size = max(1, min(settings.gaussians, len(frames) // (states * FRAMES_PER_GAUSSIAN)))
    spread = np.maximum(frames.var(axis=0, dtype=float), MIN_VARIANCE)
    means, variances = [], []
    for state in range(states):
        own = frames[owners == state].astype(float)
        scaled = (own - own.mean(axis=0)) / np.sqrt(spread)
        along = scaled @ np.linalg.eigh(scaled.T @ scaled)[1][:, -1]
        means += [group.mean(axis=0) for group in np.array_split(own[np.argsort(along)], size)]
        variances += [np.maximum((own.var(axis=0) + spread) / 2, MIN_VARIANCE)] * size
    weights, offsets = np.full(states * size, 1 / size), size * np.arange(states + 1)
    gmms = Gmms(np.array(means), np.array(variances), weights, offsets)
    return Chain(gmms, self_loops(np.bincount(owners), len(lengths)))


def baum_welch(
    start: Chain, frames: np.ndarray, lengths: np.ndarray, settings: WordTrainingSettings
) -> Chain:
    gmms, loops = start
    for _ in range(settings.iterations):
        posteriors = occupancies(gmms.log_likelihoods(frames), lengths, loops)
        rows, states = np.nonzero(posteriors > _LEAST_SHARE)
        stats = GmmStats.zeros(gmms)
        stats.add(gmms, frames, states, posteriors[rows, states], rows)
        loops = self_loops(stats.occupancy(gmms), len(lengths))
        gmms = reestimate(
            gmms, stats, variance_floor=settings.variance_floor, smoothing=settings.variance_smoothing
        )
    return Chain(gmms, loops)


def self_loops(occupancy: np.ndarray, examples: int) -> np.ndarray:
    """Every example leaves every state once."""
    return np.clip(1 - examples / occupancy, *LOOP_RANGE)
