"""The round trip through Praat."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, finish
from corpuskit.errors import UsageError

if TYPE_CHECKING:
    from corpuskit.workflows.corrections.importing import ImportReport
    from corpuskit.workflows.exporting.textgrids import ExportReport

app = typer.Typer()
_Hertz = Annotated[float | None, typer.Option(metavar="HZ", help="For csv. Default: to suit each speaker.")]


@app.command()
def export(
    context: typer.Context,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Default: textgrids/.")] = None,
    names: options.Names = None,
    run: Annotated[
        str | None, typer.Option(metavar="NAME", help="This run's tiers, and no corrections.")
    ] = None,
    layout: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="F",
            help="textgrid, kaldi, mfa, lhotse, audiofolder, elan, ctm, rttm, csv, srt or vtt.",
        ),
    ] = "textgrid",
    worst: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Only the first N of `review`, with a Praat script."),
    ] = None,
    audio: Annotated[bool, typer.Option(help="Put the audio beside each TextGrid.")] = True,
    pitch_floor: _Hertz = None,
    pitch_ceiling: _Hertz = None,
    formant_ceiling: _Hertz = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Write TextGrids and audio: corrections, else the newest tiers."""
    from corpuskit.workflows.exporting.export import export

    report = export(
        context.obj,
        folder,
        run=run,
        format=layout,
        worst=worst,
        audio=audio,
        pitch_floor_hz=pitch_floor,
        pitch_ceiling_hz=pitch_ceiling,
        formant_ceiling_hz=formant_ceiling,
        split=split,
        speaker=speaker,
        recordings=names,
        jobs=jobs,
    )
    finish(report, as_json, _describe_export)


def _describe_export(report: "ExportReport") -> str:
    text = f"Exported {count(report.written, 'recording')} to {report.folder}"
    if report.up_to_date:
        text += f"; {report.up_to_date:,} up to date"
    if report.without_tiers:
        text += f"; {report.without_tiers:,} have no tiers yet: run `corpuskit align`, `diarize` or `segment`"
    if script := getattr(report, "script", None):
        text += f".\nTo step through them, run {script} in Praat"
    return f"{text}."


@app.command("import")
def import_(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PATH]...", help="Files or folders. Default: textgrids/.")
    ] = None,
    verified: Annotated[bool, typer.Option("--verified", help="Untouched tiers were checked too.")] = False,
    tiers: Annotated[
        list[str] | None,
        typer.Option("--tier", metavar="THEIRS=OURS", help="Rename a tier; may be repeated."),
    ] = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Take corrections back from TextGrid, ELAN or Audacity files."""
    from corpuskit.workflows.corrections.importing import import_corrections

    renames = {}
    for rename in tiers or ():
        theirs, _, ours = rename.rpartition("=")
        if not theirs or not ours:
            raise UsageError(f"--tier {rename}: write it as THEIRS=OURS, such as --tier Wort=words.")
        renames[theirs] = ours
    report = import_corrections(
        context.obj,
        *(paths or ()),
        verified=verified,
        tiers=renames,
        split=split,
        speaker=speaker,
        encoding=encoding,
    )
    finish(report, as_json, _describe_import)


def _describe_import(report: "ImportReport") -> str:
    text = f"Imported corrections from {count(report.corrected, 'file')}"
    if report.tiers:
        text += " (" + ", ".join(f"{name} {number:,}" for name, number in report.tiers.items()) + ")"
    if report.transcripts:
        text += f", giving {count(report.transcripts, 'transcript')}"
    if report.untouched:
        text += f". Skipped {count(report.untouched, 'file')} with nothing new"
        text += "" if report.corrected else "; --verified takes those that you checked and found right"
    lines = [f"{text}."]
    if report.earlier:
        lines.append(
            f"Taken as earlier manual work, with no export behind it: {count(report.earlier, 'unit')}."
        )
    if report.partly_checked:
        some = count(len(report.partly_checked), "file")
        lines.append(
            f"In {some}, only what lies near your edits counts as checked; the rest is still automatic."
        )
        lines.append("If you went through more, mark that on a `checked` tier, or import with --verified.")
    if report.corrected:
        lines.append(f"`corpuskit history --undo {report.id}` takes this import back.")
    if report.retyped:
        lines.append("Changed in the transcripts:")
        lines += [
            f"  {one.recording}: {one.was or '(nothing)'} -> {one.now or '(nothing)'}"
            for one in report.retyped
        ]
    if report.stale:
        lines.append(
            f"Run `corpuskit align` to refit what is stale in {count(len(report.stale), 'recording')}."
        )
    return "\n".join(lines)
