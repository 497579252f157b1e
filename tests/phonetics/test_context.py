import pytest

from corpuskit.annotation import Interval
from corpuskit.phonetics.context import PAUSE, Speech


def row(start, labels, step):
    return [Interval(start + step * at, start + step * (at + 1), label) for at, label in enumerate(labels)]


TIERS = {
    "words": [Interval(1.0, 1.5, "kamal"), Interval(1.5, 1.6, "o"), Interval(2.0, 2.2, "ta")],
    "syllables": [
        Interval(1, 1.2, "ka"),
        Interval(1.2, 1.5, "mal"),
        Interval(1.5, 1.6, "o"),
        Interval(2, 2.2, "ta"),
    ],
    "phones": row(1.0, "kamalo", 0.1) + row(2.0, "ta", 0.1),
    "burst": [Interval(2.05, 2.05, "")],
}


def test_a_phone_knows_its_place():
    found = Speech(TIERS, {}).context("phones", 4, 4)
    assert found[:4] == ("a", "o", 0, 0)
    assert found[4:12] == ("mal", "coda", "final", "initial", 5, 5, 2, 2)
    assert found[12:] == (PAUSE, "o", "k a . m a l", pytest.approx(4 / 0.8))


def test_a_pause_is_no_neighbour_and_unknown_speech_is_no_pause():
    found = Speech(TIERS, {}).context("phones", 5, 5)
    assert (found.next_label, found.pause_after_s) == (PAUSE, pytest.approx(0.4))
    assert (found.place_in_syllable, found.place_in_word, found.place_in_phrase) == (
        "nucleus",
        "only",
        "final",
    )
    found = Speech(TIERS, {}, unknown=[(1.6, 2.0)]).context("phones", 5, 5)
    assert (found.next_label, found.pause_after_s, found.place_in_phrase) == (None, None, None)


def test_a_point_and_a_sequence_have_their_words():
    speech = Speech(TIERS, {})
    assert speech.context("burst", 0, 0).syllable == "ta"
    assert [word.label for word in speech.words_of("phones", 4, 5)] == ["kamal", "o"]
    assert speech.context("phones", 4, 5).pronunciation == "k a . m a l # o"
