"""A real Dask scheduler and workers as processes of our own, on 127.0.0.1 alone and without a dashboard.

Dask's defaults listen on all interfaces, and probe an outside address to learn their own. So every host is
named here, and the processes refuse any other before a socket is touched.
"""

import asyncio
import logging
import os
import subprocess
import sys
import time
from pathlib import Path

HOST = "127.0.0.1"
ROOT = Path(__file__).parents[2]
LIFETIME_S = 900  # should the test's process be killed


class LoopbackCluster:
    def __init__(self, folder, workers=2):
        self.folder, self.workers = folder, {}
        self.scheduler = self._start("scheduler")
        try:
            self.address = self._announced(self.scheduler)
            self.add_workers(workers)
        except BaseException:
            self.close()
            raise

    def add_workers(self, count, *, threads=1, hidden="", version=""):
        """They cannot read anything under `hidden`, and claim to run the release `version`."""
        started = [self._start("worker", self.address, threads, hidden, version) for _ in range(count)]
        added = {self._announced(process): process for process in started}
        self.workers.update(added)
        return list(added)

    def kill(self, address):
        _end(self.workers.pop(address))

    def close(self):
        for process in [*self.workers.values(), self.scheduler]:
            _end(process)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def _start(self, *arguments):
        command = [sys.executable, "-m", "tests.support.cluster", self.folder, *arguments]
        return subprocess.Popen(list(map(str, command)), cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8")

    def _announced(self, process):
        address = process.stdout.readline().strip()
        assert address.startswith(f"tcp://{HOST}:"), "the process did not start"
        return address


def _end(process):
    process.kill()
    process.wait()
    process.stdout.close()


class Counted:
    """A large argument that leaves a line in a file each time that it is unpacked."""

    def __init__(self, log):
        self.log, self.ballast = log, os.urandom(2_000_000)

    def __setstate__(self, state):
        self.__dict__.update(state)
        with self.log.open("a", encoding="utf-8") as file:
            file.write(f"{os.getpid()}\n")


def square(_shared, number, *, pause_s=0.0):
    time.sleep(pause_s)
    return number**2, os.getpid()


def _guard(hidden):
    def audit(event, arguments):
        if event in ("socket.bind", "socket.connect", "socket.sendto") and arguments[1][0] != HOST:
            raise SystemExit(f"refused {event} with {arguments[1]}")
        if hidden and event in ("open", "os.scandir") and str(arguments[0]).startswith(hidden):
            raise FileNotFoundError(2, "No such file or directory")

    sys.addaudithook(audit)


async def _serve(folder, role, address=None, threads=1, hidden="", version=""):
    _guard(hidden)
    import dask

    import corpuskit.version

    corpuskit.version.__version__ = version or corpuskit.version.__version__
    dask.config.set({"temporary-directory": folder, "distributed.worker.profile.enabled": False})
    from distributed import Scheduler, Worker

    logging.disable()
    local = {"host": HOST, "port": 0, "protocol": "tcp", "dashboard": False, "dashboard_address": f"{HOST}:0"}
    node = Worker(address, nthreads=int(threads), **local) if role == "worker" else Scheduler(**local)
    async with node:
        print(node.address, flush=True)
        await asyncio.wait_for(node.finished(), LIFETIME_S)


if __name__ == "__main__":
    asyncio.run(_serve(*sys.argv[1:]))


def disconnect():
    """Close this process's connections, as Dask does when Python ends."""
    from corpuskit.cluster import connection

    while connection._connections:
        connection._connections.popitem()[1].client.close()
