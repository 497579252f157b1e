"""What a reader has to tell of a transcript, beside its utterances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from corpuskit.formats.source import Decision, Notice, Remark

_SHOWN_CHARS = 40


@dataclass
class Findings:
    """What a reader has to tell of one transcript.

    `decisions` say what parts were taken for, and `doubts` what the user should check.

    `left_out` has each kind of thing that is not speech, with examples.
    """

    decisions: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def leave_out(
        self, what: str, examples: Sequence[str], *, remedy: str = "", is_quoted: bool = False
    ) -> None:
        """Note that `what`, a plural, is not speech. A `remedy` says that this may be wrong.

        The decision is told once for many files, unless it `is_quoted` with its examples.
        """
        if not examples:
            return
        self.left_out.append(f"{what}: {quoted(examples)}")
        if remedy:
            self.doubts.append(f"{what} were left out: {quoted(examples)}. {remedy}")
        elif (decision := f"{what} are not speech, and were left out") not in self.decisions:
            self.decisions.append(f"{decision}: {quoted(examples)}" if is_quoted else decision)

    def warnings(self) -> list[str]:
        """The doubts, and what was left out, for a report that has no place for decisions."""
        return [*self.doubts, *(f"left out {what}." for what in self.left_out)]

    def notices(self, subject: str) -> Iterator[Notice]:
        yield from (Decision(subject, message) for message in self.decisions)
        yield from (Remark(subject, message) for message in self.doubts)


def some(items: Sequence[str], count: int = 8) -> str:
    return ", ".join(items[:count]) + (f" and {len(items) - count:,} more" if items[count:] else "")


def quoted(texts: Sequence[str]) -> str:
    """The first three texts, shortened and in quotes, and how many more there are."""
    short = (" ".join(text[: 2 * _SHOWN_CHARS].split()) for text in texts[:3])
    shown = [f"“{text[:_SHOWN_CHARS]}{'…' * (len(text) > _SHOWN_CHARS)}”" for text in short]
    return some([*shown, *texts[3:]], 3)
