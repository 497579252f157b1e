"""Mozilla's Common Voice: read sentences, whose tables know no quoting, and spontaneous speech."""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

from corpuskit.errors import InputError
from corpuskit.formats.listing import Listing, Rows, first_cells, numbered_lines
from corpuskit.formats.matching import is_file
from corpuskit.formats.tree import Tree
from corpuskit.tables.reader import Column, Row, read_table
from corpuskit.tables.transcripts import Transcript

_SPLITS = {"train.tsv": "train", "dev.tsv": "dev", "test.tsv": "test"}
_UNVALIDATED = ("other.tsv", "invalidated.tsv")  # read only when they are asked for by name
_SPEAKER_CHARS = 16  # of a hash of 128
_COMPANIONS = (
    r"(other|invalidated|reported|clip_durations|(un)?validated_sentences|ss-reported-audios-.*)\.\w+"
)
_SPONTANEOUS = re.compile(r"ss-corpus-(.+)\.(tsv|csv|xlsx)")
_FIELDS = {"gender": "sex", "age": "age", "accents": "dialect", "variant": "dialect"}  # the later one wins
_CLIP = Column("audio_file", required=True)
_ANSWER = (
    _CLIP,
    Column("transcription", required=True, free_text=True),
    *map(Column, ("client_id", "split", "prompt", "votes", *_FIELDS)),
)


def recognise(tree: Tree, name: str, encoding: str | None) -> Listing | None:
    base = posixpath.basename(name).lower()
    if match := _SPONTANEOUS.fullmatch(base):
        rows = _spontaneous_rows(tree, name, match[1], encoding)
        reason = (
            f"not in {base}" if name == tree.asked else f"not validated (--transcripts {base} takes those)"
        )
        return Listing(rows, exclusive=f"reported, or {reason}", companions=_COMPANIONS)
    known = base in _SPLITS or base == "validated.tsv" or (base in _UNVALIDATED and name == tree.asked)
    if known and {"client_id", "path", "sentence"} <= set(first_cells(tree, name)):
        reason = f"not in {base}" if name == tree.asked else "not validated"
        return Listing(
            _rows(tree, name, encoding, _SPLITS.get(base)), exclusive=reason, companions=_COMPANIONS
        )
    return None


def _rows(tree: Tree, name: str, encoding: str | None, split: str | None) -> Rows:
    lines = numbered_lines(tree, name, encoding)
    header = next(lines)[1].split("\t")
    for number, line in lines:
        cells = dict(zip(header, line.split("\t"), strict=False))
        if {"client_id", "path", "sentence"} <= cells.keys():
            yield _clip(number, cells["path"], cells["sentence"], split, cells)
        else:
            yield InputError(tree.shown(name), "has too few columns", "Mend or delete the line.", number)


def _clip(number: int, file: str, text: str, split: str | None, cells: dict[str, str]) -> Transcript:
    fields = tuple({ours: cells[theirs] for theirs, ours in _FIELDS.items() if cells.get(theirs)}.items())
    speaker = cells["client_id"][:_SPEAKER_CHARS] or None
    return Transcript(number, file, text.strip(), speaker, split, fields=fields)


def _spontaneous_rows(tree: Tree, name: str, locale: str, encoding: str | None) -> Rows:
    """The `prompt` is the question, and is not said. A reported clip may hold someone's private details."""
    stem = f"{posixpath.dirname(name)}/ss-reported-audios-{locale}"
    places = (f"{stem}.{suffix}" for suffix in ("tsv", "csv", "xlsx"))
    reports = [tree.side(place) or place for place in places if tree.side(place) or is_file(Path(place))]
    columns = (_CLIP, Column("reason"))
    reported = {row.cells["audio_file"] for one in reports for row in _table(tree, one, columns, encoding)}
    for number, cells, *_ in _table(tree, name, _ANSWER, encoding):
        split = cells["split"] if cells["split"] in _SPLITS.values() else None
        is_validated = split or (cells["split"] != "unassigned" and cells["votes"] != "0")
        if cells["audio_file"] not in reported and (is_validated or name == tree.asked):
            yield _clip(number, cells["audio_file"], cells["transcription"], split, cells)


def _table(tree: Tree, name: str, columns: tuple[Column, ...], encoding: str | None) -> Iterator[Row]:
    def refuse(rows: object) -> NoReturn:
        needed = " and ".join(column.name for column in columns if column.required)
        raise InputError(
            tree.shown(name), f"has no header with {needed}", "Unpack it again from its archive."
        )

    return read_table(tree.path(name), columns, encoding=encoding, arrange=refuse)
