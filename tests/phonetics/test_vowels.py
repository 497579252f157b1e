import numpy as np
import pytest
import scipy.stats

from corpuskit.phonetics import vowels
from corpuskit.phonetics.vowels import Vowel, VowelSpace

CENTRES = {"i": (320, 2500, 3100), "a": (850, 1450, 2800), "u": (350, 850, 2700)}


def steady(phone, formants, voiced=1.0):
    return Vowel(phone, np.tile(np.array(formants, float), (5, 1)), voiced)


def speaker(scale=1.0, phones="iau"):
    rng = np.random.default_rng(0)
    return [
        steady(p, scale * np.array(CENTRES[p]) * rng.normal(1, 0.04, 3)) for p in phones for _ in range(20)
    ]


def test_z_scores_are_lobanovs_and_leave_out_what_is_implausible():
    spoken = speaker()
    middles = np.array([vowel.track_hz[2] for vowel in spoken])
    space = VowelSpace.fit([*spoken, steady("u", (900, 2700, 3500))], 5500)
    assert space.normalise(middles) == pytest.approx(scipy.stats.zscore(middles, ddof=1))
    assert VowelSpace.fit(speaker(1.3), 8000).normalise(1.3 * middles) == pytest.approx(
        space.normalise(middles)
    )


def test_one_or_two_vowels_give_no_z_scores():
    assert np.isnan(VowelSpace.fit(speaker(phones="ia"), 5500).normalise(np.ones(3))).all()


def test_each_kind_of_fault_is_named():
    space, jumping = VowelSpace.fit(speaker(), 5500), steady("e", (450, 2200, 2900))
    jumping.track_hz[2, 0] = 750
    cases = {
        "": steady("a", CENTRES["a"]),
        vowels.MISSING: steady("a", (np.nan, 1400, 2800)),
        vowels.UNVOICED: steady("a", CENTRES["a"], 0.0),
        vowels.RANGE: steady("a", (1450, 2400, 3500)),
        vowels.QUALITY: steady("i", (320, 900, 2500)),
        vowels.JUMP: jumping,
        vowels.OUTLIER: steady("a", (500, 1450, 2800)),
    }
    assert [space.fault(vowel) for vowel in cases.values()] == list(cases)
