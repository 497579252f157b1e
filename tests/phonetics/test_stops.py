"""On synthetic stops, whose landmarks are known exactly."""

import pytest

from corpuskit.annotation import Interval
from corpuskit.phonetics import landmark_tiers as tiers
from corpuskit.phonetics.landmark_tiers import as_tiers, read_stops
from corpuskit.phonetics.stops import Landmarks, find_landmarks, stops_among
from tests.support.stops import BURST_S, CLOSURE_S, between_vowels


def measured(label, **sound):
    audio, phones = between_vowels(label, **sound)
    [stop] = stops_among(phones)
    [found] = read_stops([stop.phone], as_tiers([(stop.phone, find_landmarks(audio, 0.0, stop))]))
    return found


@pytest.mark.parametrize(("label", "lag_s"), [("p", 0.015), ("k", 0.03), ("pʰ", 0.08), ("b", 0.02)])
def test_a_lag_is_positive_whatever_the_label(label, lag_s):
    found = measured(label, lag_s=lag_s)
    assert found.burst_s == pytest.approx(BURST_S, abs=0.003)
    assert (found.vot_ms, found.closure_ms) == pytest.approx(
        (1000 * lag_s, 1000 * (BURST_S - CLOSURE_S)), abs=7
    )


def test_prevoicing_is_negative_and_a_breathy_release_is_measured():
    found = measured("bʱ", lag_s=0.07, voice_bar=True)
    assert (found.vot_ms, found.breathy_ms) == pytest.approx((1000 * (CLOSURE_S - BURST_S), 70), abs=10)
    assert measured("b", lag_s=0.01, voice_bar=True).breathy_ms is None


def test_a_stop_without_a_closure_gets_no_number():
    assert measured("b", lenited=True) == tiers.StopMeasures(stop_note=tiers.NO_BURST)


def test_a_geminate_is_one_stop_and_a_cluster_two():
    def spans(labels):
        phones = [Interval(at, at + 1, label) for at, label in enumerate(labels.split())]
        return [stop.phone[:3] for stop in stops_among(phones)]

    assert spans("a t tʰ a") == [(1, 3, "tʰ")]
    assert spans("a k t a ʔ") == [(1, 2, "k"), (2, 3, "t")]


def test_in_a_cluster_the_lag_goes_to_its_own_stop():
    first, second = Interval(0.6, 0.67, "k"), Interval(0.67, 0.8, "tsʰ")
    marked = as_tiers([(first, Landmarks()), (second, Landmarks(None, 0.669, 0.79))])
    assert [one.vot_ms for one in read_stops([first, second], marked)] == [None, pytest.approx(121)]


@pytest.mark.parametrize(
    ("vot", "expected"),
    [
        ((1.1, 1.13, "lag"), 30),
        ((1.07, 1.13, "lag"), 60),  # the burst was moved on this tier alone
        ((1.02, 1.1, "lead"), -80),
        ((1.02, 1.1, "vot"), -80),
        ((1.1, 1.13, "vot"), 30),
        ((1.1, 1.13, "lead"), None),
    ],
)
def test_corrected_tiers_give_the_sign_or_no_number(vot, expected):
    marked = {"closure": [Interval(1.0, 1.1, "closure")], "vot": [Interval(*vot)]}
    [found] = read_stops([Interval(1.0, 1.12, "b")], marked)
    assert (found.vot_ms, found.stop_note) == (pytest.approx(expected), None if expected else tiers.DISAGREE)
