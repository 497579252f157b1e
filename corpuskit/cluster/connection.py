"""The connection to a scheduler, and the large arguments that are kept on its workers."""

import asyncio
import hashlib
import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from corpuskit.cluster.remote import KEPT_PARCELS, ClusterError, Needs
from corpuskit.errors import UsageError

CONNECT_S = 10.0
PATIENCE_S = 30.0  # with no worker at all
POLL_S = 0.5
LARGE_BYTES = 2**15
_AGAIN = "and run the command again; it goes on from what is finished"
_connections: dict[str, "Connection"] = {}
_connecting = threading.Lock()


def connect(address: str) -> "Connection":
    """One connection to a scheduler serves the whole process, so that models stay on the workers."""
    address = _checked(address)
    with _connecting:
        if address not in _connections or _connections[address].client.status != "running":
            _connections[address] = Connection(address)
        return _connections[address]


def _checked(address: str) -> str:
    full = address.strip() if "://" in address else f"tcp://{address.strip()}"
    try:
        parts = urlsplit(full)
        if parts.scheme in ("tcp", "tls") and parts.hostname and parts.port and parts.path in ("", "/"):
            return f"{parts.scheme}://{parts.netloc}"
    except ValueError:
        pass
    raise UsageError(
        f"{address!r} is no scheduler's address. Write it as `dask scheduler` prints it: tcp://HOST:PORT."
    )


async def _identify(address: str) -> str:
    """Dask's client would wait for ever on a server that keeps silent, as the dashboard's port does."""
    from distributed import Security, comm

    line = await comm.connect(address, CONNECT_S, **Security().get_connection_args("client"))
    try:
        await line.write({"op": "identity"})
        return (await line.read())["type"]
    finally:
        line.abort()


class Connection:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError("A cluster needs Dask. Install it: pip install 'corpuskit[cluster]'") from None
        self.address = address
        self._parcels: OrderedDict[str, Any] = OrderedDict()
        self._sharing = threading.Lock()
        try:
            with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already has an event loop
                kind = thread.submit(asyncio.run, asyncio.wait_for(_identify(address), CONNECT_S)).result()
            if kind != "Scheduler":
                raise ConnectionError(f"that is a {kind}")
            self.client = Client(
                address, timeout=CONNECT_S, set_as_default=False, name="corpuskit", direct_to_workers=False
            )
        except Exception as error:  # what another kind of server says can fail in any way
            remedy = "Check the address, and that `dask scheduler` is running there"
            if address.startswith("tls:"):
                remedy += ", and the certificates that Dask's distributed.comm.tls settings name"
            raise ClusterError(f"No Dask scheduler answers at {address}. {remedy}.") from error

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn Dask's failures into advice."""
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            yield
        except KilledWorker as error:
            cause = "Several workers died on the same task, most likely for want of memory"
            raise ClusterError(f"{cause}. Raise their --memory-limit, {_AGAIN}.") from error
        except (CancelledError, CommClosedError, ClosedClientError) as error:
            raise self._lost() from error
        except OSError as error:
            if self.client.status == "running":
                raise
            raise self._lost() from error

    def _lost(self) -> ClusterError:
        return ClusterError(f"The scheduler at {self.address} was lost. Start it, {_AGAIN}.")

    def threads(self) -> dict[str, int]:
        """Of each worker, by its address. Waits a while if there is none."""
        deadline = time.monotonic() + PATIENCE_S
        with self.explained():
            while self.client.status == "running":
                if threads := self.client.nthreads():
                    return threads
                if time.monotonic() > deadline:
                    cause = f"The scheduler at {self.address} has had no workers for {PATIENCE_S:.0f} s"
                    raise ClusterError(f"{cause}. Start some with `dask worker {self.address}`, {_AGAIN}.")
                time.sleep(POLL_S)
        raise self._lost()

    def check(self, needs: Needs) -> None:
        """Refuse a cluster on which some worker could not do a task."""
        self.threads()
        with self.explained():
            answers = self.client.run(Needs.fault, needs, on_error="return")
        for worker, answer in sorted(answers.items()):
            if isinstance(answer, ImportError | AttributeError):
                answer = f"cannot run corpuskit ({answer}). Install release {needs.version} on every machine."
            if isinstance(answer, str):  # any other failure is that of a worker that has just gone
                raise ClusterError(f"The worker at {worker} {answer}")

    def share(self, part: bytes) -> Any:
        """What stands for `part` among a task's arguments. A large one is sent to the cluster only once.

        It is a task's result, and not scattered, so that the scheduler can restore it if its workers die.
        """
        if len(part) < LARGE_BYTES:
            return part
        key = f"parcel-{hashlib.sha256(part).hexdigest()[:32]}"
        with self._sharing, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            parcel = self._parcels.pop(key, None)
            if parcel is None or parcel.status in ("cancelled", "error"):
                parcel = self.client.submit(bytes, part, key=key)
            self._parcels[key] = parcel
            if len(self._parcels) > KEPT_PARCELS:
                self._parcels.popitem(last=False)
            return parcel
