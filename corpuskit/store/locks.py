"""Keeping two long commands from doing the same work at once. The system frees a killed command's lock."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from corpuskit import progress
from corpuskit.errors import CorpusKitError
from corpuskit.store.database import now

WAIT_S = 60.0


@contextmanager
def hold(root: Path, activity: str, area: str) -> Iterator[None]:
    """Hold one area of a corpus; the same thread may hold it again inside."""
    folder = root / ".locks"
    folder.mkdir(exist_ok=True)
    lock, notice = FileLock(folder / f"{area}.lock", is_singleton=True), folder / f"{area}.txt"
    try:
        lock.acquire(timeout=0)
    except Timeout:
        try:
            with progress.task(f"Waiting for {_holder(notice)}"):
                lock.acquire(timeout=WAIT_S)
        except Timeout:
            message = f"{root} is in use by {_holder(notice)}. Run this again when that has finished."
            raise CorpusKitError(message) from None
    try:
        if lock.lock_counter == 1:
            with suppress(OSError):  # a full disk is better reported by the work itself
                notice.write_text(f"`{activity}` (process {os.getpid()}, since {now()})", encoding="utf-8")
        yield
    finally:
        lock.release()


def _holder(notice: Path) -> str:
    with suppress(OSError):
        return notice.read_text(encoding="utf-8") or "another command"
    return "another command"
