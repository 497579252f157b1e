"""The log-mel spectrogram that Whisper was trained on."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

RATE, HOP, _FRAME = 16000, 160, 400
_RANGE = 8.0  # powers of ten below the loudest band


def log_mel(samples: np.ndarray, mels: int) -> np.ndarray:
    """Compute the spectrogram, (frames, mels). Frame `i` is centred on sample `i * HOP`."""
    padded = np.pad(samples.astype(np.float32, copy=False), _FRAME // 2, mode="reflect")
    frames = sliding_window_view(padded, _FRAME)[::HOP][: len(samples) // HOP]
    spectrum = scipy.fft.rfft(frames * np.hanning(_FRAME + 1)[:-1].astype(np.float32))
    levels = np.log10(np.maximum((spectrum.real**2 + spectrum.imag**2) @ _filters(mels), np.float32(1e-10)))
    return (np.maximum(levels, levels.max() - np.float32(_RANGE)) + 4) / 4


@cache
def _filters(count: int) -> np.ndarray:
    """Make Slaney's mel filters, (bins, count): evenly spaced up to 1 kHz, and by equal ratios above."""
    ratio = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2 / 1000) / ratio, count + 2)
    corners = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(ratio * (mels - 15)))
    low, middle, high = corners[:-2], corners[1:-1], corners[2:]
    hertz = scipy.fft.rfftfreq(_FRAME, 1 / RATE)[:, None]
    triangles = np.minimum((hertz - low) / (middle - low), (high - hertz) / (high - middle))
    return (np.maximum(triangles, 0) * 2 / (high - low)).astype(np.float32)
