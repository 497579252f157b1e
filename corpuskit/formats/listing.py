"""What each layout makes of its tables: rows that name audio and say what is in it."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from corpuskit.errors import InputError
from corpuskit.formats.source import Notice
from corpuskit.formats.tree import Tree
from corpuskit.tables.decoding import read_lines
from corpuskit.tables.transcripts import Transcript

SPLITS = frozenset(
    {"train", "training", "dev", "val", "valid", "validation", "test", "testing", "eval", "evaluation"}
)

Rows = Iterator[Transcript | Notice]


@dataclass(frozen=True)
class Listing:
    """The rows of one table, read lazily.

    `partial`: it is known to list audio that comes separately. `exclusive`: audio in its folder that no
    table lists is left out, for this reason. `reaches_out`: its paths may lead out of the source.
    `companions` matches the names of the layout's other files, which need no remark.
    """

    rows: Rows
    partial: bool = False
    exclusive: str = ""
    reaches_out: bool = False
    companions: str = ""


def numbered_lines(tree: Tree, name: str, encoding: str | None) -> Iterator[tuple[int, str]]:
    """The lines that are not blank."""
    try:
        for number, line in enumerate(read_lines(tree.path(name), encoding=encoding), 1):
            if line.strip():
                yield number, line
    except InputError as error:
        raise tree.about(name, error) from error


def first_cells(tree: Tree, name: str) -> list[str]:
    """The tab-separated cells of the first line, by which a layout knows its tables."""
    try:
        return next(numbered_lines(tree, name, "latin-1"), (0, ""))[1].split("\t")
    except InputError:
        return []


def json_objects(
    tree: Tree, name: str, encoding: str | None
) -> Iterator[tuple[int, dict[str, Any]] | InputError]:
    tree.used.add(name)
    for number, line in numbered_lines(tree, name, encoding):
        try:
            value = json.loads(line)
        except (ValueError, RecursionError):
            value = None
        if isinstance(value, dict):
            yield number, value
        else:
            yield InputError(tree.shown(name), "is not a JSON object", "Mend or delete the line.", number)


def text_of(value: object) -> str:
    """A JSON value as text that can be stored."""
    text = str(value) if isinstance(value, str | int | float) else ""
    return text.encode(errors="replace").decode().replace("\0", "").strip()


def seconds(value: object) -> float:
    """Parse a time in seconds. Raises ValueError for what is none."""
    time = float(str(value).replace(",", "."))
    if not math.isfinite(time):
        raise ValueError(value)
    return time
