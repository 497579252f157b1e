"""The hits of `find` as a table of measurements, and as clips."""

import io
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from corpuskit import progress
from corpuskit.audio.decode import read_audio
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.formats.writers.base import Item
from corpuskit.formats.writers.tokens import COLUMNS, Row, Target, target_rows
from corpuskit.parallel import Workers
from corpuskit.phonetics.features import features_of
from corpuskit.phonetics.landmark_tiers import UNMARKED
from corpuskit.phonetics.vowels import MIN_QUALITIES, MIN_TOKENS
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, find_recording
from corpuskit.workflows.exporting.folder import BATCH_SIZE
from corpuskit.workflows.exporting.items import load_item
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.background import Backgrounds, Needs
from corpuskit.workflows.study.hits import Hit

TABLE_COLUMNS = (*COLUMNS, "before", "after")
CLIP_LIST = "clips.csv"
CLIP_COLUMNS = ("clip", "clip_start_s")
CLIP_LIST_COLUMNS = (
    *CLIP_COLUMNS,
    "recording",
    "speaker",
    "start_s",
    "end_s",
    "before",
    "label",
    "after",
    "word",
)
_NAMED = 3


class Clip(NamedTuple):
    """A clip's file, and where it begins in its recording."""

    clip: str
    clip_start_s: float


def _by_recording(store: Corpus, hits: Sequence[Hit]) -> Iterator[tuple[Recording, list[Hit]]]:
    for name, own in groupby(hits, key=lambda hit: hit.recording):
        if recording := find_recording(store, name):
            yield recording, list(own)


def measure_hits(
    store: Corpus,
    tier: str,
    hits: Sequence[Hit],
    ipa: Mapping[str, str],
    report: Report,
    *,
    ranges: Mapping[str, float] | None = None,
    workers: Workers = Workers(1),
    needs: Needs = Needs(),
) -> list[Row]:
    """A row of `TABLE_COLUMNS` for each hit. Unless it `needs` voices, pitch and formants are not measured.

    A hit that is not aligned, or whose sound cannot be read, has a row without measurements.
    """
    backgrounds, rows = Backgrounds(store, ranges or {}, workers, report), list[Row]()
    has_vowels = any("vowel" in features_of(ipa.get(label, "")) for label in {hit.label for hit in hits})
    with progress.task("Measuring", len(hits)) as advance:
        for batch in batches(_by_recording(store, hits), BATCH_SIZE):
            with store.reading():
                items = [load_item(store, recording, None) for recording, _ in batch]
            items = backgrounds.added_to(items, needs._replace(spaces=needs.spaces and has_vowels))
            tasks = [(item, own) for item, (_, own) in zip(items, batch, strict=True)]
            results = workers.map(partial(_measured, tier, needs.voices), tasks, processes=len(tasks) > 1)
            for (item, own), result in zip(tasks, results, strict=True):
                if isinstance(result, InputError):
                    report.fail(result)
                    result = [None] * len(own)
                rows += [_row(item, tier, hit, row) for hit, row in zip(own, result, strict=True)]
                advance(len(own))
    _warn_of_few_vowels(rows, report)
    if unmarked := sum(row["stop_note"] == UNMARKED for row in rows):
        advice = "If they are newer than the tiers closure and vot, run `corpuskit landmarks` again."
        report.warn("landmarks", f"stops that have none: {unmarked:,}. {advice}")
    return rows


def _measured(tier: str, praat: bool, task: tuple[Item, list[Hit]]) -> list[Row | None] | InputError:
    item, hits = task
    try:
        rows = target_rows(
            item, [Target(hit.speaker, tier, hit.start_s, hit.end_s) for hit in hits], praat=praat
        )
    except InputError as error:
        return error
    return [row if hit.aligned else None for hit, row in zip(hits, rows, strict=True)]


def _row(item: Item, tier: str, hit: Hit, measured: Row | None) -> Row:
    if measured is None:
        measured = {"recording": hit.recording, "speaker": hit.speaker, "split": item.split, "tier": tier}
        measured |= {"label": hit.label, "word": hit.word}
        if hit.aligned:
            measured |= {"start_s": hit.start_s, "end_s": hit.end_s, "duration_s": hit.end_s - hit.start_s}
    return dict.fromkeys(COLUMNS) | measured | {"before": hit.before, "after": hit.after}


def _warn_of_few_vowels(rows: Sequence[Row], report: Report) -> None:
    lacking = sorted(
        {row["speaker"] or row["recording"] for row in rows if row["f1_50_hz"] and row["f1_z"] is None}
    )
    if lacking:
        more = f" and {len(lacking) - _NAMED:,} more" if lacking[_NAMED:] else ""
        need = f"{MIN_TOKENS} plausible vowels of {MIN_QUALITIES} qualities"
        report.warn(", ".join(lacking[:_NAMED]) + more, f"formants are not normalised, for want of {need}.")


def clip_of(hit: Hit, margin_s: float) -> Clip:
    """The name has the clip's start and end in milliseconds."""
    start_s = max(0.0, hit.start_s - margin_s)
    return Clip(
        f"{hit.recording}_{round(1000 * start_s):08}_{round(1000 * (hit.end_s + margin_s)):08}.wav", start_s
    )


def cut_clips(
    store: Corpus, hits: Sequence[Hit], margin_s: float, report: Report
) -> Iterator[tuple[Hit, Clip, bytes]]:
    """Each hit with `margin_s` to each side, as a WAV file from its speaker's channel."""
    with progress.task("Cutting clips", len(hits)) as advance:
        for recording, own in _by_recording(store, hits):
            with report.skipping_bad():
                for hit in own:
                    clip = clip_of(hit, margin_s)
                    channel = recording.channel_of(hit.speaker)
                    yield hit, clip, _wav(recording.path, clip.clip_start_s, hit.end_s + margin_s, channel)
            advance(len(own))


def _wav(path: Path, start_s: float, end_s: float, channel: int | None) -> bytes:
    audio, file = read_audio(path, start_s=start_s, end_s=end_s, channel=channel), io.BytesIO()
    soundfile.write(file, np.clip(audio.samples, -1, 1), audio.rate, "PCM_16", format="WAV")
    return file.getvalue()
