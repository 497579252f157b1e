"""What a combining mark stands for where letters are the phones, in any script."""

import unicodedata

import regex

# Arabic, Hebrew, Syriac and Thaana write vowels as marks, to which Unicode gives no syllabic category.
VOWEL_POINT = r"[\u064b-\u0650\u0656\u0657\u0670\u05b0-\u05bb\u05c7\u0730-\u073f\u07a6-\u07af]"
SUBJOINED = r"[\p{InSC=Consonant_Subjoined}\p{InSC=Consonant_Medial}]"
# These choose a glyph or stretch a line.
UNSPELT = regex.compile(r"[\p{Default_Ignorable_Code_Point}\u0640\u07fa]")

_PHONE = regex.compile(
    rf"[^\P{{L}}\p{{Lm}}]|{VOWEL_POINT}|{SUBJOINED}|[\p{{InSC=Vowel_Dependent}}\p{{InSC=Bindu}}\p{{Mc}}"
    r"\p{InSC=Consonant_Final}\p{InSC=Consonant_Succeeding_Repha}\p{InSC=Visarga}]"
)
# The absence of a vowel (virama, sukun), tone, and the marks of chanting.
_SILENT = regex.compile(
    r"[\p{InSC=Virama}\p{InSC=Invisible_Stacker}\p{InSC=Pure_Killer}\p{InSC=Tone_Mark}"
    rf"\p{{InSC=Cantillation_Mark}}\u0652\u06e1\u07b0\u0591-\u05af\u05bd]|{UNSPELT.pattern}"
)
_MODIFIER = regex.compile(r"[\p{M}\p{Lm}]")
_POINTED = regex.compile(rf"({VOWEL_POINT}+)((?:(?!{VOWEL_POINT})[\u0591-\u074a&&\p{{Mn}}])+)", regex.V1)


def own_sound(char: str) -> str:
    """The phone that a character is by itself, if it is one. A subjoined letter is the full letter."""
    if _SILENT.match(char) or not _PHONE.match(char):
        return ""
    try:
        return unicodedata.lookup(unicodedata.name(char).replace("SUBJOINED ", ""))
    except (KeyError, ValueError):
        return char


def is_modifier(char: str) -> bool:
    """Whether it changes the phone before it, as an accent, a nukta or a shadda does."""
    return bool(_MODIFIER.match(char)) and not (_SILENT.match(char) or _PHONE.match(char))


def in_spoken_order(text: str) -> str:
    """The text with each shadda or dagesh next to its consonant. NFC puts them after the vowel."""
    return _POINTED.sub(r"\2\1", text)
