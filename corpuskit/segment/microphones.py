"""Who speaks when, where each speaker has a microphone of their own."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation

from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio import channels
from corpuskit.segment.lines import MIN_PAUSE_S, STEP_S, Activity, mask_of
from corpuskit.segment.nesting import bridged

_MASKED_S = 0.3  # weak sounds lie under the other's leak for this long
_MIN_SPEECH_S = 0.15
_EDGE_FRAMES = 8


def without_crosstalk(activities: Sequence[Activity], levels: np.ndarray) -> list[Activity]:
    """Each channel's speech, less what leaks into it. `levels` has shape (steps, channels), in decibels."""
    found = []
    for activity, own in zip(activities, channels.own_voices(levels).T, strict=True):
        frames, end_s = len(activity.power), activity.speech.end
        runs = bridged(Tier.from_mask(SPEECH, own, step_s=channels.STEP_S), _MASKED_S).units
        is_own = mask_of((run[:2] for run in runs if run.duration >= _MIN_SPEECH_S), frames)
        is_own = binary_dilation(is_own, iterations=_EDGE_FRAMES)
        is_own &= mask_of((unit[:2] for unit in activity.speech.units), frames)
        speech = Tier.from_mask(SPEECH, is_own, step_s=STEP_S, min_s=_MIN_SPEECH_S, end=end_s)
        found.append(Activity(bridged(speech, MIN_PAUSE_S), activity.power))
    return found
