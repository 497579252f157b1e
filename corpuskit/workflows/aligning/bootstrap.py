"""One call that takes a folder of recordings to TextGrids."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.nn.encoder.loading import is_missed
from corpuskit.segment.learned.encoded import usable_encoder
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, count_recordings, select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import AddReport, add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.exporting.textgrids import ExportReport
from corpuskit.workflows.recognition.transcribe import transcribe
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.segmenting.diarize import LONG_S, NO_ENCODER, DiarizeReport, diarize
from corpuskit.workflows.segmenting.segment import segment_recordings
from corpuskit.workflows.segmenting.split import split_recordings


@dataclass
class BootstrapReport(Report):
    root: Path
    added: AddReport
    with_text: int = 0
    without_text: int = 0
    exported: ExportReport | None = None
    hearing: str | None = None  # why the new model hears the encoder, or does not
    drafted: int = 0
    segmented: int = 0
    in_lines: int = 0  # long recordings without text
    diarized: DiarizeReport | None = None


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
    """Make a corpus, add `source`, align what has text, and export to `textgrids/`.

    Of the recordings without text, long ones get lines to type into, with their voices, and short ones
    numbered units. With `draft`, both are recognised instead: by `model`, if that names a public one.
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
        lengths = {one.name: one.duration_s for one in select_recordings(store, Selection(transcribed=False))}
        names, short = list(lengths), [name for name in lengths if lengths[name] < LONG_S]
        report.without_text, report.in_lines = len(names), len(names) - len(short)
        if report.in_lines:
            _cut_lines(store, [name for name in names if lengths[name] >= LONG_S], encoder, jobs, report)
        if names and draft:
            try:
                drafted = transcribe(store, *names, model=model, jobs=jobs)
                report.include(drafted)
                report.drafted = len(drafted.drafts)
            except CorpusKitError as error:
                report.problems.append(Notice("draft", str(error)))
        if short and not report.drafted:
            report.segmented = len(short)
            chosen = short if report.in_lines else None
            report.include(segment_recordings(store, untranscribed=True, recordings=chosen, jobs=jobs))
        report.exported = export(store, jobs=jobs)
        report.include(report.exported)
        return report


def _cut_lines(
    store: Corpus, names: list[str], encoder: str | PathLike[str], jobs: int | None, report: BootstrapReport
) -> None:
    if encoder != "none" and usable_encoder():
        report.diarized = diarize(store, recordings=names, jobs=jobs)
        report.include(report.diarized)
        return
    report.include(split_recordings(store, recordings=names, jobs=jobs))
    if is_missed(encoder):
        report.warn("diarize", f"{NO_ENCODER} Then run `corpuskit diarize`.")
