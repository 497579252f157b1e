"""Bringing a recording's tiers into agreement with its transcript and its corrections, and storing them."""

from dataclasses import dataclass, replace

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.annotation import WORDS
from corpuskit.annotation.agreement import Wording, match
from corpuskit.annotation.compare import lacking
from corpuskit.annotation.places import Place
from corpuskit.annotation.spans import cut_at, inside, united
from corpuskit.store.doubts import stored_places
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.runs import Run, result_notes, save_result
from corpuskit.store.shelf import KINDS, Shelf
from corpuskit.store.standing import Voice, run_voices, voices
from corpuskit.store.tiers import REFITTED, Lineage, add_correction, add_fitted, list_tiers, set_disputes
from corpuskit.store.transcripts import transcript_history
from corpuskit.store.unsettled import aligned_revision, note_revision
from corpuskit.workflows.aligning.doubts import keep_places
from corpuskit.workflows.aligning.refitting import Listener, Refitted, Refitter
from corpuskit.workflows.corrections.staleness import take_stock, warn_of_disputes
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report

PATCHED_FROM_S = 120.0  # a shorter recording is as soon aligned anew
_MOST_PATCHED = 0.2  # of a recording's length


@dataclass
class Settler:
    """A run's own tiers never see the corrections here, so that they can still be scored against them."""

    aligner: Aligner
    features: Features
    run: Run
    report: Report
    _shelf: Shelf | None = None

    def __post_init__(self) -> None:
        self._listener = Listener(self.aligner, self.features, self.report)

    def as_aligned(self, recording: Recording) -> Recording | None:
        """A long recording with the transcript that the run aligned, if only its words have changed since."""
        store = self.features.store
        if recording.duration_s < PATCHED_FROM_S or not (
            notes := result_notes(store, self.run.id, recording.id)
        ):
            return None
        for old in transcript_history(store, recording.id):
            was = sorted((u.spoken_by(recording.speaker) for u in old.utterances), key=lambda u: u.start_s)
            outlines = [[replace(u, text="") for u in side] for side in (was, recording.utterances)]
            speakers = [{u.speaker for u in side if u.text} for side in (was, recording.utterances)]
            is_alike = outlines[0] == outlines[1] and speakers[0] == speakers[1]
            if old.revision == aligned_revision(notes) and is_alike:
                return replace(recording, utterances=tuple(was))
        return None

    def patch(self, recording: Recording, key: str) -> bool:
        """Realign just the changed words of the run's tiers. False if so much has changed that all is due."""
        store, shelf = self.features.store, self._shelf_of(recording)
        own = run_voices(shelf, self.run.id)
        if not own or sum(voice.stale_s for voice in own) > len(KINDS) * _MOST_PATCHED * recording.duration_s:
            return False
        tiers, places = [], [Place(*row) for row in stored_places(store, recording.id)]
        for voice in own:
            done = Refitter(self._listener, voice).refitted()
            if done is None or not voice.spells_transcript:
                return False
            words = done.tiers.get(WORDS) or shelf.tier(voice.entries[WORDS])
            if any(one.units for one in match(words.units, voice.lines).differences):
                return False  # `settle` would take these for words that were meant
            tiers += [done.tiers.get(kind) or shelf.tier(entry) for kind, entry in voice.entries.items()]
            spans = done.spans.get(WORDS, ())
            places = done.places + [
                place
                for place in places
                if voice.speaker not in ("", place.speaker)
                or not inside(spans, (place.start_s + place.end_s) / 2)
            ]
        with store.writing():
            notes = result_notes(store, self.run.id, recording.id)
            like = {entry.name: shelf.template(entry) for voice in own for entry in voice.entries.values()}
            ids = save_result(store, self.run, recording.id, tiers, input_key=key, notes=notes, like=like)
            keep_places(store, self.run, recording, places)
            for tier_id, tier in zip(ids, tiers, strict=False):
                shelf.remember(tier_id, tier)
        return True

    def settle(self, recording: Recording, *, is_aligned: bool, afresh: bool) -> bool:
        """Refit what is stale; whether there was any. The run `is_aligned` to this transcript, or it failed.

        With `afresh` it has just aligned all of it, and the uncorrected small units are to be its own.
        """
        store, shelf = self.features.store, self._shelf_of(recording)
        self._shelf = None
        if is_aligned:
            with store.writing():
                if not self._is_unchanged(shelf):
                    return False
                for voice in run_voices(shelf, self.run.id):  # what it has left out, it has not heard
                    set_disputes(
                        store, voice.entries[WORDS].id, (d.wording for d in voice.matching.differences)
                    )
                note_revision(store, self.run.id, recording.id)
                shelf.refresh()
        own = [voice for voice in voices(shelf, afresh=afresh) if any(map(voice.is_corrected, KINDS))]
        has_all = {voice.speaker for voice in own} >= {u.speaker for u in recording.utterances if u.text}
        done = []
        for voice in own:
            wanted = [
                kind for kind in voice.kinds if kind not in voice.entries and (has_all or not voice.speaker)
            ]
            if voice.stale or wanted:
                done.append((voice, Refitter(self._listener, voice, wanted).refitted()))
            warn_of_disputes(voice, self.report)
        with store.writing():
            if not self._is_unchanged(shelf):
                if done:
                    self.report.warn(recording.name, "was edited meanwhile. Run `corpuskit align` again.")
                return False
            for voice, refitted in done:
                if refitted:
                    self._store(voice, refitted)
            take_stock(shelf)
        return any(refitted for _, refitted in done)

    def _shelf_of(self, recording: Recording) -> Shelf:
        if self._shelf is None or self._shelf.recording != recording:
            self._shelf = Shelf(self.features.store, recording)
        self._shelf.refresh()
        return self._shelf

    def _is_unchanged(self, shelf: Shelf) -> bool:
        store, recording = self.features.store, shelf.recording
        corrections = [entry.id for entry in list_tiers(store, recording.id) if entry.role == "correction"]
        return {*corrections} <= {*shelf.by_id} and [
            one.utterances for one in recordings_by_id(store, [recording.id])
        ] == [recording.utterances]

    def _store(self, voice: Voice, refitted: Refitted) -> None:
        """The uncorrected tiers are stored together, so that they go on agreeing with one another."""
        store, shelf = self.features.store, voice.shelf
        words = refitted.tiers.get(WORDS) or shelf.tier(voice.entries[WORDS])
        words_id = voice.entries[WORDS].id
        for kind in voice.kinds:
            entry, tier = voice.entries.get(kind), refitted.tiers.get(kind)
            if entry and not tier and not voice.is_corrected(kind):
                tier = shelf.tier(entry)
            if not tier:
                continue
            disputes: tuple[Wording, ...] | None = None
            if kind == WORDS:
                disputes = tuple(one.wording for one in match(words.units, voice.lines).differences)
            lineage = Lineage(None if kind == WORDS else words_id, (), disputes=disputes)
            like = shelf.template(entry)
            if entry and entry.role == "correction":
                pins = shelf.pins(entry)
                pins = lacking(pins, lacking(pins, tier.edges))
                fitted = cut_at(united([*entry.lineage.fitted, *refitted.spans[kind]]), pins)
                is_foreign = entry.lineage.pins is None and entry.origin_id is None
                lineage = lineage._replace(fitted=fitted, pins=None if is_foreign else tuple(pins))
                if kind != WORDS and shelf.basis(entry)[0] is None:
                    lineage = lineage._replace(basis_id=None)
                number = add_correction(
                    store,
                    shelf.recording.id,
                    tier,
                    parent=entry,
                    checked=entry.checked,
                    source=REFITTED,
                    lineage=lineage,
                    like=like,
                )
            else:
                number = add_fitted(
                    store, shelf.recording.id, tier, parent=entry, source=REFITTED, lineage=lineage, like=like
                )
            shelf.remember(number, tier)
            words_id = number if kind == WORDS else words_id
