"""What to correct next."""

from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, finish, table

if TYPE_CHECKING:
    from corpuskit.workflows.aligning.review import ReviewReport

app = typer.Typer()
RECORDINGS_SHOWN, PLACES_SHOWN, PLACES_SHOWN_OF_FEW = 10, 3, 20


@app.command()
def review(
    context: typer.Context,
    names: options.Names = None,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Recordings to list. Default: 10; all with --json.")
    ] = None,
    places: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Places to list in each. Default: 3; all with --json."),
    ] = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    as_json: options.Json = False,
) -> None:
    """List what to correct next: recordings, and places in them, by expected error."""
    from corpuskit.workflows.aligning.review import review

    shown = None if as_json or names else RECORDINGS_SHOWN
    report = review(
        context.obj, limit=limit or shown, places=places, split=split, speaker=speaker, recordings=names
    )
    finish(report, as_json, lambda report: _describe(report, places))


def _describe(report: "ReviewReport", most: int | None) -> str:
    from corpuskit.annotation.places import clock

    unranked = f"Not ranked, for want of an alignment: {count(report.unranked, 'recording')}. "
    unranked += "`corpuskit align` does those that have a transcript."
    if not report.recordings:
        return unranked if report.unranked else "No recording is waiting to be corrected."
    if most is None:
        most = PLACES_SHOWN if len(report.recordings) > 2 else PLACES_SHOWN_OF_FEW
    rows: list[list[object]] = []
    for one in report.recordings:
        rows.append([one.name, one.errors_per_minute, one.expected_errors, "" if most else one.reason])
        rows += [[f"  {clock(p.start_s)}", "", p.expected_errors, str(p)] for p in one.places[:most]]
    lines = [
        table(["recording, place", "per min", "errors", "why"], rows),
        "",
        "errors: phone boundaries expected to be over 50 ms off.",
        f"{len(report.recordings):,} of {count(report.waiting, 'recording')} waiting. "
        f"`corpuskit export --worst {len(report.recordings)}` writes the first for Praat.",
    ]
    return "\n".join([*lines, unranked] if report.unranked else lines)
