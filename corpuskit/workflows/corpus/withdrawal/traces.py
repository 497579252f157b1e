"""Searching text and files for names and sentences, however a format has escaped them."""

import codecs
import gzip
import html
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import regex

_WORD = regex.compile(r"[\p{L}\p{M}\p{N}]+")
_JSON_ESCAPES = regex.compile(r"(?:\\u[0-9a-fA-F]{4})+")
_OFFICE_SUFFIXES = (".docx", ".odt", ".xlsx", ".ods")
_TAG = regex.compile(r"<[^<>]*>")
_TEXT_BREAK = regex.compile(r"</?(?:w:(?:p|br|tab)|text:(?:p|h|s|tab|line-break)|si|c)\b[^<>]*>")
_BLOCK_CHARS = 1 << 18


def words_of(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(unicodedata.normalize("NFKC", text).casefold()))


class Traces:
    """Phrases to search for, as whole words, whatever their case and whatever stands between them."""

    def __init__(self, phrases: Iterable[str]) -> None:
        self._phrases = set(filter(None, map(words_of, phrases)))
        self._lengths: dict[str, set[int]] = {}
        for phrase in self._phrases:
            self._lengths.setdefault(phrase[0], set()).add(len(phrase))

    def are_in(self, text: str) -> bool:
        plain = _JSON_ESCAPES.sub(_unescaped, html.unescape(unquote(text)))
        return any(self._among(words_of(form)) for form in {text, plain})

    def _among(self, words: tuple[str, ...]) -> bool:
        return not self._lengths.keys().isdisjoint(words) and any(
            words[start : start + length] in self._phrases
            for start, word in enumerate(words)
            for length in self._lengths.get(word, ())
        )

    def are_in_file(self, path: Path) -> bool:
        """Search a text file, gzipped too, or an office document. Sound, pictures and arrays hold no text."""
        with suppress(OSError, EOFError, zlib.error, zipfile.BadZipFile):
            return any(map(self.are_in, _blocks(path)))
        return False


def _unescaped(match: regex.Match) -> str:
    return bytes.fromhex(match[0].replace("\\u", "")).decode("utf-16-be", errors="replace")


def _blocks(path: Path) -> Iterator[str]:
    if path.suffix.lower() in _OFFICE_SUFFIXES:
        with zipfile.ZipFile(path) as archive:
            for name in (name for name in archive.namelist() if name.endswith(".xml")):
                with archive.open(name) as member:  # Word cuts a word into runs wherever it was edited
                    yield from (_TAG.sub("", _TEXT_BREAK.sub(" ", xml)) for xml in _text_of(member))
    else:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            yield from _text_of(file)


def _text_of(file: Any) -> Iterator[str]:
    head = file.read(1024)
    file.seek(0)
    is_wide = head.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF16_LE))  # as Praat saves
    if is_wide or b"\0" not in head:
        with io.TextIOWrapper(file, "utf-16" if is_wide else "utf-8", errors="replace") as text:
            yield from iter(lambda: text.read(_BLOCK_CHARS) + text.readline(_BLOCK_CHARS), "")
