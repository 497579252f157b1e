"""The encoder's frames of the head's training speech, as it is and augmented, in eight bits on disk."""

import pickle
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.head_data import Utterance
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder.model import Encoder
from corpuskit.nn.encoder.spectrum import RATE

LEVELS = 24  # of a byte, for one standard deviation
# The share of a source's utterances in each pass. The first pass is of recordings as they are.
PASSES = {
    "voices": (0.55, 0.45, 0.3),
    "indic": (1, 1, 1),
    "nepali": (0.25, 1, 1, 0.75),
    "neighbours": (1,) * 8,
    "tuning": (1,) * 6,
    "stories": (0.8, 0.7),
}
_MEN = 0.4  # the share of the Nepali copies that get a man's voice: all its speakers are women
_NOISES = 240


class Scale(NamedTuple):
    """Each column's mean and standard deviation."""

    mean: np.ndarray
    deviation: np.ndarray

    @classmethod
    def of(cls, encoder: Encoder, utterances: Sequence[Utterance]) -> "Scale":
        frames = np.vstack([encoder.encode(sound_of(one)) for one in utterances[:: len(utterances) // 60]])
        return cls(frames.mean(axis=0), frames.std(axis=0))

    def packed(self, frames: np.ndarray) -> np.ndarray:
        return np.rint((frames - self.mean) * (LEVELS / self.deviation)).clip(-127, 127).astype(np.int8)


def sound_of(utterance: Utterance) -> Audio:
    return read_audio(utterance.path, rate=RATE, start_s=utterance.span[0], end_s=utterance.span[1])


def copies(utterances: Sequence[Utterance], source: str) -> Iterator[tuple[int, Audio]]:
    """Each copy with its utterance's index. An utterance that is left out of one pass is in the next."""
    ends = np.cumsum([0, *PASSES[source]])
    for index, one in enumerate(utterances):
        if one.source == source:
            audio, place = sound_of(one), index * 0.618034 % 1
            for number in np.flatnonzero(np.diff(np.floor(ends + place))).tolist():
                seed, men = zlib.crc32(f"{index} {number}".encode()), _MEN * (source == "nepali")
                yield index, Augmentation.drawn(seed, men).apply(audio) if number else audio


def noises() -> Iterator[tuple[int, Audio]]:
    """Synthetic sounds without speech: notes and chords, and noise that swells and fades."""
    random = np.random.default_rng(0)
    for number in range(_NOISES):
        times = np.arange(round(random.uniform(1, 6) * RATE), dtype=np.float32) / RATE
        knots = np.linspace(0, times[-1], random.integers(2, 12))
        swell = 10 ** np.interp(times, knots, random.normal(0, 0.4, len(knots)))
        samples = np.convolve(random.standard_normal(len(times)), np.hanning(random.integers(3, 60)), "same")
        samples *= swell / samples.std() * (0.03 if number % 2 else 1)
        for _ in range(random.integers(4, 30) * (number % 2)):
            first = random.integers(len(times))
            own = times[: min(len(times) - first, round(random.uniform(0.1, 1.5) * RATE))]
            hertz, slope = 55 * 2 ** (random.integers(48) / 12), random.uniform(0.5, 2)
            phase = np.float32(2 * np.pi * hertz) * own + random.uniform(0, 1.5) * np.sin(35 * own)
            note = sum(np.sin(n * phase) / n**slope for n in range(1, min(12, int(7000 / hertz))))
            samples[first : first + len(own)] += (
                note * np.exp(-random.uniform(0, 6) * own) * (own * 40).clip(0, 1)
            )
        yield -1, Augmentation.drawn(number).apply(Audio(0.02 * samples.astype(np.float32), RATE))


def encoded(
    path: Path, sounds: Iterator[tuple[int, Audio]], encoder: Encoder, scale: Scale
) -> list[tuple[int, np.ndarray]]:
    """The `sounds` as packed frames `(frames, columns)` that stay on disk. They are made only once."""
    index = path.with_suffix(".index")
    if not index.exists():
        rows = []
        with path.open("wb") as file:
            for number, audio in sounds:
                file.write(frames := scale.packed(encoder.encode(audio)))
                rows.append((number, len(frames)))
        index.write_bytes(pickle.dumps(rows))
    numbers, lengths = zip(*pickle.loads(index.read_bytes()), strict=True)
    frames = np.asarray(np.memmap(path, np.int8, "r")).reshape(sum(lengths), -1)
    return list(zip(numbers, np.split(frames, np.cumsum(lengths)[:-1]), strict=True))
