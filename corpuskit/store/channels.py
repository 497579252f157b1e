"""The channel, counted from 1, on which each speaker of a recording is heard best."""

from collections.abc import Mapping, Sequence

from sqlalchemy import delete, insert, select

from corpuskit.store.folder import Store
from corpuskit.store.schema import speaker_channels, speakers
from corpuskit.store.speakers import speaker_id

Channels = tuple[tuple[str | None, int], ...]  # None stands for everyone who is not named


def channels_of(corpus: Store, recording_ids: Sequence[int]) -> dict[int, Channels]:
    query = select(speaker_channels.c.recording_id, speakers.c.name, speaker_channels.c.channel)
    query = query.outerjoin(speakers).where(speaker_channels.c.recording_id.in_(recording_ids))
    found: dict[int, Channels] = {}
    with corpus.reading() as db:
        for recording_id, name, channel in db.execute(query.order_by(speaker_channels.c.speaker_id)):
            found[recording_id] = (*found.get(recording_id, ()), (name, channel))
    return found


def set_channels(corpus: Store, recording_id: int, channels: Mapping[str | None, int]) -> None:
    """In place of those that the recording had."""
    with corpus.writing() as db:
        db.execute(delete(speaker_channels).where(speaker_channels.c.recording_id == recording_id))
        for who, channel in {speaker_id(corpus, name): n for name, n in channels.items()}.items():
            db.execute(
                insert(speaker_channels).values(recording_id=recording_id, speaker_id=who, channel=channel)
            )
