"""Optional rules over phones."""

import pytest

from corpuskit.errors import UsageError
from corpuskit.phonetics.variation import MAX_VARIANTS, Variation, parse_rule
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Pronunciation

NE = Pronouncer(load_language("ne"))


def varied(said, *rules, pronouncer=NE):
    return [
        str(one) for one in Variation(list(map(parse_rule, rules)), pronouncer)((Pronunciation.parse(said),))
    ]


@pytest.mark.parametrize(
    ("rule", "said", "others"),
    [
        ("ʌ -> ∅ / C _ C", "k ʌ . m ʌ . l a", ["k m ʌ . l a", "k ʌ m . l a", "k m l a"]),
        ("ʌ ~> / V C _ C V", "k ʌ . m ʌ . l a", ["k ʌ m . l a"]),
        ("ph → f / V _ V", "pʰ a . pʰ u", ["pʰ a . f u"]),
        ("stop+voiced+velar > g / _ #", "ɡʱ a ɡʱ", ["ɡʱ a ɡ"]),
        ("s -> i s / # _ stop", "s k u l", ["i s . k u l"]),
        ("h -> 0 / . _", "b ʌ . h u t", ["b ʌ . u t"]),
        ("a i -> ai", "bʱ a . i", ["bʱ ai"]),
        ("V -> ∅", "a", []),
        ("* -> a", "spn", []),
    ],
)
def test_a_rule_adds_variants_wherever_it_fits(rule, said, others):
    assert varied(said, rule) == [said, *others]


def test_two_rules_never_rewrite_one_phone_at_once():
    assert set(varied("k a", "a -> o", "a -> e", "k -> ɡ")) == {f"{c} {v}" for c in "kɡ" for v in "aoe"}


def test_classes_hold_of_arpabet():
    lexicon = {"family": (Pronunciation.parse("F AE1 M AH0 L IY0"),)}
    english = Pronouncer(load_language("und"), lexicon)
    assert (
        varied("F AE1 M AH0 L IY0", "AH0 -> ∅ / nasal _ liquid", pronouncer=english)[1] == "F AE1 M . L IY0"
    )


def test_a_long_word_keeps_every_single_change():
    found = varied(" . ".join(["k ʌ", "m ʌ", "l ʌ"] * 7), "ʌ -> a")
    assert len(found) == MAX_VARIANTS
    assert sum(one.count("a") == 1 for one in found) == 21


@pytest.mark.parametrize(
    "rule", ["ʌ", "ʌ -> ∅ / C C", "∅ -> i / # _ s", "ʌ -> / _ ##", "ʌ -> / _ # C", "[ʌ] -> a"]
)
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(UsageError):
        parse_rule(rule)
