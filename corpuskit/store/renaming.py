"""Changing a speaker's name, or forgetting it, in every place where the store holds it."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, case, delete, func, insert, select, update

from corpuskit.annotation import AnyTier, Tier
from corpuskit.annotation.names import merge_speakers, speaker_tier_name
from corpuskit.annotation.spans import united
from corpuskit.errors import InputError
from corpuskit.store.annotations import current_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.schema import exchanges, metadata, models, speaker_aliases, speakers, tiers
from corpuskit.store.shelf import Shelf
from corpuskit.store.speakers import Speaker, find_speakers, name_digest, speaker_key
from corpuskit.store.standing import voices
from corpuskit.store.tiers import Lineage, TierEntry, add_correction, add_fitted, insert_tier

_MERGED = "speakers merge"  # the source of a joined tier
_SEPARATOR = speaker_tier_name("x", "").removeprefix("x")


def unite(corpus: Corpus, old: Sequence[Speaker], new: Speaker) -> None:
    """Make them all `new`, which has the id of one of them. Their names go on meaning this speaker."""
    others = [speaker.id for speaker in old if speaker.id != new.id]
    with corpus.writing() as db:
        if others:
            _join_tiers(corpus, old, new.name)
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


def forget(corpus: Corpus, gone: Sequence[Speaker], recording_names: Collection[str]) -> None:
    """Models list their speakers, and the recording in place of a speaker who is unknown."""
    with corpus.writing() as db:
        db.execute(delete(speakers).where(speakers.c.id.in_([speaker.id for speaker in gone])))
        _rename_in_models(db, {*(speaker.name for speaker in gone), *recording_names}, [])


def under_present_names(corpus: Corpus, given: Sequence[AnyTier], known: Collection[str]) -> list[AnyTier]:
    """A file may have been exported before its speakers were renamed or merged. `known` names stay."""
    found = list(given)
    for tier in given:
        speaker, _, rest = tier.name.rpartition(_SEPARATOR)
        if not speaker or tier.name in known or not (present := find_speakers(corpus, speaker)):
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


def _join_tiers(corpus: Corpus, old: Sequence[Speaker], new: str) -> None:
    """Where several of them have a tier of one kind in a recording, its newest version holds them all."""
    prefixes = [speaker.name + _SEPARATOR for speaker in old]
    whose = case(*((func.substr(tiers.c.name, 1, len(prefix)) == prefix, prefix) for prefix in prefixes))
    shared = select(tiers.c.recording_id).group_by(tiers.c.recording_id)
    with corpus.reading() as db:
        ids = db.scalars(shared.having(func.count(whose.distinct()) > 1)).all()
    for recording in recordings_by_id(corpus, ids):
        if any(voice.stale for voice in voices(Shelf(corpus, recording))):  # joining would hide that
            raise InputError(recording.name, "has stale units", "Run `corpuskit align`, and merge again.")
        parts: dict[str, list[tuple[TierEntry, Tier]]] = {}
        for entry, tier in current_tiers(corpus, recording):
            speaker, _, kind = entry.name.rpartition(_SEPARATOR)
            if speaker + _SEPARATOR in prefixes and isinstance(tier, Tier):
                parts.setdefault(speaker_tier_name(new, kind), []).append((entry, tier))
        for name in (name for name in parts if len(parts[name]) > 1):
            _join(corpus, recording, name, parts[name])


def _join(corpus: Corpus, recording: Recording, name: str, parts: list[tuple[TierEntry, Tier]]) -> None:
    joined = merge_speakers(name, [tier for _, tier in parts])
    if joined is None:
        cause = f"has {' and '.join(repr(entry.name) for entry, _ in parts)} speaking at once"
        raise InputError(recording.name, cause, "If they are one person, mend the overlap in Praat first.")
    corrected = [(entry, tier) for entry, tier in parts if entry.role == "correction"]
    if not corrected:
        if all(entry.role == "automatic" for entry, _ in parts):
            insert_tier(corpus, recording.id, joined, role="automatic", run_id=parts[0][0].run_id)
        else:
            add_fitted(corpus, recording.id, joined, parent=None, source=_MERGED, lineage=Lineage())
        return
    spans = sorted(span for entry, tier in corrected for span in entry.checked or (u[:2] for u in tier.units))
    is_whole = all(entry.role == "correction" and entry.checked is None for entry, _ in parts)
    lineage = Lineage(fitted=united(span for entry, _ in corrected for span in entry.lineage.fitted))
    checked = None if is_whole else tuple(spans)
    add_correction(
        corpus, recording.id, joined, parent=None, checked=checked, source=_MERGED, lineage=lineage
    )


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
