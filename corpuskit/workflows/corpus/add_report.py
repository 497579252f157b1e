"""What `add` reports, and what it shows of a recording before storing it."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import TypeVar

from corpuskit.errors import InputError
from corpuskit.formats.source import Decision, Notice, SourceRecording
from corpuskit.workflows.report import Report

T = TypeVar("T")
PREVIEWED_TURNS = 8
PREVIEWED_CHARS = 200


@dataclass(frozen=True)
class PreviewTurn:
    """The turns of a typed text have no times until they are aligned."""

    speaker: str | None
    start_s: float | None
    end_s: float | None
    text: str


@dataclass(frozen=True)
class Preview:
    """A recording as `add` would store it. `left_out` is what its transcript holds beside the speech."""

    file: str
    name: str
    duration_s: float
    is_new: bool
    speakers: list[str]
    turns: int
    words: int
    first_turns: list[PreviewTurn]
    left_out: list[str]


@dataclass
class AddReport(Report):
    """What `add` did.

    `updated` recordings were there already, and gained a transcript, speaker, split or lost audio.

    `decisions` says what tiers, names and channels were taken for, each with the files that it holds for.
    After a dry run, `previews` has each recording, and the counts say what would be added.
    """

    added: int = 0
    duration_s: float = 0.0
    transcribed: int = 0
    updated: int = 0
    already_there: int = 0
    corrections: int = 0
    withdrawn: int = 0
    decisions: dict[str, list[str]] = field(default_factory=dict)
    previews: list[Preview] = field(default_factory=list)
    drafted: int = 0


def tell(report: AddReport, notice: Notice) -> None:
    if isinstance(notice, InputError):
        report.fail(notice)
    elif isinstance(notice, Decision):
        report.decisions.setdefault(notice.message, []).append(notice.subject)
    else:
        report.warn(*notice)


def told(report: AddReport, step: Generator[Notice, None, T]) -> T:
    """The result of a reader's step, whose notices go into the report."""
    while True:
        try:
            tell(report, next(step))
        except StopIteration as done:
            result: T = done.value
            return result


def preview_of(item: SourceRecording, name: str, duration_s: float, *, is_new: bool) -> Preview:
    turns = [
        PreviewTurn(speaker or item.speaker, one.start_s, one.end_s, _shortened(text))
        for one in item.utterances
        for speaker, text in one.parts
    ]
    speakers = list(dict.fromkeys(filter(None, [item.speaker, *(turn.speaker for turn in turns)])))
    words = sum(len(one.text.split()) for one in item.utterances)
    first, left_out = turns[:PREVIEWED_TURNS], list(map(_shortened, item.left_out))
    return Preview(item.origin, name, duration_s, is_new, speakers, len(turns), words, first, left_out)


def _shortened(text: str) -> str:
    text = " ".join(text[: 2 * PREVIEWED_CHARS].split())
    return text if len(text) <= PREVIEWED_CHARS else f"{text[:PREVIEWED_CHARS]}…"
