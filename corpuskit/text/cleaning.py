"""Mending how letters are encoded, between one space and the next."""

import html
import re
import unicodedata
from collections.abc import Callable
from html.entities import html5
from typing import Generic, TypeVar

from corpuskit.text import devanagari, tirhuta
from corpuskit.text.alphabet import declared_marks
from corpuskit.text.language import Language

T = TypeVar("T")

_MEMO_ENTRIES = 300_000
_MAX_ROUNDS = 30
_ENTITY = re.compile(r"&(?:amp;)*(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,30});")
# Soft hyphen, zero-width space, marks of direction, word joiner and byte-order mark.
INVISIBLE = "\xad\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
_STRAY = re.compile(f"[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u2061-\u2065{INVISIBLE}]")
VISIBLE = dict.fromkeys(map(ord, INVISIBLE))  # for `str.translate`


class Memo(dict[str, T], Generic[T]):
    """Results by argument. Most of a text is a few thousand words over and over."""

    def __init__(self, function: Callable[[str], T]) -> None:
        self._function = function

    def __missing__(self, key: str) -> T:
        if len(self) >= _MEMO_ENTRIES:
            self.clear()
        value = self[key] = self._function(key)
        return value


class Cleaner:
    """A chunk is what stands between two spaces. Cleaning may part it, or leave nothing of it."""

    def __init__(self, language: Language) -> None:
        settings = language.section("text")
        self._is_devanagari = language.script == "Devanagari"
        self._spellings = [(language.pattern(k), v) for k, v in settings.get("spellings", {}).items()]
        self._visarga = language.pattern(settings.get("visarga_after", "")).fullmatch
        self._colon = language.pattern(settings.get("colon_after", "")).fullmatch
        self._colon_is_letter = ":" in declared_marks(language)

    def is_sound(self, word: str) -> bool:
        """A quick test that most Devanagari words pass: nothing but letters, and nothing to mend."""
        for pattern, _ in self._spellings:
            if pattern.search(word):
                return False
        return devanagari.WELL_FORMED.fullmatch(word) is not None

    def clean(self, chunk: str) -> str:
        for _ in range(_MAX_ROUNDS):
            mended = self._mend(chunk)
            if mended == chunk:
                break
            if len(parts := mended.split()) != 1:
                return " ".join(filter(None, map(self.clean, parts)))
            chunk = parts[0]
        return chunk

    def spelling(self, chunk: str) -> str:
        """Cleaned, and in the script that the language's data is written in."""
        cleaned = self.clean(chunk)
        if self._is_devanagari and tirhuta.LETTER.search(cleaned):
            return self.clean(tirhuta.to_devanagari(cleaned))
        return cleaned

    def _mend(self, text: str) -> str:
        if not devanagari.WELL_FORMED.fullmatch(text):
            text = unicodedata.normalize("NFC", _STRAY.sub("", unescape(text)))
            if self._is_devanagari:
                text = devanagari.repair(text)
                if not self._colon_is_letter:
                    text = devanagari.settle_visarga(text, self._visarga, self._colon)
        for pattern, spelling in self._spellings:
            if pattern.search(text):
                text = pattern.sub(lambda _, spelling=spelling: spelling, text)
        return text


def unescape(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text else text


def _character(entity: re.Match[str]) -> str:
    name = entity[1]
    return html.unescape(f"&{name};") if name.startswith("#") else html5.get(f"{name};", f"&{name};")
