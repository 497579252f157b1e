"""The mixtures, graphs and searches against hmmlearn, scipy and scikit-learn."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import norm
from sklearn.mixture import GaussianMixture

from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm import search
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.graph import GraphSettings, Unit, build_graph, chain_graph, phone_id
from corpuskit.acoustic.hmm.search import Hints, SearchSettings, best_path, posteriors, state_pdfs
from corpuskit.acoustic.hmm.statistics import GmmStats, reestimate
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.acoustic.networks import BoundaryModel
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.errors import InputError
from corpuskit.nn.mlp import Mlp
from corpuskit.text.words import Pronunciation, Word

PHONES = ("", "spn", "a", "b", "c")
EXACT = SearchSettings(acoustic_scale=1, transition_scale=1, beam=400)
SIZE, MIXTURES = 3, 2
seeds = st.integers(0, 10**6)


def word(*variants):
    return Word("w", ("w",), tuple(map(Pronunciation.parse, variants)), "lexicon")


WORDS = [word("a b", "c"), word("b"), word("c . a", "a")]


def random_gmms(random, sizes):
    weights = np.concatenate([random.dirichlet([3] * size) for size in sizes])
    shape = (len(weights), SIZE)
    return Gmms(random.normal(size=shape), random.uniform(0.7, 2, shape), weights, np.cumsum([0, *sizes]))


def random_model(random, context=False):
    count = len(PHONES)
    tying = (
        random.integers(40, size=(count, count, count, 4, 3))
        if context
        else np.arange(3 * count).reshape(1, -1, 1, 1, 3)
    )
    pipeline = FeaturePipeline(MfccSettings(coefficients=SIZE), deltas=0)
    return AcousticModel(
        PHONES, tying, random_gmms(random, [MIXTURES] * 40), random.uniform(0.3, 0.8, (count, 3)), pipeline
    )


def oracle(model, graph, frames):
    """The same HMM in hmmlearn, which knows no final states: it gets a last state and frame for the end."""
    size, loops = len(graph.initial), model.loops[graph.phone].ravel()
    transitions = np.diag(np.append(loops, 1))
    transitions[graph.source, graph.target] = (1 - loops[graph.source]) * np.exp(graph.weight)
    transitions[:-1, -1] = np.exp(graph.final)
    gmms = model.gmms.select(state_pdfs(model, graph))
    hmm = GMMHMM(size + 1, MIXTURES, covariance_type="diag")
    hmm._check = lambda: None  # the weights of pronunciations need not add up to one
    hmm.startprob_, hmm.transmat_ = np.append(np.exp(graph.initial), 0), transitions
    hmm.weights_ = np.append(gmms.weights, [0.5, 0.5]).reshape(-1, MIXTURES)
    hmm.means_ = np.vstack([gmms.means, np.full((2, SIZE), 99)]).reshape(-1, MIXTURES, SIZE)
    hmm.covars_ = np.vstack([gmms.variances, np.full((2, SIZE), 0.5 / np.pi)]).reshape(-1, MIXTURES, SIZE)
    return hmm, np.vstack([frames, np.full(SIZE, 99)])


def random_case(seed):
    random = np.random.default_rng(seed)
    model = random_model(random, context=seed % 2)
    graphs = GraphSettings(skip=0.1 * (seed % 3 == 0))
    graph = build_graph(WORDS, model.phone_ids, context=model.has_context, settings=graphs)
    return model, graph, random.normal(size=(random.integers(9, 50), SIZE)).astype("f")


def all_paths(model, graph, frames, hints=Hints()):
    return posteriors(
        graph,
        model.loops,
        state_pdfs(model, graph),
        model.gmms.log_likelihoods(frames),
        EXACT,
        hints,
        least=0,
    )


@given(seeds)
def test_log_likelihoods_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    gmms = random_gmms(random, random.integers(1, 6, 7))
    frames = (random.normal(size=(random.integers(1, 70), SIZE)) * random.choice([1, 10])).astype("f")
    each = norm.logpdf(frames[:, None], gmms.means, np.sqrt(gmms.variances)).sum(2) + np.log(gmms.weights)
    expected = np.column_stack([logsumexp(each[:, gmms.owners == pdf], axis=1) for pdf in range(7)])
    np.testing.assert_allclose(gmms.log_likelihoods(frames), expected, rtol=1e-4)
    np.testing.assert_allclose(
        gmms.log_likelihoods(frames, np.array([5, 0, 5])), expected[:, [5, 0, 5]], rtol=1e-4
    )


@settings(max_examples=25)
@given(seeds)
def test_searches_agree_with_hmmlearn(seed):
    model, graph, frames = random_case(seed)
    hmm, observed = oracle(model, graph, frames)
    best, states = hmm.decode(observed)
    path = best_path(model, graph, frames, EXACT)
    assert path.total == pytest.approx(best, abs=2e-3)
    assert path.pdfs.tolist() == state_pdfs(model, graph)[states[:-1]].tolist()

    total, expected = hmm.score_samples(observed)
    found, dense = all_paths(model, graph, frames), np.zeros_like(expected)
    dense[found.frames, found.states] = found.occupancies
    assert found.total == pytest.approx(total, abs=2e-3)
    np.testing.assert_allclose(dense[:-1], expected[:-1], atol=1e-3)


def test_blocks_of_frames_do_not_change_the_path(monkeypatch):
    model, graph, frames = random_case(4)
    whole = best_path(model, graph, frames)
    monkeypatch.setattr(search, "BLOCK_FRAMES", 4)
    in_blocks = best_path(model, graph, frames)
    assert in_blocks.states.tolist() == whole.states.tolist()
    np.testing.assert_allclose(in_blocks.scores, whole.scores, rtol=1e-5)


def test_a_long_utterance_is_found_within_a_budget_of_tokens(monkeypatch):
    random = np.random.default_rng(0)
    model = random_model(random)
    model = replace(model, gmms=Gmms.single(8 * random.normal(size=(15, SIZE)), np.ones((15, SIZE))))
    graph = chain_graph([Unit(phone) for phone in random.integers(2, 5, 400)])
    truth = np.repeat(np.arange(1200), 3)
    monkeypatch.setattr(search, "MAX_TOKENS", 1)
    path = best_path(model, graph, model.gmms.means[state_pdfs(model, graph)[truth]].astype("f"))
    assert path.states.tolist() == truth.tolist()


def test_too_few_frames_give_no_path_and_a_narrow_beam_is_widened():
    model, graph, frames = random_case(2)
    assert graph.min_frames == 9
    assert best_path(model, graph, frames[:8]) is None
    assert all_paths(model, graph, frames[:8]) is None
    assert best_path(model, graph, frames[:9], SearchSettings(beam=0.5)) is not None


def test_hints_move_a_boundary():
    model, _, frames = random_case(8)
    frames, graph = np.tile(frames, (4, 1))[:30], chain_graph([Unit(2), Unit(3)])
    crossing = np.zeros((30, 2))
    crossing[21, 1] = 60
    for hints, edge in (
        (Hints(crossing, graph.target % 3 == 0), 21),
        (Hints(windows=np.array([[0, 7], [7, 30]])), 7),
    ):
        assert best_path(model, graph, frames, EXACT, hints).segments()[1].tolist() == [0, edge, 30]
        found = all_paths(model, graph, frames, hints)
        assert found.occupancies[found.states < 3].sum() == pytest.approx(edge, abs=1e-3)
        np.testing.assert_allclose(found.exits, 1, atol=1e-6)


@given(st.lists(st.tuples(st.floats(0.1, 6), st.booleans()), min_size=1, max_size=12))
def test_fixed_edges_always_leave_a_path(parts):
    lengths, fixed = zip(*parts, strict=True)
    count = max(2 * len(parts), round(sum(lengths)))
    edges = np.append(0, np.cumsum(lengths)) * count / sum(lengths)
    labelled = Labelled(
        np.zeros((count, SIZE), "f"), [Unit(2)] * len(parts), edges, np.array([False, *fixed])
    )
    path = best_path(
        random_case(0)[0], labelled.graph, labelled.cepstra, EXACT, Hints(windows=labelled.windows)
    )
    assert path is not None
    if np.diff(np.round(edges)).min() >= 2:
        assert (path.segments()[1] == np.round(edges))[labelled.fixed].all()


def test_context_graphs_hold_every_reading_once_with_true_neighbours():
    graph = build_graph(WORDS, dict(zip(PHONES, range(5), strict=True)), context=True)

    def walks(unit):
        last = 3 * unit + 2
        if np.isfinite(graph.final[last]):
            yield [unit]
        for target in graph.target[graph.first_arc[last] : graph.first_arc[last + 1]]:
            yield from ([unit, *rest] for rest in walks(target // 3))

    readings = []
    for walk in (w for start in np.flatnonzero(np.isfinite(graph.initial)) for w in walks(start // 3)):
        phones = graph.phone[walk].tolist()
        assert (graph.left[walk].tolist(), graph.right[walk].tolist()) == (
            [0, *phones[:-1]],
            [*phones[1:], 0],
        )
        readings.append("".join(PHONES[phone] or "_" for phone in phones))
    pause = ("", "_")
    assert sorted(readings) == sorted(
        map("".join, product(pause, ("ab", "c"), pause, "b", pause, ("ca", "a"), pause))
    )


def test_an_unseen_phone_stands_in_as_a_similar_one():
    ids = {"": 0, "spn": 1, "t": 2, "ts": 3, "a": 4}
    assert [phone_id(phone, ids) for phone in ("tsʰ", "t̪", "ã", "aː", "q")] == [3, 2, 4, 4, NOISE]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_sharded_statistics_make_the_same_step_as_scikit_learn():
    random = np.random.default_rng(0)
    gmms, frames = random_gmms(random, [3]), random.normal(size=(900, SIZE)).astype("f")
    shards = [GmmStats.zeros(gmms), GmmStats.zeros(gmms)]
    for stats, part in zip(shards, np.split(frames, [250]), strict=True):
        stats.add(gmms, part, np.zeros(len(part), int))
    ours = reestimate(gmms, shards[0] + shards[1], smoothing=0)
    starts = {"weights_init": gmms.weights, "means_init": gmms.means, "precisions_init": 1 / gmms.variances}
    theirs = GaussianMixture(3, covariance_type="diag", max_iter=1, **starts).fit(frames.astype(float))
    np.testing.assert_allclose(ours.means, theirs.means_, atol=2e-3)
    np.testing.assert_allclose(ours.variances, theirs.covariances_, atol=2e-3)
    np.testing.assert_allclose(ours.weights, theirs.weights_, atol=1e-3)


def test_identical_frames_and_unseen_pdfs_leave_a_usable_model():
    gmms, frames = random_gmms(np.random.default_rng(0), [3, 2]), np.ones((200, SIZE), "f")
    stats = GmmStats.zeros(gmms)
    stats.add(gmms, frames, np.zeros(200, int))
    after = reestimate(gmms, stats)
    assert np.isfinite(after.log_likelihoods(frames + 5)).all()
    np.testing.assert_array_equal(after.means[-2:], gmms.means[-2:])


def test_mixtures_grow_only_where_there_are_frames():
    grown = random_gmms(np.random.default_rng(0), [2, 2, 2]).grown(
        np.array([1000, 65, 0]), 100, min_frames=20
    )
    assert grown.sizes.tolist() == [4, 3, 2]
    np.testing.assert_allclose(np.bincount(grown.owners, grown.weights), 1)


def test_a_model_comes_back_from_its_file_and_a_damaged_one_is_refused(tmp_path):
    model, graph, frames = random_case(1)
    path = tmp_path / "model.npz"
    replace(model, taught=np.arange(3), info={"by": "नेपाली"}).save(path)
    loaded = AcousticModel.load(path)
    assert (loaded.info, loaded.taught.tolist()) == ({"by": "नेपाली"}, [0, 1, 2])
    assert best_path(loaded, graph, frames).total == pytest.approx(best_path(model, graph, frames).total)
    for broken in (
        replace(model, tying=model.tying + 40),
        replace(model, gmms=replace(model.gmms, means=model.gmms.means * np.nan)),
        replace(model, pipeline=FeaturePipeline()),
        replace(model, boundaries=BoundaryModel(Mlp.untrained(frames, [2], 5), np.zeros((2, 2)))),
    ):
        broken.save(path)
        with pytest.raises(InputError, match="damaged"):
            AcousticModel.load(path)
