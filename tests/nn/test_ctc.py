"""CTC and the convolutional network, against sums over all paths and finite differences."""

from itertools import groupby, product

import numpy as np
import pytest
from scipy.special import log_softmax, logsumexp

from corpuskit.nn.ctc import best_labels, ctc_loss, force_align
from corpuskit.nn.tcn import Tcn
from corpuskit.nn.training import orthogonalised


def paths_of(scores, labels):
    every = product(range(scores.shape[1]), repeat=len(scores))
    own = [path for path in every if [label for label, _ in groupby(path) if label] == list(labels)]
    return {path: scores[np.arange(len(scores)), path].sum() for path in own}


@pytest.mark.parametrize("labels", [[], [1], [1, 1], [2, 1, 2], [1, 1, 2, 2]])
def test_the_loss_and_the_alignment_agree_with_a_list_of_all_paths(labels):
    logits, labels = np.random.default_rng(len(labels)).normal(0, 2, (6, 3)), np.array(labels, int)
    paths = paths_of(log_softmax(logits, axis=1), labels)
    loss, gradient = ctc_loss(logits, labels)
    assert loss == pytest.approx(-logsumexp(list(paths.values())))
    nudge = np.random.default_rng(0).normal(0, 1e-6, logits.shape)
    assert ctc_loss(logits + nudge, labels)[0] - loss == pytest.approx((gradient * nudge).sum(), rel=1e-3)
    path = np.zeros(len(logits), int)
    for (first, stop), label in zip(force_align(log_softmax(logits, axis=1), labels), labels, strict=True):
        path[first:stop] = label
    assert tuple(path) == max(paths, key=paths.get)


@pytest.mark.parametrize("frames", [0, 2])
def test_labels_that_cannot_fit_teach_nothing(frames):
    loss, gradient = ctc_loss(np.zeros((frames, 3)), np.array([1, 1]))
    assert loss == np.inf and not gradient.any()
    assert force_align(np.zeros((frames, 3)), np.array([1, 1])) is None


def test_a_long_transcript_is_aligned_across_a_long_silence():
    random = np.random.default_rng(0)
    labels = random.integers(1, 20, 5000)
    places = 3 * np.arange(5000) + 8000 * (np.arange(5000) >= 1000)
    logits = random.normal(0, 0.5, (places[-1] + 9, 20))
    logits[:, 0] += 9
    logits[places, labels] += 18
    assert np.array_equal(best_labels(logits), labels)
    assert np.array_equal(force_align(log_softmax(logits, axis=1), labels)[:, 0], places)


def test_the_gradients_of_the_network_are_its_finite_differences():
    random, gains = np.random.default_rng(0), [1.2, 0.0, 1.2]
    network = Tcn.untrained(5, 4, width=8, blocks=3, kernel=5)
    frames, weights = (random.normal(0, 1, (21, size)).astype(np.float32) for size in (5, 4))
    gradients, by_frames = network.forward(frames, gains)[1](weights)
    for values, gradient in zip([*network.parameters, frames], [*gradients, by_frames], strict=True):
        nudge, losses = random.normal(0, 2e-4, values.shape).astype(np.float32), []
        for step in (nudge, -2 * nudge):
            values += step
            losses.append((network.forward(frames, gains)[0] * weights).sum(dtype=float))
        values += nudge
        assert (losses[0] - losses[1]) / 2 == pytest.approx((gradient * nudge).sum(), rel=0.05, abs=2e-5)


@pytest.mark.parametrize("shape", [(20, 50), (50, 20)])
def test_an_orthogonalised_matrix_is_near_its_polar_factor(shape):
    matrix = np.random.default_rng(0).normal(0, 3, shape).astype(np.float32)
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    assert np.linalg.norm(orthogonalised(matrix) - left @ right, 2) < 0.35
