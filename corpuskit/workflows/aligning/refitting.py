"""Refitting the stale stretches of a speaker's tiers, and nothing else of them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.doubts import find_places
from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.mending import HandWork, Mending, Slot
from corpuskit.annotation import PHONES, WORDS, Interval, Tier
from corpuskit.annotation.agreement import Difference
from corpuskit.annotation.compare import UNMOVED_S, lacking
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.annotation.places import Place
from corpuskit.annotation.spans import Span, Spans, inside, overlaps, united
from corpuskit.store.recordings import Recording
from corpuskit.store.shelf import KINDS, units_in
from corpuskit.store.standing import Voice
from corpuskit.store.transcripts import Utterance
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.doubts import in_recording
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.report import Report

WINDOW_WORDS = 12  # after so many, a stretch is cut at the next boundary that stands
_MARGIN_S = 0.5  # of a pause beside a word whose place is known
_PHONE_S = 0.03  # the least room that a new word is given for each phone


@dataclass
class _Entry:
    """A word of the new tier: the unit that it was, if any, and the edges that stand."""

    line: int | None
    place: int | None  # in its line; None for a word that only the tier has
    unit: Interval | None
    is_new: bool = False
    is_stale: bool = False
    start: float | None = None
    end: float | None = None


class Refitted(NamedTuple):
    """The new tiers by kind, where each was changed, and the doubtful places of the new words."""

    tiers: dict[str, Tier]
    spans: dict[str, Spans]
    places: list[Place]


@dataclass
class Listener:
    """Keeps the last utterance that it heard, since the next refit is often in the same long one."""

    aligner: Aligner
    features: Features
    report: Report
    _last: dict[tuple[int, Utterance], tuple[StoredSpeech, np.ndarray] | None] = field(default_factory=dict)

    def hear(self, recording: Recording, line: Utterance) -> tuple[StoredSpeech, np.ndarray] | None:
        """With its frames as they are when it is aligned. None if it cannot be read, which is reported."""
        key, step_s = (recording.id, line), self.aligner.model.pipeline.step_s
        if key not in self._last:
            self._last = {key: None}
            for spoken in self.features.of([(recording, replace(line, text=""))], self.report):
                self._last[key] = spoken, as_aligned(spoken.speech.load(), step_s)
        return self._last[key]


@dataclass
class Refitter:
    """With `wanted` kinds that the voice lacks, those are made for all of its words."""

    listener: Listener
    voice: Voice
    wanted: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.aligner, self._pronouncer = self.listener.aligner, self.listener.features.pronouncer
        self._words: dict[int, list[Word]] = {}

    def refitted(self) -> Refitted | None:
        """None if the audio cannot be read, which is reported."""
        voice, end_s = self.voice, self.voice.shelf.recording.duration_s
        made: dict[str, list[Interval]] = {kind: [] for kind in voice.kinds}
        places, reached, left = [], 0.0, list[Span]()
        for entries, before, after in self._windows():
            start, end = self._bounds(entries, before, after)
            start = max(start, reached)
            if end - start < self.aligner.model.pipeline.step_s:
                continue
            if (heard := self._listen(entries, start, end)) is None:
                return None
            spoken, mending = heard
            units, alignment = mending.mended()
            for kind in made:
                if not voice.is_corrected(kind) or overlaps(self._stale[kind], start, end):
                    made[kind] += units[kind]
            left += [entry.unit[:2] for entry in entries if entry.unit]
            reached = max([reached, *(unit.end for unit in units[WORDS])])
            if not any(map(voice.is_corrected, KINDS)):
                words = [slot.word for slot in mending.slots]
                found = find_places(self.aligner.model, words, mending.cepstra, alignment)
                moved = replace(spoken.utterance, start_s=mending.first_s)
                places += in_recording(found, spoken._replace(utterance=moved))
        tiers, spans = {}, {}
        for kind in (kind for kind in made if made[kind] or self._stale[kind]):
            covered = united(unit[:2] for unit in made[kind])
            gone = self._replaced[kind]
            if not voice.is_corrected(kind):  # a word may have moved clear of where it was
                gone = united([*self._stale[kind], *left])
            old = voice.units(kind)
            near = {  # an hour has too many units to ask each
                index
                for start, end in (*covered, *gone, *self._stale[kind])
                for index in range(
                    bisect_left(old, start, key=lambda u: u.end),
                    bisect_right(old, end, key=lambda u: u.start),
                )
            }
            dropped = {
                index
                for index in near
                if overlaps(covered, *(unit := old[index])[:2])
                or inside(gone, unit.middle)
                or (inside(self._stale[kind], unit.middle) and self._was_in_a_word(unit))
            }
            kept = (unit for index, unit in enumerate(old) if index not in dropped)
            name = speaker_tier_name(voice.speaker, kind)
            tiers[kind] = Tier.from_units(
                name, sorted([*kept, *made[kind]], key=lambda u: u.start), end=end_s
            )
            spans[kind] = self._stale[kind] if voice.is_corrected(kind) else united([*gone, *covered])
        return Refitted(tiers, spans, places)

    def _was_in_a_word(self, unit: Interval) -> bool:
        """A unit that a person put into a pause belongs to no word, and so to none that is refitted."""
        return any(overlaps(spans, *unit[:2]) for spans in self._word_spans)

    @cached_property
    def _word_spans(self) -> list[Spans]:
        shelf, entries = self.voice.shelf, self.voice.entries
        made = [shelf.origin(entry) for entry in entries.values()]
        tiers = [entries[WORDS], *(shelf.made_with(origin, WORDS) for origin in made if origin)]
        tiers += [shelf.basis(entry)[0] for kind, entry in entries.items() if kind != WORDS]
        return [united(unit[:2] for unit in shelf.units(entry)) for entry in {*tiers} if entry]

    @cached_property
    def _stale(self) -> dict[str, Spans]:
        whole = ((0.0, self.voice.shelf.recording.duration_s),)
        drafted = self._drafted()
        return {
            kind: whole if kind in self.wanted else united([*self.voice.stale.get(kind, ()), *drafted])
            for kind in KINDS
        }

    def _drafted(self) -> list[Span]:
        """The lines whose words are still mostly where a recogniser put them, with nobody's approval."""
        voice, entry = self.voice, self.voice.entries[WORDS]
        origin = voice.shelf.origin(entry)
        if origin is None or origin.run_kind != "transcribe" or voice.is_corrected(PHONES):
            return []
        found = []
        for start, end, _ in voice.lines:
            edges = [time for unit in units_in(voice.units(WORDS), start, end) for time in unit[:2]]
            unchecked = [time for time in edges if inside(entry.lineage.fitted, time)]
            if 2 * (len(unchecked) - len(lacking(unchecked, voice.shelf.edges(origin)))) > len(edges):
                found.append((start, end))
        return found

    @cached_property
    def _pins(self) -> dict[str, set[float]]:
        return {kind: set(self.voice.shelf.pins(entry)) for kind, entry in self.voice.entries.items()}

    @cached_property
    def _replaced(self) -> dict[str, Spans]:
        """By kind, where the labels are those of a word that is gone."""
        return {kind: self._replaced_on(kind) for kind in KINDS}

    def _replaced_on(self, kind: str) -> Spans:
        if not self.voice.misspelt.get(kind):
            return ()
        words = self.voice.units(WORDS)
        gone = [words[index][:2] for one in self.voice.outdated if not one.is_slight for index in one.units]
        if kind == WORDS:
            return united(words[index][:2] for one in self.voice.outdated for index in one.units)
        return united([*gone, *self.voice.respelt(kind)])

    def _stands(self, kind: str, time: float) -> bool:
        return not inside(self._stale[kind], time) or time in self._pins[kind]

    def _entries(self) -> list[_Entry]:
        voice, units = self.voice, self.voice.units(WORDS)
        stale = united(span for spans in self._stale.values() for span in spans)
        lines = {index: one.line for one in voice.accepted for index in one.units}
        outdated: dict[int, list[Difference]] = {}
        for one in voice.outdated:
            outdated.setdefault(one.units.start, []).append(one)
        gone = {index for one in voice.outdated for index in one.units}
        entries: list[_Entry] = []
        for index in range(len(units) + 1):
            for one in outdated.get(index, ()):
                entries += self._new_entries(one)
            if index < len(units) and index not in gone:
                unit = units[index]
                line, place = voice.matching.owners.get(index, (lines.get(index), None))
                # The neighbours of a wrong word were misled by it, unless a person has placed them.
                misled = not voice.is_corrected(WORDS) and bool(
                    index - 1 in gone or index in outdated or index + 1 in outdated
                )
                entry = _Entry(line, place, unit, is_stale=misled or overlaps(stale, *unit[:2]))
                if entry.is_stale and not misled:
                    entry.start, entry.end = (t if self._stands(WORDS, t) else None for t in unit[:2])
                entries.append(entry)
        self._make_room(entries)
        return entries

    def _new_entries(self, one: Difference) -> list[_Entry]:
        entries = [_Entry(one.line, place, None, not one.is_slight, True) for place in one.words]
        if entries and one.units:
            old = self.voice.units(WORDS)[one.units.start : one.units.stop]
            stays = one.is_slight and self.voice.is_corrected(WORDS)
            entries[0].start = old[0].start if stays or old[0].start in self._pins[WORDS] else None
            entries[-1].end = old[-1].end if stays or old[-1].end in self._pins[WORDS] else None
        return entries

    def _make_room(self, entries: list[_Entry]) -> None:
        """A word that was missing may lie on a boundary that was placed by hand. It takes from the next."""
        first = 0
        for last, after in enumerate([*entries, None]):
            if after and after.unit is None:
                continue
            run, before = entries[first:last], entries[first - 1] if first else None
            first = last + 1
            if not run:
                continue
            needed_s = _PHONE_S * sum(len(self._word(entry).pronunciations[0].phones) for entry in run)
            start = _first_known(run[0].start, before.end if before else None, self._line(run[0]).start_s)
            end = _first_known(run[-1].end, after.start if after else None, self._line(run[-1]).end_s)
            if end - start < needed_s:
                if after and after.is_stale and after.line == run[-1].line:
                    run[-1].end = after.start = None
                elif before and before.is_stale and before.line == run[0].line:
                    run[0].start = before.end = None

    def _windows(self) -> Iterator[tuple[list[_Entry], _Entry | None, _Entry | None]]:
        """Runs of stale words in one utterance, each with the words before and after it."""
        entries, first = self._entries(), 0
        for last, (entry, after) in enumerate(zip(entries, [*entries[1:], None], strict=False), 1):
            if not entry.is_stale:
                first = last
                continue
            may_cut = after is not None and entry.end is not None and after.start is not None
            is_apart = after and may_cut and (after.start or 0) - (entry.end or 0) > 4 * _MARGIN_S
            is_full = is_apart or (may_cut and last - first >= WINDOW_WORDS)
            if after is None or not after.is_stale or after.line != entry.line or is_full:
                yield entries[first:last], entries[first - 1] if first else None, after
                first = last

    def _bounds(self, entries: list[_Entry], before: _Entry | None, after: _Entry | None) -> Span:
        line, duration_s = self._line(entries[0]), self.voice.shelf.recording.duration_s
        known = [t for e in entries for t in (e.start, e.end, *(e.unit or ())[:2]) if t is not None]
        start, end = min([line.start_s, *known]), max([line.end_s, *known])
        if (first := entries[0].start) is not None:
            start = max(start, first - _MARGIN_S)
        if (last := entries[-1].end) is not None:
            end = min(end, last + _MARGIN_S)
        if before and before.unit and not before.is_stale:
            start = max(start, before.unit.end)
        if after:
            end = min(
                end,
                _first_known(after.start, None if after.is_stale else after.unit and after.unit.start, end),
            )
        return max(start, 0.0), min(end, duration_s)

    def _line(self, entry: _Entry) -> Utterance:
        if entry.line is not None:
            return self.voice.utterances[entry.line]
        start, end = entry.unit[:2] if entry.unit else (0.0, 0.0)
        return Utterance(start, end, "", self.voice.speaker or self.voice.shelf.recording.speaker)

    def _word(self, entry: _Entry) -> Word:
        if entry.line is None or entry.place is None:
            return self._pronouncer.lookup([entry.unit.label if entry.unit else ""])[0]
        if entry.line not in self._words:
            self._words[entry.line] = self._pronouncer.words(self._line(entry).text)
        return self._words[entry.line][entry.place]

    def _listen(self, entries: list[_Entry], start: float, end: float) -> tuple[StoredSpeech, Mending] | None:
        line, step_s = self._line(entries[0]), self.aligner.model.pipeline.step_s
        line = replace(line, start_s=min(line.start_s, start), end_s=max(line.end_s, end))
        if (heard := self.listener.hear(self.voice.shelf.recording, line)) is None or not len(heard[1]):
            return None
        spoken, cepstra = heard
        first = min(math.floor((start - line.start_s + UNMOVED_S) / step_s), len(cepstra) - 1)
        frames = cepstra[first : math.ceil((end - line.start_s - UNMOVED_S) / step_s)]
        hand_work = {kind: self._hand_work(kind, start, end) for kind in self.voice.kinds[1:]}
        replaced = united(span for kind in hand_work for span in self._replaced[kind] if hand_work[kind])
        slots = []
        for entry in entries:
            if entry.unit:
                keeps = not inside(replaced, entry.unit.middle)
            else:
                keeps = not entry.is_new or not self.voice.misspelt.get(PHONES)
            slots.append(Slot(self._word(entry), entry.start, entry.end, keeps))
        first_s = min(line.start_s + first * step_s, start)
        own = {kind: old for kind, old in hand_work.items() if old}
        return spoken, Mending(self.aligner, frames, first_s, start, end, slots, own)

    def _hand_work(self, kind: str, start: float, end: float) -> HandWork | None:
        if not self.voice.is_corrected(kind):
            return None
        units, replaced = units_in(self.voice.units(kind), start, end), self._replaced[kind]
        kept = [unit for unit in units if not inside(replaced, unit.middle)]
        return HandWork(units, kept, lambda time: self._stands(kind, time))


def _first_known(*times: float | None) -> float:
    return next(time for time in times if time is not None)
