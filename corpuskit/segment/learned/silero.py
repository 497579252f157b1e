"""The default for speech: Silero says where it is, and band energies say where its edges are."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit, logit

from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio.signal import Audio
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned.features import ODDS_SCALE, STEP_S, noise_db, speech_features
from corpuskit.segment.nesting import bridged
from corpuskit.segment.registry import Method

WEIGHTS = Path(__file__).parent / "weights" / "speech.npz"
_QUIET_TO_NOISY_DB = (-44, -38)
# Our network takes any sound in a quiet room for speech. It may be only so much surer, in log odds, than
# Silero is somewhere within so many frames.
_VETO_ODDS, _VETO_FRAMES = 2.2, 15
_SURE_ODDS = 1.5  # and in quiet, Silero must be so sure of a stretch somewhere
# Noise masks weak sounds, so a gap in it must be longer to be a pause: by this factor, up to a length.
_MASKING_DB, _MASKED_FACTOR, _LONGEST_MASKED_S = (-30, -20), 1.75, 0.35


@dataclass(frozen=True)
class SileroSettings:
    threshold: float = 0.55  # speech starts where it is more likely than this
    release: float = 0.7  # and ends below this share of the threshold, since it fades slowly
    silero_share: float = 0.3  # of the vote in noise: it has heard real ones, our network only synthetic
    min_peak: float = 0.85  # a stretch must be this likely somewhere
    min_pause_s: float = 0.2
    min_speech_s: float = 0.08
    pad_s: float = 0.0
    silero_veto: bool = True  # over knocks, breaths and music; but also over whispers and held sounds

    def __post_init__(self) -> None:
        if not (0 < self.threshold < 1 and 0 < self.release <= 1 and 0 <= self.min_peak < 1):
            raise ValueError("threshold, release and min_peak lie between 0 and 1")
        if not 0 <= self.silero_share <= 1:
            raise ValueError("silero_share lies between 0 and 1")
        if min(self.min_pause_s, self.min_speech_s, self.pad_s) < 0:
            raise ValueError("durations cannot be negative")


@cache
def shipped_network() -> ConvNet:
    return ConvNet.load(WEIGHTS)


def find_speech(
    audio: Audio,
    settings: SileroSettings = SileroSettings(),
    within: Tier | None = None,
    network: ConvNet | None = None,
) -> Tier:
    """Find stretches of speech, also under noise, music or distant voices."""
    features, ours = _analyse(audio, network or shipped_network())
    return decide_speech(features, ours, settings, audio.duration_s)


@lru_cache(maxsize=1)  # `learn` tries many settings on the same audio
def _analyse(audio: Audio, network: ConvNet) -> tuple[np.ndarray, np.ndarray]:
    features = speech_features(audio)
    return features, logit(np.clip(network.probabilities(features)[:, 0], 1e-6, 1 - 1e-6))


def decide_speech(features: np.ndarray, ours: np.ndarray, settings: SileroSettings, end_s: float) -> Tier:
    """Decide from `speech_features` and our log odds. Silero votes only in noise: in quiet it blurs edges."""
    sileros, noise = features[:, :2] * ODDS_SCALE, noise_db(features)[:, 0]
    noisiness = np.interp(noise, _QUIET_TO_NOISY_DB, (0, 1))
    share = settings.silero_share * noisiness
    odds = (1 - share) * ours + share * sileros[:, 0]
    if settings.silero_veto:
        odds = np.minimum(odds, maximum_filter1d(sileros.mean(axis=1), _VETO_FRAMES) + _VETO_ODDS)
    posteriors = expit(odds)
    is_sure = (sileros.mean(axis=1) >= _SURE_ODDS) | (noisiness > 0.5) | (not settings.silero_veto)
    frames = np.arange(len(posteriors))
    last_on, last_off = (
        np.maximum.accumulate(np.where(happens, frames, -1))
        for happens in (posteriors > settings.threshold, posteriors <= settings.threshold * settings.release)
    )
    likely = Tier.from_mask(SPEECH, last_on > last_off, step_s=STEP_S, end=end_s)
    masked_s = max(settings.min_pause_s, min(_MASKED_FACTOR * settings.min_pause_s, _LONGEST_MASKED_S))
    min_pause_s = np.interp(
        np.median(noise) if len(noise) else 0, _MASKING_DB, (settings.min_pause_s, masked_s)
    )
    spans = [
        (unit.start - settings.pad_s, unit.end + settings.pad_s)
        for unit in bridged(likely, float(min_pause_s)).units
        if unit.duration >= settings.min_speech_s
        and posteriors[inside := slice(round(unit.start / STEP_S), round(unit.end / STEP_S) + 1)].max()
        >= settings.min_peak
        and is_sure[inside].any()
    ]
    return bridged(Tier.from_spans(SPEECH, spans, end=end_s), STEP_S)


METHOD = Method(
    name="silero",
    summary="Silero's voice detector, its edges sharpened by a small network over band energies",
    find=find_speech,
    defaults={SPEECH: SileroSettings()},
    tunable={
        "silero_share": (0.0, 0.3),
        "threshold": (0.4, 0.55, 0.7, 0.8),
        "release": (0.4, 0.7, 1.0),
        "min_pause_s": (0.1, 0.15, 0.2, 0.35, 0.5, 1.0),
        "silero_veto": (True, False),
    },
)
