"""Words from a live stream of audio, each as soon as it has ended."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from corpuskit.annotation import WORDS
from corpuskit.audio.pcm import PcmFormat, PcmReader
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path
from corpuskit.segment.published.endpoint import METHOD, EndpointDetector, Word
from corpuskit.segment.published.endpoint_measures import EndpointSettings
from corpuskit.settings import with_changes

_BLOCKING_BYTES = 4096


class SpokenWord(NamedTuple):
    """Channels and words count from 1. `pcm` is the word's own channel, byte for byte as it came in."""

    channel: int
    number: int
    start: float
    end: float
    pcm: bytes
    file: Path | None = None


@dataclass(frozen=True)
class WordStream:
    """`format` describes the `pcm` of the `words`, which are found as they are iterated."""

    format: PcmFormat
    channels: list[int]
    is_wav: bool
    words: Iterator[SpokenWord]


def stream_words(
    stream: BinaryIO,
    *,
    rate: int = 16000,
    bits: int = 16,
    channels: int = 1,
    channel: int | None = None,
    preset: str | None = None,
    settings: Mapping[str, Any] | None = None,
    blocking: bool = False,
    clips: Path | None = None,
) -> WordStream:
    """Run a detector on each channel of `stream`, or on one `channel`, in constant memory.

    `rate`, `bits` and `channels` describe raw PCM; a WAV stream describes itself. `blocking` waits for whole
    blocks, where otherwise whatever has arrived is used. Each word is also saved in the folder `clips`.
    """
    chosen = METHOD.settings_for(WORDS, preset, settings)
    raw = with_changes(PcmFormat(), {"rate": rate, "bits": bits, "channels": channels})
    if clips and (earlier := next(Path(clips).glob("channel*-word*.wav"), None)):
        raise InputError(
            earlier, "is a clip of an earlier run", "Name another folder, or move the clips away."
        )
    arrived = getattr(stream, "read1", stream.read)
    read = (lambda size: stream.read(min(size, _BLOCKING_BYTES))) if blocking else arrived
    reader = PcmReader(read, raw, str(getattr(stream, "name", "the stream")))
    numbers = list(range(1, reader.format.channels + 1))
    if channel is not None and channel not in numbers:
        raise UsageError(f"There is no channel {channel}: the stream has {len(numbers)}, counted from 1.")
    if reader.format.bits == 8 and "bits" not in (settings or {}):
        chosen = replace(chosen, bits=8)
    numbers, mono = numbers if channel is None else [channel], replace(reader.format, channels=1)
    words = _words(reader, [_Channel(number, mono, chosen) for number in numbers])
    if clips:
        words = (_saved(word, mono, Path(clips)) for word in words)
    return WordStream(mono, numbers, reader.is_wav, words)


class _Channel:
    """A detector, and the audio that it may yet take for part of a word."""

    def __init__(self, number: int, layout: PcmFormat, settings: EndpointSettings) -> None:
        self.number, self._layout = number, layout
        self._detector = EndpointDetector(layout.rate, settings)
        self._held, self._dropped = bytearray(), 0

    def push(self, samples: np.ndarray) -> list[tuple[float, SpokenWord]]:
        self._held += samples.tobytes()
        words = self._with_audio(self._detector.push(self._layout.decode(samples)))
        noise = self._offset(self._detector.settled_s)
        del self._held[:noise]
        self._dropped += noise
        return words

    def finish(self) -> list[tuple[float, SpokenWord]]:
        return self._with_audio(self._detector.finish())

    def _with_audio(self, words: list[Word]) -> list[tuple[float, SpokenWord]]:
        spoken = []
        for number, start_s, end_s, known_s in words:
            pcm = bytes(self._held[self._offset(start_s) : self._offset(end_s)])
            spoken.append((known_s, SpokenWord(self.number, number, start_s, end_s, pcm)))
        return spoken

    def _offset(self, time_s: float) -> int:
        return max(0, round(time_s * self._layout.rate) * self._layout.bits // 8 - self._dropped)


def _words(reader: PcmReader, channels: list[_Channel]) -> Iterator[SpokenWord]:
    """Yield words as their ends become known, an order that does not depend on the size of the blocks."""
    for block in reader.blocks():
        ended = [pair for channel in channels for pair in channel.push(block[:, channel.number - 1])]
        yield from (word for _, word in sorted(ended))
    yield from (word for channel in channels for _, word in channel.finish())


def _saved(word: SpokenWord, layout: PcmFormat, folder: Path) -> SpokenWord:
    path = folder / f"channel{word.channel}-word{word.number:05}.wav"
    with atomic_path(path) as partial:
        partial.write_bytes(layout.wav_header(len(word.pcm)) + word.pcm)
    return word._replace(file=path)
