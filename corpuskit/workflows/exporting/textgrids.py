"""TextGrids and audio, laid out for Praat."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from corpuskit.annotation import Annotation, AnyTier, Point, PointTier
from corpuskit.annotation.names import TO_TYPE, TRANSCRIPT
from corpuskit.annotation.textgrid import format_textgrid
from corpuskit.audio.decode import convert_to_wav, probe_audio
from corpuskit.batches import batches
from corpuskit.edits.layers import Layer
from corpuskit.edits.revision import Version
from corpuskit.errors import InputError
from corpuskit.files import atomic_path
from corpuskit.formats.writers.base import Item
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import last_exchange, save_version
from corpuskit.store.recordings import Recording, intact, recordings_by_id
from corpuskit.store.runs import Run
from corpuskit.workflows.corrections.hand_work import LENGTH_TOLERANCE_S
from corpuskit.workflows.corrections.safe_writing import write_guarded
from corpuskit.workflows.corrections.versions import as_written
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
    for batch in batches(intact(store, recordings, report.fail), BATCH_SIZE):
        with store.hold("corpuskit export", area="exchange"):
            with store.reading():
                grids = [
                    _grid(store, one, run, aid) for one in recordings_by_id(store, [r.id for r in batch])
                ]
            shown = [grid for grid in grids if grid.annotation.tiers]
            for recording in (grid.recording for grid in grids if not grid.annotation.tiers):
                report.without_tiers += 1
                path = report.folder / f"{recording.name}.TextGrid"
                if run is None and path.exists() and last_exchange(store, path):
                    report.warn(path, "is left from before its recording's text was changed. Delete it.")
            _write_batch(store, shown, report)
        tasks = [(grid.recording, report.folder) for grid in shown if audio]
        for error in filter(None, workers.map(place_audio, tasks)):
            report.fail(error)
    return report


class _Grid(NamedTuple):
    recording: Recording
    annotation: Annotation
    version: Version


def _grid(store: Corpus, recording: Recording, run: Run | None, aid: Aid | None) -> _Grid:
    """Lines stand above the other tiers, unless one transcript covers the whole recording."""
    item = load_item(store, recording, run, comes_back=True)
    assert item.version is not None
    is_bare = (item.is_one_utterance and len(item.lines) == 1) or (run and not item.tiers)
    lines = [] if is_bare else item.utterance_tiers(item.transcript_name)
    own = {layer.name: layer for layer in item.version.layers.values() if layer.tier != TRANSCRIPT}
    layers, tiers = {**as_written(item.version, lines).layers, **own}, [*lines, *item.tiers]
    if lines and (untyped := _untyped(item)).points and untyped.name not in layers:
        layers[untyped.name] = Layer("", None, is_points=True)
        tiers.insert(len(lines), untyped)
    if tiers and (guide := aid and aid(recording)) and guide.name not in layers:
        layers[guide.name] = Layer("", None)
        tiers.append(guide)
    annotation = Annotation(tuple(tiers), recording.duration_s, mark=item.mark)
    return _Grid(recording, annotation, item.version._replace(layers=layers))


def _untyped(item: Item) -> PointTier:
    """Point at each empty line with its speaker's name, since in Praat it looks just like a gap."""
    points = {round((a + b) / 2, 3): who or "line" for a, b, text, who in item.lines if not text}
    return PointTier(
        TO_TYPE, tuple(Point(*point) for point in sorted(points.items())), 0.0, item.info.duration_s
    )


def _write_batch(store: Corpus, grids: Sequence[_Grid], report: ExportReport) -> None:
    contents = [format_textgrid(grid.annotation) for grid in grids]
    with store.writing():
        there = {one.id for one in recordings_by_id(store, [grid.recording.id for grid in grids])}
        ids = [r.id in there and save_version(store, r.id, version, own.mark) for r, own, version in grids]
    with store.writing():
        for (recording, *_), version, content in zip(grids, ids, contents, strict=True):
            with report.skipping_bad():
                path = report.folder / f"{recording.name}.TextGrid"
                if version and write_guarded(store, recording, path, version, content):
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
