"""Each segmentation method's speed on one core, beside Praat's silence detector.

python -m benchmarks.methods_speed [--write]
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import parselmouth
from parselmouth.praat import call
from threadpoolctl import threadpool_limits

from benchmarks.measure import cpu_time
from benchmarks.methods import Rows, markdown, publish
from benchmarks.mixtures import RATE, recordings
from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio.decode import read_audio
from corpuskit.audio.denoise import denoise
from corpuskit.audio.signal import Audio
from corpuskit.segment.registry import get_method, method_names

DURATION_S = 120


def real_time_factor(work: Callable[[Audio], object], audio: Audio) -> float:
    """The best of three, so that loading and compiling do not count. Copies defeat a method's cache."""
    return DURATION_S / min(cpu_time(partial(work, Audio(audio.samples.copy(), RATE)))[1] for _ in range(3))


def praat_silences(audio: Audio) -> object:
    return call(
        parselmouth.Sound(audio.samples, RATE), "To TextGrid (silences)", 100, 0, -25, 0.1, 0.1, "", "speech"
    )


def speeds(names: list[str]) -> Rows:
    samples = np.concatenate(
        [read_audio(path, rate=RATE).samples for path in recordings("english-gold", "test")]
    )
    audio = Audio(samples[: DURATION_S * RATE], RATE)
    phrases = Tier.from_spans(SPEECH, [(time, time + 3) for time in range(0, DURATION_S, 3)], end=DURATION_S)
    jobs: dict[str, Callable[[Audio], object]] = {"denoise": denoise}
    for method in map(get_method, names):
        tier, within = (SPEECH, None) if SPEECH in method.tiers else (method.tiers[-1], phrases)
        jobs[method.name] = lambda x, m=method, t=tier, w=within: m.find(x, m.defaults[t], w)
    praat = real_time_factor(praat_silences, audio)
    yield "Method", "Times real time", "Speed against Praat's"
    yield "Praat's silences", round(praat), "1.00"
    for name, work in jobs.items():
        speed = real_time_factor(work, audio)
        yield name, round(speed), f"{speed / praat:.2f}"


if __name__ == "__main__":
    with threadpool_limits(1):
        publish("speed", markdown(speeds(method_names())))
