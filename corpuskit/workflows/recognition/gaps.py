"""The gaps between a recording's lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from corpuskit.store.transcripts import Utterance

_MIN_LINE_S = 0.4


def outside(
    lines: Iterable[Utterance], taken: Sequence[Utterance], min_gap_s: float = 0.0
) -> Iterator[Utterance]:
    """Yield the parts of the lines that lie in gaps of at least `min_gap_s` between those `taken`."""
    gaps = list(gaps_between(taken, float("inf"), min_gap_s))
    for line in lines:
        for start_s, end_s in gaps:
            part = replace(line, start_s=max(line.start_s, start_s), end_s=min(line.end_s, end_s))
            if part == line or part.end_s - part.start_s >= _MIN_LINE_S:
                yield part


def gaps_between(lines: Sequence[Utterance], end_s: float, min_gap_s: float) -> Iterator[tuple[float, float]]:
    reached_s = 0.0
    for line in (*sorted(lines, key=lambda line: line.start_s), Utterance(end_s, end_s, "")):
        if line.start_s - reached_s >= min_gap_s:
            yield reached_s, line.start_s
        reached_s = max(reached_s, line.end_s)
