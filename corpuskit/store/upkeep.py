"""Checking the database, and withdrawing recordings from it."""

from collections.abc import Sequence

from sqlalchemy import delete, exists

from corpuskit.store.corpus import Corpus
from corpuskit.store.schema import recordings, speakers, utterances


def database_faults(corpus: Corpus) -> list[str]:
    with corpus.reading() as db:
        faults = [line for line in db.exec_driver_sql("PRAGMA integrity_check(20)").scalars() if line != "ok"]
        orphans = {row[0] for row in db.exec_driver_sql("PRAGMA foreign_key_check")}
    return faults + [f"table {table} refers to rows that are gone" for table in sorted(orphans)]


def delete_recordings(corpus: Corpus, ids: Sequence[int]) -> None:
    """Delete them with their transcripts and tiers, overwriting the freed space."""
    with corpus.writing() as db:
        db.exec_driver_sql("PRAGMA secure_delete = ON")
        db.execute(delete(recordings).where(recordings.c.id.in_(ids)))


def delete_speaker(corpus: Corpus, name: str) -> None:
    """Forget a speaker, unless a recording still has their voice."""
    heard = exists().where(recordings.c.speaker_id == speakers.c.id) | exists().where(
        utterances.c.speaker_id == speakers.c.id, utterances.c.current
    )
    with corpus.writing() as db:
        db.exec_driver_sql("PRAGMA secure_delete = ON")
        db.execute(delete(speakers).where(speakers.c.name == name, ~heard))
