"""Aligning, and learning from corrections."""

from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, duration, finish, table

if TYPE_CHECKING:
    from corpuskit.workflows.aligning.align import AlignReport
    from corpuskit.workflows.learning.aligner import AlignerLearning
    from corpuskit.workflows.learning.learn import LearnReport
    from corpuskit.workflows.recognition.learning import RecognizerLearning

app = typer.Typer()
MAX_WORDS_SHOWN = 10


@app.command()
def align(
    context: typer.Context,
    names: options.Names = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the newest aligner.")] = None,
    retrain: Annotated[bool, typer.Option("--retrain", help="Train a new model first.")] = False,
    denoise: Annotated[bool, typer.Option("--denoise", help="Reduce steady noise first.")] = False,
    encoder: options.Encoder = "auto",
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Find the words, syllables and phones of transcribed recordings.

    Trains a model if the corpus has none.
    """
    from corpuskit.workflows.aligning.align import align

    report = align(
        context.obj,
        model=model,
        split=split,
        speaker=speaker,
        recordings=names,
        retrain=retrain,
        denoise=denoise,
        encoder=encoder,
        jobs=jobs,
        scheduler=scheduler,
    )
    finish(report, as_json, describe_alignment)


@app.command()
def learn(
    context: typer.Context,
    names: options.Names = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Refit the aligner and the segmenters to the corrections, and teach the recogniser the checked lines.

    A new model is kept only if it does no worse on what was held out.
    """
    from corpuskit.workflows.learning.learn import learn

    finish(
        learn(context.obj, split=split, speaker=speaker, recordings=names, jobs=jobs, scheduler=scheduler),
        as_json,
        describe_learning,
    )


def describe_alignment(report: "AlignReport") -> str:
    lines = []
    if report.trained:
        how = "by adapting the starter model" if report.trained == "starter" else "from a flat start"
        lines.append(f"Trained the model {report.model} {how}. {report.hearing}")
    if report.aligned:
        amount = f"{count(report.aligned, 'recording')} ({duration(report.duration_s)})"
        lines.append(f"Aligned {amount} with {report.model}. `corpuskit export` writes the TextGrids.")
    if report.refitted:
        amount = count(report.refitted, "recording")
        lines.append(f"Refitted what was stale in {amount}. `corpuskit export` writes the TextGrids.")
    if report.cleared:
        lines.append(f"Put away the tiers of deleted text in {count(report.cleared, 'recording')}.")
    if report.up_to_date:
        lines.append(f"Already aligned with {report.model}: {count(report.up_to_date, 'recording')}.")
    if report.without_text:
        lines.append(f"Left out for want of a transcript: {count(report.without_text, 'recording')}.")
    return "\n".join(lines) or "Nothing was aligned."


def describe_learning(report: "LearnReport") -> str:
    from corpuskit.cli.commands.segment import describe_lessons

    parts = (
        [_describe_aligner(report.aligner), describe_lessons(report.segmenters)] if report.corrected else []
    )
    return (
        "\n\n".join(filter(None, [*parts, _describe_recognizer(report.recognizer)])) or "Nothing was learned."
    )


def _describe_recognizer(report: "RecognizerLearning") -> str:
    if report.cer_after is None:
        why = report.skipped or "no checked lines are new since it last learned." * report.up_to_date
        return why and f"Recogniser: {why}"
    lines = [
        f"Recogniser, from {duration(report.new_s)} of new lines: {report.cer_before:.1f}% of the letters "
        f"were wrong in lines that were held out, and now {report.cer_after:.1f}%.",
        f"`corpuskit transcribe` now uses {report.model}."
        if report.kept
        else "That is worse, so it is not kept.",
    ]
    if report.left_s:
        lines.append(
            f"{duration(report.left_s)} more are left: `learn` again, or `corpuskit run recognizer`."
        )
    return "\n".join(lines)


def _describe_aligner(report: "AlignerLearning") -> str:
    if report.up_to_date:
        lines = ["Aligner: no corrected boundaries are new since it last learned."]
    elif report.before and report.after:
        rows = [
            (name, one.within_20ms, one.mean_ms)
            for name, one in (("before", report.before), ("after", report.after))
        ]
        lines = [
            f"Aligner, from {report.boundaries:,} boundaries, checked on {report.held_out:,} held out:",
            table(["", "% within 20 ms", "mean ms"], rows),
            f"Keeps the new model, {report.model}. `corpuskit align` now redoes the recordings with it."
            if report.kept
            else f"Keeps the old model, {report.model}, as the new one is no better.",
        ]
    else:
        lines = ["Aligner: nothing was learned."]
    if words := list(report.pronunciations.items()):
        lines.append(f"New pronunciations for {count(len(words), 'word')}:")
        lines += [f"  {word}  {', '.join(ways)}" for word, ways in words[:MAX_WORDS_SHOWN]]
        lines += ["  --json lists them all."] if words[MAX_WORDS_SHOWN:] else []
    return "\n".join(lines)
