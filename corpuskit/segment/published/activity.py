"""What the published speech detectors share: frame measures, the background level, and tidying of runs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import ndimage

from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio.signal import Audio

NO_POWER = 1e-11  # a tenth of the noise of 16-bit audio: anything weaker is digital silence
TUNABLE_RUNS = {
    "runs.min_gap_s": (0.04, 0.08, 0.15, 0.25, 0.4),
    "runs.min_s": (0.04, 0.1, 0.2),
    "runs.lead_s": (0.0, 0.03, 0.06),
    "runs.trail_s": (0.0, 0.04, 0.1),
}
_WINDOW_S, _HOP_S = 20.0, 5.0


def require_between(settings: object, low: float, high: float, *names: str) -> None:
    for name in names:
        if not low <= getattr(settings, name) <= high:
            raise ValueError(f"{name} must lie between {low:g} and {high:g}")


@dataclass(frozen=True)
class Runs:
    """How runs of active frames become units.

    Runs less than `min_gap_s` apart are joined. What is then shorter than `min_s` is dropped, and the rest
    widened by `lead_s` and `trail_s`, since noise hides the weak ends of speech.
    """

    min_s: float = 0.0
    min_gap_s: float = 0.0
    lead_s: float = 0.0
    trail_s: float = 0.0

    def __post_init__(self) -> None:
        require_between(self, 0, 10, "min_s", "min_gap_s", "lead_s", "trail_s")

    def tier(self, active: np.ndarray, *, step_s: float, end: float, sure: np.ndarray | None = None) -> Tier:
        """Find the runs of active frames; with `sure`, only those that hold one of its frames."""
        if sure is not None:
            labels, _ = ndimage.label(active)
            active = np.isin(labels, labels[sure & active])
        joined: list[list[float]] = []
        for run in Tier.from_mask(SPEECH, active, step_s=step_s).units:
            if joined and run.start - joined[-1][1] < self.min_gap_s - 1e-9:
                joined[-1][1] = run.end
            else:
                joined.append([run.start, run.end])
        kept = [(a - self.lead_s, b + self.trail_s) for a, b in joined if b - a >= self.min_s - 1e-9]
        return Tier.from_spans(SPEECH, kept, end=end)


WORD_RUNS = Runs(min_s=0.08, min_gap_s=0.12, trail_s=0.02)
SPEECH_RUNS = Runs(min_s=0.2, min_gap_s=0.35, lead_s=0.03, trail_s=0.06)


def whole_samples(duration_s: float, rate: int) -> float:
    """The nearest duration that is a whole number of samples, as a step between frames must be."""
    return max(1, round(duration_s * rate)) / rate


def prepared(audio: Audio, rate: int, *, high_pass_hz: float = 0.0) -> Audio:
    """The signal at `rate`, without its DC offset or anything below `high_pass_hz`."""
    if len(audio.samples) == 0:
        return Audio(audio.samples, rate)
    centred = Audio(audio.samples - np.float32(audio.samples.mean()), audio.rate).resampled(rate)
    return filtered(centred, butterworth(high_pass_hz, "highpass", rate))


@lru_cache(maxsize=64)
def butterworth(corner_hz: float, kind: str, rate: int, order: int = 2) -> np.ndarray:
    """Second-order sections; none for a corner at zero or beyond the signal's range."""
    if not 0 < corner_hz < rate / 2:
        return np.zeros((0, 6))
    return scipy.signal.butter(order, corner_hz, kind, fs=rate, output="sos")


def filtered(audio: Audio, sections: np.ndarray) -> Audio:
    if len(sections) == 0 or len(audio.samples) == 0:
        return audio
    # The offset keeps the filter's state out of the subnormal numbers, which are slow, in digital silence.
    return Audio(
        scipy.signal.sosfilt(sections, audio.samples + np.float32(1e-20)).astype(np.float32), audio.rate
    )


def power(frames: np.ndarray, *, hamming: bool = False) -> np.ndarray:
    """The mean square of each frame."""
    weights = np.hamming(frames.shape[1]) ** 2 if hamming else np.ones(frames.shape[1])
    return np.einsum("ij,ij,j->i", frames, frames, (weights / weights.sum()).astype(np.float32)).astype(float)


def zero_crossing_rate(frames: np.ndarray) -> np.ndarray:
    """Changes of sign per sample."""
    negative = frames < 0
    return np.count_nonzero(negative[:, 1:] != negative[:, :-1], axis=1) / frames.shape[1]


def decibels(mean_square: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(mean_square, NO_POWER))


def smoothed(values: np.ndarray, duration_s: float, step_s: float) -> np.ndarray:
    """A centred moving average over the odd number of frames nearest to `duration_s`."""
    width = 2 * int(duration_s / step_s / 2) + 1
    return ndimage.convolve1d(values, np.full(width, 1 / width), mode="nearest")


def telling_frames(mean_square: np.ndarray) -> np.ndarray:
    """The frames from which to judge the background.

    Digital silence is the background of synthetic or gated speech. Where the rest has a steady floor of
    its own with something above it, the silence is padding or a dropout, and is left out.
    """
    is_sounding = ~ndimage.maximum_filter1d(mean_square <= NO_POWER, 3)
    if is_sounding.any() and not is_sounding.all():
        lowest_db, low_db, high_db = np.quantile(decibels(mean_square[is_sounding]), [0.05, 0.25, 0.98])
        if low_db - lowest_db < 4 and high_db - low_db > 8:
            return is_sounding
    return np.ones(len(mean_square), bool)


def local_quantile(values: np.ndarray, share: float, telling: np.ndarray, step_s: float) -> np.ndarray:
    """A running quantile (frames,) of the `telling` frames in the 20 s around each."""
    frames = np.flatnonzero(telling)
    width, hop = min(len(frames), round(_WINDOW_S / step_s)), round(_HOP_S / step_s)
    firsts = np.linspace(0, len(frames) - width, -(-(len(frames) - width) // hop) + 1).astype(int)
    quantiles = [np.quantile(values[frames[first : first + width]], share) for first in firsts]
    return np.interp(np.arange(len(values)), frames[firsts + width // 2], quantiles)


def sounding_spans(audio: Audio, within: Tier | None) -> list[tuple[float, float]]:
    """The units to be cut into smaller ones: those of `within`, or the whole signal unless it is silent."""
    if within is not None:
        return [(unit.start, unit.end) for unit in within.units]
    return [(0.0, audio.duration_s)] if len(audio.samples) and audio.samples.var() > NO_POWER else []
