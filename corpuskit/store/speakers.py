"""Speakers, and their notes of consent."""

import unicodedata

from sqlalchemy import bindparam, insert, select, update

from corpuskit.store.corpus import Corpus
from corpuskit.store.schema import speakers

_ID = select(speakers.c.id).where(speakers.c.name == bindparam("name"))


def speaker_name(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def speaker_id(corpus: Corpus, name: str | None) -> int | None:
    """The speaker's id; a new name is added."""
    if not name or not (name := speaker_name(name)):
        return None
    with corpus.writing() as db:
        known = db.scalar(_ID, {"name": name})
        return known or db.scalar(insert(speakers).values(name=name, consent="").returning(speakers.c.id))


def set_consent(corpus: Corpus, name: str, consent: str) -> None:
    with corpus.writing() as db:
        db.execute(update(speakers).where(speakers.c.id == speaker_id(corpus, name)).values(consent=consent))
