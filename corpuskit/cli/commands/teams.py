"""`history`, `merge` and `conflicts`: who did what, in this copy and in others."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, finish, table

if TYPE_CHECKING:
    from corpuskit.workflows.corpus.history import HistoryReport
    from corpuskit.workflows.corrections.conflicts import ConflictsReport
    from corpuskit.workflows.corrections.merging import MergeReport

app = typer.Typer()


@app.command()
def history(
    context: typer.Context,
    recording: Annotated[str | None, typer.Argument(metavar="[RECORDING]")] = None,
    undo: Annotated[
        str | None, typer.Option(metavar="ID", help="Take back this edit or whole import; later edits stay.")
    ] = None,
    restore: Annotated[int | None, typer.Option(metavar="REVISION", help="Bring this revision back.")] = None,
    tier: Annotated[
        str | None, typer.Option(metavar="NAME", help="Restore this tier alone; `text` is the transcript.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show who changed what, and undo it."""
    from corpuskit.workflows.corpus.history import history

    finish(history(context.obj, recording, restore=restore, tier=tier, undo=undo), as_json, _describe_history)


def _describe_history(report: "HistoryReport") -> str:
    blocks = []
    if report.recording is None:
        rows: list = [(*one[:3], one.recordings, one.source) for one in report.batches]
        blocks.append(
            table(["id", "author", "saved", "recordings", "such as"], rows)
            if rows
            else "Nothing has been edited."
        )
    if rows := [
        (e.id, e.batch, e.author, e.created_at, e.source, e.summary + " (undone)" * e.undone)
        for e in report.edits
    ]:
        blocks.append(table(["edit", "part of", "author", "saved", "source", "what"], rows))
    if rows := [
        (r.tier, r.revision, "*" if r.current else "", r.created_at, r.started_from, r.moved, r.source)
        for r in report.corrections
    ]:
        blocks.append(
            table(["tier", "revision", "current", "imported", "started from", "moved", "source"], rows)
        )
    elif report.recording:
        blocks.append(f"{report.recording} has no corrections.")
    if rows := [
        (old.revision, old.created_at, old.origin, " ".join(u.text for u in old.utterances)[:80])
        for old in report.transcripts
    ]:
        blocks.append(table(["text revision", "saved", "origin", "text"], rows))
    if report.restored or report.undone:
        done = (
            f"Restored {report.restored}"
            if report.restored
            else f"Undid it in {count(len(report.undone), 'recording')}"
        )
        blocks.append(f"{done}. `corpuskit export` brings the TextGrid up to date.")
    return "\n\n".join(blocks)


@app.command()
def merge(
    context: typer.Context,
    other: Annotated[Path, typer.Argument(metavar="OTHER-CORPUS")],
    as_json: options.Json = False,
) -> None:
    """Take in another copy's recordings, speakers, lexicon and hand work."""
    from corpuskit.workflows.corrections.merging import merge

    def describe(report: "MergeReport") -> str:
        parts = [
            count(report.added, "new recording"),
            count(report.edits, "edit"),
            count(report.speakers, "speaker"),
        ]
        lines = [f"Took in {', '.join(parts)} and {count(report.lexicon_words, 'lexicon word')}."]
        lines += [f"Left out {count(report.withdrawn, 'recording')} that had been withdrawn here."] * bool(
            report.withdrawn
        )
        lines += [f"`corpuskit conflicts` lists {count(report.conflicts, 'conflict')}."] * bool(
            report.conflicts
        )
        return "\n".join(
            lines + ["Run `corpuskit align`, then `corpuskit export`."] * bool(report.added + report.edits)
        )

    finish(merge(context.obj, other), as_json, describe)


@app.command()
def conflicts(
    context: typer.Context,
    names: options.Names = None,
    keep: Annotated[
        str | None,
        typer.Option(metavar="OPTION", help="Settle them for this option: its number, or its author."),
    ] = None,
    settle: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Settle just this conflict.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the places where two edits differ, and choose."""
    from corpuskit.workflows.corrections.conflicts import conflicts

    finish(conflicts(context.obj, names, settle=settle, keep=keep), as_json, _describe_conflicts)


def _describe_conflicts(report: "ConflictsReport") -> str:
    lines = [
        f"Settled {count(report.settled, 'conflict')}. Run `corpuskit align` and `corpuskit export`."
    ] * bool(report.settled)
    for one in report.conflicts:
        lines.append(
            f"{one.id}  {one.recording} at {one.start_s:.3f} s: {one.what}"
            + f" ({one.speaker})" * bool(one.speaker)
        )
        for number, option in enumerate(one.options, 1):
            who = ", ".join(filter(None, (option.author, option.source)))
            lines.append(
                f"  {number}. {option.value or '(nothing)'}  [{who}]" + "  shown for now" * option.is_shown
            )
    advice = "Choose with `corpuskit conflicts --id ID --keep NUMBER`, or for all with `--keep AUTHOR`."
    return "\n".join([*lines, advice if report.conflicts else "There are no conflicts."])
