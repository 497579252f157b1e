"""Writing the table, the clips and the pictures of a result. No file that a person changed is overwritten."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path
from corpuskit.formats.writers.csv import with_fields, write_table
from corpuskit.formats.writers.tokens import Row
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.speakers import all_speakers
from corpuskit.workflows.exporting.folder import ExportFolder
from corpuskit.workflows.exporting.voices import checked_ranges
from corpuskit.workflows.report import Report
from corpuskit.workflows.study import results
from corpuskit.workflows.study.background import Needs
from corpuskit.workflows.study.hits import Hit

PICTURE_DPI = 200


class Outputs(NamedTuple):
    rows: bool
    table: Path | None
    clips: Path | None
    pictures: Path | None


def save(
    store: Corpus,
    tier: str,
    hits: Sequence[Hit],
    ipa: Mapping[str, str],
    outputs: Outputs,
    margin_s: float,
    ranges: Mapping[str, float | None],
    jobs: int | None,
    report: Report,
) -> tuple[list[Row], list[Path]]:
    """The rows, if they were asked for, and the files that were written, but for the clips themselves."""
    if outputs.table and (outputs.table.is_dir() or outputs.table.suffix.lower() != ".csv"):
        raise UsageError(f"The table is a CSV file. Name it so, as in {outputs.table.stem or 'tokens'}.csv.")
    given, columns = checked_ranges(ranges), results.TABLE_COLUMNS
    rows: list[Row] = []
    files: list[Path] = []
    if outputs.rows or outputs.table or outputs.pictures:
        needs = Needs(variants=bool(outputs.rows or outputs.table))
        rows = results.measure_hits(
            store, tier, hits, ipa, report, ranges=given, workers=Workers(jobs), needs=needs
        )
    if outputs.clips:
        with _writing(store, outputs.clips, report, files) as (folder, names):
            listed = _write_clips(store, hits, outputs.clips, margin_s, report)
            write_table(folder.text(results.CLIP_LIST), listed, {}, results.CLIP_LIST_COLUMNS)
            names.append(results.CLIP_LIST)
        columns += results.CLIP_COLUMNS
        for row, hit in zip(rows, hits, strict=False):
            row |= results.clip_of(hit, margin_s)._asdict()
    speakers = {speaker.name: speaker.fields for speaker in all_speakers(store)}
    if outputs.table:
        with _writing(store, outputs.table.parent, report, files) as (folder, names):
            write_table(folder.text(outputs.table.name), rows, speakers, columns)
            names.append(outputs.table.name)
    if outputs.pictures:
        with _writing(store, outputs.pictures, report, files) as (folder, names):
            names += _write_pictures(rows, ipa, folder)
    return list(with_fields(rows, speakers, columns)) if outputs.rows else [], files


@contextmanager
def _writing(
    store: Corpus, path: Path, report: Report, files: list[Path]
) -> Iterator[tuple[ExportFolder, list[str]]]:
    """A folder to write to, and a list for the names written, which join `files` once they are in place."""
    path.mkdir(parents=True, exist_ok=True)
    names: list[str] = []
    with ExportFolder(store, path, report) as folder, report.skipping_bad():
        yield folder, names
        folder.publish()
        files += [path / name for name in names]


def _write_clips(
    store: Corpus, hits: Sequence[Hit], folder: Path, margin_s: float, report: Report
) -> list[Row]:
    listed = []
    for hit, clip, content in results.cut_clips(store, hits, margin_s, report):
        path = folder / clip.clip
        if not path.exists():
            with atomic_path(path, durable=False) as partial:
                partial.write_bytes(content)
        elif path.read_bytes() != content:
            report.fail(
                InputError(path, "was changed, and was left alone", "Move it away, or use another folder.")
            )
        listed.append(hit._asdict() | clip._asdict())
    if others := len({path.name for path in folder.glob("*.wav")} - {row["clip"] for row in listed}):
        report.warn(
            folder,
            f"WAV files that are not of this result: {others:,}. See {results.CLIP_LIST}.",
        )
    return listed


def _write_pictures(rows: Sequence[Row], ipa: Mapping[str, str], folder: ExportFolder) -> list[str]:
    from corpuskit.pictures.figure import png_bytes  # matplotlib is slow to load
    from corpuskit.workflows.study.drawing import PICTURES

    names = []
    for kind, draw in PICTURES.items():
        if picture := draw(rows, ipa, ""):
            names.append(f"{kind}.png")
            folder.binary(names[-1]).write(png_bytes(picture, dpi=PICTURE_DPI))
        else:  # one of an earlier query would pass for this one's
            folder.drop(f"{kind}.png")
    if not names:
        folder.warn("there is nothing to draw.")
    return names
