"""Making a corpus, filling it, and seeing what it holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.commands.add import (
    Channels,
    Link,
    Tiers,
    Transcripts,
    channel_rules,
    describe_add,
    tier_rules,
)
from corpuskit.cli.commands.segment import describe_voices
from corpuskit.cli.output import count, duration, finish, quoted, table

if TYPE_CHECKING:
    from corpuskit.workflows.aligning.bootstrap import BootstrapReport
    from corpuskit.workflows.corpus.create import InitReport
    from corpuskit.workflows.corpus.status import StatusReport

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of the corpus.")]
Language = Annotated[
    str, typer.Option(metavar="ne|mai|und|PATH", help="Nepali, Maithili, any language, or a language folder.")
]
Lexicon = Annotated[Path | None, typer.Option(metavar="FILE", help="Your pronunciations: word, tab, phones.")]


@app.command()
def bootstrap(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A folder, archive or file of recordings.")
    ],
    folder: Folder,
    language: Language,
    lexicon: Lexicon = None,
    transcripts: Transcripts = None,
    link: Link = False,
    tiers: Tiers = None,
    channels: Channels = None,
    encoder: options.Encoder = "auto",
    draft: Annotated[
        bool, typer.Option("--draft", help="Draft transcripts for the recordings that have none.")
    ] = False,
    model: Annotated[
        str | None, typer.Option(metavar="REPOSITORY|FOLDER", help="A public model for --draft.")
    ] = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """From recordings to TextGrids: init, add, align or segment, export."""
    from corpuskit.workflows.aligning.bootstrap import bootstrap

    report = bootstrap(
        source,
        folder,
        language=language,
        lexicon=lexicon,
        encoder=encoder,
        draft=draft,
        model=model,
        transcripts=transcripts,
        link=link,
        encoding=encoding,
        tiers=tier_rules(tiers),
        channels=channel_rules(channels),
        jobs=jobs,
    )
    finish(report, as_json, lambda report: _describe_bootstrap(report, folder))


def _describe_bootstrap(report: "BootstrapReport", folder: Path) -> str:
    lines = [describe_add(report.added), *filter(None, [report.hearing])]
    if report.diarized:
        lines += filter(None, [describe_voices(report.diarized, f"corpuskit -C {quoted(folder)}")])
    if report.drafted:
        drafts = count(report.drafted, "transcript")
        lines.append(f"Drafted {drafts}: mend the words in the tier `transcript` before you import.")
    elif report.in_lines:
        long = count(report.in_lines, "long recording")
        lines.append(f"{long} without text: type into the empty lines of the `transcript` tiers.")
    if report.segmented:
        lines.append(f"{count(report.segmented, 'recording')} without text: units are numbered, not named.")
    if report.exported and (grids := report.exported.written + report.exported.up_to_date):
        lines.append(f"{count(grids, 'TextGrid')} with audio in {folder / 'textgrids'}")
        lines.append(f"Correct some in Praat, save them, then run: corpuskit -C {quoted(folder)} import")
    return "\n".join(lines)


@app.command()
def init(
    folder: Folder,
    language: Language,
    lexicon: Lexicon = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
) -> None:
    """Make an empty corpus."""
    from corpuskit.workflows.corpus.create import init

    def describe(report: "InitReport") -> str:
        state = "Made a corpus" if report.created else "There is already a corpus"
        words = f", and added {count(report.lexicon_words, 'word')} to its lexicon" if lexicon else ""
        return (
            f"{state} in {folder} ({report.language}){words}.\nNext: corpuskit -C {quoted(folder)} add FOLDER"
        )

    finish(init(folder, language=language, lexicon=lexicon, encoding=encoding), as_json, describe)


@app.command()
def status(
    context: typer.Context,
    listing: Annotated[bool, typer.Option("--recordings", help="List every recording too.")] = False,
    as_json: options.Json = False,
) -> None:
    """Show what the corpus holds, and what to do next."""
    from corpuskit.workflows.corpus.status import status

    finish(status(context.obj, listing=listing), as_json, _describe_status)


def _describe_status(report: "StatusReport") -> str:
    states = ("transcribed", "aligned", "segmented", "drafted", "corrected")
    facts = {
        "Corpus": f"{report.root} ({report.language})",
        "Recordings": f"{report.recordings:,} ({duration(report.duration_s)})",
        "Speakers": f"{report.speakers:,}",
        "Progress": ", ".join(f"{getattr(report, state):,} {state}" for state in states),
        "Splits": ", ".join(f"{name} {size:,}" for name, size in report.splits.items()),
        "Lexicon": count(report.lexicon_words, "word") if report.lexicon_words else "",
        "Models": ", ".join(f"{name} ({kind})" for name, kind in report.models.items()),
    }
    blocks = ["\n".join(f"{label:<12}{value}" for label, value in facts.items() if value)]
    if report.runs:
        blocks.append(
            table(["run", "kind", "recordings"], ((r.name, r.kind, r.recordings) for r in report.runs))
        )
    if report.listing:
        rows = ((r.name, r.speaker, r.split, r.duration_s, r.text[:60]) for r in report.listing)
        blocks.append(table(["recording", "speaker", "split", "seconds", "text"], rows))
    return "\n\n".join([*blocks, report.next_step])
