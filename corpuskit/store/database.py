"""SQLite connections with real transactions, and its failures in words."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import cast

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from corpuskit.errors import CorpusKitError
from corpuskit.files import atomic_path
from corpuskit.jsonable import plain

BUSY_TIMEOUT_S = 120
_DAMAGED = "is damaged, or is no corpus database. Restore a copy made by `corpuskit backup`."
_ADVICE = {
    sqlite3.SQLITE_FULL: "cannot grow: the disk is full. Free some space and run the command again.",
    sqlite3.SQLITE_IOERR: "could not be written: the disk may be full. Free some space and run it again.",
    sqlite3.SQLITE_BUSY: "is held by another program. Close that program and run the command again.",
    sqlite3.SQLITE_READONLY: "is read-only. Change its permissions, or copy the corpus to another folder.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that its folder is writable and the disk is not full.",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def make_engine(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": BUSY_TIMEOUT_S, "isolation_level": None, "check_same_thread": False},
        max_overflow=-1,
        json_serializer=lambda value: json.dumps(value, default=plain),
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")  # what was acknowledged survives a power cut
        connection.execute("PRAGMA fullfsync = ON")  # on macOS, a plain fsync stops at the drive's cache
        connection.execute("PRAGMA checkpoint_fullfsync = ON")
        connection.execute("PRAGMA cache_size = -32768")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes its lock at once: SQLite would fail, not wait, on a reader that turns writer.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine


def driver_cursor(db: Connection) -> closing[sqlite3.Cursor]:
    """In the same transaction. It takes and gives rows one by one, and is several times as fast for many."""
    return closing(cast(sqlite3.Cursor, db.connection.cursor()))


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the failures that are not bugs into advice."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        code = getattr(getattr(error, "orig", error), "sqlite_errorcode", 0) & 0xFF
        if code not in _ADVICE:
            raise
        raise CorpusKitError(f"{path} {_ADVICE[code]}") from error


def copy_database(source: Path, target: Path) -> None:
    """A consistent snapshot, even while others write."""
    with explained(target), atomic_path(target) as partial:
        original, copy = sqlite3.connect(source, timeout=BUSY_TIMEOUT_S), sqlite3.connect(partial)
        try:
            original.backup(copy)
        finally:
            original.close()
            copy.close()
