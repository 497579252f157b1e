"""Training speech as the encoder hears it: cut into clips, disguised, projected, and cached in eight bits."""

import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.recognition.head_training import Clip
from corpuskit.nn.encoder.model import Encoder
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.parallel import Workers
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.feature_cache import Stretch, read_cached, write_cached

_CLIP_S = 14.0


@dataclass(frozen=True)
class Clips:
    """Makes the clips of some utterances. Without an `encoding` they are whole layers, and are not cached."""

    stretches: Sequence[Stretch]
    frames: Sequence[int]
    encoder: Encoder
    cache: Path
    encoding: Encoding | None = None

    @property
    def folder(self) -> Path:
        matrix = self.encoding and zlib.crc32(self.encoding.matrix.tobytes())
        return self.cache / "clips" / fingerprint(self.encoder.fingerprint, matrix)[:12]

    def of(self, utterance: int, disguise: int | None = None, voices: float = 0.0) -> Iterator[Clip]:
        """An utterance as it is, or in the `disguise` of that number, which is the same in any selection."""
        stretch, frames = self.stretches[utterance], self.frames[utterance]
        step_s = stretch.settings.step_s
        size = -(-frames // int(np.ceil(frames * step_s / _CLIP_S)))
        for first in range(0, frames, size):
            count = min(size, frames - first)
            name = fingerprint(
                stretch.cached.name, stretch.denoise, step_s, first, disguise, disguise is not None and voices
            )
            worn = Augmentation() if disguise is None else Augmentation.drawn(int(name[:12], 16), voices)
            start_s = stretch.start_s + first * step_s
            hear = partial(_layers, self.encoder, stretch, start_s, start_s + count * step_s, worn)
            path = self.folder / name[:2] / f"{name}.i8"
            yield Clip(
                utterance,
                first,
                count,
                worn,
                partial(_columns, hear, self.encoding.matrix, path) if self.encoding else hear,
            )

    def prepare(self, clips: Sequence[Clip], workers: Workers) -> None:
        """Fill the cache, which keeps the clips of one projection only."""
        for other in self.folder.parent.glob("*"):
            if other != self.folder:
                shutil.rmtree(other, ignore_errors=True)
        for _ in progress.track(workers.map(_prepare, [clip.load for clip in clips]), "Encoding", len(clips)):
            pass


def _prepare(load: Callable[[], np.ndarray]) -> None:
    load()


def _layers(
    encoder: Encoder, stretch: Stretch, start_s: float, end_s: float, disguise: Augmentation
) -> np.ndarray:
    return encoder.encode(disguise.apply(stretch.sound(start_s, min(end_s, stretch.end_s)).resampled(RATE)))


def _columns(hear: Callable[[], np.ndarray], matrix: np.ndarray, path: Path) -> np.ndarray:
    """The file has each column's lowest value and its step, and then a byte for each value."""
    size = matrix.shape[1]
    if (content := read_cached(path)) is None:
        columns = hear() @ matrix
        low, step = columns.min(axis=0), np.maximum(np.ptp(columns, axis=0), np.float32(1e-6)) / 255
        levels = np.rint((columns - low) / step).astype(np.uint8)
        content = memoryview(np.array([low, step], "<f4").tobytes() + levels.tobytes())
        write_cached(path, bytes(content))
    low, step = np.frombuffer(content, "<f4", 2 * size).reshape(2, size)
    return low + step * np.frombuffer(content, np.uint8, offset=8 * size).reshape(-1, size)
