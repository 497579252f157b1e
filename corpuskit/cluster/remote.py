"""What runs on a cluster's workers.

Functions, tasks and results travel as bytes, so Dask neither looks inside them nor takes a tuple for a call.
"""

import os
import pickle
import threading
import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from threadpoolctl import threadpool_limits

from corpuskit.errors import CorpusKitError
from corpuskit.version import __version__

KEPT_PARCELS = 8  # large arguments that stay on the cluster after their last use
_unpacking, _alone = threading.Lock(), threading.Lock()


class ClusterError(CorpusKitError):
    """The cluster cannot do the work. No recording is to blame."""


@dataclass(frozen=True)
class Needs:
    """The release that a worker must run, and the files and folders that it must be able to read."""

    version: str
    paths: tuple[str, ...]

    def fault(self) -> str | None:
        """What this machine lacks, and the remedy."""
        if self.version != __version__:
            return f"runs corpuskit {__version__}. Install release {self.version} on every machine."
        for path in self.paths:
            try:
                with os.scandir(path) if os.path.isdir(path) else open(path, "rb"):  # noqa: PTH112, PTH123
                    pass
            except OSError as error:
                remedy = "Share it with every worker, under this same path"
                return f"cannot reach {path} ({error.strerror}). {remedy}."
        return None


@dataclass(frozen=True)
class Call:
    """How to put a function together from its parts: itself, its arguments, and those named `keywords`."""

    keywords: tuple[str, ...]
    needs: Needs
    thread_safe: bool


def run_batch(call: Call, tasks: bytes, *parts: bytes) -> tuple[bytes, float]:
    """The results of some tasks, and the seconds that they took."""
    if fault := call.needs.fault():  # a worker may have joined since all were checked
        from distributed import get_worker

        raise ClusterError(f"The worker at {get_worker().address} {fault}")
    function = _assembled(parts, call.keywords)
    with nullcontext() if call.thread_safe else _alone:
        start = time.perf_counter()
        results = [function(task) for task in pickle.loads(tasks)]
        return pickle.dumps(results, pickle.HIGHEST_PROTOCOL), time.perf_counter() - start


def _assembled(parts: Sequence[bytes], keywords: Sequence[str]) -> partial:
    with _unpacking:
        function, *arguments = map(_unpacked, parts)
    positional = len(arguments) - len(keywords)
    named = dict(zip(keywords, arguments[positional:], strict=True))
    return partial(function, *arguments[:positional], **named)


@lru_cache(maxsize=KEPT_PARCELS)
def _unpacked(part: bytes) -> Any:
    value = pickle.loads(part)
    threadpool_limits(1)  # of the libraries that it has loaded too; more threads would change the sums
    return value
