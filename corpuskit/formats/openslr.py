"""The Nepali corpora of OpenSLR: 43 (read speech), 54 (crowd-sourced) and 143 (a man and a woman)."""

import posixpath

from corpuskit.errors import InputError
from corpuskit.formats.listing import Listing, Row, Rows, numbered_lines
from corpuskit.formats.tree import Tree
from corpuskit.text.transcripts import read_transcripts

_VOICES = {"femalevoice.tsv": "female", "malevoice.tsv": "male"}


def recognise(tree: Tree, name: str, encoding: str | None) -> Listing | None:
    base = posixpath.basename(name).lower()
    if base.startswith("line_index") and base.endswith(".tsv"):
        return Listing(_rows(tree, name, encoding, width=2))
    if base == "utt_spk_text.tsv":  # each of the sixteen archives holds the table of all
        return Listing(_rows(tree, name, encoding, width=3), partial=True)
    if base in _VOICES:
        return Listing(_voice_rows(tree, name, encoding, _VOICES[base]))
    return None


def _rows(tree: Tree, name: str, encoding: str | None, *, width: int) -> Rows:
    for number, line in numbered_lines(tree, name, encoding):
        cells = [cell.strip() for cell in line.split("\t", width - 1)]
        if len(cells) < width:
            yield InputError(tree.shown(name), f"has not {width} columns", "Separate them with tabs.", number)
        else:
            yield Row(number, cells[0], cells[-1], cells[1] if width == 3 else _middle_part(cells[0]))


def _middle_part(identifier: str) -> str | None:
    parts = identifier.split("_")
    return parts[1] if len(parts) == 3 else None


def _voice_rows(tree: Tree, name: str, encoding: str | None, speaker: str) -> Rows:
    for row in read_transcripts(tree.path(name), encoding=encoding):
        yield row if isinstance(row, InputError) else Row(row.line, row.file, row.text, speaker)
