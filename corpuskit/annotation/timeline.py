"""The one mapping from frames to seconds."""

from typing import TypeVar

import numpy as np

Frames = TypeVar("Frames", float, np.ndarray)


def frames_to_seconds(frame: Frames, step_s: float, *, first_centre_s: float | None = None) -> Frames:
    """The time of the boundary before `frame`: midway between its centre and that of the frame before.

    `audio.frames.split_frames` centres frame 0 on half a step, which is the default here. Give
    `first_centre_s` for other framings, such as a stream's, whose first window starts at sample 0.
    """
    shift_s = 0.0 if first_centre_s is None else first_centre_s - step_s / 2
    return frame * step_s + shift_s
