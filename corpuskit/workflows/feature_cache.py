"""The features of a stretch of audio, computed once and kept in a file that may vanish or be damaged."""

import contextlib
import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.music import without_music
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.features.extraction import raw_features
from corpuskit.acoustic.features.normalisation import without_dropouts
from corpuskit.audio.crosstalk import read_voice
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.audio.signal import Audio
from corpuskit.files import atomic_path
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.store.runs import fingerprint

_BLOCK_S, _MARGIN_S = 120.0, 1.0  # a long stretch is analysed in overlapping blocks
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class CachedSegment:
    """Part of an audio file, and where its features are cached. Frame 0 begins at `start_s`."""

    audio: Path
    start_s: float
    end_s: float
    settings: MfccSettings
    denoise: bool
    cached: Path
    encoding: Encoding | None = None
    channel: int | None = None
    unmasked: "CachedSegment | None" = None

    def cepstra(self, mean: np.ndarray | None = None) -> np.ndarray:
        """Return the features `(frames, columns)` less `mean`, from the cache or else the audio."""
        cepstra = self._read()
        if cepstra is None:
            cepstra = self._masked(self.unmasked.cepstra()) if self.unmasked else self._compute()
            write_cached(self.cached, cepstra.astype("<f4").tobytes())
        return cepstra if mean is None else cepstra - mean

    @property
    def speech_only(self) -> "CachedSegment":
        """The same stretch, with background in place of music and other long sounds that are not speech."""
        return replace(self, cached=self.cached.with_suffix(".speech.f32"), unmasked=self)

    def encoded(self, augmentation: Augmentation = Augmentation()) -> np.ndarray:
        """The encoding's frames `(frames, size)` at the encoder's step, from the cache or else the audio."""
        return self._encoded(augmentation, self.sound)

    def encode_copies(self, augmentations: Iterable[Augmentation]) -> list[int]:
        """Fill the cache, and count each copy's frames. Audio of one block is decoded once for them all."""
        sound = lru_cache(maxsize=1)(self.sound)
        return [len(self._encoded(augmentation, sound)) for augmentation in augmentations]

    def _encoded(self, augmentation: Augmentation, sound: Callable[[float, float], Audio]) -> np.ndarray:
        assert self.encoding is not None
        if (body := read_cached(self._encoded_path(augmentation))) is None:
            starts_s = np.arange(self.start_s, self.end_s, _BLOCK_S).tolist()
            blocks = (sound(start_s, min(start_s + _BLOCK_S, self.end_s)) for start_s in starts_s)
            frames = [self.encoding.frames(augmentation.apply(block.resampled(RATE))) for block in blocks]
            body = self.keep_encoded(np.vstack(frames), augmentation)
        size = self.encoding.size
        low, step = np.frombuffer(body, "<f4", 2 * size).reshape(2, size)
        return low + step * np.frombuffer(body, np.uint8, offset=8 * size).reshape(-1, size)

    def has_encoded(self) -> bool:
        return self._encoded_path(Augmentation()).exists()

    def keep_encoded(self, frames: np.ndarray, augmentation: Augmentation = Augmentation()) -> memoryview:
        """Cache each column's lowest value and its step, and then a byte for each value."""
        low, step = frames.min(axis=0), np.maximum(np.ptp(frames, axis=0), np.float32(1e-6)) / 255
        body = (
            np.array([low, step], "<f4").tobytes() + np.rint((frames - low) / step).astype(np.uint8).tobytes()
        )
        write_cached(self._encoded_path(augmentation), body)
        return memoryview(body)

    def _encoded_path(self, augmentation: Augmentation) -> Path:
        return self.cached.with_suffix(f".{fingerprint(tuple(augmentation))[:12]}.u8")

    def sound(self, start_s: float, end_s: float) -> Audio:
        """Part of the file, as it is analysed."""
        rate = self.settings.rate
        audio = read_voice(self.audio, self.channel, rate=rate, start_s=start_s, end_s=end_s)
        if self.denoise:
            from corpuskit.audio.denoise import denoise  # slow to load

            return denoise(audio)
        return audio

    def _read(self) -> np.ndarray | None:
        if (body := read_cached(self.cached)) is None:
            return None
        columns = self.settings.coefficients + (self.encoding.size if self.encoding else 0)
        return np.frombuffer(body, "<f4").reshape(-1, columns)

    def _masked(self, frames: np.ndarray) -> np.ndarray:
        from corpuskit.segment.learned.silero import find_speech  # slow to load

        speech = []
        for offset_s in np.arange(0, self.end_s - self.start_s, _BLOCK_S).tolist():
            start_s = self.start_s + offset_s
            found = find_speech(self.sound(start_s, min(start_s + _BLOCK_S, self.end_s))).units
            speech += [unit._replace(start=unit.start + offset_s, end=unit.end + offset_s) for unit in found]
        return without_music(frames, speech, self.settings.step_s)

    def _compute(self) -> np.ndarray:
        blocks = []
        step_s, count = self.settings.step_s, max(1, math.ceil((self.end_s - self.start_s) / _BLOCK_S))
        block, margin = round(_BLOCK_S / step_s), round(_MARGIN_S / step_s)
        with progress.sound_task("Analysing", self.end_s - self.start_s, count) as advance:
            for index in range(count):
                before = margin if index else 0
                start_s = self.start_s + (index * block - before) * step_s
                end_s = min(self.end_s, start_s + (before + block + margin) * step_s)
                frames = raw_features(self.sound(start_s, end_s), self.settings, self.encoding)
                blocks.append(frames[before : before + block])
                advance(1)
        return without_dropouts(np.vstack(blocks), self.settings)


def read_cached(path: Path) -> memoryview | None:
    """Read a cache file; None if it is gone or damaged."""
    try:
        content = memoryview(path.read_bytes())
    except OSError:
        return None
    body = content[_CHECKSUM_BYTES:]
    return body if content[:_CHECKSUM_BYTES] == _checksum(body) else None


def write_cached(path: Path, body: bytes) -> None:
    """A full or read-only disk only makes the next time slower."""
    with contextlib.suppress(OSError), atomic_path(path, durable=False) as partial:
        partial.write_bytes(_checksum(body) + body)


def _checksum(body: bytes | memoryview) -> bytes:
    return zlib.crc32(body, 1).to_bytes(_CHECKSUM_BYTES, "little")
