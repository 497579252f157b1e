"""Grouping phones into syllables, by a language's vowels or by what IPA and ARPAbet symbols stand for."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise

import regex

from corpuskit.text.g2p.marks import VOWEL_POINT
from corpuskit.text.language import Language
from corpuskit.text.words import SYLLABLE_MARK

OBSTRUENT, NASAL, LIQUID, GLIDE, VOWEL = range(5)

# Every ARPAbet vowel begins with one of the Latin vowel letters.
_VOWEL = regex.compile(
    r"[aeiouæøœɐɑɒɔəɘɚɛɜɝɞɤɨɪɯɵɶʉʊʌʏᵻı@аеиоуыэюяіαεηιουω\p{InSC=Vowel_Dependent}\p{InSC=Vowel_Independent}]"
    rf"|.+[\u0329\u030d]|{VOWEL_POINT}"
)
_STRESS = "ˈˌ'\""
_GLIDING = {"ɪ", "ʊ", "ʏ", "ɐ"}  # beside another vowel, the weak half of a diphthong
_NOT_SYLLABIC = "\u032f"
_SONORANTS = {GLIDE: "jwɥɰʋy", LIQUID: "lrɾɹɻɽʁʀɭʎɫлрλρ", NASAL: "mnŋɲɳɴɱмнμν"}


class Syllabifier:
    """Each vowel is a nucleus, and takes the consonant before it, or two if their sonority rises well.

    With `join_vowels`, neighbouring vowels share a nucleus, as suits letters that stand in for phones.
    `in_ipa` says what the phones stand for, if they are in another alphabet.
    """

    def __init__(
        self, language: Language, *, join_vowels: bool = False, in_ipa: Mapping[str, str] | None = None
    ) -> None:
        settings = language.section("sounds")
        self._join_vowels, self._in_ipa = join_vowels, in_ipa or {}
        self._sonority = dict.fromkeys(settings.get("vowels", "").split(), VOWEL)
        self._codas: dict[tuple[str, ...], int] = {}
        for split in settings.get("splits", []):
            coda, mark, onset = split.partition(SYLLABLE_MARK)
            if not mark:
                raise language.error(f"the split {split!r} has no {SYLLABLE_MARK!r} between its syllables")
            self._codas[(*coda.split(), *onset.split())] = len(coda.split())

    def split(self, phones: Sequence[str]) -> tuple[tuple[str, ...], ...]:
        phones = tuple(phones)
        nuclei = [index for index, phone in enumerate(phones) if self._rank(phone) == VOWEL]
        if "y" in phones:  # a vowel in IPA and in spelling, but a glide before a vowel, as in ARPAbet
            glides = [i for i, phone in enumerate(phones) if phone == "y" and i + 1 not in nuclei]
            nuclei = sorted({*nuclei, *glides})
        cuts = [0]
        for left, right in pairwise(nuclei):
            if right > left + 1:
                cuts.append(left + 1 + self._coda_length(phones[left + 1 : right]))
            elif not self._join_vowels and not _GLIDING & {
                self._in_ipa.get(p, p) for p in phones[left : right + 1]
            }:
                cuts.append(right)
        return tuple(phones[start:end] for start, end in pairwise([*cuts, len(phones)]))

    def _rank(self, phone: str) -> int:
        if phone not in self._sonority:
            self._sonority[phone] = sonority(self._in_ipa.get(phone, phone))
        return self._sonority[phone]

    def _coda_length(self, cluster: tuple[str, ...]) -> int:
        if cluster not in self._codas:
            onset = 1
            if len(cluster) > 1:
                before, last = (self._rank(phone) for phone in cluster[-2:])
                rises = (last == GLIDE and before < GLIDE) or (last == LIQUID and before == OBSTRUENT)
                after_double = len(cluster) > 2 and cluster[-3] == cluster[-2]
                onset += rises or after_double
            self._codas[cluster] = len(cluster) - onset
        return self._codas[cluster]


def sonority(phone: str) -> int:
    plain = unicodedata.normalize("NFD", phone).lower().lstrip(_STRESS)
    if _VOWEL.match(plain) or (plain.startswith("y") and len(plain) > 1):
        return GLIDE if plain[1:2] == _NOT_SYLLABIC else VOWEL
    return next((rank for rank, letters in _SONORANTS.items() if plain[:1] in letters), OBSTRUENT)
