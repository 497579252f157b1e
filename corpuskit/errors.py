"""Errors that a user can act on. Anything else that is raised is a bug."""

from os import PathLike


class CorpusKitError(Exception):
    """A failure whose message says what is wrong and what to do about it."""


class UsageError(CorpusKitError):
    """A call or command that makes no sense as it was written, such as an unknown setting."""


class InputError(CorpusKitError):
    """A file that cannot be used: which one, why, and the way out."""

    def __init__(self, source: str | PathLike[str], cause: str, remedy: str, line: int | None = None) -> None:
        super().__init__(source, cause, remedy, line)  # all in `args`, so that it crosses processes
        self.source, self.cause, self.remedy, self.line = str(source), cause, remedy, line

    @property
    def place(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"

    @property
    def advice(self) -> str:
        return f"{self.cause.rstrip('.')}. {self.remedy}"

    def __str__(self) -> str:
        return f"{self.place}: {self.advice}"
