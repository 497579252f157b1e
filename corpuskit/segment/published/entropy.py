"""Speech from the entropy of the amplitude histogram (Weaver, Waheed and Salem, section II-A)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import entr

from corpuskit.annotation import SPEECH, WORDS, Tier
from corpuskit.audio.frames import pre_emphasize, split_frames
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import activity
from corpuskit.segment.published.activity import Runs, require_between
from corpuskit.segment.registry import Method

_LEAST_RANGE = 1e-4  # or the bins would resolve the rounding errors of a silent recording
_BLOCK_FRAMES = 512


@dataclass(frozen=True)
class EntropySettings:
    """The threshold is `share` x (max - min) + `mu` x min of the entropy profile; the paper's share is 0.5.

    With `robust`, quantiles stand in for the extremes of the amplitude and of the profile, so that one
    click or dropout cannot move them. The threshold is at least `margin_bits` above the minimum, and each
    run must somewhere pass it by `peak_bits`.
    """

    rate: Literal[8000, 16000] = 8000
    pre_emphasis: float = 0.0
    low_hz: float = 150.0
    high_hz: float = 3400.0
    frame_s: float = 0.025
    overlap: float = 0.4
    bins: int = 100
    smoothing_s: float = 0.08
    robust: bool = True
    share: float = 0.2
    mu: float = 1.0
    margin_bits: float = 0.4
    peak_bits: float = 0.8
    runs: Runs = activity.WORD_RUNS

    def __post_init__(self) -> None:
        require_between(self, 0, 1, "pre_emphasis", "share", "smoothing_s")
        require_between(self, 0.005, 0.2, "frame_s")
        require_between(self, 0, 0.9, "overlap")
        require_between(self, 2, 1000, "bins")
        require_between(self, 0, 10, "mu", "margin_bits", "peak_bits")
        if not 10 <= self.low_hz < self.high_hz < self.rate / 2:
            raise ValueError("low_hz must lie below high_hz, and both between 10 Hz and half the rate")


def find_speech(
    audio: Audio, settings: EntropySettings = EntropySettings(), within: Tier | None = None
) -> Tier:
    """Find the frames whose band-passed samples spread over many amplitudes."""
    high_pass = activity.butterworth(settings.low_hz, "highpass", settings.rate, 4)
    low_pass = activity.butterworth(settings.high_hz, "lowpass", settings.rate)
    return find_by_entropy(audio, np.vstack([high_pass, low_pass]), settings)


def find_by_entropy(audio: Audio, sections: np.ndarray, settings: EntropySettings) -> Tier:
    """The method with any filter, given as second-order sections at the rate of `settings`."""
    emphasized = pre_emphasize(activity.prepared(audio, settings.rate), settings.pre_emphasis)
    signal = activity.filtered(emphasized, sections)
    step_s = activity.whole_samples(settings.frame_s * (1 - settings.overlap), settings.rate)
    frames = split_frames(signal, settings.frame_s, step_s)
    if len(frames) == 0:
        return Tier.from_spans(SPEECH, [], end=audio.duration_s)
    size = np.abs(signal.samples)
    limit = max(_LEAST_RANGE, np.quantile(size[::7], 0.995) if settings.robust else size.max())
    profile = activity.smoothed(entropy_profile(frames, limit, settings.bins), settings.smoothing_s, step_s)
    if settings.robust:
        lowest = activity.local_quantile(
            profile, 0.15, activity.telling_frames(activity.power(frames)), step_s
        )
        highest = np.quantile(profile, 0.98)
    else:
        lowest, highest = profile.min(), profile.max()
    threshold = np.maximum(settings.share * (highest - lowest), settings.margin_bits) + settings.mu * lowest
    active = (profile >= threshold) & (profile > lowest)
    sure = profile >= threshold + settings.peak_bits
    return settings.runs.tier(active, sure=sure, step_s=step_s, end=audio.duration_s)


def entropy_profile(frames: np.ndarray, limit: float, bins: int) -> np.ndarray:
    """Each frame's entropy in bits, over bins of one width for all frames, from about -`limit` to `limit`.

    Zero is the centre of a bin: on an edge, the faintest noise would fill two bins and count as a bit.
    """
    size = frames.shape[1]
    bits_for_count = entr(np.arange(size + 1) / size) / np.log(2)
    profile = np.empty(len(frames))
    for first in range(0, len(frames), _BLOCK_FRAMES):
        block = frames[first : first + _BLOCK_FRAMES] * np.float32(bins / 2 / limit) + (bins // 2 + 0.5)
        cells = block.clip(0, bins - 1).astype(np.intp) + bins * np.arange(len(block))[:, None]
        counts = np.bincount(cells.ravel(), minlength=bins * len(block)).reshape(-1, bins)
        profile[first : first + len(block)] = bits_for_count[counts].sum(axis=1)
    return profile


SPEECH_SETTINGS = EntropySettings(smoothing_s=0, margin_bits=0.25, peak_bits=0.4, runs=activity.SPEECH_RUNS)
PUBLISHED = EntropySettings(
    pre_emphasis=0.97,
    low_hz=300,
    bins=75,
    smoothing_s=0,
    robust=False,
    share=0.5,
    margin_bits=0,
    peak_bits=0,
    runs=Runs(min_s=0.06, min_gap_s=0.15),
)
TUNABLE = {"share": (0.1, 0.2, 0.3, 0.45, 0.6), "peak_bits": (0, 0.5, 1, 1.5), **activity.TUNABLE_RUNS}
METHOD = Method(
    name="entropy",
    summary="Entropy of the amplitude histogram (Weaver, Waheed and Salem)",
    find=find_speech,
    defaults={SPEECH: replace(SPEECH_SETTINGS, high_hz=2000), WORDS: EntropySettings()},
    presets={"published": PUBLISHED},
    tunable=TUNABLE,
)
