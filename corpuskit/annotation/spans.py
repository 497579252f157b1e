"""Stretches of time, as ordered pairs that do not overlap."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from corpuskit.annotation.compare import UNMOVED_S

Span = tuple[float, float]
Spans = tuple[Span, ...]


def united(spans: Iterable[Span]) -> Spans:
    """Those that overlap as one. Those that only touch stay apart, since the time between may count."""
    result: list[Span] = []
    for start, end in sorted(spans):
        if result and start < result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((start, end))
    return tuple(result)


def overlaps(spans: Sequence[Span], start: float, end: float) -> bool:
    """Whether a span reaches into the stretch; or, for a stretch of no length, has it inside."""
    index = bisect_right(spans, start + UNMOVED_S, key=lambda span: span[1])
    return index < len(spans) and spans[index][0] < end - UNMOVED_S


def inside(spans: Sequence[Span], time: float) -> bool:
    """A span's own ends are not inside it."""
    return overlaps(spans, time, time)


def without(spans: Iterable[Span], holes: Sequence[Span]) -> Spans:
    """Less the insides of the holes. Where two holes touch, a span of no length is left."""
    result: list[Span] = []
    for start, end in spans:
        for first, last in holes[bisect_right(holes, start, key=lambda hole: hole[1]) :]:
            if first >= end:
                break
            if first >= start:
                result.append((start, first))
            start = last
        if start <= end:
            result.append((start, end))
    return tuple(result)


def with_length(spans: Iterable[Span]) -> Spans:
    return tuple((start, end) for start, end in spans if end - start > UNMOVED_S)
