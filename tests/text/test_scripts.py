"""No character of a word vanishes, or cuts it, unreported."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.text.cleaning import INVISIBLE
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.text.pronouncing import g2p

UND = Pronouncer(load_language("und"))


def phones(pronouncer, text):
    return [" ".join(word.pronunciations[0].phones) for word in pronouncer.words(text)]


def folder(path, letters, more=""):
    table = "".join(f'"{letter}" = "{sound}"\n' for letter, sound in letters.items())
    (path / "language.toml").write_text(f"[pronunciation]\n{more}\n[pronunciation.letters]\n{table}", "utf-8")
    return Pronouncer(load_language(path))


@pytest.mark.parametrize(
    "words", ["སུ སྐུ སྤུ", "بر بَر بِر بُر بَرّ بَرٌ", "שָׁם שָׂם שֵׁם בַּת בַת", "डर ड़र", "ކަ ކި ކު", "ကာ ကျာ ကွာ ကှာ", "ᤁᤠ ᤁᤩᤠ ᤁᤠᤰ"]
)
def test_words_that_differ_in_a_mark_differ_in_phones(words):
    assert len(set(phones(UND, words))) == len(words.split())


def test_marks_go_to_the_right_letter():
    assert phones(UND, "སྐུ بِرَّ كـتبْ") == ["ས ཀ \u0f74", "ب \u0650 ر\u0651 \u064e", "ك ت ب"]


def test_clicks_and_length_as_a_keyboard_has_them():
    typed = "!nona |gam ||gau n!ai ka·ta Ju|'hoan ta?a"
    assert [word.typed for word in UND.words(f"{typed}! what?!")] == [*typed.split(), "what"]
    assert phones(UND, typed) == [
        *("ǃ n o n a", "ǀ g a m", "ǁ g a u", "n ǃ a i", "k aː t a", "j u ǀ' h o a n", "t a ʔ a")
    ]
    assert UND.normalizer.spoken(typed) == UND.normalizer.tokens(typed) == typed.split()
    assert UND.normalizer.sentences("n!ai !nona! Go") == ["n!ai !nona!", "Go"]
    assert "n!ai" in UND.remarks([typed])[0]


def test_a_click_is_not_stripped_to_find_a_word():
    own = Pronouncer(UND.language, {"nona": (Pronunciation.parse("N OW N AH"),)})
    assert phones(own, "nona! !nona") == ["N OW N AH", "spn"]


@pytest.mark.parametrize("word", ["/gam", "//gau", 'ta"a', "ta*a", "ta`a", "Stop!Go", "ta@a", "ta+a", "ta^a"])
def test_a_mark_that_is_passed_over_is_reported(word):
    (remark,) = UND.remarks([f"ma {word} ma"])
    assert "not pronounced" in remark


def test_ordinary_punctuation_is_not_reported():
    assert UND.remarks(['"So," he said: yes/no? Well... ka-ko!', "你好!我去。"]) == []


@given(st.sampled_from(INVISIBLE.replace("\u200b", "")), st.integers(0, 24), st.sampled_from(["und", "ne"]))
def test_an_invisible_character_changes_nothing(mark, at, code):
    text = {"und": "salom, (0.5) [x] dunyo 3a", "ne": "घर, (0.5) [x] डा. सन् १९९०"}[code]
    pronouncer = UND if code == "und" else NE
    assert phones(pronouncer, text[:at] + mark + text[at:]) == phones(pronouncer, text)


NE = Pronouncer(load_language("ne"))


def test_a_zero_width_space_parts_words_and_a_run_without_one_gets_a_hint():
    words = ["ฉัน", "กิน", "ข้าว", "ที่", "บ้าน", "ทุกวัน", "ตอนเย็น"]
    text = "\u200b".join(words)
    assert [word.typed for word in UND.words(text)] == UND.normalizer.spoken(text) == words
    assert UND.normalizer.clean(text) == " ".join(words)
    assert UND.remarks([text]) == []
    assert "without spaces" in UND.remarks(["".join(words)])[0]


def test_a_joiner_hides_no_word(tmp_path):
    persian = folder(tmp_path, {"م": "m", "ی": "i", "ر": "r", "و": "v"})
    assert phones(persian, "می\u200cروم \u200fمیروم\u200f") == ["m i r v m"] * 2
    listed = Pronouncer(UND.language, {"میروم": (Pronunciation.parse("m i r a v a m"),)})
    assert phones(listed, "می\u200cروم \u200fمیروم،") == ["m i r a v a m"] * 2
    assert "ب (U+0628)" in g2p(None, ["برو"], language=tmp_path).warnings[0].message


@pytest.mark.parametrize(
    ("names", "said"),
    [
        ("LIMBU LETTER KA, LIMBU SUBJOINED LETTER YA, LIMBU VOWEL SIGN A", "k j a"),
        ("LIMBU LETTER KA, LIMBU SUBJOINED LETTER YA", "k j ɔ"),
        ("TIBETAN LETTER KA, TIBETAN SUBJOINED LETTER YA", "k j ɔ"),
        (
            "MYANMAR LETTER KA, MYANMAR CONSONANT SIGN MEDIAL YA, MYANMAR LETTER KA, MYANMAR SIGN ASAT",
            "k j ɔ k",
        ),
        ("KHMER LETTER KA, KHMER SIGN COENG, KHMER LETTER YO", "k j ɔ"),
    ],
)
def test_a_subjoined_letter_takes_no_inherent_vowel_before_it(tmp_path, names, said):
    sounds = {"KA": "k", "YA": "j", "YO": "j", "A": "a"}
    letters = [(unicodedata.lookup(name), sounds.get(name.split()[-1], "")) for name in names.split(", ")]
    pronouncer = folder(tmp_path, dict(letters), 'inherent_vowel = "ɔ"')
    assert phones(pronouncer, "".join(letter for letter, _ in letters)) == [said]
