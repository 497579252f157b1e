"""Lines in the byte order of their first word, as Kaldi and sclite want them, in flat memory."""

import heapq
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO
from urllib.parse import quote

LINES_IN_MEMORY = 20_000
_UNSAFE = re.compile(r"[\s\x00-\x1f\x7f]|%(?=[0-9A-Fa-f]{2})")


def as_identifier(name: str) -> str:
    """Escape a name as one word, from which `urllib.parse.unquote` gives it back."""
    return _UNSAFE.sub(lambda match: quote(match[0]), name)


def _first_word(line: str) -> str:
    return line.partition(" ")[0]  # code points sort as their UTF-8 bytes do


class SortedLines(ExitStack):
    """A stable external sort of lines by their first word."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[str] = []
        self._runs: list[IO[str]] = []

    def add(self, line: str) -> None:
        self._lines.append(f"{line}\n")
        if len(self._lines) >= LINES_IN_MEMORY:
            run = self.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n"))  # noqa: SIM115
            run.writelines(sorted(self._lines, key=_first_word))
            run.seek(0)
            self._runs.append(run)
            self._lines = []

    def __iter__(self) -> Iterator[str]:
        return heapq.merge(*self._runs, sorted(self._lines, key=_first_word), key=_first_word)
