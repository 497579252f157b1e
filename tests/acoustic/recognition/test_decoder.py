"""The decoder against an exhaustive search that aligns every possible sentence on its own."""

import itertools
import math

import numpy as np
import pytest

from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.model import FIRST, LAST, SILENCE, SPECIAL_PHONES, AcousticModel
from corpuskit.acoustic.recognition.decoder import Decoder, DecoderSettings, best_words
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.errors import CorpusKitError
from corpuskit.lm import build
from corpuskit.lm.lookup import score_words
from corpuskit.lm.model import END
from corpuskit.text.words import Pronunciation

PHONES = (*SPECIAL_PHONES, "a", "b", "c")
PDFS = 60
SAID = {"a": ["a"], "ab": ["a b"], "abc": ["a b c"], "ca": ["c a", "b a"], "cah": ["c a"], "c": ["c"]}
LEXICON = {
    word: tuple(Pronunciation.parse(way, 0.5**i) for i, way in enumerate(ways)) for word, ways in SAID.items()
}
WIDE = DecoderSettings(lm_weight=2.0, word_penalty=0.3, beam=200, word_beam=200, max_active=100_000)


def random_model(random):
    tying = random.integers(3, PDFS, size=(5, 5, 5, 4, 3))
    tying[:, SILENCE] = range(3)
    gmms = Gmms.single(np.zeros((PDFS, 39)), np.ones((PDFS, 39)))
    return AcousticModel(PHONES, tying, gmms, random.uniform(0.3, 0.7, (5, 3)), FeaturePipeline())


def random_lm(random, order):
    sentences = [list(random.choice(list(SAID), random.integers(1, 6))) for _ in range(25)]
    return build.build_model(sentences, build.Settings(order=order), known_words=SAID)


def chain(model, ways):
    """The pdfs and phones of the states of pronunciations in a row; None is a pause."""
    units = []
    for way in ways:
        ids = [PHONES.index(phone) for phone in way.phones] if way else []
        units += [(p, FIRST * (i == 0) + LAST * (i == len(ids) - 1)) for i, p in enumerate(ids)] or [
            (SILENCE, 0)
        ]
    phones = [SILENCE, *(phone for phone, _ in units), SILENCE]
    pdfs = [
        model.tying[phones[i], phone, phones[i + 2], position] for i, (phone, position) in enumerate(units)
    ]
    return np.concatenate(pdfs), model.loops[phones[1:-1]].ravel()


def aligned_score(scores, pdfs, loops):
    stay, leave = 0.1 * np.log(loops), 0.1 * np.log1p(-loops)
    best = np.full(len(pdfs), -np.inf)
    best[0] = scores[0, pdfs[0]]
    for row in scores[1:]:
        best = np.maximum(best + stay, np.append(-np.inf, (best + leave)[:-1])) + row[pdfs]
    return best[-1] + leave[-1]


def sentences(phones_left, after_pause=False):
    yield ()
    if phones_left and not after_pause:
        yield from (((None, None), *rest) for rest in sentences(phones_left - 1, True))
    for word, ways in LEXICON.items():
        for way in ways:
            if len(way.phones) <= phones_left:
                yield from (((word, way), *rest) for rest in sentences(phones_left - len(way.phones)))


def exhaustive(model, lm, scores):
    totals = {}
    for sentence in itertools.islice(sentences(len(scores) // 3), 1, None):
        words = tuple(word for word, _ in sentence if word)
        total = aligned_score(scores / WIDE.lm_weight, *chain(model, [way for _, way in sentence]))
        total += score_words(lm.trie, np.array([*map(lm.ids.get, words), END])).sum()
        total += sum(
            math.log(way.weight) - 0.3 if way else math.log(WIDE.pause_probability) for _, way in sentence
        )
        totals[words] = max(total, totals.get(words, -np.inf))
    return totals


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_an_unpruned_search_finds_the_best_sentence(order):
    for seed in range(4):
        random = np.random.default_rng([order, seed])
        model, lm = random_model(random), random_lm(random, order)
        scores = random.normal(0, 4, (16, PDFS)).astype(np.float32)
        decoder = Decoder(model, Vocabulary(lm, LEXICON))
        path = best_words(decoder.lattice(scores, WIDE), WIDE)
        totals = exhaustive(model, lm, scores)
        assert totals[tuple(decoder.spelled(path))] == pytest.approx(max(totals.values()), abs=1e-3)
        assert [found.start for found in path] == [0, *(found.end for found in path[:-1])]
        assert path[-1].end == 16


def clear_speech(model, words):
    pdfs, _ = chain(model, [word and LEXICON[word][0] for word in words])
    return np.where(np.repeat(pdfs, 2)[:, None] == np.arange(PDFS), 0, -60).astype(np.float32)


def test_times_are_exact_and_homophones_share_their_confidence():
    model = random_model(np.random.default_rng(0))
    lm = build.build_model([["abc"]] + [["ca"]] * 30 + [["cah"]] * 10, build.Settings(order=1))
    decoder = Decoder(model, Vocabulary(lm, LEXICON))
    path = best_words(decoder.lattice(clear_speech(model, [None, "abc", None, "ca"])), DecoderSettings())
    assert decoder.spelled(path) == ["abc", "ca"]
    assert [(found.start, found.end) for found in path] == [(0, 6), (6, 24), (24, 30), (30, 42)]
    assert [path[1].confidence, path[3].confidence] == pytest.approx([1, 0.75], abs=0.03)


@pytest.mark.parametrize("frames", [0, 1, 2, 3, 200])
@pytest.mark.parametrize(
    "settings", [DecoderSettings(), DecoderSettings(beam=0.01, word_beam=0.01, max_active=10)]
)
def test_any_length_and_any_beam_give_a_path(frames, settings):
    random = np.random.default_rng(frames)
    decoder = Decoder(random_model(random), Vocabulary(random_lm(random, 3), LEXICON))
    path = best_words(
        decoder.lattice(random.normal(0, 30, (frames, PDFS)).astype(np.float32), settings), settings
    )
    assert all(0 <= found.start < found.end <= frames and 0 <= found.confidence <= 1 for found in path)


def test_a_vocabulary_that_cannot_be_said_is_refused():
    random = np.random.default_rng(0)
    with pytest.raises(CorpusKitError, match="No word"):
        Decoder(random_model(random), Vocabulary(random_lm(random, 2), {"a": (Pronunciation.parse("x y"),)}))
