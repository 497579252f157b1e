"""Broad classes of phones, by what IPA and ARPAbet symbols stand for."""

import unicodedata
from functools import lru_cache

from corpuskit.text import syllables
from corpuskit.text.words import SPOKEN_NOISE

PAUSE, VOWEL, GLIDE, LIQUID, NASAL, FRICATIVE, STOP, OTHER = CLASSES = (
    "pause",
    "vowel",
    "glide",
    "liquid",
    "nasal",
    "fricative",
    "stop",
    "other",
)
_SONORANTS = {
    syllables.VOWEL: VOWEL,
    syllables.GLIDE: GLIDE,
    syllables.LIQUID: LIQUID,
    syllables.NASAL: NASAL,
}
_WHOLE = {"": PAUSE, SPOKEN_NOISE: OTHER, "y": GLIDE, "jh": STOP, "dx": LIQUID, "el": LIQUID}
_WHOLE |= {"em": NASAL, "en": NASAL, "eng": NASAL, "th": FRICATIVE, "dh": FRICATIVE}
_FIRST_LETTERS = {FRICATIVE: "fvθðszʃʒʂʐɕʑçʝxɣχħʕhɦɸβɬɮ", STOP: "pbtdʈɖcɟkgɡqɢʔʦʣʧʤɓɗʄɠ"}


@lru_cache(maxsize=1024)
def phone_class(phone: str) -> str:
    """Affricates count as stops.

    >>> [phone_class(phone) for phone in ("ʌ̃", "tsʰ", "NG", "")]
    ['vowel', 'stop', 'nasal', 'pause']
    """
    plain = unicodedata.normalize("NFC", phone).strip().lower()
    if plain in _WHOLE:
        return _WHOLE[plain]
    by_letter = (name for name, letters in _FIRST_LETTERS.items() if plain[0] in letters)
    return _SONORANTS.get(syllables.sonority(plain)) or next(by_letter, OTHER)
