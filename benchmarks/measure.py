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


# On Linux a child's peak memory starts from its parent's, so a small process in between starts the command.
_LAUNCHER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def command_cost(*command: object) -> Cost:
    """Run a command to its end, discarding its output. Needs Linux or macOS."""
    start = time.perf_counter()
    cpu_s, peak = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]).split()
    peak_mb = int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(float(cpu_s), time.perf_counter() - start, peak_mb)


def corpuskit_cost(*arguments: object) -> Cost:
    return command_cost(sys.executable, "-m", "corpuskit", *arguments)
