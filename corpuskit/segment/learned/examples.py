"""Audio with known boundaries, turned into what the detectors' networks learn from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit.annotation import PHONES, SPEECH, SYLLABLES, TIER_ORDER, WORDS, Tier
from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder.model import Encoder
from corpuskit.segment.learned import encoded
from corpuskit.segment.learned.detector import OUTPUTS
from corpuskit.segment.learned.features import (
    STEP_S,
    frame_times,
    levelled,
    mel_power,
    speech_features,
    unit_features,
)
from corpuskit.segment.nesting import bridged

Frames = tuple[np.ndarray, np.ndarray]  # features, and targets that are NaN where nothing is known
SHORTEST_PAUSE_S = 0.15  # a shorter silence is a part of speech
_BLUR_S = {WORDS: 0.018, SYLLABLES: 0.018, PHONES: 0.009}
_FINE_STEP_S = STEP_S / 2
_SEAM_FRAMES = 2
_ENCODED_BLUR_S, _DROPOUT = 0.025, 0.25


@dataclass(frozen=True, eq=False)
class Example:
    """A stretch of audio, and those of its tiers that are right throughout."""

    audio: Audio
    tiers: Mapping[str, Tier]

    @property
    def finest(self) -> Tier:
        return next(self.tiers[name] for name in reversed(TIER_ORDER) if name in self.tiers)

    @property
    def speech(self) -> Tier:
        return self.tiers.get(SPEECH) or bridged(self.finest, SHORTEST_PAUSE_S).renamed(SPEECH)


def speech_frames(example: Example) -> Frames:
    features = speech_features(example.audio)
    return features, _inside(example.speech, frame_times(len(features)))[:, None]


def encoded_frames(example: Example, encoder: Encoder) -> Frames:
    frames = encoded.packed_frames(example.audio, encoder)
    targets = np.full((len(frames), len(encoded.OUTPUTS)), np.nan, np.float32)
    for column, name in enumerate(encoded.OUTPUTS):
        if name in example.tiers:
            targets[:, column] = _nearness(
                example.tiers[name].edges, encoded.frame_times(len(frames)), _ENCODED_BLUR_S
            )
    return frames, targets


class Augmenter:
    """An example's mel spectra, to be augmented in voice, pace and microphone."""

    def __init__(self, example: Example) -> None:
        self._power = mel_power(levelled(example.audio), _FINE_STEP_S)
        times = (np.arange(len(self._power)) + 0.5) * _FINE_STEP_S
        self._targets = np.full((len(times), len(OUTPUTS)), np.nan, np.float32)
        for column, name in enumerate(OUTPUTS):
            if name == SPEECH:
                self._targets[:, column] = _inside(example.finest, times)
            elif name in example.tiers:
                self._targets[:, column] = _nearness(example.tiers[name].edges, times, _BLUR_S[name])

    def draw(self, random: np.random.Generator, variety: float = 1.0) -> Frames:
        count = len(self._power)
        pace = np.exp(variety * random.uniform(-0.25, 0.25)) * _ripple(random, count, 0.35 * variety, every=8)
        rows = np.cumsum(pace * STEP_S / _FINE_STEP_S, dtype=float) - pace[0]
        rows = rows[: max(1, np.searchsorted(rows, count - 1))]
        power, mels = _between(self._power, rows), self._power.shape[1]
        shift = variety * random.uniform(-2, 2) * np.sqrt(np.linspace(0, 1, mels))  # of formants, in mels
        power = power @ _between(np.eye(mels, dtype=np.float32), np.arange(mels) + shift).T
        power *= _ripple(random, len(power), variety, every=15)[:, None]  # stress
        hiss = power.mean() * 10 ** random.uniform(-6, -2.5) * _ripple(random, mels, 2)
        power += hiss * (0.3 + 1.4 * random.random(power.shape, np.float32))
        features = unit_features(power * _ripple(random, mels, variety))
        features += random.uniform(0, 1.5 * variety) * (
            features - uniform_filter1d(features, 3, axis=0)
        )  # crispness
        return features + np.log(_ripple(random, mels, 0.2 * variety)), _between(self._targets, rows)


def batches(
    frames: Sequence[Frames], random: np.random.Generator, *, crop: int, crops: int
) -> Iterator[Frames]:
    """Yield one epoch of `frames` in a random order, as `crops` runs of `crop` frames end to end."""
    features, targets = (np.concatenate(part) for part in zip(*frames, strict=True))
    count = max(crops, len(features) // crop // crops * crops)
    starts = random.integers(len(features)) + crop * random.permutation(count)
    for group in starts.reshape(-1, crops):
        rows = (group[:, None] + np.arange(crop)) % len(features)
        wanted = targets[rows]
        wanted[:, :_SEAM_FRAMES] = wanted[:, -_SEAM_FRAMES:] = np.nan
        yield features[rows.ravel()], wanted.reshape(rows.size, -1)


def encoded_batches(
    frames: Sequence[Frames], random: np.random.Generator, *, crop: int, crops: int
) -> Iterator[Frames]:
    """Yield endless `batches` of `encoded_frames`, with dropout from windows of one mask, for speed."""
    size = crop * crops
    mask = (random.random((3 * size, frames[0][0].shape[1])) > _DROPOUT) / np.float32(1 - _DROPOUT)
    while True:
        for features, targets in batches(frames, random, crop=crop, crops=crops):
            first = random.integers(2 * size)
            yield encoded.unpacked(features) * mask[first : first + size], targets


def _between(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Interpolate the rows of `values` at fractional positions."""
    rows = np.clip(rows, 0, len(values) - 1.001)
    below, fraction = rows.astype(int), (rows % 1).astype(np.float32)[:, None]
    return values[below] * (1 - fraction) + values[below + 1] * fraction


def _ripple(random: np.random.Generator, count: int, depth: float, every: int = 8) -> np.ndarray:
    """Draw random factors around 1, (count,), which change smoothly over `every` places."""
    knots = random.normal(0, depth, count // every + 2)
    return np.exp(np.interp(np.arange(count) / every, np.arange(len(knots)), knots)).astype(np.float32)


def _inside(tier: Tier, times: np.ndarray) -> np.ndarray:
    edges = [time for unit in tier.units for time in (unit.start, unit.end)]
    return (np.searchsorted(edges, times) % 2).astype(np.float32)


def _nearness(edges: Sequence[float], times: np.ndarray, blur_s: float) -> np.ndarray:
    """Make soft targets, (times,): 1 on a boundary, falling to 0 away from it."""
    marks = np.array([-1.0, *edges, np.inf])
    after = np.searchsorted(marks, times)
    distance = np.minimum(marks[after] - times, times - marks[after - 1])
    return np.exp(-0.5 * np.minimum(distance / blur_s, 8) ** 2)
