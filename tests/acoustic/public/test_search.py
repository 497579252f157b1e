"""The search over a public model's posteriors, and the times of tokens, against exhaustive answers."""

import itertools

import numpy as np
import pytest

from corpuskit.acoustic.public.attention import token_times, without_loop
from corpuskit.acoustic.public.ctc import Posteriors, SearchSettings, WordIndex, decode
from corpuskit.acoustic.public.words import in_order
from corpuskit.annotation import Interval
from corpuskit.lm.build import Settings, build_model
from corpuskit.lm.lookup import advance
from corpuskit.lm.model import ROOT

TOKENS = ["", " ", "a", "b"]


def text_of(words):
    return " ".join(word.label for word in words)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_best_of_all_paths(seed):
    model = build_model([["ab", "a"], ["b", "ab"], ["ab", "ba"]] * 3, Settings(order=2))
    settings = SearchSettings(lm_weight=1.0, hypotheses=5000)
    posteriors = Posteriors.of(np.random.default_rng(seed).normal(0, 1.5, (6, 4)), TOKENS, 0.02)

    def scored(path):
        words = "".join(TOKENS[token] for token, _ in itertools.groupby(path)).split()
        total, state = posteriors.log_probs[range(6), path].sum(), ROOT
        for word in words:
            log_prob, state = (
                advance(model.trie, state, model.ids[word]) if word in model.ids else (-np.inf, ROOT)
            )
            total += np.log1p(np.exp(log_prob + settings.letter_cost * len(word)))
        return total, " ".join(words)

    best = max(map(scored, itertools.product(range(4), repeat=6)))[1]
    assert text_of(decode(posteriors, WordIndex(model), settings)) == best


def test_text_in_another_language_changes_nothing():
    posteriors = Posteriors.of(np.random.default_rng(0).normal(0, 3, (200, 4)), TOKENS, 0.02)
    assert decode(posteriors, WordIndex(build_model([["नेपाल", "राम्रो"]]))) == decode(posteriors)


def test_a_known_word_gets_the_corpus_spelling_and_the_models_confidence():
    tokens = ["", "|", "N", "E", "P"]
    chances = np.full((5, 5), 1e-6)
    chances[range(5), [0, 2, 3, 4, 0]] = 1
    chances[2, 0] = 0.25
    posteriors = Posteriors.of(np.log(chances), [t.replace("|", " ") for t in tokens], 0.1)
    (word,) = decode(posteriors, WordIndex(build_model([["Nep"]])))
    assert word == (pytest.approx(0.06), pytest.approx(0.44), "Nep", pytest.approx(0.8, abs=1e-3))


def test_tokens_start_where_the_attention_moves():
    attention = np.full((2, 3, 60), 0.01)
    for token, (first, stop) in enumerate([(0, 10), (10, 45), (45, 60)]):
        attention[:, token, first:stop] = 1
    assert token_times(attention, 0.02) == pytest.approx([0, 0.2, 0.9])


def test_only_a_loop_at_the_end_is_cut():
    assert without_loop([7, 1, 2, 1, 2, 1, 2, 1]) == [7, 1, 2]
    assert without_loop([1, 1, 1, 2, 3, 2, 3]) == [1, 1, 1, 2, 3, 2, 3]


@pytest.mark.parametrize("seed", range(5))
def test_any_times_become_a_tier(seed):
    times = np.random.default_rng(seed).uniform(-0.1, 0.5, (30, 2))
    words = in_order([Interval(*pair, str(n)) for n, pair in enumerate(times.tolist())], 0.4)
    edges = [0, *(edge for word in words for edge in word[:2]), 0.4]
    assert edges == sorted(edges) and all(word.duration > 0 for word in words) and len(words) == 30
