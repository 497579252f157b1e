"""Scores against the corrections."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, finish, table

if TYPE_CHECKING:
    from corpuskit.workflows.evaluation.scores import EvaluationReport, RecognizerScore, Score

app = typer.Typer()
MAX_SPEAKERS_SHOWN = 20
_COLUMNS = {
    "files": "recordings",
    "bounds": "boundaries",
    "10ms": "within_10ms",
    "20ms": "within_20ms",
    "25ms": "within_25ms",
    "50ms": "within_50ms",
    "mean ms": "mean_ms",
    "prec": "precision",
    "recall": "recall",
    "F1": "f1",
    "R": "r_value",
    "unmoved": "unmoved",
}


@app.command()
def evaluate(
    context: typer.Context,
    names: options.Names = None,
    runs: Annotated[list[str] | None, typer.Option("--run", metavar="NAME", help="Only this run.")] = None,
    tolerance: Annotated[float, typer.Option(metavar="SECONDS", help="For precision, recall, F1, R.")] = 0.02,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a page with charts and the worst cases.")
    ] = None,
    split: options.Split = None,
    speaker: options.Speaker = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model", metavar="NAME|REPOSITORY|FOLDER", help="Try this recogniser too. May be repeated."
        ),
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Score every run against the corrections, and every recogniser against the checked lines."""
    from corpuskit.workflows.evaluation.evaluate import evaluate

    report = evaluate(
        context.obj,
        runs=runs,
        tolerance_s=tolerance,
        split=split,
        speaker=speaker,
        recordings=names,
        html=html,
        models=models or (),
        jobs=jobs,
    )
    finish(report, as_json, _describe)


def _describe(report: "EvaluationReport") -> str:
    blocks = [*_recognizers(report.recognizers), describe_evaluation(report)]
    return "\n\n".join(blocks) + (f"\n\nWrote {report.html}." if report.html else "")


def _recognizers(scores: list["RecognizerScore"]) -> list[str]:
    from corpuskit.workflows.recognition.tables import RATE_COLUMNS, rate_cells

    header, blocks = ["recogniser", "lines", *RATE_COLUMNS], []
    shared = [[one.name, one.shared.utterances, *rate_cells(one.shared)] for one in scores if one.shared]
    own = [[one.name, one.rates.utterances, *rate_cells(one.rates)] for one in scores if one.rates]
    if shared:
        blocks.append(f"Recognisers on the same checked lines, the best first\n{table(header, shared)}")
    if own != shared:
        blocks.append(f"Each on all the lines that it may be scored on, which differ\n{table(header, own)}")
    if own:
        blocks.append(
            "WER, CER: % of words, and of letters, that are wrong. A checked draft favours its recogniser."
        )
    if left := [one for one in scores if one.left_out]:
        lines = [
            f"{one.name}: left out {count(one.left_out, 'line')} that it was trained on." for one in left
        ]
        advice = ["To score it, check some more lines, and evaluate before it learns them."]
        blocks.append("\n".join(lines + advice * any(not one.rates for one in left)))
    return blocks


def describe_evaluation(report: "EvaluationReport") -> str:
    if not report.corrected_recordings:
        return (
            "There are no corrections to score against. Correct TextGrids in Praat, then `corpuskit import`."
        )
    blocks = []
    if report.scores:
        blocks += [score_table(report.scores), _legend(report)]
        speakers = {score.speaker for score in report.by_speaker}
        if len(speakers) > MAX_SPEAKERS_SHOWN:
            blocks.append(
                f"--json has the scores of all {len(speakers):,} speakers, and --speaker shows one."
            )
        elif len(speakers) > 1:
            blocks.append("By speaker\n" + score_table(report.by_speaker))
        blocks += _published(report.scores)
    elif not report.left_out:
        blocks.append("No run has made the tiers that were corrected. Run `corpuskit align` or `segment`.")
    if report.agreement:
        header = ["between", "tier", "files", "boundaries", "10ms", "20ms", "50ms", "mean ms", "unmoved"]
        rows = ([" and ".join(one.authors), *list(vars(one).values())[1:]] for one in report.agreement)
        blocks.append("Agreement between people who corrected the same recordings\n" + table(header, rows))
    blocks += [
        f"{run}: left out {count(number, 'recording')} whose corrections it learned from."
        for run, number in report.left_out.items()
    ]
    return "\n\n".join(blocks)


def score_table(scores: list["Score"]) -> str:
    keys = ["tier", "run", *(["speaker"] if scores[0].speaker is not None else [])]
    fields = [*keys, *_COLUMNS.values()]
    return table([*keys, *_COLUMNS], ([getattr(score, name) for name in fields] for score in scores))


def _legend(report: "EvaluationReport") -> str:
    return (
        "10ms to 50ms: % of corrected boundaries that the run placed so near. "
        f"Precision to R-value: at {1000 * report.tolerance_s:g} ms.\n"
        "unmoved: % that were never moved, and so favour the run that proposed them."
    )


def _published(scores: list["Score"]) -> list[str]:
    blocks = []
    for tier in dict.fromkeys(score.tier for score in scores):
        own = [score for score in scores if score.tier == tier]
        if measures := list(dict.fromkeys(name for score in own for name in score.published)):
            rows = ([score.run, *(score.published.get(name) for name in measures)] for score in own)
            header = ["run", *(name.replace("_", " ") for name in measures)]
            blocks.append(f"The papers' measures for {tier}\n{table(header, rows)}")
    return blocks
