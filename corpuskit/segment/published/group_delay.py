"""Syllables from the group delay of the energy contour (Kumar, Phadikar and Majumder, section II-F).

The paper builds on Prasad, Nagarajan and Murthy, whose root exponent and window scale it leaves out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import scipy
import scipy.fft

from corpuskit.annotation import SYLLABLES, Tier, frames_to_seconds
from corpuskit.audio.frames import pre_emphasize, split_frames
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import activity
from corpuskit.segment.published.activity import require_between
from corpuskit.segment.registry import Method


@dataclass(frozen=True)
class Contour:
    """How the energy contour and its group delay are made, and where a boundary then stands.

    The inverted energy is raised to `root`. Of its inverse transform, one part in `window_scale` is kept,
    so that larger scales smooth more. Energy counts down to `range_db` below the word's peak. A syllable
    tends to start as the energy falls, so its boundary stands `lead_s` before the valley.
    """

    rate: Literal[8000, 16000] = 8000
    pre_emphasis: float = 0.0
    low_hz: float = 400.0
    high_hz: float = 2500.0
    frame_s: float = 0.020
    step_s: float = 0.010
    range_db: float = 35.0
    root: float = 0.01
    window_scale: float = 4.0
    taper: bool = True
    lead_s: float = 0.01
    min_syllable_s: float = 0.06

    def __post_init__(self) -> None:
        require_between(self, 0, 1, "pre_emphasis", "min_syllable_s")
        require_between(self, 0, 8000, "low_hz", "high_hz")
        require_between(self, 0.002, 0.2, "frame_s", "step_s")
        require_between(self, 1, 200, "range_db", "window_scale")
        require_between(self, 0.0001, 2, "root")
        require_between(self, -0.1, 0.1, "lead_s")
        if 0 < self.high_hz <= self.low_hz:
            raise ValueError("low_hz must lie below high_hz")


@dataclass(frozen=True)
class GroupDelaySettings(Contour):
    """Each peak of the group delay above `min_peak` is a boundary."""

    min_peak: float = -0.02


def find_syllables(
    audio: Audio, settings: GroupDelaySettings = GroupDelaySettings(), within: Tier | None = None
) -> Tier:
    """Cut each word at the positive peaks of its group delay, which mark valleys of energy."""

    def positive_peaks(delay: np.ndarray) -> np.ndarray:
        peaks, _ = scipy.signal.find_peaks(delay)
        return peaks[delay[peaks] > settings.min_peak]

    return cut_words(audio, settings, within, positive_peaks)


def cut_words(
    audio: Audio, settings: Contour, within: Tier | None, choose: Callable[[np.ndarray], np.ndarray]
) -> Tier:
    """Cut each unit of `within` at the frames that `choose` picks from its group delay."""
    signal = activity.prepared(audio, settings.rate, high_pass_hz=settings.low_hz)
    signal = activity.filtered(signal, activity.butterworth(settings.high_hz, "lowpass", settings.rate))
    signal = pre_emphasize(signal, settings.pre_emphasis)
    step_s = activity.whole_samples(settings.step_s, settings.rate)
    syllables: list[tuple[float, float]] = []
    for start, end in activity.sounding_spans(audio, within):
        energy = activity.power(split_frames(signal.cut(start, end), settings.frame_s, step_s), hamming=True)
        cuts = [start]
        if len(energy) > 2:
            valleys = choose(group_delay(energy, settings))
            for time in (start + frames_to_seconds(valleys + 0.5, step_s) - settings.lead_s).tolist():
                if min(time - cuts[-1], end - time) > settings.min_syllable_s:
                    cuts.append(time)
        syllables += pairwise([*cuts, end])
    return Tier.from_spans(SYLLABLES, syllables, end=audio.duration_s)


def group_delay(energy: np.ndarray, settings: Contour) -> np.ndarray:
    """The group delay at each frame, taking the inverted contour for a magnitude spectrum.

    It is divided by the root, which leaves its size much the same for all small roots.
    """
    energy = np.maximum(energy / max(energy.max(), activity.NO_POWER), 10 ** (-settings.range_db / 10))
    size = 2 * (len(energy) - 1)
    mirrored = scipy.fft.irfft(energy**-settings.root, size)
    causal = mirrored[: max(2, round(len(energy) / settings.window_scale))]
    lags = np.arange(len(causal))
    if settings.taper:
        causal = causal * np.cos(np.pi / 2 * lags / len(causal)) ** 2
    spectrum, weighted = scipy.fft.rfft(causal, size), scipy.fft.rfft(lags * causal, size)
    return (weighted / spectrum).real / len(energy) / settings.root


PUBLISHED = GroupDelaySettings(
    pre_emphasis=0.97,
    low_hz=0,
    high_hz=0,
    step_s=0.020,
    range_db=200,
    root=1,
    window_scale=1,
    taper=False,
    lead_s=0,
    min_syllable_s=0,
    min_peak=0,
)
TUNABLE = {"window_scale": (2, 3, 4, 5, 7), "lead_s": (0, 0.01, 0.02, 0.03, 0.04), "range_db": (25, 35, 50)}
METHOD = Method(
    name="group-delay",
    summary="Peaks of the group delay of inverted energy (Kumar, Phadikar and Majumder)",
    find=find_syllables,
    defaults={SYLLABLES: GroupDelaySettings()},
    presets={"published": PUBLISHED},
    tunable={"min_peak": (-0.04, -0.02, -0.01, 0, 0.02), **TUNABLE},
)
