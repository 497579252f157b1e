"""Copying speakers, the lexicon and hand work from another copy of a corpus."""

from collections import Counter

from sqlalchemy import insert, select, union

from corpuskit.store.folder import Store
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.recordings import Recording
from corpuskit.store.schema import (
    edits,
    lexicon_entries,
    recordings,
    source_documents,
    speaker_aliases,
    speaker_channels,
    speaker_keys,
    speakers,
    utterances,
    versions,
    withdrawn,
)
from corpuskit.store.speakers import (
    Speaker,
    add_key,
    find_speakers,
    name_digest,
    set_consent,
    set_fields,
    speaker_id,
)
from corpuskit.store.withdrawals import has_withdrawals, is_withdrawn


def speakers_in(corpus: Store, recording_id: int) -> set[int]:
    """Everyone whom a recording or any of its edits names."""
    own = [select(recordings.c.speaker_id).where(recordings.c.id == recording_id)]
    own += (
        select(t.c.speaker_id).where(t.c.recording_id == recording_id) for t in (utterances, speaker_channels)
    )
    named = select(speaker_keys.c.speaker_id).join(edits, edits.c.speakers.contains(speaker_keys.c.key))
    own.append(named.where(edits.c.recording_id == recording_id, edits.c.speakers != "[]"))
    with corpus.reading() as db:
        return set(db.scalars(union(*own))) - {None}


def unheard_speakers(corpus: Store) -> set[int]:
    """Those who have a note of consent or fields, but no recording yet."""
    heard = union(select(recordings.c.speaker_id), select(utterances.c.speaker_id))
    with corpus.reading() as db:
        own = db.execute(select(speakers.c.id, speakers.c.consent, speakers.c.fields))
        return {row.id for row in own if row.consent or row.fields} - set(db.scalars(heard))


def _identity(corpus: Store, number: int) -> tuple[Speaker, list[str], set[str]]:
    """A speaker, with their keys and the marks of all the names that they have had."""
    with corpus.reading() as db:
        row = db.execute(select(speakers).where(speakers.c.id == number)).one()
        keys = db.scalars(select(speaker_keys.c.key).where(speaker_keys.c.speaker_id == number)).all()
        former = db.scalars(select(speaker_aliases.c.digest).where(speaker_aliases.c.speaker_id == number))
        return (
            Speaker(row.id, row.name, row.consent, row.fields),
            list(keys),
            {name_digest(row.name), *former},
        )


def _counterpart(store: Store, theirs: Store, number: int) -> Speaker | None:
    """The same speaker here, though either copy may have renamed them."""
    speaker, keys, _ = _identity(theirs, number)
    with store.reading() as db:
        own = db.scalar(select(speaker_keys.c.speaker_id).where(speaker_keys.c.key.in_(keys)))
    return _identity(store, own)[0] if own else next(iter(find_speakers(store, speaker.name)), None)


def _is_speaker_withdrawn(store: Store, theirs: Store, number: int) -> bool:
    with store.reading() as db:
        is_marked = db.scalar(
            select(withdrawn.c.digest).where(withdrawn.c.digest.in_(_identity(theirs, number)[2]))
        )
    return bool(is_marked) and _counterpart(store, theirs, number) is None


def was_withdrawn(store: Store, theirs: Store, recording: Recording) -> bool:
    """Whether their recording was withdrawn here, or anyone in it was, under any name that they have had."""
    return has_withdrawals(store) and (
        is_withdrawn(store, recording.sha256)
        or any(_is_speaker_withdrawn(store, theirs, number) for number in speakers_in(theirs, recording.id))
    )


def has_other_withdrawals(store: Store, theirs: Store) -> bool:
    with store.reading() as ours, theirs.reading() as other:
        return bool(
            set(other.scalars(select(withdrawn.c.digest))) - set(ours.scalars(select(withdrawn.c.digest)))
        )


def name_here(store: Store, theirs: Store, name: str | None) -> str | None:
    own = _counterpart(store, theirs, find_speakers(theirs, name)[0].id) if name else None
    return own.name if own else name


def merge_speaker(store: Store, theirs: Store, number: int) -> tuple[bool, list[tuple[str, str, str, str]]]:
    """Add what is lacking of a speaker. Returns whether they are new, and the values that differ."""
    if _is_speaker_withdrawn(store, theirs, number):
        return False, []
    (speaker, keys, digests), known = _identity(theirs, number), _counterpart(store, theirs, number)
    with store.writing() as db:
        ours = known or Speaker(speaker_id(store, speaker.name) or 0, speaker.name, "", {})
        for key in keys:
            add_key(store, key, ours.id)
        aliases = [{"digest": digest, "speaker_id": ours.id} for digest in digests - {name_digest(ours.name)}]
        if aliases:
            db.execute(insert(speaker_aliases).prefix_with("OR IGNORE"), aliases)
        set_fields(store, ours.name, speaker.fields, replace=False)
        if speaker.consent and not ours.consent:
            set_consent(store, ours.name, speaker.consent)
    here, there = ({"note of consent": one.consent, **one.fields} for one in (ours, speaker))
    return not known, [
        (ours.name, key, here[key], own)
        for key, own in there.items()
        if own and here.get(key, own) not in (own, "")
    ]


def copy_hand_work(store: Store, recording_id: int, theirs: Store, their_id: int) -> int:
    """Copy a recording's edits, and the versions that its files are compared with. Counts new edits."""
    added = []
    with store.writing() as ours, theirs.reading() as other:
        for table in (edits, versions):
            known = set(ours.scalars(select(table.c.id).where(table.c.recording_id == recording_id)))
            own = (
                select(table.c.id, table.c.number)
                .where(table.c.recording_id == their_id)
                .order_by(table.c.number)
            )
            added.append([number for key, number in other.execute(own).all() if key not in known])
            for number in added[-1]:
                row = other.execute(select(table).where(table.c.number == number)).one()._asdict()
                ours.execute(insert(table), row | {"recording_id": recording_id, "number": None})
        for document in other.execute(
            select(source_documents).where(source_documents.c.recording_id == their_id)
        ):
            ours.execute(
                insert(source_documents).prefix_with("OR IGNORE"),
                document._asdict() | {"recording_id": recording_id},
            )
    return len(added[0])


def merge_lexicon(store: Store, theirs: Store) -> tuple[int, list[str]]:
    """Take their entries. A pronunciation that one copy has replaced goes from both.

    Returns how many words changed, and those to which each copy had added something else.
    """
    sides = [(load_lexicon(one), _entered(one)) for one in (store, theirs)]
    merged, both = {}, []
    for word in sorted({word for word, _ in sides[1][1]} | sides[0][0].keys()):
        ours, other = (
            [
                way
                for way in own.get(word, ())
                if way.phones in [w.phones for w in rest.get(word, ())]
                or count[word, str(way)] > seen[word, str(way)]
            ]
            for (own, count), (rest, seen) in (sides, sides[::-1])
        )
        news = [way for way in other if way.phones not in [own.phones for own in ours]]
        if news and any(way.phones not in [own.phones for own in other] for way in ours):
            both.append(word)
            merged[word] = tuple(sorted([*ours, *news], key=lambda way: (-way.weight, way.phones)))
        elif news or len(ours) < len(sides[0][0].get(word, ())):
            merged[word] = tuple(other if news else ours)
    return save_lexicon(store, merged), both


def _entered(corpus: Store) -> Counter[tuple[str, str]]:
    """How often each pronunciation of each word has been entered, whether it still stands or not."""
    query = select(lexicon_entries.c.word, lexicon_entries.c.pronunciation).where(
        lexicon_entries.c.origin == "user"
    )
    with corpus.reading() as db:
        return Counter((row[0], row[1]) for row in db.execute(query))
