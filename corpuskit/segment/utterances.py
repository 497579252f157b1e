"""Grouping speech into utterances, and saying why there are more or fewer than a list calls for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from corpuskit.annotation import Tier

Span = tuple[float, float]
_MOST_SHOWN = 5


@dataclass(frozen=True)
class SplitSettings:
    min_pause_s: float = 0.4
    max_length_s: float = 8.0
    pad_s: float = 0.15

    def __post_init__(self) -> None:
        if min(self.min_pause_s, self.pad_s) < 0:
            raise ValueError("durations cannot be negative")
        if self.longest_speech_s < 0.5:
            raise ValueError("the greatest length must leave half a second between the paddings")

    @property
    def longest_speech_s(self) -> float:
        return self.max_length_s - 2 * self.pad_s


def find_utterances(speech: Tier, settings: SplitSettings) -> list[Span]:
    """Cut at every pause of `min_pause_s`, and at the longest shorter ones wherever the rest is too long."""
    units = speech.units
    pauses = np.array([after.start - before.end for before, after in pairwise(units)])
    cuts = [0, *(1 + np.flatnonzero(pauses >= settings.min_pause_s)).tolist(), len(units)]
    groups, spans = list(pairwise(cuts)) if units else [], []
    while groups:
        first, last = groups.pop()
        start, end = units[first].start, units[last - 1].end
        if end - start <= settings.longest_speech_s or last - first == 1:
            spans.append((start, end))
        else:
            middle = first + 1 + int(np.argmax(pauses[first : last - 1]))
            groups += [(first, middle), (middle, last)]
    return sorted(spans)


def padded(spans: Sequence[Span], pad_s: float, end_s: float) -> list[Span]:
    """Each span with a margin, which reaches at most halfway to its neighbour."""
    limits = [0.0, *((before[1] + after[0]) / 2 for before, after in pairwise(spans)), end_s]
    return [
        (max(low, round(start - pad_s, 3)), min(high, round(end + pad_s, 3)))
        for (start, end), (low, high) in zip(spans, pairwise(limits), strict=False)
    ]


def explain_count(speech: Tier, spans: Sequence[Span], expected: int) -> str:
    """Say where to listen, and which setting would give the `expected` count."""
    if not spans:
        return "Check that it is the right recording."
    hints, shown = [], min(abs(len(spans) - expected), _MOST_SHOWN)
    if len(spans) % expected == 0:
        hints.append(f"If each item was said {len(spans) // expected} times as often, give --repeats.")
    by_length = sorted(range(len(spans)), key=lambda i: spans[i][1] - spans[i][0])
    if len(spans) > expected:
        by_pause = sorted(range(1, len(spans)), key=lambda i: spans[i][0] - spans[i - 1][1])
        hints.append(f"Shortest, so perhaps a noise: {_places(spans, by_length[:shown])}.")
        hints.append(
            f"After the shortest pause, so perhaps part of an item: {_places(spans, by_pause[:shown])}."
        )
    else:
        hints.append(f"Longest, so perhaps two items: {_places(spans, by_length[::-1][:shown])}.")
    pauses = sorted((after.start - before.end for before, after in pairwise(speech.units)), reverse=True)
    if expected <= len(pauses) + 1:
        wider, narrower = [(pauses[0] + 1) if pauses else 1, *pauses, 0][expected - 1 : expected + 1]
        if wider - narrower >= 0.02:
            hints.append(f"--min-pause {(wider + narrower) / 2:.2f} would make the counts agree.")
    return " ".join(hints)


def _places(spans: Sequence[Span], chosen: Sequence[int]) -> str:
    return ", ".join(f"number {i + 1} at {spans[i][0]:.1f} s" for i in sorted(chosen))
