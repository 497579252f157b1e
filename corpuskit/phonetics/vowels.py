"""Screening vowels' formants, and normalising them by speaker (Lobanov 1971)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from corpuskit.phonetics.features import features_of

POINTS = (20, 35, 50, 65, 80)  # per cent of a vowel's duration
MIDDLE = POINTS.index(50)
MIN_TOKENS, MIN_QUALITIES = 12, 3  # with fewer, a z-score says more of the sample than of the speaker
MISSING, UNVOICED, RANGE, QUALITY, JUMP, OUTLIER = REASONS = (
    "missing",
    "unvoiced",
    "out of range",
    "unlike the vowel",
    "jump",
    "outlier",
)
# The least and the most of F1 and F2, for a voice with five formants below `_LIMITS_CEILING_HZ`.
_LIMITS_CEILING_HZ = 5500.0
_ANY_VOWEL_HZ = ((180, 1200), (500, 3300))
_LIMITS_HZ = {
    frozenset({"high"}): ((0, 700), (0, np.inf)),
    frozenset({"mid"}): ((250, 1000), (0, np.inf)),
    frozenset({"low"}): ((400, np.inf), (900, 2500)),
    frozenset({"front", "high"}): ((0, np.inf), (1650, np.inf)),
    frozenset({"front", "mid"}): ((0, np.inf), (1400, np.inf)),
    frozenset({"back", "rounded"}): ((0, np.inf), (0, 1950)),
}
_JUMP_RATIO = 1.35  # between the midpoint and the track's median: the tracker has taken another formant
_OUTLIER_SPREADS = 4.0
_MIN_TOKENS_OF_ONE = 8
_MIN_SPREAD = 0.08  # of a logarithm: a few alike tokens must not make all others outliers


class Vowel(NamedTuple):
    """A vowel in IPA, and its `track_hz` (`POINTS`, 3): F1 to F3, NaN where there is none."""

    phone: str
    track_hz: np.ndarray
    voiced_share: float


@dataclass(frozen=True)
class VowelSpace:
    """A speaker's vowels at their midpoints.

    `mean_hz` and `deviation_hz` (3) are NaN where there are too few. `typical` has for each common vowel the
    median and the spread (2, 2) of the logarithms of F1 and F2.
    """

    ceiling_hz: float = _LIMITS_CEILING_HZ
    mean_hz: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    deviation_hz: np.ndarray = field(default_factory=lambda: np.full(3, np.nan))
    typical: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def fit(cls, vowels: Sequence[Vowel], ceiling_hz: float) -> "VowelSpace":
        """Estimate it from the plausible ones among a speaker's vowels."""
        by_phone: dict[str, list[np.ndarray]] = {}
        for vowel in vowels:
            if not _fault(vowel, ceiling_hz):
                by_phone.setdefault(vowel.phone, []).append(np.log(vowel.track_hz[MIDDLE, :2]))
        typical = {
            phone: _robust(np.array(logs))
            for phone, logs in by_phone.items()
            if logs[_MIN_TOKENS_OF_ONE - 1 :]
        }
        screen = cls(ceiling_hz, typical=typical)
        kept = [vowel for vowel in vowels if not screen.fault(vowel)]
        if (
            len(kept) < MIN_TOKENS
            or len({_quality(vowel.phone) for vowel in kept} - {frozenset()}) < MIN_QUALITIES
        ):
            return screen
        middles = np.ma.masked_invalid([vowel.track_hz[MIDDLE] for vowel in kept])
        deviation = middles.std(axis=0, ddof=1).filled(np.nan)
        is_known = (middles.count(axis=0) >= MIN_TOKENS) & (deviation > 0)
        return cls(
            ceiling_hz, middles.mean(axis=0).filled(np.nan), np.where(is_known, deviation, np.nan), typical
        )

    def fault(self, vowel: Vowel) -> str:
        """The first of `REASONS` for which F1 and F2 at the midpoint are implausible, or an empty string."""
        if reason := _fault(vowel, self.ceiling_hz):
            return reason
        if vowel.phone not in self.typical:
            return ""
        median, spread = self.typical[vowel.phone]
        distances = np.abs(np.log(vowel.track_hz[MIDDLE, :2]) - median) / spread
        return OUTLIER if distances.max() > _OUTLIER_SPREADS else ""

    def normalise(self, track_hz: np.ndarray) -> np.ndarray:
        """Lobanov's z-scores of formants (..., 3)."""
        return (track_hz - self.mean_hz) / self.deviation_hz


def _fault(vowel: Vowel, ceiling_hz: float) -> str:
    middle = vowel.track_hz[MIDDLE, :2]
    if np.isnan(middle).any():
        return MISSING
    if vowel.voiced_share == 0:
        return UNVOICED
    scaled, features = middle * _LIMITS_CEILING_HZ / ceiling_hz, features_of(vowel.phone)

    def is_within(limits: Sequence[tuple[float, float]]) -> bool:
        return all(low <= value <= high for value, (low, high) in zip(scaled, limits, strict=True))

    if not is_within(_ANY_VOWEL_HZ):
        return RANGE
    if not all(is_within(limits) for kind, limits in _LIMITS_HZ.items() if kind <= features):
        return QUALITY
    steps = np.abs(np.log(np.nanmedian(vowel.track_hz[:, :2], axis=0) / middle))
    return JUMP if (steps > np.log(_JUMP_RATIO)).any() else ""


def _robust(logs: np.ndarray) -> np.ndarray:
    median = np.median(logs, axis=0)
    return np.array([median, np.maximum(1.4826 * np.median(np.abs(logs - median), axis=0), _MIN_SPREAD)])


def _quality(phone: str) -> frozenset[str]:
    return features_of(phone) & {"high", "mid", "low", "front", "central", "back"}
