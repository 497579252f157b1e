"""Annotations out of the corpus, for Praat or for another tool."""

from collections.abc import Sequence
from os import PathLike

from corpuskit import progress
from corpuskit.errors import UsageError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.recordings import Selection, count_recordings, select_recordings
from corpuskit.store.runs import get_run
from corpuskit.workflows.exporting.items import warn_if_stale
from corpuskit.workflows.exporting.textgrids import ExportReport, export_textgrids
from corpuskit.workflows.exporting.voices import checked_ranges
from corpuskit.workflows.exporting.worst import export_worst


def export(
    corpus: CorpusLike,
    folder: str | PathLike[str] | None = None,
    *,
    run: str | None = None,
    format: str = "textgrid",
    worst: int | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    audio: bool = True,
    pitch_floor_hz: float | None = None,
    pitch_ceiling_hz: float | None = None,
    formant_ceiling_hz: float | None = None,
    jobs: int | None = None,
) -> ExportReport:
    """Write STEM.TextGrid and its audio for each recording: the working annotation.

    With `run`, just that run's tiers. A file with edits that have not been imported is never overwritten.
    `worst` takes only so many from the head of the `review` queue, and adds a tier that points to their
    doubtful places and a Praat script that steps through them.
    Other formats are `kaldi`, `mfa`, `lhotse`, `audiofolder`, `elan`, `ctm`, `rttm`, `srt`, `vtt` and `csv`.
    The last measures pitch and formants in ranges that suit each speaker, unless they are given here.
    """
    ranges = checked_ranges(
        {
            "pitch_floor_hz": pitch_floor_hz,
            "pitch_ceiling_hz": pitch_ceiling_hz,
            "formant_ceiling_hz": formant_ceiling_hz,
        }
    )
    if ranges and format.lower() != "csv":
        raise UsageError("Only --format csv measures pitch and formants.")
    if worst is not None and (worst < 1 or run or format.lower() != "textgrid"):
        raise UsageError("--worst takes a number from 1 up, and goes with neither --run nor --format.")
    if format.lower() != "textgrid":
        from corpuskit.workflows.exporting.formats import export_format  # the measures are slow to import

        return export_format(
            corpus,
            folder,
            format=format,
            run=run,
            split=split,
            speaker=speaker,
            recordings=recordings,
            ranges=ranges,
            jobs=jobs,
        )
    with open_corpus(corpus) as store:
        selection = Selection(split, speaker, recordings)
        source, workers = get_run(store, run) if run else None, Workers(jobs)
        report: ExportReport
        if worst:
            report = export_worst(store, worst, selection, folder, audio=audio, workers=workers)
        else:
            total = count_recordings(store, selection)
            chosen = progress.track(select_recordings(store, selection), "Exporting", total)
            report = export_textgrids(store, chosen, folder, run=source, audio=audio, workers=workers)
        warn_if_stale(store, selection, source, report)
        return report
