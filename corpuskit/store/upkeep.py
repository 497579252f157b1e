"""Checking the database, and erasing from it."""

import sqlite3
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from sqlalchemy import delete, func, select, union, update

from corpuskit.batches import batches
from corpuskit.store.database import BUSY_TIMEOUT_S, explained
from corpuskit.store.folder import Store
from corpuskit.store.models import DELETED
from corpuskit.store.schema import (
    edits,
    exchanges,
    facts,
    lexicon_entries,
    models,
    recordings,
    runs,
    speaker_keys,
    utterances,
)

_CHECKPOINT_WAIT_MS = 20_000


def database_faults(corpus: Store) -> list[str]:
    with corpus.reading() as db:
        faults = [line for line in db.exec_driver_sql("PRAGMA integrity_check(20)").scalars() if line != "ok"]
        orphans = {row[0] for row in db.exec_driver_sql("PRAGMA foreign_key_check")}
    return faults + [f"table {table} refers to rows that are gone" for table in sorted(orphans)]


def delete_recordings(corpus: Store, ids: Sequence[int]) -> None:
    """Delete them with their transcripts and tiers, overwriting the freed space."""
    with corpus.writing() as db:
        db.exec_driver_sql("PRAGMA secure_delete = ON")
        db.execute(delete(recordings).where(recordings.c.id.in_(ids)))


def delete_reports(corpus: Store, run_ids: Sequence[int]) -> None:
    with corpus.writing() as db:
        db.execute(update(runs).where(runs.c.id.in_(run_ids)).values(report=None))


def replace_settings(corpus: Store, run_id: int, settings: Mapping[str, object]) -> None:
    with corpus.writing() as db:
        db.execute(update(runs).where(runs.c.id == run_id).values(settings=dict(settings)))


def delete_model(corpus: Store, model_id: int) -> None:
    """Its runs keep their tiers. An empty row stays, so that they are not scored on what it learned from."""
    blank = {"name": f"/{model_id}", "kind": DELETED, "path": "", "info": {}}  # no model's name has a slash
    with corpus.writing() as db:
        db.execute(update(models).where(models.c.id == model_id).values(blank))


def exchanged_paths(corpus: Store) -> list[str]:
    with corpus.reading() as db:
        return list(db.scalars(select(exchanges.c.path)))


def learned_words(corpus: Store) -> set[str]:
    """The words that have, or ever had, a pronunciation learned from corrections."""
    with corpus.reading() as db:
        return set(db.scalars(select(lexicon_entries.c.word).where(lexicon_entries.c.origin == "learned")))


def delete_learned_words(corpus: Store, words: Collection[str]) -> None:
    learned = delete(lexicon_entries).where(lexicon_entries.c.origin == "learned")
    with corpus.writing() as db:
        for batch in batches(words, 500):
            db.execute(learned.where(lexicon_entries.c.word.in_(batch)))


def facts_under(corpus: Store, prefix: str) -> dict[str, object]:
    """By the rest of their keys."""
    with corpus.reading() as db:
        rows = db.execute(select(facts).where(func.substr(facts.c.key, 1, len(prefix)) == prefix))
        return {key.removeprefix(prefix): value for key, value in rows}


def delete_fact(corpus: Store, key: str) -> None:
    with corpus.writing() as db:
        db.execute(delete(facts).where(facts.c.key == key))


def first_stored(corpus: Store, ids: Sequence[int]) -> tuple[str | None, str | None]:
    """When the first of these recordings was added, and when the first text of any was."""
    added: list[str] = []
    typed: list[str] = []
    with corpus.reading() as db:
        for batch in batches(ids, 500):
            added += db.scalars(select(recordings.c.created_at).where(recordings.c.id.in_(batch)))
            with_text = utterances.c.recording_id.in_(batch), utterances.c.text != ""
            typed += db.scalars(select(utterances.c.created_at).where(*with_text))
            typed += db.scalars(select(edits.c.created_at).where(edits.c.recording_id.in_(batch)))
    return min(added, default=None), min(typed, default=None)


def once_attributed_to(corpus: Store, speaker_ids: Sequence[int]) -> list[int]:
    """The recordings in which any edit, or any revision of the transcript, names one of these speakers."""
    query = select(utterances.c.recording_id).where(utterances.c.speaker_id.in_(speaker_ids)).distinct()
    keys = select(speaker_keys.c.key).where(speaker_keys.c.speaker_id.in_(speaker_ids))
    with corpus.reading() as db:
        named = (
            select(edits.c.recording_id).where(edits.c.speakers.contains(key)) for key in db.scalars(keys)
        )
        return list(db.scalars(union(query, *named)))


def may_hold(database: Path, hashes: Collection[str]) -> bool:
    """Tell whether another database has any of this audio, or may have. Its folder is left untouched."""
    if database.with_name(f"{database.name}-wal").exists():  # its latest rows are not in it yet
        return True
    try:
        with closing(sqlite3.connect(f"{database.absolute().as_uri()}?immutable=1", uri=True)) as other:
            if not other.execute("SELECT 1 FROM sqlite_master WHERE name = 'recordings'").fetchone():
                return False
            return not set(hashes).isdisjoint(
                row[0] for row in other.execute("SELECT sha256 FROM recordings")
            )
    except sqlite3.Error:  # a log, or a damaged copy
        return True


def linked_paths(corpus: Store) -> list[str]:
    with corpus.reading() as db:
        return list(db.scalars(select(recordings.c.path).where(~recordings.c.path.startswith("audio/"))))


def erase_free_space(corpus: Store) -> bool:
    """Write the database anew and empty its log, which both keep copies of rows long deleted.

    False if another program went on reading the old state, which then stays in the log.
    """
    with explained(corpus.database):
        connection = sqlite3.connect(corpus.database, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        with closing(connection):
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("VACUUM")
            connection.execute(f"PRAGMA busy_timeout = {_CHECKPOINT_WAIT_MS}")
            return not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
