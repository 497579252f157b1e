"""Voice activity from power and zero crossings (Gajurel, Pokhrel and Sharma, section 3.1.2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from corpuskit.annotation import SPEECH, WORDS, Tier
from corpuskit.audio.frames import split_frames
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import activity
from corpuskit.segment.published.activity import Runs, require_between
from corpuskit.segment.registry import Method

OPENING_BLOCKS = 10
_QUIET_SHARE, _QUIET_S = 0.2, 0.2


@dataclass(frozen=True)
class PowerZcrSettings:
    """The trigger is the noise's mean plus `alpha` standard deviations.

    The paper takes the `opening` ten blocks for noise. The `quietest` fifth of the 20 s around each block
    serves also where a recording opens with speech. The trigger is at most `range_db` below the peaks,
    and each run must somewhere pass it by `peak_db`.
    """

    rate: Literal[8000, 16000] = 8000
    high_pass_hz: float = 200.0
    block_s: float = 0.010
    smoothing_s: float = 0.05
    noise_from: Literal["opening", "quietest"] = "quietest"
    alpha: float = 8.0
    range_db: float = 35.0
    peak_db: float = 3.0
    runs: Runs = activity.WORD_RUNS

    def __post_init__(self) -> None:
        require_between(self, 0.002, 0.2, "block_s")
        require_between(self, 0, 1, "smoothing_s")
        require_between(self, 0, 200, "alpha", "range_db", "peak_db")
        require_between(self, 0, 2000, "high_pass_hz")


def find_activity(
    audio: Audio, settings: PowerZcrSettings = PowerZcrSettings(), within: Tier | None = None
) -> Tier:
    """Find the blocks whose power x (1 - zero-crossing rate) stands out from the noise's."""
    step_s = activity.whole_samples(settings.block_s, settings.rate)
    blocks = split_frames(activity.prepared(audio, settings.rate, high_pass_hz=settings.high_pass_hz), step_s)
    if len(blocks) == 0:
        return Tier.from_spans(SPEECH, [], end=audio.duration_s)
    weighted = activity.power(blocks) * (1 - activity.zero_crossing_rate(blocks))
    measure = activity.smoothed(weighted, settings.smoothing_s, step_s)
    if settings.noise_from == "opening":
        mean, spread = measure[:OPENING_BLOCKS].mean(), measure[:OPENING_BLOCKS].std()
    else:
        mean, spread = _quietest(measure, activity.telling_frames(weighted), step_s)
    lowest = max(activity.NO_POWER, np.quantile(measure, 0.98) * 10 ** (-settings.range_db / 10))
    trigger = np.maximum(mean + settings.alpha * spread, lowest)
    sure = measure >= trigger * 10 ** (settings.peak_db / 10)
    return settings.runs.tier(measure >= trigger, sure=sure, step_s=step_s, end=audio.duration_s)


def _quietest(measure: np.ndarray, telling: np.ndarray, step_s: float) -> tuple[np.ndarray, np.ndarray]:
    """The noise's mean and spread at each block, from the quiet stretches nearby."""
    slow = activity.smoothed(measure, min(_QUIET_S, len(measure) * step_s / 10), step_s)
    lowest, low = (activity.local_quantile(slow, share, telling, step_s) for share in (0.02, _QUIET_SHARE))
    limit = (
        np.minimum(low, 3 * lowest) + activity.NO_POWER
    )  # with few pauses, the quietest fifth holds speech
    quiet = telling & (slow <= np.maximum(limit, slow[telling].min()))
    relative = (measure / limit)[quiet]
    return limit * relative.mean(), limit * relative.std()


PUBLISHED = PowerZcrSettings(
    rate=16000,
    high_pass_hz=0,
    block_s=0.025,
    smoothing_s=0,
    noise_from="opening",
    alpha=0.95,
    range_db=200,
    peak_db=0,
    runs=Runs(),
)
METHOD = Method(
    name="power-zcr",
    summary="Power and zero crossings against the noise's spread (Gajurel, Pokhrel and Sharma)",
    find=find_activity,
    defaults={
        SPEECH: PowerZcrSettings(alpha=3, range_db=30, runs=activity.SPEECH_RUNS),
        WORDS: PowerZcrSettings(),
    },
    presets={"published": PUBLISHED},
    tunable={"alpha": (2, 3, 5, 8, 12), "range_db": (15, 25, 35, 45), **activity.TUNABLE_RUNS},
)
