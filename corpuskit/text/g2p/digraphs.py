"""Groups of letters that spell one sound, in a language whose letters stand in for its phones."""

import unicodedata
from collections.abc import Iterator, Sequence

import regex

from corpuskit.text.language import Language
from corpuskit.text.syllables import VOWEL, sonority

_MAX_LETTERS = 3
# The shapes that spellings give to one consonant. Clusters such as nd and st can be as short and as steady,
# so the sound alone cannot tell them from digraphs.
_CONSONANT = regex.compile(
    r"(\p{L})\1|[bcdgjkpqrstwxz]h|h[klmnptw]|[dglnst][jy]|[cdrst]z|[ctz]s|ng|gn|gl|ck|kp|gb|tx|tl|sc|kj"
    r"|sch|tch|[cs]h[hy]|tsh|dz[hs]|ng[hw]|д[жз]|\p{Cyrillic}[ьъ]|μπ|ντ|γκ|τ[σζ]"
)
_OFFGLIDES = "wyjh"
_ACCENTS = regex.compile(r"[\u0300-\u036f]")


class Digraphs:
    """The language's `[pronunciation.digraphs]`, applied to the letters of a word from left to right."""

    def __init__(self, language: Language) -> None:
        settings = language.section("pronunciation")
        self.sounds = {
            unicodedata.normalize("NFC", letters.lower()): sound.split()
            for key, sound in settings.get("digraphs", {}).items()
            for letters in key.split()
        }
        if self.sounds and settings.get("letters"):
            raise language.error("has both digraphs and letters: move the digraphs into the table of letters")
        self._longest = max(map(len, self.sounds), default=0)

    def joined(self, letters: Sequence[str]) -> list[str]:
        """The phones of a word, given one for each of its letters."""
        phones, start = list[str](), 0
        while start < len(letters):
            ends = range(min(start + self._longest, len(letters)), start, -1)
            end = next((end for end in ends if self._spells_one(letters, start, end)), None)
            phones += self.sounds["".join(letters[start:end])] if end else [letters[start]]
            start = end or start + 1
        return phones

    def _spells_one(self, letters: Sequence[str], start: int, end: int) -> bool:
        return "".join(letters[start:end]) in self.sounds and not _ends_in_onset(letters, start, end)


def possible_digraphs(letters: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The start and end of each group of a word's letters that has the shape of a digraph or trigraph.

    >>> [("shawng"[start:end]) for start, end in possible_digraphs("shawng")]
    ['sh', 'aw', 'ng']
    """
    for start in range(len(letters) - 1):
        if sonority(letters[start]) == VOWEL:
            is_glide = letters[start + 1] in _OFFGLIDES and not _ends_in_onset(letters, start, start + 2)
            if is_glide or (sonority(letters[start + 1]) == VOWEL and _base(letters[start]).isalpha()):
                yield start, start + 2
            continue
        for end in range(start + 2, min(start + _MAX_LETTERS, len(letters)) + 1):
            y_is_vowel = letters[end - 1] == "y" and VOWEL not in map(sonority, letters[end : end + 1])
            if _CONSONANT.fullmatch("".join(letters[start:end])) and not y_is_vowel:
                yield start, end


def _ends_in_onset(letters: Sequence[str], start: int, end: int) -> bool:
    """Whether a vowel's group would take the consonant that opens the next syllable, as aw in awa."""
    if end == len(letters) or sonority(letters[start]) != VOWEL:
        return False
    return sonority(letters[end - 1]) != VOWEL == sonority(letters[end])


def _base(letter: str) -> str:
    return _ACCENTS.sub("", unicodedata.normalize("NFD", letter))
