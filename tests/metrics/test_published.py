from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import TIER_ORDER, Tier
from corpuskit.metrics.published import PublishedCounts


def tier(*spans):
    return Tier.from_spans("any", spans, end=100.0)


def touching(*edges):
    return tier(*pairwise(edges))


def test_syllable_accuracy_of_the_maithili_papers_table():
    true = tier((2, 17), (29, 37), (38, 47), (60, 73))
    found = tier((2, 17), (29, 37), (38, 45), (60, 73))
    assert PublishedCounts.of("syllables", true, found).figures() == {
        "syllable_accuracy": pytest.approx(94.4, abs=0.05)
    }


def test_joined_syllables_score_no_worse_than_none():
    true = touching(1, 2, 3, 4)
    assert PublishedCounts.of("syllables", true, tier((1, 4))).figures() == {"syllable_accuracy": 0}
    assert PublishedCounts.of("syllables", true, tier()).figures() == {"syllable_accuracy": 0}


def test_a_phone_cut_in_three_is_one_false_alarm():
    true = touching(1.0, 1.3, 1.6, 1.9, 2.2)
    found = touching(1.0, 1.1, 1.2, 1.34, 1.9, 2.2)
    assert PublishedCounts.of("phones", true, found).figures() == pytest.approx(
        {"non_detection": 25, "false_alarms": 25, "detected_within_30ms": 75, "error_spread_ms": 20}
    )


def test_the_closest_boundary_is_the_detection():
    figures = PublishedCounts.of("phones", touching(1, 2, 3), touching(1, 1.96, 2, 3)).figures()
    assert (figures["error_spread_ms"], figures["false_alarms"]) == (0, 50)


def test_deviation_is_signed_and_spans_a_broken_unit():
    true, found = tier((1, 2), (5, 6), (8, 9)), tier((0.9, 1.4), (1.5, 2.2), (4.9, 5.9))
    assert PublishedCounts.of("speech", true, found).figures() == pytest.approx(
        {
            "start_deviation_ms": -100,
            "end_deviation_ms": 50,
            "absolute_deviation_ms": 125,
            "missed_units": 100 / 3,
        }
    )


def test_incomplete_empty_and_merged_splits():
    true = tier((1, 2), (3, 4), (5, 6), (7, 8), (9, 10))
    found = tier((1.02, 2.1), (2.4, 2.6), (3, 6), (7, 7.4), (7.5, 8), (9, 9.9))
    figures = PublishedCounts.of("words", true, found).figures()
    assert [figures[f"{kind}_splits"] for kind in ("incomplete", "empty", "merged")] == [60, 20, 20]


def test_counts_are_pooled_before_dividing():
    right = PublishedCounts.of("syllables", touching(1, 2, 3, 4), touching(1, 2, 3, 4))
    wrong = PublishedCounts.of("syllables", tier((1, 2)), tier())
    assert sum([right, wrong], PublishedCounts()).figures() == {"syllable_accuracy": 75}


def test_nothing_to_count_gives_no_figures():
    assert PublishedCounts().figures() == {}
    assert PublishedCounts.of("glosses", tier((1, 2)), tier((1, 2))).figures() == {}
    assert all(PublishedCounts.of(kind, tier(), tier((1, 2))).figures() == {} for kind in TIER_ORDER)


@given(st.sets(st.integers(0, 500), min_size=2, max_size=30), st.sampled_from(TIER_ORDER))
def test_a_tier_is_perfect_against_itself(edges, kind):
    same = touching(*(edge / 100 for edge in sorted(edges)))
    for name, value in PublishedCounts.of(kind, same, same).figures().items():
        assert value == (100 if name in ("syllable_accuracy", "detected_within_30ms") else 0)
