"""Other programs' times for a recording, as ours: where the same sound lies on each of two timelines."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from corpuskit.audio.decode import stream_audio
from corpuskit.audio.signal import Audio

MIN_LIKENESS = 0.3  # the correlation below which two signals are not the same sound
MAX_LAG_S = 120.0
_EXCERPT_S = 10.0
_AUDIBLE = 1e-3


@dataclass(frozen=True)
class Clock:
    """A timeline that lasts `end_s`. Each of `stretches` is its own start, and the same moment on ours."""

    stretches: tuple[tuple[float, float], ...]
    end_s: float

    @property
    def lead_s(self) -> float:
        """The time by which its first sound comes later than ours."""
        return self.stretches[0][0] - self.stretches[0][1]

    def ours(self, time: float) -> float:
        """Convert a time to our timeline. One in a gap becomes the moment at which sound resumes."""
        resumes = np.inf
        for start, our_start in reversed(self.stretches[1:]):
            if time >= start:
                return min(our_start + time - start, resumes)
            resumes = our_start
        return min(time - self.lead_s, resumes)

    def less(self, lag_s: float) -> "Clock":
        """Shift the clock, to suit a copy of our sound that has everything `lag_s` earlier."""
        return Clock(tuple((start, ours - lag_s) for start, ours in self.stretches), self.end_s)


def measure_lag(
    path: Path, other: Callable[[float, float], Audio], reach_s: float, rate: int
) -> float | None:
    """Measure how much later the file's sound comes in `other`, a reader of spans; None if it is absent.

    The two are compared at `rate`. At less than their own, a steady tone may be matched some cycles off.
    """
    start_s, reach_s = 0.0, min(reach_s, MAX_LAG_S)
    for block in stream_audio(path, rate=rate, block_s=_EXCERPT_S):
        if np.ptp(block.samples) > _AUDIBLE:
            from_s = max(0.0, start_s - reach_s)
            around = other(from_s, start_s + block.duration_s + reach_s).resampled(rate)
            if (place := _find(block.samples, around.samples)) is not None:
                return from_s + place / rate - start_s
        start_s += block.duration_s
        if start_s > reach_s + 6 * _EXCERPT_S and np.ptp(block.samples) > _AUDIBLE:
            break
    return None


def _find(excerpt: np.ndarray, signal: np.ndarray) -> int | None:
    """Cross-correlate to find where `excerpt` starts in `signal`; negative if its start is cut off."""
    if not signal.any():
        return None
    count = len(excerpt)
    excerpt, signal = excerpt - excerpt.mean(), np.pad(signal - signal.mean(), count).astype(float)
    size = 1 << len(signal).bit_length()
    products = np.fft.irfft(np.fft.rfft(signal, size) * np.fft.rfft(excerpt, size).conj(), size)
    running = np.concatenate([[0], np.cumsum(signal**2)])
    energies = running[count:] - running[:-count]
    # The floor keeps a sliver at either end from passing for a match.
    scale = np.sqrt(np.maximum(energies, 1e-3 * energies.max() + 1e-12) * np.sum(excerpt**2))
    likeness = np.abs(products[: len(energies)]) / scale
    return int(likeness.argmax()) - count if likeness.max() >= MIN_LIKENESS else None
