"""Noise reduction by spectral subtraction in critical bands (Gajurel, Pokhrel and Sharma, section 3.1.3)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from corpuskit.audio.signal import Audio

CRITICAL_BAND_EDGES_HZ = (
    *(100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720),
    *(2000, 2320, 2700, 3150, 3700, 4400, 5300, 6400, 7700, 9500, 12000, 15500),
)
_BLOCK_S, _CONTEXT_S = 30, 5  # a long signal is cleaned in stretches that see this far into each other
_NO_POWER = 1e-14
_ISOLATED_SNR = 2.0


@dataclass(frozen=True)
class DenoiseSettings:
    """`PUBLISHED` holds the paper's settings; the defaults gain more on our tuning mixtures.

    Pauses lie within `pause_db` of the lowest level nearby. The noise is measured in them, and
    followed with `noise_smoothing` (the paper's lambda; `snr_smoothing` is its eta). Where they add up to
    less than `min_noise_s`, little is subtracted.
    `over_subtraction` multiplies the noise. `band_share` runs from 0, a gain for each frequency, to 1, a
    gain for each critical band. `both_ways` also estimates the SNR backwards in time.
    """

    frame_s: float = 0.032
    min_noise_s: float = 0.3
    pause_db: float = 2.5
    noise_smoothing: float = 0.99
    over_subtraction: float = 1.0
    snr_smoothing: float = 0.9
    band_share: float = 0.2
    both_ways: bool = True
    remove_musical_noise: bool = True
    max_reduction_db: float = 20.0

    def __post_init__(self) -> None:
        if not 0.008 <= self.frame_s <= 0.25:
            raise ValueError("frame_s must lie between 0.008 and 0.25")
        if not 0 < self.min_noise_s <= _BLOCK_S:
            raise ValueError(f"min_noise_s must be above 0 and at most {_BLOCK_S}")
        if not all(0 <= x <= 1 for x in (self.noise_smoothing, self.snr_smoothing, self.band_share)):
            raise ValueError("noise_smoothing, snr_smoothing and band_share must lie between 0 and 1")
        if not 0.1 <= self.over_subtraction <= 10:
            raise ValueError("over_subtraction must lie between 0.1 and 10")
        if min(self.max_reduction_db, self.pause_db) < 0:
            raise ValueError("max_reduction_db and pause_db must not be negative")


PUBLISHED = DenoiseSettings(
    frame_s=0.025, noise_smoothing=0.9, snr_smoothing=0.95, band_share=1, both_ways=False
)


def denoise(audio: Audio, settings: DenoiseSettings = DenoiseSettings()) -> Audio:
    """Reduce steady noise. The result has the same rate and length, and no delay."""
    blocks = [block.samples for block in denoise_blocks([audio], settings)]
    return Audio(np.concatenate(blocks), audio.rate)


def denoise_blocks(blocks: Iterable[Audio], settings: DenoiseSettings = DenoiseSettings()) -> Iterator[Audio]:
    """Yield the samples of `denoise` for consecutive blocks of any size, in constant memory."""
    denoiser = None
    for block in blocks:
        denoiser = denoiser or Denoiser(block.rate, settings)
        yield Audio(denoiser.push(block.samples), block.rate)
    if denoiser:
        yield Audio(denoiser.finish(), denoiser.rate)


class Denoiser:
    """Cleans one channel as it arrives. `push` and `finish` together return each sample once."""

    def __init__(self, rate: int, settings: DenoiseSettings = DenoiseSettings()) -> None:
        self.rate, self._settings = rate, settings
        self._step = scipy.fft.next_fast_len(max(2, round(settings.frame_s * rate / 2)), real=True)
        self._window = np.sin(np.pi * (np.arange(2 * self._step) + 0.5) / (2 * self._step)).astype(np.float32)
        self._bands = _critical_bands(scipy.fft.rfftfreq(2 * self._step, 1 / rate))
        self._held = np.zeros(0, np.float32)
        self._done = 0  # samples at the start of `_held` that were returned, and are kept as context
        self._fading = np.zeros(0, np.float32)

    def push(self, samples: np.ndarray) -> np.ndarray:
        self._held = np.concatenate(
            [self._held, np.nan_to_num(samples, posinf=0, neginf=0)], dtype=np.float32
        )
        stretch, context = (self._frames(time_s) * self._step for time_s in (_BLOCK_S, _CONTEXT_S))
        cleaned = [np.zeros(0, np.float32)]
        while len(self._held) >= (end := self._done + stretch) + context:
            samples = self._cleaned(self._held[: end + context])
            cleaned.append(samples[self._done : end])
            self._held, self._done = self._held[end - context :], context
            self._fading = samples[end : end + self._step]
        return np.concatenate(cleaned)

    def finish(self) -> np.ndarray:
        return self._cleaned(self._held)[self._done :]

    def _frames(self, duration_s: float) -> int:
        return max(1, round(duration_s * self.rate / self._step))

    def _cleaned(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) < max(self._settings.min_noise_s * self.rate, 2 * self._step):
            return samples
        step = self._step
        padded = np.pad(samples, (step, step + -len(samples) % step), mode="reflect")
        spectra = scipy.fft.rfft(sliding_window_view(padded, 2 * step)[::step] * self._window)
        power = spectra.real**2 + spectra.imag**2 + np.float32(_NO_POWER)
        spectra *= _gains(power, self._noise(power), self._bands, self._settings)
        frames = scipy.fft.irfft(spectra) * self._window
        cleaned = (frames[:-1, step:] + frames[1:, :step]).ravel()[: len(samples)]
        seam = cleaned[self._done :][: len(self._fading)]
        seam += np.linspace(1, 0, len(seam), dtype=np.float32) * (self._fading - seam)
        return cleaned

    def _noise(self, power: np.ndarray) -> np.ndarray:
        """Estimate the noise's power, (frames, bins), from the pauses."""
        settings, needed = self._settings, self._frames(self._settings.min_noise_s)
        band_power = ndimage.convolve1d(power @ self._bands.mean, np.ones(self._frames(0.1)), axis=0)
        pauses = _find_pauses(band_power, needed, self._frames(_CONTEXT_S), settings.pause_db)
        in_pauses = power[pauses]
        first, last = (part.mean(axis=0) for part in (in_pauses[: 5 * needed], in_pauses[-5 * needed :]))
        forward = _follow(power, pauses, first, settings.noise_smoothing)
        backward = _follow(power[::-1], pauses[::-1], last, settings.noise_smoothing)[::-1]
        trust = min(1.0, len(in_pauses) / needed) ** 2  # so few pauses may be nothing but weak speech
        return settings.over_subtraction * trust * (forward + backward) / 2


@dataclass(frozen=True)
class _Bands:
    """Critical bands. `index` (bins,) is each bin's band; `power @ mean` is each band's mean power."""

    index: np.ndarray
    mean: np.ndarray


def _critical_bands(hertz: np.ndarray) -> _Bands:
    _, index = np.unique(np.searchsorted(CRITICAL_BAND_EDGES_HZ, hertz), return_inverse=True)
    members = np.eye(index.max() + 1, dtype=np.float32)[index]
    return _Bands(index, members / members.sum(axis=0))


def _find_pauses(band_power: np.ndarray, needed: int, reach: int, pause_db: float) -> np.ndarray:
    """Find the frames in which the bands lie closest to their lowest power within `reach`.

    Digital silence is the background only if the rest shows none of its own. Otherwise it is padding or
    a dropout, and says nothing of the noise.
    """

    def lowest_nearby(values: np.ndarray) -> np.ndarray:
        steady = ndimage.convolve1d(values, np.ones(needed // 2 + 1) / (needed // 2 + 1), axis=0)
        return ndimage.minimum_filter1d(steady, 2 * reach + 1, axis=0)

    silent = band_power.mean(axis=1) < 100 * _NO_POWER
    near_silent = ndimage.maximum_filter1d(silent, needed)
    usable = np.where(near_silent[:, None], band_power.max(), band_power).astype(np.float64)
    excess = (usable / lowest_nearby(usable)).mean(axis=1)
    pauses = ~near_silent & (
        excess <= lowest_nearby(np.where(near_silent, np.inf, excess)) * 10 ** (pause_db / 10)
    )
    if not silent.any():
        return pauses
    if pauses.sum() < max(needed, 0.1 * (~near_silent).sum()):
        return silent
    has_contrast = np.quantile(excess[~near_silent], 0.95) > 4 * excess[pauses].mean()
    loudness = band_power.sum(axis=1)
    is_quieter = loudness[pauses].mean() < loudness[~near_silent].mean() / 1.2
    return pauses if has_contrast and is_quieter else silent


def _follow(power: np.ndarray, pauses: np.ndarray, start: np.ndarray, smoothing: float) -> np.ndarray:
    """Track the noise with a first-order low-pass filter that moves in pauses and holds during speech."""
    estimates = [start]
    for frame in power[pauses]:
        estimates.append(smoothing * estimates[-1] + (1 - smoothing) * frame)
    return np.array(estimates)[np.cumsum(pauses)]


def _gains(power: np.ndarray, noise: np.ndarray, bands: _Bands, settings: DenoiseSettings) -> np.ndarray:
    """Compute the spectral gains, (frames, bins): what remains of each amplitude without its noise."""
    band_snr = ((power @ bands.mean) / (noise @ bands.mean))[:, bands.index]
    posterior = settings.band_share * band_snr + (1 - settings.band_share) * power / noise
    prior = _decision_directed(posterior, settings.snr_smoothing)
    if settings.both_ways:
        prior = (prior + _decision_directed(posterior[::-1], settings.snr_smoothing)[::-1]) / 2
    gains = prior / (1 + prior)
    if settings.remove_musical_noise:
        gains = _without_blips(gains, band_snr)
    return np.maximum(gains, np.float32(10 ** (-settings.max_reduction_db / 20)))


def _decision_directed(posterior: np.ndarray, smoothing: float) -> np.ndarray:
    """Estimate the a priori SNR: mostly what the frame before kept, and a little of this frame's excess."""
    prior = (1 - smoothing) * np.maximum(posterior - 1, 0)
    kept = np.maximum(posterior[0] - 1, 0)
    for now, observed in zip(prior, posterior, strict=True):
        now += smoothing * kept
        kept = (now / (1 + now)) ** 2 * observed
    return prior


def _without_blips(gains: np.ndarray, band_snr: np.ndarray) -> np.ndarray:
    """Suppress musical noise: a frequency that opens briefly in a band that holds no speech."""
    lasting = ndimage.grey_opening(gains, size=(3, 1))
    return np.where(band_snr < _ISOLATED_SNR, lasting, gains)
