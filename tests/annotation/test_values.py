import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import Interval, PointTier, Tier, frames_to_seconds
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.conventions import with_empty_silence, with_our_names
from tests.support.corpora import proposal, tier


@given(st.lists(st.tuples(st.floats(-1, 3), st.floats(0, 1))))
def test_any_units_give_a_tiled_tier(spans):
    units = [Interval(start, start + length, "x") for start, length in sorted(spans)]
    assert Tier.from_units("t", units, end=2.0).is_tiled


def test_mask_gives_numbered_runs_of_a_least_length():
    made = Tier.from_mask("t", np.array([1, 1, 0, 1, 0, 1, 1, 1]), step_s=0.25, min_s=0.5)
    assert made.units == [Interval(0, 0.5, "1"), Interval(1.25, 2.0, "2")]


def test_boundary_lies_midway_between_frame_centres():
    assert frames_to_seconds(3, 0.01, first_centre_s=0.0125) == pytest.approx((0.0325 + 0.0425) / 2)


def test_nesting_faults_give_the_time():
    assert nesting_faults(proposal()) == []
    assert nesting_faults([tier("words", (0.2, 0.75, "x")), proposal()[1]]) == [("words", "phones", [0.75])]


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (["Word", "phoneme", "notes"], ["words", "phones", "notes"]),
        (["anna - words", "anna - phones"], ["words", "phones"]),
        (["a - Words", "word@b"], ["a - words", "b - words"]),
        (["Word", "words"], ["Word", "words"]),
        (["x", "x"], ["x", "x (2)"]),
    ],
)
def test_other_names_for_our_tiers(theirs, ours):
    assert [t.name for t in with_our_names([tier(name) for name in theirs], {})] == ours


def test_renaming_wins_and_point_tiers_keep_their_names():
    tiers = [tier("words"), tier("Mot"), PointTier("Phone", (), 0, 2)]
    assert [t.name for t in with_our_names(tiers, {"Mot": "words"})] == ["words (2)", "words", "Phone"]


def test_sil_is_silence_unless_it_is_a_syllable():
    syllables = tier("syllables", (0, 0.3, "sil"), (0.3, 0.9, "sil"), (0.9, 1, " sp "))
    phones = tier("phones", (0, 0.3, "SIL"), (0.3, 0.5, "s"), (0.5, 0.7, "i"), (0.7, 0.9, "l"))
    notes = tier("notes", (0, 1, "sil"))
    cleaned = with_empty_silence([syllables, phones, notes], spoken={})
    assert [[unit.label for unit in t.units] for t in cleaned] == [["sil"], ["s", "i", "l"], ["sil"]]
    assert cleaned[0].units[0].start == 0.3
