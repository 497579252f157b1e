"""Adding recordings and their transcripts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli import options
from corpuskit.cli.output import count, duration, finish, table
from corpuskit.errors import UsageError

if TYPE_CHECKING:
    from corpuskit.workflows.corpus.add_report import AddReport, Preview

app = typer.Typer()

Transcripts = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of file and text, if it is not found by itself.")
]
Link = Annotated[bool, typer.Option("--link", help="Use the audio where it lies, without copying it.")]
Tiers = Annotated[
    list[str] | None,
    typer.Option(
        "--tier",
        metavar="THEIRS=transcript|keep",
        help="What a tier is; * stands for any text. May be repeated, and is remembered.",
    ),
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channel", metavar="SPEAKER=N|N", help="A speaker's channel, or the one good one; 1 is the left."
    ),
]
MAX_DECISIONS = 40
MAX_PREVIEWS = 20


def channel_rules(rules: list[str] | None) -> dict[str | None, int]:
    parts = {rule: rule.rpartition("=") for rule in rules or ()}
    for rule, (_, _, number) in parts.items():
        if not number.strip().isdecimal():
            raise UsageError(f"--channel {rule}: write it as SPEAKER=N or N, where 1 is the left channel.")
    return {speaker.strip() or None: int(number) for speaker, _, number in parts.values()}


def tier_rules(rules: list[str] | None) -> dict[str, str]:
    parts = {rule: rule.rpartition("=") for rule in rules or ()}
    for rule, (theirs, _, _) in parts.items():
        if not theirs:
            raise UsageError(f"--tier {rule}: write it as THEIRS=transcript or THEIRS=keep.")
    return {theirs: role for theirs, _, role in parts.values()}


@app.command()
def add(
    context: typer.Context,
    sources: Annotated[
        list[Path], typer.Argument(metavar="SOURCE...", help="Audio files, folders, archives.")
    ],
    transcripts: Transcripts = None,
    link: Link = False,
    speaker: Annotated[str | None, typer.Option(metavar="NAME", help="The speaker of all of them.")] = None,
    split: Annotated[str | None, typer.Option(metavar="NAME", help="The split of all of them.")] = None,
    withdrawn: Annotated[bool, typer.Option("--withdrawn", help="Add what `remove` took out, too.")] = False,
    drafts: Annotated[
        bool, typer.Option("--drafts", help="The text is another recogniser's: keep it as drafts to check.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show who would say what, and store nothing.")
    ] = False,
    tiers: Tiers = None,
    channels: Channels = None,
    encoding: options.Encoding = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Add recordings, with their table of transcripts or the text or tiers beside each."""
    from corpuskit.workflows.corpus.add import add

    report = add(
        context.obj,
        *sources,
        transcripts=transcripts,
        link=link,
        speaker=speaker,
        split=split,
        withdrawn=withdrawn,
        drafts=drafts,
        dry_run=dry_run,
        encoding=encoding,
        tiers=tier_rules(tiers),
        channels=channel_rules(channels),
        jobs=jobs,
    )
    finish(report, as_json, _describe_dry_run if dry_run else describe_add)


def describe_add(report: "AddReport", verb: str = "Added") -> str:
    parts = [f"{verb} {count(report.added, 'recording')}"]
    if report.added:
        parts[0] += f" ({duration(report.duration_s)}), {report.transcribed:,} with text"
    if report.drafted:
        parts.append(f"{report.drafted:,} with drafts")
    if report.already_there:
        parts.append(f"{report.already_there:,} already there")
    if report.updated:
        parts.append(f"{report.updated:,} updated")
    if report.withdrawn:
        parts.append(f"{report.withdrawn:,} left out as withdrawn")
    if report.corrections:
        parts.append(f"{count(report.corrections, 'tier')} kept as corrections")
    lines = ["; ".join(parts) + "."]
    for message, files in list(report.decisions.items())[:MAX_DECISIONS]:
        others = f" and {count(len(set(files)) - 1, 'other')}" if len(set(files)) > 1 else ""
        lines.append(f"  {files[0]}{others}: {message}.")
    if len(report.decisions) > MAX_DECISIONS:
        lines.append(f"  and {len(report.decisions) - MAX_DECISIONS:,} more; --json lists them all.")
    return "\n".join(lines)


def _describe_dry_run(report: "AddReport") -> str:
    blocks = [_describe_preview(preview) for preview in report.previews[:MAX_PREVIEWS]]
    if len(report.previews) > MAX_PREVIEWS:
        blocks.append(f"And {len(report.previews) - MAX_PREVIEWS:,} more; --json shows them all.")
    return "\n\n".join([*blocks, f"{describe_add(report, 'Would add')}\nNothing was stored."])


def _describe_preview(preview: "Preview") -> str:
    said = f"{count(preview.turns, 'turn')}, {count(preview.words, 'word')}" if preview.turns else "no text"
    known = "" if preview.is_new else ", already there"
    lines = [f"{preview.file} ({duration(preview.duration_s)}{known}): {said}"]
    if preview.first_turns:
        rows = [(turn.speaker, turn.start_s, turn.end_s, turn.text) for turn in preview.first_turns]
        lines += [f"  {line}" for line in table(["who", "from", "to", "what"], rows).split("\n")]
    if preview.turns > len(preview.first_turns):
        lines.append(f"  and {preview.turns - len(preview.first_turns):,} more")
    return "\n".join([*lines, *(f"  left out: {what}" for what in preview.left_out)])
