"""Running pure tasks on all cores or on a cluster, with results in the order of the tasks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import joblib
from threadpoolctl import threadpool_limits

from corpuskit import progress
from corpuskit.cluster.connection import connect
from corpuskit.cluster.dispatch import map_on_cluster
from corpuskit.cluster.remote import Needs
from corpuskit.version import __version__

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on this machine, or on the Dask cluster of `scheduler`; on `jobs` cores, or on all.

    `paths` are what a cluster's workers must be able to read.
    """

    jobs: int | None = None
    scheduler: str | None = None
    paths: tuple[Path, ...] = ()

    @property
    def count(self) -> int:
        if self.scheduler is None:
            return self.jobs or joblib.cpu_count()
        return self.jobs or sum(connect(self.scheduler).threads().values())

    def reaching(self, *paths: Path) -> "Workers":
        """The same workers, once a cluster has shown that it can run our tasks and read `paths`."""
        if self.scheduler is None:
            return self
        workers = replace(self, paths=tuple(dict.fromkeys([*self.paths, *paths])))
        connect(self.scheduler).check(workers._needs)
        return workers

    def map(self, function: Callable[[T], R], tasks: Iterable[T], *, processes: bool = False) -> Iterator[R]:
        """Yield `function(task)` in order, taking tasks lazily.

        Threads suit numpy, soundfile and `nogil` kernels; ask for `processes` for Praat and pure Python.
        Function and tasks must be picklable either way, and must not touch the store. `tasks` may be read
        from another thread. On a cluster, a task may run twice and its result is a copy. Bind what the tasks
        share, such as a model, with `functools.partial`: it is then sent only once.
        """
        with threadpool_limits(1):  # the tasks already fill the cores
            if self.scheduler is not None:
                cluster = connect(self.scheduler)
                yield from map_on_cluster(
                    cluster, function, tasks, needs=self._needs, thread_safe=not processes, jobs=self.jobs
                )
            elif self.count == 1:
                yield from map(function, tasks)
            else:
                backend = "loky" if processes else "threading"
                with joblib.Parallel(self.count, backend=backend, return_as="generator") as run:
                    call = function if processes else progress.carried(function)
                    yield from run(joblib.delayed(call)(task) for task in tasks)

    @property
    def _needs(self) -> Needs:
        return Needs(__version__, tuple(map(str, self.paths)))
