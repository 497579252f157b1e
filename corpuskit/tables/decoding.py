"""Users' text files as strings, whatever their encoding and line ends, gzipped or not.

`encoding` names the code page of files that are not Unicode. It is ignored for those that are, so one
value serves a mixed batch.
"""

import codecs
import gzip
import io
import tomllib
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeGuard, cast

from bs4 import UnicodeDammit

from corpuskit.errors import InputError, UsageError

Source = str | PathLike[str] | IO[bytes]

MAX_LINE_CHARS = 2**24
MAX_TEXT_CHARS = 2**28
_BLOCK_BYTES = 2**18
_GZIP_MAGIC = b"\x1f\x8b"
_EMPTY = (b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_LE)
_MARKED = ("utf-16le", "utf-16be", "utf-32le", "utf-32be")
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old Office document (.doc or .xls)",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_REMEDY = "Save it as plain text in UTF-8, or name the code page with --encoding."


def read_text(path: str | PathLike[str], *, encoding: str | None = None) -> str:
    """A whole file, with `\\n` for every line end."""
    parts, size = [], 0
    for text in _decoded(path, str(path), encoding):
        parts.append(text)
        if (size := size + len(text)) > MAX_TEXT_CHARS:
            raise InputError(path, f"has more than {MAX_TEXT_CHARS:,} characters", "Split it into parts.")
    return "".join(parts).lstrip("\ufeff").removesuffix("\x1a")


def read_toml(path: Path, remedy: str) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(path, f"is not valid TOML ({error})", remedy) from error


def read_lines(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file or binary stream without their ends, as they arrive."""
    return lines_in(read_pieces(source, encoding=encoding), source_name(source))


def read_pieces(source: Source, *, encoding: str | None = None) -> Iterator[str]:
    """The text of a file or binary stream in pieces of no set size, with `\\n` for every line end."""
    return _decoded(source, source_name(source), encoding)


def lines_in(pieces: Iterable[str], name: str) -> Iterator[str]:
    count, pending = 0, ""
    for text in pieces:
        *lines, pending = (pending + text).split("\n")
        for line in lines:
            yield line.removeprefix("\ufeff")  # left where files were joined
        count += len(lines)
        if len(pending) > MAX_LINE_CHARS:
            cause = f"has a line of more than {MAX_LINE_CHARS:,} characters"
            raise InputError(name, cause, "Check that it is text, and break it into lines.", count + 1)
    if pending := pending.strip("\ufeff\x1a"):  # DOS ends a file with Ctrl-Z
        yield pending


def source_name(source: Source) -> str:
    """What messages call a file or stream."""
    return str(source if isinstance(source, str | PathLike) else getattr(source, "name", "<input>"))


def to_text(data: bytes, source: str | PathLike[str], encoding: str | None = None, line: int = 1) -> str:
    """Decode UTF-8, marked UTF-16 or UTF-32, or else the code page `encoding` (Windows Latin)."""
    tried = [encoding] if _is_wide(encoding) else ["utf-8", encoding or "windows-1252"]
    if data in _EMPTY:  # which the library takes for a failure
        return ""
    found = UnicodeDammit(data, user_encodings=tried)
    if found.contains_replacement_characters or found.original_encoding not in (*tried, *_MARKED):
        line += data.decode(tried[0], "replace").partition("\ufffd")[0].count("\n")
        raise InputError(source, f"is damaged, or is not in {' or '.join(tried)}", _REMEDY, line)
    return found.unicode_markup or ""


def _is_wide(encoding: str | None) -> TypeGuard[str]:
    return encoding is not None and encoding.startswith(("utf-16", "utf-32"))


def _decoded(source: Source, name: str, encoding: str | None) -> Iterator[str]:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise UsageError(f"There is no encoding {encoding!r}. Try one such as cp1252 or utf-16-le.") from None
    encoding, line = encoding and codecs.lookup(encoding).name, 1
    for block in _blocks(source, name, is_wide=_is_wide(encoding)):
        for magic, kind in _NOT_TEXT.items():
            if line == 1 and block.startswith(magic):
                raise InputError(name, f"is {kind}, not plain text", "Save it as plain text in UTF-8.")
        text = to_text(block, name, encoding, line).replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            cause = "holds zero bytes: it is damaged, is not text, or is UTF-16 without a mark"
            raise InputError(name, cause, _REMEDY, line + text.count("\n", 0, text.index("\0")))
        line += text.count("\n")
        yield text


def _blocks(source: Source, name: str, *, is_wide: bool) -> Iterator[bytes]:
    """Whole lines, as they arrive. UTF-16 and UTF-32 cannot be cut at a byte, and come in one piece."""
    try:
        with ExitStack() as stack:
            if isinstance(source, str | PathLike):
                source = stack.enter_context(Path(source).open("rb"))
            block = source.readline(_BLOCK_BYTES)
            if block.startswith(_GZIP_MAGIC):
                source = cast(IO[bytes], gzip.GzipFile(fileobj=cast(IO[bytes], _Replay(block, source))))
                block = source.readline(_BLOCK_BYTES)
            if is_wide or block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
                while more := source.read(2**26):
                    if len(block := block + more) > 2 * MAX_TEXT_CHARS:
                        raise InputError(name, "is too large for UTF-16", "Save it as UTF-8.")
            read = getattr(source, "read1", source.read)  # does not wait for a pipe to fill
            while block:
                yield block if block.endswith(b"\n") else block + source.readline(4 * MAX_LINE_CHARS)
                block = read(_BLOCK_BYTES)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(name, "is a gzip file that is cut short or damaged", "Copy it again.") from error
    except OSError as error:
        cause = f"cannot be read ({error.strerror or error})"
        raise InputError(name, cause, "Check the path and its permissions.") from error


class _Replay:
    """A stream with the bytes that were already taken from it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int) -> bytes:
        data = self._head.read(size)
        return data + self._rest.read(size - len(data))
