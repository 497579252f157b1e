"""Realigning the stale words of a recording, between the boundaries that stand."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.boundary_correction import BoundaryCorrection
from corpuskit.acoustic.alignment.doubts import find_places
from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.realigner import Realigner, Slot
from corpuskit.acoustic.alignment.utterance import units_of
from corpuskit.annotation import PHONES, SYLLABLES, Tier
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.annotation.places import Place
from corpuskit.annotation.spans import Span
from corpuskit.edits.lines import Line, Token
from corpuskit.edits.parts import syllable_cuts
from corpuskit.edits.proposals import Proposal, fixed_times, proposal_of, proposals_for, ways_key
from corpuskit.edits.units import CHECKED, HELD, Unit
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import RecordingGone, Working
from corpuskit.text.words import Pronunciation, Word
from corpuskit.workflows.aligning.doubts import in_recording
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.report import Report

WINDOW_WORDS = 12  # after so many, a stretch is cut before the next word whose place is known
_MARGIN_S = 0.5  # of a pause beside a word whose place is known
_ROUNDS = 3  # a word whose phones were chosen anew may then be held to boundaries that were placed in it
_LINES_KEPT, _CUE_WORDS = 4, 4


class _Entry(NamedTuple):
    """A token with its place in its line, and its units. It `is_known` if these are its own."""

    token: Token
    place: int
    units: list[Unit]
    is_due: bool
    is_known: bool

    @property
    def phones(self) -> list[Unit]:
        return [unit for unit in self.units if unit.tier == PHONES]

    @property
    def is_movable(self) -> bool:
        return any(min(unit.states[:2]) < HELD for unit in self.phones)


class Done(NamedTuple):
    """The stretches that were realigned, and the doubtful places in them."""

    spans: list[Span]
    places: list[Place]


@dataclass
class Realigning:
    """It keeps the features of the last few lines, since the next edit is often in the same long one."""

    aligner: Aligner
    features: Features
    _kept: dict[object, tuple[StoredSpeech, Realigner]] = field(default_factory=dict)

    def realigner_for(
        self, recording: Recording, line: Utterance, report: Report
    ) -> tuple[StoredSpeech, Realigner] | None:
        """None if the audio cannot be read, which is reported."""
        key = recording.id, line.start_s, line.end_s, line.speaker, recording.channel_of(line.speaker)
        found = self._kept.pop(key, None)
        for spoken in (
            () if found else self.features.of([(recording, Utterance(*key[1:3], "", line.speaker))], report)
        ):
            frames = as_aligned(spoken.speech.load(), self.aligner.model.pipeline.step_s)
            found = (spoken, Realigner(self.aligner, frames, line.start_s)) if len(frames) else None
        if found:
            self._kept = dict([*self._kept.items(), (key, found)][-_LINES_KEPT:])
        return found

    def realign(
        self,
        working: Working,
        recording: Recording,
        report: Report,
        *,
        within: Span | None = None,
        forced: Span | None = None,
        correction: BoundaryCorrection | None = None,
    ) -> Done:
        """Realign and store the stale words, or those `within` a stretch; and all words in `forced`."""
        done, touched = Done([], []), set[str]()
        for number in range(_ROUNDS + 1):
            proposals: dict[str, Proposal] = {}
            for line in _due_lines(working, within, forced):
                if number < _ROUNDS:
                    proposals |= _LineJob(self, working, recording, line, report, correction, done).proposals(
                        within, forced
                    )
                else:  # what has no room for its phones stays as it is, and is not tried for ever
                    guide = working.guide_keys.get(line.id, 0)
                    own = (
                        token
                        for token in working.tokens[line.id]
                        if token.id in touched and working.rows[token.id].stale
                    )
                    proposals |= {
                        token.id: proposal_of(token, working.units_of(token), guide) for token in own
                    }
            forced = None
            if not proposals:
                break
            touched |= proposals.keys()
            try:
                with working.corpus.writing():
                    working.catch_up()
                    working.propose(proposals)
                    working.save()
            except RecordingGone:
                break
        return done


def _due_lines(working: Working, within: Span | None, forced: Span | None) -> list[Line]:
    stale = {row.line for row in working.rows.values() if row.stale}

    def touches(line: Line, span: Span | None) -> bool:
        return span is not None and line.start < span[1] + _MARGIN_S and line.end > span[0] - _MARGIN_S

    spoken = (line for line in working.lines.values() if line.has_text)
    return [
        one
        for one in spoken
        if touches(one, forced) or (one.id in stale and (not within or touches(one, within)))
    ]


@dataclass
class _LineJob:
    realigning: Realigning
    working: Working
    recording: Recording
    line: Line
    report: Report
    correction: BoundaryCorrection | None
    done: Done

    def __post_init__(self) -> None:
        line = self.line
        self.tokens = self.working.tokens[line.id]
        self.utterance = Utterance(*(line.reach or (line.start, line.end)), line.text, line.speaker)
        self.guide = self.working.guide_keys.get(line.id, 0)

    def proposals(self, within: Span | None, forced: Span | None) -> dict[str, Proposal]:
        rows = self.working.rows
        if not all(token.id in rows for token in self.tokens):
            return {}  # nothing of the recording has been aligned yet
        if self.guide and any(
            (own := rows[t.id].read_proposal()) is None or own.guide != self.guide for t in self.tokens
        ):
            return self._guided()
        found: dict[str, Proposal] = {}
        for window, before, after in self._windows(within, forced):
            found |= self._realigned(window, before, after, keeps_pauses=forced is not None)
        return found

    def _guided(self) -> dict[str, Proposal]:
        """Nest the line's words with a person's own units, which belong to none of them."""
        guide, aligner = self.working.guides[self.line.id], self.realigning.aligner
        for spoken in self.realigning.features.of([(self.recording, self.utterance)], self.report):
            alignment = aligner.align(spoken.speech.words, spoken.speech.load())
            tier = Tier.from_units(
                guide.tier, [unit.interval for unit in guide.units], end=self.recording.duration_s
            )
            units = units_of(aligner, spoken.timed, alignment, (guide.tier, tier)) if alignment else {}
            self.done.spans.append((self.utterance.start_s, self.utterance.end_s))
            return {
                key: own._replace(guide=self.guide) for key, own in proposals_for(self.tokens, units).items()
            }
        return {}

    def _entry(self, place: int, is_due: bool) -> _Entry:
        token = self.tokens[place]
        units, own = self.working.units_of(token), self.working.rows[token.id].read_proposal()
        is_made = bool(own and own.word == token.word and own.phones)
        return _Entry(
            token, place, units, is_due, bool(units) and (is_made or min(units[0].states[:2]) >= HELD)
        )

    def _windows(
        self, within: Span | None, forced: Span | None
    ) -> Iterator[tuple[list[_Entry], float | None, float | None]]:
        """Yield runs of due words with a movable one on each side, and the times between which they lie."""
        own = [self.working.rows[token.id] for token in self.tokens]
        places = [n for n, row in enumerate(own) if row.stale or row.start_s is not None]
        due, reached = [], self.utterance.start_s
        for row in (own[n] for n in places):
            start, reached = (reached, reached) if row.start_s is None else (row.start_s, row.end_s or 0.0)
            is_inside = within is None or row.start_s is None or (start <= within[1] and reached >= within[0])
            is_forced = (
                forced is not None and forced[0] - UNMOVED_S <= start and reached <= forced[1] + UNMOVED_S
            )
            due.append(is_forced or (is_inside and bool(row.stale)))
        beside = (
            (at + step)
            for at, n in enumerate(places)
            if due[at]
            for step in (-1, 0, 1)
            if not step or own[n].stale
        )
        wanted = set(beside) & {*range(len(due))}
        entries = {at: self._entry(places[at], due[at]) for at in sorted(wanted)}
        chosen = [at for at, one in entries.items() if one.is_movable or own[places[at]].stale * one.is_due]
        window: list[int] = []
        for at, following in zip(chosen, [*chosen[1:], None], strict=False):
            window.append(at)
            is_full = len(window) >= WINDOW_WORDS and not forced and following == at + 1
            if following != at + 1 or (is_full and entries[at].is_known and entries[at + 1].is_known):
                before = next(
                    (own[n].end_s for n in reversed(places[: window[0]]) if own[n].end_s is not None), None
                )
                after = next((own[n].start_s for n in places[at + 1 :] if own[n].start_s is not None), None)
                yield [entries[n] for n in window], before, after
                window = []

    def _realigned(
        self, window: Sequence[_Entry], before: float | None, after: float | None, *, keeps_pauses: bool
    ) -> dict[str, Proposal]:
        keeps_pauses = keeps_pauses and all(
            one.is_known and one.phones and not one.units[0].is_stale for one in window
        )
        keeps_pauses = keeps_pauses and all(self._has_same_neighbours(one.token) for one in window)
        slots = [self._slot(entry, keeps_pauses) for entry in window]
        fixed = [time for slot in slots for time in slot.fixed if time is not None]
        start = min([self.utterance.start_s if before is None else before, *fixed])
        end = max([self.utterance.end_s if after is None else after, *fixed])
        if (first := slots[0].fixed[0]) is not None:
            start = max(start, first - _MARGIN_S)
        if (last := slots[-1].fixed[-1]) is not None:
            end = min(end, last + _MARGIN_S)
        line = replace(
            self.utterance, start_s=min(self.utterance.start_s, start), end_s=max(self.utterance.end_s, end)
        )
        if (ready := self.realigning.realigner_for(self.recording, line, self.report)) is None:
            return {}
        pauses = None
        if keeps_pauses:
            edges = [
                start,
                *(time for one in window for time in (one.phones[0].start, one.phones[-1].end)),
                end,
            ]
            pauses = [n for n in range(len(window) + 1) if edges[2 * n + 1] - edges[2 * n] > UNMOVED_S]
        found = ready[1].realign(
            slots, start, max(end, start + 0.001), pauses=pauses, correction=self.correction
        )
        self.done.spans.append((start, end))
        if not keeps_pauses and not self.correction:
            places = find_places(
                self.realigning.aligner.model, [slot.word for slot in slots], found.features, found.alignment
            )
            self.done.places.extend(
                in_recording(places, ready[0]._replace(utterance=replace(line, start_s=found.start_s)))
            )
        own = proposals_for([entry.token for entry in window], found.units)
        return {
            one.token.id: own[one.token.id]._replace(held=fixed_times(one.units), guide=self.guide)
            for one in window
        }

    def _has_same_neighbours(self, token: Token) -> bool:
        own = self.working.rows[token.id].read_proposal()
        return own is not None and own.context == token.context

    def _slot(self, entry: _Entry, keeps_phones: bool) -> Slot:
        """A word keeps its phones if a person has worked on them, unless the lexicon refuses them."""
        token, phones = entry.token, entry.phones
        word = self._word(entry.place)
        times = [t if state >= HELD else None for u in phones or entry.units[:1] for t, state in u.edges]
        labels = [unicodedata.normalize("NFC", phone.label) for phone in phones]
        is_refused = (
            token.ways
            and "\t".join(labels) not in token.ways
            and phones
            and phones[0].ways != ways_key(token)
        )
        is_worked_on = any(time is not None for time in times[1:-1]) or any(
            max(u.states) >= CHECKED or u.label_state for u in phones
        )
        if not phones or is_refused or not (keeps_phones or is_worked_on):
            return Slot(word, (times[0], times[-1]) if times else (None, None))
        cuts = syllable_cuts(
            [u.label for u in entry.units if u.tier == SYLLABLES], [phone.label for phone in phones]
        )
        usual = next(
            (way for way in word.pronunciations if list(way.phones) == labels),
            Pronunciation((tuple(labels),)),
        )
        way = Pronunciation(tuple(tuple(labels[a:b]) for a, b in pairwise(cuts))) if cuts else usual
        return Slot(replace(word, pronunciations=(way,)), times)

    def _word(self, place: int) -> Word:
        """A word's neighbours may decide how it is read, but a long line need not all be read for that."""
        pronouncer, first = self.realigning.features.pronouncer, max(place - _CUE_WORDS, 0)
        near = self.tokens[first : place + _CUE_WORDS + 1]
        end = near[-1].last if near[-1] is not self.tokens[-1] else None
        words = pronouncer.words(self.utterance.text[near[0].first * bool(first) : end])
        if len(words) == len(near) and words[place - first].typed == self.tokens[place].text:
            return words[place - first]
        return pronouncer.lookup([self.tokens[place].text])[0]
