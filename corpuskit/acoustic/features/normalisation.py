"""Cepstra with the level and colour of the voice and the microphone taken out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from corpuskit.audio.mfcc import MfccSettings

# How many seconds of an utterance's own speech weigh as much as its speaker's mean. Long utterances thus
# follow their own microphone, and so do all but the shortest where the speaker is not known.
NAMED_PRIOR_S, UNNAMED_PRIOR_S = 20.0, 1.0
_LEAST_RANGE_DB = 6.0
_STEADY_S, _STEADY_DB = 0.3, 8.0  # a background varies by no more, for so long
_HOLE_DB, _INAUDIBLE_DB = 12.0, 40.0
# How far the mean of one loud frame lies from its speaker's by chance: in c0, and in the other cepstra.
_CHANCE, _ALWAYS = np.array([50.0, 50.0]), np.array([10.0, 4.0])


@dataclass(frozen=True, eq=False)
class CmnStats:
    """The sum and the number of some loud frames. Pauses are left out, as their share varies so much."""

    total: np.ndarray
    frames: float

    @classmethod
    def of(cls, cepstra: np.ndarray) -> "CmnStats":
        loud = cepstra[is_loud(cepstra)]
        return cls(loud.sum(axis=0, dtype=float), len(loud))

    def __add__(self, other: "CmnStats") -> "CmnStats":
        return CmnStats(self.total + other.total, self.frames + other.frames)

    @property
    def mean(self) -> np.ndarray:
        return (self.total / max(self.frames, 1)).astype(np.float32)

    def mean_given(self, speaker: "CmnStats") -> np.ndarray:
        """Drawn towards the speaker's, unless it is too far off for chance: another gain or microphone."""
        own, usual = self.mean, speaker.mean
        apart = np.square(own - usual)
        chance = _CHANCE**2 / max(self.frames, 1) + _ALWAYS**2
        alike = chance / np.maximum([apart[0], apart[1:13].sum()], chance)
        pull = alike**2 * speaker.frames / max(self.frames + speaker.frames, 1)
        return (own + np.repeat(pull, [1, len(own) - 1]) * (usual - own)).astype(np.float32)


def speaker_cmn(levels: Sequence[CmnStats], step_s: float, *, named: bool = True) -> CmnStats:
    """What to add to an utterance's own level, to draw it towards the `levels` of its speaker's others."""
    pooled = sum(levels[1:], levels[0])
    share = min(1.0, (NAMED_PRIOR_S if named else UNNAMED_PRIOR_S) / step_s / max(pooled.frames, 1))
    return CmnStats(pooled.total * share, pooled.frames * share)


def normalised_by_speaker(
    cepstra: Sequence[np.ndarray], speakers: Sequence[str], step_s: float
) -> list[np.ndarray]:
    levels = [CmnStats.of(one) for one in cepstra]
    own: dict[str, list[CmnStats]] = {}
    for speaker, level in zip(speakers, levels, strict=True):
        own.setdefault(speaker, []).append(level)
    priors = {speaker: speaker_cmn(found, step_s) for speaker, found in own.items()}
    return [
        one - level.mean_given(priors[name])
        for one, level, name in zip(cepstra, levels, speakers, strict=True)
    ]


def varies(cepstra: np.ndarray, settings: MfccSettings) -> bool:
    """Speech changes its loudness. Normalising would raise a steady noise to the level of speech."""
    if not len(cepstra):
        return False
    low, high = np.percentile(cepstra[:, 0], [2, 99])
    return bool((high - low) / c0_per_decibel(settings) >= _LEAST_RANGE_DB)


def is_loud(cepstra: np.ndarray) -> np.ndarray:
    """The frames that are a third of the way or more from the background to the peaks, or near the peaks."""
    if not len(cepstra):
        return np.zeros(0, bool)
    energy = np.sort(cepstra[:, 0])
    low, high = energy[len(energy) // 50], energy[-1 - len(energy) // 50]
    return cepstra[:, 0] >= max(low + (high - low) / 3, high - 40)  # 40 of c0 are 34 dB


def without_dropouts(cepstra: np.ndarray, settings: MfccSettings) -> np.ndarray:
    """Give digital silence, and holes far below a steady background, the recording's own background.

    Otherwise padding would pass for the only silence, and the room's noise for speech.
    """
    if len(cepstra) * settings.step_s < _STEADY_S:
        return cepstra
    energy = cepstra[:, 0]
    empty = np.abs(cepstra[:, 1:4]).sum(axis=1) < 0.01  # only the floor is so flat
    empty |= _holes(energy, empty, settings)
    if not empty.any():
        return cepstra
    reach = round(settings.frame_s / settings.step_s) + 1
    touched = maximum_filter1d(empty, 2 * reach + 1)
    rest = cepstra[~touched]
    quiet = rest[~is_loud(rest)]
    if len(quiet) * settings.step_s < 0.05:
        return cepstra
    background = quiet[quiet[:, 0] <= np.quantile(quiet[:, 0], 0.3)]
    filled = touched & (energy < np.median(background[:, 0]))
    cepstra = cepstra.copy()
    cepstra[filled] = background[np.arange(filled.sum()) % len(background)]
    return cepstra


def _holes(energy: np.ndarray, empty: np.ndarray, settings: MfccSettings) -> np.ndarray:
    """Frames that are too weak for speech, and far weaker than the steadiest background."""
    decibels, width = energy / c0_per_decibel(settings), round(_STEADY_S / settings.step_s)
    peak = np.partition(decibels, -1 - len(energy) // 50)[-1 - len(energy) // 50]
    weak = decibels < peak - _INAUDIBLE_DB
    if not weak.any():
        return weak
    steady = maximum_filter1d(decibels, width) - minimum_filter1d(decibels, width) < _STEADY_DB
    steady &= ~empty & (decibels < peak - _HOLE_DB)
    if steady.sum() < width // 2:
        return empty
    return weak & (decibels < np.median(decibels[steady]) - _HOLE_DB)


def c0_per_decibel(settings: MfccSettings) -> float:
    return math.sqrt(settings.filters) * math.log(10) / 10
