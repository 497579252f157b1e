"""Measuring a recording a window at a time, each speaker on their own channel and in their own ranges."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from corpuskit.annotation import PHONES, Interval
from corpuskit.audio.decode import read_audio
from corpuskit.edits.units import State, Unit
from corpuskit.formats.writers.background import Speaker
from corpuskit.formats.writers.base import Item
from corpuskit.formats.writers.measures import Measures, Span, Voice, measure
from corpuskit.formats.writers.rows import IntervalRow, rows_with_units
from corpuskit.phonetics import stops
from corpuskit.phonetics.features import features_of
from corpuskit.phonetics.landmark_tiers import as_tiers

WHOLE_S = 60.0  # a longer file is analysed in windows, and a longer interval is not measured
WINDOW_S, MARGIN_S = 20.0, 1.0

AUTOMATIC, PARTLY, CHECKED, PLACED = STATES = ("automatic", "partly checked", "checked", "placed")


class StatedRow(NamedTuple):
    """An `IntervalRow`, with one of `STATES` and the person behind it."""

    recording: str
    speaker: Speaker
    split: str | None
    tier: str
    label: str
    word: str | None
    start_s: float
    end_s: float
    duration_s: float
    corrected: bool
    confidence: float | None
    state: str
    checked_by: str | None


Rows = dict[str, list[StatedRow]]  # by tier, in order of time


class Window(NamedTuple):
    """A stretch of one speaker's sound, and the spans to measure in it. `vowels` has their phones in IPA."""

    audio: Path
    channel: int | None
    start_s: float
    end_s: float
    voice: Voice
    spans: Sequence[Span]
    vowels: Mapping[Span, str]

    def measure(self) -> dict[Span, Measures]:
        audio = read_audio(self.audio, start_s=self.start_s, end_s=self.end_s, channel=self.channel)
        found = measure(audio, self.start_s, self.spans, self.voice, self.vowels)
        return dict(zip(self.spans, found, strict=True))


def rows_by_speaker(item: Item) -> dict[Speaker, Rows]:
    """The intervals and points of a recording, for each speaker and tier."""
    grouped: dict[Speaker, Rows] = {}
    for row, unit in rows_with_units(item):
        grouped.setdefault(row.speaker, {}).setdefault(row.tier, []).append(
            StatedRow(*row, *_state(row, unit))
        )
    for rows in (rows for tiers in grouped.values() for rows in tiers.values()):
        rows.sort(key=lambda row: row.start_s)
    return grouped


def _state(row: IntervalRow, unit: Unit | None) -> tuple[str, str | None]:
    if unit is None or not unit.has_hand_work:
        return CHECKED if row.corrected else AUTOMATIC, None
    is_placed = State.PLACED in (unit.start_state, unit.end_state, unit.label_state)
    return (PLACED if is_placed else CHECKED) if row.corrected else PARTLY, unit.author or None


def windows(item: Item, speaker: Speaker, rows: Rows, wanted: Iterable[Span]) -> Iterator[Window]:
    """The windows that hold the `wanted` spans.

    They are laid out by all the speaker's `rows`, so that a token has the same values in every table.
    """
    is_whole = item.info.duration_s <= WHOLE_S  # then the frames are those of Praat itself

    def by_window(spans: Iterable[Span]) -> dict[float, list[Span]]:
        grouped = defaultdict(list)
        for span in sorted(set(spans)):
            if span[1] - span[0] <= WHOLE_S:
                grouped[0 if is_whole else span[0] // WINDOW_S].append(span)
        return grouped

    everything = by_window((row.start_s, row.end_s) for tier in rows.values() for row in tier)
    phones = {(r.start_s, r.end_s): item.background.ipa.get(r.label, r.label) for r in rows.get(PHONES, ())}
    voice = item.background.voices.get(speaker, Voice())
    for number, spans in by_window(wanted).items():
        held = [*everything.get(number, ()), *spans]
        start_s = 0.0 if is_whole else max(0.0, min(held)[0] - MARGIN_S)
        end_s = item.info.duration_s if is_whole else max(end for _, end in held) + MARGIN_S
        vowels = {span: phones[span] for span in spans if "vowel" in features_of(phones.get(span, ""))}
        yield Window(item.audio, item.channels.get(speaker), start_s, end_s, voice, spans, vowels)


def stops_of(item: Item, rows: Rows) -> list[stops.Stop]:
    """The stops among one speaker's rows, labelled in IPA."""
    ipa = item.background.ipa
    return stops.stops_among(
        [Interval(r.start_s, r.end_s, ipa.get(r.label, r.label)) for r in rows.get(PHONES, ())]
    )


def landmark_units(
    item: Item, speaker: Speaker, spoken: Sequence[stops.Stop], wanted: Collection[stops.Stop] | None = None
) -> dict[str, list[Interval]]:
    """The tiers of landmarks for a speaker's stops; with `wanted`, only for the windows that hold those."""
    found = []
    for _, group in groupby(spoken, key=lambda stop: stop.phone.start // WHOLE_S):
        near = list(group)
        if wanted is None or any(stop in wanted for stop in near):
            start_s, end_s = max(0, int(near[0].phone.start - MARGIN_S)), near[-1].phone.end + MARGIN_S
            channel = item.channels.get(speaker)
            audio = read_audio(item.audio, rate=stops.RATE, start_s=start_s, end_s=end_s, channel=channel)
            found += [(stop.phone, stops.find_landmarks(audio, start_s, stop)) for stop in near]
    return as_tiers(found)
