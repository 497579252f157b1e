"""`transcribe`: speech to text."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli.options import Assignments, Jobs, Json, Scheduler, Split
from corpuskit.cli.output import count, finish, note, table
from corpuskit.errors import UsageError

if TYPE_CHECKING:
    from corpuskit.workflows.recognition.transcribe import TranscribeReport

app = typer.Typer()


@app.command()
def transcribe(
    context: typer.Context,
    inputs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RECORDING|FILE]...", help="Recordings, audio files or folders. Default: the corpus."
        ),
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(metavar="ne|mai|PATH", help="Use this language's ready recogniser, with no corpus."),
    ] = None,
    phones: Annotated[
        bool, typer.Option("--phones", help="Write phones in IPA, in any language. Files need no corpus.")
    ] = False,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|REPOSITORY|FOLDER",
            help="A public model is remembered. Default: that, the newest recogniser, or the ready one.",
        ),
    ] = None,
    lm: Annotated[
        str | None,
        typer.Option(metavar="NAME|ARPA", help="Default: the corpus's own, built if there is none."),
    ] = None,
    split: Split = None,
    speaker: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this speaker's recordings; for files, who speaks in all."),
    ] = None,
    denoise: Annotated[bool, typer.Option("--denoise", help="Reduce steady noise first.")] = False,
    assignments: Assignments = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Recognise speech, and print STEM, a tab and the text. The corpus's unchecked lines get drafts."""
    from corpuskit.settings import parse_assignments
    from corpuskit.workflows.recognition.phones import transcribe_phones
    from corpuskit.workflows.recognition.transcribe import transcribe

    if phones and (model or lm):
        raise UsageError("--phones has a model of its own, and takes no --model or --lm.")
    settings = parse_assignments(assignments or ())
    report = (transcribe_phones if phones else partial(transcribe, model=model, lm=lm))(
        context.obj,
        *inputs or (),
        split=split,
        speaker=speaker,
        settings=settings,
        denoise=denoise,
        jobs=jobs,
        scheduler=scheduler,
        language=language,
    )
    try:
        finish(
            report,
            as_json,
            lambda r: "\n".join(f"{' '.join(d.name.splitlines())}\t{d.text}" for d in r.drafts),
        )
    finally:
        if not as_json:
            _summarise(report)


def _summarise(report: "TranscribeReport") -> None:
    from corpuskit.workflows.recognition.tables import score_tables

    if inventory := getattr(report, "inventory", None):
        note(f"Limited to {len(inventory)} phones: {' '.join(inventory)}. To allow any: --set inventory=all")
    if report.scores:
        for each in score_tables(report.scores):
            note(f"\n{each.title}\n{table(each.header, each.rows)}")
    if report.left_out:
        cause = "the recogniser or its language model was trained on them"
        note(f"Not scored: {count(report.left_out, 'checked line')}, as {cause}.")
    if report.drafted:
        advice = "Next: check them in `corpuskit serve`, or export, correct in Praat or ELAN, and import."
        note(f"Drafted {count(report.drafted, 'line')} with {report.model}. {advice}")
    elif report.run:
        note(f"Kept as run {report.run}.")
    if report.is_remembered:
        note(f"This corpus uses {report.model} until --model names another.")
