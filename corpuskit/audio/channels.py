"""Telling from loudness alone whether each speaker has a channel of their own, and which."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from typing import TypeVar

import numpy as np

STEP_S = 0.05
MIN_SEPARATION_DB = 5.0  # by which a speaker stands out more on their own channel than on any other
_SPEECH_DB = 12.0  # above a channel's quietest frames
_RANGE_DB = 30.0  # below the loudest, within which a frame counts as speech
_FAINT_SPEECH_DB, _FAINT_RANGE_DB = 6.0, 45.0  # the same two, of a murmur
_ABOVE_LEAK_DB = 8.0
_FADE_DB = 3.0  # a step, by which a room's echo dies away at the least
_MIN_S = 0.4
_MIN_SHARE = 0.03  # of the speech, that a second voice must have

Key = TypeVar("Key")
Spans = Sequence[tuple[float, float]]


def channel_levels(blocks: Iterable[np.ndarray], rate: int) -> np.ndarray:
    """Measure decibels (steps, channels) of the samples' differences, which leave out rumble and offsets."""
    size, rest, powers = STEP_S * rate, None, []
    done = 0
    for block in blocks:
        rest = block if rest is None else np.concatenate([rest, block])
        first = round(done * size)
        count = int((first + len(rest) - 1) // size) - done
        if count > 0:
            edges = np.round((done + np.arange(count + 1)) * size).astype(int) - first
            squares = np.square(np.diff(rest[: edges[-1] + 1], axis=0))
            powers.append(np.add.reduceat(squares, edges[:-1]) / size)
            rest, done = rest[edges[-1] :], done + count
    return 10 * np.log10(np.concatenate(powers) + 1e-10) if powers else np.zeros((0, 1))


def _speaking(levels: np.ndarray, above_db: float = _SPEECH_DB, range_db: float = _RANGE_DB) -> np.ndarray:
    """Mark the steps (steps, channels) above each channel's own noise. A dead or humming one has none."""
    quiet, loud = np.percentile(levels, [5, 99], axis=0)
    return levels > np.maximum(quiet + above_db, loud - range_db)


def _advantages(levels: np.ndarray, speaking: np.ndarray) -> np.ndarray:
    """The decibels (channels, channels) by which each leads each other when its own voice speaks."""
    differences = (levels[own, first, None] - levels[own] for first, own in enumerate(speaking.T))
    return np.array([np.percentile(one, 100 * (1 - _MIN_SHARE), axis=0) for one in differences])


def voiced_channels(levels: np.ndarray, margin_db: float = 2 * MIN_SEPARATION_DB) -> list[int]:
    """The channels, from 1, that each lead for a time, if two or more do.

    Neither gains nor voices need be equally loud: a channel leads another when the difference of their levels
    is `margin_db` from the middle of its range.
    """
    speaking = _speaking(levels) if len(levels) else np.zeros_like(levels, bool)
    live = np.flatnonzero(speaking.sum(axis=0) * STEP_S >= _MIN_S)
    if len(live) < 2:
        return []
    levels, speaking = levels[:, live], speaking[:, live]
    advantages = _advantages(levels, speaking)
    middles = (advantages - advantages.T) / 2
    np.fill_diagonal(middles, -np.inf)
    margins = np.column_stack([(levels[:, [n]] - levels - middles[n]).min(axis=1) for n in range(len(live))])
    leads = speaking & (margins >= margin_db)
    enough = leads.sum(axis=0) >= max(_MIN_S / STEP_S, _MIN_SHARE * speaking.any(axis=1).sum())
    return (live[enough] + 1).tolist() if enough.sum() > 1 else []


def own_voices(levels: np.ndarray) -> np.ndarray:
    """Mark where (steps, channels) each holds more than the others leak into it. Each must have a voice."""
    speaking = _speaking(levels, _FAINT_SPEECH_DB, _FAINT_RANGE_DB)
    alone = _speaking(levels)
    advantages = _advantages(levels, alone)
    separations = advantages + advantages.T
    # The usual leak is measured where the other voice plainly leads, and rings on in the room.
    fading = [np.pad(levels, ((n, 0), (0, 0)), "edge")[: len(levels)] - n * _FADE_DB for n in range(8)]
    ringing = np.max(fading, axis=0)
    for mine, theirs in permutations(range(levels.shape[1]), 2):
        difference = levels[:, theirs] - levels[:, mine]
        leading = alone[:, theirs] & (difference >= advantages[theirs, mine] - separations[theirs, mine] / 2)
        leak = ringing[:, theirs] - np.median(difference[leading])
        speaking[:, mine] &= levels[:, mine] > leak + min(_ABOVE_LEAK_DB, separations[theirs, mine] / 3)
    return speaking


def own_channels(levels: np.ndarray, spans: Mapping[Key, Spans]) -> dict[Key, int]:
    """Each speaker's channel, from 1: where they stand out most from the others. Empty if there is none.

    A lone speaker is compared with what lies between their spans, which may be an interviewer.
    """
    if not len(levels) or not spans or (len(spans) == 1 and not voiced_channels(levels)):
        return {}
    active = np.zeros((max(len(spans), 2), len(levels)), bool)
    for row, own in zip(active, spans.values(), strict=False):
        for start_s, end_s in own:
            row[round(start_s / STEP_S) : round(end_s / STEP_S)] = True
    if len(spans) == 1:
        active[1] = ~active[0]
        if voiced_channels(levels[active[0]]):  # the spans hold both voices, under one name or none
            return {}
    speaking = _speaking(levels)
    active &= speaking.any(axis=1)
    alone = active & (active.sum(axis=0) == 1)
    frames = [a if a.sum() * STEP_S >= _MIN_S else b for a, b in zip(alone, active, strict=True)]
    speakers = [index for index, own in enumerate(frames) if own.any()]
    if len(speakers) < 2:
        return {}
    level = np.array([np.percentile(levels[frames[index]], 75, axis=0) for index in speakers])
    presence = np.array([speaking[frames[index]].mean(axis=0) for index in speakers])
    advantage = level - level.mean(axis=0)
    found = {}
    for index, own, present in zip(speakers, advantage, presence, strict=True):
        second, best = np.argsort(own)[-2:]
        if own[best] - own[second] >= MIN_SEPARATION_DB and present[best] >= 0.5 * present.max():
            found[index] = int(best) + 1
    if len(set(found.values())) < 2:
        return {}
    return {key: found[index] for index, key in enumerate(spans) if index in found}
