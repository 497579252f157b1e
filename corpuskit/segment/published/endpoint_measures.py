"""The options and frame measures of the streaming detector (Sima and others, table 1)."""

from dataclasses import dataclass
from typing import Literal

import numba
import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from corpuskit.segment.published.activity import NO_POWER, Runs, butterworth, require_between

SILENCE_DB = 10 * float(np.log10(NO_POWER))
_NO_FILTER = np.array([1.0, 0, 0, 1, 0, 0])
_RUNS = Runs(min_s=0.08, min_gap_s=0.2)


@dataclass(frozen=True)
class EndpointSettings:
    """A word passes the upper threshold, and lasts while it is above the lower one or hisses.

    `lower` and `upper` fix the thresholds, in the unit of the energy measure: its mean over a window with
    full scale at 1, or decibels of that with `log_energy`. Left at None they lie `lower_db` and `upper_db`
    above the background, and the lower one at most `range_db` below the word's peak. `zcr_hz` fixes the
    threshold in crossings a second; None is `zcr_spreads` standard deviations above the background's.

    `zcr_gap` is the width of a dead zone around zero, in steps of `bits`-bit audio. The two smoothing
    settings are the poles of first-order low-pass filters. `low_pass_hz` concerns the energy alone.
    A setting of zero turns its filter off.
    """

    window_s: float = 0.032
    step_s: float = 0.016
    window: Literal["rectangular", "hamming"] = "hamming"
    gain: float = 1.0
    pre_emphasis: float = 0.0
    high_pass_hz: float = 150.0
    low_pass_hz: float = 2000.0
    energy: Literal["energy", "pseudo-energy", "autocorrelation"] = "energy"
    log_energy: bool = True
    energy_smoothing: float = 0.3
    zcr_smoothing: float = 0.3
    bits: Literal[8, 16] = 16
    zcr_gap: int = 3
    lower: float | None = None
    upper: float | None = None
    zcr_hz: float | None = None
    lower_db: float = 2.5
    upper_db: float = 10.0
    range_db: float = 33.0
    zcr_spreads: float = 3.0
    max_word_s: float = 30.0
    runs: Runs = _RUNS

    def __post_init__(self) -> None:
        require_between(self, 0.002, 0.25, "window_s", "step_s")
        require_between(self, 0, 0.99, "energy_smoothing", "zcr_smoothing")
        require_between(self, 0, 1, "pre_emphasis")
        require_between(self, 0.001, 1000, "gain")
        require_between(self, 0, 2000, "high_pass_hz", "zcr_gap")
        require_between(self, 0, 100_000, "low_pass_hz")
        require_between(self, 0, 200, "lower_db", "upper_db", "range_db", "zcr_spreads")
        require_between(self, 1, 600, "max_word_s")
        if self.step_s > self.window_s:
            raise ValueError("step_s must not exceed window_s")
        if (self.lower is None) != (self.upper is None):
            raise ValueError("give both of the thresholds lower and upper, or neither")
        if self.lower_db > self.upper_db or (self.lower or 0) > (self.upper or 0):
            raise ValueError("the lower threshold must not exceed the upper one")
        if self.lower is not None and (self.lower > 20 if self.log_energy else self.lower <= 0):
            raise ValueError("thresholds are decibels below full scale with log_energy, and above 0 without")

    def level_db(self, energy: np.ndarray) -> np.ndarray:
        """Values of the uncompressed energy measure in decibels; pseudo-energy is an amplitude."""
        exponent = 2 if self.energy == "pseudo-energy" else 1
        return 10 * np.log10(np.maximum(energy**exponent, NO_POWER))


class Meter:
    """Turns samples into the level in decibels and the zero-crossing rate of each complete window.

    Window `i` starts at sample `i * step`. No value depends on where the stream was cut into chunks.
    """

    def __init__(self, rate: int, settings: EndpointSettings) -> None:
        self.size, self.step = (max(3, round(s * rate)) for s in (settings.window_s, settings.step_s))
        self._rate, self._settings = rate, settings
        self._weights = np.hamming(self.size) if settings.window == "hamming" else np.ones(self.size)
        emphasis = [settings.gain, -settings.gain * settings.pre_emphasis, 0, 1, 0, 0]
        corners = {"highpass": settings.high_pass_hz, "lowpass": settings.low_pass_hz}
        passes = (butterworth(hertz, kind, rate) for kind, hertz in corners.items())
        self._sections = np.vstack([emphasis, *(each if len(each) else _NO_FILTER for each in passes)])
        self._state: np.ndarray | None = None
        self._samples, self._crossed, self._negative = np.zeros(0), np.zeros(0, np.uint8), False
        self._energy_filter = _LowPass(settings.energy_smoothing)
        self._crossing_filter = _LowPass(settings.zcr_smoothing)

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(samples):
            self._take_in(np.array(samples, np.float64))
        if len(self._samples) < self.size:
            return np.zeros(0), np.zeros(0)
        energy = self._energy()
        crossings_hz = self._windows(self._crossed, self.size).sum(axis=1, dtype=np.uint32) * (
            self._rate / self.size
        )
        used = len(energy) * self.step
        self._samples, self._crossed = self._samples[used:], self._crossed[used:]
        raw_db = self._settings.level_db(energy)
        if self._settings.log_energy:
            level_db = self._energy_filter(raw_db)
        else:
            level_db = self._settings.level_db(self._energy_filter(energy))
        return np.where(raw_db <= SILENCE_DB, SILENCE_DB, level_db), self._crossing_filter(crossings_hz)

    def _take_in(self, samples: np.ndarray) -> None:
        if self._state is None:  # as if the first sample had always been there: an offset is no click
            self._state = scipy.signal.sosfilt_zi(self._sections) * samples[0]
        crossed, half_gap = np.empty(len(samples), np.uint8), self._settings.zcr_gap / 2**self._settings.bits
        self._negative = _filter(samples, crossed, self._sections, self._state, half_gap, self._negative)
        self._samples = np.concatenate([self._samples, samples])
        self._crossed = np.concatenate([self._crossed, crossed])

    def _energy(self) -> np.ndarray:
        samples, weights = self._samples, self._weights
        if self._settings.energy == "pseudo-energy":
            terms = np.abs(samples)
        elif self._settings.energy == "energy":
            terms, weights = samples * samples, weights**2
        else:
            terms, weights = samples[:-1] * samples[1:], weights[:-1] * weights[1:]
        return np.abs(np.einsum("ij,j->i", self._windows(terms, len(weights)), weights / weights.sum()))

    def _windows(self, values: np.ndarray, size: int) -> np.ndarray:
        return sliding_window_view(values, size)[:: self.step]


@numba.njit(cache=True, nogil=True)
def _filter(
    samples: np.ndarray,
    crossed: np.ndarray,
    sections: np.ndarray,
    state: np.ndarray,
    half_gap: float,
    negative: bool,
) -> bool:
    """Run three second-order sections in place, marking the zero crossings before the last, the low-pass.

    A crossing leaves the dead zone on the other side from before. Returns whether that side is negative.
    """
    for now in range(len(samples)):
        value = samples[now] + 1e-20  # keeps the state out of the subnormal numbers, which are slow
        for i in range(3):
            if i == 2:
                crossed[now] = crossing = (abs(value) >= half_gap) & ((value < 0) != negative)
                negative ^= crossing
            out = sections[i, 0] * value + state[i, 0]
            state[i, 0] = sections[i, 1] * value - sections[i, 4] * out + state[i, 1]
            state[i, 1] = sections[i, 2] * value - sections[i, 5] * out
            value = out
        samples[now] = value
    return negative


class _LowPass:
    def __init__(self, pole: float) -> None:
        self._pole = pole
        self._state: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        state = self._pole * values[:1] if self._state is None else self._state
        smooth, self._state = scipy.signal.lfilter([1 - self._pole], [1, -self._pole], values, zi=state)
        return smooth
