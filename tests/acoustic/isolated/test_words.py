import itertools
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.acoustic.isolated.chains import OUTSIDE, best_path, occupancies
from corpuskit.acoustic.isolated.frontend import FrontEnd, Token, exactly, find_tokens
from corpuskit.acoustic.isolated.model import KIND, Example, WordModels, train_word, train_words
from corpuskit.acoustic.isolated.rescoring import rescored
from corpuskit.acoustic.isolated.training import WordTrainingSettings, first_guess
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.lm.build import build_model
from corpuskit.lm.lookup import score_words
from corpuskit.lm.model import END

MEANS, LOOPS = np.array([[-3.0, 0], [0, 3], [3, 0]]), np.array([0.7, 0.9, 0.8])


def sayings(count, longer_by=0):
    """Drawn from a known chain."""
    random = np.random.default_rng(0)
    states = (np.repeat(np.arange(3), random.geometric(1 - LOOPS) + longer_by) for _ in range(count))
    return [random.normal(MEANS[path], 0.7).astype(np.float32) for path in states]


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 4))
def test_the_searches_agree_with_a_list_of_all_paths(seed, states, spare):
    random, frames = np.random.default_rng(seed), states + spare
    scores, loops = random.normal(0, 3, (frames, states)).astype("f4"), random.uniform(0.1, 0.9, states)
    outside = random.normal(-2, 3, frames).astype("f4")
    paths = {}
    for edges in itertools.combinations(range(frames + 1), states + 1):
        path = np.repeat([OUTSIDE, *range(states), OUTSIDE], np.diff([0, *edges, frames]))
        heard = np.where(path == OUTSIDE, outside, scores[np.arange(frames), path]).sum(dtype=float)
        paths[tuple(path)] = heard + ((np.diff(edges) - 1) * np.log(loops) + np.log(1 - loops)).sum()
    score, path = best_path(scores, loops, outside)
    assert (score, tuple(path)) == (pytest.approx(max(paths.values())), max(paths, key=paths.get))

    shares = sum(np.exp(score) * np.eye(states)[list(p)] for p, score in paths.items() if OUTSIDE not in p)
    twice = occupancies(np.vstack([scores, scores]), np.array([frames, frames]), loops)
    assert twice == pytest.approx(np.vstack([shares / shares[0].sum()] * 2), abs=1e-5)


def test_training_recovers_a_known_chain():
    gmms, loops = train_word(WordTrainingSettings("native", states=3, gaussians=1), sayings(400))
    assert gmms.means == pytest.approx(MEANS, abs=0.06)
    assert gmms.variances == pytest.approx(0.49, abs=0.06)
    assert loops == pytest.approx(LOOPS, abs=0.03)


def test_ours_is_the_default_trainer_and_an_absent_hmmlearn_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "hmmlearn", None)
    assert WordTrainingSettings().trainer == "native"
    with pytest.raises(ValueError, match="hmmlearn is not installed"):
        WordTrainingSettings("hmmlearn")


def test_our_trainer_and_hmmlearn_reach_the_same_model():
    pytest.importorskip("hmmlearn")
    ours, theirs = (
        train_word(WordTrainingSettings(trainer, states=3, iterations=4), sayings(20, longer_by=20))
        for trainer in ("native", "hmmlearn")
    )
    assert len(ours.gmms.weights) == 6
    for name in ("means", "variances", "weights"):
        assert getattr(ours.gmms, name) == pytest.approx(getattr(theirs.gmms, name), abs=2e-3)
    assert ours.loops == pytest.approx(theirs.loops, abs=1e-3)


@pytest.mark.parametrize("trainer", ["hmmlearn", "native"])
@pytest.mark.parametrize(
    "examples",
    [
        [np.zeros((60, 2), "f4")] * 5,
        [np.ones((1, 2), "f4")],
        [one * np.float32([1, 0]) for one in sayings(15)],
        [*sayings(15), np.full((2, 2), 500, "f4")],
    ],
    ids=["silence", "one frame", "a constant feature", "an outlier"],
)
def test_degenerate_examples_give_a_usable_model(trainer, examples):
    settings = WordTrainingSettings(
        trainer, states=3, gaussians=3, iterations=4, variance_smoothing=0, variance_floor=0
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        gmms, loops = train_word(settings, examples)
    assert gmms.variances.min() >= 1e-4 and gmms.weights.min() > 0 and ((loops > 0) & (loops < 1)).all()
    assert np.isfinite(gmms.log_likelihoods(sayings(1)[0])).all()


@pytest.mark.filterwarnings("ignore")
def test_a_starved_gaussian_ruins_plain_hmmlearn_but_not_the_guarded_one():
    pytest.importorskip("hmmlearn")
    from hmmlearn.hmm import GMMHMM

    from corpuskit.acoustic.isolated.hmmlearn_trainer import fit_with_hmmlearn

    examples, settings = sayings(20), WordTrainingSettings(states=3, iterations=1)
    frames, lengths = np.vstack(examples), np.array([len(one) for one in examples])
    start = first_guess(frames, lengths, 3, settings)
    start.gmms.means[0] = 1e3
    plain = GMMHMM(3, 2, n_iter=1, init_params="st", random_state=0)
    plain.means_, plain.covars_ = start.gmms.means.reshape(3, 2, 2), start.gmms.variances.reshape(3, 2, 2)
    plain.weights_ = start.gmms.weights.reshape(3, 2)
    assert not (plain.fit(frames, lengths).covars_ > 0).all()
    guarded = fit_with_hmmlearn(start, frames, lengths, replace(settings, iterations=3))
    assert np.isfinite(guarded.gmms.coefficients).all()


def test_rescoring_sums_over_all_sentences():
    random, words = np.random.default_rng(0), ["a", "b", "c"]
    model = build_model(random.choice(words, 4, p=[0.6, 0.3, 0.1]).tolist() for _ in range(40))
    ids, scores = np.array([*(model.ids[word] for word in words), 0]), random.normal(0, 2, (4, 4))
    expected = np.zeros(scores.shape)
    for sentence in map(list, itertools.product(range(4), repeat=4)):
        prior = score_words(model.trie, np.array([*ids[sentence], END], np.int32)).sum()
        expected[range(4), sentence] += np.exp(scores[range(4), sentence].sum() + 1.5 * prior)
    assert rescored(scores, model.trie, ids, 1.5) == pytest.approx(expected / expected[0].sum())


def tones(*spans, duration_s=4.0, noise=1e-3):
    time_s = np.arange(round(8000 * duration_s)) / 8000
    on = sum((start <= time_s) & (time_s < end) for start, end in spans)
    samples = 0.3 * on * np.sin(2 * np.pi * 600 * time_s) + np.random.default_rng(0).normal(
        0, noise, len(time_s)
    )
    return Audio(samples.astype(np.float32), 8000)


@pytest.mark.parametrize("noise", [0, 1e-3, 3e-2])
def test_a_pause_parts_words_and_a_closure_does_not(noise):
    audio = tones((0, 0.4), (0.7, 0.9), (1.02, 1.3), (3.5, 4), noise=noise)
    found = [(t.start_s, t.start_s + len(t.cepstra) / 100) for t in find_tokens(audio, FrontEnd(8000))]
    assert np.array(found) == pytest.approx(np.array([(0, 0.4), (0.7, 1.3), (3.5, 4)]), abs=0.05)


@pytest.mark.parametrize("duration_s", [0, 0.004, 0.05, 1, 5])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_silence_and_steady_noise_hold_no_word(duration_s, noise):
    assert find_tokens(tones(duration_s=duration_s, noise=noise), FrontEnd(8000)) == []


def test_only_faint_tokens_are_dropped_to_fit_a_transcript():
    tokens = [Token(start, np.zeros((5, 13)), level) for start, level in enumerate([0, -20, 3])]
    assert [token.start_s for token in exactly(2, tokens)] == [0, 2]
    assert exactly(1, tokens) is None and exactly(4, tokens) is None


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("starts", lambda a: a + 1),
        ("offsets", lambda a: a[::-1]),
        ("offsets", lambda a: a.astype(float)),
        ("loops", lambda a: a[1:]),
        ("loops", np.ones_like),
        ("variances", np.zeros_like),
        ("means", lambda a: a * np.nan),
        ("means", lambda a: a[:, 1:]),
        ("mean", lambda a: a.astype(str)),
    ],
)
def test_a_model_survives_its_file_unless_that_is_damaged(tmp_path, name, damage):
    random, path = np.random.default_rng(0), tmp_path / "words.npz"
    examples = [Example(word, "", Token(0, random.normal(size=(20, 13)).astype("f4"), 0)) for word in "कखकख"]
    models = train_words(examples, FrontEnd(8000, denoise=True), WordTrainingSettings("native"))
    models.save(path)
    loaded, saved = WordModels.load(path), load_arrays(path)
    assert (loaded.words, loaded.front) == (("क", "ख"), models.front)
    assert np.array_equal(loaded.gmms.coefficients, models.gmms.coefficients)
    save_arrays(
        path, {**saved.arrays, name: damage(saved.arrays[name])}, kind=KIND, version=1, info=saved.info
    )
    with pytest.raises(InputError, match="damaged"):
        WordModels.load(path)
