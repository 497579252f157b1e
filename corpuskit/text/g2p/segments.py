"""Letters that stand in for phones, cut into segments as the International Phonetic Alphabet means them."""

import unicodedata
from collections.abc import Callable

import regex

from corpuskit.text.g2p.rules import Spelling
from corpuskit.text.syllables import VOWEL, sonority

GLOTTAL_STOP, LONG = "ʔ", "ː"
_APOSTROPHES = "'’‘ʼʻ"
_TYPED = {"!": "ǃ", "|": "ǀ", "||": "ǁ", "?": GLOTTAL_STOP}  # as a keyboard has them
_TIES = "\u0361\u035c"
# Stress, tone and joins between words. The digits to 6 are tone numbers where they follow a letter.
_NO_SOUND = r"[ˈˌ˥-˩꜀-ꜟˉˊˋˆˇˍˎˏ¹²³⁰⁴-⁹₀-₉↗↘‿\u200c\u200d\u0640\u07fa]|_[^\n]*|(?<=[\p{L}\p{M}:]\d*)[0-6]"
_BEFORE = "[ⁿᵐᵑᶮᶯᶬᶰʰʱˀ]"
_BASE = r"[^\p{Lm}\P{L}]"
_AFTER = r"(?![ˈˌˉˊˋˆˇˍˎˏꜗ-ꜟ])[\p{Lm}\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff˞˔˕:·'’]"
_UNIT = regex.compile(
    rf"(?P<silent>{_NO_SOUND})|(?P<tied>(?<=[{_TIES}]\p{{M}}*){_BASE})|(?P<before>{_BEFORE}(?={_BASE}))"
    rf"|(?P<after>{_AFTER})|(?P<other>\|\||[^\n])"
)
# Words without any of these need no more than the rules do: a letter with its accents is a phone.
_SPECIAL = regex.compile(rf"(?m)^.*?(?:[\p{{Lm}}{_TIES}\u1ab0-\u1aff\u1dc0-\u1dff]|[^\p{{L}}\p{{M}}\n]).*")


def cut_into_segments(spelling: Spelling, plain: Callable[[str], str]) -> None:
    """Give each segment's first letter the whole segment as its sound, and its other letters none.

    `plain` is a letter's sound before any rule. A segment that a rule has changed is left as it is.
    """
    for word in _SPECIAL.finditer(spelling.letters):
        for start, end, sound in _segments(word[0]):
            span = slice(word.start() + start, word.start() + end)
            if spelling.sounds[span] == list(map(plain, word[0][start:end])):
                spelling.sounds[span] = [unicodedata.normalize("NFC", sound), *[""] * (end - start - 1)]


def _segments(word: str) -> list[tuple[int, int, str]]:
    """The start, end and phone of each segment. Marks without a sound belong to the one before them."""
    found: list[tuple[int, int, str]] = []
    waiting = False  # for the consonant that a mark stands before
    for unit in _UNIT.finditer(word):
        kind, char = unit.lastgroup, unit[0]
        start, _, last = found[-1] if found else (0, 0, "")
        after_consonant = bool(last) and sonority(last) != VOWEL
        if kind == "before" and not after_consonant and sonority(word[unit.end()]) != VOWEL:
            found.append((unit.start(), unit.end(), char))
            waiting = True
        elif char in _APOSTROPHES and not after_consonant:
            found.append((unit.start(), unit.end(), GLOTTAL_STOP))
        elif last and (waiting or kind != "other"):
            added = "" if kind == "silent" else {":": LONG, "·": LONG, "’": "'"}.get(char, char)
            found[-1], waiting = (start, unit.end(), last + added), False
        elif kind == "silent" or (kind == "after" and not char.isalpha()):
            found.append((unit.start(), unit.end(), ""))
        elif unicodedata.category(char[0])[0] != "M":
            found.append((unit.start(), unit.end(), _TYPED.get(char, char)))
        else:  # the vowel signs of other scripts keep the sounds that they have
            found.append((unit.end(), unit.end(), ""))
    return [segment for segment in found if segment[0] < segment[1]]
