"""MP3 files and videos with a burst of noise, and marks put on it where Praat or a player shows it."""

from fractions import Fraction

import av
import numpy as np
import parselmouth
import pympi

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import write_textgrid


def burst(rate, at_s=1.0, seconds=3.0):
    samples = np.zeros(round(seconds * rate), np.float32)
    times = np.arange(rate // 2) / rate
    samples[round(at_s * rate) :][: len(times)] = 0.5 * np.cos(2 * np.pi * (400 + 900 * times) * times)
    return samples


def onset(samples, rate):
    return np.argmax(np.abs(samples) > 0.2) / rate


def encode(path, codec, rate, pieces, *, picture_s=0, options=None):
    """`pieces` are samples by the time at which a player plays them."""
    path.parent.mkdir(exist_ok=True)
    with av.open(str(path), "w", options=options or {}) as file:
        video = picture_s and file.add_stream("mpeg4", rate=5, width=32, height=32, pix_fmt="yuv420p")
        sound = file.add_stream(codec, rate=rate, layout="mono", bit_rate=48000)
        for number in range(5 * picture_s):
            frame = av.VideoFrame(32, 32, "yuv420p")
            frame.pts = number
            file.mux(video.encode(frame))
        file.mux(video.encode() if video else [])
        for start_s, samples in pieces.items():
            frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
            frame.sample_rate, frame.pts, frame.time_base = rate, round(start_s * rate), Fraction(1, rate)
            file.mux(sound.encode(frame))
        file.mux(sound.encode())
    return path


def mark_in_praat(medium, path):
    sound = parselmouth.Sound(str(medium))
    start = onset(sound.values[0], sound.sampling_frequency)
    tier = Tier.from_units("words", [Interval(start, start + 0.5, "आ")], end=sound.duration)
    write_textgrid(path, Annotation((tier,), sound.duration))


def mark_in_elan(path, media, *starts_s):
    document = pympi.Eaf()
    for name, origin_ms in media.items():
        kind = "audio/x-wav" if name.endswith("wav") else "video/mp4"
        document.add_linked_file(f"file:///D:/{name}", mimetype=kind, time_origin=origin_ms)
    document.add_tier("words")
    for start_s in starts_s:
        document.add_annotation("words", round(1000 * start_s), round(1000 * start_s) + 400, "आ")
    document.to_file(path)
