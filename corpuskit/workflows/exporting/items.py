"""Recordings as the writers take them."""

from dataclasses import replace

from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.audio.decode import AudioInfo
from corpuskit.formats.writers.base import Item, Original, Spoken
from corpuskit.store.annotations import outdated_spans, run_tiers, units_in, word_units, working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.tiers import latest_automatic, list_tiers, load_interval_tiers
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.corrections.versions import present_version
from corpuskit.workflows.report import Report

LEFT_OUT = "They are left out."


def load_item(
    store: Corpus,
    recording: Recording,
    run: Run | None,
    with_tiers: bool = True,
    *,
    comes_back: bool = False,
    original: Original | None = None,
) -> Item:
    """Silence stands in place of stale units, unless the file `comes_back` to be imported."""
    speakers = {None, recording.speaker, *(utterance.speaker for utterance in recording.utterances)}
    lines = [
        Spoken(u.start_s, u.end_s, u.text or u.draft, None if u.turns else u.speaker)
        for u in recording.utterances
    ]
    item = Item(
        key=recording.id,
        name=recording.name,
        audio=recording.path,
        info=AudioInfo(recording.duration_s, recording.rate, recording.channels, recording.praat_suffix),
        speaker=recording.speaker,
        split=recording.split,
        utterances=tuple(line for line, u in zip(lines, recording.utterances, strict=True) if u.text),
        lines=tuple(lines),
        channels={who: channel for who in speakers if (channel := recording.channel_of(who))},
    )
    if comes_back:
        version, mark = present_version(store, recording, run, apart=bool(original) or None)
        layers = [layer for layer in version.layers.values() if layer.tier != TRANSCRIPT]
        item = replace(item, mark=mark, version=version, original=original)
    elif run or not with_tiers:
        return replace(item, tiers=tuple(run_tiers(store, recording, run) if run and with_tiers else ()))
    else:
        own = working_layers(store, recording)
        layers = [layer._replace(units=[unit for unit in layer.units if not unit.is_stale]) for layer in own]
    tiers = tuple(layer.as_tier(recording.duration_s) for layer in layers)
    return replace(item, tiers=tiers, working=tuple(units_in(layers)))


def warn_if_stale(
    store: Corpus, selection: Selection, run: Run | None, report: Report, meanwhile: str = ""
) -> None:
    """An earlier run's tiers may be stale where the present ones are not."""
    if run is None:
        warn_of_stale(store, selection, report, meanwhile)
        return
    names = []
    for recording in select_recordings(store, selection) if run.kind == "align" else ():
        made = load_interval_tiers(store, latest_automatic(list_tiers(store, recording.id), run.id).values())
        names += [recording.name] * any(outdated_spans(made.values(), word_units(store, recording)).values())
    if names:
        cause = f"some units are stale, since their transcripts have changed: in {names[0]!r}"
        more = f" and {len(names) - 1:,} more" if names[1:] else ""
        report.warn(run.name, f"{cause}{more}. {LEFT_OUT}")
