"""The running text of Word (.docx) and OpenDocument (.odt) files, a paragraph or a table's row to a line.

Comments, footnotes, text boxes, hidden text and tracked deletions are no part of it, and are named.
"""

import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from xml.etree.ElementTree import Element

from corpuskit.errors import InputError
from corpuskit.formats.markup import parse_xml
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.fonts import Fonts, attribute, in_unicode, tag_of

MAX_DOCUMENT_BYTES = 64 * 2**20  # of its text with the markup, unpacked
MAX_DEPTH = 64
_BODIES = ("word/document.xml", "word/document2.xml", "content.xml")
_STYLES = ("word/styles.xml", "styles.xml")
_NOTES = {
    "word/comments.xml": "comments",
    "word/footnotes.xml": "footnotes",
    "word/endnotes.xml": "footnotes",
}
_PARAGRAPHS = ("p", "h")
_ROWS, _CELLS = ("tr", "table-row"), ("tc", "table-cell")
_MARKS = {"tab": "\t", "br": "\n", "cr": "\n", "line-break": "\n", "s": " ", "noBreakHyphen": "-"}
_ASIDE = {
    **dict.fromkeys(("del", "tracked-changes"), "tracked deletions"),
    **dict.fromkeys(("drawing", "pict", "object", "frame", "custom-shape"), "text boxes"),
    **dict.fromkeys(("rt", "ruby-text"), "ruby annotations"),
    "annotation": "comments",
    "note": "footnotes",
}
# What holds no text, or text that stands elsewhere too.
_SKIPPED = {"moveFrom", "Choice", "pPr", "rPr", "sdtPr", "number", "table-of-content", "scripts"}
_REMEDY = "Open it, and save it again as .docx, .odt or plain text."


def read_document(path: Path, findings: Findings) -> str:
    """The text of a document, which is known by its content, whatever its extension."""
    try:
        with zipfile.ZipFile(path) as package:
            names = package.namelist()
            body = next((name for name in _BODIES if name in names), None)
            if body is None:
                raise InputError(path, "is not a Word or OpenDocument text", _REMEDY)
            parts = {name: _part(package, name, path) for name in (body, *_STYLES, *_NOTES) if name in names}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        cause = "is not a Word or OpenDocument text, or is damaged or locked"
        raise InputError(path, cause, _REMEDY) from error
    if parts[body].find(".//{*}altChunk") is not None:
        raise InputError(path, "holds another document, which Word has yet to take in", _REMEDY)
    walk = _Walk(Fonts(list(parts.values())), is_word=body != "content.xml")
    text = "\n".join("\t".join(cells) for cells in walk.rows(parts[body]))
    for name in _NOTES.keys() & parts.keys():
        for note in parts[name]:
            walk.put_aside(_NOTES[name], note)
    for what, texts in sorted(walk.aside.items()):
        remedy = "If they are said, move them into the running text." * (what == "text boxes")
        findings.leave_out(what, texts, remedy=remedy)
    findings.decisions += (
        f"text in the font {font} was converted to Unicode" for font in sorted(walk.converted)
    )
    findings.doubts += (
        f"has letters in the font {font}, which are not Unicode and cannot be converted: “{example[:40]}”. "
        "Type them again in a Unicode font, and add the file again."
        for font, example in walk.unconverted.items()
    )
    return text


def _part(package: zipfile.ZipFile, name: str, path: Path) -> Element:
    if package.getinfo(name).file_size > MAX_DOCUMENT_BYTES:
        raise InputError(path, f"unpacks to more than {MAX_DOCUMENT_BYTES >> 20} MB", "Split it into parts.")
    if package.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(path, "is packed as no word processor does", _REMEDY)
    with package.open(name) as file:
        return parse_xml(file, path, MAX_DEPTH, _REMEDY)


class _Walk:
    """Goes through a document's elements, and keeps account of what it passes over."""

    def __init__(self, fonts: Fonts, *, is_word: bool) -> None:
        self._fonts, self._is_word = fonts, is_word
        self.aside: dict[str, list[str]] = defaultdict(list)
        self.converted: set[str] = set()
        self.unconverted: dict[str, str] = {}  # an example for each font

    def rows(self, element: Element) -> Iterator[list[str]]:
        if tag_of(element) in _PARAGRAPHS:
            yield [self._paragraph(element)]
        elif tag_of(element) in _ROWS:
            yield [
                " ".join(" ".join(x for row in self.rows(c) for x in row).split()) for c in _cells(element)
            ]
        elif not self._passes_over(element):
            for child in element:
                yield from self.rows(child)

    def put_aside(self, what: str, element: Element) -> None:
        if text := "".join(element.itertext()).strip():
            self.aside[what].append(text)

    def _passes_over(self, element: Element) -> bool:
        tag = tag_of(element)
        what = _ASIDE.get(tag)
        if tag == "r" and _is_on(element, "{*}rPr/{*}vanish"):
            what = "hidden words"
        elif tag == "sdt" and _is_on(element, "{*}sdtPr/{*}showingPlcHdr"):
            what = "the prompts of empty fields"
        if what:
            self.put_aside(what, element)
        return bool(what) or tag in _SKIPPED

    def _paragraph(self, paragraph: Element) -> str:
        """The text of a paragraph.

        Word cuts runs anywhere, so those of one font are joined before they are converted.
        """
        texts = []
        pieces = (piece for piece in self._pieces(paragraph, self._fonts.default) if piece[1])
        for font, run in groupby(pieces, itemgetter(0)):
            typed = "".join(text for _, text in run)
            text = in_unicode(typed, font)
            if text is None:
                self.unconverted.setdefault(font, typed)
            elif text != typed:
                self.converted.add(font)
            texts.append(typed if text is None else text)
        return "".join(texts).strip(" ")

    def _pieces(self, element: Element, font: str) -> Iterator[tuple[str, str]]:
        """Each font and its text. Word keeps text in `t` alone; OpenDocument has it between the elements."""
        tag = tag_of(element)
        if tag in _MARKS:
            yield font, _MARKS[tag]
        elif tag == "sym":
            yield attribute(element, "font"), chr(int(attribute(element, "char")[:4] or "FFFD", 16))
        elif not self._passes_over(element):
            font = self._fonts.of(element) or font
            yield font, (element.text or "").replace("\n", " ") if tag == "t" or not self._is_word else ""
            for child in element:
                yield from self._pieces(child, font)
                yield font, "" if self._is_word else (child.tail or "").replace("\n", " ")


def _cells(element: Element) -> Iterator[Element]:
    """The cells of a row, which a content control may enclose."""
    for child in element:
        yield from [child] if tag_of(child) in _CELLS else _cells(child)


def _is_on(element: Element, path: str) -> bool:
    mark = element.find(path)
    return mark is not None and attribute(mark, "val") not in ("0", "false", "off")
