"""Aligning, and learning from corrections."""

from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, duration, finish

if TYPE_CHECKING:
    from corpuskit.workflows.align import AlignReport

app = typer.Typer()


@app.command()
def align(
    context: typer.Context,
    names: options.Names = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the newest aligner.")] = None,
    retrain: Annotated[bool, typer.Option("--retrain", help="Train a new model first.")] = False,
    denoise: Annotated[bool, typer.Option("--denoise", help="Reduce steady noise first.")] = False,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Find the words, syllables and phones of transcribed recordings.

    Trains a model if the corpus has none.
    """
    from corpuskit.workflows.align import align

    report = align(
        context.obj,
        model=model,
        split=split,
        speaker=speaker,
        recordings=names,
        retrain=retrain,
        denoise=denoise,
        jobs=jobs,
    )
    finish(report, as_json, describe_alignment)


def describe_alignment(report: "AlignReport") -> str:
    lines = []
    if report.trained:
        how = "by adapting the starter model" if report.trained == "starter" else "from a flat start"
        lines.append(f"Trained the model {report.model} {how}.")
    if report.aligned:
        amount = f"{count(report.aligned, 'recording')} ({duration(report.duration_s)})"
        lines.append(f"Aligned {amount} with {report.model}. `corpuskit export` writes the TextGrids.")
    if report.up_to_date:
        lines.append(f"Already aligned with {report.model}: {count(report.up_to_date, 'recording')}.")
    if report.without_text:
        lines.append(f"Left out for want of a transcript: {count(report.without_text, 'recording')}.")
    return "\n".join(lines) or "Nothing was aligned."
