"""Rebuild corpuskit/segment/diarization/weights/speakers.npz, the LDA that tells voices apart.

    python -m benchmarks.build_speakers

It learns from the train split of `many-voices`, with clips in a row as the encoder meets a conversation.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.linalg
from scipy.signal import fftconvolve

from benchmarks.mixtures import RATE, make_noise, read_clip
from benchmarks.splicing import files_by_speaker
from corpuskit.arrays import save_arrays
from corpuskit.audio.signal import Audio
from corpuskit.batches import batches
from corpuskit.nn.encoder.loading import require_encoder
from corpuskit.nn.encoder.locations import DEFAULT_FINGERPRINT
from corpuskit.nn.encoder.model import Encoder
from corpuskit.segment.diarization.embeddings import KIND, LOUD_DB, STEP_S, WEIGHTS, pooled_frames

CREDIT = "Learned from Mozilla Common Voice 6.1 (CC0), through Whisper base (OpenAI; MIT)."
DIMENSIONS, SHRINKAGE = 48, 0.03
_SECOND, _HOP = 12, 9  # steps
_MEAN_VARIANCE = 0.5  # by which the means of a few seconds overstate how far speakers differ
_MOST_CLIPS, _LONGEST_S, _IN_A_ROW = 4, 4.0, 8
_STEP = round(STEP_S * RATE)


class Example(NamedTuple):
    """`frames` are the loud steps of one clip, steps by columns."""

    speaker: int
    frames: np.ndarray
    is_altered: bool


def examples(encoder: Encoder, passes: int = 2, seed: int = 0) -> Iterator[Example]:
    """Each clip once as it is, and then on other microphones, so that a voice is not known by its room."""
    random = np.random.default_rng(seed)
    clips = []
    for speaker, files in enumerate(files_by_speaker("many-voices").values()):
        for samples, start_s, end_s in map(read_clip, files[:_MOST_CLIPS]):
            samples = samples[round(start_s * RATE) : round(end_s * RATE)]
            if len(samples) > RATE and np.isfinite(samples).all():
                clips.append((speaker, samples))
    for number in range(passes):
        for row in batches((clips[i] for i in random.permutation(len(clips))), _IN_A_ROW):
            parts = [_excerpt(samples, random) for _, samples in row]
            parts = [_elsewhere(part, random) if number else part for part in parts]
            parts = [part * 0.03 / part.std() * 10 ** (random.uniform(-8, 0) / 20) for part in parts]
            sound = np.zeros(0)
            starts = []
            for part in parts:
                starts.append(len(sound) // _STEP)
                sound = np.concatenate([sound, part, np.zeros(_STEP * random.integers(6))])
            kind = random.choice(["pink", "rumble", "white", "modulated"])
            noise = make_noise(kind, len(sound), random, lambda: None)
            sound += (
                noise * 0.02 / noise.std() * 10 ** (-random.uniform(*((12, 35) if number else (30, 55))) / 20)
            )
            frames = np.vstack(list(pooled_frames([Audio(sound.astype(np.float32), RATE)], encoder)))
            for (speaker, _), part, first in zip(row, parts, starts, strict=True):
                power = part.reshape(-1, _STEP).var(axis=1)
                loud = np.flatnonzero(power > power.max() * 10 ** (-LOUD_DB / 10))
                yield Example(speaker, frames[first + loud].astype(np.float16), bool(number))


def _excerpt(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    size = min(len(samples), round(_LONGEST_S * RATE)) // _STEP * _STEP
    return samples[random.integers(len(samples) - size + 1) :][:size]


def _elsewhere(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Through another microphone, half the time in a room, and now and then down a telephone line."""
    if random.random() < 0.5:
        time_s = np.arange(RATE // 2) / RATE
        echo = random.standard_normal(len(time_s)) * 10 ** (-3 * time_s / random.uniform(0.15, 0.7))
        echo *= 10 ** (random.uniform(-15, 0) / 20) / np.linalg.norm(echo)
        echo[0] = 1
        samples = fftconvolve(samples, echo)[: len(samples)]
    size = scipy.fft.next_fast_len(len(samples), real=True)
    hertz = scipy.fft.rfftfreq(size, 1 / RATE)
    knots_hz = [0, 150, 400, 1000, 2000, 4000, 8000]
    gain_db = np.interp(hertz, knots_hz, random.normal(0, 4, len(knots_hz)))
    if random.random() < 0.15:
        gain_db += np.interp(hertz, [100, 300, 3400, 4000], [-30, 0, 0, -60])
    return scipy.fft.irfft(scipy.fft.rfft(samples, size) * 10 ** (gain_db / 20), size)[: len(samples)]


def covariances(examples: Iterable[Example]) -> tuple[np.ndarray, np.ndarray]:
    """The covariance within speakers and that between them, of the means of one second."""
    by_speaker: dict[int, list[np.ndarray]] = {}
    for speaker, frames, _ in examples:
        for first in range(0, len(frames) - _SECOND + 1, _HOP):
            by_speaker.setdefault(speaker, []).append(frames[first : first + _SECOND].mean(0, np.float32))
    means = np.array([np.mean(own, axis=0) for own in by_speaker.values()])
    residuals = np.vstack([own - mean for own, mean in zip(by_speaker.values(), means, strict=True)])
    return residuals.T @ residuals / (len(residuals) - len(means)), np.cov(means.T)


def save(examples: list[Example]) -> None:
    """The unaltered clips count twice, since within one recording the microphone does help."""
    within, between = np.mean(
        [covariances(examples), covariances(e for e in examples if not e.is_altered)], 0
    )
    size = len(within)
    within = (1 - SHRINKAGE) * within + SHRINKAGE * np.trace(within) / size * np.eye(size)
    variances, matrix = scipy.linalg.eigh(between, within, subset_by_index=[size - DIMENSIONS, size - 1])
    arrays = {"matrix": matrix.astype(np.float16), "between": variances - _MEAN_VARIANCE}
    save_arrays(WEIGHTS, arrays, kind=KIND, version=1, info={"credit": CREDIT}, compress=True)


if __name__ == "__main__":
    save(list(examples(require_encoder(DEFAULT_FINGERPRINT))))
