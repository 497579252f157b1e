"""An ordered, lazy map over a cluster, in batches that are long enough to be worth the journey."""

import math
import pickle
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from corpuskit.cluster.connection import POLL_S, Connection
from corpuskit.cluster.remote import Call, Needs, run_batch

BATCH_S = 0.5
MAX_BATCH_TASKS, MAX_BATCH_BYTES = 128, 2**22
BATCHES_PER_THREAD = 3  # in flight, so that no worker waits for the parent


class _Sent(NamedTuple):
    future: Any
    worker: str
    tasks: int
    size: int


def map_on_cluster(
    connection: Connection,
    function: Callable[[Any], Any],
    tasks: Iterable[Any],
    *,
    needs: Needs,
    thread_safe: bool = True,
    jobs: int | None = None,
) -> Iterator[Any]:
    """Yield `function(task)` in order, with at most `jobs` batches under way.

    The arguments of a `functools.partial` are shared one by one, so that a model which several maps use
    is sent once.
    """
    whole = function if isinstance(function, partial) else partial(function)
    call = Call(tuple(whole.keywords), needs, thread_safe)
    count = len(tasks) if isinstance(tasks, Sized) else math.inf
    if count == 0:
        return
    with connection.explained():
        parts = [connection.share(_packed(p)) for p in (whole.func, *whole.args, *whole.keywords.values())]
        yield from _Dispatcher(connection, call, parts, jobs).results(iter(tasks), count)


class _Dispatcher:
    def __init__(self, connection: Connection, call: Call, parts: list[Any], jobs: int | None) -> None:
        self.connection, self.call, self.parts, self.jobs = connection, call, parts, jobs
        self.sent: deque[_Sent] = deque()
        self.batch_tasks = 1
        self._threads: dict[str, int] = {}
        self._counted_at = -math.inf

    def results(self, tasks: Iterator[Any], left: float) -> Iterator[Any]:
        try:
            while True:
                while len(self.sent) < (
                    room := self.jobs or BATCHES_PER_THREAD * sum(self.threads().values())
                ):
                    size = math.ceil(min(self.batch_tasks, max(1, left / room)))  # all finish together
                    if not (batch := list(islice(tasks, size))):
                        break
                    self.send(batch)
                    left -= len(batch)
                if not self.sent:
                    return
                yield from self.receive()
        finally:
            for sent in self.sent:
                sent.future.release()

    def threads(self) -> dict[str, int]:
        if time.monotonic() - self._counted_at > POLL_S:
            self._threads, self._counted_at = self.connection.threads(), time.monotonic()
        return self._threads

    def send(self, batch: list[Any]) -> None:
        """To the least busy worker. Left to itself, Dask would favour those that already hold the model."""
        threads, busy = self.threads(), Counter(sent.worker for sent in self.sent if not sent.future.done())
        worker, packed = min(threads, key=lambda name: (busy[name] + 1) / threads[name]), _packed(batch)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self.connection.client.submit(
                run_batch,
                self.call,
                packed,
                *self.parts,
                key=f"corpuskit-{uuid.uuid4().hex}",
                workers=[worker],
                allow_other_workers=True,
            )
        self.sent.append(_Sent(future, worker, len(batch), len(packed)))

    def receive(self) -> list[Any]:
        """The oldest batch. Dask runs it again elsewhere if its worker dies."""
        sent = self.sent[0]
        while (answer := _answer(sent.future)) is None:
            self.threads()  # gives up if none is left
        self.sent.popleft()
        packed, seconds = answer
        growth = min(4, BATCH_S / max(seconds, 1e-6), MAX_BATCH_BYTES / max(sent.size, len(packed)))
        self.batch_tasks = max(1, min(int(sent.tasks * growth), MAX_BATCH_TASKS))
        return pickle.loads(packed)


def _answer(future: Any) -> tuple[bytes, float] | None:
    """None if the batch is not done in a moment."""
    with suppress(TimeoutError):
        future.exception(timeout=POLL_S)
    return future.result() if future.done() else None


def _packed(value: Any) -> bytes:
    import cloudpickle  # comes with Dask; unlike pickle, it takes functions of a script or notebook

    return cloudpickle.dumps(value, pickle.HIGHEST_PROTOCOL)
