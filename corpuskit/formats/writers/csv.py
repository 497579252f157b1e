"""The table of tokens as CSV, which R, pandas and spreadsheets read as it is."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO

from corpuskit.formats.writers.base import Item, Output, Writer, one_line
from corpuskit.formats.writers.fields import Fields, field_columns
from corpuskit.formats.writers.tokens import COLUMNS, Row, token_rows

_DECIMALS = {"_s": 6, "_hz": 1, "_ms": 1, "formants": 1, "speech_rate": 2}  # by a column's ending; else 3


def with_fields(rows: Iterable[Row], speakers: Mapping[str, Fields], columns: Sequence[str]) -> Iterator[Row]:
    """Add the speaker's fields to each row, under headings that `columns` leaves free."""
    headings = field_columns(speakers, columns)
    for row in rows:
        fields = speakers.get(row["speaker"] or "", {})
        yield row | {heading: fields.get(name) for heading, name in headings.items()}


def write_table(
    file: IO[str], rows: Iterable[Row], speakers: Mapping[str, Fields], columns: Sequence[str]
) -> None:
    """Write `columns`, and then the speakers' fields."""
    file.write("\ufeff")  # without this mark, Excel garbles Devanagari
    header = [*columns, *field_columns(speakers, columns)]
    decimals = [next((n for end, n in _DECIMALS.items() if name.endswith(end)), 3) for name in header]
    table = csv.writer(file)
    table.writerow(map(_as_text, header))
    for row in with_fields(rows, speakers, columns):
        table.writerow([_cell(row[name], digits) for name, digits in zip(header, decimals, strict=True)])


def _cell(value: object, decimals: int) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{decimals}f}"
    return _as_text(value) if isinstance(value, str) else str(value)


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell."""
    cell = one_line(cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) else cell


def prepare(item: Item, folder: Path) -> list[Row]:
    return token_rows(item)


def write(items: Iterator[tuple[Item, list[Row]]], output: Output) -> None:
    write_table(
        output.text("intervals.csv"), (row for _, rows in items for row in rows), output.speakers, COLUMNS
    )


WRITER = Writer(prepare, write, needs_tiers=True, uses_tiers=True, needs_voices=True, processes=True)
