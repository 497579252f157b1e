"""Text that is not what its author typed: lost to question marks, decoded wrongly, or in the Preeti font."""

import re
from os import PathLike
from typing import NamedTuple, Protocol

from corpuskit.errors import InputError

_LOST_WORD = re.compile(r"(?<![^\s\"'(,-])\?{2,}(?![^\s\"'),.!|-])")
_LETTER = re.compile(r"[^\W\d_]")
# UTF-8 read as a Western code page: Tirhuta, Devanagari, accented Latin, IPA, curly quotes; and as Mac Roman.
_MOJIBAKE = re.compile(
    r"ð‘[’“]|à[¤¥]|[a-z][ÃÉÊ][\x80-\xbf‚ƒ„…†‡ˆ‰Š‹Œ™š›œžŸ]|â€[™œ\x9d“”˜¦]|‡[§•]|Ã[\xa0 ]Â[¤¥]"
)
# Cyrillic, Greek, Thai or ISCII, read as Windows Latin: whole words of accented letters.
_ACCENTED_WORD = re.compile(r"(?<![A-Za-zÀ-ÿ])[\xa1-ÿ]{3,}(?![A-Za-z])")
_DEVANAGARI = re.compile(r"[\u0900-\u097f\U00011480-\U000114df]")  # or Tirhuta
# Preeti puts vowel signs and common letters on keys that English never has inside a word.
_PREETI_WORD = re.compile(
    r"[A-Za-z/;:][\]\[{}|\\«]|[\]{}|\\;][A-Za-z]|[a-z][FLM]\b|[a-z][A-Z][a-z]?f|[bdghjkmpqvwxz]f|\bl[bcdghjkn]"
    r"|[A-Za-z][0-9][A-Za-z]|[a-z]/[fL]|[a-z][A-Z][a-z]?$|.«."
)
# Notes and addresses. In Preeti these brackets are signs that cannot begin a word.
_NOT_PREETI = re.compile(r"(?<!\S)(?:\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>|\(\([^()]*\)\)|\S+://\S+)")


class Suspicion(NamedTuple):
    cause: str
    remedy: str

    def error(self, source: str | PathLike[str], line: int | None = None) -> InputError:
        return InputError(source, self.cause, self.remedy, line)


QUESTION_MARKS = Suspicion(
    "the text has turned into question marks, as when a spreadsheet saves Devanagari as plain CSV",
    "Save the original again as xlsx, 'CSV UTF-8' or 'Unicode Text'.",
)
REPLACEMENT_MARKS = Suspicion(
    "letters of the text were lost, and stand as \ufffd", "Save the original again as UTF-8."
)
MOJIBAKE = Suspicion(
    "the text looks like UTF-8 that was opened in another encoding and saved again (mojibake)",
    "Open the original as UTF-8 and save it again.",
)
CODE_PAGE = Suspicion(
    "the text looks as if it is in another code page than Windows Latin",
    "Save it as UTF-8, or name the code page with --encoding.",
)
PREETI = Suspicion(
    "the text looks as if it was typed in the Preeti font, not in Unicode",
    "If it was, convert it with `corpuskit normalize --preeti --written`.",
)


class Written(Protocol):
    """A language, of which only the script matters here."""

    @property
    def script(self) -> str: ...


def undo_mojibake(text: str) -> str | None:
    """The text before it was read in a wrong code page. None if it is sound, or if bytes were lost."""
    if not _MOJIBAKE.search(text):
        return None
    from ftfy import fix_encoding  # seldom needed

    mended = fix_encoding(text, replace_lossy_sequences=False)
    return None if _MOJIBAKE.search(mended) else mended


def why_suspect(text: str, language: Written | None = None) -> Suspicion | None:
    """Why `text` should not be taken as it stands. Preeti is only looked for in a Devanagari language."""
    if "??" in text and 2 * sum(map(len, _LOST_WORD.findall(text))) > len(_LETTER.findall(text)):
        return QUESTION_MARKS
    if "\ufffd" in text and 4 * text.count("\ufffd") > len(_LETTER.findall(text)):
        return REPLACEMENT_MARKS
    if _MOJIBAKE.search(text) and 10 * len(_MOJIBAKE.findall(text)) > len(_DEVANAGARI.findall(text)):
        return MOJIBAKE
    if 2 * sum(map(len, _ACCENTED_WORD.findall(text))) > len(text):
        return CODE_PAGE
    if language and language.script == "Devanagari" and not _DEVANAGARI.search(text):
        words = _NOT_PREETI.sub(" ", text).split()
        if words and sum(bool(_PREETI_WORD.search(word)) for word in words) > 0.4 * len(words):
            return PREETI
    return None
