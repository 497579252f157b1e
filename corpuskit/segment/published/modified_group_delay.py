"""Syllables from the swings of the group delay (Kumar, Phadikar and Majumder, section II-F)."""

from dataclasses import dataclass, fields

import numpy as np
import scipy

from corpuskit.annotation import SYLLABLES, Tier
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import group_delay
from corpuskit.segment.published.activity import require_between
from corpuskit.segment.published.group_delay import Contour
from corpuskit.segment.registry import Method


@dataclass(frozen=True)
class ModifiedGroupDelaySettings(Contour):
    """A peak is a boundary if it rises `swing` mean positive peaks above the negative peak before it."""

    swing: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between(self, 0, 100, "swing")


def find_syllables(
    audio: Audio,
    settings: ModifiedGroupDelaySettings = ModifiedGroupDelaySettings(),
    within: Tier | None = None,
) -> Tier:
    """Cut each word where its group delay swings widely from a negative peak to a positive one."""
    return group_delay.cut_words(audio, settings, within, lambda delay: wide_swings(delay, settings.swing))


def wide_swings(delay: np.ndarray, swing: float) -> np.ndarray:
    peaks, _ = scipy.signal.find_peaks(delay)
    heights = delay[peaks]
    if not (heights > 0).any():
        return peaks[:0]
    troughs_before = np.minimum.reduceat(delay, np.append(0, peaks))[:-1]
    return peaks[heights - troughs_before > swing * heights[heights > 0].mean()]


PUBLISHED = ModifiedGroupDelaySettings(
    **{f.name: getattr(group_delay.PUBLISHED, f.name) for f in fields(Contour)}, swing=1
)
METHOD = Method(
    name="modified-group-delay",
    summary="Swings between negative and positive peaks of the group delay (Kumar, Phadikar and Majumder)",
    find=find_syllables,
    defaults={SYLLABLES: ModifiedGroupDelaySettings()},
    presets={"published": PUBLISHED},
    tunable={"swing": (0.1, 0.3, 0.5, 0.75, 1, 1.5), **group_delay.TUNABLE},
)
