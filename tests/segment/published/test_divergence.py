from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.signal

from corpuskit.annotation import Tier
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import autoregression, compensations
from corpuskit.segment.published.divergence import PUBLISHED, DivergenceSettings, find_phones

RATE = 10000
BARE = replace(PUBLISHED, vowel_nasal=False, turbulence=False, merge=False)


def resonance(hertz, duration_s, *, level=0.1, seed=0):
    pole = 0.95 * np.exp(2j * np.pi * hertz / RATE)
    noise = np.random.default_rng([seed, hertz]).normal(size=round(duration_s * RATE))
    samples = scipy.signal.lfilter([1], np.poly([pole, pole.conjugate()]), noise)
    return level * samples / samples.std()


def sound(*parts):
    return Audio(np.concatenate(parts).astype(np.float32), RATE)


def test_levinson_solves_the_normal_equations():
    samples, correlation, polynomial = resonance(700, 0.1), np.zeros(17), np.zeros(17)
    autoregression.autocorrelate(samples, correlation)
    error = autoregression.levinson(correlation, polynomial, np.zeros(16))
    assert correlation == pytest.approx(np.correlate(samples, samples, "full")[999:1016])
    expected = scipy.linalg.solve_toeplitz(correlation[:-1], -correlation[1:])
    assert polynomial[1:] == pytest.approx(expected, abs=1e-5)
    assert error == pytest.approx(correlation @ polynomial, rel=1e-5)


def test_recursive_least_squares_agrees_with_the_batch_solution():
    samples = resonance(700, 0.05, level=1)
    pasts = scipy.linalg.toeplitz(np.append(0, samples[:-1]), np.zeros(8))
    weights, inverse, cost = np.zeros(8), 1e6 * np.eye(8), 0.0
    for past, sample in zip(pasts, samples, strict=True):
        cost += np.prod(autoregression.least_squares_step(past, sample, weights, inverse, np.zeros(8)))
    expected, residual, *_ = np.linalg.lstsq(pasts, samples, rcond=None)
    assert weights == pytest.approx(expected, abs=1e-4)
    assert cost == pytest.approx(residual[0], rel=1e-3)


def test_the_statistic_has_mean_zero_before_a_change_and_falls_after():
    random = np.random.default_rng(0)
    innovation, disagreement = random.normal(size=(2, 40000))
    statistic = np.vectorize(autoregression.divergence)
    assert statistic(2 * innovation, 4, 2 * innovation + disagreement, 9).mean() == pytest.approx(0, abs=0.02)
    assert statistic(3 * innovation + disagreement, 4, 3 * innovation, 9).mean() < -0.2


@pytest.mark.parametrize("settings", [BARE, PUBLISHED, DivergenceSettings()])
def test_changes_of_spectrum_are_found_at_equal_loudness(settings):
    audio = sound(resonance(500, 0.3), resonance(2000, 0.2), resonance(1000, 0.3))
    edges = np.array(find_phones(audio, settings).edges)
    assert max(np.abs(edges - true).min() for true in (0, 0.3, 0.5, 0.8)) < 0.02
    assert len(edges) <= 5


def test_phones_fill_their_words_even_where_those_are_silent():
    audio = sound(resonance(500, 0.3), np.zeros(3000), resonance(2000, 0.2))
    words = Tier.from_spans("words", [(0.05, 0.25), (0.35, 0.55), (0.6, 0.605)], end=0.8)
    assert find_phones(audio, BARE, words).edges == words.edges


def test_merging_joins_alike_neighbours_whatever_their_gain():
    samples = np.concatenate(
        [resonance(500, 0.2), resonance(500, 0.2, level=1, seed=1), resonance(2000, 0.2)]
    )
    cuts = [0, 1000, 2000, 4000, 5000, 6000]
    assert compensations.merged(samples, cuts, order=16, below=0.85) == [0, 4000, 6000]


def test_turbulence_adds_the_fricative_that_the_test_missed():
    audio = sound(resonance(500, 0.2), resonance(4000, 0.1), resonance(500, 0.2))
    deaf = replace(BARE, drift=100, threshold=10000)
    assert find_phones(audio, deaf).edges == [0, 0.5]
    assert find_phones(audio, replace(deaf, turbulence=True)).edges == pytest.approx(
        [0, 0.2, 0.3, 0.5], abs=0.015
    )


def test_vowels_and_nasals_are_told_from_hiss_and_silence():
    parts = resonance(800, 0.2), resonance(4000, 0.2), resonance(150, 0.2, level=0.01), np.zeros(2000)
    shares = compensations.vowels_and_nasals(sound(*parts)).reshape(4, -1).mean(axis=1)
    assert shares == pytest.approx([1, 0, 1, 0], abs=0.15)


def test_the_vowel_switch_chooses_the_rule():
    audio = sound(resonance(400, 0.3), resonance(900, 0.3))
    deaf = replace(BARE, drift=100, other_drift=100)
    assert len(find_phones(audio, deaf).units) == 1
    assert find_phones(audio, replace(deaf, vowel_nasal=True)).edges == pytest.approx(
        [0, 0.3, 0.6], abs=0.015
    )
