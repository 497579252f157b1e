"""Keeping other sites out. A page from anywhere can make a browser send requests to loopback."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_PROTECTION = {
    "Content-Security-Policy": (
        "default-src 'self'; media-src 'self' blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


class Guard:
    """Refuses a foreign Host or Origin, a request meant for another corpus, and too large a body."""

    def __init__(self, app: ASGIApp, *, identity: str, max_upload_mb: int) -> None:
        self._app, self._identity, self._max_bytes = app, identity, max_upload_mb * 1_000_000
        self._too_large = (
            f"Uploads are limited to {max_upload_mb} MB. Use `corpuskit add` in a terminal "
            "for a larger file, or start `corpuskit serve` with --max-upload."
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise HTTPException(413, self._too_large)
            return message

        async def protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _PROTECTION.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(scope["method"], Headers(scope=scope))
        app = self._app if refusal is None else JSONResponse({"error": refusal[1]}, refusal[0])
        await app(scope, counted, protected)

    def _refusal(self, method: str, headers: Headers) -> tuple[int, str] | None:
        host, length = headers.get("host", ""), headers.get("content-length", "")
        if not _LOOPBACK_HOST.fullmatch(host):
            return 403, "This server answers only to 127.0.0.1 and localhost."
        own = f"http://{host}".lower()
        follows_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_link
        if is_foreign or headers.get("origin", own).lower() != own:
            return 403, "Requests from other sites are refused."
        if headers.get("x-corpus", self._identity) != self._identity:
            return 409, "Another corpus is now served at this address. Serve the first again, or reload."
        if length.isdecimal() and int(length) > self._max_bytes:
            return 413, self._too_large
        return None
