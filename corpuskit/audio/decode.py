"""Reading and writing audio files. A file is judged by its content, never by its extension."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile
import soxr

from corpuskit import progress
from corpuskit.audio.headers import Header, inspect_header
from corpuskit.audio.mixdown import channel_weights, finite
from corpuskit.audio.signal import Audio
from corpuskit.audio.sndfile import PlainDecoder
from corpuskit.errors import InputError
from corpuskit.files import atomic_path

# What to look for in a folder, from the best source of sound to the worst.
SUFFIX_ORDER = (
    *(".wav", ".wave", ".bwf", ".w64", ".rf64", ".flac", ".aif", ".aiff", ".aifc", ".sph", ".nist", ".au"),
    *(".caf", ".wv", ".ape", ".shn", ".ogg", ".oga", ".opus", ".m4a", ".m4b", ".aac", ".mp3", ".mp2", ".wma"),
    *(".ac3", ".mka", ".weba", ".amr", ".awb", ".3ga", ".dss", ".webm", ".3gp", ".3gpp", ".3g2", ".mp4"),
    *(".m4v", ".mov", ".mkv", ".avi", ".mts", ".m2ts", ".mpg", ".mpeg", ".wmv", ".flv", ".ogv", ".mxf"),
)
AUDIO_SUFFIXES = frozenset(SUFFIX_ORDER)
MIN_RATE, MAX_RATE = 1000, 768_000
_WRITE_FRAMES = 1 << 16  # the Vorbis encoder keeps what it is given on the stack
_EXCERPTS, _EXCERPT_S = 16, 0.5


@dataclass(frozen=True)
class AudioInfo:
    """A file's true length and format.

    `praat_suffix` is set where Praat opens the file as it is, on our timeline.
    """

    duration_s: float
    rate: int
    channels: int
    praat_suffix: str | None


class Decoder(Protocol):
    rate: int
    channels: int
    frames: int
    is_float: bool

    @property
    def praat_suffix(self) -> str | None: ...

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        """Yield the frames from `first` up to `last`, in float32 blocks of (frames, channels)."""

    def close(self) -> None: ...


def probe_audio(path: Path) -> AudioInfo:
    with _open(path) as decoder:
        suffix = decoder.praat_suffix
        if suffix and not _is_fit_for_analysis(path, decoder):
            suffix = None
        return AudioInfo(decoder.frames / decoder.rate, decoder.rate, decoder.channels, suffix)


def read_audio(
    path: str | PathLike[str],
    *,
    rate: int | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    channel: int | None = None,
) -> Audio:
    """Read a file or a part of it, resampled to `rate`: one `channel`, counted from 1, or a mix of all.

    >>> corpuskit.read_audio("recordings/audio/female1-01.wav", start_s=0.25, end_s=0.75).duration_s
    0.5
    """
    path = Path(path)
    with _open(path) as decoder:
        first = max(0, round(start_s * decoder.rate))
        last = decoder.frames if end_s is None else min(round(end_s * decoder.rate), decoder.frames)
        blocks = list(_mono(path, decoder, first, last, channel)) if first < last else []
        audio = Audio(np.concatenate([np.zeros(0, np.float32), *blocks]), decoder.rate)
    return audio.resampled(rate or audio.rate)


def stream_audio(
    path: Path, *, rate: int | None = None, block_s: float = 30.0, channel: int | None = None
) -> Iterator[Audio]:
    """Yield the samples of `read_audio` in consecutive blocks of about `block_s`, in constant memory."""
    with _open(path) as decoder:
        rate = rate or decoder.rate
        blocks = _mono(path, decoder, 0, decoder.frames, channel)
        blocks = _regrouped(blocks, max(1, round(block_s * decoder.rate)))
        if rate != decoder.rate:
            blocks = _resampled(blocks, decoder.rate, rate)
        yield from (Audio(block, rate) for block in blocks if len(block))


def stream_channels(path: Path) -> Iterator[np.ndarray]:
    """Yield consecutive float32 blocks, (frames, channels), at the file's own rate."""
    with _open(path) as decoder:
        yield from _blocks(decoder, 0, decoder.frames)


def write_audio(path: Path, audio: Audio) -> None:
    """Write 16-bit audio in the format that the suffix names."""
    with writing_audio(path, audio.rate) as file:
        for first in range(0, len(audio.samples), _WRITE_FRAMES):
            file.write(np.clip(audio.samples[first : first + _WRITE_FRAMES], -1, 1))


def convert_to_wav(source: Path, target: Path, *, mix: bool = True) -> None:
    """Write `source` as a WAV file that Praat opens on our timeline, in constant memory."""
    with _open(source) as decoder:
        frames, channels = decoder.frames, 1 if mix else decoder.channels
        blocks = _mono(source, decoder, 0, frames) if mix else _blocks(decoder, 0, frames)
        with writing_audio(target, decoder.rate, channels=channels, kind="WAV", durable=False) as file:
            for block in blocks:
                file.write(np.clip(block, -1, 1))


@contextmanager
def writing_audio(
    path: Path,
    rate: int,
    *,
    channels: int = 1,
    subtype: str | None = None,
    kind: str | None = None,
    durable: bool = True,
) -> Iterator[soundfile.SoundFile]:
    """Open a file that appears at `path` once it is whole. `kind` defaults to what the suffix names."""
    with atomic_path(path, durable=durable) as partial:
        try:
            try:
                file = soundfile.SoundFile(partial, "w", rate, channels, subtype, format=kind)
            except (TypeError, ValueError) as error:
                raise InputError(
                    path, "names no format that can be written", "End it in .wav or .flac."
                ) from error
            with file:
                yield file
        except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
            remedy = "Check the folder and that the disk has room, or try a name in .wav."
            raise InputError(path, "cannot be written", remedy) from error


@contextmanager
def _open(path: Path) -> Iterator[Decoder]:
    path = Path(path)
    try:
        header = inspect_header(path)
    except OSError as error:
        cause = f"cannot be read ({error.strerror or error})"
        raise InputError(path, cause, "Check the path and its permissions.") from error
    decoder: Decoder | None = None
    if header in (Header.PLAIN, Header.ODD):
        decoder = PlainDecoder.open(path, flawed=header is Header.ODD)
    if decoder is None:
        if path.stat().st_size == 0:
            raise InputError(path, "is empty", "Copy it again from the recorder.")
        from corpuskit.audio.packets import PacketDecoder  # FFmpeg is slow to load

        decoder = PacketDecoder(path, unfinished=header is Header.UNFINISHED)
    with closing(decoder):
        if not MIN_RATE <= decoder.rate <= MAX_RATE:
            cause = f"claims {decoder.rate} samples a second, outside {MIN_RATE} to {MAX_RATE}"
            raise InputError(path, cause, "Its header is damaged: copy it again from the recorder.")
        yield decoder


def _blocks(decoder: Decoder, first: int, last: int) -> Iterator[np.ndarray]:
    """Yield finite blocks, (frames, channels). Whatever goes through a long recording shows how far it is."""
    with progress.sound_task("Reading", (last - first) / decoder.rate, last - first) as advance:
        for block in decoder.blocks(first, last):
            yield finite(block)
            advance(len(block))


def _mono(
    path: Path, decoder: Decoder, first: int, last: int, channel: int | None = None
) -> Iterator[np.ndarray]:
    if channel is not None and not 1 <= channel <= decoder.channels:
        raise InputError(path, f"has no channel {channel}", f"Name one from 1 to {decoder.channels}.")
    weights = _weights(path) if decoder.channels > 1 and channel is None else None
    for block in _blocks(decoder, first, last):
        yield block[:, (channel or 1) - 1] if weights is None else (block * weights).sum(axis=1)


def _is_fit_for_analysis(path: Path, decoder: Decoder) -> bool:
    """Rule out an inverted channel and NaN samples, with which Praat's analyses are empty."""
    if decoder.channels > 1 and (_weights(path) < 0).any():
        return False
    return not decoder.is_float or all(np.isfinite(b).all() for b in decoder.blocks(0, decoder.frames))


def _weights(path: Path) -> np.ndarray:
    status = Path(path).stat()
    return _measure_weights(Path(path).absolute(), (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=256)
def _measure_weights(path: Path, version: tuple[int, int]) -> np.ndarray:
    """Choose one downmix, (channels,), from fixed excerpts, so that every part is mixed alike."""
    with _open(path) as decoder:
        size, step = round(_EXCERPT_S * decoder.rate), decoder.frames // _EXCERPTS
        spans = (
            [(n * step, n * step + size) for n in range(_EXCERPTS)] if step > size else [(0, decoder.frames)]
        )
        blocks = [block for span in spans for block in decoder.blocks(*span)]
        if not any(block.any() for block in blocks):
            blocks = list(islice(filter(np.any, decoder.blocks(0, decoder.frames)), 2))
        empty = np.zeros((0, decoder.channels), np.float32)
        return channel_weights(finite(np.concatenate([empty, *blocks])))


def _regrouped(blocks: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    pieces, count = [], 0
    for block in blocks:
        pieces.append(block)
        count += len(block)
        if count >= size:
            joined, whole = np.concatenate(pieces), count - count % size
            yield from joined[:whole].reshape(-1, size)
            pieces, count = [joined[whole:]], count - whole
    if count:
        yield np.concatenate(pieces)


def _resampled(blocks: Iterator[np.ndarray], rate: int, new_rate: int) -> Iterator[np.ndarray]:
    resampler = soxr.ResampleStream(rate, new_rate, 1, dtype="float32")
    yield from map(resampler.resample_chunk, blocks)
    yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
