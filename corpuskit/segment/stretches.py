"""Cutting long audio at its pauses into stretches of bounded length."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit.audio.signal import Audio

_STEP_S = 0.01
_PAUSE_SCALES = (5, 21, 61)  # in frames: a long pause is quiet at every scale, a stop closure only at one
_SHORTEST_SHARE = 0.25  # of the longest stretch, so that none is a scrap


def cut_at_pauses(audio: Audio, max_s: float) -> list[tuple[float, float]]:
    """The start and end of stretches that tile `audio`, each at most `max_s` long."""
    starts = [start_s for start_s, _ in stream_stretches([audio], max_s)]
    return list(zip(starts, [*starts[1:], audio.duration_s], strict=True)) if starts else []


def stream_stretches(blocks: Iterable[Audio], max_s: float) -> Iterator[tuple[float, Audio]]:
    """The stretches of `cut_at_pauses`, each with its start, from consecutive blocks of any size."""
    if not max_s >= 10 * _STEP_S:
        raise ValueError(f"a stretch must be allowed {10 * _STEP_S} s or more")
    held, passed, rate = np.zeros(0, np.float32), 0, 1

    def take(keep: float) -> Iterator[tuple[float, Audio]]:
        nonlocal held, passed
        while len(held) > keep:
            size = _first_cut(held, rate, math.floor(max_s * rate))
            yield passed / rate, Audio(held[:size], rate)
            held, passed = held[size:], passed + size

    for block in blocks:
        held, rate = np.concatenate([held, block.samples]) if len(held) else block.samples, block.rate
        yield from take(keep=(1 + _SHORTEST_SHARE) * max_s * rate)
    yield from take(keep=0)


def loudness(power: np.ndarray) -> np.ndarray:
    """A log level for each 10 ms of `power` (frames,), lowest in the middle of long pauses."""
    power = power.astype(np.float64)
    floor = 1e-6 * power.mean() + 1e-20
    return np.sum([np.log(uniform_filter1d(power, size) + floor) for size in _PAUSE_SCALES], axis=0)


def _first_cut(samples: np.ndarray, rate: int, longest: int) -> int:
    if len(samples) <= longest:
        return len(samples)
    step, shortest = round(_STEP_S * rate), int(_SHORTEST_SHARE * longest)
    frames = min(len(samples), longest + shortest) // step
    power = samples[: frames * step].reshape(frames, step).var(axis=1)
    first, last = math.ceil(shortest / step), frames - math.ceil(shortest / step)
    candidates = loudness(power)[first:last]
    quietest = np.flatnonzero(candidates <= candidates.min() + 1e-3)
    last_pause = np.split(quietest, np.flatnonzero(np.diff(quietest) > 1) + 1)[-1]  # digital silence ties
    return (first + int(last_pause[len(last_pause) // 2])) * step
