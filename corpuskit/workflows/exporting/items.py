"""Recordings as the writers take them."""

from corpuskit.audio.decode import AudioInfo
from corpuskit.formats.writers.base import Item, Spoken
from corpuskit.store.annotations import current_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.shelf import Shelf
from corpuskit.store.standing import run_voices
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report

LEFT_OUT = "They are left out."


def load_item(
    store: Corpus, recording: Recording, run: Run | None, with_tiers: bool = True, *, stale: bool = False
) -> Item:
    """Without `stale`, silence stands in place of the units that `align` has yet to refit."""
    tiers = current_tiers(store, recording, run, stale=stale) if with_tiers else []
    speakers = {None, recording.speaker, *(utterance.speaker for utterance in recording.utterances)}
    return Item(
        key=recording.id,
        name=recording.name,
        audio=recording.path,
        info=AudioInfo(recording.duration_s, recording.rate, recording.channels, recording.praat_suffix),
        speaker=recording.speaker,
        split=recording.split,
        utterances=tuple(
            Spoken(u.start_s, u.end_s, u.text, None if u.turns else u.speaker)
            for u in recording.utterances
            if u.text
        ),
        tiers=tuple(stored.tier for stored in tiers),
        tier_keys=tuple(stored.entry.id for stored in tiers),
        corrected=frozenset(stored.entry.name for stored in tiers if stored.entry.role == "correction"),
        channels={who: channel for who in speakers if (channel := recording.channel_of(who))},
    )


def warn_if_stale(
    store: Corpus, selection: Selection, run: Run | None, report: Report, meanwhile: str = ""
) -> None:
    """An earlier run's tiers may be stale where the present ones are not."""
    if run is None:
        warn_of_stale(store, selection, report, meanwhile)
        return
    names = [
        recording.name
        for recording in select_recordings(store, selection)
        if any(voice.stale for voice in run_voices(Shelf(store, recording), run.id))
    ]
    if names:
        cause = f"some units are stale, since their transcripts have changed: in {names[0]!r}"
        more = f" and {len(names) - 1:,} more" if names[1:] else ""
        report.warn(run.name, f"{cause}{more}. {meanwhile}".strip())
