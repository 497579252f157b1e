"""Tying and transforms, on frames whose structure is known."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.recognition.speakers import speaker_stats, speaker_transform
from corpuskit.acoustic.recognition.transforms import (
    LdaStats,
    estimate_lda,
    fmllr_prior,
    mllt_stats,
    transformed,
)
from corpuskit.acoustic.recognition.tying import ContextStats, table_shape, tie_states

PHONES = 8  # silence, noise, three alike, two alike, and one that is never said


def contexts_and_frames(count=30_000):
    """Phone 2 alone depends on its context: on whether one of 5 and 6 precedes it."""
    random = np.random.default_rng(0)
    left, phone, right = random.integers(7, size=(3, count))
    position, state = random.integers(4, size=count), random.integers(3, size=count)
    frames = random.normal(size=(count, 3)).astype(np.float32)
    frames[:, 0] += np.array([-9, -6, 0, 0.2, 0.4, 6, 6.2])[phone]
    frames[:, 1] += 4 * ((phone == 2) & (left >= 5)) + 4 * ((phone == 0) & (left >= 5))
    return np.ravel_multi_index((left, phone, right, position, state), table_shape(PHONES)), frames


def test_the_tree_finds_the_class_of_contexts_that_matters():
    stats = ContextStats.of(*contexts_and_frames())
    tying, gmms = tie_states(stats, PHONES, leaves=3 * PHONES + 3, min_frames=50)
    assert len(gmms) == 3 * PHONES + 3 == len(np.unique(tying))
    for state in range(3):
        pdfs = tying[:7, 2, :, :, state]
        assert len(np.unique(pdfs[:5])) == len(np.unique(pdfs[5:])) == 1
        assert gmms.means[[pdfs[0, 0, 0], pdfs[5, 0, 0]], 1] == pytest.approx([0, 4], abs=0.2)
    assert len(np.unique(tying[:, 0])) == 3  # silence is never split
    assert np.isfinite(gmms.coefficients).all()  # nor is the unseen phone NaN


def test_no_leaf_is_split_off_with_too_few_frames():
    context_ids, frames = contexts_and_frames()
    tying, _ = tie_states(ContextStats.of(context_ids, frames), PHONES, leaves=10_000, min_frames=300)
    counts = np.bincount(tying.ravel()[context_ids])
    assert len(counts[counts > 0]) > 40
    assert counts[counts > 0].min() >= 300


def test_context_statistics_add_up():
    context_ids, frames = contexts_and_frames(3000)
    whole = ContextStats.of(context_ids, frames)
    parts = ContextStats.of(context_ids[:1000], frames[:1000]) + ContextStats.of(
        context_ids[1000:], frames[1000:]
    )
    assert np.array_equal(whole.context_ids, parts.context_ids)
    assert np.allclose(whole.moments, parts.moments)


def classes(count=20_000, size=5, number=12):
    random = np.random.default_rng(1)
    gmms = Gmms.single(random.normal(0, 2, (number, size)), random.uniform(0.2, 2, (number, size)))
    pdfs = random.integers(number, size=count)
    frames = gmms.means[pdfs] + random.normal(size=(count, size)) * np.sqrt(gmms.variances[pdfs])
    return gmms, frames.astype(np.float32), pdfs, np.eye(size) + random.normal(0, 0.2, (size, size))


def test_lda_agrees_with_scikit_learn():
    _, frames, pdfs, mixing = classes()
    frames = frames @ mixing.T
    stats = LdaStats.of(frames[:500], pdfs[:500], 12) + LdaStats.of(frames[500:], pdfs[500:], 12)
    theirs = LinearDiscriminantAnalysis(solver="eigen").fit(frames, pdfs).scalings_[:, :3].T
    assert np.abs(estimate_lda(stats, 3)) == pytest.approx(np.abs(theirs), abs=1e-3)


def test_mllt_undoes_a_mixing_of_independent_features():
    gmms, frames, pdfs, mixing = classes()
    undoing = np.eye(5)
    for _ in range(12):
        mixed = (frames @ (undoing @ mixing).T).astype(np.float32)
        own = [mixed[pdfs == pdf] for pdf in range(len(gmms))]
        fitted = Gmms.single(np.array([one.mean(0) for one in own]), np.array([one.var(0) for one in own]))
        undoing = mllt_stats(fitted, mixed, pdfs).solve() @ undoing
    product = undoing @ mixing
    assert product / np.diag(product)[:, None] == pytest.approx(np.eye(5), abs=0.04)


def test_fmllr_undoes_a_speaker_and_holds_back_on_few_frames():
    gmms, frames, pdfs, mixing = classes(80_000)  # a hundred times the prior, which then hardly counts
    spoken = (frames @ mixing.T + 0.7).astype(np.float32)

    def error(count):
        stats = speaker_stats(gmms, spoken[:count], pdfs[:count], np.ones(count, np.float32), None)
        transform = speaker_transform([stats], fmllr_prior(gmms))
        return np.abs(transformed(spoken, transform) - frames).mean()

    unadapted = np.abs(spoken - frames).mean()
    assert error(len(frames)) < 0.05 * unadapted
    assert 0.7 * unadapted < error(3) < unadapted
    assert error(0) == pytest.approx(unadapted, rel=1e-3)
