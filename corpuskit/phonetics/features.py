"""The natural classes that a phone belongs to, read from its IPA symbols."""

from functools import lru_cache

from corpuskit.text.phone_features import Sound, sounds_of
from corpuskit.text.words import SPOKEN_NOISE

MANNERS = ("vowel", "stop", "affricate", "fricative", "nasal", "liquid", "glide")
PLACES = ("labial", "coronal", "retroflex", "palatal", "velar", "uvular", "glottal")
PHONATIONS = ("voiced", "breathy", "voiceless", "aspirated")
FEATURES = (
    *MANNERS,
    *("consonant", "obstruent", "sonorant", "sibilant", "lateral", "rhotic"),
    *("voiced", "voiceless", "aspirated", "unaspirated", "breathy"),
    *PLACES,
    *("high", "mid", "low", "front", "central", "back", "rounded", "nasalised", "diphthong", "long"),
)
SYNONYMS = {
    **{"V": "vowel", "C": "consonant", "plosive": "stop", "voice": "voiced", "unvoiced": "voiceless"},
    **{"nasalized": "nasalised", "round": "rounded", "dental": "coronal", "alveolar": "coronal"},
    **{"bilabial": "labial", "semivowel": "glide"},
}
# The far edge of each place, on the scale of `Sound.place`.
_PLACE_ENDS = {"labial": 0.75, "coronal": 1.85, "palatal": 2.75, "velar": 3.35, "uvular": 3.75}


@lru_cache(maxsize=4096)
def features_of(phone: str) -> frozenset[str]:
    """The names in `FEATURES` that hold of a phone; none if it is not IPA.

    A diphthong has no height, backness or rounding, since they change on its way.

    >>> sorted(features_of("bʱ") - {"consonant", "obstruent"})
    ['aspirated', 'breathy', 'labial', 'stop', 'voiced']
    """
    sounds = None if phone == SPOKEN_NOISE else sounds_of(phone)
    if sounds is None:
        return frozenset()
    first, _, last = sounds
    is_vowel = any(s.syllabic and not (s.closed or s.obstruent or s.rhotic == 1) for s in sounds)
    holds = _of_vowel(first, last) if is_vowel else _of_consonant(first, last)
    holds |= {"voiced": last.voiced == 1, "voiceless": last.voiced < 1, "long": last.long == 1}
    return frozenset(name for name, is_so in holds.items() if is_so)


def manner_of(phone: str) -> str | None:
    """The one of `MANNERS` that a phone has."""
    return next((name for name in MANNERS if name in features_of(phone)), None)


def place_of(phone: str) -> str | None:
    """The one of `PLACES` that a consonant has."""
    return next((name for name in PLACES if name in features_of(phone)), None)


def phonation_of(phone: str) -> str | None:
    """The one of `PHONATIONS` that an obstruent has: its series in a four-way contrast."""
    features = features_of(phone)
    if "obstruent" not in features:
        return None
    return PHONATIONS[2 * ("voiceless" in features) + ("aspirated" in features)]


def chart_order(phone: str) -> tuple[int, ...]:
    """Sorts phones by manner, then from the lips back, then from voiced to aspirated."""
    kinds = ((manner_of, MANNERS), (place_of, PLACES), (phonation_of, PHONATIONS))
    return tuple((*names, None).index(kind(phone)) for kind, names in kinds)


def _of_vowel(first: Sound, last: Sound) -> dict[str, bool]:
    moves = (first.high, first.back, first.rounded) != (last.high, last.back, last.rounded)
    holds = {"vowel": True, "sonorant": True, "diphthong": moves, "breathy": last.aspirated > 0}
    holds["nasalised"] = max(first.nasal, last.nasal) > 0
    if moves:
        return holds
    height = "high" if first.high > 0.75 else "mid" if first.high > 0.28 else "low"
    backness = "front" if first.back < 0.3 else "central" if first.back < 0.7 else "back"
    return holds | {height: True, backness: True, "rounded": first.rounded > 0.5}


def _of_consonant(first: Sound, last: Sound) -> dict[str, bool]:
    if last.closed == 1:
        manner = "stop"
    elif last.obstruent:
        manner = "affricate" if first.closed >= 0.6 else "fricative"
    else:
        manner = "nasal" if last.nasal == 1 else "liquid" if last.lateral or last.rhotic else "glide"
    place = next((name for name, end in _PLACE_ENDS.items() if last.place < end), "glottal")
    if manner == "glide" and last.rounded:
        place = "labial"
    return {
        "consonant": True,
        manner: True,
        "retroflex" if last.retroflex else place: True,
        "obstruent" if last.obstruent else "sonorant": True,
        "sibilant": last.sibilant == 1,
        "lateral": last.lateral > 0,
        "rhotic": last.rhotic == 1,
        "aspirated": last.aspirated > 0,
        "unaspirated": last.aspirated == 0,
        "breathy": last.aspirated > 0 and last.voiced == 1,
    }
