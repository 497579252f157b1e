"""`corpuskit text`: the text that language models are built from."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from corpuskit.cli.options import Encoding, Json
from corpuskit.cli.output import count, finish, table
from corpuskit.errors import UsageError

if TYPE_CHECKING:
    from corpuskit.workflows.text.documents import AddTextsReport, TextStats

app = typer.Typer()
text = typer.Typer(help="Add, export and count the text for language models.", no_args_is_help=True)
app.add_typer(text, name="text")


class Format(StrEnum):
    txt = "txt"
    jsonl = "jsonl"


@text.command()
def add(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files or folders; - is stdin.")],
    preeti: Annotated[bool, typer.Option("--preeti", help="Convert text typed in the Preeti font.")] = False,
    field: Annotated[str, typer.Option(metavar="NAME", help="The JSON field that holds the text.")] = "text",
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Add plain text or JSON, gzipped or not, Word files and subtitles. Duplicates are dropped."""
    from corpuskit.workflows.text.documents import add_texts

    sources = [sys.stdin.buffer if str(file) == "-" else file for file in files]
    finish(
        add_texts(context.obj, sources, encoding=encoding, preeti=preeti, text_field=field), as_json, _added
    )


def _added(report: "AddTextsReport") -> str:
    parts = [f"Added {count(report.added, 'document')}", f"dropped {count(report.duplicates, 'duplicate')}"]
    if report.converted:
        parts.append(f"converted {report.converted:,} from Preeti")
    if report.repaired:
        parts.append(f"repaired the encoding of {report.repaired:,}")
    if report.skipped:
        parts.append(f"left out {count(report.skipped, 'bad line')}")
    return "; ".join(parts) + "."


@text.command()
def export(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: stdout.")] = None,
    format: Annotated[Format | None, typer.Option(help="Default: by the file's name, else txt.")] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Only this site or file.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Write the text out, plain or as JSON Lines with titles, dates and addresses."""
    from corpuskit.workflows.text.documents import export_texts

    target = sys.stdout if file is None or str(file) == "-" else file
    if as_json and target is sys.stdout:
        raise UsageError("--json prints a report, and so needs a FILE. For JSON Lines, give --format jsonl.")
    chosen: Any = format and format.value
    report = export_texts(context.obj, target, format=chosen, source=source, overwrite=overwrite)
    finish(
        report, as_json, lambda r: f"Wrote {count(r.documents, 'document')} to {r.path}." if r.path else ""
    )


@text.command()
def stats(context: typer.Context, as_json: Json = False) -> None:
    """Count the documents and words from each site and file."""
    from corpuskit.workflows.text.documents import text_stats

    finish(text_stats(context.obj), as_json, _sizes)


def _sizes(report: "TextStats") -> str:
    if not report.documents:
        return "There is no text yet. Get some with `corpuskit text add` or `corpuskit crawl`."
    rows = [(s.source, s.documents, s.words, s.characters, s.newest[:10]) for s in report.sources]
    total = ("total", report.documents, report.words, report.characters, "")
    return table(("source", "documents", "words", "characters", "newest"), [*rows, total])
