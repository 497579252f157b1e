"""How words get mistyped: a language's typical confusions, and the slips that anyone makes."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from corpuskit.errors import InputError
from corpuskit.tables.reader import Column, read_table

# A cost is -SHARPNESS x log P(slip at one place in a word). Sharpness and costs were tuned on held-out news.
SHARPNESS = 1.4
DROPPED_SIGN = 7.0
DROPPED_LETTER = 8.0
DOUBLED = 7.4
SWAPPED = 7.7
STRAY_SIGN = WRONG_SIGN = 10.0
STRAY_LETTER = WRONG_LETTER = 12.0
NOTHING = "-"  # stands in a table for letters that are left out
VARIANT = "variant"  # the kind of a row whose spellings are all right


class Confusion(NamedTuple):
    meant: str
    typed: str
    cost: float
    kind: str


class Edit(NamedTuple):
    """A spelling error: `typed[start:stop]` was written for `meant`."""

    start: int
    stop: int
    meant: str
    cost: float


def read_confusions(path: Path) -> Iterator[Confusion]:
    """Each row lists spellings that are taken for one another, and how often."""
    columns = [Column("spellings", required=True), Column("probability", required=True), Column("kind")]
    for row in read_table(path, columns):
        cells = row.cells
        spellings = ["" if spelling == NOTHING else spelling for spelling in cells["spellings"].split()]
        try:
            probability = float(cells["probability"].replace(",", "."))
        except ValueError:
            probability = math.nan
        if len(set(spellings)) < 2 or not 0 < probability <= 0.5:
            remedy = "Give two or more spellings parted by spaces, and a probability above 0 and up to 0.5."
            raise InputError(path, "is not a confusion", remedy, row.line)
        cost = -SHARPNESS * math.log(probability)
        yield from (Confusion(a, b, cost, cells["kind"]) for a in spellings for b in spellings if a != b)


def is_sign(letter: str) -> bool:
    return unicodedata.category(letter) in ("Mn", "Mc", "Cf")


class Channel:
    def __init__(self, confusions: Iterable[Confusion]) -> None:
        self._by_typed: dict[str, list[Confusion]] = defaultdict(list)
        for confusion in confusions:
            self._by_typed[confusion.typed].append(confusion)
        self._longest = max(map(len, self._by_typed), default=0)

    def edits(self, typed: str) -> Iterator[Edit]:
        """The ways to read each place of a word, in order; the index adds dropped and wrong letters."""
        for start in range(len(typed) + 1):
            for stop in range(start, min(start + self._longest, len(typed)) + 1):
                for confusion in self._by_typed.get(typed[start:stop], ()):
                    yield Edit(start, stop, confusion.meant, confusion.cost)
            if letter := typed[start : start + 1]:
                yield Edit(start, start + 1, letter, 0.0)
                stray = STRAY_SIGN if is_sign(letter) else STRAY_LETTER
                yield Edit(start, start + 1, "", DOUBLED if typed[start - 1 : start] == letter else stray)
                if (following := typed[start + 1 : start + 2]) not in ("", letter):
                    yield Edit(start, start + 2, following + letter, SWAPPED)


class Variants:
    """Spellings that are equally right."""

    def __init__(self, confusions: Iterable[Confusion]) -> None:
        self._plain: dict[str, str] = {}
        for confusion in confusions:
            if confusion.kind == VARIANT and confusion.meant and confusion.typed:
                first = self._plain.setdefault(confusion.meant, confusion.meant)
                self._plain.setdefault(confusion.typed, first)

    def are_alike(self, one: str, other: str) -> bool:
        for spelling, plain in self._plain.items():
            one, other = one.replace(spelling, plain), other.replace(spelling, plain)
        return one == other
