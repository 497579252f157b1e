"""From a folder of recordings to TextGrids, in one call."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, count_recordings, select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import AddReport, add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.exporting.textgrids import ExportReport
from corpuskit.workflows.recognition.transcribe import transcribe
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.segmenting.segment import segment_recordings


@dataclass
class BootstrapReport(Report):
    root: Path
    added: AddReport
    with_text: int = 0
    without_text: int = 0
    exported: ExportReport | None = None
    hearing: str | None = None  # why the new model hears the encoder, or does not
    drafted: int = 0


def bootstrap(
    source: str | PathLike[str],
    folder: str | PathLike[str],
    *,
    language: str | PathLike[str],
    lexicon: str | PathLike[str] | None = None,
    transcripts: str | PathLike[str] | None = None,
    link: bool = False,
    encoding: str | None = None,
    tiers: Mapping[str, str] | None = None,
    channels: Mapping[str | None, int] | int | None = None,
    encoder: str | PathLike[str] = "auto",
    draft: bool = False,
    model: str | PathLike[str] | None = None,
    jobs: int | None = None,
) -> BootstrapReport:
    """Make a corpus, add `source`, align what has text, segment the rest, and export to `textgrids/`.

    With `draft`, the rest are recognised and not segmented: by `model`, if that names a public one.
    """
    if not Path(source).exists():
        raise InputError(source, "does not exist", "Name the folder that holds the recordings.")
    if model is not None and not draft:
        raise UsageError("--model names the recogniser for --draft. Add --draft.")
    created = init(folder, language=language, lexicon=lexicon, encoding=encoding)
    with Corpus(created.root) as store:
        added = add(
            store,
            source,
            transcripts=transcripts,
            link=link,
            encoding=encoding,
            tiers=tiers,
            channels=channels,
            jobs=jobs,
        )
        report = BootstrapReport(store.root, added, count_recordings(store, Selection(transcribed=True)))
        report.include(created)
        report.include(added)
        if report.with_text:
            try:
                aligned = align(store, encoder=encoder, jobs=jobs)
                report.include(aligned)
                report.hearing = aligned.hearing
            except CorpusKitError as error:  # the recordings without text still get their tiers
                report.problems.append(Notice("align", str(error)))
        report.without_text = count_recordings(store, Selection(transcribed=False))
        if report.without_text and draft:
            names = [one.name for one in select_recordings(store, Selection(transcribed=False))]
            try:
                drafted = transcribe(store, *names, model=model, jobs=jobs)
                report.include(drafted)
                report.drafted = len(drafted.drafts)
            except CorpusKitError as error:
                report.problems.append(Notice("draft", str(error)))
        if report.without_text and not report.drafted:
            report.include(segment_recordings(store, untranscribed=True, jobs=jobs))
        report.exported = export(store, jobs=jobs)
        report.include(report.exported)
        return report
