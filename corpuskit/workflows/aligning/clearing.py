"""Putting away the tiers of a text that was deleted whole, and bringing hand work back when it returns."""

from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.names import split_name
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import drop_places
from corpuskit.store.recordings import Selection, recordings_by_id
from corpuskit.store.runs import retire_alignments
from corpuskit.store.shelf import KINDS, Shelf
from corpuskit.store.standing import voices
from corpuskit.store.tiers import REFITTED, Lineage, TierEntry, add_correction, add_fitted
from corpuskit.store.unsettled import unsettled
from corpuskit.store.wording import said_by
from corpuskit.workflows.corrections.staleness import take_stock
from corpuskit.workflows.learning.unfounded import forget_unfounded
from corpuskit.workflows.report import Report

_RETURNED = "brought back with its text"


def follow_deleted_texts(store: Corpus, selection: Selection, report: Report) -> int:
    """Returns the number of recordings in which tiers were put away. It needs no model."""
    due = [recording.id for recording in unsettled(store, selection) if _is_due(Shelf(store, recording))]
    if due:
        forget_unfounded(store, report)  # while the tiers still show what it was learned from
    cleared = 0
    for recording_id in due:
        with store.writing():
            for recording in recordings_by_id(store, [recording_id]):  # as it is under the lock
                shelf = Shelf(store, recording)
                cleared += _clear(shelf, report)
                _bring_back(shelf, report)
    return cleared


def _is_due(shelf: Shelf) -> bool:
    speakers = {"", *(split_name(entry.name)[0] for entry in shelf.entries)}
    return any(map(shelf.has_lost_text, speakers)) or bool(_returning(shelf))


def _clear(shelf: Shelf, report: Report) -> bool:
    """Where others' text is left, the aligner's own tiers are replaced when that is aligned again."""
    store, recording = shelf.corpus, shelf.recording
    lost = [voice for voice in voices(shelf) if not voice.utterances and voice.stale]
    names = {voice.entries[kind].name for voice in lost for kind in (WORDS, *voice.stale)}
    for entry in {e.name: e for e in shelf.entries if e.role == "fitted" and e.name in names}.values():
        add_fitted(store, recording.id, _nothing(entry), parent=entry, source=REFITTED, lineage=Lineage())
    by_hand = [entry for name, entry in shelf.corrections.items() if name in names]
    for entry in by_hand:
        add_correction(store, recording.id, _nothing(entry), parent=entry, checked=(), source=REFITTED)
    if by_hand:
        report.warn(
            recording.name,
            f"its corrected {_listed(by_hand)} had no text any more. `corpuskit history` keeps that work, "
            "and `align` brings it back if you type or restore the text.",
        )
    if not recording.text:
        retire_alignments(store, recording.id)
        drop_places(store, recording.id)
        shelf.refresh()
        take_stock(shelf)
    return bool(lost)


def _returning(shelf: Shelf) -> list[TierEntry]:
    """The corrections that were put away, of speakers who have a text again and no newer corrections."""
    last = {entry.name: entry for entry in shelf.entries if entry.role == "correction"}
    begun = {split_name(name)[0] for name in shelf.corrections if split_name(name)[1] in KINDS}
    return [
        shelf.by_id[entry.parent_id]
        for entry in last.values()
        if entry.is_cleared and entry.parent_id
        if (speaker := split_name(entry.name)[0]) not in begun
        if said_by(speaker, shelf.recording.utterances)
    ]


def _bring_back(shelf: Shelf, report: Report) -> None:
    if returning := _returning(shelf):
        for entry in returning:
            shelf.restore(entry, _RETURNED)
        message = f"has a text again, so your corrections of {_listed(returning)} are back."
        report.warn(shelf.recording.name, message)


def _nothing(entry: TierEntry) -> Tier:
    return Tier(entry.name, (), entry.start_s, entry.end_s)


def _listed(entries: list[TierEntry]) -> str:
    return ", ".join(repr(entry.name) for entry in entries)
