"""Zip and tar archives. Members are only ever copied to paths that the caller chose, so none can escape."""

import bz2
import gzip
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from corpuskit.errors import InputError

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tbz2", ".tar.xz", ".txz")
MAX_MEMBERS = 1_000_000
MAX_RATIO = 100  # speech packs to about a half, text to a tenth
FREE_BYTES = 256 * 2**20  # may be unpacked at any ratio
MAX_NAME_CHARS = 4096
_CHUNK_BYTES = 2**20
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(ValueError, OverflowError, IndexError, NotImplementedError, RecursionError),
)
_OUTSIDE = re.compile(r"^/|^[A-Za-z]:|(^|/)\.\.(/|$)")
_BY_HAND = "If you trust the archive, unpack it yourself and add the folder."


class Member(NamedTuple):
    name: str
    size: int
    place: int  # which of a zip's entries, or where in a tar's stream


class Archive:
    """Reading is quick in the order of `members`."""

    def __init__(self, path: Path, shown: str) -> None:
        self.shown = shown
        self._stack = ExitStack()
        self._zip: zipfile.ZipFile | None = None
        try:
            with self._explained():
                self._budget = max(FREE_BYTES, MAX_RATIO * path.stat().st_size)
                file = self._stack.enter_context(path.open("rb"))
                magic = file.read(4)
                file.seek(0)
                if magic in (b"PK\3\4", b"PK\5\6"):
                    self._zip = self._stack.enter_context(zipfile.ZipFile(file))
                elif opener := _DECOMPRESSORS.get(magic[:2]):
                    file = self._stack.enter_context(opener(file))
                self._stream = file
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        self._stack.close()

    def members(self) -> Iterator[Member | InputError]:
        """The files, or why one is left out. Raises where the archive is damaged or passes a limit."""
        with self._explained():
            entries = self._zip_entries(self._zip) if self._zip else self._tar_entries()
            for member, flaw in entries:
                name = member.name.replace("\\", "/")
                if _OUTSIDE.search(name) or len(name) > MAX_NAME_CHARS:
                    flaw = "has a path that leads outside the archive"
                if flaw:
                    yield InputError(self.shown, f"its member {name[:200]!r} {flaw}", _BY_HAND)
                else:
                    yield member._replace(name="/".join(p for p in name.split("/") if p not in ("", ".")))

    def chunks(self, member: Member, limit: int | None = None) -> Iterator[bytes]:
        left = member.size if limit is None else min(limit, member.size)
        with self._explained(f"{self.shown}/{member.name}"), ExitStack() as stack:
            file: IO[bytes] = self._stream
            if self._zip:
                file = stack.enter_context(self._zip.open(self._zip.infolist()[member.place]))
            else:
                file.seek(member.place)
            while left > 0:
                if not (chunk := file.read(min(left, _CHUNK_BYTES))):
                    raise EOFError
                left -= len(chunk)
                yield chunk

    def _zip_entries(self, archive: zipfile.ZipFile) -> Iterator[tuple[Member, str]]:
        infos = archive.infolist()
        self._check(len(infos), sum(info.file_size for info in infos))
        if any(info.flag_bits & 1 for info in infos):
            raise InputError(self.shown, "needs a password", "Unpack it yourself and add the folder.")
        for place, info in enumerate(infos):
            name, flaw = info.filename, ""
            if not info.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
                with suppress(UnicodeError):
                    name = name.encode("cp437").decode("utf-8")
            if stat.S_ISLNK(info.external_attr >> 16):
                flaw = "is a link"
            elif info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                flaw = "is packed by another method than deflate"  # the others unpack without a bound
            if not name.endswith(("/", "\\")):
                yield Member(name, info.file_size, place), flaw

    def _tar_entries(self) -> Iterator[tuple[Member, str]]:
        source: Any = _Sips(self._stream)
        with tarfile.open(fileobj=source, mode="r:", encoding="utf-8") as archive:
            count, reached = 0, 0
            while info := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]  # it would keep every header
                if info.size < 0 or info.offset_data <= reached:
                    raise tarfile.ReadError
                count, reached = count + 1, info.offset_data
                self._check(count, reached + info.size)
                if not info.isdir():
                    flaw = "" if info.isreg() and not info.issparse() else "is a link or a special file"
                    yield Member(info.name, info.size, info.offset_data), flaw

    def _check(self, count: int, size: int) -> None:
        if count > MAX_MEMBERS:
            raise InputError(self.shown, f"has more than {MAX_MEMBERS:,} members", _BY_HAND)
        if size > self._budget:
            raise InputError(self.shown, f"unpacks to more than {MAX_RATIO} times its size", _BY_HAND)

    @contextmanager
    def _explained(self, shown: str | None = None) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            cause = "is damaged, cut short, or not a zip or tar archive"
            if isinstance(error, PermissionError):
                cause = f"cannot be read ({error.strerror})"
            raise InputError(shown or self.shown, cause, "Download or copy the archive again.") from error


class _Sips:
    """A stream that refuses large reads: `tarfile` would load a header of any claimed size into memory."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _CHUNK_BYTES:
            raise tarfile.ReadError
        return self._stream.read(size)
