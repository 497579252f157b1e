"""What was withdrawn, remembered by one-way marks so that it is not added again."""

import hashlib
from collections.abc import Iterable

from sqlalchemy import delete, insert, select

from corpuskit.store.folder import Store
from corpuskit.store.schema import speaker_aliases, withdrawn
from corpuskit.store.speakers import Speaker, find_speakers, name_digest


def _audio_digest(sha256: str) -> str:
    return hashlib.sha256(f"audio {sha256}".encode()).hexdigest()


def mark_withdrawn(corpus: Store, hashes: Iterable[str], speakers: Iterable[Speaker]) -> None:
    digests = set(map(_audio_digest, hashes))
    with corpus.writing() as db:
        for speaker in speakers:
            former = select(speaker_aliases.c.digest).where(speaker_aliases.c.speaker_id == speaker.id)
            digests |= {name_digest(speaker.name), *db.scalars(former)}
        if digests:
            db.execute(insert(withdrawn).prefix_with("OR IGNORE"), [{"digest": digest} for digest in digests])


def has_withdrawals(corpus: Store) -> bool:
    with corpus.reading() as db:
        return db.scalar(select(withdrawn.c.digest).limit(1)) is not None


def is_withdrawn(corpus: Store, sha256: str, speakers: Iterable[str | None] = ()) -> bool:
    """Whether this audio was withdrawn, or one of these speakers was and has not been taken in again."""
    names = {name_digest(name): name for name in set(speakers) if name}
    query = select(withdrawn.c.digest).where(withdrawn.c.digest.in_([_audio_digest(sha256), *names]))
    with corpus.reading() as db:
        marks = db.scalars(query).all()
        return any(mark not in names or not find_speakers(corpus, names[mark]) for mark in marks)


def readmit(corpus: Store, sha256: str, speakers: Iterable[str | None] = ()) -> None:
    digests = [_audio_digest(sha256), *(name_digest(name) for name in set(speakers) if name)]
    with corpus.writing() as db:
        db.execute(delete(withdrawn).where(withdrawn.c.digest.in_(digests)))
