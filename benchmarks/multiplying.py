"""A large corpus from a small one, by copying its rows in SQL. It reads the schema, so any format serves."""

import sqlite3
from contextlib import closing
from pathlib import Path

_FILES_ONLY = ("exchanges", "versions")
_UNIQUE = ("name", "name_key", "source_key", "sha256")
_OF_TIERS = ("tier_id", "first_tier_id", "parent_id", "origin_id", "basis_id")


def multiply(root: Path, count: int) -> None:
    """Repeat every recording, with its tiers and hand work, until there are `count`. They share the audio."""
    with closing(sqlite3.connect(root / "corpus.db")) as db, db:
        db.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -500000")
        recordings, tiers = (
            db.execute(f"SELECT max(id) FROM {name}").fetchone()[0] for name in ("recordings", "tiers")
        )
        db.execute("CREATE TEMP TABLE copies (copy INTEGER PRIMARY KEY)")
        db.executemany("INSERT INTO copies VALUES (?)", ((n,) for n in range(1, count // recordings)))
        for (table,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            columns = [row[1] for row in db.execute(f"PRAGMA table_info({table})")]
            if table in _FILES_ONLY or not (
                table == "recordings" or {"recording_id", "tier_id"} & {*columns}
            ):
                continue
            values = ", ".join(_value(table, column, recordings, tiers) for column in columns)
            db.execute(f"INSERT OR REPLACE INTO {table} SELECT {values} FROM copies CROSS JOIN {table}")


def _value(table: str, column: str, recordings: int, tiers: int) -> str:
    if column == "recording_id" or (table, column) == ("recordings", "id"):
        return f"{column} + copy * {recordings}"
    if column in _OF_TIERS or (table, column) == ("tiers", "id"):
        return f"{column} + copy * {tiers}"
    if (table, column) in (("utterances", "id"), ("edits", "number")):
        return "NULL"
    return f"{column} || '-' || copy" if table == "recordings" and column in _UNIQUE else f'"{column}"'
