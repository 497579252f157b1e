"""Speakers, their notes of consent and their fields.

Names that differ only in case, spacing or Unicode form mean one speaker, and so do a speaker's former names.
A corpus of format 0003 may hold such names as separate speakers: these are twins until they are merged.
"""

import hashlib
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Row, bindparam, func, insert, select, update

from corpuskit.errors import UsageError
from corpuskit.settings import suggest
from corpuskit.store.folder import Store
from corpuskit.store.schema import recordings, speaker_aliases, speaker_keys, speakers, utterances

_BY_KEY = select(speakers).where(speakers.c.name_key == bindparam("key")).order_by(speakers.c.id)
_BY_ALIAS = select(speakers).join(speaker_aliases).where(speaker_aliases.c.digest == bindparam("digest"))
_KEY = select(func.min(speaker_keys.c.key)).where(speaker_keys.c.speaker_id == bindparam("speaker"))
_NAME = select(speakers.c.name).join(speaker_keys).where(speaker_keys.c.key == bindparam("key"))


class Speaker(NamedTuple):
    id: int
    name: str
    consent: str
    fields: dict[str, str]


def speaker_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def speaker_key(name: str) -> str:
    """Equal for the spellings of one name."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    seen = (letter for letter in folded if not letter.isspace() and unicodedata.category(letter) != "Cf")
    return unicodedata.normalize("NFKC", "".join(seen))


def name_digest(name: str) -> str:
    """Recognises a name without holding it, since a name may have been changed or withdrawn to hide it."""
    return hashlib.sha256(f"speaker {speaker_key(name)}".encode(errors="replace")).hexdigest()


def find_speakers(corpus: Store, name: str) -> list[Speaker]:
    """The speaker of that name and any twins; first the one who is spelt just so."""
    with corpus.reading() as db:
        rows = db.execute(_BY_KEY, {"key": speaker_key(name)}).all()
        rows = rows or db.execute(_BY_ALIAS, {"digest": name_digest(name)}).all()
    return sorted(
        map(_speaker, rows), key=lambda found: (found.name != name, found.name != speaker_name(name))
    )


def get_speakers(corpus: Store, name: str) -> list[Speaker]:
    if found := find_speakers(corpus, name):
        return found
    advice = suggest(name, [speaker.name for speaker in all_speakers(corpus)][:50])
    raise UsageError(f"There is no speaker {name!r}. {advice}")


def speaker_ids(corpus: Store, name: str) -> list[int]:
    return [speaker.id for speaker in get_speakers(corpus, name)]


def all_speakers(corpus: Store) -> list[Speaker]:
    with corpus.reading() as db:
        return list(map(_speaker, db.execute(select(speakers).order_by(speakers.c.name_key, speakers.c.id))))


def amounts_spoken(corpus: Store) -> dict[int, tuple[int, float]]:
    """For each speaker's id, the number of recordings and the seconds of their utterances."""
    who = func.coalesce(utterances.c.speaker_id, recordings.c.speaker_id)
    length = func.coalesce(utterances.c.end_s - utterances.c.start_s, recordings.c.duration_s)
    is_current = (utterances.c.recording_id == recordings.c.id) & utterances.c.current
    query = select(who, func.count(recordings.c.id.distinct()), func.sum(length)).select_from(recordings)
    with corpus.reading() as db:
        return {
            row[0]: (row[1], row[2])
            for row in db.execute(query.outerjoin(utterances, is_current).group_by(who))
        }


def twins(corpus: Store) -> list[list[str]]:
    """The names of speakers who are stored apart though they are one."""
    names: dict[str, list[str]] = {}
    for speaker in all_speakers(corpus):
        names.setdefault(speaker_key(speaker.name), []).append(speaker.name)
    return [group for group in names.values() if len(group) > 1]


def known_name(corpus: Store, name: str) -> str:
    """The name as the corpus spells it, or would."""
    return next((speaker.name for speaker in find_speakers(corpus, name)), speaker_name(name))


def speaker_id(corpus: Store, name: str | None) -> int | None:
    """The speaker's id; a new name is added."""
    if not name or not speaker_key(name):
        return None
    with corpus.writing() as db:
        if known := find_speakers(corpus, name):
            return known[0].id
        row = {"name": speaker_name(name), "name_key": speaker_key(name), "consent": "", "fields": {}}
        number = db.scalar(insert(speakers).values(row).returning(speakers.c.id))
        add_key(corpus, key_for(speaker_name(name)), number)
        return number


def key_for(name: str) -> str:
    return hashlib.sha256(f"key {name}".encode(errors="replace")).hexdigest()[:16]


def add_key(corpus: Store, key: str, speaker: int | None) -> None:
    with corpus.writing() as db:
        db.execute(insert(speaker_keys).prefix_with("OR IGNORE"), {"key": key, "speaker_id": speaker})


def as_keys(corpus: Store, names: Sequence[str]) -> list[str]:
    """Name speakers in a way that outlasts a renaming. A name that is nobody's stands after a `=`."""
    with corpus.reading() as db:
        found = ((name, find_speakers(corpus, name)) for name in names)
        return [db.scalar(_KEY, {"speaker": own[0].id}) if own else f"={name}" for name, own in found]


def as_names(corpus: Store, keys: Sequence[str]) -> tuple[str, ...]:
    with corpus.reading() as db:
        return tuple(key[1:] if key[0] == "=" else db.scalar(_NAME, {"key": key}) or "?" for key in keys)


def set_consent(corpus: Store, name: str, consent: str) -> None:
    with corpus.writing() as db:
        db.execute(update(speakers).where(speakers.c.id == speaker_id(corpus, name)).values(consent=consent))


def set_fields(corpus: Store, name: str, fields: Mapping[str, str], *, replace: bool = True) -> bool:
    """Change these fields and leave the others; an empty value deletes one. Says whether anything changed.

    Without `replace`, only the fields that the speaker lacks are set. A new name is added.
    """
    changed = False
    with corpus.writing() as db:
        speaker_id(corpus, name)
        for speaker in find_speakers(corpus, name):
            merged = {**speaker.fields, **fields} if replace else {**fields, **speaker.fields}
            if (kept := {field: value for field, value in merged.items() if value}) != speaker.fields:
                db.execute(update(speakers).where(speakers.c.id == speaker.id).values(fields=kept))
                changed = True
    return changed


def _speaker(row: Row) -> Speaker:
    return Speaker(row.id, row.name, row.consent, row.fields)
