"""Repairs to Devanagari that looks right but is typed or converted wrongly. NFC makes none of them."""

import re
from collections.abc import Callable

EYELASH_RA = "र्\u200d"
_CONSONANT = "[क-ह]"
_SIGN = "[ा-ौ]"
_LETTER = "[\u0900-\u0963\u0971-\u097f]"


def _swapped(match: re.Match[str]) -> str:
    return match[0][::-1]


# Each pattern begins with a character, not a look-behind, so that all can be searched for at once, quickly.
_REPAIRS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    # Left over from the Preeti font.
    ("¥(?:र्\u200d?)?(?=[यह])", EYELASH_RA),
    ("÷", "/"),
    # Joiners only choose a glyph, except in eyelash ra, which has a second encoding too.
    ("ऱ्\u200d?(?=[यह])", EYELASH_RA),
    ("\u200c", ""),
    (f"\u200d(?:(?<!{EYELASH_RA})|(?!{_CONSONANT}))", ""),
    # Marks in the order in which they are drawn.
    (f"[ँं]{_SIGN}", _swapped),
    (f"{_SIGN}़", _swapped),
    ("ाे|ेा|ोे|ोा|ाो|ेो", "ो"),
    ("ाै|ैा|ौै|ौा|ाौ|ैौ", "ौ"),
    ("अा", "आ"),
    ("अो|आे", "ओ"),
    ("अौ|आै", "औ"),
    ("एे", "ऐ"),
    ("र्[इई]", "ई"),
    ("ँं|ंँ", "ँ"),
    ("(?P<mark>[ँ-ः़ा-्])(?P=mark)+", r"\g<mark>"),
    # A vowel sign and a virama together: the sign belongs after the conjunct, or the virama is stray.
    (f"(?P<early>{_SIGN})(?P<tail>्{_CONSONANT})(?![़ा-्])", r"\g<tail>\g<early>"),
    ("्(?P<between>[ि-ै])र(?![़ा-्])", r"्र\g<between>"),
    (f"र्(?<=र्{_CONSONANT}र्)(?={_SIGN})", ""),
    (f"्(?:(?<={_SIGN}्)|(?={_SIGN}))", ""),
    # Danda, typed as a pipe, doubled, or glued to the next word.
    (r"\|", "।"),
    ("।।", "॥"),
    (rf"(?P<danda>[।॥])(?=[^\W_]|{_LETTER})", r"\g<danda> "),
]
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _REPAIRS]
_ANY = re.compile("|".join(pattern for pattern, _ in _REPAIRS))
_LATE_REPH = re.compile(f"(?<!्)({_CONSONANT})र्(?={_SIGN})")
# Most words are of this form, which needs no repair and is in NFC.
WELL_FORMED = re.compile("(?:[क-नप-रलव-ह](?:्(?![अ-औ])|[ा-ौ]?[ँं]?)|[अ-औ][ँं]?)++")
_BEFORE_COLON = re.compile("(?<![ऀ-ंऄ-ॣ])([ऀ-ंऄ-ॣ]*+)[:ः]")


def repair(text: str) -> str:
    """One round of repairs. One may uncover another, so repeat it until nothing changes."""
    if _ANY.search(text):
        text = _LATE_REPH.sub(r"र्\1", text)
        for pattern, replacement in _COMPILED:
            text = pattern.sub(replacement, text)
    return text


def settle_visarga(
    text: str, takes_visarga: Callable[[str], object], takes_colon: Callable[[str], object]
) -> str:
    """Tell visarga from colon, which look alike, by the letters before it. In doubt it stays as typed."""

    def settle(match: re.Match[str]) -> str:
        if match[1] and takes_visarga(match[1]):
            return f"{match[1]}ः"
        return f"{match[1]}:" if not match[1] or takes_colon(match[1]) else match[0]

    return _BEFORE_COLON.sub(settle, text) if ":" in text or "ः" in text else text
