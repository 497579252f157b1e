"""Mixing channels to mono without losing the speech to a dead or inverted one."""

import numpy as np

SILENT_POWER_RATIO = 1e-4  # 40 dB below the loudest channel
INVERTED_CORRELATION = -0.5
MAX_AMPLITUDE = 2.0**16  # float files may pass full scale, but their squares must not overflow


def finite(samples: np.ndarray) -> np.ndarray:
    """Silence in place of samples that are no numbers, which would poison every feature."""
    if not samples.size or -MAX_AMPLITUDE <= samples.min() <= samples.max() <= MAX_AMPLITUDE:
        return samples
    return np.where(np.abs(samples) <= MAX_AMPLITUDE, samples, np.float32(0))


def channel_weights(excerpt: np.ndarray) -> np.ndarray:
    """Weights that average the live channels, turning over those that oppose the first of them.

    A channel that is silent in the excerpt is left out of the divisor but not of the mix: its speaker may
    talk elsewhere in the file.
    """
    if len(excerpt) < 2:
        return np.full(excerpt.shape[1], 1 / excerpt.shape[1], np.float32)
    covariance = np.cov(excerpt, rowvar=False)
    power = np.diag(covariance)
    live = power >= SILENT_POWER_RATIO * power.max()
    lead = int(live.argmax())
    inverted = live & (covariance[lead] < INVERTED_CORRELATION * np.sqrt(power * power[lead]))
    return (np.where(inverted, -1, 1) / live.sum()).astype(np.float32)
