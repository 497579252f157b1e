"""One run of the aligner over a batch of recordings: what has to be done for each, and storing it."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.annotation.places import Place
from corpuskit.annotation.spans import inside, united
from corpuskit.edits.proposals import proposals_for
from corpuskit.store.doubts import stored_places
from corpuskit.store.proposals import adopt_tiers
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, fingerprint, finished, note_input, result_notes, save_result
from corpuskit.store.standings import standings_of
from corpuskit.store.tiers import latest_automatic, list_tiers, load_interval_tiers
from corpuskit.store.working import RecordingGone, Working
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.doubts import Hesitations, PoorSound, keep_places
from corpuskit.workflows.aligning.realigning import Realigning
from corpuskit.workflows.aligning.task import Aligned, align_recording
from corpuskit.workflows.aligning.timing import settle_times
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.report import Report

PATCHED_FROM_S = 120.0  # a shorter recording is as soon aligned anew
_MOST_PATCHED = 0.2  # of a recording's words
_INCOMPLETE = "incomplete:"
_TEXTS, _PATCHED = "texts", "patched"  # among a result's notes


@dataclass
class Counts:
    aligned: int = 0
    duration_s: float = 0.0
    refitted: int = 0
    up_to_date: int = 0


@dataclass
class AlignmentPass:
    """Aligns batches of recordings, and gathers what is to be reported of those that were aligned anew."""

    aligner: Aligner
    features: Features
    run: Run
    report: Report
    said: Counter[Word] = field(default_factory=Counter)
    poor: PoorSound = field(default_factory=PoorSound)
    hesitations: Hesitations = field(default_factory=Hesitations)

    def __post_init__(self) -> None:
        self.store = self.features.store
        self._done, self._realigning = finished(self.store, self.run), Realigning(self.aligner, self.features)

    def align(self, batch: Sequence[Recording], advance: Callable[[int], object]) -> Counts:
        counts, keys = Counts(), self._input_keys(batch)
        before = standings_of(self.store, [one.id for one in batch])
        batch = [one for one in batch if one.id in before]
        same = {one.id for one in batch if self._done.get(one.id) == keys[one.id]}
        patched = {
            one.id
            for one in batch
            if one.id not in same and before[one.id] == (True, self.run.id) and self._patch(one, keys[one.id])
        }
        pending = [one for one in batch if one.id not in same | patched]
        pending = settle_times(self.aligner, self.features, pending, self.report)
        keys |= self._input_keys([one for one in pending if one not in batch])
        spoken: dict[int, list[StoredSpeech]] = {}
        for one in self.features.spoken(pending, self.report):
            spoken.setdefault(one.recording.id, []).append(one)
            self.said.update(one.speech.words)
        advance(len(batch) - len(spoken))
        results = []
        for result in self.features.workers.map(
            partial(align_recording, self.aligner), list(spoken.values())
        ):
            results.append(result)
            advance(1)
        with self.store.writing():
            for own, result in zip(spoken.values(), results, strict=True):
                with suppress(RecordingGone):
                    self._store(own, result, keys[own[0].recording.id], counts)
            for recording in (
                one for one in batch if one.id in same and before[one.id].run_id != self.run.id
            ):
                with suppress(RecordingGone):
                    self._go_back(recording)
        after, refitted = standings_of(self.store, [*same, *spoken]), set(patched)
        for recording in {one.id: one for one in (*batch, *pending)}.values():
            if recording.id in after and after[recording.id].is_stale:
                with suppress(RecordingGone):
                    done = self._realigning.realign(Working(self.store, recording.id), recording, self.report)
                    refitted |= {recording.id} if done.spans else set()
        counts.refitted, counts.up_to_date = len(refitted), len(same - refitted)
        return counts

    def _store(self, spoken: Sequence[StoredSpeech], result: Aligned, key: str, counts: Counts) -> None:
        recording = spoken[0].recording
        self.report.include(result)
        self.poor.add(spoken, result.poor)
        self.hesitations.add(recording, result.places)
        keep_places(self.store, self.run, recording, result.places)
        # Marked, a recording with a problem is tried and reported again, but not stored again.
        key, done = _INCOMPLETE * bool(result.problems) + key, self._done.get(recording.id)
        if not (result.tiers or done):
            return
        if key != done:
            notes = {"utterances": result.notes, **_texts_note(recording)}
            save_result(self.store, self.run, recording.id, result.tiers, input_key=key, notes=notes)
            counts.aligned += bool(result.tiers)
            counts.duration_s += sum(note["end_s"] - note["start_s"] for note in result.notes)
        working = Working(self.store, recording.id)
        for _, utterance, _ in spoken:
            for line_id in utterance.id.split() if not utterance.turns else ():
                if line_id in working.tokens and working.lines[line_id].text == utterance.text:
                    working.propose(proposals_for(working.tokens[line_id], result.lines[utterance.id]))
        if any(one.utterance.turns for one in spoken):
            adopt_tiers(working, result.tiers)
        working.run_id = self.run.id
        working.save()

    def _go_back(self, recording: Recording) -> None:
        """Show this run's tiers again, after another model's."""
        working = Working(self.store, recording.id)
        own = latest_automatic(list_tiers(self.store, recording.id), self.run.id).values()
        is_whole = _PATCHED not in (result_notes(self.store, self.run.id, recording.id) or {})
        adopt_tiers(working, load_interval_tiers(self.store, own).values(), is_whole=is_whole)
        working.run_id = self.run.id
        working.save()

    def _patch(self, recording: Recording, key: str) -> bool:
        """Realign just the changed words of a long recording, if that will do. Says whether it did."""
        notes = result_notes(self.store, self.run.id, recording.id) or {}
        texts = notes.get(_TEXTS, ())
        if [bool(text) for text in texts] != [bool(one.text) for one in recording.utterances]:
            return False
        was = tuple(replace(one, text=text) for one, text in zip(recording.utterances, texts, strict=True))
        if self._input_keys([replace(recording, utterances=was)])[recording.id] != self._done.get(
            recording.id
        ):
            return False
        working = Working(self.store, recording.id)
        stale = {token for token, row in working.rows.items() if row.stale}
        turns = (own for line, own in working.tokens.items() if working.lines[line].turn)
        if len(stale) > _MOST_PATCHED * len(working.rows) or any(
            t.id in stale for own in turns for t in (*own[:1], *own[-1:])
        ):
            return False  # a turn's own times may have to move with its first or last word
        done = self._realigning.realign(working, recording, self.report)
        spans = united(done.spans)
        kept = (Place(*row) for row in stored_places(self.store, recording.id))
        with self.store.writing():
            places = [place for place in kept if not inside(spans, (place.start_s + place.end_s) / 2)]
            keep_places(self.store, self.run, recording, places + done.places)
            if not working.is_stale:
                note_input(
                    self.store, self.run, recording.id, key, notes | _texts_note(recording) | {_PATCHED: True}
                )
        return True

    def _input_keys(self, batch: Sequence[Recording]) -> dict[int, str]:
        spoken = {recording.id: [u for u in recording.utterances if u.text] for recording in batch}
        words = iter(self.features.pronouncer.words_of(u.text for own in spoken.values() for u in own))
        names: dict[int, str] = {}  # each word's pronunciations, by its identity

        def name(word: Word) -> str:
            if id(word) not in names:
                names[id(word)] = (
                    f"{word.typed} {[(way.syllables, way.weight) for way in word.pronunciations]}"
                )
            return names[id(word)]

        return {
            recording.id: fingerprint(
                [(u.start_s, u.end_s, u.speaker, [*map(name, next(words))]) for u in spoken[recording.id]],
                *(channel for u in spoken[recording.id] if (channel := recording.channel_of(u.speaker))),
            )
            for recording in batch
        }


def _texts_note(recording: Recording) -> dict[str, list[str]]:
    return (
        {_TEXTS: [one.text for one in recording.utterances]} if recording.duration_s >= PATCHED_FROM_S else {}
    )
