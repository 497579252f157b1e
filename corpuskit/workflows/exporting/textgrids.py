"""TextGrids and audio, laid out for Praat."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from corpuskit.annotation import Annotation, AnyTier
from corpuskit.annotation.textgrid import format_textgrid
from corpuskit.audio.decode import convert_to_wav, probe_audio
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.files import atomic_path
from corpuskit.parallel import Workers
from corpuskit.store.annotations import StoredTier, current_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import last_exchange, mark_exported
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run
from corpuskit.workflows.corrections.hand_work import LENGTH_TOLERANCE_S
from corpuskit.workflows.corrections.safe_writing import tier_ids, with_aid, write_guarded
from corpuskit.workflows.exporting.items import load_item
from corpuskit.workflows.report import Report

BATCH_SIZE = 100
Aid = Callable[[Recording], AnyTier | None]


@dataclass
class ExportReport(Report):
    folder: Path
    written: int = 0
    up_to_date: int = 0
    without_tiers: int = 0


def export_textgrids(
    store: Corpus,
    recordings: Iterable[Recording],
    folder: str | PathLike[str] | None,
    *,
    run: Run | None = None,
    aid: Aid | None = None,
    audio: bool = True,
    workers: Workers = Workers(),
) -> ExportReport:
    """`aid` may give each file one more tier that guides the corrector, and is not taken for hand work."""
    report = ExportReport(store.textgrids if folder is None else Path(folder))
    report.folder.mkdir(parents=True, exist_ok=True)
    for batch in batches(recordings, BATCH_SIZE):
        with store.hold("corpuskit export", area="exchange"):
            with store.reading():
                shown = [(recording, current_tiers(store, recording, run)) for recording in batch]
            for recording in (recording for recording, tiers in shown if not tiers):
                report.without_tiers += 1
                path = report.folder / f"{recording.name}.TextGrid"
                if run is None and path.exists() and last_exchange(store, path):
                    report.warn(path, "is left from before its recording's text was deleted. Delete it.")
            shown = [
                (
                    recording,
                    with_aid(
                        store, recording, _with_utterances(store, recording, tiers), aid and aid(recording)
                    ),
                )
                for recording, tiers in shown
                if tiers
            ]
            _write_batch(store, shown, report)
        tasks = [(recording, report.folder) for recording, _ in shown if audio]
        for error in filter(None, workers.map(place_audio, tasks)):
            report.fail(error)
    return report


def _with_utterances(store: Corpus, recording: Recording, tiers: list[StoredTier]) -> list[StoredTier]:
    """Above the others, where they have times of their own: who says what, on a tier for each speaker."""
    item = load_item(store, recording, None, with_tiers=False)
    if item.is_one_utterance:
        return tiers
    shown = tiers
    for tier in item.utterance_tiers(item.transcript_name):
        shown = with_aid(store, recording, shown, tier)
    return shown[len(tiers) :] + tiers


def textgrid_content(recording: Recording, tiers: Sequence[StoredTier]) -> bytes:
    return format_textgrid(Annotation(tuple(stored.tier for stored in tiers), recording.duration_s))


def _write_batch(
    store: Corpus, shown: list[tuple[Recording, list[StoredTier]]], report: ExportReport
) -> None:
    contents = [textgrid_content(recording, tiers) for recording, tiers in shown]
    with store.writing():
        for _, tiers in shown:
            mark_exported(store, tier_ids(tiers))
    with store.writing():
        for (recording, tiers), content in zip(shown, contents, strict=True):
            with report.skipping_bad():
                if write_guarded(
                    store, recording, report.folder / f"{recording.name}.TextGrid", tiers, content
                ):
                    report.written += 1
                else:
                    report.up_to_date += 1


def place_audio(task: tuple[Recording, Path]) -> InputError | None:
    """A copy and not a link, since saving a sound from Praat must not alter the corpus's own."""
    recording, folder = task
    target = folder / f"{recording.name}{recording.praat_suffix or '.wav'}"
    try:
        if target.exists():
            if abs(probe_audio(target).duration_s - recording.duration_s) > LENGTH_TOLERANCE_S:
                cause = f"is other audio than recording {recording.name!r}, and was left alone"
                return InputError(target, cause, "Move it away, or export to another folder.")
        elif not recording.path.is_file():
            cause = f"the audio of {recording.name!r} is missing"
            return InputError(recording.path, cause, "Add the original file again to restore it.")
        elif recording.praat_suffix:
            with atomic_path(target, durable=False) as partial:
                shutil.copyfile(recording.path, partial)
        else:
            convert_to_wav(recording.path, target, mix=not recording.speaker_channels)
    except InputError as error:
        return error
    return None
