"""A synthetic stop between two vowels."""

import numpy as np

from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from tests.support.vowels import vowel

RATE, CLOSURE_S, BURST_S = 16000, 0.4, 0.49


def between_vowels(label, lag_s=0.02, voice_bar=False, lenited=False):
    """A second of sound, and its phones with boundaries as rough as an aligner's."""
    rng, times = np.random.default_rng(0), np.arange(RATE) / RATE
    voice = vowel(125, (700, 1200, 2600, 3500, 4500))
    voice = 0.3 * voice / np.abs(voice).max()
    vowel_s = BURST_S + lag_s
    is_stop = (times >= CLOSURE_S) & (times < vowel_s)
    if lenited:
        samples = voice * (1 - 0.5 * np.exp(-(((times - 0.45) / 0.03) ** 2)))
    else:
        release = (times >= BURST_S) * (0.01 + 0.08 * np.exp(-np.abs(times - BURST_S) / 0.004))
        bar = 0.04 * voice_bar * np.sin(2 * np.pi * 125 * times)
        samples = np.where(is_stop, bar + release * rng.normal(size=RATE), voice)
    edges = (0.2, CLOSURE_S + 0.01, vowel_s + 0.01, 0.8)
    phones = [Interval(*unit) for unit in zip(edges, edges[1:], ("a", label, "a"), strict=False)]
    return Audio((samples + rng.normal(0, 2e-4, RATE)).astype(np.float32), RATE), phones
