"""Who speaks when, where each speaker has a microphone of their own."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio import channels
from corpuskit.segment.lines import MIN_PAUSE_S, STEP_S, Activity, mask_of
from corpuskit.segment.nesting import bridged

_MASKED_S = 0.3  # weak sounds lie under the other's leak for this long
_MIN_SPEECH_S = 0.15
_EDGE_S = 0.08


def without_crosstalk(activities: Sequence[Activity], levels: np.ndarray) -> list[Activity]:
    """Each channel's speech, less what leaks into it. `levels` has shape (steps, channels), in decibels.

    Speech too weak to be anyone's by its level goes to the channel that led nearest in time.
    """
    frames = max(len(activity.power) for activity in activities)
    distances_s = np.array([_time_to_lead(own, frames) for own in channels.own_voices(levels).T])
    is_nearest = distances_s <= np.maximum(distances_s.min(axis=0), _EDGE_S)
    found = []
    for activity, is_own in zip(activities, is_nearest, strict=True):
        is_own &= mask_of((unit[:2] for unit in activity.speech.units), frames)
        speech = Tier.from_mask(SPEECH, is_own, step_s=STEP_S, min_s=_MIN_SPEECH_S, end=activity.speech.end)
        found.append(Activity(bridged(speech, MIN_PAUSE_S), activity.power))
    return found


def _time_to_lead(leads: np.ndarray, frames: int) -> np.ndarray:
    """Seconds from each of so many frames to the nearest run of steps in which a channel `leads`."""
    runs = bridged(Tier.from_mask(SPEECH, leads, step_s=channels.STEP_S), _MASKED_S).units
    is_run = mask_of((run[:2] for run in runs if run.duration >= _MIN_SPEECH_S), frames)
    return distance_transform_edt(~is_run) * STEP_S if is_run.any() else np.full(frames, np.inf)
