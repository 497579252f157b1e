"""The ways to say one token: its words, numbers, signs and abbreviations, one after another."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice

import regex

from corpuskit.text.abbreviations import Abbreviations
from corpuskit.text.alphabet import HAS_WORD
from corpuskit.text.expressions import Expressions
from corpuskit.text.language import Language
from corpuskit.text.numbers import NUMBER, Numbers, latin_digits
from corpuskit.text.words import MAX_READINGS, Reading, in_a_row

MINUS_SIGN = "\u2212"
VULGAR = "[¼-¾⅐-⅞]"
_RAISED = "[⁰¹²³⁴-⁹]"
_MORE = r"(?![-/.:।]?\d)"
_ALONE = r"(?<!\d[-/.:।]?)"
_MONTH = r"(?P<by>[-/.।])\d\d?(?P=by)"
_EXPRESSIONS = {
    "date": rf"(?=\d){_ALONE}(?:\d{{3,4}}{_MONTH}\d\d?|\d\d?{_MONTH}\d{{4}}){_MORE}",
    "clock": r"(?<![\d:])\d\d?:\d\d(?![:.]?\d)",
    "vulgar": rf"\d{{0,6}}{VULGAR}|\d{{1,6}}⁄\d{{1,6}}",
    "slashed": rf"(?=\d+/){_ALONE}\d{{1,3}}/\d{{1,4}}{_MORE}",
    "danda": r"(?<!\d।?)\d{1,3}।\d{1,6}(?!।?\d)",
    "power": rf"\^[-{MINUS_SIGN}]?\d{{1,4}}|⁻?{_RAISED}{{1,4}}",
    "minus": rf"(?<![^=+×])[-–{MINUS_SIGN}](?=\.?\d)|{MINUS_SIGN}",
    "point": r"(?<![^-–−])\.\d+",
    "lowered": "[₀-₉]+",
}
# Tokens whose first reading may change with the words beside them.
_CUED = re.compile(
    r"(?<!\d)[1१]\d{3}(?!\d)|\d[:/]\d\d?(?!\d)|^[0०]\d{1,4}(?:$|[-‐‑])|^[-–+]\.?\d|\d{5}|^[9९]\d{2,3}\b|^[¼-¾⅐-⅞]"
)


class Reader:
    """Reads numbers, signs and abbreviations aloud.

    `word` is the pattern of a word, and `clean` mends one that was put together here.
    """

    def __init__(self, language: Language, word: str, letter: str, clean: Callable[[str], str]) -> None:
        self.numbers = Numbers(language)
        self.expressions = Expressions(language, self.numbers)
        self.abbreviations = Abbreviations(language, self.numbers.suffixes)
        self.symbols = dict(language.section("text").get("symbols", {}))
        self.signs = dict(language.section("numbers").get("signs", {})) if self.numbers else {}
        self._clean = clean
        kinds = {"word": word, "symbol": any_of(self.symbols)}
        if self.numbers:
            sign = rf"(?![=~](?!\d)(?<=\D.))(?:{any_of(self.signs)})"  # between letters these mark clitics
            kinds |= {**_EXPRESSIONS, "sign": sign, "number": NUMBER, "numeral": r"\p{N}"}
        self._piece = regex.compile("|".join(f"(?P<{kind}>{source})" for kind, source in kinds.items()))
        self._letters = regex.compile(f"{letter}*")

    def is_cued(self, written: str) -> bool:
        """Whether the token's neighbours may change how it is said."""
        if self.numbers and (written in self.signs or _CUED.search(written)):
            return True
        return self.abbreviations.is_cued(written) or bool(self.numbers.ordinal_ending.fullmatch(written))

    def may_begin(self, head: str) -> bool:
        """Whether a word with these first two characters may be one that is not plain."""
        heads = self.abbreviations.heads
        return (
            head in heads
            or head[:1] in heads
            or bool(self.numbers.ordinal_ending.fullmatch(head, partial=True))
        )

    def is_plain(self, word: str) -> bool:
        """Whether a word of letters is always said as it is written."""
        return not (self.abbreviations.begins(word) or self.numbers.ordinal_ending.fullmatch(word))

    def continues(self, written: str, number: str) -> bool:
        """Whether it is the end of the number, typed after a space."""
        return self.numbers.is_ordinal_ending(written, number) or bool(re.match(VULGAR, written))

    def read(self, written: str, before: str = "", after: str = "") -> list[Reading]:
        """The likeliest first. `before` and `after` are its neighbours, if only a space parts them."""
        if self.numbers and written.isdecimal():
            return self._number(written, before, after)
        said: list[list[Reading]] = []
        for readings, is_ending in self._pieces(written, before, after):
            if is_ending and said:
                joined = (self.with_ending(one, ending) for one in said[-1] for ending in readings)
                said[-1] = list(islice(joined, MAX_READINGS))
            elif readings:
                said.append(readings)
        cleaned = (tuple(filter(HAS_WORD.search, map(self._clean, words))) for words in in_a_row(said))
        return list(filter(None, cleaned))

    def with_ending(self, words: Reading, ending: Reading) -> Reading:
        """The first word of `ending` is attached, if the language writes it so."""
        if words and ending and self.numbers.is_suffix(ending[0]):
            return (*words[:-1], words[-1] + ending[0], *ending[1:])
        return words + ending

    def _pieces(self, text: str, before: str, after: str) -> Iterator[tuple[list[Reading], bool]]:
        """The readings of each piece, and whether it is attached to a piece that is not a plain word."""
        at, takes_ending, is_initial = 0, False, False
        amount = before if before and self.numbers.is_amount(before) else ""
        while at < len(text):
            short = self.abbreviations.match(text, at, amount=amount, following=after)
            if short and not is_initial:
                yield short.readings, False
                at, takes_ending, amount = short.end, True, ""
            elif piece := self._piece.match(text, at):
                kind, typed, at = str(piece.lastgroup), piece[0], piece.end()
                if kind == "number" and not self.abbreviations.match(text, at, amount=typed):
                    ending = self._letters.match(text, at)[0]
                    typed, at = typed + ending, at + len(ending)
                earlier = text[: piece.start()][-40:].rstrip("-") or before
                readings = self._say(kind, typed, earlier, text[at : at + 40].lstrip("-") or after)
                yield readings, kind == "power" or (kind == "word" and takes_ending)
                takes_ending, amount = kind != "word", typed if typed[-1].isnumeric() else ""
                is_initial = kind == "word" and text[at : at + 1] == "."
            else:
                at, takes_ending = at + 1, False

    def _say(self, kind: str, typed: str, before: str, after: str) -> list[Reading]:
        how = self.expressions
        if kind in ("symbol", "sign"):
            return [tuple(words.split()) for words in (self.signs | self.symbols)[typed].split("|")]
        if kind in ("word", "numeral"):
            return [(typed,)]
        if kind == "number":
            return self._number(typed, before, after)
        if kind == "minus":
            return self._minus(typed, before, after)
        plain = latin_digits(unicodedata.normalize("NFKC", re.sub(f"(?={VULGAR})", " ", typed)))
        numbers = re.findall(r"\d+", plain)
        if kind == "date":
            return how.date(*numbers)
        if kind == "clock":
            return how.clock(numbers[0], numbers[1], before, after)
        if kind == "vulgar":
            return how.fraction(*map(int, [*numbers[-2:], *numbers[:-2]])) or [(typed,)]
        if kind == "power":
            return how.power(plain.lstrip("^").replace(MINUS_SIGN, "-")) or [(typed,)]
        if kind == "point":
            return [how.number(f"0{plain}"), how.number(f"0{plain}")[1:]]
        if kind == "lowered":
            return [how.number(plain)]
        return self._pair(kind, numbers[0], numbers[1], before, after)

    def _number(self, typed: str, before: str, after: str) -> list[Reading]:
        amount = tuple(self.numbers.say(typed))
        year = tuple(self.numbers.say(typed, as_year=True)) if len(typed) > 3 else amount
        if year != amount:
            is_year = self.expressions.is_cued("year", before, re.sub(r"^\d+", "", typed) or after)
            return [year, amount] if is_year else [amount, year]
        if re.match(r"[0०](?![0०])\d\d?(?![\d.,])", typed):  # ०७२ for the year २०७२
            return [amount, self.expressions.number("0") + amount]
        return [amount]

    def _minus(self, typed: str, before: str, after: str) -> list[Reading]:
        """Read a number that follows a dash.

        In the news a dash before a number is mostly that of a ward, a range or an age.
        """
        minus = self.expressions.phrase("minus")
        if typed == MINUS_SIGN:
            return minus or [(typed,)]
        is_decimal = re.match(r"\d*[.।]\d", after)
        is_sure = is_decimal or self.expressions.is_cued(
            "minus", before, after.lstrip("0123456789०१२३४५६७८९ ")
        )
        is_dash = typed != "-" or before[-1:].isdecimal() or re.match(r"\d{4}|\d+\)", after)
        return [*minus, ()] if is_sure or not is_dash else [(), *minus]

    def _pair(self, kind: str, left: str, right: str, before: str, after: str) -> list[Reading]:
        """Read two numbers with a mark between them.

        `२/३` is mostly "two or three", and `७०।७१` a fiscal year.
        """
        plain = self.expressions.plain(left, right)
        is_year = len(left) > 1 and (left[0] == "0" or int(right) == int(left) + 1)
        if kind == "danda":
            decimal = self.expressions.number(f"{left}.{right}")
            return [plain] if is_year else [decimal, plain]
        if is_year or not 0 < int(left) < int(right) or right[0] == "0":
            return [plain]
        fractions = self.expressions.fraction(int(left), int(right))
        is_fraction = not after or self.expressions.is_cued("fraction", before, after)
        return [*fractions, plain] if is_fraction else [plain, *fractions]


def any_of(signs: dict[str, str]) -> str:
    return "|".join(map(regex.escape, sorted(signs, key=len, reverse=True))) or "(?!)"
