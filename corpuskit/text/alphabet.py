"""Which characters belong to a word: letters, and the marks that a language or lexicon uses as letters."""

import unicodedata
from collections import Counter
from collections.abc import Collection

import regex

from corpuskit.text.devanagari import CANDRABINDU_KEY
from corpuskit.text.language import Language

APOSTROPHES = "'’‘"  # a word processor turns the first into the others
LETTER = r"[\p{L}\p{M}\u200c\u200d˞˔˕˥-˩꜀-꜖]"  # with the IPA's marks that Unicode counts as symbols
HAS_WORD = regex.compile(r"[\p{L}\p{N}]")
MIN_EDGE_SHARE = 0.01  # English lists 'em and dogs', but its apostrophe at a word's edge is a quote

_IS_LETTER = regex.compile(LETTER).match
_ALPHABETIC = r"[\p{Latin}\p{Greek}\p{Cyrillic}\p{Lm}\u0300-\u036f]"
_VOWEL = r"(?:(?i:[aeiouyà-æè-ïò-öø-ýāēīōūăĕĭŏŭẽĩũœɐɑɒɔəɘɛɜɤɨɪɯɵʉʊʌʏαεηιουωаеиоуыэюя])\p{M}*)"
# Without a table of letters nothing says what a mark is, so those that spellings use most are kept: the
# apostrophe, a colon or a raised dot for length, and clicks and the glottal stop as a keyboard has them.
_UNDECLARED = (
    rf"(?<={_ALPHABETIC}:?)['’]|['’](?={_ALPHABETIC})"
    rf"|(?<={_ALPHABETIC}:?):(?=:?{_ALPHABETIC})|(?<={_VOWEL}:?):|(?<={_ALPHABETIC})·"
    rf"|(?<![!?])[!?|](?=\|?['’]?{_ALPHABETIC})(?<!\p{{Ll}}[!?](?=\p{{Lu}}))"
)
_CLICKS = "!|?"
# Writing without spaces parts its words so. Inside a syllable the character is a stray.
_WORD_BREAK = regex.compile(r"(?<![\p{InSC=Virama}\p{InSC=Invisible_Stacker}])\u200b(?![\u200b\p{M}])")
_INNER_MARK = regex.compile(rf"(?<={LETTER})[!?@#$%^*+`´\"|·°](?={LETTER})")
_QUOTATION = regex.compile(rf"(?<!{LETTER})‘([^‘’]*+(?:’(?={LETTER})[^‘’]*+)*+)’")


class Alphabet:
    """The marks that count as letters.

    `mark` is a pattern for one mark where it is a letter. `words` are those of the user's lexicon.
    """

    def __init__(self, language: Language, words: Collection[str] = ()) -> None:
        keys = _keys(language)
        stated = language.section("text").get("word_marks")
        anywhere = set("".join((stated or "").split()))
        if not keys:  # a table of letters is the whole alphabet
            anywhere |= set(_INNER_MARK.findall(" ".join(words)))
        self._is_loose = stated is None and not keys
        patterns = [_in_place(key, at) for key in keys for at, char in enumerate(key) if not _IS_LETTER(char)]
        patterns += [*map(_any_form, sorted(anywhere)), *[_UNDECLARED] * self._is_loose]
        self.mark = f"(?:{'|'.join(patterns) or '(?!)'})"
        self.declared = declared_marks(language) | anywhere
        self._is_devanagari = language.script == "Devanagari"
        nasal, clicks = set(CANDRABINDU_KEY * self._is_devanagari), set(_CLICKS * self._is_loose)
        self.possible = self.declared | set("'’:" * self._is_loose) | clicks | nasal
        self.at_start = self.declared | self._usual([word[:1] for word in words]) | clicks
        self.at_end = self.declared | self._usual([word[-1:] for word in words]) | nasal

    def parted(self, text: str) -> str:
        """The `spaced` text, with double quotes for ‘single’ ones, which would be taken for letters."""
        text = self.spaced(text)
        return _QUOTATION.sub(r"“\1”", text) if self._is_loose and "‘" in text else text

    def spaced(self, text: str) -> str:
        """The text with a space for each zero-width one. In Devanagari, those are strays inside words."""
        return _WORD_BREAK.sub(" ", text) if "\u200b" in text and not self._is_devanagari else text

    def _usual(self, edges: list[str]) -> set[str]:
        counts = Counter(edges)
        marks = [mark for mark in "'’:" if self._is_loose and counts[mark] > MIN_EDGE_SHARE * len(edges)]
        return {form for mark in marks for form in ("'’" if mark in APOSTROPHES else mark)}


def declared_marks(language: Language) -> frozenset[str]:
    """The digits, punctuation and symbols in a language's table of letters or its `word_marks`."""
    text = "".join([*_keys(language), *language.section("text").get("word_marks", "").split()])
    marks = {char for char in text if not _IS_LETTER(char)}
    return frozenset(marks | set(APOSTROPHES) if marks & set(APOSTROPHES) else marks)


def _keys(language: Language) -> list[str]:
    return unicodedata.normalize(
        "NFC", " ".join(language.section("pronunciation").get("letters", {}))
    ).split()


def _in_place(key: str, at: int) -> str:
    """The colon of `a:` is a letter only after a, with or without an accent."""
    before, after = ("".join(map(_any_form, part)) for part in (key[:at], key[at + 1 :]))
    return rf"(?i:(?<={before}\p{{M}}*){_any_form(key[at])}(?={after}))"


def _any_form(char: str) -> str:
    if char in APOSTROPHES:
        return f"[{APOSTROPHES}]"
    accented = (chr(code) for code in (*range(0xC0, 0x250), *range(0x1E00, 0x1F00)) if char.isalpha())
    forms = [char, *(form for form in accented if unicodedata.normalize("NFD", form)[0] == char)]
    return f"[{regex.escape(''.join(forms))}]"
