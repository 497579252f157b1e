"""What every workflow returns, beside its own results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike

from corpuskit.errors import InputError


@dataclass(frozen=True)
class Notice:
    """Something about one file, recording or word that the user should know."""

    subject: str
    message: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.message}"


@dataclass(kw_only=True)
class Report:
    """`problems` are items that failed or were skipped as bad; `warnings` concern work that was done."""

    problems: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, subject: str | PathLike[str], message: str) -> None:
        self.warnings.append(Notice(str(subject), message))

    def fail(self, error: InputError) -> None:
        self.problems.append(Notice(error.place, error.advice))

    def include(self, other: "Report") -> None:
        """Take over the notices of a step."""
        self.problems += other.problems
        self.warnings += other.warnings

    @contextmanager
    def skipping_bad(self) -> Iterator[None]:
        """Record a bad file as a problem, so that the batch goes on."""
        try:
            yield
        except InputError as error:
            self.fail(error)
