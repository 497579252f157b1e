"""A pronunciation is learned only from phones that are surely its word's own."""

import unicodedata

import pytest

from corpuskit.acoustic.alignment.corrected import surely_whole
from corpuskit.annotation import Annotation, Interval
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.text.words import Pronunciation, Word
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.learning.learn import learn
from tests.support.praat_user import User, labels

NAME = "female1-10"
GUESSED = {"सहरबाट": "s ʌ h ʌ r ʌ b a ʈ ʌ", "गाउँ": "ɡ ã u"}
SAID = {"सहरबाट": ["s ʌ h ʌ r ʌ b a ʈ"], "गाउँ": [unicodedata.normalize("NFC", "ɡ a ũ")]}


def lexicon(ways):
    return {word: (Pronunciation.parse(way),) for word, way in ways.items()}


@pytest.fixture
def correct(user, synthetic, tmp_path):
    """Imports the synthesiser's own tiers, of a sentence for which the lexicon has two words wrong."""

    def with_tiers(*names):
        save_lexicon(user.store, lexicon(GUESSED), "user")
        own = User(user.store, synthetic / "audio" / f"{NAME}.wav", NAME)
        truth, path = (
            read_textgrid(synthetic / "reference" / f"{NAME}.TextGrid"),
            tmp_path / f"{NAME}.TextGrid",
        )
        write_textgrid(path, Annotation(tuple(truth[name] for name in names), truth.end))
        own.take_in(path)
        return own

    return with_tiers


@pytest.mark.parametrize(
    "names, refitted", [(["words", "phones"], False), (["phones"], False), (["phones"], True)]
)
def test_a_word_that_is_said_shorter_takes_no_phone_from_the_next(correct, names, refitted):
    user = correct(*names)
    if refitted:
        user.align()
    assert learn(user.store, jobs=1).aligner.pronunciations == SAID
    assert not check(user.store, recordings=[NAME], jobs=1).problems


def test_one_that_was_learned_so_is_found_and_replaced(correct):
    user = correct("words", "phones")
    learn(user.store, jobs=1)
    save_lexicon(user.store, lexicon({"गाउँ": "u"}), "learned")
    assert [one.subject for one in check(user.store, recordings=[NAME], jobs=1).problems] == ["गाउँ"]
    user.align()
    assert list(load_lexicon(user.store, "learned")) == ["सहरबाट"]
    assert learn(user.store, jobs=1).aligner.pronunciations == {"गाउँ": SAID["गाउँ"]}


def test_a_placed_syllable_outlasts_its_vowel_being_retyped_as_a_consonant(user):
    edge = user.tiers["syllables"].units[1].start
    user.move(edge, edge - 0.015, ["syllables", "phones"])
    user.take_in()
    user.retype(3, "ɹ", "phones")
    user.take_in()
    user.align()
    assert not user.is_stale
    first, second = user.tiers["syllables"].units[:2]
    assert (first.label, second.label, second.start) == ("ne", "pɹl", pytest.approx(edge - 0.015))


def test_a_phone_that_was_retyped_at_the_edge_of_an_exported_word_is_learned(user):
    user.retype(4, "r", "phones")
    user.take_in()
    assert learn(user.store, jobs=1).aligner.pronunciations == {"नेपाल": ["n e p a r"]}


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("then", ["the next word", "a retyped word", "a new word", "a pause"])
def test_a_word_whose_edge_is_put_on_one_of_its_corrected_phones_is_not_cut_short(user, then, at_once):
    phones, first = user.tiers["phones"].units, user.tiers["words"].units[0]
    user.move(phones[-1].start, phones[-1].start + 0.011, ["phones"])
    if not at_once:
        user.take_in()
        user.align()
        user.export()
    if then in ("a new word", "a pause"):
        new = [Interval(phones[2].end, first.end, "किताब")] * (then == "a new word")
        user.edit(["words"], lambda old: [old[0]._replace(end=phones[2].end), *new, *old[1:]])
    else:
        user.move(first.end, phones[2].end)
    if then == "a retyped word":
        user.retype(1, "किताब")
    user.take_in()
    assert not learn(user.store, jobs=1).aligner.pronunciations
    user.align()
    user.assert_settled()
    assert user.tiers["words"].units[0].end == pytest.approx(phones[2].end, abs=1e-5)
    assert user.tiers["phones"].units[-1].start == pytest.approx(phones[-1].start + 0.011)
    assert not learn(user.store, jobs=1).aligner.pronunciations


@pytest.mark.parametrize("typed", [1, 6])
def test_phones_that_were_typed_outlast_an_edge_that_is_dragged_over_some(user, typed):
    user.retype(typed, "i", "phones")
    user.take_in()
    user.export()
    before = user.tiers["phones"]
    user.move(user.tiers["words"].units[0].end, before.units[1].end + 0.013)
    user.take_in()
    user.align()
    assert labels(user.tiers["phones"]) == labels(before)


@pytest.mark.parametrize(
    "said, sure",
    [
        ("g a m|m i t", [True, True]),
        ("g o m|m i d", [True, True]),
        ("g a|m i t", [False, False]),  # whose is the m?
        ("g a m e|m i t", [False, False]),
        ("g a m e|_ m i t", [True, True]),
        ("e _ g a m|m i t", [False, True]),
        ("g a m i t|", [False, False]),
    ],
)
def test_without_words_an_edge_must_show_in_the_labels(said, sure):
    words = [Word(way, (way,), (Pronunciation.parse(way),), "lexicon") for way in ("g a m", "m i t")]
    left, right = (part.split() for part in said.split("|"))
    phones = [
        [Interval(at, at + 1, label) for at, label in enumerate(part, first) if label != "_"]
        for part, first in ((left, 0), (right, len(left)))
    ]
    assert surely_whole(words, phones) == sure


def test_a_fix_in_the_lexicon_reaches_checked_phones_and_learn_does_not_undo_it(user):
    edge = user.tiers["phones"].edges[1]
    user.move(edge, edge + 0.006, ["phones"])
    user.take_in()
    save_lexicon(user.store, lexicon({"देश": "d i s"}), "user")
    assert user.is_stale
    assert not user.references["phones"].counts(user.tiers["words"].units[2].middle)
    assert not learn(user.store, jobs=1).aligner.pronunciations
    user.align()
    assert user.phones_under(user.tiers["words"].units[2]) == ("d", "i", "s")
    assert edge + 0.006 in user.tiers["phones"].edges


def test_a_pronunciation_is_forgotten_when_the_edit_that_taught_it_is_undone(user):
    user.retype(4, "r", "phones")
    taken = user.take_in()
    learn(user.store, jobs=1)
    history(user.store, undo=taken.id)
    user.align()
    assert not load_lexicon(user.store, "learned")
    assert user.phones_under(user.tiers["words"].units[0])[-1] == "l"
