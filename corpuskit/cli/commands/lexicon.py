"""`lexicon guessed | import | export | rules | train`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli.commands.pronounce import LanguageName
from corpuskit.cli.options import Assignments, Encoding, Json, Speaker, Split
from corpuskit.cli.output import count, finish, table
from corpuskit.settings import parse_assignments

if TYPE_CHECKING:
    from corpuskit.workflows.text.lexicon import GuessedReport
    from corpuskit.workflows.text.lexicon_training import G2PTrainingReport
    from corpuskit.workflows.text.variant_rules import VariantRulesReport

app = typer.Typer()
group = typer.Typer(
    no_args_is_help=True, help="List guessed pronunciations, correct them, and learn from them."
)
app.add_typer(group, name="lexicon")

OutputFile = Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Default: standard output.")]


@group.command()
def guessed(
    context: typer.Context,
    file: OutputFile = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the commonest words.")] = None,
    split: Split = None,
    speaker: Speaker = None,
    as_json: Json = False,
) -> None:
    """List the words that are not in the lexicon, commonest first, as a table to correct and import."""
    from corpuskit.workflows.text.lexicon import guessed_words

    finish(
        guessed_words(context.obj, file, limit=limit, split=split, speaker=speaker),
        as_json,
        _describe_guessed,
    )


@group.command("import")
def import_(context: typer.Context, file: Path, encoding: Encoding = None, as_json: Json = False) -> None:
    """Give the words of a lexicon file its pronunciations."""
    from corpuskit.workflows.text.lexicon import import_lexicon

    finish(
        import_lexicon(context.obj, file, encoding=encoding),
        as_json,
        lambda r: f"{count(r.added, 'word')} added, {r.changed:,} changed, {r.unchanged:,} as before.",
    )


@group.command()
def export(
    context: typer.Context,
    file: OutputFile = None,
    guesses: Annotated[bool, typer.Option("--guesses", help="Add the transcripts' other words.")] = False,
    as_json: Json = False,
) -> None:
    """Write the corpus's lexicon."""
    from corpuskit.workflows.text.lexicon import export_lexicon

    finish(
        export_lexicon(context.obj, file, guesses=guesses),
        as_json,
        lambda r: f"Wrote {count(r.words, 'word')} to {r.path}." if r.path else "\n".join(r.lines),
    )


@group.command()
def rules(
    context: typer.Context,
    add: Annotated[list[str] | None, typer.Argument(metavar="[RULE]...", help="In quotation marks.")] = None,
    remove: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="Take a rule back; may be repeated.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Add rules by which words may be said otherwise, for `align` to choose; or list them.

    \b
    "ʌ -> ∅ / C _ C"       may be absent between consonants
    "pʰ -> f / V _ V"      may be another phone
    "s -> i s / # _ stop"  may have a vowel before it
    """
    from corpuskit.workflows.text.variant_rules import variant_rules

    finish(variant_rules(context.obj, add or (), remove=remove or ()), as_json, _describe_rules)


@group.command()
def train(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: the corpus's lexicon.")
    ] = None,
    language: LanguageName = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Save to this file or language folder, not the corpus."),
    ] = None,
    assignments: Assignments = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Learn from a lexicon to guess other words better."""
    from corpuskit.workflows.text.lexicon_training import train_g2p

    settings = parse_assignments(assignments or [])
    report = train_g2p(
        context.obj, file, language=language, output=output, settings=settings, encoding=encoding
    )
    finish(report, as_json, _describe_training)


def _describe_guessed(report: "GuessedReport") -> str:
    if report.path is None:
        return report.table()
    return (
        f"Wrote {len(report.words):,} of {count(report.distinct, 'word')} to {report.path}.\n"
        f"Correct them, delete the rows you did not check, and run `corpuskit lexicon import {report.path}`."
    )


def _describe_rules(report: "VariantRulesReport") -> str:
    rows = [[one.rule, one.words, one.tokens, one.example] for one in report.rules]
    listed = table(["rule", "words", "tokens", "example"], rows) if rows else "The corpus has no rules."
    return listed + "\nRun `corpuskit align` to choose among the variants." * report.changed


def _describe_training(report: "G2PTrainingReport") -> str:
    figures = (
        f"Of {count(report.held_out, 'word')} held out, {report.right_after:.1f}% were right with the model "
        f"and {report.right_before:.1f}% without."
    )
    return (
        f"{figures}\nModel {report.model} learned from {count(report.words, 'word')}."
        if report.model
        else figures
    )
