"""The letters that a recogniser writes, and which of the pretrained head's outputs each one starts from."""

import unicodedata
from collections.abc import Sequence

import numpy as np
from anyascii import anyascii

from corpuskit.text.phone_features import nearest, sounds_of

SPECIAL_UNITS = ("", " ")
SPACE = 1
_JOINERS = dict.fromkeys([0x200C, 0x200D])
_ABJADS = ("ARABIC", "HEBREW", "SYRIAC")  # some of their letters' names are also Brahmic ones


def letters_of(text: str) -> str:
    """The text as a recogniser's units: accents are letters of their own, and joiners are none."""
    return unicodedata.normalize("NFD", text).translate(_JOINERS)


def phone_unit(phone: str) -> str:
    return f"/{phone}/"


def phones_among(units: Sequence[str]) -> list[str]:
    return [unit[1:-1] for unit in units if len(unit) > 1]


def in_devanagari(letter: str) -> str:
    """The Devanagari letter of the same Unicode name, for Brahmic scripts; else an empty string.

    >>> in_devanagari("ক"), in_devanagari("k")
    ('क', '')
    """
    script, _, name = unicodedata.name(letter, "").partition(" ")
    try:
        return "" if script in _ABJADS else unicodedata.lookup(f"DEVANAGARI {name}")
    except KeyError:
        return ""


def starting_outputs(letters: Sequence[str], units: Sequence[str]) -> np.ndarray:
    """The mixture of `units` that sounds most like each of the `letters`, `(units, letters)`.

    A letter like none, such as a tone mark, gets the mean of all: an output that is seldom likely.
    """
    ids, mixing = {unit: number for number, unit in enumerate(units)}, np.zeros((len(units), len(letters)))
    for column, letter in enumerate(letters):
        if alike := [ids[unit] for unit in _alike(letter.lower()[0], units) if unit in ids]:
            mixing[alike, column] = 1 / len(alike)
        else:
            mixing[len(SPECIAL_UNITS) :, column] = 1 / (len(units) - len(SPECIAL_UNITS))
    return mixing


def _alike(letter: str, units: Sequence[str]) -> list[str]:
    if letter in units:
        return [letter]
    if in_devanagari(letter) in units[len(SPECIAL_UNITS) :]:
        return [in_devanagari(letter)]
    if not letter.isalpha() and not unicodedata.name(letter, "").count("VOWEL"):
        return []
    alike = [one for one in anyascii(letter).lower() if one.isalpha()][:1]
    if unicodedata.name(letter, "").startswith("LATIN") and sounds_of(letter):
        alike.append(phone_unit(nearest(letter, phones_among(units)) or ""))
    return alike
