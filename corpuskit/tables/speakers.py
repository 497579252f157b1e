"""A table of speakers: a column that names them, and any others under headings of the user's own."""

import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import regex

from corpuskit.errors import InputError
from corpuskit.tables.cells import is_workbook, sheet_names, sheet_rows, split_line
from corpuskit.tables.decoding import read_lines
from corpuskit.tables.reader import Column, read_table

MAX_FIELD_CHARS = 40
_TITLE_ROWS = 12
_WHO = (  # the likeliest first
    "speaker speaker_id speakerid speaker_code spk spk_id client_id participant participant_id consultant "
    "informant talker वक्ता code speaker_name name नाम id"
)
_SYNONYMS = {"gender": "sex", "लिङ्ग": "sex", "लिंग": "sex", "उमेर": "age", "भाषिका": "dialect"}


def field_name(heading: str) -> str:
    """The field that a heading names. `Home village` becomes `home_village`, and `Gender` becomes `sex`."""
    name = "_".join(regex.findall(r"[\p{L}\p{M}\p{N}]+", unicodedata.normalize("NFKC", heading).casefold()))
    return _SYNONYMS.get(name, name)


def read_speakers(path: Path, *, encoding: str | None = None) -> Iterator[tuple[int, str, dict[str, str]]]:
    """Yield each row's line, its speaker, and the fields whose cells are filled."""
    headings, who = _header(path, encoding)
    columns = [Column(name, (heading,), required=name == who) for name, heading in headings.items()]
    for row in read_table(path, columns, encoding=encoding):
        fields = {name: cell for name, cell in row.cells.items() if cell and name != who}
        yield row.line, row.cells[who], fields


def _header(path: Path, encoding: str | None) -> tuple[dict[str, str], str]:
    for line, cells in _first_rows(path, encoding):
        names = [name for name in map(field_name, cells) if name]
        who = next((name for name in _WHO.split() if name in names), None)
        if who and len(names) > 1:
            for name in names:
                if names.count(name) > 1:
                    raise InputError(path, f"has two columns for {name!r}", "Rename one of them.", line)
                if len(name) > MAX_FIELD_CHARS:
                    cause = f"has a heading of more than {MAX_FIELD_CHARS} characters"
                    raise InputError(path, cause, f"Shorten {name!r}.", line)
            return {field_name(cell): cell for cell in cells if field_name(cell)}, who
    remedy = "Give it a first row such as: speaker, sex, age, dialect."
    raise InputError(path, "has no header with a speaker column and a field", remedy)


def _first_rows(path: Path, encoding: str | None) -> Iterator[tuple[int, list[str]]]:
    if is_workbook(path):
        for sheet in sheet_names(path):
            yield from islice((row for row in sheet_rows(path, sheet) if any(row[1])), _TITLE_ROWS)
        return
    lines = (item for item in enumerate(read_lines(path, encoding=encoding), 1) if item[1].strip())
    for number, line in islice(lines, _TITLE_ROWS):
        for cells in sorted((split_line(line, mark) for mark in "\t,;|"), key=len, reverse=True):
            yield number, cells
