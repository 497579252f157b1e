"""What a transcript has in brackets: a note, a timed pause, or speech that the transcriber doubted."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

import regex

from corpuskit.text.alphabet import HAS_WORD, declared_marks
from corpuskit.text.cleaning import VISIBLE
from corpuskit.text.language import Language
from corpuskit.text.tirhuta import to_devanagari

Kind = Literal["note", "pause", "doubtful", "unclosed"]

BRACKETS = "[] <> {} ⟨⟩ 〈〉 【】 ［］ ｛｝ ＜＞"
PAUSE = r"\.{1,3}|…|-{1,3}|\d?[.,।]\d\d|\d{0,2}[.,।]\d|\d{0,3}[.,]?\d{1,4} ?(?:m?s|sec(?:ond)?s?)\.?"
# Transcribers of any language write their notes in English.
_ENGLISH = (
    r"laugh(?:s|ing|ter)?|(?:cough|sigh|sniff|whisper|shout|point|gasp|yawn|clap|click|interrupt)(?:s|ing)?"
    r"|(?:chuckl|giggl|sneez|breath|paus|gestur|inhal|exhal|hesitat|smil)(?:e|es|ing)?|nods|nodding|sings|singing"
    r"|cries|crying|throat|noises?|silence|music|applause|background|overlap(?:ping)?|crosstalk|hesitation"
    r"|inaudible|unintelligible|incomprehensible|indistinct|unclear|sic|x{2,}"
)
_WORD = regex.compile(r"[\p{L}\p{M}\u200c\u200d]+")
_LATIN, _NOT_LATIN = regex.compile(r"\p{Latin}"), regex.compile(r"[^\P{L}\p{Latin}\p{Greek}\p{Common}]")
_SMALL_LATIN = regex.compile(r"(?=\p{Latin})\p{Ll}")
_COMPARISON = regex.compile(r"(?<=\d\s?)[<>](?=\s?\d)")


class Span(NamedTuple):
    """A stretch of text in brackets, `text[start:end]`, which includes them."""

    start: int
    end: int
    kind: Kind


class Notes:
    def __init__(self, language: Language) -> None:
        settings = language.section("notes")
        pairs = [*settings.get("brackets", BRACKETS).split(), "()"]
        if odd := [pair for pair in pairs if len(pair) != 2]:
            raise language.error(f"{odd[0]!r} in notes.brackets is not an opening and a closing bracket")
        self._round = settings.get("round", "speech")
        if self._round not in ("speech", "note"):
            raise language.error(f"notes.round must be 'speech' or 'note', not {self._round!r}")
        letters = declared_marks(language)
        self._closers = {pair[0]: pair[1] for pair in pairs if letters.isdisjoint(pair)}
        marks = "".join([*self._closers, *self._closers.values()])
        self.bracket = re.compile(f"[{re.escape(marks)}]" if marks else "(?!)")
        self._pause = language.pattern(settings.get("pause", PAUSE) or "(?!)").fullmatch
        self._word = language.pattern(f"{settings.get('words') or '(?!)'}|{_ENGLISH}", regex.I).fullmatch
        self._script = language.script

    def find(self, text: str, is_word: Callable[[int], bool] | None = None) -> list[Span]:
        """The brackets of a text in order, less those inside a note. `is_word` exempts one by its place."""
        if not self.bracket.search(text):
            return []
        spans: list[Span] = []
        opened: dict[str, list[int]] = {}  # by the bracket that would close them
        for bracket in self.bracket.finditer(text):
            at, char = bracket.start(), bracket[0]
            if (is_word and is_word(at)) or _COMPARISON.match(text, at):
                continue
            if opened.get(char):
                start = opened[char].pop()
                is_outer = char != ")" or len(opened[char]) < 2  # deeper ones are judged with those around
                if is_outer:
                    spans.append(Span(start, at + 1, self._kind(text, start, at + 1)))
            elif char in self._closers:
                opened.setdefault(self._closers[char], []).append(at)
        spans += [Span(at, at + 1, "unclosed") for places in opened.values() for at in places]
        found, covered = [], 0
        for span in sorted(spans):
            if span.start >= covered:
                found.append(span)
                covered = span.end if span.kind in ("note", "pause") else covered
        return found

    def _kind(self, text: str, start: int, end: int) -> Kind:
        if text[start] != "(":
            return "note"
        inside = to_devanagari(text[start + 1 : end - 1].translate(VISIBLE).strip())
        if inside[:1] + inside[-1:] == "()":
            return "note"
        if self._pause(inside):
            return "pause"
        if _LATIN.match(text[start - 1 : start]) and inside.isalpha() and len(inside) < 4:
            return "doubtful"  # goin(g)
        if (
            self._round == "note"
            or not HAS_WORD.search(inside)
            or any(map(self._word, _WORD.findall(inside)))
        ):
            return "note"
        around = text[max(0, start - 80) : start] + text[end : end + 80]
        return "note" if self._is_foreign(inside, around) else "doubtful"

    def _is_foreign(self, inside: str, around: str) -> bool:
        """Whether a note is in Latin letters where the speech is not, or the reverse.

        An acronym is said in any language.
        """
        if self._script:
            speech_is_latin = self._script == "Latin"
        elif _WORD.search(around):
            speech_is_latin = len(_LATIN.findall(around)) > len(_NOT_LATIN.findall(around))
        else:
            return False
        if speech_is_latin:
            return bool(_NOT_LATIN.search(inside)) and not _LATIN.search(inside)
        return bool(_SMALL_LATIN.search(inside)) and not _NOT_LATIN.search(inside)
