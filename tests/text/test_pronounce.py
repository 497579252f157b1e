import pickle
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import text as benchmark
from corpuskit.errors import InputError, UsageError
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.g2p.training import share_right, train_model
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import SPOKEN_NOISE, Pronunciation

NE, MAI, UND = (Pronouncer(load_language(code)) for code in ("ne", "mai", "und"))


def best(pronouncer, text):
    return [str(word.pronunciations[0]) for word in pronouncer.words(text)]


def lexicon(**entries):
    return {word: (Pronunciation.parse(phones),) for word, phones in entries.items()}


def test_nepali_meets_its_targets(data, monkeypatch):
    monkeypatch.setattr(benchmark, "DATA", data)
    scores = benchmark.nepali_scores()
    assert scores["model"]["right %"] >= 90
    assert scores["model"]["among variants %"] >= 94
    assert scores["syllables"]["given phones %"] >= 97


def test_maithili_agrees_with_wiktionary(data, monkeypatch):
    monkeypatch.setattr(benchmark, "DATA", data)
    assert benchmark.maithili_scores()["right %"] >= 90


def test_nepali_schwa_and_va():
    assert best(NE, "नेपालको वन स्वामी हुन्छ") == ["n e . p a l . k o", "b ʌ n", "s w a . m i", "h u n . tsʰ ʌ"]


def test_maithili_rules():
    assert best(MAI, "हमरा करब कर करऽ तॅ बड़का हँसब") == [
        *("h ʌ m . r a", "k ʌ . r ʌ b", "k ʌ r", "k ʌ . r ʌ", "t ʌ̃", "b ʌ r . k a", "h ʌ̃ . s ʌ b")
    ]
    assert [str(p) for p in MAI.words("पानि")[0].pronunciations] == ["p a . n i", "p ai n"]


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("विद्यापति", "b i d j a p ʌ t i"),
        ("कहलनि", "k ʌ h l ʌ n i"),
        ("लोकसभा", "l o k s ʌ bʱ a"),
        ("हमरासभक", "h ʌ m r a s ʌ bʱ ʌ k"),
        ("डाॅक्टर", "ɖ o k ʈ ʌ r"),
        ("काॅलेज", "k o l e dz"),
        ("आॅफिस", "o pʰ i s"),
        ("अहाॅक", "ʌ h ã k"),
        ("साॅझ", "s ã dzʱ"),
        ("दुःख", "d u kʰ"),
        ("तोँ", "t õ"),
    ],
)
def test_maithili_compounds_loans_and_nasals(word, said):
    """The pronunciations are model-labelled."""
    assert " ".join(MAI.words(word)[0].pronunciations[0].phones) == said


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("भारतवासी", "bʱ a r ʌ t b a s i"),
        ("रामलखन", "r a m l ʌ kʰ ʌ n"),
        ("घोषणा", "ɡʱ o s ʌ ɳ a"),
        ("जलपरी", "dz ʌ l p ʌ r i"),
    ],
)
def test_maithili_offers_the_other_schwas(word, said):
    assert said in [" ".join(one.phones) for one in MAI.words(word)[0].pronunciations]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("घर जा“दा दस रुपैया“ देऊ", "घर जाँदा दस रुपैयाँ देऊ"),
        ("सरकारस“ग भे“डा हु“दैछ, उहा“।", "सरकारसँग भेँडा हुँदैछ उहाँ"),
        ("उनले भने“म आउँछु” “घर” जाॅदा", "उनले भने म आउँछु घर जाँदा"),
    ],
)
def test_an_opening_quote_may_be_a_candrabindu(typed, words):
    assert NE.normalizer.spoken(typed) == NE.normalizer.tokens(typed) == words.split()
    assert [word.spoken[0] for word in NE.words(typed)] == words.split()


def test_foreign_words_are_spoken_noise():
    words = NE.words("घर, привет [laugh].")
    assert [(w.typed, w.source) for w in words] == [
        ("घर", "guessed"),
        ("привет", "unknown"),
        ("[laugh]", "unknown"),
    ]
    assert words[1].pronunciations[0].phones == (SPOKEN_NOISE,)


def test_a_year_is_one_word_with_both_readings():
    year = NE.words("सन् १९००")[1]
    assert (year.typed, year.spoken) == ("१९००", ("उन्नाइस", "सय"))
    assert {p.phones[0] for p in year.pronunciations} == {"u", "e"}


def test_the_lexicon_comes_before_normalisation():
    own = Pronouncer(
        NE.language, lexicon(**{"१०": "t e n", "डा.": "ɖ a k . ʈ ʌ r", "केटाहरु": "k e", "दुई": "d w i"})
    )
    assert best(own, "(१०) डा. केटाहरू २") == ["t e n", "ɖ a k . ʈ ʌ r", "k e", "d w i"]
    assert {word.source for word in own.words("१० २")} == {"lexicon"}


def test_any_language_with_a_lexicon():
    entries = {"don't_1": "d ow n", "ARGUE": "AA1 R G Y UW0", "abend": "a ʊ m", "april": "a p ɾ ɪ l"}
    own = pickle.loads(pickle.dumps(Pronouncer(UND.language, lexicon(**entries))))
    assert best(own, "don't_1, Argue abend april other") == [
        "d ow n",
        "AA1 R . G Y UW0",
        "a ʊ m",
        "a . p ɾ ɪ l",
        "spn",
    ]


def test_any_language_without_one_has_letters_as_phones():
    assert best(UND, "Cafe\u0301 bautu q\u0323a 12") == ["c a . f é", "b a u . t u", "q\u0323 a", "spn"]
    assert best(Pronouncer(UND.language, lexicon(knee="n e e")), "knee cap") == ["n e . e", "c a p"]
    assert best(Pronouncer(UND.language, learned=lexicon(cat="k a t")), "cat cap") == ["k a t", "c a p"]


@given(st.text(alphabet=[*map(chr, range(0x900, 0x980)), *"aİ+~ə∅ .-\u200d\u0301"], max_size=12))
def test_every_word_can_be_said(text):
    for pronouncer in (NE, MAI, UND):
        assert len(pronouncer.lookup([text])) == 1
        for word in pronouncer.words(text):
            assert word.pronunciations[0].weight == 1
            assert all(p.syllables and all(p.syllables) for p in word.pronunciations)
            assert pronouncer is UND or pronouncer.phones() >= set(word.pronunciations[0].phones)


def test_a_model_learns_a_spelling_from_nothing():
    sounds = {
        "ca": "K AA",
        "ce": "S EH",
        "ci": "S IY",
        "sha": "SH AA",
        "xo": "K S OW",
        "ho": "OW",
        "te": "T EH",
    }
    entries = lexicon(
        **{"".join(word): " ".join(map(sounds.get, word)) for word in product(sounds, repeat=3)}
    )
    held_out = dict(list(entries.items())[::5])
    model = train_model(Guesser(UND.language), {w: p for w, p in entries.items() if w not in held_out})
    assert share_right(Guesser(UND.language, [model]), held_out) > 0.95
    assert best(Pronouncer(UND.language, entries, model), "cice quiz") == ["S IY . S EH", "spn"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("name = ", "not valid TOML"),
        ('extend = "ne"', "Did you mean 'extends'"),
        ('extends = "hi"', "not built in"),
        ('script = "Elvish"', "script"),
        ("[sounds]\nvowels = 5", "sounds.vowels must be text"),
        ('[text]\nspellings = { "(" = "x" }', "not a regular expression"),
        ('[pronunciation]\nrules = ["a to b"]', "not of the form"),
        ('[pronunciation]\nrules = ["a -> b / Q _"]', "uses Q"),
    ],
)
def test_a_faulty_language_folder_is_explained(tmp_path, settings, cause):
    (tmp_path / "language.toml").write_text(settings, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        Pronouncer(load_language(tmp_path))


def test_languages_by_name():
    assert load_language("Maithili") == MAI.language
    with pytest.raises(UsageError, match=r"ne \(Nepali\)"):
        load_language("nep")
