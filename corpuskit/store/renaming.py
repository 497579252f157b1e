"""Changing a speaker's name, or forgetting it, in every place where the store holds it."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from sqlalchemy import Connection, delete, func, insert, select, update

from corpuskit.annotation import WORDS, AnyTier, Tier
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.annotation.names import merge_speakers, speaker_tier_name
from corpuskit.errors import InputError
from corpuskit.store.annotations import working_units
from corpuskit.store.folder import Store
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.schema import exchanges, metadata, models, speaker_aliases, speakers, tiers
from corpuskit.store.speakers import Speaker, find_speakers, name_digest, speaker_key
from corpuskit.store.tiers import insert_tier, list_tiers, load_interval_tiers
from corpuskit.store.working import Working

_SEPARATOR = speaker_tier_name("x", "").removeprefix("x")


def unite(corpus: Store, old: Sequence[Speaker], new: Speaker) -> None:
    """Make them all `new`, which has the id of one of them. Their names go on meaning this speaker."""
    others = [speaker.id for speaker in old if speaker.id != new.id]
    with corpus.writing() as db:
        shared = _join_tiers(corpus, old, new.name) if others else []
        for table in metadata.sorted_tables:
            for link in (link for link in table.foreign_keys if link.column is speakers.c.id):
                moved = update(table).where(link.parent.in_(others)).values({link.parent: new.id})
                db.execute(moved.prefix_with("OR IGNORE"))
        db.execute(delete(speakers).where(speakers.c.id.in_(others)))
        row = {**new._asdict(), "name_key": speaker_key(new.name)}
        db.execute(update(speakers).where(speakers.c.id == new.id).values(row))
        for speaker in old:
            alias = {"digest": name_digest(speaker.name), "speaker_id": new.id}
            db.execute(insert(speaker_aliases).prefix_with("OR REPLACE"), alias)
            if speaker.name != new.name:
                _rename_tiers(db, speaker.name, new.name)
        _rename_in_models(db, {speaker.name for speaker in old}, [new.name])
        for recording_id in shared:
            Working(corpus, recording_id).save()
        db.exec_driver_sql("UPDATE standings SET stamp = stamp + 1")


def forget(corpus: Store, gone: Sequence[Speaker], recording_names: Collection[str]) -> None:
    """Models list their speakers, and the recording in place of a speaker who is unknown."""
    with corpus.writing() as db:
        db.execute(delete(speakers).where(speakers.c.id.in_([speaker.id for speaker in gone])))
        _rename_in_models(db, {*(speaker.name for speaker in gone), *recording_names}, [])


def under_present_names(corpus: Store, given: Sequence[AnyTier]) -> list[AnyTier]:
    """A file may have been exported before its speakers were renamed or merged."""
    found = list(given)
    for tier in given:
        speaker, _, rest = tier.name.rpartition(_SEPARATOR)
        if not speaker or not (present := find_speakers(corpus, speaker)):
            continue
        name, place = speaker_tier_name(present[0].name, rest), found.index(tier)
        same = next((other for other in found if other.name == name and other is not tier), None)
        if same is None:
            found[place] = tier.renamed(name)
        elif (
            isinstance(same, Tier) and isinstance(tier, Tier) and (one := merge_speakers(name, [same, tier]))
        ):
            found[found.index(same)] = one
            del found[place]
    return found


def _join_tiers(corpus: Store, old: Sequence[Speaker], new: str) -> list[int]:
    """Join the tiers that a run made for several of them. Returns the recordings that they share."""
    names = {speaker.name for speaker in old}
    own = {one.id: one for name in names for one in select_recordings(corpus, Selection(speaker=name))}
    shared = [one for one in own.values() if len(names & {u.speaker for u in one.utterances}) > 1]
    for recording in shared:
        words = [
            unit for unit in working_units(corpus, recording) if unit.tier == WORDS and unit.speaker in names
        ]
        for one, other in pairwise(words):
            if other.start < one.end - UNMOVED_S and one.speaker != other.speaker:
                cause = f"has {one.speaker!r} and {other.speaker!r} speaking at once at {other.start:.2f} s"
                raise InputError(
                    recording.name, cause, "If they are one person, mend the overlap in Praat first."
                )
        parts: dict[tuple[int, str], list[Tier]] = {}
        for entry in list_tiers(corpus, recording.id):
            speaker, _, kind = entry.name.rpartition(_SEPARATOR)
            if speaker in names and entry.run_id:
                parts.setdefault((entry.run_id, kind), []).extend(
                    load_interval_tiers(corpus, [entry]).values()
                )
        for (run_id, kind), made in parts.items():
            if made[1:] and (joined := merge_speakers(speaker_tier_name(new, kind), made)):
                insert_tier(corpus, recording.id, joined, run_id)
    return [recording.id for recording in shared]


def _rename_tiers(db: Connection, old: str, new: str) -> None:
    before, after = old + _SEPARATOR, new + _SEPARATOR

    def renamed(name: str) -> str:
        return after + name.removeprefix(before) if name.startswith(before) else name

    theirs = func.substr(tiers.c.name, 1, len(before)) == before
    files = select(exchanges).where(exchanges.c.recording_id.in_(select(tiers.c.recording_id).where(theirs)))
    for file in db.execute(files).all():
        ids = {renamed(name): tier_id for name, tier_id in file.tier_ids.items()}
        db.execute(update(exchanges).where(exchanges.c.path == file.path).values(tier_ids=ids))
    for name in db.scalars(select(tiers.c.name).where(theirs).distinct()).all():
        db.execute(update(tiers).where(tiers.c.name == name).values(name=renamed(name)))


def _rename_in_models(db: Connection, old: set[str], new: list[str]) -> None:
    for model_id, info in db.execute(select(models.c.id, models.c.info)).all():
        if isinstance(listed := info.get("speakers"), list) and old.intersection(listed):
            changed = info | {"speakers": sorted({*listed} - old | {*new})}
            db.execute(update(models).where(models.c.id == model_id).values(info=changed))
