import math
import random
import tracemalloc
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.lm import raw_sentences
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.lm.build import Settings, build_model, estimate
from corpuskit.lm.model import START, UNKNOWN, NgramModel
from corpuskit.lm.scoring import next_log_probs, predict, score_text
from corpuskit.lm.smoothing import FIXED_DISCOUNTS
from corpuskit.lm.sources import Source
from corpuskit.lm.spill import Scratch
from tests.support.sentences import zipf_sentences

texts = st.lists(st.lists(st.sampled_from("abcde"), min_size=1, max_size=6), min_size=1, max_size=25)


def count_ngrams(sentences, order):
    padded = [("<s>", *sentence, "</s>") for sentence in sentences]
    return Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))


def listed(model):
    for level in model.levels:
        nodes = np.arange(level.start, level.stop)
        yield from zip(
            nodes, (tuple(model.words[w] for w in row) for row in model.ngrams(nodes)), strict=True
        )


def textbook_kneser_ney(sentences, order):
    """Chen and Goodman's equations, word for word."""
    raw = count_ngrams(sentences, order)
    preceded = Counter(ngram[1:] for ngram in raw if len(ngram) > 1)
    counts = {
        g: n if len(g) == order or g[0] == "<s>" else preceded[g] for g, n in raw.items() if g != ("<s>",)
    }
    discounts, following = {}, defaultdict(dict)
    for length in range(1, order + 1):
        n = Counter(count for ngram, count in counts.items() if len(ngram) == length)
        discounts[length] = [
            0,
            *(k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[k + 1] / n[k] for k in (1, 2, 3)),
        ]
    for ngram, count in counts.items():
        following[ngram[:-1]][ngram[-1]] = count

    def probability(word, context):
        lower = probability(word, context[1:]) if context else 1 / (len(following[()]) + 1)
        seen, discount = following.get(context), discounts[len(context) + 1]
        if not seen:
            return lower
        freed = sum(discount[min(count, 3)] for count in seen.values())
        return (seen.get(word, 0) - discount[min(seen.get(word, 0), 3)] + freed * lower) / sum(seen.values())

    return probability


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_kneser_ney_follows_the_textbook(order):
    sentences = zipf_sentences(1500, words=3000)
    model, truth = build_model(sentences, Settings(order=order)), textbook_kneser_ney(sentences, order)
    for sentence in zipf_sentences(15, seed=1) + sentences[:15]:
        for i, word in enumerate([*sentence, "</s>"]):
            context = ("<s>", *sentence[:i])[max(0, i + 2 - order) :]
            ours = next_log_probs(model, sentence[:i])[model.ids.get(word, UNKNOWN)]
            assert ours == pytest.approx(math.log(truth(word, context)), abs=1e-5)


@settings(max_examples=40)
@given(
    texts,
    st.just([]) | texts,
    st.builds(
        Settings,
        order=st.integers(1, 5),
        smoothing=st.sampled_from(["kneser-ney", "linear"]),
        max_words=st.none() | st.integers(1, 4),
        min_counts=st.lists(st.integers(1, 4), max_size=3).map(tuple),
    ),
)
def test_every_context_sums_to_one(news, transcripts, chosen):
    model = estimate([Source("news", news), Source("transcripts", transcripts)], chosen).load()
    for _, ngram in listed(model):
        for context in (ngram, ("unseen", *ngram)):
            probabilities = np.exp(next_log_probs(model, context))
            assert probabilities.sum() - probabilities[START] == pytest.approx(1, abs=1e-5)


@settings(max_examples=25)
@given(texts, st.integers(1, 5))
def test_counts_are_those_of_a_dictionary(sentences, order):
    model = estimate([Source("text", sentences)], Settings(order=order), scratch=Scratch(6000)).load()
    counts = {ngram: model.counts[node] for node, ngram in listed(model) if ngram != ("<unk>",)}
    assert counts == count_ngrams(sentences, order)


@pytest.mark.parametrize("smoothing", ["kneser-ney", "linear"])
def test_a_tight_memory_cap_gives_the_same_file(tmp_path, smoothing):
    sources = [
        Source("news", zipf_sentences(2500, words=60)),
        Source("said", zipf_sentences(300, words=60, seed=1)),
    ]
    chosen = Settings(order=5, smoothing=smoothing, min_counts=(1, 1, 2))
    roomy = estimate(sources, chosen).load()
    estimate(sources, chosen, scratch=Scratch(100_000, tmp_path)).save(tmp_path / "tight.npz")
    tight = NgramModel.load(tmp_path / "tight.npz")
    assert tight.words == roomy.words
    for ours, theirs in zip(tight.trie, roomy.trie, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-6)
    assert [path.name for path in tmp_path.iterdir()] == ["tight.npz"]


def test_memory_stays_below_the_size_of_the_model(tmp_path):
    sentences = zipf_sentences(40_000, words=1000)
    tracemalloc.start()
    try:
        estimate([Source("text", sentences)], Settings(order=5), scratch=Scratch(4_000_000)).save(
            tmp_path / "m.npz"
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6_000_000 < (tmp_path / "m.npz").stat().st_size / 1.5


def test_a_vocabulary_that_outgrows_the_cap_is_refused():
    with pytest.raises(CorpusKitError, match="Raise the memory cap"):
        estimate([Source("text", ([str(n)] for n in range(10**9)))], scratch=Scratch(10**6))


def test_tiny_text_falls_back_to_fixed_discounts():
    model = build_model([["a", "b"]], Settings(order=5))
    assert model.sizes == [5, 3, 2, 1]
    assert set(model.info["sources"][0]["discounts"]) == {FIXED_DISCOUNTS}
    assert predict(model, ["a"], 1)[0][0] == "b"


def test_no_text_is_refused():
    with pytest.raises(CorpusKitError, match="no words"):
        build_model([[], ["<s>", "</s>"]])


def test_linear_smoothing_is_the_papers_sum_with_fitted_weights():
    sentences = zipf_sentences(3000, words=50)
    model = build_model(sentences, Settings(order=3, smoothing="linear"))
    lambdas, counts = model.info["sources"][0]["lambdas"], count_ngrams(sentences, 3)
    tokens = sum(map(len, sentences)) + len(sentences)
    a, b, c = next(s for s in sentences if len(s) > 2)[:3]
    terms = [
        1 / (len(model.words) - 1),
        counts[c,] / tokens,
        counts[b, c] / counts[b,],
        counts[a, b, c] / counts[a, b],
    ]
    assert sum(lambdas) == pytest.approx(1)
    assert math.exp(next_log_probs(model, [a, b])[model.ids[c]]) == pytest.approx(
        np.dot(lambdas, terms), 1e-5
    )
    assert np.argmax(lambdas) == 2  # the text comes from a bigram process


def test_fitted_mixture_weights_beat_others_on_new_text():
    news, said = zipf_sentences(3000, step=3), zipf_sentences(600, seed=1)
    test = zipf_sentences(500, seed=2)
    sources = [Source("news", news), Source("transcripts", said)]
    fitted = score_text(estimate(sources).load(), test).perplexity
    for weights in [(0.9, 0.1), (0.5, 0.5), (0.0001, 0.9999)]:
        assert fitted < score_text(estimate(sources, Settings(weights=weights)).load(), test).perplexity


def test_a_cap_keeps_known_words_then_those_of_the_transcripts_then_the_commonest():
    sources = [Source("news", [list("aaabbc")]), Source("transcripts", [["d"]])]
    model = estimate(sources, Settings(max_words=3), known_words=["z"]).load()
    assert model.words[3:] == ["z", "d", "a"]
    assert model.counts[UNKNOWN + 1] == 3
    assert build_model([list("aaabbc")], Settings(min_word_count=2)).words[3:] == ["a", "b"]


def test_pruning_drops_rare_news_and_no_transcript():
    news, said = zipf_sentences(500), zipf_sentences(20, seed=1)
    chosen = Settings(min_counts=(2, 3))
    model = estimate([Source("news", news), Source("transcripts", said)], chosen).load()
    counts = count_ngrams(news + said, 3)
    wanted = {g for g, n in counts.items() if n >= len(g)} | set(count_ngrams(said, 3)) | {("<unk>",)}
    assert {ngram for _, ngram in listed(model)} == wanted


def test_a_damaged_model_file_is_refused(tmp_path):
    model, generator = build_model(zipf_sentences(20)), random.Random(0)
    for name in ("word", "first", "shorter"):
        for value in (-1, 10**6):
            damaged = getattr(model.trie, name).copy()
            damaged[generator.randrange(len(damaged))] = value
            replace(model, trie=model.trie._replace(**{name: damaged})).save(tmp_path / "m.npz")
            with pytest.raises(InputError, match="damaged"):
                NgramModel.load(tmp_path / "m.npz")


def test_perplexity_on_the_news_is_kenlms(data):
    """KenLM 0.3.0's `lmplz -o 5` and Python module give these on the same sentences."""
    model = build_model(islice(raw_sentences(data, "train"), 30_000), Settings(order=5))
    score = score_text(model, raw_sentences(data, "test"))
    assert (score.perplexity, score.perplexity_with_unknown) == pytest.approx((1342.834, 2967.613), rel=1e-5)
