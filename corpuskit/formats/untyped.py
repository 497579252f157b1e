"""Stretches that a person has cut in Praat and not yet typed."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.audio.decode import stream_audio
from corpuskit.formats.elan import UNTYPED

_RATE, _FRAME = 8000, 160
_FRAME_S = _FRAME / _RATE
_MIN_LOUD = 0.2  # of an utterance's frames; a pause with a breath or a knock has fewer
_SMOOTH_FRAMES, _NEAR_FRAMES = 5, 200
_MIN_RANGE_DB = 10.0


def with_untyped(annotation: Annotation, audio: Path) -> Annotation:
    """The annotation with `UNTYPED` on each empty interval that is an utterance.

    A TextGrid's pauses are empty too. Only beside another empty interval was one cut on purpose, and the
    sound tells which of them hold speech. One that mostly spans other tiers' shorter ones is their turn.
    """
    tiers = [tier for tier in annotation.tiers if isinstance(tier, Tier)]
    cuts = [
        {one for pair in pairwise(tier.intervals) if not any(x.label.strip() for x in pair) for one in pair}
        for tier in tiers
    ]
    if not any(cuts):
        return annotation
    loud = _loud_frames(audio)
    spoken = [{one for one in own if _share(loud, one) > _MIN_LOUD} for own in cuts]
    lengths = [_lengths([*tier.units, *own], len(loud)) for tier, own in zip(tiers, spoken, strict=True)]
    marked = {}
    for tier, own, mine in zip(tiers, spoken, lengths, strict=True):
        theirs = np.min([np.full(len(loud), np.inf), *(x for x in lengths if x is not mine)], axis=0)
        taken = loud & (theirs < 0.95 * mine)
        own = {one for one in own if _share(taken, one) < _share(loud, one) / 2}
        intervals = (one._replace(label=UNTYPED) if one in own else one for one in tier.intervals)
        marked[id(tier)] = replace(tier, intervals=tuple(intervals))
    return replace(annotation, tiers=tuple(marked.get(id(tier), tier) for tier in annotation.tiers))


def _loud_frames(audio: Path) -> np.ndarray:
    """Whether each frame is nearer to the speech around it than to the pauses. Shape (frames,)."""
    from scipy import ndimage  # slow to load

    blocks = (block.samples for block in stream_audio(audio, rate=_RATE))
    power = [np.square(x[: len(x) // _FRAME * _FRAME]).reshape(-1, _FRAME).mean(axis=1) for x in blocks]
    level_db = 10 * np.log10(np.concatenate([*power, [0.0]]) + 1e-8)
    smooth_db = ndimage.median_filter(level_db, _SMOOTH_FRAMES)
    floor_db = ndimage.minimum_filter1d(smooth_db, _NEAR_FRAMES)
    peak_db = ndimage.maximum_filter1d(smooth_db, _NEAR_FRAMES)
    loud: np.ndarray = level_db > floor_db + np.maximum(_MIN_RANGE_DB, (peak_db - floor_db) / 2)
    return loud


def _frames(interval: Interval) -> slice:
    return slice(max(0, round(interval.start / _FRAME_S)), max(0, round(interval.end / _FRAME_S)))


def _share(flags: np.ndarray, interval: Interval) -> float:
    own = flags[_frames(interval)]
    return float(own.mean()) if len(own) else 0.0


def _lengths(intervals: list[Interval], frames: int) -> np.ndarray:
    """The duration of the interval that covers each frame, or infinity. Shape (frames,)."""
    lengths = np.full(frames, np.inf)
    for interval in intervals:
        lengths[_frames(interval)] = interval.duration
    return lengths
