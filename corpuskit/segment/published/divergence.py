"""Phones by the divergence test between two autoregressive models (Kim, Lee and Un)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from corpuskit.annotation import PHONES, Tier
from corpuskit.audio.frames import pre_emphasize
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import activity, compensations
from corpuskit.segment.published.activity import require_between
from corpuskit.segment.published.autoregression import next_change, sliding_model
from corpuskit.segment.registry import Method


@dataclass(frozen=True)
class DivergenceSettings:
    """`vowel_nasal`, `turbulence` and `merge` switch the paper's three compensations.

    `drift` and `threshold` are Hinkley's; with `vowel_nasal`, the `vowel_` and `other_` pairs replace them.
    The sliding model spans `window_s` and is fitted every `refit_samples`. No phone is shorter than
    `min_phone_s`, which the growing model needs to settle.
    """

    rate: Literal[8000, 10000, 12000, 16000] = 16000
    pre_emphasis: float = 0.0
    order: int = 16
    window_s: float = 0.020
    refit_samples: int = 10
    min_phone_s: float = 0.03
    drift: float = 0.2
    threshold: float = 60.0
    vowel_nasal: bool = True
    vowel_drift: float = 0.2
    vowel_threshold: float = 25.0
    other_drift: float = 0.8
    other_threshold: float = 80.0
    turbulence: bool = True
    turbulence_ratio: float = 0.3
    turbulence_apart_s: float = 0.035
    merge: bool = True
    merge_below: float = 0.85

    def __post_init__(self) -> None:
        require_between(self, 0, 1, "pre_emphasis")
        require_between(self, 2, 32, "order")
        require_between(self, 0.005, 0.2, "window_s", "min_phone_s", "turbulence_apart_s")
        require_between(self, 1, 200, "refit_samples")
        require_between(
            self, 0, 100, "drift", "vowel_drift", "other_drift", "merge_below", "turbulence_ratio"
        )
        require_between(self, 1, 10000, "threshold", "vowel_threshold", "other_threshold")


def find_phones(
    audio: Audio, settings: DivergenceSettings = DivergenceSettings(), within: Tier | None = None
) -> Tier:
    """Cut each unit of `within` wherever its spectrum or power changes abruptly."""
    signal = activity.prepared(audio, settings.rate)
    phones: list[tuple[float, float]] = []
    for start, end in activity.sounding_spans(audio, within):
        inner = _cuts(signal.cut(start, end), settings)[1:-1]
        phones += pairwise([start, *(start + cut / settings.rate for cut in inner), end])
    return Tier.from_spans(PHONES, phones, end=audio.duration_s)


def _cuts(audio: Audio, settings: DivergenceSettings) -> list[int]:
    """The samples at which phones start, and the length."""
    if audio.duration_s < max(2 * settings.min_phone_s, settings.window_s, compensations.FRAME_S):
        return [0, len(audio.samples)]
    samples = pre_emphasize(audio, settings.pre_emphasis).samples.astype(np.float64)
    samples /= np.sqrt(samples.var() + activity.NO_POWER)
    cuts = _changes(samples, *_hinkley_rule(audio, settings), settings)
    if settings.turbulence:
        cuts = compensations.with_turbulence(
            audio,
            cuts,
            order=settings.order,
            ratio=settings.turbulence_ratio,
            apart_s=settings.turbulence_apart_s,
        )
    if settings.merge:
        cuts = compensations.merged(samples, cuts, order=settings.order, below=settings.merge_below)
    return cuts


def _hinkley_rule(audio: Audio, settings: DivergenceSettings) -> tuple[np.ndarray, np.ndarray]:
    """The drift and the threshold at each sample."""
    count = len(audio.samples)
    if not settings.vowel_nasal:
        return np.full(count, float(settings.drift)), np.full(count, float(settings.threshold))
    frames = compensations.vowels_and_nasals(audio)
    sonorant = frames.take(np.arange(count) // round(compensations.STEP_S * audio.rate), mode="clip")
    drifts = np.where(sonorant, float(settings.vowel_drift), settings.other_drift)
    return drifts, np.where(sonorant, float(settings.vowel_threshold), settings.other_threshold)


def _changes(
    samples: np.ndarray, drifts: np.ndarray, thresholds: np.ndarray, settings: DivergenceSettings
) -> list[int]:
    size, shortest = round(settings.window_s * settings.rate), round(settings.min_phone_s * settings.rate)
    innovations, variances = sliding_model(samples, size, settings.order, settings.refit_samples)
    cuts, at = [0], 0
    while True:
        settling = max(shortest, size - at)
        at += next_change(
            samples[at:],
            innovations[at:],
            variances[at:],
            drifts[at:],
            thresholds[at:],
            settings.order,
            settling,
        )
        if at + shortest > len(samples):
            return [*cuts, len(samples)]
        cuts.append(at)


PUBLISHED = DivergenceSettings(
    rate=10000,
    pre_emphasis=0,
    order=16,
    window_s=0.020,
    refit_samples=1,
    min_phone_s=0.020,
    drift=0.5,
    threshold=60,
    vowel_drift=0.2,
    vowel_threshold=40,
    other_drift=0.8,
    other_threshold=80,
    turbulence_ratio=1,
    turbulence_apart_s=0.020,
    merge_below=0.85,
)
METHOD = Method(
    name="divergence",
    summary="The divergence test on autoregressive models, with three compensations (Kim, Lee and Un)",
    find=find_phones,
    defaults={PHONES: DivergenceSettings()},
    presets={"published": PUBLISHED},
    tunable={
        "vowel_threshold": (15, 25, 40, 60),
        "other_threshold": (50, 80, 120),
        "merge_below": (0.5, 0.85, 1.3),
        "min_phone_s": (0.02, 0.03, 0.04),
    },
)
