"""The default for words, syllables and phones: peaks of a small network's boundary posteriors."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from corpuskit.annotation import PHONES, SPEECH, SYLLABLES, WORDS, Tier
from corpuskit.audio.signal import Audio
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned import encoded
from corpuskit.segment.learned.features import (
    MEL,
    STEP_S,
    frame_times,
    levelled,
    mel_power,
    unit_features,
    valley_depth,
)
from corpuskit.segment.registry import Method

WEIGHTS = Path(__file__).parent / "weights" / "units.npz"
OUTPUTS = (SPEECH, WORDS, SYLLABLES, PHONES)  # whether a frame is in a unit, then on a boundary of each tier
_FAINT = 0.1  # the least peak of the phones' curve to which another boundary is drawn
_CLEAR = 0.25  # the same, of the syllables' curve
_REACH_S = 0.025
_SPREAD_S = 0.02
# The weights of the shipped networks over the encoder and over spectra, such that one threshold serves with
# the encoder and without it.
_SHIPPED_WEIGHTS = {WORDS: (0.45, 0.0), SYLLABLES: (1.0, 0.2)}
_LEARNED_WEIGHTS = (0.7, 0.3)


@dataclass(frozen=True)
class DetectorSettings:
    tier: ClassVar[str] = PHONES
    threshold: float = 0.35  # lower gives more boundaries
    min_unit_s: float = 0.02
    min_pause_s: float = 0.08  # silence inside a stretch of speech
    snap_s: float = 0.0  # a boundary this near that of a phone moves onto it
    encoder: bool = True  # for words and syllables, if it is installed

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise ValueError("threshold lies between 0 and 1")
        if min(self.min_unit_s, self.min_pause_s, self.snap_s) < 0:
            raise ValueError("durations cannot be negative")


class SyllableSettings(DetectorSettings):
    tier = SYLLABLES


class WordSettings(DetectorSettings):
    tier = WORDS


@cache
def shipped_network() -> ConvNet:
    return ConvNet.load(WEIGHTS)


def find_units(
    audio: Audio,
    settings: DetectorSettings = DetectorSettings(),
    within: Tier | None = None,
    networks: Mapping[str, ConvNet] | None = None,
) -> Tier:
    """Divide each unit of `within` into the units of the tier that `settings` belong to.

    `networks` take the place of the shipped ones, by tier and by `encoded.key_of` a tier.
    """
    networks = networks or {}
    by_output = [networks.get(tier) or shipped_network() for tier in (PHONES, *OUTPUTS[1:])]
    posteriors = np.column_stack([_posteriors(audio, network)[:, i] for i, network in enumerate(by_output)])
    within = within or Tier.from_spans(SPEECH, [(0, audio.duration_s)], end=audio.duration_s)
    if SYLLABLES not in networks:
        syllables = posteriors[:, OUTPUTS.index(SYLLABLES)]
        if settings.tier == WORDS and WORDS in networks:
            syllables[:] = 0  # learned words know better than shipped syllables
        elif len(syllables) and not (settings.snap_s and PHONES in networks):  # valleys cut learned phones
            syllables[:] = _with_valleys(syllables, audio)
    if len(posteriors) and wants_encoder(settings):
        for tier in encoded.OUTPUTS if settings.tier == WORDS and settings.snap_s else [settings.tier]:
            if tier == settings.tier or tier in networks or WORDS not in networks:
                _add_encoder(posteriors[:, OUTPUTS.index(tier)], tier, audio, networks)
    return decide_units(posteriors, settings, within)


def wants_encoder(settings: object) -> bool:
    """Tell whether these settings, of any method, would use the encoder if it were here."""
    return isinstance(settings, DetectorSettings) and settings.encoder and settings.tier in encoded.OUTPUTS


def _add_encoder(posteriors: np.ndarray, tier: str, audio: Audio, networks: Mapping[str, ConvNet]) -> None:
    """Mix the encoder's posteriors in, in place. A tier that was learned without it stays as it is."""
    if tier in networks:
        network, weights = networks.get(encoded.key_of(tier)), _LEARNED_WEIGHTS
    else:
        network, weights = encoded.shipped_network(), _SHIPPED_WEIGHTS[tier]
    if network and (encoder := encoded.usable_encoder()):
        encoders = encoded.posteriors_at(
            frame_times(len(posteriors)), encoded.packed_frames(audio, encoder), network, tier
        )
        posteriors[:] = weights[0] * encoders + weights[1] * posteriors


def features_of(audio: Audio) -> np.ndarray:
    power = _power(audio)
    return unit_features(power) if len(power) else np.zeros((0, MEL.filters), np.float32)


@lru_cache(maxsize=1)
def _power(audio: Audio) -> np.ndarray:
    return mel_power(levelled(audio))


@lru_cache(maxsize=4)  # tiers that are made together share one pass
def _posteriors(audio: Audio, network: ConvNet) -> np.ndarray:
    return network.probabilities(features_of(audio))


def _with_valleys(posteriors: np.ndarray, audio: Audio) -> np.ndarray:
    """Give valleys of energy a vote, as the shipped network knows only Nepali's syllables."""
    return np.sqrt(posteriors) / 2 + valley_depth(_power(audio)) / 4


def decide_units(posteriors: np.ndarray, settings: DetectorSettings, within: Tier) -> Tier:
    anchors, _ = _boundaries(posteriors, PHONES, _FAINT)
    times, heights = _boundaries(posteriors, settings.tier, settings.threshold)
    if settings.tier == WORDS and settings.snap_s:  # a word begins where a syllable does
        times = _snapped(times, _boundaries(posteriors, SYLLABLES, _CLEAR)[0], np.inf)
    times = _snapped(times, anchors, settings.snap_s)
    parents = [(unit.start, unit.end) for unit in within.units]
    if within.name == SPEECH:
        silent = Tier.from_mask("", posteriors[:, 0] < 0.5, step_s=STEP_S, min_s=settings.min_pause_s)
        pauses = _snapped(np.array(silent.edges), anchors, _REACH_S).reshape(-1, 2)
        parents = [part for parent in parents for part in _without(parent, pauses)]
    spans: list[tuple[float, float]] = []
    for start, end in parents:
        edges = [start, end]
        inside = np.flatnonzero((times > start) & (times < end))
        for time in times[inside[np.argsort(-heights[inside], kind="stable")]].tolist():
            if min(abs(time - edge) for edge in edges) >= settings.min_unit_s:
                edges.append(time)
        spans += pairwise(sorted(edges))
    return Tier.from_spans(settings.tier, spans, end=within.end)


def _boundaries(posteriors: np.ndarray, tier: str, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Pick a tier's peaks, as times and heights, each placed between frames by a parabola."""
    curve = posteriors[:, OUTPUTS.index(tier)]
    if tier != PHONES:  # rival places for one boundary add up
        curve = gaussian_filter1d(curve, _SPREAD_S / STEP_S)
    middle = curve[1:-1]
    frames = 1 + np.flatnonzero((middle >= threshold) & (middle > curve[:-2]) & (middle >= curve[2:]))
    before, at, after = (curve[frames + shift].astype(np.float64) for shift in (-1, 0, 1))
    return np.round((frames + 0.5 + (before - after) / (2 * (before - 2 * at + after))) * STEP_S, 4), at


def _snapped(times: np.ndarray, anchors: np.ndarray, reach_s: float) -> np.ndarray:
    """Snap each time to the nearest anchor, if one is within reach."""
    if not len(anchors):
        return times
    nearest = anchors[np.searchsorted((anchors[1:] + anchors[:-1]) / 2, times)]
    return np.where(np.abs(nearest - times) <= reach_s, nearest, times)


def _without(span: tuple[float, float], pauses: np.ndarray) -> list[tuple[float, float]]:
    inside = pauses[(pauses[:, 0] > span[0] + 2 * _REACH_S) & (pauses[:, 1] < span[1] - 2 * _REACH_S)]
    edges = [span[0], *inside.ravel().tolist(), span[1]]
    return list(zip(edges[::2], edges[1::2], strict=True))


METHOD = Method[DetectorSettings](
    name="detector",
    summary="A small network that has learned what boundaries sound like",
    find=find_units,
    defaults={
        WORDS: WordSettings(threshold=0.1, min_unit_s=0.1),
        SYLLABLES: SyllableSettings(threshold=0.2, min_unit_s=0.07),
        PHONES: DetectorSettings(),
    },
    tunable={"threshold": (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5)},
    when_enclosing={"snap_s": _REACH_S},
)
