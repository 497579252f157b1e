"""The turns and lines of each voice, found from a recording's speech and embeddings."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from corpuskit.segment.diarization import clustering
from corpuskit.segment.diarization.clustering import UNKNOWN, Segments
from corpuskit.segment.diarization.embeddings import STEP_S, speech_steps, window_of
from corpuskit.segment.lines import MIN_PAUSE_S, Activity, group_lines, mask_of, outside, with_margins
from corpuskit.segment.utterances import Span, SplitSettings

_SEGMENTS = SplitSettings(min_pause_s=0, max_length_s=1.6, pad_s=0)
_SWITCH_COST, _UNBROKEN_SWITCH_COST = 2.0, 6.0


class Turn(NamedTuple):
    """A stretch of one voice. Voices count from 0."""

    start_s: float
    end_s: float
    voice: int


def find_turns(
    activity: Activity,
    embeddings: np.ndarray,
    between: np.ndarray,
    count: int | None = None,
    given: Sequence[Turn] = (),
    earlier: Sequence[Turn] = (),
) -> list[Turn]:
    """Give each stretch of speech its voice, and cut it where the voice changes.

    `embeddings` has shape (steps, dimensions), and `between` is that of their `Projection`. `given` turns are
    a person's, and stand. `earlier` ones were proposed before: voices keep those numbers, and where a person
    has corrected some of them, the rest are refined and not found anew.
    """
    spans = [unit[:2] for unit in activity.speech.units]
    pieces = np.array(group_lines(spans, activity.power, _SEGMENTS)).reshape(-1, 2)
    steps = np.flatnonzero(speech_steps(activity, len(embeddings)))
    taken = 1 + max((turn.voice for turn in (*given, *earlier)), default=UNKNOWN)
    if not len(steps):
        return [Turn(*span, 0) for span in spans]
    times_s, frames = (steps + 0.5) * STEP_S, embeddings[steps]
    pins, before = (_voices_at(turns, len(embeddings))[steps] for turns in (given, earlier))
    piece = np.searchsorted(pieces[:, 1], times_s).clip(max=len(pieces) - 1)
    is_first = np.diff(piece, prepend=-1) > 0
    follows_pause = is_first & (pieces[piece, 0] - pieces[piece - 1, 1] >= MIN_PAUSE_S)
    firsts = np.flatnonzero(is_first | (np.diff(pins, prepend=UNKNOWN) != 0))
    sizes = np.diff(firsts, append=len(steps))
    means = np.add.reduceat(frames, firsts) / sizes[:, None]
    segments = Segments(means, sizes * STEP_S, follows_pause[firsts], window_of(steps[firsts]), pins[firsts])

    labels = np.where(pins == UNKNOWN, before, pins)[firsts + sizes // 2]
    is_corrected = (pins != UNKNOWN).any() and (before != UNKNOWN).any()
    if is_corrected and count in (None, len(set(labels.tolist()) - {UNKNOWN})):
        labels = clustering.refine(segments, labels, between)
    else:
        labels = _renumbered(clustering.cluster(segments, between, count, taken), labels, segments, taken)

    voices, totals = clustering.centroids(segments, labels)
    scores = (frames @ voices.T - (voices**2).sum(axis=1) / 2) * STEP_S * clustering.ACOUSTIC_SCALE
    scores = clustering.pinned(np.where(totals > 0, scores, -np.inf), pins)
    path = clustering.viterbi(scores, np.where(follows_pause, _SWITCH_COST, _UNBROKEN_SWITCH_COST))
    if count and len(np.unique(path)) < len(np.unique(labels)):  # smoothing took a voice's only words
        path = np.repeat(labels, sizes)
    return _cut_by_voice(spans, times_s, path)


def lines_of(turns: Sequence[Turn], activity: Activity, taken: Sequence[Span] = ()) -> list[Turn]:
    """Cut each run of one voice's turns into lines of a few seconds, outside those that are `taken`."""
    settings = SplitSettings()
    lines = [
        Turn(*span, voice)
        for voice, run in groupby(turns, key=lambda turn: turn.voice)
        for span in group_lines(outside([turn[:2] for turn in run], taken), activity.power, settings)
    ]
    wide = with_margins([line[:2] for line in lines], taken, settings.pad_s, activity.speech.end)
    return [Turn(*span, line.voice) for span, line in zip(wide, lines, strict=True)]


def _voices_at(turns: Sequence[Turn], steps: int) -> np.ndarray:
    """The voice at each step; `UNKNOWN` where there is none, or more than one."""
    voices, counts = np.full(steps, UNKNOWN), np.zeros(steps, int)
    for voice in {turn.voice for turn in turns}:
        is_own = mask_of((turn[:2] for turn in turns if turn.voice == voice), steps, STEP_S)
        voices[is_own] = voice
        counts += is_own
    return np.where(counts == 1, voices, UNKNOWN)


def _renumbered(labels: np.ndarray, before: np.ndarray, segments: Segments, taken: int) -> np.ndarray:
    """Give each new cluster the number of the earlier voice that had most of its speech, if it is free."""
    new = [voice for voice in np.unique(labels).tolist() if voice >= taken]
    free = sorted(set(range(taken)) - set(labels.tolist()))
    shared = np.zeros((labels.max() + 1, taken + 1))
    np.add.at(shared, (labels, before), segments.durations_s)
    rows, columns = linear_sum_assignment(shared[np.ix_(new, free)], maximize=True)
    pairs = [(new[row], free[column]) for row, column in zip(rows, columns, strict=True)]
    heirs = {ours: theirs for ours, theirs in pairs if shared[ours, theirs] > shared[ours, :taken].sum() / 3}
    numbers, others = np.arange(labels.max() + 1), [voice for voice in new if voice not in heirs]
    numbers[[*heirs, *others]] = [*heirs.values(), *range(taken, taken + len(others))]
    return numbers[labels]


def _cut_by_voice(spans: Sequence[Span], times_s: np.ndarray, path: np.ndarray) -> list[Turn]:
    """`path` has the voice at each of `times_s`. A span that holds none of them goes with the next."""
    turns = []
    for start_s, end_s in spans:
        first, last = np.searchsorted(times_s, [start_s, end_s]).tolist()
        first = min(first, len(path) - 1)
        changes = first + 1 + np.flatnonzero(np.diff(path[first:last]))
        edges = [start_s, *np.round((times_s[changes - 1] + times_s[changes]) / 2, 3).tolist(), end_s]
        voices = path[[first, *changes]].tolist()
        turns += [Turn(*span, voice) for span, voice in zip(pairwise(edges), voices, strict=True)]
    return turns
