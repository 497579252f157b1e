"""One long step at a time, in a process of its own: the page stays quick, and the step can be stopped."""

import _thread
import multiprocessing
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Literal, NamedTuple

from corpuskit import progress
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.workflows.corpus.add_report import Preview
from corpuskit.workflows.report import Report

State = Literal["running", "cancelling", "done", "cancelled", "failed"]
GRACE_S = 5.0  # for a cancelled step to tidy up, before it is killed
_REPORT_EVERY_S = 0.2


@dataclass(kw_only=True)
class Outcome(Report):
    """What a step says when it has ended. `download` names the format of an export that is ready.

    A step that waits for the user's word shows its `previews`, and `offer` has the fields that start it.
    """

    summary: str = ""
    download: str | None = None
    previews: list[Preview] = field(default_factory=list)
    offer: dict[str, str | bool] | None = None


class _Ending(NamedTuple):
    state: State
    outcome: Outcome


class Stage(NamedTuple):
    description: str
    done: float
    total: float | None


@dataclass(frozen=True)
class Job:
    """A step that runs or has run. `stages` are the open progress bars, the outermost first."""

    number: int
    title: str
    state: State = "running"
    stages: list[Stage] = field(default_factory=list)
    outcome: Outcome = field(default_factory=Outcome)

    @property
    def is_active(self) -> bool:
        return self.state in ("running", "cancelling")


class Jobs:
    """Runs one step at a time. Threads may share it. `latest` is the running job, or else the last."""

    def __init__(self) -> None:
        self.latest: Job | None = None
        self._lock = threading.Lock()
        self._stop: Callable[[], None] = lambda: None
        self._watcher: threading.Thread | None = None

    def start(self, title: str, work: Callable[[], Outcome]) -> Job:
        """Start a step. `work` must be picklable."""
        with self._lock:
            if self.latest and self.latest.is_active:
                raise UsageError(f"“{self.latest.title}” is still running. Wait for it, or cancel it.")
            context = multiprocessing.get_context("spawn")
            (news, theirs), (orders, ours) = context.Pipe(duplex=False), context.Pipe(duplex=False)
            process = context.Process(target=_work, args=(work, theirs, orders))
            process.start()
            theirs.close()
            orders.close()
            self.latest = job = Job(time.time_ns() // 1000, title)
            self._stop = ours.close
            self._watcher = threading.Thread(target=self._watch, args=(process, news), daemon=True)
            self._watcher.start()
            return job

    def cancel(self) -> Job | None:
        with self._lock:
            if self.latest and self.latest.state == "running":
                self.latest = replace(self.latest, state="cancelling")
                self._stop()
            return self.latest

    def close(self) -> None:
        self.cancel()
        if self._watcher:
            self._watcher.join()

    def _watch(self, process: BaseProcess, news: Connection) -> None:
        ending: _Ending | None = None
        patience_s = GRACE_S
        with news, suppress(EOFError, OSError):
            while ending is None and patience_s > 0:
                began = time.monotonic()
                if news.poll(_REPORT_EVERY_S):
                    message = news.recv()
                    if isinstance(message, _Ending):
                        ending = message
                    else:
                        self._update(stages=message)
                elif not process.is_alive():
                    break
                if self._is_cancelling():
                    patience_s -= time.monotonic() - began
        if ending is None:
            process.kill()
            died = Outcome(summary="The step ended abruptly, perhaps for want of memory. Run it again.")
            ending = _Ending("cancelled", Outcome()) if self._is_cancelling() else _Ending("failed", died)
        self._update(state=ending.state, outcome=ending.outcome, stages=[])
        process.join(GRACE_S)
        process.kill()

    def _is_cancelling(self) -> bool:
        return self.latest is not None and self.latest.state == "cancelling"

    def _update(self, **changes: object) -> None:
        with self._lock:
            assert self.latest is not None
            self.latest = replace(self.latest, **changes)  # type: ignore[arg-type]


def _work(work: Callable[[], Outcome], news: Connection, orders: Connection) -> None:
    """Run a step in its own process.

    Closing `orders`, as also the server's death does, acts as Ctrl-C on the command line.
    """
    finished = threading.Event()

    def obey() -> None:
        with suppress(EOFError, OSError):
            orders.recv()
        if not finished.is_set():
            _thread.interrupt_main()

    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=obey, daemon=True).start()
        with progress.shown_on(_Bars(news).open):
            ending = _Ending("done", work())
    except KeyboardInterrupt:
        ending = _Ending("cancelled", Outcome())
    except (CorpusKitError, OSError) as error:
        ending = _Ending("failed", Outcome(summary=str(error)))
    except Exception as error:
        traceback.print_exc()
        summary = f"A fault in corpuskit: {error!r}. The terminal has the details."
        ending = _Ending("failed", Outcome(summary=summary))
    with suppress(OSError, KeyboardInterrupt):
        finished.set()
        news.send(ending)


class _Bars:
    def __init__(self, news: Connection) -> None:
        self._news, self._lock, self._sent_at = news, threading.Lock(), 0.0
        self._stages: dict[object, Stage] = {}

    @contextmanager
    def open(self, description: str, total: float | None) -> Iterator[progress.Advance]:
        key = object()

        def advance(amount: float) -> None:
            with self._lock:
                if stage := self._stages.get(key):
                    self._stages[key] = stage._replace(done=stage.done + amount)
                if not amount or time.monotonic() - self._sent_at >= _REPORT_EVERY_S:
                    self._sent_at = time.monotonic()
                    self._news.send(list(self._stages.values()))

        with self._lock:
            self._stages[key] = Stage(description, 0, total)
        advance(0)
        try:
            yield advance
        finally:
            with self._lock:
                del self._stages[key]
