"""A small network that scores each frame edge as the boundary between a given pair of phones.

Its outputs are multiplied by a description of the pair: a constant, each phone's coarse spectrum and each
phone's identity. So all pairs share what a boundary looks like, similar phones share where it lies, and
frequent phones learn their own ways.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np
from scipy.special import expit

from corpuskit import progress
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.spectral_change import REACH, change_peaks, plain
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.search import Hints
from corpuskit.acoustic.model import STATES, AcousticModel
from corpuskit.acoustic.networks import BoundaryModel
from corpuskit.nn.mlp import Mlp
from corpuskit.nn.training import Adam, schedule

_CONTEXT = 10  # frames seen on either side of an edge
_SPECTRA = ((-10, -5), (-3, 0), (0, 3), (5, 10))  # the frames of each mean spectrum
_CANDIDATES = np.arange(-6, 7)  # the edges around a true boundary that compete with it in training
_PRIOR_LOG_ODDS = -2.5  # of one candidate among these
_SPECTRUM_TRAITS = 6


@dataclass(frozen=True)
class BoundarySettings:
    """Training passes over each boundary `epochs` times, in at most `max_steps` batches."""

    hidden: tuple[int, ...] = (128, 64)
    epochs: float = 10.0
    max_steps: int = 1500
    batch: int = 32
    learning_rate: float = 3e-3
    weight_decay: float = 0.05
    input_noise: float = 0.4
    target_frames: float = 0.7
    estimate_weight: float = 0.2  # of a boundary that was not corrected, among those that were
    seed: int = 0


def boundary_hints(boundaries: BoundaryModel, graph: Graph, cepstra: np.ndarray) -> Hints:
    """A reward for each arc from one phone to the next, by the pair that it joins."""
    crosses, count = graph.target % STATES == 0, len(boundaries.traits)
    pairs = (
        graph.phone[graph.source[crosses] // STATES] * count + graph.phone[graph.target[crosses] // STATES]
    )
    distinct, columns = np.unique(pairs, return_inverse=True)
    kinds = np.zeros(len(crosses), np.int32)
    kinds[crosses] = columns + 1
    described = np.zeros((len(distinct) + 1, 1 + 2 * boundaries.traits.shape[1]), np.float32)
    described[1:] = _describe(boundaries.traits, *np.divmod(distinct, count))  # kind 0 earns nothing
    crossing = boundaries.network.followed_by(described.T).logits(edge_features(cepstra))
    return Hints(crossing.clip(-12, 12, out=crossing), kinds)


def edge_features(cepstra: np.ndarray) -> np.ndarray:
    """The network's input `(frames, features)` for the edge before each frame: nearby changes and spectra."""
    padded = plain(cepstra).take(np.arange(-_CONTEXT, len(cepstra) + _CONTEXT), axis=0, mode="clip")
    steps = np.diff(padded, axis=0, prepend=padded[:1])
    sizes = np.sqrt(np.einsum("tc,tc->t", steps, steps))
    return _gathered(padded, steps.ravel(), sizes, change_peaks(padded, REACH))


@numba.njit(cache=True, nogil=True, fastmath=True)
def _gathered(padded: np.ndarray, steps: np.ndarray, sizes: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    width = padded.shape[1]
    features = np.zeros((len(padded) - 2 * _CONTEXT, (9 + len(_SPECTRA)) * width + 9 + 7), np.float32)
    for t in range(len(features)):
        row, at = features[t], t + _CONTEXT
        row = _filled(row, steps[(at - 4) * width : (at + 5) * width])
        for first, last in _SPECTRA:
            for lag in range(first, last):
                frame, share = padded[at + lag], np.float32(1 / (last - first))
                for column in range(width):
                    row[column] += share * frame[column]
            row = row[width:]
        _filled(_filled(row, sizes[at - 4 : at + 5]), peaks[at - 3 : at + 4])
    return features


@numba.njit(inline="always")
def _filled(row: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What is left of the row."""
    for column in range(len(values)):
        row[column] = values[column]
    return row[len(values) :]


def fit_boundaries(
    model: AcousticModel, labelled: Sequence[Labelled], settings: BoundarySettings = BoundarySettings()
) -> BoundaryModel | None:
    """Learn from the inner edges of `labelled`, going on from the model's boundary model if it has one."""
    start = model.boundaries
    labelled = [one for one in labelled if len(one.units) > 1]
    if not labelled:
        return start
    firsts = np.cumsum([0, *(len(one.cepstra) for one in labelled)])
    features = np.vstack([edge_features(one.cepstra).astype(np.float16) for one in labelled])
    places = np.concatenate([one.edges[1:-1] + first for one, first in zip(labelled, firsts, strict=False)])
    lefts = np.concatenate([one.graph.phone[:-1] for one in labelled])
    rights = np.concatenate([one.graph.phone[1:] for one in labelled])
    weights = np.where(np.concatenate([one.fixed[1:-1] for one in labelled]), 1, settings.estimate_weight)

    traits = start.traits if start else _traits(model)
    if start:
        network = start.network
    else:
        sample = features[:: 1 + len(features) // 20_000]
        network = Mlp.untrained(sample, settings.hidden, 1 + 2 * traits.shape[1], seed=settings.seed)
        network.weights[-1][:] *= 0.1
    effective = weights.sum() / weights.max()
    steps = int(np.clip(settings.epochs * effective / settings.batch, 20, settings.max_steps))
    adam = Adam.of(network.parameters)
    network = network.using(adam.parameters)
    random = np.random.default_rng(settings.seed)
    rows = settings.batch * len(_CANDIDATES)
    noise = random.standard_normal((8 * rows, features.shape[1]), np.float32) * settings.input_noise
    noise /= network.scale
    batches = random.choice(len(places), (steps, settings.batch), p=weights / weights.sum())

    def gradients(chosen: np.ndarray) -> list[np.ndarray]:
        candidates = np.round(places[chosen, None]).astype(int) + _CANDIDATES
        targets = np.exp(-0.5 * ((candidates - places[chosen, None]) / settings.target_frames) ** 2)
        targets /= targets.sum(axis=1, keepdims=True)
        inputs = (
            features.take(candidates.ravel(), axis=0, mode="clip") + noise[random.integers(7 * rows) :][:rows]
        )
        layers, pairs = network.layers(inputs), _describe(traits, lefts[chosen], rights[chosen])
        scores = np.einsum("bck,bk->bc", layers[-1].reshape(*candidates.shape, -1), pairs)
        errors = (expit(scores + _PRIOR_LOG_ODDS) - targets).astype(np.float32) / settings.batch
        return network.gradients(layers, (errors[:, :, None] * pairs[:, None]).reshape(rows, -1))

    tracked = progress.track(batches, "Learning boundaries")
    adam.take_steps(map(gradients, tracked), schedule(settings.learning_rate, steps), settings.weight_decay)
    return BoundaryModel(network, traits)


def _traits(model: AcousticModel) -> np.ndarray:
    phones = np.arange(len(model.phones))
    spectra = model.gmms.merged().means[model.pdfs(0, phones, 0)[:, 1], :_SPECTRUM_TRAITS]
    spectra = spectra - spectra.mean(axis=0)
    spectra *= 0.4 / np.sqrt(spectra.std(axis=0) * spectra.std() + 1e-6)
    return np.hstack([spectra, np.eye(len(phones))]).astype(np.float32)


def _describe(traits: np.ndarray, lefts: np.ndarray, rights: np.ndarray) -> np.ndarray:
    return np.hstack([np.ones((len(lefts), 1), np.float32), traits[lefts], traits[rights]])
