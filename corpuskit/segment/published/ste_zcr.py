"""Words from short-term energy and zero crossings (Kumar, Phadikar and Majumder, section II-D)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from corpuskit.annotation import SPEECH, WORDS, Tier
from corpuskit.audio.frames import pre_emphasize, split_frames
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import activity
from corpuskit.segment.published.activity import Runs, require_between
from corpuskit.segment.registry import Method


@dataclass(frozen=True)
class SteZcrSettings:
    """The paper wants `both` measures above their `mean`, which drops most vowels: they cross zero seldom.

    With `either`, loud frames are active, and so are frames half as far above the background that cross
    zero often. A `floor` threshold lies `share` of the way in decibels from the background to the peaks,
    and at least `margin_db` up; each run must somewhere pass it by `peak_db`.
    """

    rate: Literal[8000, 16000] = 8000
    pre_emphasis: float = 0.0
    high_pass_hz: float = 150.0
    frame_s: float = 0.020
    smoothing_s: float = 0.06
    rule: Literal["both", "either"] = "either"
    threshold: Literal["mean", "floor"] = "floor"
    share: float = 0.25
    margin_db: float = 2.0
    peak_db: float = 5.0
    runs: Runs = activity.WORD_RUNS

    def __post_init__(self) -> None:
        require_between(self, 0, 1, "pre_emphasis", "share", "smoothing_s")
        require_between(self, 0.002, 0.2, "frame_s")
        require_between(self, 0, 60, "margin_db", "peak_db")
        require_between(self, 0, 2000, "high_pass_hz")


def find_words(audio: Audio, settings: SteZcrSettings = SteZcrSettings(), within: Tier | None = None) -> Tier:
    """Find words as runs of loud frames."""
    signal = activity.prepared(audio, settings.rate, high_pass_hz=settings.high_pass_hz)
    step_s = activity.whole_samples(settings.frame_s, settings.rate)
    frames = split_frames(pre_emphasize(signal, settings.pre_emphasis), step_s)
    if len(frames) == 0:
        return Tier.from_spans(SPEECH, [], end=audio.duration_s)
    energy, crossings = activity.power(frames, hamming=True), activity.zero_crossing_rate(frames)
    level_db = activity.smoothed(activity.decibels(energy), settings.smoothing_s, step_s)
    floor_db = activity.local_quantile(level_db, 0.15, activity.telling_frames(energy), step_s)
    if settings.threshold == "mean":
        threshold_db = activity.decibels(energy.mean(keepdims=True)) + 1e-6
    else:
        span_db = np.quantile(level_db, 0.98) - floor_db
        threshold_db = floor_db + np.maximum(settings.margin_db, settings.share * span_db)
    loud = level_db > threshold_db
    crossings = activity.smoothed(crossings, settings.smoothing_s, step_s)
    hissing = crossings > crossings.mean()
    if settings.rule == "both":
        active = loud & hissing
    else:
        active = loud | (hissing & (level_db > (floor_db + threshold_db) / 2))
    sure = level_db > threshold_db + settings.peak_db
    return settings.runs.tier(active, sure=sure, step_s=step_s, end=audio.duration_s)


PUBLISHED = SteZcrSettings(
    pre_emphasis=0.97,
    high_pass_hz=0,
    smoothing_s=0,
    rule="both",
    threshold="mean",
    peak_db=0,
    runs=Runs(min_s=4 * 0.020),
)
METHOD = Method(
    name="ste-zcr",
    summary="Short-term energy and zero crossings (Kumar, Phadikar and Majumder)",
    find=find_words,
    defaults={
        SPEECH: SteZcrSettings(smoothing_s=0, peak_db=3, runs=activity.SPEECH_RUNS),
        WORDS: SteZcrSettings(),
    },
    presets={"published": PUBLISHED},
    tunable={"share": (0.1, 0.2, 0.3, 0.45, 0.6), "peak_db": (0, 3, 6, 9), **activity.TUNABLE_RUNS},
)
