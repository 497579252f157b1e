"""The entropy method behind a filter that favours speech (Weaver, Waheed and Salem, section II-B)."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from corpuskit.annotation import SPEECH, WORDS, Tier
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import entropy
from corpuskit.segment.published.entropy import EntropySettings
from corpuskit.segment.registry import Method

_RIPPLE_DB, _STOP_BAND_DB = 0.1, 40
_CORNERS: dict[str, Any] = {"low_hz": 500.0, "high_hz": 1400.0}
_WORDS = EntropySettings(**_CORNERS)


def find_speech(audio: Audio, settings: EntropySettings = _WORDS, within: Tier | None = None) -> Tier:
    """Find speech by entropy, giving most weight to the frequencies near 1 kHz."""
    sections = weighting_filter(settings.low_hz, settings.high_hz, settings.rate)
    return entropy.find_by_entropy(audio, sections, settings)


@lru_cache(maxsize=16)
def weighting_filter(low_hz: float, high_hz: float, rate: int) -> np.ndarray:
    """An elliptic high-pass and low-pass in series, of so low an order that they weight rather than cut."""
    high_pass = scipy.signal.ellip(2, _RIPPLE_DB, _STOP_BAND_DB, low_hz, "highpass", fs=rate, output="sos")
    low_pass = scipy.signal.ellip(2, _RIPPLE_DB, _STOP_BAND_DB, high_hz, "lowpass", fs=rate, output="sos")
    return np.vstack([high_pass, low_pass])


METHOD = Method(
    name="weighted-entropy",
    summary="Entropy behind a filter that peaks near 1 kHz (Weaver, Waheed and Salem)",
    find=find_speech,
    defaults={SPEECH: replace(entropy.SPEECH_SETTINGS, **_CORNERS), WORDS: _WORDS},
    presets={"published": replace(entropy.PUBLISHED, low_hz=800, high_hz=1250)},
    tunable=entropy.TUNABLE,
)
