"""Tables as people save them: TSV, CSV or xlsx, with a header in any wording or none, under a title."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from statistics import median
from types import MappingProxyType
from typing import NamedTuple

import regex

from corpuskit.tables.cells import (
    MAX_COLUMNS,
    SPACE,
    Numbered,
    is_workbook,
    sheet_names,
    sheet_rows,
    split_line,
    split_lines,
)
from corpuskit.tables.decoding import read_lines

Order = Sequence[str | None]  # the column that each cell of a row belongs to
Arrange = Callable[[list[list[str]]], Order]

_DELIMITERS = "\t,;|"
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 12
_PADDING = " \t\n\xa0\u200b\ufeff\u200e\u200f\u202f\u3000"
_COMMENT = re.compile(r'\ufeff?(#+ [^\t]*\t*$|```|;;;( |$)|"?sep=.\W*$|[-=|+: ]{5,}$)')
_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Column:
    """A column, and the headings it goes by, the likeliest first. `*name` is any that ends so.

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
    headings: Mapping[str, str] = MappingProxyType({})  # as typed, of the columns that the table has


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


def name_columns(headings: Sequence[str], columns: Sequence[Column]) -> dict[str, str]:
    """The heading that each column has among these, as `read_table` would choose it."""
    order = _headings(list(headings), columns, loosely=True)
    return {name: heading for name, heading in zip(order, headings, strict=False) if name}


def as_cell(text: str) -> str:
    """`text` as one TSV cell that a spreadsheet will not run. `read_table` undoes it."""
    text = " ".join(text.split())
    text = f"'{text}" if text.lstrip("'").startswith(_FORMULA) else text
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA) else cell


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
        found = [line.find(delimiter) for line in lines if _divides(line, delimiter, columns)]
        if found and len(found) >= len(lines) * (0.3 if delimiter == "\t" else 0.5):
            places[delimiter] = -1 if delimiter == "\t" else median(found)
    if sum(column.required for column in columns) < 2 and "\t" not in places:
        return "\t"  # a plain list, whose commas are prose
    return min(places, key=places.__getitem__) if places else SPACE


def _divides(line: str, delimiter: str, columns: Sequence[Column]) -> bool:
    """Whether a delimiter divides a line's cells.

    Not so a danda at the end, nor the comma of `utt1 hello, world`.
    """
    before, found, after = line.rstrip(" |").partition(delimiter)
    first, _, prose = before.strip().partition(" ")
    is_prose = (
        prose
        and after.startswith(" ")
        and _holds_data([first], columns)
        and not _holds_data([before], columns)
    )
    return bool(found) and (delimiter == "\t" or not is_prose)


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
        start, named = _before_data(sample, columns)
        width = min(len(named) or width or max(map(len, sample), default=1), MAX_COLUMNS)
        body = [[_tidy(cell) for cell in _fitted(cells, width, width - 1, joint)] for cells in sample[start:]]
        order = arrange(body) if arrange and body else [column.name for column in columns][:width]
        if named:
            order = _completed(named, order, columns)
    heading = sample[start - 1] if start else None
    free = next((order.index(c.name) for c in columns if c.free_text and c.name in order), None)
    blank = dict.fromkeys((column.name for column in columns), "")
    typed = heading if heading and (header or named) else []
    headings = {name: _tidy(cell) for name, cell in zip(order, typed, strict=False) if name}
    for line, cells in chain(head[start:], rows):
        if cells != heading:  # repeated where tables were joined
            fitted = _fitted(cells, len(order), free, joint)
            tidied = {name: _tidy(cell) for name, cell in zip(order, fitted, strict=True) if name}
            yield Row(line, blank | tidied, len(cells), headings)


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
    return unguarded(cell.strip(_PADDING).replace("\xa0", " "))


def _find_header(rows: list[list[str]], columns: Sequence[Column]) -> tuple[int, Order] | None:
    """The first row that names every required column, and what it names."""
    required = {column.name for column in columns if column.required}
    loosely = len(required) > 1
    for index, cells in enumerate(rows[:_MAX_TITLE_ROWS]):
        order = _headings(cells, columns, loosely=loosely)
        if any(order) and required <= set(order):
            is_exact = required <= set(_headings(cells, columns, loosely=False))
            if is_exact or _stands_out(order, rows[index + 1 :], columns):
                return index, order
            loosely = False
        if sum(bool(cell.strip()) for cell in cells) > 1 and _holds_data(cells, columns):
            loosely = False  # the rows above a header are dropped, so be sure of it
    return None


def _headings(cells: list[str], columns: Sequence[Column], *, loosely: bool) -> Order:
    """Match whole headings first, then (`loosely`) a word of one, as in "Nepali text"."""
    words = {index: _words(cell) for index, cell in enumerate(cells[:MAX_COLUMNS]) if 0 < len(cell) < 60}
    wholes = {index: {"".join(parts)} for index, parts in words.items()}
    partial = {
        i: set(parts)
        for i, parts in words.items()
        if len(parts) <= 4 and not _holds_data([cells[i]], columns)
    }
    order: list[str | None] = [None] * min(len(cells), MAX_COLUMNS)
    # In part, the last columns go first: "speaker name" is no file name.
    for keys, candidates in ((wholes, columns), (partial if loosely else {}, columns[::-1])):
        for column in (column for column in candidates if column.name not in order):
            names = (column.name, *column.synonyms)
            places = (i for name in names for i in keys if order[i] is None and _is_among(name, keys[i]))
            if (place := next(places, None)) is not None:
                order[place] = column.name
    return order


def _is_among(name: str, keys: set[str]) -> bool:
    return any(key.endswith(name[1:]) for key in keys) if name[0] == "*" else _key(name) in keys


@cache
def _key(heading: str) -> str:
    return "".join(_words(heading))


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return regex.findall(r"[\p{L}\p{M}\p{N}]+", spaced.casefold())


def _holds_data(cells: list[str], columns: Sequence[Column]) -> bool:
    return any(c.is_value(cell.strip(_PADDING)) for c in columns if c.is_value for cell in cells)


def _before_data(rows: list[list[str]], columns: Sequence[Column]) -> tuple[int, Order]:
    """Where the data starts: after a title and a header that names only some columns; and what it names."""
    filled = [[cell for cell in cells if cell.strip(_PADDING)] for cells in rows]
    if not rows or sum(len(cells) > 1 for cells in filled) * 2 < len(rows):
        return 0, []
    start = 0
    while len(filled[start]) == 1 and start < _MAX_TITLE_ROWS and _is_title(filled[start][0], columns):
        start += 1
    first, after = rows[start], rows[start + 1 : start + 4]
    named = _headings(first, columns, loosely=True)
    if any(named) and not _holds_data(first, columns) and _stands_out(named, after, columns):
        unlike_data = sum(map(bool, named)) > 1 or any(_holds_data(cells, columns) for cells in after)
        if unlike_data:
            return start + 1, named
    return start, []


def _completed(named: Order, guessed: Order, columns: Sequence[Column]) -> Order:
    """Give each required column that the header lacks an unnamed place: the guessed one, or the only one."""
    order = list(named)
    for name in (column.name for column in columns if column.required and column.name not in named):
        places = [index for index, taken in enumerate(order) if taken is None]
        places = [index for index in places if name in guessed[index : index + 1]] or places
        if len(places) == 1:
            order[places[0]] = name
    return order


def _stands_out(order: Order, after: list[list[str]], columns: Sequence[Column]) -> bool:
    """Whether a header differs from the row below it.

    Rows that begin `clip_a`, `clip_b` are data, though each would pass for a heading.
    """
    others = (_headings(cells, columns, loosely=True) for cells in after[:1])
    return not any(name and name == other for row in others for name, other in zip(order, row, strict=False))


def _is_title(cell: str, columns: Sequence[Column]) -> bool:
    """Whether a lone cell is a title.

    One word alone may be a row that lacks its other cells, which the caller must hear of.
    """
    return len(cell.split()) > 1 or any(_headings([cell], columns, loosely=True))
