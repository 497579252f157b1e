"""From a signal to the cepstra of each word that stands between pauses."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from corpuskit.acoustic.features.normalisation import CmnStats
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.annotation import frames_to_seconds
from corpuskit.audio.mfcc import MfccSettings, cepstra, log_mel
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import power_zcr
from corpuskit.segment.published.activity import Runs, decibels, require_between, smoothed

PRIOR_FRAMES = 100  # the training speakers' mean counts for so many of a speaker's own
_NATS_PER_DB = np.log(10) / 10
_REACH_S = 0.15  # how far beyond the detector's endpoints a weak consonant may lie
_MARGIN_FRAMES = 2
_LEAST_NOISE_S, _ABOVE_NOISE_DB = 0.15, 2.0
_LONGEST_CLIP_S, _LEAST_SWING_DB = 2.0, 6.0
_CORE_RANGE_DB, _CORE_SHARE, _LEAST_BACKGROUND_S = 25.0, 0.4, 0.7
_FAINT_DB = 10.0


@dataclass(frozen=True)
class FrontEnd:
    """Words lie `min_pause_s` or more apart, and each ends where it falls `range_db` below its peak.

    A floor at `floor_db` below the peak hides how quiet the room was.
    """

    rate: Literal[8000, 16000] = 16000
    denoise: bool = False
    min_pause_s: float = 0.2
    range_db: float = 30.0
    floor_db: float = 40.0

    def __post_init__(self) -> None:
        require_between(self, 0.02, 5, "min_pause_s")
        require_between(self, 5, 120, "range_db", "floor_db")

    @property
    def pipeline(self) -> FeaturePipeline:
        size, high_hz = 512 * self.rate // 16000, self.rate / 2 - 200
        return FeaturePipeline(MfccSettings(rate=self.rate, fft_size=size, low_hz=100, high_hz=high_hz))


class Token(NamedTuple):
    """One saying of a word. Its `cepstra` are scaled to its peak; `energy_db` is its total before that."""

    start_s: float
    cepstra: np.ndarray
    energy_db: float


def find_tokens(audio: Audio, front: FrontEnd) -> list[Token]:
    """Endpoints by power and zero crossings, then moved to where each word meets the background."""
    settings = front.pipeline.mfcc
    energies = log_mel(audio, settings)
    if not len(energies):
        return []
    levels = np.log(np.exp(energies).mean(axis=1))
    spans = _widened(_endpoints(audio, levels, front), len(levels), round(_REACH_S / settings.step_s))
    pauses = np.ones(len(levels), bool)
    for first, stop in spans:
        pauses[first:stop] = False
    has_pauses = pauses.sum() * settings.step_s >= _LEAST_NOISE_S
    noise = np.median(levels[pauses]) + _ABOVE_NOISE_DB * _NATS_PER_DB if has_pauses else -np.inf
    tokens = []
    for first, stop in spans:
        peak = levels[first:stop].max()
        heard = first + np.flatnonzero(
            levels[first:stop] >= min(peak, max(noise, peak - front.range_db * _NATS_PER_DB))
        )
        word = slice(max(first, heard[0] - _MARGIN_FRAMES), min(stop, heard[-1] + 1 + _MARGIN_FRAMES))
        floored = np.logaddexp(energies[word] - peak, np.float32(-front.floor_db * _NATS_PER_DB))
        energy_db = float(np.logaddexp.reduce(levels[word]) / _NATS_PER_DB)
        start_s = frames_to_seconds(int(word.start), settings.step_s)
        tokens.append(Token(start_s, cepstra(floored, settings.coefficients), energy_db))
    return tokens


def exactly(count: int, tokens: Sequence[Token]) -> list[Token] | None:
    """The tokens of `count` words, if all others are faint enough to be clicks or breaths."""
    loudest = sorted((token.energy_db for token in tokens), reverse=True)
    if len(tokens) < count or (len(tokens) > count and loudest[count] > loudest[count - 1] - _FAINT_DB):
        return None
    return [token for token in tokens if token.energy_db >= loudest[count - 1]]


def level_of(tokens: Sequence[Token]) -> CmnStats:
    return sum((CmnStats.of(token.cepstra) for token in tokens[1:]), CmnStats.of(tokens[0].cepstra))


def normalised(tokens: Sequence[Token], usual: np.ndarray, front: FrontEnd) -> list[np.ndarray]:
    """The feature vectors of one speaker's tokens, less that speaker's mean.

    The mean of a word or two says more of the words than of the voice, so it is drawn towards the `usual`.
    """
    mean, pipeline = (level_of(tokens) + CmnStats(PRIOR_FRAMES * usual, PRIOR_FRAMES)).mean, front.pipeline
    return [pipeline.apply(token.cepstra - mean) for token in tokens]


def _endpoints(audio: Audio, levels: np.ndarray, front: FrontEnd) -> list[tuple[int, int]]:
    step_s, runs = front.pipeline.step_s, Runs(min_s=0.08, min_gap_s=front.min_pause_s)
    settings = power_zcr.PowerZcrSettings(alpha=4, range_db=_core_range_db(levels, step_s), runs=runs)
    spans = [
        (round(unit.start / step_s), round(unit.end / step_s))
        for unit in power_zcr.find_activity(audio, settings).units
    ]
    # A clip that was cut to its word has no background for the detector to compare with.
    is_word = 0.08 <= audio.duration_s <= _LONGEST_CLIP_S and np.ptp(levels) >= _LEAST_SWING_DB * _NATS_PER_DB
    return spans or [(0, len(levels))] * bool(is_word)


def _core_range_db(levels: np.ndarray, step_s: float) -> float:
    """How far below the peaks a word's core may lie: less in noise, whose swells would pass for words."""
    smooth = decibels(smoothed(np.exp(levels), 0.05, step_s))
    peak, background = smooth.max(), np.quantile(smooth, 0.15)
    has_background = (smooth < (peak + background) / 2).sum() * step_s >= _LEAST_BACKGROUND_S
    return min(_CORE_RANGE_DB, _CORE_SHARE * float(peak - background)) if has_background else _CORE_RANGE_DB


def _widened(spans: list[tuple[int, int]], frames: int, reach: int) -> list[tuple[int, int]]:
    """Widen each span by `reach` frames, or halfway to its neighbour."""
    limits = [0, *((one[1] + following[0]) // 2 for one, following in pairwise(spans)), frames]
    return [
        (max(first - reach, limits[i]), min(stop + reach, limits[i + 1]))
        for i, (first, stop) in enumerate(spans)
    ]
