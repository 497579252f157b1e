"""The letter search, against a list of all texts; and what is made of its spikes."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.special import log_softmax

from corpuskit.acoustic.ctc.alphabet import SPACE
from corpuskit.acoustic.ctc.lexicon import NONE, build_lexicon, likeliest_words
from corpuskit.acoustic.ctc.search import Weights, search
from corpuskit.acoustic.ctc.timing import cut_at_words, unit_times
from corpuskit.lm.build import build_model
from corpuskit.lm.lookup import advance, score_words, start_state
from corpuskit.lm.model import END, ROOT
from corpuskit.nn.ctc import ctc_loss, force_align

UNITS = ("", " ", "a", "b")
WORDS = build_model([["ab", "a"], ["ab", "ba", "a"], ["bb"], ["xa"]])
LEXICON = build_lexicon(WORDS, likeliest_words(WORDS, 100), UNITS)


def language_score(text, weights):
    state, total = start_state(WORDS.trie), 0.0
    for word in text.split():
        letters = np.array([*(LEXICON.letter[UNITS.index(letter)] for letter in word), END])
        log_prob, context = (
            weights.unknown + weights.spelling * score_words(LEXICON.spelling, letters).sum(),
            state,
        )
        while context != ROOT:
            log_prob, context = log_prob + WORDS.trie.backoff[context], WORDS.trie.shorter[context]
        known, state = advance(WORDS.trie, state, WORDS.ids[word]) if word in WORDS.ids else (-np.inf, ROOT)
        total += (
            weights.lm * np.logaddexp(known, log_prob) + weights.word_bonus + weights.letter_bonus * len(word)
        )
    return total


@pytest.mark.parametrize("seed", range(12))
def test_a_wide_search_finds_the_best_of_all_texts(seed):
    scores = log_softmax(np.random.default_rng(seed).normal(0, 2.5, (6, 4)), axis=1)
    weights, sounds = Weights(0.6, 0.8, math.log(0.2), 0.5, 0.3, 60.0, 2000), {}
    for letters in (one for size in range(7) for one in product(" ab", repeat=size)):
        text, loss = (
            " ".join("".join(letters).split()),
            ctc_loss(scores, np.array([*map(UNITS.index, letters)]))[0],
        )
        sounds[text] = sounds.get(text, 0) + math.exp(-loss)
    best = max(
        (one for one in sounds if sounds[one]), key=lambda t: math.log(sounds[t]) + language_score(t, weights)
    )
    labels, ids = search(scores, LEXICON, weights)
    assert "".join(UNITS[label] for label in labels).split() == best.split()
    assert ids.tolist() == [WORDS.ids.get(word, NONE) for word in best.split()]


def spikes(labels, places, frames):
    logits = np.zeros((frames, len(UNITS)))
    logits[:, 0], logits[places, labels] = 8, 16
    return log_softmax(logits, axis=1)


def test_a_new_word_is_spelt_unless_the_vocabulary_is_closed():
    scores, weights = spikes([2, 3, 2, 3], [1, 3, 5, 7], 9), Weights(0.5, 1.0, -3.0, 0.0, 0.0, 25.0, 50)
    assert [one.tolist() for one in search(scores, LEXICON, weights)] == [[2, 3, 2, 3, SPACE], [NONE]]
    assert search(scores, LEXICON, weights._replace(unknown=-1e6))[1].tolist() == [WORDS.ids["ab"]] * 2


def test_a_long_utterance_is_cut_in_its_pauses_and_loses_no_word():
    labels = np.array([2, 3, SPACE] * 12)[:-1]
    places = 40 + 4 * np.arange(35) + 30 * (np.arange(35) // 9)
    pieces = cut_at_words(force_align(spikes(labels, places, 400), labels), labels, 400, 100)
    assert [piece.labels.tolist() for piece in pieces] == [labels[:8].tolist()] * 4
    for number, piece in enumerate(pieces):
        assert piece.first < places[9 * number] < places[9 * number + 7] < piece.stop <= piece.first + 100


def test_units_touch_unless_a_pause_parts_them_and_stay_inside_the_audio():
    (a, b), (c, d), (e, f) = unit_times([(0, 5), (9, 12), (40, 50)], 1.0)
    assert (a, b, c, f) == (0, 0.14, 0.14, 1.0) and 0.24 < d < 0.4 < 0.7 < e < 0.8
