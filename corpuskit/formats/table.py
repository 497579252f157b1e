"""A user's own table of transcripts, and the metadata of a Hugging Face audio folder."""

import posixpath
import re
from functools import lru_cache
from typing import Any

from corpuskit.errors import InputError
from corpuskit.formats.listing import SPLITS, Listing, Rows, json_objects, text_of
from corpuskit.formats.source import Decision
from corpuskit.formats.tree import Tree, without_extension
from corpuskit.tables.reader import Row, name_columns
from corpuskit.tables.transcripts import (
    COLUMNS,
    doubtful_heading,
    read_transcripts,
    transcript_of,
)

_TABLE = re.compile(r"((transcript(ion)?s?|metadata)(\.(tsv|csv|xlsx))+|transcript(ion)?s(\.[tc]sv)?\.txt)$")
TABLE_SUFFIXES = (".tsv", ".csv", ".xlsx")
_TEXT_KEYS = ("transcription", "text", "sentence", "transcript")  # in this order, before any other
_TIMES = ("start", "end", "offset", "duration")
_RATE_KEYS = ("speed", "tempo", "speed_factor")


def recognise(tree: Tree, name: str, encoding: str | None) -> Listing | None:
    folder, base = posixpath.split(name)
    if base.lower() == "metadata.jsonl" or (
        name == tree.asked and base.lower().endswith((".jsonl", ".jsonl.gz", ".json"))
    ):
        return Listing(_json_rows(tree, name, encoding, posixpath.basename(folder)))
    stem, suffix = posixpath.splitext(base.lower())
    if (stem in SPLITS or stem == "validated") and suffix in TABLE_SUFFIXES:  # as a spreadsheet saved them
        rows = table_rows(tree, name, encoding, split=stem if stem in SPLITS else None)
        return Listing(rows, exclusive="not validated" if stem == "validated" else "")
    if name == tree.asked or _TABLE.match(base.lower()):
        if name != tree.asked and base.lower().endswith(".txt"):
            stem = without_extension(name)
            if any(without_extension(audio) == stem for audio in tree.audio):
                return None  # the transcript of a recording of that name
        return Listing(table_rows(tree, name, encoding))
    return None


def table_rows(tree: Tree, name: str, encoding: str | None, *, split: str | None = None) -> Rows:
    doubtful: list[str] = []
    for row in read_transcripts(tree.path(name), encoding=encoding, tell=doubtful.append):
        yield row if isinstance(row, InputError) else row._replace(split=row.split or split)
    yield from _said_of(doubtful, tree.shown(name))


def _said_of(headings: list[str], table: str) -> Rows:
    return (Decision(table, f"column {heading!r} is the transcript") for heading in dict.fromkeys(headings))


def _json_rows(tree: Tree, name: str, encoding: str | None, folder: str) -> Rows:
    doubtful: dict[str | None, None] = {}
    for item in json_objects(tree, name, encoding):
        try:
            if isinstance(item, InputError):
                raise item
            row = _as_row(*item, tree.shown(name))
            found = transcript_of(row, tree.shown(name))
        except InputError as error:
            yield error
        else:
            doubtful[doubtful_heading(row.headings)] = None
            yield found._replace(split=found.split or (folder if folder in SPLITS else None))
    yield from _said_of(list(filter(None, doubtful)), tree.shown(name))


@lru_cache(maxsize=16)
def _headings(keys: tuple[str, ...]) -> dict[str, str]:
    """The key that stands for each column.

    `from` and `to` are times in a user's table, but seldom in a data set's.
    """
    headings = name_columns([key for key in keys if not re.search(r"(?<![a-z])(from|to)\b", key)], COLUMNS)
    text = next((key for key in _TEXT_KEYS if key in keys), None)
    return headings | {"text": text} if text else headings


def _as_row(number: int, fields: dict[str, Any], table: str) -> Row:
    if key := next(
        (k for k in _RATE_KEYS if isinstance(fields.get(k), int | float) and fields[k] != 1), None
    ):
        raise InputError(table, f"plays its audio at another {key}", "Delete the line.", number)
    headings, cells = _headings(tuple(fields)), {column.name: "" for column in COLUMNS}
    for column, key in headings.items():
        value = fields[key]
        if column == "file" and isinstance(value, dict):  # an audio feature, as `datasets` writes it
            value = value.get("path")
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, list | dict) and value and column in ("file", "text", *_TIMES):
            raise InputError(table, f"has several values as its {key!r}", "Give each a line.", number)
        cells[column] = f"{value:.6f}" if isinstance(value, float) and column in _TIMES else text_of(value)
    return Row(number, cells, len(fields), headings)
