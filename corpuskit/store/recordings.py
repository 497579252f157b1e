"""Recordings, and ways to choose among them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from sqlalchemy import ColumnElement, bindparam, exists, func, insert, literal_column, or_, select, update

from corpuskit.audio.decode import AudioInfo
from corpuskit.errors import InputError, UsageError
from corpuskit.files import content_hash, name_key, safe_name, write_text
from corpuskit.settings import suggest
from corpuskit.store.channels import Channels, channels_of
from corpuskit.store.database import now
from corpuskit.store.folder import Store
from corpuskit.store.schema import recordings, speaker_channels, speakers, standings, utterances
from corpuskit.store.speakers import speaker_id, speaker_ids
from corpuskit.store.transcripts import Utterance, current_utterances

PAGE_SIZE = 500

# Written with literals, since SQLite uses a partial index only for the very condition that defines it.
HAS_TEXT = (utterances.c.current == literal_column("1")) & (utterances.c.text != literal_column("''"))
IS_TRANSCRIBED = exists().where(utterances.c.recording_id == recordings.c.id, HAS_TEXT)
IS_CORRECTED = recordings.c.id.in_(select(standings.c.recording_id).where(standings.c.corrected == 1))
_WITH_SPEAKER = select(recordings, speakers.c.name.label("speaker")).outerjoin(speakers)
_TAKEN = select(recordings.c.name_key).where(recordings.c.name_key.in_(bindparam("keys", expanding=True)))
_INSERT = insert(recordings).returning(recordings.c.id)


@dataclass(frozen=True)
class Recording:
    """`name` is unique, and safe as a file name. `path` is absolute."""

    id: int
    name: str
    path: Path
    sha256: str
    duration_s: float
    rate: int
    channels: int
    praat_suffix: str | None
    speaker: str | None
    split: str | None
    utterances: tuple[Utterance, ...]
    linked: bool
    origin: str
    source_key: str
    speaker_channels: Channels = ()

    def channel_of(self, speaker: str | None) -> int | None:
        """Counted from 1; None where the speaker is to be heard in a mix of all."""
        channels = dict(self.speaker_channels)
        return channels.get(speaker, channels.get(None))

    @property
    def text(self) -> str:
        return " ".join(utterance.text for utterance in self.utterances if utterance.text)


@dataclass(frozen=True)
class Selection:
    """Which recordings a command works on. The conditions all hold; None is no condition."""

    split: str | None = None
    speaker: str | None = None
    names: Sequence[str] | None = None
    transcribed: bool | None = None
    corrected: bool | None = None


def select_recordings(corpus: Store, selection: Selection = Selection()) -> Iterator[Recording]:
    """In the order of adding, a page at a time, with no transaction open in between."""
    conditions = selection_conditions(corpus, selection)
    if selection.corrected:  # a test of each row, which a page can stop, in place of a list of all
        conditions[-1] = exists().where(
            standings.c.corrected == 1, standings.c.recording_id == recordings.c.id
        )

    def pages() -> Iterator[Recording]:
        after = 0
        while page := _fetch(corpus, *conditions, recordings.c.id > after, limit=PAGE_SIZE):
            yield from page
            after = page[-1].id

    return pages()


def count_recordings(corpus: Store, selection: Selection = Selection()) -> int:
    query = select(func.count()).select_from(recordings).where(*selection_conditions(corpus, selection))
    with corpus.reading() as db:
        return db.execute(query).scalar_one()


def recordings_by_id(corpus: Store, ids: Sequence[int]) -> list[Recording]:
    return _fetch(corpus, recordings.c.id.in_(ids))


def recordings_by_hash(corpus: Store, hashes: Sequence[str]) -> dict[str, Recording]:
    return {found.sha256: found for found in _fetch(corpus, recordings.c.sha256.in_(hashes))}


def recordings_added_as(corpus: Store, name: str) -> list[Recording]:
    """All whose file had this name, whatever they are called now."""
    return _fetch(corpus, recordings.c.source_key == name_key(safe_name(name)))


def find_recording(corpus: Store, name: str) -> Recording | None:
    """By name in any case or Unicode form; a folder or extension around the name is ignored."""
    for candidate in (name, PurePath(name.replace("\\", "/")).stem):
        if found := _fetch(corpus, recordings.c.name_key == name_key(safe_name(candidate))):
            return found[0]
    return None


def get_recording(corpus: Store, name: str) -> Recording:
    recording = find_recording(corpus, name)
    if recording is None:
        raise UsageError(f"There is no recording named {name!r}. `corpuskit status --recordings` lists them.")
    return recording


def list_splits(corpus: Store) -> list[str]:
    with corpus.reading() as db:
        return sorted(filter(None, db.scalars(select(recordings.c.split).distinct())))


def selection_conditions(corpus: Store, selection: Selection) -> list[ColumnElement[bool]]:
    conditions: list[ColumnElement[bool]] = []
    with corpus.reading() as db:
        if selection.split is not None:
            if not db.scalar(select(exists().where(recordings.c.split == selection.split))):
                advice = suggest(selection.split, list_splits(corpus))
                raise UsageError(f"There is no split {selection.split!r}. {advice}")
            conditions.append(recordings.c.split == selection.split)
        if selection.speaker is not None:
            who = speaker_ids(corpus, selection.speaker)
            spoken = select(utterances.c.recording_id).where(
                utterances.c.speaker_id.in_(who), utterances.c.current
            )
            miked = select(speaker_channels.c.recording_id).where(speaker_channels.c.speaker_id.in_(who))
            conditions.append(or_(recordings.c.speaker_id.in_(who), recordings.c.id.in_(spoken.union(miked))))
        if selection.names:
            names = [selection.names] if isinstance(selection.names, str) else selection.names
            ids = [get_recording(corpus, name).id for name in names]
            conditions.append(recordings.c.id.in_(bindparam("ids", ids, literal_execute=True)))
    for wanted, condition in ((selection.transcribed, IS_TRANSCRIBED), (selection.corrected, IS_CORRECTED)):
        if wanted is not None:
            conditions.append(condition if wanted else ~condition)
    return conditions


def _fetch(corpus: Store, *conditions: ColumnElement[bool], limit: int | None = None) -> list[Recording]:
    query = _WITH_SPEAKER.where(*conditions).order_by(recordings.c.id).limit(limit)
    with corpus.reading() as db:
        rows = db.execute(query).all()
        spoken = current_utterances(corpus, [row.id for row in rows]) if rows else {}
        several = [row.id for row in rows if row.channels > 1]
        channels = channels_of(corpus, several) if several else {}
    return [
        Recording(
            id=row.id,
            name=row.name,
            path=corpus.root / row.path,
            sha256=row.sha256,
            duration_s=row.duration_s,
            rate=row.rate,
            channels=row.channels,
            praat_suffix=row.praat_suffix,
            speaker=row.speaker,
            split=row.split,
            utterances=tuple(u.spoken_by(row.speaker) for u in spoken.get(row.id, ())),
            linked=not row.path.startswith("audio/"),
            origin=row.origin,
            source_key=row.source_key,
            speaker_channels=channels.get(row.id, ()),
        )
        for row in rows
    ]


def intact(
    corpus: Store, chosen: Iterable[Recording], refuse: Callable[[InputError], object]
) -> Iterator[Recording]:
    """Leave out the recordings whose linked audio has changed, and give `refuse` an error for each."""
    for recording in chosen:
        try:
            require_intact(corpus, recording)
        except InputError as error:
            refuse(error)
        else:
            yield recording


def require_intact(corpus: Store, recording: Recording) -> None:
    """Refuse linked audio that is no longer what was added. It is read only if its file looks different."""
    if not recording.linked or not recording.path.is_file():
        return
    stat, note = recording.path.stat(), corpus.cache / "linked" / recording.sha256[:2] / recording.sha256
    stamp = f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
    with suppress(OSError):  # audio that cannot be read is reported by whatever reads it
        if note.is_file() and note.read_text() == stamp:
            return
        if content_hash(recording.path) != recording.sha256:
            cause = f"has changed since it was added as {recording.name!r}, so its times no longer hold"
            raise InputError(recording.path, cause, "Put the original back, or add this as a new recording.")
        write_text(note, stamp, durable=False)


def audio_path(corpus: Store, sha256: str, suffix: str) -> Path:
    """Where the corpus keeps its copy of a file."""
    return corpus.root / "audio" / sha256[:2] / f"{sha256}{safe_name('x' + suffix.lower())[1:12]}"


def insert_recording(
    corpus: Store,
    *,
    name: str,
    path: Path,
    sha256: str,
    info: AudioInfo,
    origin: str,
    speaker: str | None = None,
    split: str | None = None,
) -> tuple[int, str]:
    """The new recording's id and name. A name that is taken gains the speaker or the start of the hash."""
    name = safe_name(name)
    choices = [name, *([safe_name(f"{speaker}_{name}")] if speaker else []), f"{name}_{sha256[:8]}"]
    with corpus.writing() as db:
        keys = [name_key(choice) for choice in choices]
        taken = set(db.scalars(_TAKEN, {"keys": keys}))
        unique = next((choice for choice in choices if name_key(choice) not in taken), sha256)
        values = {
            "name": unique,
            "name_key": name_key(unique),
            "source_key": name_key(name),
            "sha256": sha256,
            "path": corpus.stored_path(path),
            "origin": origin.encode(errors="replace").decode(),
            "duration_s": info.duration_s,
            "rate": info.rate,
            "channels": info.channels,
            "praat_suffix": info.praat_suffix,
            "split": split or None,
            "speaker_id": speaker_id(corpus, speaker),
            "created_at": now(),
        }
        number = db.execute(_INSERT, values).scalar_one()
        db.exec_driver_sql("INSERT INTO standings VALUES (?, 0, 0, 0, 0, 0, 0, 0, 0, NULL)", (number,))
        return number, unique


def update_recording(
    corpus: Store,
    recording_id: int,
    *,
    speaker: str | None = None,
    split: str | None = None,
    path: Path | None = None,
) -> None:
    """Change what is given, and leave the rest."""
    with corpus.writing() as db:
        values: dict[str, Any] = {
            "speaker_id": speaker_id(corpus, speaker),
            "split": split,
            "path": path and corpus.stored_path(path),
        }
        if values := {column: value for column, value in values.items() if value}:
            db.execute(update(recordings).where(recordings.c.id == recording_id).values(values))
