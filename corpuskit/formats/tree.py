"""The files of folders and archives under one kind of name: an absolute path with forward slashes.

A member of an archive is named as if the archive were a folder.
"""

import os
import posixpath
import re
import tempfile
from collections import deque
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.audio.headers import looks_like_audio
from corpuskit.errors import InputError
from corpuskit.files import name_key
from corpuskit.formats.archives import ARCHIVE_SUFFIXES, Archive, Member
from corpuskit.formats.source import KEPT_ITEMS, Notice, Remark

MAX_SIDE_BYTES = 512 * 2**20  # of a table or annotation inside an archive
# Of transcripts that are equally good, the first in this order is taken.
TEXT_SUFFIXES = (
    *(".lab", ".txt", ".trs", ".cha", ".flextext", ".sfm", ".tbt", ".srt", ".vtt", ".sbv", ".docx", ".odt"),
    *(".json", ".tsv", ".csv"),
)
_SIDE_SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".textgrid", ".eaf", ".scp", ".jsonl", ".jsonl.gz")
_SIDE_NAMES = ("text", "utt2spk", "segments", "spk2gender")
# Formats that are not read: those that hold transcripts, and those that may if they have a recording's name.
FOREIGN_SUFFIXES = (
    *(".doc", ".rtf", ".pages", ".xls", ".ods", ".parquet"),
    *(".exb", ".ass", ".ssa", ".ttml", ".stm", ".trn", ".par"),
)
VAGUE_SUFFIXES = (".pdf", ".json", ".xml", ".html", ".md", ".ctm", ".wrd", ".phn")
_SYSTEM_FOLDERS = ("__macosx", "$recycle.bin", "system volume information")
_CORPUS_FOLDERS = ("textgrids", "models", "cache")
_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,3}$")
_HEAD_BYTES = 12


def tree_name(path: str | Path) -> str:
    return Path(os.path.abspath(path)).as_posix()  # noqa: PTH100 (it also folds "..", and keeps links)


def suffix_of(name: str) -> str:
    dot = name.rfind(".")
    return name[dot:].lower() if dot > name.rfind("/") + 1 else ""


def without_extension(name: str) -> str:
    """A name without its extension. `take.1` has none."""
    return name[: name.rfind(".")] if suffix_of(name) in AUDIO_SUFFIXES else _EXTENSION.sub("", name)


def _is_side(base: str) -> bool:
    return base.lower().endswith(_SIDE_SUFFIXES) or base in _SIDE_NAMES


def _is_foreign(base: str) -> bool:
    return suffix_of(base) in FOREIGN_SUFFIXES or suffix_of(base) in VAGUE_SUFFIXES


def _is_hidden(base: str) -> bool:
    return base.startswith((".", "~$")) or base.lower() in _SYSTEM_FOLDERS


class Tree:
    """The files of the sources.

    `audio` in the order in which it is quick to read, and the `sides` that may say something about it.
    """

    def __init__(self, asked: Path | None = None) -> None:
        self.asked = tree_name(asked) if asked else None  # the table that the user named
        self.audio: list[str] = []
        self.sides: dict[str, str] = {}  # by `name_key`
        self.foreign: list[str] = []  # files that may be transcripts, in formats that are not read
        self.used: set[str] = set()  # the sides that were read, or that the user has been told about
        self.roots: set[str] = set()  # the folders that were named, and the archives
        self.glimpsed: set[str] = set()  # folders of which only some files were named
        self._members: dict[str, tuple[Archive, int, int]] = {}
        self._copies: dict[str, Path] = {}
        self._recent: deque[Path] = deque()
        self._archives: list[Archive] = []
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._numbers = count()
        self._here = tree_name(".").rstrip("/") + "/"

    def close(self) -> None:
        for archive in self._archives:
            archive.close()
        if self._scratch:
            self._scratch.cleanup()

    def shown(self, name: str) -> str:
        return name.removeprefix(self._here)

    def side(self, name: str) -> str | None:
        """The side file of that name, in whatever case or Unicode form."""
        return self.sides.get(name_key(name))

    def is_packed(self, name: str) -> bool:
        return name in self._members or name in self._copies

    def path(self, name: str) -> Path:
        """Where a file can be read. Audio is unpacked now, and deleted after `KEPT_ITEMS` more."""
        if name not in self._members:
            return self._copies.get(name) or Path(name)
        archive, size, place = self._members[name]
        inner = self.shown(name).removeprefix(f"{archive.shown}/")
        self._recent.append(self._unpack(archive, Member(inner, size, place)))
        if len(self._recent) > KEPT_ITEMS + 1:
            self._recent.popleft().unlink(missing_ok=True)
        return self._recent[-1]

    def use(self, name: str) -> Path:
        """The path of a side file that is now read for what it says."""
        self.used.add(name)
        return self.path(name)

    def about(self, name: str, error: InputError) -> InputError:
        """An error from reading `path(name)`, under the name that the user knows."""
        source = self.shown(name) if Path(error.source) == self.path(name) else error.source
        return InputError(source, error.cause, error.remedy, error.line)

    def add(self, path: Path) -> Iterator[Notice]:
        """Take in a folder, an archive or an audio file."""
        name, before = tree_name(path), len(self.audio)
        if path.is_dir():
            yield from self._add_folder(name)
        elif not path.is_file():
            yield InputError(path, "there is no such file or folder", "Check the path.")
        elif name.lower().endswith(ARCHIVE_SUFFIXES):
            yield from self._add_archive(name)
        else:
            yield from self._add_file(name)
        listed_elsewhere = (".scp", ".jsonl", ".gz")  # Kaldi and Lhotse
        if name in self.roots and len(self.audio) == before and not self._holds(name, listed_elsewhere):
            yield InputError(path, "holds no audio files", "Name the folder or archive with the recordings.")

    def _holds(self, root: str, suffixes: tuple[str, ...]) -> bool:
        return any(name.startswith(root) and name.endswith(suffixes) for name in self.sides.values())

    def _add_file(self, name: str) -> Iterator[Notice]:
        folder, base = posixpath.split(name)
        if base.startswith("._"):
            return
        if _is_side(base) and not _sounds(name):
            remedy = "Name the folder of recordings. Give a table with --transcripts, a TextGrid to `import`."
            yield InputError(self.shown(name), "is not audio", remedy)
            return
        self.audio.append(name)
        if folder not in self.glimpsed:
            self.glimpsed.add(folder)
            for other in next(os.walk(folder), ("", [], []))[2]:
                if _is_side(other) and not _is_hidden(other):
                    self._add_side(posixpath.join(folder, other))
                elif _is_foreign(other) and not _is_hidden(other):
                    self.foreign.append(posixpath.join(folder, other))

    def _add_side(self, name: str) -> None:
        key = name_key(name)
        self.sides[name if key == name else key] = name

    def _add_folder(self, root: str) -> Iterator[Notice]:
        self.roots.add(root)
        before, archives = len(self.audio), []
        errors: list[OSError] = []
        for name in _walk(root, errors):
            base = posixpath.basename(name)
            if suffix_of(base) in AUDIO_SUFFIXES:
                self.audio.append(name)
            elif _is_side(base):
                self._add_side(name)
            elif base.lower().endswith(ARCHIVE_SUFFIXES):
                archives.append(name)
            elif _is_foreign(base):
                self.foreign.append(name)
            elif _sounds(name):
                self.audio.append(name)
        for error in errors:
            yield InputError(error.filename, f"cannot be read ({error.strerror})", "Check its permissions.")
        unpacked = len(self.audio) > before
        for name in archives:
            if unpacked:  # most likely out of this very archive
                yield Remark(self.shown(name), "was not opened. To add what it holds, name it as a source.")
            else:
                yield from self._add_archive(name)

    def _add_archive(self, root: str) -> Iterator[Notice]:
        tops = set()
        try:
            archive = Archive(Path(root), self.shown(root))
            self._archives.append(archive)
            for member in archive.members():
                if isinstance(member, InputError):
                    yield member
                elif not any(map(_is_hidden, member.name.split("/"))):
                    tops.add(member.name.partition("/")[0])
                    yield from self._add_member(archive, member, f"{root}/{member.name}")
        except InputError as error:
            yield error
            if not tops:
                return
        self.roots.add(root)
        if len(tops) == 1:  # a wrapper, and no speaker's folder
            self.roots.add(f"{root}/{tops.pop()}")

    def _add_member(self, archive: Archive, member: Member, name: str) -> Iterator[Notice]:
        if _is_side(posixpath.basename(name)):
            if member.size > MAX_SIDE_BYTES:
                yield InputError(self.shown(name), f"is larger than {MAX_SIDE_BYTES >> 20} MB", "Split it.")
            elif "reference" not in member.name.lower().split("/")[:-1]:
                self._copies[name] = self._unpack(archive, member)
                self._add_side(name)
        elif _is_foreign(name):
            self.foreign.append(name)
        elif name.lower().endswith(ARCHIVE_SUFFIXES):
            yield Remark(self.shown(name), "is an archive inside an archive. Unpack the outer one first.")
        elif suffix_of(name) in AUDIO_SUFFIXES or looks_like_audio(
            b"".join(archive.chunks(member, _HEAD_BYTES))
        ):
            self.audio.append(name)
            self._members[name] = (archive, member.size, member.place)

    def _unpack(self, archive: Archive, member: Member) -> Path:
        self._scratch = self._scratch or tempfile.TemporaryDirectory(
            prefix="corpuskit-", ignore_cleanup_errors=True
        )
        suffix = suffix_of(member.name)
        known = suffix in AUDIO_SUFFIXES or suffix in _SIDE_SUFFIXES
        path = Path(self._scratch.name, f"{next(self._numbers)}{suffix if known else ''}")
        with path.open("wb") as file:
            file.writelines(archive.chunks(member))
        return path


def _walk(root: str, errors: list[OSError]) -> Iterator[str]:
    """Files in order of name, through linked folders but not round their loops."""
    seen = set()
    for folder, folders, files in os.walk(root, onerror=errors.append, followlinks=True):
        real, here = os.path.realpath(folder), Path(folder).as_posix()
        is_reference = posixpath.basename(here).lower() == "reference" and ".textgrid" in map(
            suffix_of, files
        )
        if real in seen or (here != root and ("corpus.db" in files or is_reference)):
            folders.clear()
            continue
        seen.add(real)
        skipped = _CORPUS_FOLDERS if "corpus.db" in files else ()
        folders[:] = sorted(base for base in folders if not _is_hidden(base) and base not in skipped)
        yield from (posixpath.join(here, base) for base in sorted(files) if not _is_hidden(base))


def _sounds(name: str) -> bool:
    try:
        if not Path(name).is_file():  # opening a pipe would wait for ever
            return False
        with Path(name).open("rb") as file:
            return looks_like_audio(file.read(_HEAD_BYTES))
    except OSError:
        return False
