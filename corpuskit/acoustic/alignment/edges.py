"""Where utterances begin and end: times for turns that have none, and better ones where they cut a word.

Each doubtful edge is a `Probe`: the words on both sides of it, aligned together in one window.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.long.aligner import SENTENCES_S
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation import WORDS, frames_to_seconds

REACH_S = 0.5  # how far an edge may be off
MARGIN_S = 0.25  # of a pause, that a turn is given on either side
TOLERANCE_S = 0.05  # a word that runs over by less may as well be the aligner's error
MIN_LENGTH_S = 0.05

Span = tuple[float, float]


class Segment(NamedTuple):
    """An utterance. `is_loose` tells of its start and its end whether they may be moved outwards."""

    start_s: float
    end_s: float
    speaker: Hashable
    channel: int | None
    is_loose: tuple[bool, bool]
    has_text: bool = True


class Probe(NamedTuple):
    """The end of stretch `before` and the start of stretch `after`. Either may be missing."""

    before: int | None
    after: int | None
    start_s: float
    end_s: float


class Location(NamedTuple):
    """Where the words of a text were found. An edge is not sure if the word at it was not."""

    start_s: float
    end_s: float
    is_sure: tuple[bool, bool]


def locate(aligner: Aligner, task: tuple[Speech, float, Sequence[int]]) -> list[Location | None]:
    """Where each of several texts is said, given their speech, its start, and the number of words in each."""
    speech, start_s, counts = task
    is_short = speech.frames * aligner.model.pipeline.step_s < SENTENCES_S
    alignment = (aligner.align_roughly if is_short else aligner.align)(speech.words, speech.load())
    if alignment is None:
        return [None] * len(counts)
    spans = _word_spans(alignment, speech, aligner.model.pipeline.step_s)
    found: list[Location | None] = []
    for first, last in pairwise([0, *accumulate(counts)]):
        own = [spans[word] for word in range(first, last) if word in spans]
        sure = (first in spans, last - 1 in spans)
        found.append(Location(start_s + own[0][0], start_s + own[-1][1], sure) if own else None)
    return found


def _word_spans(alignment: Alignment, speech: Speech, step_s: float) -> dict[int, Span]:
    times = frames_to_seconds(alignment.edges, step_s).tolist()
    groups = alignment.groups(speech.words)[WORDS]
    return {alignment.units[first].word: (times[first], times[last]) for first, last, _ in groups}


def turn_spans(located: Sequence[Location | None], start_s: float, end_s: float) -> list[Span]:
    """Spans in order that do not overlap. Turns that were not heard share what lies between the others."""
    known = [(index, one) for index, one in enumerate(located) if one]
    starts, ends = [start_s] * len(located), [end_s] * len(located)
    opening, closing = (
        (-1, Location(start_s, start_s, (True, True))),
        (len(located), Location(end_s, end_s, (True, True))),
    )
    for (i, before), (j, after) in pairwise([opening, *known, closing]):
        gap_s, missing = after.start_s - before.end_s, j - i - 1
        share_s = gap_s / 2 if missing == 0 else gap_s / 10
        share_s = gap_s if missing == 0 and (i < 0 or j == len(located)) else share_s
        left = before.end_s + (min(share_s, MARGIN_S) if before.is_sure[1] else share_s) * (i >= 0)
        right = after.start_s - (min(share_s, MARGIN_S) if after.is_sure[0] else share_s) * (j < len(located))
        if i >= 0:
            ends[i] = left
        if j < len(located):
            starts[j] = right
        for number in range(missing):
            starts[i + 1 + number] = left + (right - left) * number / missing
            ends[i + 1 + number] = left + (right - left) * (number + 1) / missing
    return _in_order(list(zip(starts, ends, strict=True)), start_s, end_s)


def _in_order(spans: list[Span], start_s: float, end_s: float) -> list[Span]:
    """Order the spans and give each some room, taken from its neighbours where need be."""
    least_s = min(MIN_LENGTH_S, (end_s - start_s) / len(spans))
    ordered, reached = [], start_s
    for left, (first, last) in zip(range(len(spans), 0, -1), spans, strict=True):
        first = min(max(first, reached), end_s - left * least_s)
        reached = min(max(last, first + least_s), end_s - (left - 1) * least_s)
        ordered.append((round(first, 6), round(reached, 6)))
    return ordered


def inner_voices(segments: Sequence[Segment]) -> list[int]:
    """Number each of the ordered segments: 0, or 1 and up if it lies deep inside another of its speaker.

    They are in order.
    """
    ends: dict[Hashable, list[float]] = {}
    voices = []
    for one in segments:
        own = ends.setdefault(one.speaker, [])
        voice = next((n for n, end_s in enumerate(own) if end_s < one.end_s + REACH_S), len(own))
        if one.has_text:
            own[voice : voice + 1] = [max([one.end_s, *own[voice : voice + 1]])]
        voices.append(voice if one.has_text else 0)
    return voices


def find_probes(segments: Sequence[Segment], end_s: float) -> Iterator[Probe]:
    """The probes for overlaps of one speaker's ordered segments, and for loose edges that no voice covers."""
    previous: dict[Hashable, int] = {}
    for index, one in enumerate(segments):
        if one.has_text:
            before = previous.get(one.speaker)
            if before is not None and segments[before].end_s > one.start_s:
                yield Probe(before, index, segments[before].start_s, max(one.end_s, segments[before].end_s))
            previous[one.speaker] = index
    for channel in dict.fromkeys(one.channel for one in segments):
        last: int | None = None  # the stretch that reaches furthest
        audible = [i for i, one in enumerate(segments) if channel in (one.channel, None) or not one.channel]
        for following in (*audible, None):
            yield from _around_gap(segments, last, following, channel, end_s)
            if following is not None and (last is None or segments[following].end_s > segments[last].end_s):
                last = following


def _around_gap(
    segments: Sequence[Segment], i: int | None, j: int | None, channel: int | None, end_s: float
) -> Iterator[Probe]:
    before = Segment(0.0, 0.0, None, None, (False, False), False) if i is None else segments[i]
    after = Segment(end_s, end_s, None, None, (False, False), False) if j is None else segments[j]
    gap_s = after.start_s - before.end_s
    ends, starts = (
        before.is_loose[1] and before.channel == channel,
        after.is_loose[0] and after.channel == channel,
    )
    if gap_s < 0 or not (ends or starts):
        return
    if gap_s < REACH_S and before.has_text and after.has_text and before.channel == after.channel:
        yield Probe(i, j, before.start_s, after.end_s)
    elif gap_s > 2 * TOLERANCE_S:
        room_s = min(REACH_S, gap_s / 2 if ends and starts else gap_s)
        yield from [Probe(i, None, before.start_s, before.end_s + room_s)] if ends else []
        yield from [Probe(None, j, after.start_s - room_s, after.end_s)] if starts else []


def settled(
    segments: Sequence[Segment], answers: Sequence[tuple[Probe, list[Location | None]]]
) -> list[Span]:
    """The spans after the probes. An edge that cuts no word and overlaps nothing stays exactly as it was."""
    starts, ends = [one.start_s for one in segments], [one.end_s for one in segments]
    for (i, j, from_s, to_s), located in answers:
        said_until = located[0].end_s if i is not None and located[0] and located[0].is_sure[1] else None
        said_from = located[-1].start_s if j is not None and located[-1] and located[-1].is_sure[0] else None
        if i is not None and j is not None:
            ends[i], starts[j] = _junction(segments[i], segments[j], said_until, said_from)
        # Sound that fills the whole window is someone else's, and no word's edge.
        elif i is not None and said_until and ends[i] + TOLERANCE_S < said_until < to_s - TOLERANCE_S:
            ends[i] = min(said_until + MARGIN_S, to_s)
        elif j is not None and said_from and from_s + TOLERANCE_S < said_from < starts[j] - TOLERANCE_S:
            starts[j] = max(said_from - MARGIN_S, from_s)
    spans = list(zip(starts, ends, strict=True))
    for speaker in dict.fromkeys(one.speaker for one in segments):
        own = [index for index, one in enumerate(segments) if one.speaker == speaker and one.has_text]
        times = [time for index in own for time in spans[index]]
        if times != sorted(times) or any(starts[index] == ends[index] for index in own):
            for index, span in zip(
                own, _in_order([spans[n] for n in own], min(times), max(times)), strict=True
            ):
                spans[index] = span
    return spans


def _junction(before: Segment, after: Segment, said_until: float | None, said_from: float | None) -> Span:
    """The end of the one, and the start of the other."""
    end_s, start_s = before.end_s, after.start_s
    if said_until is not None and said_from is not None:
        cut_s = (said_until + said_from) / 2
        runs_on = before.is_loose[1] and end_s + TOLERANCE_S < said_until < end_s + REACH_S
        starts_early = after.is_loose[0] and start_s - REACH_S < said_from < start_s - TOLERANCE_S
        if runs_on:
            end_s = round(min(cut_s, said_until + MARGIN_S), 6)
            return end_s, max(start_s, end_s)
        if starts_early:
            start_s = round(max(cut_s, said_from - MARGIN_S), 6)
            return min(end_s, start_s), start_s
    else:
        cut_s = (end_s + start_s) / 2
    return (round(min(max(cut_s, start_s), end_s), 6),) * 2 if end_s > start_s else (end_s, start_s)
