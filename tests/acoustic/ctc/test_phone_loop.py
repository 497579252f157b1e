import numpy as np

from corpuskit.acoustic.ctc.alphabet import phone_unit
from corpuskit.acoustic.ctc.phones import PhoneLoop, phone_model

PHONES = ("a", "i", "k", "t", "s")


def decoded(loop, *spikes):
    """A spike in every sixth frame; a string of several phones shares it equally."""
    ids = phone_model().unit_ids
    posteriors = np.full((6 * len(spikes), len(ids)), 1e-6)
    posteriors[:, 0] = 1
    for number, phones in enumerate(spikes):
        for phone in phones:
            posteriors[6 * number + 2, [0, ids[phone_unit(phone)]]] = 1e-6, 1 / len(phones)
    return loop.decode(np.log(posteriors), 0.12 * len(spikes))


def labels(loop, *spikes):
    return [unit.label for unit in decoded(loop, *spikes)]


def test_phones_have_their_times_and_a_repeated_one_counts_twice():
    found = decoded(PhoneLoop.of(PHONES), "", "k", "a", "a", "")
    assert [unit.label for unit in found] == ["k", "a", "a"]
    np.testing.assert_allclose(
        [unit[:2] for unit in found], [(0.12, 0.24), (0.24, 0.36), (0.36, 0.48)], atol=0.05
    )
    assert min(unit.confidence for unit in found) > 0.9


def test_a_language_gets_its_own_nearest_phones():
    loop = PhoneLoop.of(["q", "ɑ", "ɪ", "ʃ"])
    assert labels(loop, "k", "a", "s", "i") == ["q", "ɑ", "ʃ", "ɪ"]
    assert labels(loop) == labels(loop, "", "") == []


def test_a_lexicon_settles_what_the_sound_leaves_open():
    for stop in "kt":
        loop = PhoneLoop.of(PHONES, [["a", stop, "i"]] * 50)
        assert labels(loop, "a", "kt", "i") == ["a", stop, "i"]
