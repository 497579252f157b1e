"""The default detectors' input: a row of features for every 10 ms, whatever the gain."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from corpuskit.audio.mfcc import MfccSettings, log_mel
from corpuskit.audio.signal import Audio
from corpuskit.segment.learned import silero_network

RATE = 16000
STEP_S = 0.01
MEL = MfccSettings(frame_s=0.02, filters=40, low_hz=60.0, high_hz=7600.0, energy_floor=1e-12)
ODDS_SCALE = 5
_SPEECH_BANDS = 10
_VOWEL_BANDS = slice(4, 24)  # about 300 to 2,400 Hz
_NEARBY = 401  # frames over which the voice, its level and the noise are taken to be steady
_RANGE = 1e-6  # of power below the loudest sound nearby; what is quieter counts as silence
_LOUD_RMS = 0.1


def frame_times(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) * STEP_S


def levelled(audio: Audio) -> Audio:
    """Resample to 16 kHz, remove the DC offset, and bring the loud frames to a standard level."""
    samples = audio.samples - audio.samples.mean() if len(audio.samples) else audio.samples
    samples, step = Audio(samples, audio.rate).resampled(RATE).samples, round(STEP_S * RATE)
    if len(samples) < step:
        return Audio(samples, RATE)
    levels = samples[: len(samples) // step * step].reshape(-1, step).std(axis=1)
    loud = max(float(np.quantile(levels, 0.98)), float(levels.max()) / 10, 1e-4)
    return Audio(samples * np.float32(_LOUD_RMS / loud), RATE)


def mel_power(audio: Audio, step_s: float = STEP_S) -> np.ndarray:
    return np.exp(log_mel(audio, replace(MEL, step_s=step_s)))


def unit_features(power: np.ndarray) -> np.ndarray:
    """Take the log of `mel_power`, (frames, mels), with sliding mean normalisation over loud frames."""
    total = power.sum(axis=1, keepdims=True)
    peak = _peak(total)
    spectra = np.log(power / peak + np.float32(_RANGE / 10))
    weight = total / (total + 0.003 * peak)
    return (spectra - _nearby(spectra * weight) / _nearby(weight)) / 3


def valley_depth(power: np.ndarray) -> np.ndarray:
    """Measure the dips of the vowels' band of `mel_power`, (frames,): 1 for 5 dB or more, -1 for a peak."""
    energy = power[:, _VOWEL_BANDS].sum(axis=1)
    level_db = 10 * np.log10(energy / _peak(energy) + 1e-4)
    here, around = (gaussian_filter1d(level_db, spread_s / STEP_S) for spread_s in (0.02, 0.05))
    return np.clip((around - here) / 5, -1, 1)


def speech_features(audio: Audio) -> np.ndarray:
    """Extract features, (frames, 22): Silero's two log odds, and each band's level by noise and by peak."""
    audio = levelled(audio)
    power = mel_power(audio)
    if not len(power):
        return np.zeros((0, 2 + 2 * _SPEECH_BANDS), np.float32)
    odds = silero_network.speech_log_odds(audio)
    centres_s = (np.arange(len(odds)) + 0.5) * silero_network.CHUNK_S
    sileros = [np.interp(frame_times(len(power)), centres_s, column) / ODDS_SCALE for column in odds.T]
    bands = power.reshape(len(power), _SPEECH_BANDS, -1).sum(axis=2)
    levels = np.log(bands / _peak(bands.sum(axis=1, keepdims=True)) + np.float32(_RANGE))
    noise = _nearby(minimum_filter1d(uniform_filter1d(levels, 15, axis=0), _NEARBY, axis=0))
    return np.column_stack([*sileros, (levels - noise) / 3 - 0.5, levels / 4 + 2]).astype(np.float32)


def noise_db(features: np.ndarray) -> np.ndarray:
    """Estimate the noise's level against the loudest sound nearby, (frames, 1), from `speech_features`."""
    above_noise, below_peak = np.split(features[:, 2:], 2, axis=1)
    return 10 * np.log10(np.exp(4 * (below_peak - 2) - 3 * (above_noise + 0.5)).sum(axis=1, keepdims=True))


def _peak(total: np.ndarray) -> np.ndarray:
    return np.exp(_nearby(maximum_filter1d(np.log(total), _NEARBY, axis=0)))


def _nearby(values: np.ndarray) -> np.ndarray:
    return uniform_filter1d(values, _NEARBY, axis=0)
