"""Downloading a large file so that a broken connection, or a kill, costs nothing.

It serves OpenSLR and mirrors. huggingface_hub fetches only from sites that answer as its Hub does.
"""

import re
import shutil
import time
from pathlib import Path

import requests

from corpuskit import progress
from corpuskit.errors import InputError
from corpuskit.files import write_text
from corpuskit.version import __version__

MAX_DOWNLOAD_BYTES = 8 * 2**30
ATTEMPTS = 4  # in a row that get no further
_TIMEOUT_S = 60
_CHUNK_BYTES = 2**16
_RANGE = re.compile(r"bytes (\d{1,18})-\d+/(\d{1,18})")
_BY_HAND = "Check the address, or fetch the file with a browser."


class _BrokenOff(Exception):
    """A failure that is worth another try."""


def download(url: str, target: Path, *, pause_s: float = 1.0) -> None:
    """Fetch `url` unless `target` exists. Until it is whole it lies in `TARGET.part`, and is resumed."""
    if target.exists():
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    part, version = (target.with_name(f"{target.name}.{suffix}") for suffix in ("part", "version"))
    part.touch()
    failures, furthest = 0, part.stat().st_size
    while True:
        try:
            _fetch_rest(url, part, version)
            break
        except (requests.RequestException, _BrokenOff) as error:
            if isinstance(error, ValueError):
                raise InputError(url, "is not a web address", _BY_HAND) from error
            size = part.stat().st_size
            failures, furthest = 0 if size > furthest else failures + 1, max(size, furthest)
            if failures >= ATTEMPTS:
                reason = error if isinstance(error, _BrokenOff) else type(error).__name__
                cause = f"the download stopped after {size / 1e6:.1f} MB ({reason})"
                raise InputError(url, cause, "Check the connection; running again resumes it.") from error
            time.sleep(pause_s * 2**failures)
    part.replace(target)
    version.unlink(missing_ok=True)


def _fetch_rest(url: str, part: Path, version: Path) -> None:
    """Fetch what `part` lacks. `version` keeps the server's ETag, so that two versions are never spliced."""
    have = part.stat().st_size
    headers = {"User-Agent": f"corpuskit/{__version__}", "Accept-Encoding": "identity"}
    if have:
        headers["Range"] = f"bytes={have}-"
        if version.exists() and (known := version.read_text("utf-8")):
            headers["If-Range"] = known
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
        status, content_range = response.status_code, response.headers.get("Content-Range", "")
        if status == 416 and content_range == f"bytes */{have}":
            return
        resumed = _RANGE.fullmatch(content_range)
        if status == 416 or (status == 206 and not (resumed and int(resumed[1]) == have)):
            part.write_bytes(b"")
            raise _BrokenOff("the server cannot resume it")
        if status == 429 or status >= 500:
            raise _BrokenOff(f"HTTP {status}")
        if status not in (200, 206) or "html" in response.headers.get("Content-Type", ""):
            cause = "is a web page, not the file" if status == 200 else f"the server answered HTTP {status}"
            raise InputError(url, cause, _BY_HAND)
        length = response.headers.get("Content-Length", "")
        total = int(length) if re.fullmatch(r"\d{1,18}", length) else None
        if resumed and status == 206:
            total = int(resumed[2])
        else:
            part.write_bytes(b"")
            tag = response.headers.get("ETag", "W/")
            write_text(version, response.headers.get("Last-Modified", "") if tag.startswith("W/") else tag)
        _append(url, response, part, total)


def _append(url: str, response: requests.Response, part: Path, total: int | None) -> None:
    size = part.stat().st_size
    too_large = InputError(url, f"is larger than {MAX_DOWNLOAD_BYTES >> 30} GB", _BY_HAND)
    if total and total > MAX_DOWNLOAD_BYTES:
        raise too_large
    if total and total - size > shutil.disk_usage(part).free:
        raise InputError(url, f"needs {total / 1e6:,.0f} MB of disk", "Free some space, and run it again.")
    with part.open("ab") as file, progress.task(f"Downloading {part.stem}", total) as advance:
        advance(size)
        for chunk in response.iter_content(_CHUNK_BYTES):
            size += file.write(chunk)
            advance(len(chunk))
            if size > MAX_DOWNLOAD_BYTES:
                raise too_large
    if total is not None and size != total:
        raise _BrokenOff("the connection was closed")
