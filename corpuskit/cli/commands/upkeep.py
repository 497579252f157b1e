"""Keeping a corpus safe."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, duration, finish, note
from corpuskit.errors import CorpusKitError

if TYPE_CHECKING:
    from corpuskit.workflows.corpus.check import CheckReport
    from corpuskit.workflows.corpus.remove import RemoveReport

app = typer.Typer()


@app.command()
def check(
    context: typer.Context,
    names: options.Names = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find missing or changed audio, and broken tiers or models."""
    from corpuskit.workflows.corpus.check import check

    def describe(report: "CheckReport") -> str:
        seen = f"{count(report.recordings, 'recording')}, {count(report.tiers, 'tier')}"
        return (
            f"Checked {seen} and {count(report.models, 'model')}: {count(len(report.problems), 'problem')}."
        )

    report = check(context.obj, split=split, speaker=speaker, recordings=names, jobs=jobs)
    finish(report, as_json, describe)


@app.command()
def backup(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: beside the corpus.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Copy the corpus to a new folder, even while it is in use."""
    from corpuskit.workflows.corpus.backup import backup

    finish(
        backup(context.obj, folder),
        as_json,
        lambda report: f"{report.folder} is a full copy: open it with -C.",
    )


@app.command()
def remove(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="[RECORDING]...")] = None,
    speaker: Annotated[str | None, typer.Option(metavar="NAME", help="All that this speaker is in.")] = None,
    models: Annotated[
        list[str] | None, typer.Option("--model", metavar="NAME", help="Delete a model; may be repeated.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    as_json: options.Json = False,
) -> None:
    """Withdraw recordings or a speaker, with all that was made of them."""
    from corpuskit.workflows.corpus.remove import remove

    def extent(report: "RemoveReport") -> str:
        parts = [_extent(report)] if names or speaker else []
        return ", and ".join([*parts, *(f"the model {name}" for name in models or ())])

    run = partial(remove, context.obj, *(names or ()), speaker=speaker, models=models or ())
    shown = None if yes else run()
    if shown:
        for warning in shown.warnings:
            note(f"warning: {warning}")
        for one in shown.deleted:
            note(f"With them would go {one.name}.")
        note(f"This deletes {extent(shown)} for good. Type yes to go on:")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise CorpusKitError("Nothing was removed. Answer yes, or give --yes.")
    finish(run(confirm=True, as_shown=shown), as_json, lambda r: f"Removed {extent(r)}.{_consequences(r)}")


def _consequences(report: "RemoveReport") -> str:
    text = ""
    if report.deleted:
        text += "\n\nThese had to go too. The command under each makes it again:"
        text += "".join(f"\n  {one.name}\n      {one.command}".rstrip() for one in report.deleted)
    if report.kept:
        text += "\n\nThese stay, and may hold what was removed. The command under each clears it:"
        text += "".join(f"\n  {one.name}: {one.reason}\n      {one.command}".rstrip() for one in report.kept)
    return text


def _extent(report: "RemoveReport") -> str:
    recordings = f"{count(len(report.recordings), 'recording')} ({duration(report.duration_s)})"
    return f"{recordings} and {count(report.corrections, 'corrected tier')}"
