"""Log-mel energies, mel cepstra and their deltas."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy.fft

from corpuskit.audio.frames import pre_emphasize, split_frames
from corpuskit.audio.signal import Audio

_BLOCK_FRAMES = 128  # spectra of this many frames stay in the processor's cache


@dataclass(frozen=True)
class MfccSettings:
    """Framing and filters of MFCCs. The defaults are those of Gajurel, Pokhrel and Sharma."""

    rate: int = 16000
    frame_s: float = 0.025
    step_s: float = 0.010
    pre_emphasis: float = 0.97
    fft_size: int = 512
    filters: int = 26
    low_hz: float = 20.0
    high_hz: float = 7800.0
    coefficients: int = 13
    energy_floor: float = 1e-8  # about the noise of 16-bit audio, so that digital silence is no outlier


def log_mel(audio: Audio, settings: MfccSettings = MfccSettings()) -> np.ndarray:
    """Compute float32 log-mel energies, (frames, filters)."""
    emphasized = pre_emphasize(audio.resampled(settings.rate), settings.pre_emphasis)
    frames = split_frames(emphasized, settings.frame_s, settings.step_s)
    size = min(frames.shape[1], settings.fft_size)
    window = np.hamming(frames.shape[1]).astype(np.float32)[:size]
    averaging = np.full(frames.shape[1], 1 / frames.shape[1], np.float32)
    filters = np.repeat(mel_filters(settings), 2, axis=0)  # for the real and the imaginary parts
    energies = np.empty((len(frames), settings.filters), np.float32)
    padded = np.zeros((_BLOCK_FRAMES, settings.fft_size), np.float32)
    for first in range(0, len(frames), _BLOCK_FRAMES):
        block = np.array(frames[first : first + _BLOCK_FRAMES], np.float32)
        block -= (block @ averaging)[:, None]
        np.multiply(block[:, :size], window, out=padded[: len(block), :size])
        parts = scipy.fft.rfft(padded[: len(block)]).view(np.float32)
        energies[first : first + _BLOCK_FRAMES] = np.square(parts, out=parts) @ filters
    return np.log(energies + np.float32(settings.energy_floor))


def mfcc(audio: Audio, settings: MfccSettings = MfccSettings()) -> np.ndarray:
    """Compute float32 MFCCs, (frames, coefficients), with c0 first."""
    return cepstra(log_mel(audio, settings), settings.coefficients)


def cepstra(energies: np.ndarray, count: int) -> np.ndarray:
    return energies @ _cosines(energies.shape[1])[:, :count]


@lru_cache(maxsize=8)
def _cosines(size: int) -> np.ndarray:
    return scipy.fft.dct(np.eye(size, dtype=np.float32), norm="ortho")


def deltas(features: np.ndarray, *, width: int = 2) -> np.ndarray:
    """Compute delta features, (frames, columns), by regression over `width` frames on either side."""
    count = len(features)
    if count == 0:
        return features.copy()
    padded = features.take(np.arange(-width, count + width), axis=0, mode="clip")
    slope = padded[width + 1 :][:count] - padded[width - 1 :][:count]
    for lag in range(2, width + 1):
        slope += lag * (padded[width + lag :][:count] - padded[width - lag :][:count])
    return slope / (2 * sum(lag**2 for lag in range(1, width + 1)))


@lru_cache(maxsize=32)
def mel_filters(settings: MfccSettings) -> np.ndarray:
    """Make a filter bank of triangles evenly spaced in mel, (FFT bins, filters)."""
    high_hz = min(settings.high_hz, settings.rate / 2)
    corners = np.linspace(_mel(settings.low_hz), _mel(high_hz), settings.filters + 2)
    bins = _mel(scipy.fft.rfftfreq(settings.fft_size, 1 / settings.rate))[:, None]
    distance = np.abs(bins - corners[1:-1]) / (corners[1] - corners[0])
    return np.maximum(0, 1 - distance).astype(np.float32)


def _mel(hertz: float | np.ndarray) -> np.ndarray:
    return 1127 * np.log1p(np.asarray(hertz) / 700)
