"""Cutting a signal into short frames."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from corpuskit.audio.signal import Audio


def pre_emphasize(audio: Audio, coefficient: float) -> Audio:
    samples = audio.samples.copy()
    samples[1:] -= np.float32(coefficient) * audio.samples[:-1]
    samples[:1] *= np.float32(1 - coefficient)
    return Audio(samples, audio.rate)


def split_frames(audio: Audio, frame_s: float, step_s: float | None = None) -> np.ndarray:
    """Make a read-only view, (frames, samples); frame `i` is centred on `(i + 0.5) * step_s`.

    The signal is mirrored at both ends, so there are `round(duration / step_s)` frames whatever their
    length. A step that is no whole number of samples would let the frames drift, and is refused.
    """
    exact_step = (step_s or frame_s) * audio.rate
    size, step = max(1, round(frame_s * audio.rate)), round(exact_step)
    if step < 1 or abs(step - exact_step) > 1e-6:
        raise ValueError(f"a step of {step_s or frame_s} s is no whole number of samples at {audio.rate} Hz")
    count = (len(audio.samples) + step // 2) // step
    if count == 0:
        return np.zeros((0, size), np.float32)
    first = step // 2 - size // 2
    beyond = first + (count - 1) * step + size - len(audio.samples)
    padded = np.pad(audio.samples, (max(0, -first), max(0, beyond)), mode="symmetric")
    return sliding_window_view(padded[max(0, first) :], size)[::step][:count]
