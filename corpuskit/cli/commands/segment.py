"""Boundaries from sound alone, splitting at pauses, and who speaks when."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, duration, finish, quoted, table
from corpuskit.settings import parse_assignments

if TYPE_CHECKING:
    from corpuskit.workflows.learning.segmenters import SegmenterLearning
    from corpuskit.workflows.segmenting.diarize import DiarizeReport
    from corpuskit.workflows.segmenting.segment import MethodList, SegmentReport
    from corpuskit.workflows.segmenting.split import SplitReport

app = typer.Typer()


@app.command()
def segment(
    context: typer.Context,
    names: options.Names = None,
    tiers: Annotated[
        list[str] | None,
        typer.Option(
            "--tier",
            metavar="TIER",
            help="speech, words, syllables or phones; may be repeated. Default: all.",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="NAME", help="For the tiers that it serves; see --list."),
    ] = None,
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="`published`: as in the paper. `default`: without what was learned."
        ),
    ] = None,
    assignments: options.Assignments = None,
    denoise: Annotated[bool, typer.Option("--denoise", help="Reduce steady noise first.")] = False,
    within: Annotated[
        str | None,
        typer.Option(metavar="TIER", help="Work inside this existing tier, such as corrected words."),
    ] = None,
    untranscribed: Annotated[
        bool, typer.Option("--untranscribed", help="Only recordings without text.")
    ] = False,
    show_list: Annotated[bool, typer.Option("--list", help="Show the methods and their settings.")] = False,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find speech, words, syllables and phones without a transcript."""
    from corpuskit.workflows.segmenting.segment import list_methods, segment_recordings

    if show_list:
        return finish(list_methods(), as_json, _describe_methods)
    report = segment_recordings(
        context.obj,
        tiers=tiers,
        method=methods,
        preset=preset,
        settings=parse_assignments(assignments or ()),
        denoise=denoise,
        within=within,
        untranscribed=untranscribed,
        split=split,
        speaker=speaker,
        recordings=names,
        jobs=jobs,
    )
    finish(report, as_json, _describe_segmenting)


@app.command()
def split(
    context: typer.Context,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RECORDING]...", help="Names in the corpus, or audio files. Default: all without text."
        ),
    ] = None,
    word_list: Annotated[
        Path | None, typer.Option("--list", metavar="FILE", help="What was said: one item a line, in order.")
    ] = None,
    folder: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the clips here.")] = None,
    repeats: Annotated[int, typer.Option(metavar="N", help="How often each item of the list was said.")] = 1,
    min_pause: Annotated[float, typer.Option(metavar="SECONDS", help="Cut at pauses this long.")] = 0.4,
    max_length: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The longest line. Default: 8, or with a list 20.")
    ] = None,
    pad: Annotated[float, typer.Option(metavar="SECONDS", help="The margin around the speech.")] = 0.15,
    encoding: options.Encoding = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Split long recordings at their pauses: into utterances, or into the items of a word list."""
    from corpuskit.workflows.segmenting.split import split_recordings

    report = split_recordings(
        context.obj,
        recordings=names,
        word_list=word_list,
        folder=folder,
        repeats=repeats,
        min_pause_s=min_pause,
        max_length_s=max_length,
        pad_s=pad,
        encoding=encoding,
        split=split,
        speaker=speaker,
        jobs=jobs,
    )
    finish(report, as_json, _describe_splitting)


@app.command()
def diarize(
    context: typer.Context,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RECORDING]...", help="Default: all that have something left to type."),
    ] = None,
    speakers: Annotated[
        int | None, typer.Option(metavar="N", help="How many voices each has. Default: count them.")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find who speaks when, and cut lines to type into."""
    from corpuskit.workflows.segmenting.diarize import diarize

    finish(diarize(context.obj, recordings=names, speakers=speakers, jobs=jobs), as_json, describe_voices)


def describe_voices(report: "DiarizeReport", program: str = "corpuskit") -> str:
    lines = []
    if report.diarized:
        lines.append(
            f"Found who speaks when in {count(report.diarized, 'recording')}: {count(report.lines, 'line')}."
        )
    if report.up_to_date:
        lines.append(f"{count(report.up_to_date, 'recording')} had been done before.")
    rows = [
        (v.recording, v.speaker, v.lines, duration(v.duration_s), f"{v.first_s:.1f} s") for v in report.voices
    ]
    lines += [table(["recording", "speaker", "lines", "speech", "first at"], rows)] if rows else []
    for voice in report.voices:
        if voice.sounds_like:
            command = f"{program} speakers merge {quoted(voice.speaker)} --into {quoted(voice.sounds_like)}"
            lines.append(f"{voice.speaker} sounds like {voice.sounds_like}. If so: {command}")
    if unnamed := next((v for v in report.voices if not v.is_named and not v.sounds_like), None):
        lines.append(f"To name a voice: {program} speakers rename {quoted(unnamed.speaker)} NAME")
        lines.append(f"If the count is wrong: {program} diarize {quoted(unnamed.recording)} --speakers N")
    return "\n".join(lines) or ("" if report.problems else "No recording has anything left to type.")


def describe_lessons(report: "SegmenterLearning") -> str:
    if report.up_to_date:
        return "Segmenters: no corrections are new since they last learned."
    if not report.results:
        return "Segmenters: nothing was learned."
    rows = [
        (r.tier, r.method, r.measure, r.held_out, r.before, r.after, "the new" if r.kept else "the old")
        for r in report.results
    ]
    scores = table(["tier", "method", "measure", "held out", "before", "after", "keeps"], rows)
    next_step = "\n`corpuskit segment` now uses what was learned." if report.learned_from else ""
    return f"Segmenters, from {duration(report.duration_s)} of corrections:\n{scores}{next_step}"


def _describe_segmenting(report: "SegmentReport") -> str:
    lines = []
    if report.segmented:
        done = f"{count(report.segmented, 'recording')} ({duration(report.duration_s)})"
        rows = [(tier, method, report.units[tier]) for tier, method in report.methods.items()]
        lines += [f"Segmented {done} as run {report.run}.", table(["tier", "method", "units"], rows)]
    if report.up_to_date:
        lines.append(f"Run {report.run} had already done {count(report.up_to_date, 'recording')}.")
    if report.corrected:
        lines.append(f"Passed over {count(report.corrected, 'corrected recording')} that it learned from.")
    if report.segmented:
        lines.append("Next: `corpuskit export` writes the TextGrids.")
    return "\n".join(lines) or ("" if report.problems else "There are no recordings to segment.")


def _describe_methods(report: "MethodList") -> str:
    def listed(title: str, settings: Mapping[str, Any]) -> str:
        text = " ".join(f"{key}={value}" for key, value in settings.items())
        return textwrap.fill(f"{title}: {text}", 100, initial_indent="  ", subsequent_indent="      ")

    blocks = []
    for method in report.methods:
        default = f" (the default for {', '.join(method.default_for)})" if method.default_for else ""
        lines = [f"{method.name}{default}", f"  {method.summary}"]
        lines += [listed(f"--tier {tier}", settings) for tier, settings in method.settings.items()]
        lines += [listed(f"--preset {name}", settings) for name, settings in method.presets.items()]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _describe_splitting(report: "SplitReport") -> str:
    if report.matched is False:
        rows = [(i, f"{c.start_s:.2f}", f"{c.end_s:.2f}", c.text) for i, c in enumerate(report.clips, 1)]
        return table(["number", "start", "end", "the list has"], rows) if rows else ""
    if not report.recordings:
        return "" if report.problems else "There are no recordings to split."
    lengths = [clip.end_s - clip.start_s for clip in report.clips]
    spread = f" of {min(lengths):.1f} to {max(lengths):.1f} s" if lengths else ""
    matched = ", matched to the list" if report.matched else ""
    made = count(len(lengths), "utterance")
    summary = f"Split {count(report.recordings, 'recording')} into {made}{spread}{matched}."
    if report.folder:
        return f"{summary}\nThe clips and their transcripts.tsv are in {quoted(report.folder)}."
    return summary
