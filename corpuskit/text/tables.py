"""Tables as people save them: TSV, CSV or xlsx, with a header in any wording or none, under a title."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from statistics import median
from typing import NamedTuple

import regex

from corpuskit.text.cells import (
    SPACE,
    Numbered,
    is_workbook,
    sheet_names,
    sheet_rows,
    split_line,
    split_lines,
)
from corpuskit.text.decoding import read_lines

Order = Sequence[str | None]  # the column that each cell of a row belongs to
Arrange = Callable[[list[list[str]]], Order]

_DELIMITERS = "\t,;|"
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 12
_PADDING = " \t\n\xa0\u200b\ufeff\u200e\u200f\u202f\u3000"
_COMMENT = re.compile(r'\ufeff?(#+ |;;;.*\w|"?sep=.\W*$|[-=|+: ]{5,}$)')
_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Column:
    """A column, and the headings it goes by, the likeliest first.

    `free_text` marks the column that may hold unquoted delimiters. `is_value` knows cells that are surely
    data, and so tells a first row from a title or a header.
    """

    name: str
    synonyms: tuple[str, ...] = ()
    required: bool = False
    free_text: bool = False
    is_value: Callable[[str], object] | None = None


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # every column; empty where the table lacks it
    width: int  # how many cells the row itself has


def read_table(
    path: str | PathLike[str],
    columns: Sequence[Column],
    *,
    encoding: str | None = None,
    arrange: Arrange | None = None,
) -> Iterator[Row]:
    """Yield the rows that are not empty.

    Without a header, cells come in the order of `columns`, or in the order that `arrange` finds in the
    first rows. Of a workbook, every sheet with a header is read, or else the first sheet with rows.
    """
    path = Path(path)
    if not is_workbook(path):
        yield from _read_delimited(path, columns, encoding, arrange)
        return
    names = sheet_names(path)
    heads = {name: list(islice(_filled(sheet_rows(path, name)), _MAX_TITLE_ROWS)) for name in names}
    headed = [name for name in names if _find_header([cells for _, cells in heads[name]], columns)]
    for name in headed or [name for name in names if heads[name]][:1]:
        yield from _named(sheet_rows(path, name), columns, arrange, SPACE, None)


def as_cell(text: str) -> str:
    """`text` as one TSV cell that a spreadsheet will not run. `read_table` undoes it."""
    text = " ".join(text.split())
    text = f"'{text}" if text.lstrip("'").startswith(_FORMULA) else text
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _read_delimited(
    path: Path, columns: Sequence[Column], encoding: str | None, arrange: Arrange | None
) -> Iterator[Row]:
    lines = (item for item in enumerate(read_lines(path, encoding=encoding), 1) if item[1].strip(_PADDING))
    head = list(islice(lines, _SAMPLE_ROWS))
    sample = [text for _, text in head if not _COMMENT.match(text)]
    delimiter = _find_delimiter(sample, columns)
    width = _find_width(sample, delimiter) if len(columns) > 1 else 1

    def is_data(item: tuple[int, str]) -> bool:
        if not _COMMENT.match(item[1]):
            return True
        return bool(_find_header([split_line(item[1], delimiter)], columns)) and len(columns) > 1

    rows = split_lines(filter(is_data, chain(head, lines)), delimiter, width)
    yield from _named(rows, columns, arrange, delimiter, width)


def _find_delimiter(lines: list[str], columns: Sequence[Column]) -> str:
    """The one that makes a header; else a tab; else, of those that most lines have, the leftmost."""
    named = {}
    for delimiter in _DELIMITERS:
        rows = [split_line(line, delimiter) for line in lines[:_MAX_TITLE_ROWS]]
        if header := _find_header(rows, columns):
            named[delimiter] = (sum(name is not None for name in header[1]), len(header[1]))
    if named:
        return max(named, key=named.__getitem__)
    places = {}
    for delimiter in _DELIMITERS:
        found = [line.find(delimiter) for line in lines if delimiter in line.rstrip(" |")]
        if found and len(found) >= len(lines) * (0.3 if delimiter == "\t" else 0.5):
            places[delimiter] = -1 if delimiter == "\t" else median(found)
    if sum(column.required for column in columns) < 2 and "\t" not in places:
        return "\t"  # a plain list, whose commas are prose
    return min(places, key=places.__getitem__) if places else SPACE


def _find_width(lines: list[str], delimiter: str) -> int:
    """How many cells a row has, not counting the commas and dandas of unquoted prose."""
    rows = [cells for line in lines if len(cells := split_line(line.rstrip(" |"), delimiter)) > 1]
    if not rows:
        return 1
    if delimiter == "\t":
        return max(map(len, rows))
    if delimiter == SPACE:
        return 2
    if not any(cells[1].startswith(" ") for cells in rows):
        rows = [[cell for cell in cells if not cell.startswith(" ")] for cells in rows]
    return max(2, sorted(map(len, rows))[len(rows) // 4])


def _filled(rows: Iterator[Numbered]) -> Iterator[Numbered]:
    return (row for row in rows if any(cell.strip(_PADDING) for cell in row[1]))


def _named(
    rows: Iterator[Numbered],
    columns: Sequence[Column],
    arrange: Arrange | None,
    joint: str,
    width: int | None,
) -> Iterator[Row]:
    rows = _filled(rows)
    head = list(islice(rows, _SAMPLE_ROWS))
    sample = [cells for _, cells in head]
    order: Order
    if header := _find_header(sample, columns):
        start, order = header[0] + 1, header[1]
    else:
        start = _first_data_row(sample, columns)
        width = width or max(map(len, sample), default=1)
        body = [[_tidy(cell) for cell in _fitted(cells, width, width - 1, joint)] for cells in sample[start:]]
        order = arrange(body) if arrange and body else [column.name for column in columns][:width]
    heading = sample[start - 1] if start else None
    free = next((order.index(c.name) for c in columns if c.free_text and c.name in order), None)
    blank = dict.fromkeys((column.name for column in columns), "")
    for line, cells in chain(head[start:], rows):
        if cells != heading:  # repeated where tables were joined
            fitted = _fitted(cells, len(order), free, joint)
            named = {name: _tidy(cell) for name, cell in zip(order, fitted, strict=True) if name}
            yield Row(line, blank | named, len(cells))


def _fitted(cells: list[str], width: int, free: int | None, joint: str) -> list[str]:
    """Exactly `width` cells: a surplus was cut out of the free text, and is put back."""
    end = len(cells)
    while end > width and joint != "|" and not cells[end - 1].strip():
        end -= 1
    if end <= width or free is None or (free < width - 1 and joint in ("\t", SPACE)):
        return (cells + [""] * width)[:width]
    stop = free + 1 + end - width
    return [*cells[:free], joint.replace("\t", " ").join(cells[free:stop]), *cells[stop:end]]


def _tidy(cell: str) -> str:
    cell = cell.strip(_PADDING)
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA) else cell


def _find_header(rows: list[list[str]], columns: Sequence[Column]) -> tuple[int, Order] | None:
    """The first row that names every required column, and what it names."""
    required = {column.name for column in columns if column.required}
    for index, cells in enumerate(rows[:_MAX_TITLE_ROWS]):
        order = _headings(cells, columns, loosely=len(required) > 1)
        if any(order) and required <= set(order):
            return index, order
    return None


def _headings(cells: list[str], columns: Sequence[Column], *, loosely: bool) -> Order:
    """Match whole headings first, then (`loosely`) a word of one, as in "Nepali text"."""
    words = [_words(cell) if len(cell) < 60 else [] for cell in cells]
    order: list[str | None] = [None] * len(cells)
    for whole in (True, False) if loosely else (True,):
        for column in columns if whole else reversed(columns):  # "speaker name" is no file name
            for synonym in (column.name, *column.synonyms):
                key = "".join(_words(synonym))
                for index, cell in enumerate(cells):
                    if order[index] or column.name in order:
                        continue
                    partly = not whole and key in words[index] and len(words[index]) <= 4
                    if key == "".join(words[index]) or (partly and not _holds_data([cell], columns)):
                        order[index] = column.name
    return order


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return regex.findall(r"[\p{L}\p{M}\p{N}]+", spaced.casefold())


def _holds_data(cells: list[str], columns: Sequence[Column]) -> bool:
    return any(c.is_value(cell.strip(_PADDING)) for c in columns if c.is_value for cell in cells)


def _first_data_row(rows: list[list[str]], columns: Sequence[Column]) -> int:
    """Pass over a title, and over a header that names only some of the columns."""
    filled = [[cell for cell in cells if cell.strip(_PADDING)] for cells in rows]
    if sum(len(cells) > 1 for cells in filled) * 2 < len(rows) or not rows:
        return 0
    start = 0
    while len(filled[start]) == 1 and start < _MAX_TITLE_ROWS and _is_title(filled[start][0], columns):
        start += 1
    first = filled[start]
    is_header = any(_headings(first, columns, loosely=True)) and not _holds_data(first, columns)
    return start + (is_header and len(rows) > start + 1 and _holds_data(filled[start + 1], columns))


def _is_title(cell: str, columns: Sequence[Column]) -> bool:
    """One word alone may be a row that lacks its other cells, which the caller must hear of."""
    return len(cell.split()) > 1 or any(_headings([cell], columns, loosely=True))
