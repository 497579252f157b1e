"""The compiled parts of placing an edge, against their definitions in NumPy and SciPy."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import trim_mean

from corpuskit.acoustic.alignment.aligner import _summed
from corpuskit.acoustic.alignment.boundaries import edge_features
from corpuskit.acoustic.model import STATES
from corpuskit.nn.mlp import Mlp


@pytest.mark.parametrize("seed", range(5))
def test_an_edge_is_the_mean_of_the_middle_half_of_its_paths(seed):
    paths = np.sort(np.random.default_rng(seed).choice(np.arange(1, 40), (40, 3)), axis=1) + np.arange(3)
    units = (np.arange(45)[:, None, None] >= paths).sum(axis=2)
    shares = np.stack([(units == unit).mean(axis=1) for unit in range(4)], axis=1)
    frames, held = np.nonzero(shares)
    columns, scores = np.zeros(4 * STATES, int), np.zeros((45, 1), np.float32)
    edges, _, _ = _summed(frames, held * STATES, shares[frames, held], columns, scores, 2.0)
    assert edges == pytest.approx([0, *trim_mean(paths, 0.25), 45])


@pytest.mark.parametrize("count", [1, 7, 60])
def test_edge_features_are_those_that_stored_networks_learned_from(count):
    cepstra = np.random.default_rng(count).normal(size=(count, 20)).astype(np.float32)
    padded = np.pad(cepstra[:, :13], ((10, 10), (0, 0)), "edge")
    steps, wide = np.diff(padded, axis=0, prepend=padded[:1]), np.pad(padded, ((2, 2), (0, 0)), "edge")
    across = (wide[2:-2] + wide[3:-1] - wide[1:-3] - wide[:-4]) * [0.5, *[1] * 12]
    distance = np.linalg.norm(across, axis=1)
    level = np.log(distance + 0.2 * distance.mean() + 1e-3)
    peaks = level - gaussian_filter1d(level, 3, mode="nearest", radius=9)
    wanted = [
        np.concatenate(
            [
                steps[t - 4 : t + 5].ravel(),
                *(padded[t + a : t + b].mean(axis=0) for a, b in ((-10, -5), (-3, 0), (0, 3), (5, 10))),
                np.linalg.norm(steps[t - 4 : t + 5], axis=1),
                peaks[t - 3 : t + 4],
            ]
        )
        for t in range(10, 10 + count)
    ]
    assert edge_features(cepstra) == pytest.approx(np.array(wanted), abs=1e-4)


def test_a_matrix_folds_into_a_network():
    noise = np.random.default_rng(0)
    mean, first, second, bias, last, inputs, matrix = (
        noise.normal(size=shape).astype(np.float32) for shape in (4, (4, 6), (6, 3), 6, 3, (9, 4), (3, 5))
    )
    network = Mlp(mean, np.abs(mean), (first, second), (bias, last))
    assert network.followed_by(matrix).logits(inputs) == pytest.approx(network.logits(inputs) @ matrix, 1e-3)
