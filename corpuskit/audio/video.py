"""Where a video's sound lies on the clock of its picture, which is the clock of ELAN and of subtitles."""

from pathlib import Path

import av

from corpuskit.audio.clocks import Clock
from corpuskit.audio.packets import open_container, packet_index, sound_stream

_GAP_S = 0.04  # time stamps wander by less; more is sound that the camera lost
_STILL_PICTURES = ("png", "bmp", "gif", "webp", "mjpeg")  # cover art, unless there are several frames


def picture_clock(path: Path) -> Clock | None:
    """Read the clock of a video's picture; None for a file without moving pictures."""
    with open_container(path) as container:
        if all(
            s.codec_context and s.codec_context.name in _STILL_PICTURES and s.frames < 2
            for s in container.streams.video
        ):
            return None
        stream = sound_stream(container, path)
        zero_s, tick_s = (container.start_time or 0) / av.time_base, float(stream.time_base)
        length_s = (container.duration or 0) / av.time_base
    index = packet_index(path)
    stretches = [(index.first_s - zero_s, 0.0)]
    for stamp, first, last in zip(index.stamps, index.starts, index.starts[1:], strict=False):
        time_s, our_s = stamp * tick_s - zero_s, first / index.rate
        if last > first > 0 and time_s - our_s > stretches[-1][0] - stretches[-1][1] + _GAP_S:
            stretches.append((time_s, our_s))
    sound_end_s = stretches[-1][0] + index.starts[-1] / index.rate - stretches[-1][1]
    return Clock(tuple(stretches), max(length_s, sound_end_s))
