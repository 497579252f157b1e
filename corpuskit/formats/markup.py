"""Parsing users' XML within limits."""

import codecs
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, iterparse

from corpuskit.errors import InputError

MAX_ELEMENTS = 2_000_000
MAX_XML_BYTES = 128 * 2**20  # about 400,000 of ELAN's annotations
MAX_DEPTH = 32


def read_xml(path: Path, root_tag: str, remedy: str) -> Element:
    try:
        if path.stat().st_size > MAX_XML_BYTES:
            cause = f"is larger than {MAX_XML_BYTES >> 20} MB"
            raise InputError(path, cause, "Cut the recording into parts.")
        with path.open("rb") as file:
            root = parse_xml(file, path, MAX_DEPTH, remedy)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from error
    if root.tag != root_tag:
        raise InputError(path, "is another kind of file than its name says", remedy)
    return root


def parse_xml(file: IO[bytes], source: Path, max_depth: int, remedy: str) -> Element:
    depth = 0
    try:
        is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)  # whatever it then declares
        file.seek(0)
        events = iterparse(file, ("start", "end"), DefusedXMLParser(encoding="utf-16" if is_wide else None))
        for number, (event, _) in enumerate(events):
            depth += 1 if event == "start" else -1
            if depth > max_depth or number > 2 * MAX_ELEMENTS:
                cause = f"nests deeper than {max_depth}, or has more than {MAX_ELEMENTS:,} elements"
                raise InputError(source, cause, remedy)
    except DefusedXmlException as error:
        raise InputError(source, "declares XML entities, which such files never do", remedy) from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(source, f"is not well-formed XML ({error})", remedy) from error
    root: Element = events.root
    return root
