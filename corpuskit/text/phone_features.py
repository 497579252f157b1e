"""How a phone is made, read from its IPA symbols, and so how alike two phones are.

A phone is three sounds: its beginning, middle and end. They differ in a diphthong, an affricate or an
aspirated stop, and are the same in most other phones.
"""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

PARTS = 3


class Sound(NamedTuple):
    """The articulatory features of one moment of a phone.

    `place` runs from the lips to the glottis, and the others from 0 to 1.
    """

    syllabic: float = 0
    obstruent: float = 0
    closed: float = 0
    friction: float = 0
    sibilant: float = 0
    nasal: float = 0
    lateral: float = 0
    rhotic: float = 0
    beaten: float = 0
    voiced: float = 1
    aspirated: float = 0
    glottalic: float = 0
    retroflex: float = 0
    place: float = 0
    high: float = 0.7
    back: float = 0.5
    rounded: float = 0
    long: float = 0


# What a whole step in each feature adds to the distance between two sounds.
_WEIGHTS = np.array(
    Sound(0.8, 1, 1, 0.7, 0.7, 1.2, 0.8, 0.6, 0.3, 0.8, 0.6, 0.3, 0.3, 0.7, 2, 1.3, 0.5, 0.25)
)
_FARTHEST_PLACES = 1.3  # beyond that, one wrong place sounds no worse than another
_PLACE = Sound._fields.index("place")

# The IPA's chart. A cell has the voiceless letter and the voiced one, and a dot where there is none.
_PLACES = (0, 0.3, 1.1, 1.4, 1.9, 1.9, 2.1, 2.4, 3, 3.4, 3.9, 4.3)
_RETROFLEX, _PALATAL, _VELAR = 5, (6, 7), (8, 9)
_CHART = (
    (Sound(obstruent=1, closed=1), "pb .. .. td .. ʈɖ ȶȡ cɟ kɡ qɢ ʡ. ʔ."),
    (Sound(obstruent=1, closed=1, glottalic=1), "ʘɓ .. ǀ. ǁɗ ǃ. .ᶑ .. ǂʄ .ɠ .ʛ .. .."),
    (Sound(closed=0.6, nasal=1), ".m .ɱ .. .n .. .ɳ .ȵ .ɲ .ŋ .ɴ .. .."),
    (Sound(closed=0.3, rhotic=1, beaten=1), ".ʙ .. .. .r .. .. .. .. .. .ʀ .. .."),
    (Sound(closed=0.4, rhotic=1, beaten=0.5), ".. .ⱱ .. .ɾ .ɺ .ɽ .. .. .. .. .. .."),
    (Sound(obstruent=0.8, friction=1), "ɸβ fv θð .. .. .. .. çʝ xɣ χʁ ħ. ɧ."),
    (Sound(obstruent=0.5, friction=0.6), ".. .. .. .. .. .. .. .. .. .. ʜʕ hɦ"),
    (Sound(obstruent=1, friction=1, sibilant=1), ".. .. .. sz ʃʒ ʂʐ ɕʑ .. .. .. .. .."),
    (Sound(obstruent=1, friction=1, sibilant=0.6, lateral=0.5), ".. .. .. ɬɮ .. .. .. .. .. .. .. .."),
    (Sound(rhotic=1), ".. .. .. .ɹ .. .ɻ .. .. .. .. .. .."),
    (Sound(friction=0.3, rounded=0.5), ".. .ʋ .. .. .. .. .. .. .. .. .. .."),
    (Sound(closed=0.2, lateral=1), ".. .. .. .l .. .ɭ .ȴ .ʎ .ʟ .. .. .."),
)
# Each height's front, central and back vowels, unrounded and rounded.
_VOWELS = {1: "iy ɨʉ ɯu", 0.85: "ɪʏ ᵻᵿ .ʊ", 0.65: "eø ɘɵ ɤo", 0.5: ".. ə. .."}
_VOWELS |= {0.38: "ɛœ ɜɞ ʌɔ", 0.18: "æ. ɐ. ..", 0: ".ɶ a. ɑɒ"}
_BACKNESS = {"ɪ": 0.12, "ʏ": 0.15, "ʊ": 0.88, "ʌ": 0.75, "a": 0.4, "ɑ": 0.75}  # nearer the centre
_GLIDES = {"j": "i", "ɥ": "y", "ɰ": "ɯ", "w": "u"}
_SPELLED = str.maketrans(
    {"g": "ɡ", "7": "ʔ", "ʦ": "ts", "ʣ": "dz", "ʧ": "tʃ", "ʤ": "dʒ", "ʨ": "tɕ", "ʥ": "dʑ", "ɫ": "lˠ"}
    | {"ɚ": "ə˞", "ɝ": "ɜ˞", "ʍ": "w̥", "ʢ": "ʕ", "ß": "s", "ı": "ɯ", "ł": "w", "þ": "θ", "đ": "ɗ", "ɩ": "ɪ"}
    | {"ɷ": "ʊ", "ɿ": "ɨ", "ʅ": "ɨ˞", "ǝ": "ə", "ᵊ": "ə", "ᶦ": "ɪ", "ᶷ": "ʊ", "ƙ": "kʼ", "ƴ": "jˀ", "š": "ʃ"}
    | {"ž": "ʒ", "č": "tʃ", "ñ": "ɲ", "ş": "ʃ"}
)
_NASALS_BEFORE = dict(zip("ⁿᵐᵑᶮᶯᶬᶰ", "nmŋɲɳɱɴ", strict=True))
_WHOLE_MARKS: dict[str, dict[str, float]] = {
    "ː:": {"long": 1},
    "ˑ": {"long": 0.5},
    "\u0303\u0328": {"nasal": 0.4},
    "\u0325\u030a": {"voiced": 0, "friction": 0.6},
    "\u032c": {"voiced": 1},
    "\u0329\u030d": {"syllabic": 1},
    "\u032f\u0311": {"syllabic": 0},
    "\u0324": {"aspirated": 0.5},
    "\u0330ˀʼ'’": {"glottalic": 1},
    "˞": {"rhotic": 0.6},
    "ʲ": {"high": 0.9, "back": 0.25},
    "ˠˤ\u0334": {"back": 0.8},
    "\u0339": {"rounded": 0.7},
}
_END_MARKS: dict[str, dict[str, float]] = {
    "ʰʱ": {"aspirated": 1},
    "ʷ": {"rounded": 1},
    "ˢᶻ": {"friction": 1, "sibilant": 1, "closed": 0},
}
_SHIFTS = {  # of a vowel's height and backness, and of a consonant's place
    "\u031d\u0318˔": (0.08, 0, 0),
    "\u031e\u0319˕": (-0.08, 0, 0),
    "\u031f": (0, -0.15, -0.2),
    "\u0320\u0331": (0, 0.15, 0.3),
    "\u032a": (0, 0, -0.15),
}
_ARPABET = dict(
    pair.split(":")
    for pair in [
        "aa:ɑ",
        "ae:æ",
        "ah:ʌ",
        "ao:ɔ",
        "aw:aʊ",
        "ax:ə",
        "ax-h:ə̥",
        "axr:ɚ",
        "ay:aɪ",
        "eh:ɛ",
        "er:ɝ",
        "ey:eɪ",
        "ih:ɪ",
        "ix:ɨ",
        "iy:i",
        "ow:oʊ",
        "oy:ɔɪ",
        "uh:ʊ",
        "uw:u",
        "ux:ʉ",
        "ch:tʃ",
        "dh:ð",
        "dx:ɾ",
        "el:l̩",
        "em:m̩",
        "en:n̩",
        "eng:ŋ̩",
        "hh:h",
        "hv:ɦ",
        "jh:dʒ",
        "ng:ŋ",
        "nx:n",
        "q:ʔ",
        "r:ɹ",
        "sh:ʃ",
        "th:θ",
        "wh:ʍ",
        "y:j",
        "zh:ʒ",
        "g:ɡ",
        "b:b",
        "d:d",
        "f:f",
        "k:k",
        "l:l",
        "m:m",
        "n:n",
        "p:p",
        "s:s",
        "t:t",
        "v:v",
        "w:w",
        "z:z",
    ]
)


def _letters() -> dict[str, Sound]:
    sounds: dict[str, Sound] = {}
    for manner, row in _CHART:
        for column, cell in enumerate(row.split()):
            sound = manner._replace(place=_PLACES[column], retroflex=column == _RETROFLEX)
            if column in _PALATAL:
                sound = sound._replace(high=0.9, back=0.25)
            elif column in _VELAR:
                sound = sound._replace(back=0.65)
            sounds |= {letter: sound._replace(voiced=voiced) for voiced, letter in enumerate(cell)}
    for high, row in _VOWELS.items():
        for column, cell in enumerate(row.split()):
            for rounded, letter in enumerate(cell):
                back = _BACKNESS.get(letter, column / 2)
                sounds[letter] = Sound(syllabic=1, place=2.7, high=high, back=back, rounded=rounded)
    sounds |= {glide: sounds[vowel]._replace(syllabic=0) for glide, vowel in _GLIDES.items()}
    del sounds["."]
    return sounds


_LETTERS = _letters()


@lru_cache(maxsize=4096)
def sounds_of(phone: str) -> tuple[Sound, ...] | None:
    """The beginning, middle and end of a phone; None if it is not IPA. Stress and tone are passed over.

    >>> [(sound.closed, sound.aspirated) for sound in sounds_of("t͡ʃʰ")]
    [(1, 0), (0.5, 0), (0, 1)]
    """
    run: list[Sound] = []
    ending: dict[str, float] = {}
    for char in _characters(phone):
        if char == "h" and run and not run[-1].syllabic:  # as in kh
            char = "ʰ"
        if char in _LETTERS or (char in _NASALS_BEFORE and not run):
            sound = _LETTERS[_NASALS_BEFORE.get(char, char)]
            run = [*run[:-1], sound._replace(long=1)] if run[-1:] == [sound] else [*run, sound]
        elif unicodedata.category(char) in ("Ll", "Lo", "Lu"):
            return None
        elif run:
            run[-1] = _marked(run[-1], char)
            ending |= next((change for marks, change in _END_MARKS.items() if char in marks), {})
    if not run:
        return None
    first, last = run[0], run[-1]
    if first.closed == 1 and last.friction == 1:  # an affricate is closed where it is released
        first = last._replace(closed=1, friction=0, sibilant=last.sibilant / 2, voiced=first.voiced)
    middle = run[1] if len(run) > 2 else first if first == last else _between(first, last)
    return first, middle, last._replace(**ending)


def _characters(phone: str) -> str:
    spelled = unicodedata.normalize("NFC", phone.lower()).translate(_SPELLED)
    parts = (char if char in _LETTERS else unicodedata.normalize("NFD", char) for char in spelled)
    return "".join(parts).translate(_SPELLED)


def _marked(sound: Sound, mark: str) -> Sound:
    for marks, (higher, backer, farther) in _SHIFTS.items():
        if mark in marks and sound.syllabic:
            return sound._replace(high=sound.high + higher, back=sound.back + backer)
        if mark in marks:  # a raised approximant or trill is a fricative
            return sound._replace(place=sound.place + farther, friction=max(sound.friction, higher > 0))
    if mark == "\u0308":
        return sound._replace(back=(sound.back + 0.5) / 2)
    return sound._replace(**next((change for marks, change in _WHOLE_MARKS.items() if mark in marks), {}))


def _between(first: Sound, last: Sound) -> Sound:
    return Sound(*((a + b) / 2 for a, b in zip(first, last, strict=True)))


def distances(these: Sequence[str], those: Sequence[str]) -> np.ndarray:
    """The distances `(these, those, PARTS)`: about 1 for each feature that differs; infinite if not IPA."""
    apart = np.abs(_table(these)[:, None] - _table(those))
    apart[..., _PLACE] = np.minimum(apart[..., _PLACE], _FARTHEST_PLACES)
    return np.nan_to_num(apart @ _WEIGHTS, nan=np.inf)


def _table(phones: Sequence[str]) -> np.ndarray:
    unknown = np.full((PARTS, len(_WEIGHTS)), np.nan)
    return np.array([sounds_of(phone) or unknown for phone in phones], float).reshape(-1, *unknown.shape)


def nearest(phone: str, others: Sequence[str]) -> str | None:
    """
    >>> nearest("ɗ", ["t", "d", "n"])
    'd'
    """
    apart = distances([phone], others)[0].sum(axis=1)
    return others[int(apart.argmin())] if np.isfinite(apart).any() else None


def in_ipa(phones: Iterable[str], known: Mapping[str, str] | None = None) -> dict[str, str]:
    """What each of a language's phones stands for: as `known` says, or as ARPAbet if they all are that."""
    plain = {phone: phone.lower().rstrip("012") for phone in phones}
    arpabet = {phone: _ARPABET[symbol] for phone, symbol in plain.items() if symbol in _ARPABET}
    has_own_vowels = any(symbol in ("a", "e", "i", "o", "u") for symbol in plain.values())
    is_arpabet = not has_own_vowels and len(arpabet) > 0.8 * len(plain)
    read = {**(arpabet if is_arpabet else {}), **(known or {})}
    return {phone: read.get(phone, phone) for phone in plain}
