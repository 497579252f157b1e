"""Progress bars on a terminal; in a log, a line now and then."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from corpuskit.cli.output import note
from corpuskit.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

LOG_EVERY_S = 15.0


class Bars:
    """A `progress.Display` on stderr."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    def __call__(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        return self._bar(description, total) if sys.stderr.isatty() else _lines(description, total)

    @contextmanager
    def _bar(self, description: str, total: float | None) -> Iterator[Advance]:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        if self._progress is None:
            self._progress = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
            )
            self._progress.start()
        progress = self._progress
        bar = progress.add_task(escape(description), total=total)
        try:
            yield lambda amount: progress.advance(bar, amount)
        finally:
            progress.remove_task(bar)
            if not progress.tasks:
                progress.stop()
                self._progress = None


@contextmanager
def _lines(description: str, total: float | None) -> Iterator[Advance]:
    done, logged_at = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, logged_at
        done += amount
        if time.monotonic() - logged_at >= LOG_EVERY_S:
            logged_at = time.monotonic()
            note(f"{description}: {done / total:.0%}" if total else f"{description}: {done:,.0f}")

    yield advance
