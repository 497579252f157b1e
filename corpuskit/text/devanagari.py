"""Repairs to Devanagari that looks right but is typed or converted wrongly. NFC makes none of them."""

import re
from collections.abc import Callable

VIRAMA = "्"
EYELASH_RA = "र्\u200d"
_CONSONANT = "[क-ह]"
_SIGN = "[ा-ौ]"
_LETTER = "[\u0900-\u0963\u0971-\u097f]"
_NOT_NASAL = f"(?=[लरनश]|{_CONSONANT}्)"  # what seldom follows a nasal vowel
# Keys of the Preeti font that converters miss, and the letters that its m turns into others.
_PREETI = {
    **{"ˆ": "फ्", "Ï": "फ्", "œ": "त्र्", "Œ": "त्त्", "Þ": "़", "È": "ष", "Ô": "क्ष", "Å": "ह्", "Ý": "ट्ठ"},
    **{"§": "ट्ट", "¶": "ठ्ठ", "Ë": "ङ्ग", "Í": "ङ्क", "Î": "ङ्ख", "Ì": "न्न", "å": "द्व", "ß": "द्म", "¢": "द्घ"},
}
_HOOKED = {"त्र": "क्र", "त्त": "क्त", "प": "फ", "भ": "झ", "उ": "ऊ"}
# Preeti draws candrabindu for the opening quote. A true one that lacks its space follows a whole word, and
# few of those end as the syllables do that are nasal.
CANDRABINDU_KEY = "“"
_NASAL = (
    f"“(?:(?<=[ाुूीैौआइईउऊएऔ]“)|(?<=स“)(?=ग)|(?<=[क-हेोअओ]“)(?![\\w‘'])"
    f"|(?<=(?<!{_LETTER})[क-हअओ]“)|(?<=(?<!{_LETTER})[ख-रव-ह][ेो]“))(?![‘0-9०-९A-Za-z])"
)
# Those that are no letters, where they are part of a word.
LEFTOVER = f"¥(?=[यरह])|(?<={_LETTER})[«·§¶¢]|{_NASAL}"


def _swapped(match: re.Match[str]) -> str:
    return match[0][::-1]


# Rare, so they are tried only on a word that has one of `_KEYS`.
_MISSED_KEYS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (f"«(?:(?<=्र«)|(?<=्र{_SIGN}«)|(?=्र))", ""),
    (f"«(?<={_CONSONANT}«)", "्र"),
    (f"(?P<sign>{_SIGN})(?<={_CONSONANT}.)«", r"्र\g<sign>"),
    (f"[{''.join(_PREETI)}](?:(?<={_LETTER}.)|(?={_LETTER}))", lambda key: _PREETI[key[0]]),
    (f"·(?:(?<=[ाु]·)|(?={_SIGN}))", "ङ्ग"),
    (_NASAL, "ँ"),
    ("Ù(?<=[ऀ-ॿ]Ù)", ";"),
    ("Û(?:(?<=[ऀ-ॿ]Û)|(?=[’”]))", "!"),
    ("(?P<key>त्र|त्त|[पभउ])(?P<signs>[ुूृेैँं]*)m(?![A-Za-z])", lambda m: _HOOKED[m["key"]] + m["signs"]),
    (f"९(?<!\\w९)(?P<inside>[अ-ह]{_LETTER}*)०(?!\\d)", r"(\g<inside>)"),
]
_KEYS = re.compile(f"[«·ÙÛ“m९{''.join(_PREETI)}]")
# Each pattern begins with a character, not a look-behind, so that all can be searched for at once, quickly.
_REPAIRS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    # Left over from the Preeti font.
    ("¥(?:र्\u200d?)?(?=[यह])", EYELASH_RA),
    ("÷(?:(?<=.÷)|(?=.))", "/"),
    # In the fonts like it, candrabindu is on a key that converters take for ा.
    ("ा(?<=[ुूऔ]ा)|ा(?<=[^्]याा)(?![ा-्])", "ँ"),
    # Joiners only choose a glyph, except in eyelash ra, which has a second encoding too.
    ("ऱ्\u200d?(?=[यह])", EYELASH_RA),
    ("\u200c", ""),
    (f"\u200d(?:(?<!{EYELASH_RA})|(?!{_CONSONANT}))", ""),
    # Marks in the order in which they are drawn.
    (f"[ँं]{_SIGN}", _swapped),
    (f"{_SIGN}़", _swapped),
    ("ाे|ेा|ोे|ोा|ाो|ेो", "ो"),
    ("ाै|ैा|ौै|ौा|ाौ|ैौ", "ौ"),
    (f"ि(?<=[ाीेो]ि)(?P<next>{_CONSONANT})(?![़ा-्])", r"\g<next>ि"),
    ("अा", "आ"),
    ("अो|आे", "ओ"),
    ("अौ|आै", "औ"),
    ("एे", "ऐ"),
    # The vowel of English loans, typed in two pieces. Elsewhere the same pieces are a nasal a.
    (
        f"ाॅ(?:(?<=्[रलट]ाॅ)|(?<=(?<!{_LETTER}){_CONSONANT}ाॅ){_NOT_NASAL}|(?<=(?<!{_LETTER})डाॅ)(?!{_LETTER}))",
        "ॉ",
    ),
    (f"आॅ(?:{_NOT_NASAL}|(?=फ))", "ऑ"),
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
    (rf"(?P<danda>[।॥])(?!(?<=\d।)\d)(?=[^\W_]|{_LETTER})", r"\g<danda> "),
]
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _REPAIRS]
_COMPILED_KEYS = [(re.compile(pattern), replacement) for pattern, replacement in _MISSED_KEYS]
_ANY = re.compile("|".join(pattern for pattern, _ in _REPAIRS))
_LATE_REPH = re.compile(f"(?<!्)({_CONSONANT})र्(?={_SIGN})")
# Most words are of this form, which needs no repair and is in NFC.
WELL_FORMED = re.compile("(?:[क-नप-रलव-ह](?:्(?![अ-औ])|[ा-ौ]?[ँं]?)|[अ-औ][ँं]?)++")
_SIGN_OF = dict(zip("अआइईउऊएऐओऔ", ["", *"ािीुूेैोौ"], strict=True))
_HALF_AND_VOWEL = re.compile(f"{VIRAMA}([{''.join(_SIGN_OF)}])")
_BEFORE_COLON = re.compile("(?<![ऀ-ंऄ-ॣ])([ऀ-ंऄ-ॣ]*+)[:ः]")


def repair(text: str) -> str:
    """One round of repairs. One may uncover another, so repeat it until nothing changes."""
    for pattern, replacement in _COMPILED_KEYS if _KEYS.search(text) else ():
        text = pattern.sub(replacement, text)
    if _ANY.search(text):
        text = _LATE_REPH.sub(r"र्\1", text)
        for pattern, replacement in _COMPILED:
            text = pattern.sub(replacement, text)
    return text


def compose(letters: str) -> str:
    """Half consonants and vowel letters as they are written together: `क्आ` is `का`."""
    return _HALF_AND_VOWEL.sub(lambda match: _SIGN_OF[match[1]], letters)


def settle_visarga(
    text: str, takes_visarga: Callable[[str], object], takes_colon: Callable[[str], object]
) -> str:
    """Tell visarga from colon, which look alike, by the letters before it. In doubt it stays as typed."""

    def settle(match: re.Match[str]) -> str:
        if match[1] and takes_visarga(match[1]):
            return f"{match[1]}ः"
        return f"{match[1]}:" if not match[1] or takes_colon(match[1]) else match[0]

    return _BEFORE_COLON.sub(settle, text) if ":" in text or "ः" in text else text
