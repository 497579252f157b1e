"""Running pure tasks on all cores, with results in the order of the tasks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on `jobs` cores of this machine, or on all of them."""

    jobs: int | None = None

    @property
    def count(self) -> int:
        return self.jobs or joblib.cpu_count()

    def map(self, function: Callable[[T], R], tasks: Iterable[T], *, processes: bool = False) -> Iterator[R]:
        """Yield `function(task)` in order, taking tasks lazily.

        Threads suit numpy, soundfile and `nogil` kernels; ask for `processes` for Praat and pure Python.
        Function and tasks must be picklable either way, and must not touch the store. `tasks` may be read
        from another thread.
        """
        with threadpool_limits(1):  # the tasks already fill the cores
            if self.count == 1:
                yield from map(function, tasks)
                return
            backend = "loky" if processes else "threading"
            with joblib.Parallel(self.count, backend=backend, return_as="generator") as run:
                yield from run(joblib.delayed(function)(task) for task in tasks)
