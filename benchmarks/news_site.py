"""A news site on loopback, with synthetic Nepali articles, for the crawler's tests and benchmark."""

import random
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple

_SYLLABLES = [consonant + vowel for consonant in "कखगचजटडतदनपबमरलसह" for vowel in ("", "ा", "ि", "ु", "ो")]
_GRAMMAR = {
    "ne": (("को", "ले", "मा", "लाई", "बाट", "", ""), ("गरेको छ", "भएको थियो", "पनि हुन्छ", "गर्\u200dयो")),
    "mai": (("क", "केँ", "मे", "सँ", "", ""), ("कएल गेल अछि", "कऽ रहल छथि", "नहि छल")),
}


@dataclass
class Reply:
    body: bytes | str = b""
    status: int = 200
    headers: Mapping[str, str] = field(default_factory=lambda: {"Content-Type": "text/html"})


class Request(NamedTuple):
    path: str
    headers: Any
    at_s: float


# A function may write to the handler's socket itself, and return None.
Route = Reply | bytes | str | Callable[[BaseHTTPRequestHandler], "Reply | bytes | str | None"]


class NewsSite(ThreadingHTTPServer):
    """Serves `routes` by path and query, and anything else by `otherwise`. Notes every request."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.routes: dict[str, Route] = {}
        self.otherwise: Route = Reply(status=404)
        self.requests: list[Request] = []
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def paths(self) -> list[str]:
        return [request.path for request in self.requests]

    def __exit__(self, *_error: object) -> None:
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # crawlers hang up, and get killed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: NewsSite

    def do_GET(self) -> None:
        self.server.requests.append(Request(self.path, self.headers, time.monotonic()))
        route = self.server.routes.get(self.path, self.server.otherwise)
        reply = route(self) if callable(route) else route
        if reply is None:
            self.close_connection = True
            return
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        body = reply.body.encode() if isinstance(reply.body, str) else reply.body
        self.send_response(reply.status)
        for name, value in {"Content-Length": str(len(body)), **reply.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass


def paragraphs(number: int, language: str = "ne", count: int = 4) -> list[str]:
    """Made-up words with the endings and verbs of a language; the same for the same number."""
    generator = random.Random(number)
    endings, verbs = _GRAMMAR[language]

    def sentence() -> str:
        words = ("".join(generator.choices(_SYLLABLES, k=3)) + generator.choice(endings) for _ in range(9))
        return f"{' '.join(words)} {generator.choice(verbs)} ।"

    return [f"{sentence()} {sentence()}" for _ in range(count)]


def page(content: str = "", links: Iterable[str] = (), head: str = "<title>खबर</title>") -> str:
    menu = "".join(f'<li><a href="{link}">थप समाचार</a></li>' for link in links)
    return f'<html lang="en-US"><head>{head}</head><body><nav><ul>{menu}</ul></nav>{content}</body></html>'


def story(text: Iterable[str], title: str = "शीर्षक") -> str:
    body = "".join(f"<p>{paragraph}</p>" for paragraph in text)
    return f'<article><h1>{title}</h1><time>२०८२ असार १</time><div class="story">{body}</div></article>'


def article(number: int, links: Iterable[str] = (), language: str = "ne") -> str:
    return page(story(paragraphs(number, language), f"शीर्षक {number}"), links)


def sitemap(urls: Iterable[str]) -> str:
    items = "".join(f"<url><loc>{url}</loc></url>" for url in urls)
    return (
        f'<?xml version="1.0"?><urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{items}</urlset>'
    )


def rss(urls: Iterable[str]) -> str:
    items = "".join(f"<item><link>{url}</link></item>" for url in urls)
    return f'<?xml version="1.0"?><rss version="2.0"><channel>{items}</channel></rss>'


def redirect(location: str) -> Reply:
    return Reply(status=302, headers={"Location": location})
