"""Reading and writing audio files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.files import atomic_path

AUDIO_SUFFIXES = frozenset({".wav", ".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff", ".sph"})


@dataclass(frozen=True)
class AudioInfo:
    """What a file truly holds. `praat_suffix` is set where Praat opens it as it is, on our timeline."""

    duration_s: float
    rate: int
    channels: int
    praat_suffix: str | None


def probe_audio(path: Path) -> AudioInfo:
    with _open(path) as file:
        suffix = {"WAV": ".wav", "FLAC": ".flac"}.get(file.format)
        return AudioInfo(file.frames / file.samplerate, file.samplerate, file.channels, suffix)


def read_audio(
    path: Path, *, rate: int | None = None, start_s: float = 0.0, end_s: float | None = None
) -> Audio:
    """A file or a stretch of it, mixed to mono and resampled to `rate`."""
    with _open(path) as file:
        first = min(round(start_s * file.samplerate), file.frames)
        file.seek(first)
        count = -1 if end_s is None else max(0, round(end_s * file.samplerate) - first)
        audio = Audio(file.read(count, dtype="float32", always_2d=True).mean(axis=1), file.samplerate)
    return audio.resampled(rate or audio.rate)


def stream_audio(path: Path, *, rate: int | None = None, block_s: float = 30.0) -> Iterator[Audio]:
    """The samples of `read_audio` in consecutive blocks of about `block_s`, in constant memory."""
    with _open(path) as file:
        rate = rate or file.samplerate
        resampler = soxr.ResampleStream(file.samplerate, rate, 1, dtype="float32")
        for block in file.blocks(round(block_s * file.samplerate), dtype="float32", always_2d=True):
            yield Audio(resampler.resample_chunk(block.mean(axis=1)), rate)
        yield Audio(resampler.resample_chunk(np.zeros(0, np.float32), last=True), rate)


def write_audio(path: Path, audio: Audio) -> None:
    """Write 16-bit audio in the format that the suffix names."""
    with atomic_path(path) as partial:
        soundfile.write(partial, np.clip(audio.samples, -1, 1), audio.rate)


def convert_to_wav(source: Path, target: Path) -> None:
    """Write `source` as a WAV file that Praat opens on our timeline, in constant memory."""
    with atomic_path(target, durable=False) as partial:
        with soundfile.SoundFile(partial, "w", probe_audio(source).rate, 1) as file:
            for block in stream_audio(source):
                file.write(np.clip(block.samples, -1, 1))


def _open(path: Path) -> soundfile.SoundFile:
    try:
        return soundfile.SoundFile(path)
    except soundfile.LibsndfileError as error:
        raise InputError(path, "is not audio that can be read", "Save it as WAV or FLAC.") from error
