"""A corpus in the formats of other tools."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit import progress
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.formats.writers import get_writer
from corpuskit.formats.writers.base import Item, Original, Writer
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Recording, Selection, count_recordings, intact, select_recordings
from corpuskit.store.runs import Run, get_run
from corpuskit.store.source_documents import source_document
from corpuskit.store.speakers import known_name
from corpuskit.workflows.exporting.folder import BATCH_SIZE, ExportFolder
from corpuskit.workflows.exporting.items import LEFT_OUT, load_item, warn_if_stale
from corpuskit.workflows.exporting.textgrids import ExportReport
from corpuskit.workflows.study.background import Backgrounds

_UNTIMED = "its turns have no times yet, so they go out as one, with no speaker. Run `corpuskit align` first."


@dataclass
class FormatReport(ExportReport):
    """Recordings `without_` tiers or text are counted where the format needs them, and are left out."""

    without_text: int = 0


def export_format(
    corpus: CorpusLike,
    folder: str | PathLike[str] | None = None,
    *,
    format: str,
    run: str | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    ranges: Mapping[str, float] | None = None,
    jobs: int | None = None,
) -> FormatReport:
    """Write one of the writers' `FORMATS`; by default, to `exports/FORMAT`.

    The tiers are the corrections, else the newest; with `run`, just that run's. A file that was edited
    since it was exported is never overwritten.
    """
    writer = get_writer(format.lower())
    with open_corpus(corpus) as store, store.hold("corpuskit export", area=f"export-{format.lower()}"):
        selection, source = Selection(split, speaker, recordings), get_run(store, run) if run else None
        total = count_recordings(store, selection)
        target = store.root / "exports" / format.lower() if folder is None else Path(folder)
        target.mkdir(parents=True, exist_ok=True)
        report = FormatReport(target)
        chosen = progress.track(select_recordings(store, selection), "Exporting", total)
        with ExportFolder(store, target, report) as output, report.skipping_bad():
            voices = Backgrounds(store, ranges or {}, Workers(jobs), report, source)
            items = _prepared(store, chosen, writer, source, voices, Workers(jobs), output, report)
            writer.write(items, output)
            if report.written:
                output.publish()
            else:
                output.warn_of_old_lists()
            if writer.has_no_index:
                output.warn_of_leftovers()
        report.written -= output.refused
        warn_if_stale(
            store, selection, source, report, LEFT_OUT if writer.uses_tiers and not writer.comes_back else ""
        )
    if report.without_text:
        report.warn(target, f"recordings left out for having no transcript: {report.without_text:,}.")
    return report


def _prepared(
    store: Corpus,
    recordings: Iterable[Recording],
    writer: Writer,
    run: Run | None,
    voices: Backgrounds,
    workers: Workers,
    output: ExportFolder,
    report: FormatReport,
) -> Iterator[tuple[Item, Any]]:
    prepare = partial(_guarded, writer.prepare, writer.by_channel, report.folder)
    for batch in batches(intact(store, recordings, report.fail), BATCH_SIZE):
        items = []
        with store.reading():
            for recording in batch:
                kept = source_document(store, recording.id) if writer.comes_back else None
                original = kept and Original(*kept, partial(known_name, store))
                item = load_item(
                    store, recording, run, writer.uses_tiers, comes_back=writer.comes_back, original=original
                )
                if any(utterance.turns for utterance in recording.utterances):
                    report.warn(item.name, _UNTIMED)
                if writer.needs_text and not item.utterances:
                    report.without_text += 1
                    output.leave_out(item)
                elif (writer.needs_tiers and not item.tiers) or (writer.needs_lines and not item.lines):
                    report.without_tiers += 1
                    output.leave_out(item)
                else:
                    items.append(item)
        if writer.needs_voices:
            items = voices.added_to(items)
        results = list(workers.map(prepare, items, processes=writer.processes and len(items) > 1))
        for result in results:
            if isinstance(result, InputError):
                report.fail(result)
            else:
                report.written += 1
                yield from result


def _guarded(
    prepare: Callable[[Item, Path], Any], by_channel: bool, folder: Path, item: Item
) -> list[tuple[Item, Any]] | InputError:
    try:
        return [(part, prepare(part, folder)) for part in (item.by_channel() if by_channel else [item])]
    except InputError as error:
        return error
