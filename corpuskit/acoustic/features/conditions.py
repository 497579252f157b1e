"""How noisy and how echoing a recording is, judged from its loudness alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit.acoustic.features.normalisation import c0_per_decibel
from corpuskit.audio.mfcc import MfccSettings

NOISY_DB, ECHOING_DB = 30.0, 11.0
_FALL_S, _SHORTEST_S, _SOUNDING_DB = 0.05, 0.3, 20.0


class Conditions(NamedTuple):
    """How far the peaks stand above the background, and the most that a sound fades in 50 ms.

    In a studio those are over 35 dB and 12 dB. An echo fills the closures of stops, and so slows the fading.
    """

    range_db: float
    fall_db: float

    @property
    def fault(self) -> str | None:
        if self.range_db < NOISY_DB:
            return "noise"
        return "echo" if self.fall_db < ECHOING_DB else None


def conditions_of(cepstra: np.ndarray, settings: MfccSettings) -> Conditions | None:
    """Measure a sound's recording conditions; None if it is too short to tell."""
    if len(cepstra) * settings.step_s < _SHORTEST_S:
        return None
    level, lag = (
        uniform_filter1d(cepstra[:, 0], 3) / c0_per_decibel(settings),
        round(_FALL_S / settings.step_s),
    )
    low, high = np.percentile(level, [5, 98])
    falls = (level[:-lag] - level[lag:])[level[:-lag] > high - _SOUNDING_DB]
    return Conditions(float(high - low), float(np.percentile(falls, 97)) if len(falls) else 0.0)


def share_of_faults(every: Iterable[Conditions | None]) -> tuple[float, str]:
    """The share of recordings that have a fault, and the faults' names."""
    faults = [one.fault for one in every if one]
    found = [fault for fault in faults if fault]
    common = [name for name in ("noise", "echo") if 5 * found.count(name) > len(found)]
    return len(found) / max(len(faults), 1), " or ".join(common)
