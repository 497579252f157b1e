"""Progress bars on a terminal; in a log, a line now and then."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

from corpuskit.cli.output import note
from corpuskit.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

LOG_EVERY_S = 15.0
FIRST_LOG_S = 2.0  # a task that will be long says so early


class Bars:
    """A `progress.Display` on stderr."""

    def __init__(self) -> None:
        self._progress: Progress | None = None
        self._lock = threading.Lock()  # workers open bars too

    def __call__(self, description: str, total: float | None) -> AbstractContextManager[Advance]:
        return self._bar(description, total) if sys.stderr.isatty() else _lines(description, total)

    @contextmanager
    def _bar(self, description: str, total: float | None) -> Iterator[Advance]:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with self._lock:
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
            with self._lock:
                progress.remove_task(bar)
                if not progress.tasks:
                    progress.stop()
                    self._progress = None


@contextmanager
def _lines(description: str, total: float | None) -> Iterator[Advance]:
    done, logged_at = 0.0, time.monotonic()
    first_step_at: float | None = None  # the first step is slow to start, and says little of the rest
    has_logged = False

    def advance(amount: float) -> None:
        nonlocal done, logged_at, first_step_at, has_logged
        done, now = done + amount, time.monotonic()
        first_step_at = first_step_at or (now if amount else None)
        worked_s = now - (first_step_at or now)
        will_be_long = worked_s >= FIRST_LOG_S and worked_s * (total or 0.0) > LOG_EVERY_S * done
        if now - logged_at >= LOG_EVERY_S or (will_be_long and not has_logged):
            logged_at, has_logged = now, True
            note(f"{description}: {done / total:.0%}" if total else f"{description}: {done:,.0f}")

    yield advance
