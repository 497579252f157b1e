"""Finding and measuring tokens."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, finish, table

if TYPE_CHECKING:
    from corpuskit.workflows.study.find import FindReport
    from corpuskit.workflows.study.landmarks import LandmarkReport

app = typer.Typer()
LINES_SHOWN = 20
_Hertz = Annotated[
    float | None, typer.Option(metavar="HZ", help="For measuring. Default: to suit each speaker.")
]


@app.command()
def find(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY", help='In quotation marks, such as "V [pʰ] V".')],
    names: options.Names = None,
    tier: Annotated[
        str | None,
        typer.Option("--tier", metavar="TIER", help="Default: phones or words, as the query suits."),
    ] = None,
    speaker: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only what this speaker says; may be repeated.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=VALUE", help='Only such speakers: sex=f, "age>=40"; may be repeated.'),
    ] = None,
    checked: Annotated[bool, typer.Option("--checked", help="Only what a person has checked.")] = False,
    drafts: Annotated[bool, typer.Option("--drafts", help="Search a recogniser's drafts too.")] = False,
    split: options.Split = None,
    by: Annotated[
        Literal["label", "word", "speaker"] | None,
        typer.Option("--count-by", help="Print a frequency list in place of the concordance."),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Lines to print. Default: 20; all with --json.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a table, a row a match.")
    ] = None,
    clips: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a WAV file for each match.")
    ] = None,
    margin: Annotated[float, typer.Option(metavar="SECONDS", help="Sound on each side of a clip.")] = 0.1,
    pictures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw vowel charts, durations and voice onset times.")
    ] = None,
    pitch_floor: _Hertz = None,
    pitch_ceiling: _Hertz = None,
    formant_ceiling: _Hertz = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find every token of a word, phone, class or sequence; count, measure and draw them.

    \b
    *को              * is any letters, and alone any one unit
    p|t|k   !V       either; anything but
    V  C  nasal      classes, also joined: stop+voiced-aspirated
    V [pʰ] V         the target, in its context
    # C   V .   ##   the edge of a word; of a syllable; a pause
    """
    from corpuskit.workflows.study.find import find

    shown = LINES_SHOWN if limit is None and not as_json else limit
    report = find(
        context.obj,
        query,
        tier=tier,
        speaker=speaker,
        where=where,
        checked=checked,
        drafts=drafts,
        split=split,
        recordings=names,
        limit=shown,
        out=out,
        clips=clips,
        margin_s=margin,
        pictures=pictures,
        pitch_floor_hz=pitch_floor,
        pitch_ceiling_hz=pitch_ceiling,
        formant_ceiling_hz=formant_ceiling,
        jobs=jobs,
    )
    is_listed = limit is not None or by is not None or not (out or clips or pictures)
    finish(report, as_json, lambda report: _describe_found(report, by, shown if is_listed else 0))


def _describe_found(report: "FindReport", by: str | None, most: int | None) -> str:
    header: list[str]
    rows: list[list[object]]
    if by:
        counts = {"label": report.labels, "word": report.words, "speaker": report.speakers}[by]
        header, total = [by, "count", "%"], len(counts)
        rows = [
            [name or None, number, 100 * number / report.count]
            for name, number in list(counts.items())[:most]
        ]
    else:
        header, total = ["recording", "speaker", "start", "word", "in context"], report.count
        rows = [
            [
                hit.recording,
                hit.speaker,
                f"{hit.start_s:.3f}",
                hit.word,
                f"{hit.before} [{hit.label}] {hit.after}".strip(),
            ]
            for hit in report.hits[:most]
        ]
    lines = [table(header, rows), ""] if rows else []
    summary = f"{report.count:,} {'match' if report.count == 1 else 'matches'} on the tier {report.tier}"
    summary += f", in {count(report.recordings, 'recording')}." if report.count else "."
    if 0 < len(rows) < total:
        summary += f" {len(rows):,} of {total:,} lines are shown; --limit shows more."
    return "\n".join([*lines, summary, *(f"Wrote {path}" for path in report.files)])


@app.command()
def landmarks(
    context: typer.Context,
    names: options.Names = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Mark each stop's closure, burst and voicing onset, as the tiers closure and vot."""
    from corpuskit.workflows.study.landmarks import landmarks

    report = landmarks(context.obj, split=split, speaker=speaker, recordings=names, jobs=jobs)
    finish(report, as_json, _describe_landmarks)


def _describe_landmarks(report: "LandmarkReport") -> str:
    from dataclasses import astuple

    if not report.stops:
        return "No recording has a stop on its tier phones. `corpuskit align` makes that tier."
    header = ["stop", "tokens", "no burst", "with VOT", "VOT", "closure", "breathy"]
    return (
        f"{table(header, map(astuple, report.stops))}\n\nThe last three columns are medians, in ms.\n"
        f"Marked {count(sum(stop.tokens for stop in report.stops), 'stop')} "
        f"in {count(report.marked, 'recording')}. "
        "`corpuskit export` writes the tiers, for correcting in Praat."
    )
