"""One HTTP request, bounded in time and size."""

import http.client
import io
import os
import socket
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import requests
import urllib3
from requests.adapters import HTTPAdapter

from crawler.addresses import ip_of, origin_of
from crawler.outcomes import NoPage, Outcome
from crawler.settings import CrawlSettings

MB = 2**20
ROBOTS_BYTES = 512 * 1024  # RFC 9309 asks that at least 500 KiB be read
_MEDIA_TYPES = ("image/", "audio/", "video/", "font/", "application/pdf", "application/zip")


class NoAnswer(Exception):
    """The connection failed, broke off or ran out of time."""

    def __init__(self, detail: str, timed_out: bool = False) -> None:
        super().__init__(detail)
        self.timed_out = timed_out


@dataclass(frozen=True)
class Response:
    """An HTTP response. Only a 2xx one has its body read."""

    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes = b""


class Transport:
    """Bare HTTP requests, which send no cookies or credentials, and follow no redirects."""

    def __init__(self, settings: CrawlSettings) -> None:
        self._settings = settings
        self._adapter = _Adapter(pool_connections=64)
        self._headers = {
            "User-Agent": settings.user_agent,
            "Accept": "text/html, application/xhtml+xml, application/xml;q=0.9, */*;q=0.5",
            "Accept-Encoding": "gzip, deflate",
        }

    def close(self) -> None:
        self._adapter.close()

    def get(self, url: str, headers: Mapping[str, str], *, robots: bool = False) -> Response:
        timeout_s = self._settings.timeout_s
        try:
            with self._adapter.send(
                requests.Request("GET", url, headers={**self._headers, **headers}).prepare(),
                stream=True,
                timeout=timeout_s,
                verify=_certificates(url),
                proxies=_proxies(origin_of(url)),
            ) as answer:
                body = self._read(answer, robots) if 200 <= answer.status_code < 300 else b""
                return Response(url, answer.status_code, answer.headers, body)
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError, TimeoutError):
            raise NoAnswer(f"no complete answer in {timeout_s:g} s", timed_out=True) from None
        except (requests.exceptions.SSLError, urllib3.exceptions.SSLError):
            raise NoAnswer("no secure connection: the certificate or the protocol is wrong") from None
        except urllib3.exceptions.DecodeError:
            raise NoPage(Outcome.BAD, "its compression is damaged") from None
        except (OSError, ValueError, urllib3.exceptions.HTTPError, http.client.HTTPException):
            raise NoAnswer("the connection failed or broke off") from None

    def _read(self, answer: requests.Response, robots: bool) -> bytes:
        if robots:
            body: bytes = answer.raw.read(ROBOTS_BYTES, decode_content=True)
            return body if len(body) < ROBOTS_BYTES else body.rpartition(b"\n")[0]
        kind = answer.headers.get("Content-Type", "").lower()
        if kind.startswith(_MEDIA_TYPES):
            raise NoPage(Outcome.NOT_TEXT, kind)
        cap_mb = self._settings.max_page_mb if "html" in kind else self._settings.max_unpacked_mb
        chunks, size = [], 0
        for chunk in answer.raw.stream(2**16, decode_content=True):
            size += len(chunk)
            if size > cap_mb * MB:
                raise NoPage(Outcome.BAD, f"it is larger than {cap_mb:g} MB")
            chunks.append(chunk)
        return b"".join(chunks)


@lru_cache(maxsize=256)
def _proxies(origin: str) -> dict[str, str]:
    """Return the system's proxies, except for a server on this machine, which they could not reach."""
    ip = ip_of(origin)
    return {} if ip and ip.is_loopback else requests.utils.get_environ_proxies(origin)


def _certificates(url: str) -> str | bool:
    """Find the certificates that requests trusts; its adapter, without a session, reads no settings."""
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        if path := os.environ.get(variable):
            if url.startswith("https:") and not Path(path).exists():
                raise NoPage(Outcome.POSTPONED, f"{variable} names {path}, which does not exist")
            return path
    return True


class _Countdown(io.RawIOBase):
    """Reads a socket whose time-out is spent over all reads, so that a trickle cannot last for ever."""

    def __init__(self, raw: Any, sock: socket.socket) -> None:
        self._raw, self._sock = raw, sock
        self._deadline = time.monotonic() + (sock.gettimeout() or 0.0)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        left_s = self._deadline - time.monotonic()
        if left_s <= 0:
            raise TimeoutError("timed out")
        self._sock.settimeout(left_s)
        return self._raw.readinto(buffer)

    def close(self) -> None:
        self._raw.close()
        super().close()


class _TimedResponse(http.client.HTTPResponse):
    def __init__(self, sock: socket.socket, *args: Any, **kwargs: Any) -> None:
        super().__init__(sock, *args, **kwargs)
        self.fp = io.BufferedReader(_Countdown(self.fp.detach(), sock))


@cache
def _timed(connection: type) -> type:
    return type(connection.__name__, (connection,), {"response_class": _TimedResponse})


class _Adapter(HTTPAdapter):
    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        pool.ConnectionCls = _timed(type(pool).ConnectionCls)
        return pool
