"""Abbreviations, units and currencies, from a language's `abbreviations.tsv`."""

import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import regex

from corpuskit.errors import InputError
from corpuskit.tables.reader import Column, read_table
from corpuskit.text.alphabet import LETTER
from corpuskit.text.language import Language
from corpuskit.text.words import Reading

FILE = "abbreviations.tsv"
UNIT, CURRENCY, BEFORE = "unit", "currency", "before "
_COLUMNS = (
    Column("short", ("abbreviation",), required=True),
    Column("full", ("words",), required=True),
    Column("use"),
)
_FORM = f"Write the abbreviation, a tab, its words, and perhaps a tab and {UNIT}, {CURRENCY} or {BEFORE}WORD."
_WORD = regex.compile(f"{LETTER}+")
_SIGN = regex.compile(r"\p{S}")
_INITIAL = regex.compile(rf"{LETTER}{{1,3}}\.")


class Short(NamedTuple):
    """An abbreviation that ends at `end`: its full readings, and the reading of its letters."""

    end: int
    full: list[Reading]
    lettered: Reading
    is_currency: bool
    is_sure: bool  # and not perhaps a word with the same letters

    @property
    def readings(self) -> list[Reading]:
        lettered = [self.lettered] if self.lettered else []
        return [*self.full, *lettered] if self.is_sure else [*lettered, *self.full]


class Abbreviations:
    """A language's abbreviations, units and currencies.

    `suffixes` is a pattern for the endings that may follow one without a dot.
    """

    def __init__(self, language: Language, suffixes: str) -> None:
        self._uses: dict[str, list[tuple[str, Reading]]] = {}
        for path in reversed(language.find_all(FILE)):
            own: dict[str, list[tuple[str, Reading]]] = {}
            for row in read_table(path, _COLUMNS):
                shorts, full, use = (unicodedata.normalize("NFC", row.cells[c.name]) for c in _COLUMNS)
                if not (
                    shorts.strip(". ")
                    and full
                    and (use in ("", UNIT, CURRENCY) or regex.fullmatch(rf"{BEFORE}\S+", use))
                ):
                    raise InputError(path, "is not an abbreviation and its words", _FORM, row.line)
                for short in filter(None, (short.rstrip(".") for short in shorts.split())):
                    own.setdefault(short, []).append((use, tuple(full.split())))
            self._uses |= own
        shorts = _any_of(self._uses)
        # One letter without a dot takes no ending: मिले is a word, and no metres.
        ending = rf"(?<=\p{{L}}[\p{{M}}./]*\p{{L}}\p{{M}}*)(?=(?:{suffixes})+(?!{LETTER}))"
        self._short = regex.compile(rf"({shorts})(?:\.|(?<!{LETTER})|(?!{LETTER})|{ending})")
        self.heads = {short[:2] for short in self._uses}
        self._at_end = regex.compile(rf"(?<!{LETTER})(?:{shorts})$")
        self.with_signs = _any_of(short for short in self._uses if _SIGN.search(short))

    def begins(self, text: str, at: int = 0) -> "regex.Match[str] | None":
        may_be = text[at : at + 2] in self.heads or text[at : at + 1] in self.heads
        return self._short.match(text, at) if may_be else None

    def is_cued(self, text: str) -> bool:
        """Whether it begins with one whose reading depends on the words beside it."""
        return bool((found := self.begins(text)) and any(use for use, _ in self._uses[found[1]]))

    def ends(self, text: str) -> bool:
        """Whether a dot after the text would be an abbreviation's."""
        return bool(self._at_end.search(text, max(0, len(text) - 40)))

    def match(self, text: str, at: int = 0, *, amount: str = "", following: str = "") -> Short | None:
        """The abbreviation at a place in a token, after an `amount` if there is one, and before a token."""
        found = self.begins(text, at)
        if not found or (_INITIAL.match(text, found.end()) and not self._short.match(text, found.end())):
            return None  # the first of somebody's initials
        uses, rest = self._uses[found[1]], text[found.end() :]
        has_sign, has_dot = bool(_SIGN.search(found[1])), "." in found[0]
        is_slight = sum(map(str.isalpha, found[1])) == 1 and not has_sign
        is_unit = bool(amount) and (has_dot or not is_slight or amount[-1].isnumeric())
        next_word = next(iter(_WORD.findall((rest or following)[:40])), "")
        fitting = [full for use, full in uses if use == BEFORE + next_word or (use == UNIT and is_unit)]
        money = [full for use, full in uses if use == CURRENCY]
        general = [full for use, full in uses if not use or (use == UNIT and not is_slight)]
        full = list(dict.fromkeys([*fitting, *money, *general]))
        if not full:
            return None
        is_sure = bool(
            fitting or has_dot or has_sign or (money and (amount or (rest or following)[:1].isdecimal()))
        )
        lettered = () if has_sign else tuple(_WORD.findall(found[1]))
        return Short(found.end(), full, lettered, bool(money), is_sure)


def _any_of(shorts: Iterable[str]) -> str:
    return "|".join(map(regex.escape, sorted(shorts, key=len, reverse=True))) or "(?!)"
