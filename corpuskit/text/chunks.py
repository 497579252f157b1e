"""What stands between two spaces, cut into tokens."""

import re

import regex

from corpuskit.text import devanagari
from corpuskit.text.alphabet import HAS_WORD, LETTER, Alphabet
from corpuskit.text.cleaning import INVISIBLE, Cleaner, Memo, unescape
from corpuskit.text.language import Language
from corpuskit.text.numbers import NUMBER, has_numbers
from corpuskit.text.readings import MINUS_SIGN, Reader, any_of
from corpuskit.text.words import Reading, Token, best_and_others

_OUTER_MARKS = "।,.?!‘’“”()"
_HYPHEN = "-‐‑=~"  # at a word's edge a false start or a clitic, and part of its label
_LEAD, _TRAIL = rf"(?<![\p{{L}}\p{{M}}\p{{N}}])\(?[{_HYPHEN}]?", rf"[{_HYPHEN}]{{0,2}}\)?"
_LEAD_OF, _TRAIL_OF = regex.compile(f"(?:{_LEAD})?$"), regex.compile(_TRAIL)
_OMITTED = r"(?<=\p{Latin})\(\p{Latin}{1,3}\)|\(\p{Latin}{1,3}\)(?=\p{Latin})"  # goin(g)
_OMITTED_IN = regex.compile(_OMITTED)
_PLAIN_WORD = re.compile("[ऄ-ह][ऀ-ंऄ-ॣ]*|[A-Za-z]+")


class Chunks:
    def __init__(self, language: Language, alphabet: Alphabet, cleaner: Cleaner) -> None:
        self._language, self._alphabet, self._cleaner = language, alphabet, cleaner
        self._cleaned = Memo(cleaner.clean)
        self._outer_marks = "".join(set(_OUTER_MARKS) - self._alphabet.possible)
        self._unlabelled_marks = "".join(set(self._outer_marks) - set("()."))
        mark = self._alphabet.mark
        self.mark = regex.compile(mark)
        self._quote = regex.compile(rf"(?<=\p{{Devanagari}})(?!{mark})['’]")
        letter = rf"(?:{LETTER}|{mark})" if has_numbers(language) else rf"(?:{LETTER}|\p{{N}}|{mark})"
        start = rf"(?={mark}{{0,3}}{LETTER})" if has_numbers(language) else ""
        word = rf"{start}{letter}+(?:['’]{letter}+|_[\p{{L}}\p{{M}}\d]+)*"
        self.reader = Reader(language, word, letter, self._cleaned.__getitem__)
        self._may_be_special = Memo(self.reader.may_begin)
        self._word = regex.compile(rf"{any_of(self.reader.symbols)}|{word}|{NUMBER}{letter}*")
        self._typed_word = self._typed_pattern()

    def words(self, chunk: str) -> tuple[str, ...]:
        cleaned = self._cleaner.spelling(chunk.strip(self._outer_marks))
        if _PLAIN_WORD.fullmatch(cleaned):
            return (cleaned,)
        found = self._word.findall(self._quote.sub("", self._cleaner.spelling(chunk)))
        return tuple(
            self._cleaned[word] for word in found if word in self.reader.symbols or HAS_WORD.search(word)
        )

    def tokens(self, chunk: str) -> tuple[Token, ...]:
        typed = chunk.strip(self._unlabelled_marks)
        if _PLAIN_WORD.fullmatch(typed) and (word := self.plain(typed)):
            return (Token(typed, word, (word,)),)
        if typed.isdecimal() and self.reader.numbers and not self._alphabet.declared:
            return (self._bare(typed, self._cleaner.spelling(typed), self.reader.read(typed)),)
        found = (self._token(*parts) for parts in self._typed_word.findall(unescape(chunk).strip(INVISIBLE)))
        return tuple(token for token in found if token.spoken)

    def plain(self, chunk: str) -> str:
        """The chunk's word, cleaned, if it is one that is always said as it is written."""
        word = chunk.strip(self._outer_marks)
        if not (self._cleaner.is_sound(word) or _PLAIN_WORD.fullmatch(word := self._cleaner.clean(word))):
            return ""
        return "" if self._may_be_special[word[:2]] and not self.reader.is_plain(word) else word

    def claimed(self, chunk: str, form: str) -> Token:
        """The token for a form that a lexicon has, with the marks beside it that belong in its label."""
        lead, _, trail = chunk.partition(form)
        typed = _LEAD_OF.search(lead)[0] + form + _TRAIL_OF.match(trail)[0] if lead or trail else form
        is_cued = bool(_PLAIN_WORD.fullmatch(form)) and self.reader.is_cued(form)
        return Token(typed, form, (form,), is_cued=is_cued)

    def _typed_pattern(self) -> "regex.Pattern[str]":
        """A token as it is typed: its lead, the word, a dot that may be its own, and its trail."""
        inside = [
            LETTER,
            rf"[\p{{N}}{INVISIBLE}]",
            self._alphabet.mark,
            any_of(self.reader.symbols),
            _OMITTED,
        ]
        inside += [self.reader.abbreviations.with_signs]
        inside += [devanagari.LEFTOVER] if self._language.script == "Devanagari" else []
        joins, signed = [rf"[{_HYPHEN}_'’./÷:‿॰𑓆]", r"(?<=\d),(?=\d)"], ""
        if self.reader.numbers:
            sign = any_of(self.reader.signs | {MINUS_SIGN: ""})
            inside += [rf"(?<=\d)(?![=~])(?:{sign})|(?:{sign})(?=-?\.?\d)|^(?:{sign})$|⁻"]
            joins += [r"(?<=\d)[।|⁄](?=\d)", r"\^-?(?=\d)"]
            signed = r"(?:(?<![^(])(?:[-–]\.?|\.)(?=\d))?"
        part = f"(?:{'|'.join(inside)})++"
        lead = (
            rf"(?:(?!{self._alphabet.mark}|[{_HYPHEN}]\.?\d|{_OMITTED})(?:\((?=[{_HYPHEN}]\.?\d)|{_LEAD}))?"
        )
        return regex.compile(
            rf"({lead})({signed}{part}(?:(?:{'|'.join(joins)}){part})*:?)([.॰𑓆](?!\.))?({_TRAIL})"
        )

    def _token(self, lead: str, word: str, dot: str, trail: str) -> Token:
        if not dot and _PLAIN_WORD.fullmatch(word.strip(INVISIBLE)) and (written := self.plain(word)):
            return Token((lead + word + trail).strip(INVISIBLE), written, (written,))
        written = self._quote.sub("", self._cleaner.spelling(word))
        if written.endswith(":") and not self.mark.match(written, len(written) - 1):
            word, written, dot, trail = word[:-1], written[:-1], "", ""
        written = written.replace("॰", ".")
        if (
            written.endswith("०")
            and not written[-2:].isdecimal()
            and self.reader.abbreviations.ends(written[:-1])
        ):
            written = f"{written[:-1]}."  # the sign ॰ is on few keyboards
        elif dot and self.reader.abbreviations.ends(written):
            written += "."
        elif dot:
            dot = trail = ""
        forms = [written]
        if "(" in written:
            forms = [_OMITTED_IN.sub(lambda omitted: omitted[0][1:-1], written), _OMITTED_IN.sub("", written)]
        readings = [words for form in forms for words in self.reader.read(form)]
        typed = (lead + word + dot + trail).strip(INVISIBLE)
        return self._bare(typed, forms[0], readings)

    def _bare(self, typed: str, written: str, readings: list[Reading]) -> Token:
        """A token as it is read without its neighbours."""
        return Token(typed, written, *best_and_others(readings), is_cued=self.reader.is_cued(written))
