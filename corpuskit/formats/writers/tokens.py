"""The rows of the table of tokens: each with its context and its measurements."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval
from corpuskit.formats.writers.analysis import (
    STATES,
    Rows,
    landmark_units,
    rows_by_speaker,
    stops_of,
    windows,
)
from corpuskit.formats.writers.background import Speaker, Variant
from corpuskit.formats.writers.base import Item
from corpuskit.formats.writers.measures import Measures, Span
from corpuskit.formats.writers.rows import IntervalRow
from corpuskit.phonetics.context import TOUCH_S, Context, Speech
from corpuskit.phonetics.features import manner_of, phonation_of, place_of
from corpuskit.phonetics.landmark_tiers import CLOSURE, LANDMARK_TIERS, VOT, StopMeasures, read_stops
from corpuskit.phonetics.vowels import MIDDLE, POINTS, Vowel, VowelSpace

Row = dict[str, Any]  # None where there is no value
GEMINATE, FIRST_HALF = "geminate", "first half of a geminate"
_FORMANTS = (1, 2, 3)
_MEASURES = Measures._fields[:-1]
_TRACK = tuple(f"f{n}_{point}_hz" for point in POINTS for n in _FORMANTS)
_Z_MIDDLE = tuple(f"f{n}_z" for n in _FORMANTS)
_Z_TRACK = tuple(f"f{n}_{point}_z" for point in POINTS for n in _FORMANTS)
# No column is called `place` or `state`, which are common among the speakers' fields.
COLUMNS = (
    *IntervalRow._fields,
    *_MEASURES,
    *("review_state", "checked_by"),
    *("manner", "articulation", "phonation"),
    *Context._fields,
    *Variant._fields,
    *StopMeasures._fields,
    *("implausible", "implausible_reason", *_Z_MIDDLE, *_TRACK, *_Z_TRACK),
)


class Target(NamedTuple):
    """One unit of a speaker's tier, or several in a row."""

    speaker: Speaker
    tier: str
    start_s: float
    end_s: float


class _Token(NamedTuple):
    tier: str
    first: int
    last: int


def token_rows(item: Item) -> list[Row]:
    """A row for each interval and point of a recording, a speaker and a tier at a time."""
    return [
        row
        for speaker, rows in rows_by_speaker(item).items()
        for row in _Table(item, speaker, rows).rows(
            [_Token(tier, at, at) for tier in rows for at in range(len(rows[tier]))]
        )
    ]


def target_rows(item: Item, targets: Sequence[Target], *, praat: bool = True) -> list[Row | None]:
    """A row for each of the `targets`; None for one that the recording does not have.

    Without `praat`, pitch and formants are not measured.
    """
    found: dict[Target, Row] = {}
    for speaker, rows in rows_by_speaker(item).items():
        own = {t: token for t in targets if t.speaker == speaker and (token := _locate(rows, t))}
        found |= zip(own, _Table(item, speaker, rows).rows(list(own.values()), praat), strict=True)
    return [found.get(target) for target in targets]


def _locate(rows: Rows, target: Target) -> _Token | None:
    units = rows.get(target.tier, [])
    first, end = (
        bisect_left(units, time_s, key=lambda row: (row.start_s + row.end_s) / 2)
        for time_s in (target.start_s - TOUCH_S, target.end_s + TOUCH_S)
    )
    return _Token(target.tier, first, end - 1) if end > first else None


class _Table:
    """The rows of one speaker in one recording."""

    def __init__(self, item: Item, speaker: Speaker, rows: Rows) -> None:
        self._item, self._speaker, self._rows, self._known = item, speaker, rows, item.background
        self._units = {
            tier: [Interval(r.start_s, r.end_s, r.label) for r in own] for tier, own in rows.items()
        }
        self._speech = Speech(self._units, self._known.ipa, self._known.unknown.get(speaker, ()))

    def rows(self, tokens: Sequence[_Token], praat: bool = True) -> list[Row]:
        spans = [self._span(token) for token in tokens]
        measured: dict[Span, Measures] = {}
        for window in windows(self._item, self._speaker, self._rows, spans if praat else ()):
            measured |= window.measure()
        stops = self._stops({span for token, span in zip(tokens, spans, strict=True) if token.tier == PHONES})
        rows = []
        for token, span in zip(tokens, spans, strict=True):
            row, measures = self._described(token), measured.get(span, Measures())
            row.update(zip(_MEASURES, measures, strict=False))
            if token.tier == PHONES:
                row |= stops.get(span, StopMeasures())._asdict()
                if token.first == token.last:
                    row |= self._of_phone(row["label"], measures)
            rows.append({name: _plain(row.get(name)) for name in COLUMNS})
        return rows

    def _span(self, token: _Token) -> Span:
        return self._units[token.tier][token.first].start, self._units[token.tier][token.last].end

    def _described(self, token: _Token) -> Row:
        own, (start_s, end_s) = self._rows[token.tier][token.first : token.last + 1], self._span(token)
        confidences = [row.confidence for row in own if row.confidence is not None]
        row = own[0]._asdict() | self._speech.context(*token)._asdict()
        row |= {
            "label": " ".join(row.label for row in own),
            "end_s": end_s,
            "duration_s": end_s - start_s,
            "corrected": all(row.corrected for row in own),
            "confidence": min(confidences, default=None),
            "review_state": min((row.state for row in own), key=STATES.index),
            "checked_by": _names(row.checked_by for row in own),
        }
        words = self._speech.words_of(*token)
        if len(words) == 1 or token.tier in (WORDS, SYLLABLES, PHONES):
            row["word"] = " ".join(word.label for word in words) or None
        if len(words) == 1:
            row |= self._known.variants.get((self._speaker, words[0].start), Variant())._asdict()
        return row

    def _of_phone(self, label: str, measures: Measures) -> Row:
        phone = self._speech.in_ipa(label)
        row: Row = {
            "manner": manner_of(phone),
            "articulation": place_of(phone),
            "phonation": phonation_of(phone),
        }
        if measures.track_hz is not None:
            space = self._known.spaces.get(self._speaker) or VowelSpace()
            reason = space.fault(Vowel(phone, measures.track_hz, measures.voiced_share))
            scores = space.normalise(measures.track_hz)
            row |= {"implausible": bool(reason), "implausible_reason": reason or None}
            row.update(zip(_TRACK, measures.track_hz.ravel().tolist(), strict=True))
            row.update(zip(_Z_TRACK, scores.ravel().tolist(), strict=True))
            row.update(zip(_Z_MIDDLE, scores[MIDDLE].tolist(), strict=True))
        return row

    def _stops(self, spans: Collection[Span]) -> Mapping[Span, StopMeasures]:
        """The measures of the stops: from their tiers, or before `landmarks` has run, from the sound."""
        spoken = stops_of(self._item, self._rows)
        phones = self._speech.tiers[PHONES] if spoken else None
        halves = (
            [phones[phones.inside(stop.phone.start, stop.phone.end)] for stop in spoken] if phones else []
        )
        parts = [
            [stop.phone[:2], *(half[:2] for half in own)] for stop, own in zip(spoken, halves, strict=True)
        ]
        wanted = {stop for stop, own in zip(spoken, parts, strict=True) if any(span in spans for span in own)}
        tiers = {name: self._units[name] for name in LANDMARK_TIERS if name in self._units}
        if CLOSURE not in tiers and VOT not in tiers:
            tiers = landmark_units(self._item, self._speaker, spoken, wanted)
        found: dict[Span, StopMeasures] = {}
        for (whole, *own), measures in zip(parts, read_stops([s.phone for s in spoken], tiers), strict=True):
            if len(own) > 1:  # one closure and one burst, which must not count twice
                measures = measures._replace(stop_note=measures.stop_note or GEMINATE)
                found |= dict.fromkeys(own[:-1], StopMeasures(stop_note=FIRST_HALF))
            found |= dict.fromkeys([whole, *own[-1:]], measures)
        return found


def _names(authors: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, authors))) or None


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and math.isnan(value) else value
