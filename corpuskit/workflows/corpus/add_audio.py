"""A source's audio on its way into the corpus: known by its content, checked, and copied."""

import shutil
from pathlib import Path
from typing import NamedTuple

from corpuskit.audio.decode import AudioInfo, probe_audio
from corpuskit.errors import InputError
from corpuskit.files import atomic_path, content_hash
from corpuskit.formats.plausibility import check_length
from corpuskit.formats.source import SourceRecording
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, audio_path

_SLOW_TO_HASH_BYTES = 2**28
_STATE_LENGTH = (".wav", ".flac", ".aif", ".aiff", ".caf")


class PlacedAudio(NamedTuple):
    """Audio that is safely where the corpus will look for it. `info` is None if nothing had to be done."""

    path: Path
    info: AudioInfo | None


def probe_source(item: SourceRecording) -> AudioInfo:
    """Describe the audio. Raises InputError if it is unreadable, empty or too long."""
    try:
        info = probe_audio(item.audio)
    except InputError as error:
        raise InputError(item.origin, error.cause, error.remedy) from error
    check_length(info.duration_s, item.origin)
    return info


def hash_source(item: SourceRecording) -> str | InputError:
    try:
        if item.audio.stat().st_size > _SLOW_TO_HASH_BYTES and item.audio.suffix.lower() in _STATE_LENGTH:
            probe_source(item)  # so that one that is too long is refused at once
        return content_hash(item.audio)
    except InputError as error:
        return error
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        return InputError(item.origin, cause, "Check the file and its permissions.")


def place_audio(
    store: Corpus, item: SourceRecording, sha256: str | InputError, known: Recording | None, *, link: bool
) -> PlacedAudio | InputError:
    """Copy the audio into the corpus, unless it is there whole or is to be linked."""
    if isinstance(sha256, InputError):
        return sha256
    if known and known.path.is_file() and content_hash(known.path) == sha256:
        return PlacedAudio(known.path, None)
    try:
        info = probe_source(item)
    except InputError as error:
        return error
    if link and not item.temporary:
        return PlacedAudio(item.audio, info)
    target = known.path if known and not known.linked else audio_path(store, sha256, item.audio.suffix)
    with atomic_path(target) as unfinished:
        shutil.copyfile(item.audio, unfinished)
    return PlacedAudio(target, info)
