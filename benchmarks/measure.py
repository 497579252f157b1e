"""What the benchmarks share: the data folder, clocks, and a command's peak memory."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
DATA = Path(os.environ.get("CORPUSKIT_DATA", Path(__file__).parents[2] / "shared" / "data"))


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float


def cpu_time(work: Callable[[], T]) -> tuple[T, float]:
    """The result of `work`, and the CPU seconds that this process spent on it."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def command_cost(*command: object) -> Cost:
    """Run a command to its end, discarding its output. Needs Linux or macOS."""
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak_mb)


def corpuskit_cost(*arguments: object) -> Cost:
    return command_cost(sys.executable, "-m", "corpuskit", *arguments)
