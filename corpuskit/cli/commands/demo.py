"""A first look."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.commands.evaluate import score_table
from corpuskit.cli.output import finish

if TYPE_CHECKING:
    from corpuskit.workflows.demo.loop import DemoReport

app = typer.Typer()


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new folder.")] = Path("corpuskit-demo"),
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Run the whole loop offline, on synthetic Nepali speech."""
    from corpuskit.workflows.demo.loop import demo

    finish(demo(folder, jobs=jobs), as_json, _describe)


def _describe(report: "DemoReport") -> str:
    return f"""\
Aligned {report.recordings} Nepali sentences. The speech is synthetic, made by Praat's synthesiser, whose own
boundaries stand in for corrections; so these scores say nothing about real speech.
Two voices are scored, before and after learning from the corrections of three others:

{score_table(report.evaluation.scores)}

TextGrids  {report.textgrids}
Scores     {report.scores}
Picture    {report.picture}

For your own recordings, with a transcripts.tsv (file, tab, text) among them:
  corpuskit bootstrap MY-RECORDINGS my-corpus --language ne"""
