"""The aligner beside someone who corrects: it stays loaded, with the sound of the open recording."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.habits import Habits, Lesson
from corpuskit.acoustic.alignment.long.aligner import LONG_S, levelled
from corpuskit.acoustic.alignment.refit import Refitter, Units, respelt
from corpuskit.acoustic.alignment.units import TIERS
from corpuskit.annotation import PHONES, WORDS, Interval
from corpuskit.annotation.names import is_numbered, split_name
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.parallel import Workers
from corpuskit.store.annotations import references
from corpuskit.store.backlog import last_corrected
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.transcripts import Utterance
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.aligning.models import load_model, newest_aligner
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

MAX_STRETCH_S = 300.0
_BOUNDARIES_WANTED, _RECORDINGS_READ = 5000, 200
_PIECE_S = 10.0
_UTTERANCES_KEPT = 4


@dataclass(kw_only=True)
class Refitted(Report):
    tiers: Units


@dataclass
class _Loaded:
    """What holds for one model. `lessons` go by the id of a recording's newest correction."""

    model_id: int
    aligner: Aligner
    features: Features
    habits: Habits = field(default_factory=Habits)
    lessons: dict[int, list[Lesson]] = field(default_factory=dict)
    heard: dict[tuple[object, ...], Refitter] = field(default_factory=dict)


class Refitting:
    """With the corpus's newest aligner. Threads may share it."""

    def __init__(self, store: Corpus) -> None:
        self._store, self._preparing, self._hearing = store, threading.Lock(), threading.Lock()
        self._loaded: _Loaded | None = None
        self._pronouncer: Pronouncer | None = None

    def prepare(self, name: str, at_s: float = 0.0) -> Report:
        """Do the slow things before the first edit, and take in the latest model, lexicon and corrections."""
        report, recording = Report(), named_recording(self._store, name)
        with self._preparing:
            self._pronouncer = corpus_pronouncer(self._store)
            try:
                loaded = self._load()
            except CorpusKitError as error:
                report.warn("Nothing is refitted", str(error))
                loaded = self._loaded = None
            if loaded and recording.utterances:
                nearest = min(recording.utterances, key=lambda u: max(u.start_s - at_s, at_s - u.end_s))
                if refitter := self._refitter(loaded, recording, nearest, report):
                    refitter.as_heard([], nearest.start_s, nearest.start_s + 1)  # loads the search's code
            if loaded:
                self._learn(loaded)
        return report

    def refit(
        self,
        name: str,
        tiers: Mapping[str, Sequence[Interval]],
        *,
        start_s: float,
        end_s: float,
        pins: Sequence[float] = (),
        retyped: Sequence[float] = (),
        move: bool = True,
    ) -> Refitted:
        """One speaker's words, syllables and phones of a stretch, fitted around `pins`. Nothing is stored.

        The words that start at the times `retyped` get their phones. Without `move`, that is all.
        """
        parts = {split_name(tier): tier for tier in tiers}
        speakers = {speaker for speaker, _ in parts}
        if len(speakers) != 1 or any(kind not in TIERS for _, kind in parts):
            raise UsageError("Only one speaker's words, syllables and phones can be refitted together.")
        if not 0 < end_s - start_s <= MAX_STRETCH_S:
            raise UsageError(f"A stretch to refit lasts from 0 to {MAX_STRETCH_S:g} s.")
        units = {str(kind): checked_units(tiers[tier], start_s, end_s) for (_, kind), tier in parts.items()}
        report, recording = Refitted(tiers={}), named_recording(self._store, name)
        if self._pronouncer is None:
            report.include(self.prepare(name, start_s))
        loaded, refitters = self._loaded, []
        if loaded and PHONES in units:
            spoken = _spoken(recording, speakers.pop(), start_s, end_s)
            refitters = list(filter(None, (self._refitter(loaded, recording, u, report) for u in spoken)))
        for word in [word for word in units.get(WORDS, ()) if word.start in retyped]:
            units = self._respelt(units, word, refitters, report)
        if loaded and move and not all(phone.label.isdecimal() for phone in units.get(PHONES, ())):
            for refitter in refitters:
                units = refitter.refit(units, pins, start_s, end_s, loaded.habits)
        report.tiers = {tier: units[str(kind)] for (_, kind), tier in parts.items()}
        return report

    def _respelt(self, units: Units, old: Interval, refitters: list[Refitter], report: Report) -> Units:
        assert self._pronouncer is not None
        if suspicion := why_suspect(old.label, self._pronouncer.language):
            raise suspicion.error("the word")
        if not (words := self._pronouncer.words(old.label)):
            raise UsageError(f"{old.label!r} holds no word. To delete a word, leave its label empty.")
        own = next((one for one in refitters if one.start_s <= old.middle < one.end_s), None)
        said = own and own.as_heard(words, old.start, old.end)
        for word in words:
            if word.source == "unknown" and not word.is_note and PHONES in units:
                report.warn(word.typed, "has no known pronunciation. Type its phones in place of spn.")
        return respelt(units, old, words, said or [word.pronunciations[0] for word in words])

    def _load(self) -> _Loaded | None:
        stored = newest_aligner(self._store)
        if stored is None:
            self._loaded = None
        elif self._loaded is None or self._loaded.model_id != stored.id:
            model = load_model(stored).model
            features = Features.heard_by(self._store, model, workers=Workers(1))
            self._loaded = _Loaded(stored.id, Aligner(model), features)
        return self._loaded

    def _refitter(
        self, loaded: _Loaded, recording: Recording, utterance: Utterance, report: Report
    ) -> Refitter | None:
        channel = recording.channel_of(utterance.speaker)
        key = (recording.id, utterance.start_s, utterance.end_s, utterance.speaker, channel)
        with self._hearing:
            found = loaded.heard.pop(key, None) or _hear(loaded, recording, utterance, report)
            if found:
                loaded.heard = dict([*loaded.heard.items(), (key, found)][-_UTTERANCES_KEPT:])
            return found

    def _learn(self, loaded: _Loaded) -> None:
        """From the newest corrections, until there are enough."""
        lessons: dict[int, list[Lesson]] = {}
        wanted = _BOUNDARIES_WANTED
        for recording_id, stamp in last_corrected(self._store, _RECORDINGS_READ):
            if wanted <= 0:
                break
            if stamp in loaded.lessons:
                lessons[stamp] = loaded.lessons[stamp]
            else:
                found = recordings_by_id(self._store, [recording_id])
                lessons[stamp] = self._lessons(loaded, found[0], wanted) if found else []
            wanted -= sum(lesson.size for lesson in lessons[stamp])
        if list(lessons) != list(loaded.lessons):
            loaded.lessons, loaded.habits = lessons, Habits([one for own in lessons.values() for one in own])

    def _lessons(self, loaded: _Loaded, recording: Recording, wanted: int) -> list[Lesson]:
        found: list[Lesson] = []
        loaded = replace(loaded, heard=dict(loaded.heard))  # so that the open recording is not pushed out
        for name, reference in references(self._store, recording).items():
            speaker, kind = split_name(name)
            if kind != PHONES or is_numbered(reference.tier):
                continue
            pieces: dict[int, list[Interval]] = {}
            for phone in reference.tier.units:
                pieces.setdefault(int(phone.start // _PIECE_S), []).append(phone)
            for number, phones in pieces.items():
                start_s, end_s = phones[0].start if number else 0.0, (number + 1) * _PIECE_S
                if wanted > 0 and any(reference.counts(p.start) for p in phones):
                    for utterance in _spoken(recording, speaker, start_s, end_s):
                        refitter = self._refitter(loaded, recording, utterance, Report())
                        if lesson := refitter and refitter.lesson(phones, reference.counts, start_s, end_s):
                            found.append(lesson)
                            wanted -= lesson.size
        return found


def checked_units(units: Sequence[Interval], start_s: float, end_s: float) -> list[Interval]:
    """Those with a label, provided that all follow each other inside the stretch."""
    reached = start_s
    for unit in units:
        if not reached - 1e-6 <= unit.start < unit.end <= end_s + 1e-6:
            raise UsageError(f"The unit at {unit.start:g} s has no length, or overlaps. Reload the page.")
        reached = unit.end
    return [unit for unit in units if unit.label.strip()]


def _spoken(recording: Recording, speaker: str, start_s: float, end_s: float) -> list[Utterance]:
    inside = (u for u in recording.utterances if u.text and u.start_s < end_s and u.end_s > start_s)
    return [utterance for utterance in inside if speaker in ("", utterance.speaker)]


def _hear(loaded: _Loaded, recording: Recording, utterance: Utterance, report: Report) -> Refitter | None:
    wordless = Utterance(utterance.start_s, utterance.end_s, "", utterance.speaker)
    for stored in loaded.features.of([(recording, wordless)], report):
        speech, start_s, end_s = stored.timed
        cepstra, step_s = speech.load(), loaded.aligner.model.pipeline.step_s
        if len(cepstra) * step_s > LONG_S:
            cepstra = levelled(cepstra, step_s)  # as it is when it is aligned
        return Refitter(loaded.aligner, cepstra, start_s, end_s)
    return None
