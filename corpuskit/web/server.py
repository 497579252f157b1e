"""Serving the page on loopback."""

import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from os import PathLike

import uvicorn

from corpuskit.errors import CorpusKitError
from corpuskit.sweeping import seldom_swept
from corpuskit.web.app import create_app
from corpuskit.workflows.browsing.session import open_session

LOOPBACK = "127.0.0.1"
_LAST_REQUESTS_S = 10
_TURN_S = 0.0002  # a refit takes many short turns, and at Python's 5 ms each would wait out a long save


def serve(
    corpus: str | PathLike[str] | None,
    *,
    port: int,
    model: str | None = None,
    lm: str | None = None,
    max_upload_mb: int,
    ready: Callable[[str], object],
) -> None:
    """Run until interrupted. `ready` is given the address as soon as a browser may ask for it."""
    sys.setswitchinterval(_TURN_S)
    with open_session(corpus, model=model, lm=lm) as session, listen(port) as listener:
        config = uvicorn.Config(
            create_app(session, max_upload_mb=max_upload_mb),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_LAST_REQUESTS_S,
        )
        with suppress(KeyboardInterrupt), seldom_swept():  # a sweep during a save holds a refit up
            ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
            uvicorn.Server(config).run([listener])


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise CorpusKitError(
            f"Port {port} is in use, or closed to you. If the page is served already, it is at "
            f"http://{LOOPBACK}:{port}/; else choose another port with --port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else a small answer waits 40 ms
    return listener
