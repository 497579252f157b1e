import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import OSA

from benchmarks.lm import news
from benchmarks.misspell import Trial
from corpuskit.errors import InputError
from corpuskit.lm.build import build_model
from corpuskit.lm.lookup import score_words
from corpuskit.lm.spelling.caution import Proposal, evidence_needed
from corpuskit.lm.spelling.channel import DROPPED_SIGN, WRONG_LETTER, Channel
from corpuskit.lm.spelling.corrector import Corrector, SpellingSettings
from corpuskit.lm.spelling.index import build_tree, find_words
from corpuskit.lm.spelling.path import CONTEXT_WEIGHT, Candidate, best_path
from corpuskit.lm.spelling.vocabulary import Vocabulary
from corpuskit.text.language import load_language
from corpuskit.text.tirhuta import from_devanagari
from corpuskit.workflows.text.language_models.sentences import text_sentences
from tests.support.sentences import zipf_sentences

NEPALI = load_language("ne")
TEXT = [
    "नेपालको राष्ट्रभाषा नेपाली हो। उनीहरू विद्यालयमा पढ्छन्। गाउँको विकास भयो। यो सम्बन्ध राम्रो छ।",
    "आजको दिन राम्रो छ। तिनी दीन दुःखी छन्। विद्यार्थीहरू आए।",
] * 300 + ["उनी नेपालि हुन्।"]


def corrector_of(texts, language=NEPALI, **settings):
    model = build_model(text_sentences(texts, language, tokenized=False))
    return Corrector(Vocabulary.learn(model), language, SpellingSettings(**settings))


@pytest.fixture(scope="module")
def corrector():
    return corrector_of(TEXT)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("नेपालको राष्ट्रभासा नेपालि हो", "नेपालको राष्ट्रभाषा नेपाली हो"),  # नेपालि is in the text too
        ("गाउंको बिकाश भयो।", "गाउँको विकास भयो।"),
        ("यो संबन्ध रामम्रो छ।", "यो सम्बन्ध राम्रो छ।"),
        ("उनीहरू विद्यलयमा पढछ्न्।", "उनीहरू विद्यालयमा पढ्छन्।"),
        ("आजको दीन राम्रो छ। तिनी दिन दुःखी छन्।", "आजको दिन राम्रो छ। तिनी दीन दुःखी छन्।"),
        ("उनीहरु, बिद्यार्थीहरु आए", "उनीहरु, विद्यार्थीहरु आए"),  # हरु is an accepted variant
    ],
)
def test_typical_errors_are_mended(corrector, typed, meant):
    assert corrector.correct(typed) == meant


def test_all_but_the_misspelled_word_stays(corrector):
    text = "\t“Nepl”  २०४६काे 12,5% (बिकास) &amp; a@b.np/बिकास नेपालि2 🙂 काठमाडौं\r\n\nक्ष" + "क" * 500
    assert corrector.correct(text) == text.replace("(बिकास)", "(विकास)")


@given(st.text("नेपालिीको ्ंँ\u200d।.1१a:\n&;¥", max_size=40))
def test_any_text_keeps_its_digits_latin_letters_and_punctuation(corrector, text):
    def others(line):
        return [letter for letter in line if letter in " ।.1१a:\n&;¥"]

    assert others(corrector.correct(text)) == others(text)


def test_a_few_sentences_are_enough():
    assert corrector_of(TEXT[:1]).correct("नेपालको राष्ट्रभासा नेपालि हो") == "नेपालको राष्ट्रभाषा नेपाली हो"


def test_tirhuta_is_corrected_in_tirhuta(corrector):
    typed, meant = map(from_devanagari, ("नेपालको राष्ट्रभासा हो", "नेपालको राष्ट्रभाषा हो"))
    assert corrector.correct(typed) == meant


def test_caution_holds_changes_back():
    assert corrector_of(TEXT, caution=40).correct("गाउँको बिकास") == "गाउँको बिकास"


def test_a_language_folder_brings_its_own_confusions(tmp_path):
    (tmp_path / "language.toml").write_text('code = "xx"\n', "utf-8")
    table, texts = tmp_path / "confusions.tsv", ["fotokopi", "fotokopi mesin"] * 50
    table.write_text("spellings\tprobability\nf ph\t0.2\nk c\t0.2\ni y\t0.2\n", "utf-8")
    assert corrector_of(texts, load_language(tmp_path)).correct("photocopy") == "fotokopi"
    table.write_text("spellings\tprobability\nf ph\t0.2\nk c\toften\n", "utf-8")
    with pytest.raises(InputError, match="line 3"):
        corrector_of(texts, load_language(tmp_path))


@given(st.sets(st.text("abc", min_size=1, max_size=6), min_size=1), st.text("abcd", min_size=1, max_size=6))
def test_the_index_finds_what_a_scan_within_two_edits_does(vocabulary, typed):
    words = sorted(vocabulary)
    tree = build_tree(words, np.arange(len(words)), np.zeros(len(words)))
    found = find_words(tree, typed, list(Channel([]).edits(typed)), [(2 * WRONG_LETTER, math.inf)])
    distances = [OSA.distance(word, typed) for word in words]
    assert {i for i, distance in enumerate(distances) if distance <= 2} <= set(found)
    assert all(distances[i] <= 3 and cost <= distances[i] * WRONG_LETTER for i, cost in found.items())


def test_the_best_path_is_the_best_of_all():
    model, generator = build_model(zipf_sentences(300, words=8)), np.random.default_rng(0)

    def score(path):
        log_prob = score_words(model.trie, np.array([c.word for c in path], np.int32)).sum()
        return CONTEXT_WEIGHT * log_prob - sum(c.cost for c in path)

    for _ in range(10):
        slots = [
            [Candidate(w, generator.random(), None) for w in generator.integers(3, 11, 3)] for _ in range(5)
        ]
        assert score(best_path(model.trie, slots)) == pytest.approx(
            max(map(score, itertools.product(*slots)))
        )


VARIED = ["जनसंख्या बढ्यो। काठमाडौं ठूलो छ। उनीहरू आएको निर्णय भयो।"] * 300


@pytest.mark.parametrize(
    ("typed", "styled"), [("जनसङ्ख्या", "जनसंख्या"), ("काठमाडौँ", "काठमाडौं"), ("उनीहरु", "उनीहरू"), ("आएकाे", "आएको")]
)
def test_accepted_variants_change_only_in_the_house_style(typed, styled):
    assert corrector_of(VARIED).correct(typed) == typed
    assert corrector_of(VARIED, house_style=True).correct(typed) == styled


@pytest.fixture(scope="module")
def of_news(data):
    """Of a fifth of the news; `benchmarks.spelling` measures the model of all of it."""
    return corrector_of(itertools.islice(news(data, "train"), 0, None, 5))


def test_synthetic_errors_in_the_news_are_mended(of_news, data):
    trial = Trial([line for text in news(data, "test") for line in text.splitlines()][::20])
    tally = trial.score(map(of_news.correct, trial.lines))
    assert tally.mended_percent >= 60
    assert tally.changed_percent <= 0.5


def test_names_and_rare_words_stay_while_a_common_word_is_mended(of_news):
    sound = "रास्वपा, जसपा र लोसपाका नेताले निषेचित अण्डाबारे {} गरे।"
    assert of_news.correct(sound.format("निणय")) == sound.format("निर्णय")


def test_an_odd_spelling_that_comes_again_needs_more_evidence():
    once = Proposal("केप", "केपी", DROPPED_SIGN, 0, 500)
    assert evidence_needed(once._replace(typed_in_text=2)) > evidence_needed(once)
    habit = Proposal("नेपालि", "नेपाली", 4.5, 0, 500)
    assert evidence_needed(habit._replace(typed_in_text=2)) == evidence_needed(habit)
