"""The documents in one of the user's text files."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.formats.source import Reading
from corpuskit.formats.transcripts.files import lines_of
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.store.documents import Document
from corpuskit.tables.decoding import MAX_LINE_CHARS, Source, lines_in, read_pieces, source_name
from corpuskit.tables.garbling import MOJIBAKE, PREETI, undo_mojibake, why_suspect
from corpuskit.tables.json_values import json_values
from corpuskit.text.language import Language
from corpuskit.text.preeti import from_preeti
from corpuskit.workflows.report import Report

RARE = 0.01  # any large collection of web text holds a few garbled pages
JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
_DETAILS = ("source", "url", "title", "date", "language", "created_at", "typed")
_HEAD_CHARS = 200
_JSON_START = re.compile(r'[\s\ufeff]*\{\s*"[^"]*"\s*:')
_JSON_WHOLE = re.compile(
    r'[\s\ufeff]*(\[\s*\{\s*"[^"]*"\s*:|\{ *\n\s*"[^"]*"\s*:|\[\s*"([^"\\]|\\.)*"\s*,\s*")'
)
_DEVANAGARI = re.compile(r"[\u0900-\u097f]")
_INK = re.compile(r"[^\s\ufeff\u200b]")


class DocumentReader:
    """Iterates over the sound documents of a file, and keeps account of the rest."""

    def __init__(
        self, file: Source, language: Language, *, encoding: str | None, preeti: bool, text_field: str
    ) -> None:
        self._file, self._name, self._language = file, source_name(file), language
        self._encoding, self._preeti, self._field = encoding, preeti, text_field
        self._source = Path(self._name).name.encode(errors="replace").decode()
        self._sound = self.converted = self.repaired = 0
        self._first_repair = 0
        self._first: dict[str, InputError] = {}
        self._counts: Counter[str] = Counter()
        self._fatal: list[InputError] = []
        self._findings = Findings()

    @property
    def skipped(self) -> int:
        return self._counts.total()

    def tell(self, report: Report) -> None:
        """Report each kind of fault once, at its first line. A rare suspicion is only a warning."""
        if self.repaired:
            others = f", here and in {self.repaired - 1:,} more documents" if self.repaired > 1 else ""
            place = InputError(self._name, "", "", self._first_repair).place
            report.warn(place, f"UTF-8 was read in another encoding (mojibake); this is undone{others}.")
        for message in self._findings.warnings():
            report.warn(self._name, message)
        for cause, error in self._first.items():
            more = self._counts[cause] - 1
            left_out = (
                f"this line and {more:,} more like it were left out" if more else "this line was left out"
            )
            summary = InputError(self._name, f"{cause}; {left_out}", error.remedy, error.line)
            if cause in (PREETI.cause, MOJIBAKE.cause) and self._counts[cause] <= RARE * self._sound:
                report.warn(summary.place, summary.advice)
            else:
                report.fail(summary)
        for error in self._fatal:
            report.fail(error)

    def __iter__(self) -> Iterator[Document]:
        empty = True
        try:
            for number, record in self._records():
                empty = False
                try:
                    document = self._document(record, number)
                    if _INK.search(document.text):
                        yield self._checked(self._repaired(document, number), number)
                        self._sound += 1
                except InputError as error:
                    self._first.setdefault(error.cause, error)
                    self._counts[error.cause] += 1
            if empty:
                raise InputError(self._name, "holds no text", "Check that it is the right file.")
        except InputError as error:
            self._fatal.append(error)

    def _records(self) -> Iterator[tuple[int, object]]:
        """Lines of plain text, and the values of JSON, each with the number of its line."""
        if isinstance(self._file, str | PathLike):
            reading = Reading(self._encoding, language=self._language)
            if (said := lines_of(Path(self._file), reading, self._findings)) is not None:
                yield from enumerate(said, 1)
                return
        pieces, head = read_pieces(self._file, encoding=self._encoding), ""
        while len(head.strip()) < _HEAD_CHARS and len(head) < MAX_LINE_CHARS and (piece := next(pieces, "")):
            head += piece
        pieces, name = chain([head], pieces), self._name.lower().removesuffix(".gz")
        if _JSON_WHOLE.match(head) or (name.endswith(".json") and head.lstrip("\ufeff \t\n").startswith("[")):
            values = json_values(pieces, self._name)
        else:
            lines = (item for item in enumerate(lines_in(pieces, self._name), 1) if _INK.search(item[1]))
            is_json = name.endswith(JSON_SUFFIXES) or _JSON_START.match(head)
            values = ((number, _object(line) if is_json else line) for number, line in lines)
        for number, value in values:
            yield from ((number, record) for record in self._unwrapped(value))

    def _unwrapped(self, value: object) -> list[object]:
        """An object with no text of its own and one list of objects, `{"articles": [...]}`, is that list."""
        if not isinstance(value, dict) or self._field in value:
            return [value]
        lists = [
            item for item in value.values() if isinstance(item, list) and item and isinstance(item[0], dict)
        ]
        return lists[0] if len(lists) == 1 else [value]

    def _repaired(self, document: Document, number: int) -> Document:
        if (text := undo_mojibake(document.text)) is None:
            return document
        self.repaired += 1
        self._first_repair = self._first_repair or number
        title = document.title and (undo_mojibake(document.title) or document.title)
        return replace(document, text=text, title=title, typed=document.typed or document.text)

    def _document(self, record: object, number: int) -> Document:
        if isinstance(record, str):
            record = {self._field: record}
        if not isinstance(record, dict):
            remedy = 'Each line of JSON Lines, or item of an array, is one object, such as {"text": "..."}.'
            raise InputError(self._name, "not a JSON object", remedy, number)
        if not isinstance(record.get(self._field), str):
            keys = ", ".join(map(repr, list(record)[:10])) or "none"
            remedy = f"Name the right field with --field; this line has {keys}."
            raise InputError(self._name, f"no text in the field {self._field!r}", remedy, number)
        details = {key: record[key] for key in _DETAILS if isinstance(record.get(key), str) and record[key]}
        try:
            "".join([record[self._field], *details.values()]).encode()
        except UnicodeEncodeError:
            remedy = "Mend or remove the escape between \\ud800 and \\udfff."
            raise InputError(self._name, "half of a character", remedy, number) from None
        return Document(record[self._field], **{"source": self._source, **details})

    def _checked(self, document: Document, number: int) -> Document:
        suspicion = why_suspect(document.text, None if self._preeti else self._language)
        if suspicion == PREETI:
            raise InputError(self._name, PREETI.cause, "If it was, add the file again with --preeti.", number)
        if suspicion:
            raise suspicion.error(self._name, number)
        if not self._preeti:
            return document
        lines = document.text.split("\n")
        converted = "\n".join(line if _DEVANAGARI.search(line) else from_preeti(line) for line in lines)
        if converted == document.text:
            return document
        self.converted += 1
        return replace(document, text=converted, typed=document.text)


def _object(line: str) -> object:
    try:
        value = json.loads(line, strict=False)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None
