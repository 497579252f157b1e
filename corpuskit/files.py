"""Writing files so that a crash leaves the old one or the new one, under names that every system takes."""

import hashlib
import os
import re
import shlex
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_PREFIX = ".partial-"
MAX_NAME_BYTES = 180  # file systems allow 255, and suffixes are added to a name
_IS_WINDOWS = os.name == "nt"
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@contextmanager
def atomic_path(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path with the suffix of `path`, and rename it to `path` on success.

    `durable` waits until the bytes are on the disk; leave it off for files that can be made again.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield partial
        if durable:
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    """Write UTF-8 with Unix line ends, atomically."""
    with atomic_path(path, durable=durable) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def safe_name(name: str) -> str:
    """Turn `name` into a file name that Windows, macOS and Linux all accept, and that is not hidden."""
    name = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))
    name = name.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip(" .") or "_"
    return f"_{name}" if _RESERVED.match(name) else name


def name_key(name: str) -> str:
    """Fold a name's case and Unicode form, as some file systems do."""
    return unicodedata.normalize("NFC", name).casefold()


def quoted(path: object) -> str:
    """Quote a path or name for a command that we suggest: on Windows, for PowerShell."""
    text = str(path)
    if not _IS_WINDOWS:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:\\/-]+", text):
        return text
    if not re.search('[$`"“”„]', text):
        return f'"{text}"'  # which cmd.exe takes too
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"


def delete_command(*paths: Path, recursive: bool = False) -> str:
    """Write the command that deletes `paths`: on Windows, for PowerShell."""
    if _IS_WINDOWS:  # without -LiteralPath, square brackets in a name would match other files
        return f"Remove-Item {'-Recurse ' * recursive}-LiteralPath {', '.join(map(quoted, paths))}"
    return f"rm {'-r ' * recursive}{' '.join(map(quoted, paths))}"


def package_data(name: str) -> Path:
    """Find the folder `migrations` or `recipes`: inside a wheel, or beside the package in a checkout."""
    package = Path(__file__).parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name
