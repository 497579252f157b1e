"""Fetching politely: robots.txt (RFC 9309), pauses, retries, and redirects that stay on the site."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from protego import Protego

from crawler.addresses import host_of, leads_inward, origin_of, resolve
from crawler.charset import decode
from crawler.outcomes import NoPage, Outcome
from crawler.robots import read_rules
from crawler.settings import PRODUCT, CrawlSettings
from crawler.transport import NoAnswer, Response, Transport

ROBOTS_LIFETIME_S = 24 * 3600
ROBOTS_REDIRECTS = 5
_REDIRECTS = {301, 302, 303, 307, 308}
_TRY_LATER = {408, 425, 429}


@dataclass
class _Host:
    delay_s: float
    turn: threading.Lock = field(default_factory=threading.Lock)
    asked_at: float = float("-inf")
    paused_until: float = float("-inf")
    failures: int = 0
    left_because: str = ""

    def leave(self, reason: str) -> NoPage:
        self.left_because = reason
        return NoPage(Outcome.POSTPONED, reason)


class Client:
    """A polite HTTP client, which threads may share. A host is asked one thing at a time."""

    def __init__(self, settings: CrawlSettings) -> None:
        self._settings = settings
        self._transport = Transport(settings)
        self._hosts: dict[str, _Host] = {}
        self._robots: dict[str, tuple[Protego, float]] = {}
        self._closed = threading.Event()

    def close(self) -> None:
        self._closed.set()
        self._transport.close()

    def get(self, url: str, owns: Callable[[str], bool], headers: Mapping[str, str]) -> Response:
        """Fetch the 2xx or 304 response at the end of the redirects from `url`; or raise `NoPage`."""
        for _ in range(self._settings.max_redirects + 1):
            if not self._rules(url).can_fetch(url, PRODUCT):
                raise NoPage(Outcome.FORBIDDEN)
            response = self._ask(url, headers)
            if response.status in _REDIRECTS:
                url = _target(response, owns)
            elif 200 <= response.status < 300 or response.status == 304:
                return response
            else:
                outcome = Outcome.MISSING if response.status in (404, 410) else Outcome.REFUSED
                raise NoPage(outcome, f"HTTP {response.status}")
        raise NoPage(Outcome.BAD, f"it redirects more than {self._settings.max_redirects} times")

    def sitemaps(self, url: str) -> list[str]:
        """List the sitemaps that the robots.txt of `url` names."""
        return list(self._rules(url).sitemaps)

    def _host(self, url: str) -> _Host:
        return self._hosts.setdefault(host_of(url), _Host(self._settings.delay_s))

    def _rules(self, url: str) -> Protego:
        origin, host = origin_of(url), self._host(url)
        if host.left_because:
            raise NoPage(Outcome.POSTPONED, host.left_because)
        if origin not in self._robots or time.monotonic() > self._robots[origin][1]:
            try:
                rules = read_rules(self._robots_text(origin))
            except NoPage as error:
                reason = f"robots.txt could not be read ({error.detail}), which forbids crawling"
                raise host.leave(reason) from None
            delay_s = rules.crawl_delay(PRODUCT) or 0.0
            if delay_s > self._settings.max_wait_s:
                raise host.leave(f"robots.txt asks for {delay_s:g} s between pages, more than max_wait_s")
            host.delay_s = max(host.delay_s, delay_s)
            self._robots[origin] = rules, time.monotonic() + ROBOTS_LIFETIME_S
        return self._robots[origin][0]

    def _robots_text(self, origin: str) -> str:
        """Fetch the rules for `origin`, which may be kept on another host."""
        url = f"{origin}/robots.txt"
        for _ in range(ROBOTS_REDIRECTS + 1):
            response = self._ask(url, {}, robots=True)
            if response.status not in _REDIRECTS:
                return decode(response.body)  # a 4xx has no body, and so no rules
            url = _target(response, lambda target: not leads_inward(origin, target))
        raise NoPage(Outcome.BAD, "it redirects without end")

    def _ask(self, url: str, headers: Mapping[str, str], *, robots: bool = False) -> Response:
        """Retry a request until its answer is no passing fault, as often as is allowed."""
        settings, host = self._settings, self._host(url)
        with host.turn:
            timeouts = 0
            for attempt in range(settings.retries + 1):
                self._wait_for(host)
                pause_s = min(settings.backoff_s * 2 ** min(attempt, 30), settings.max_wait_s)
                try:
                    response = self._transport.get(url, headers, robots=robots)
                except NoAnswer as error:
                    fault = str(error)
                    timeouts += error.timed_out
                else:
                    if response.status < 500 and response.status not in _TRY_LATER:
                        host.failures = 0
                        return response
                    fault = f"HTTP {response.status}"
                    pause_s = max(pause_s, retry_after_s(response.headers.get("Retry-After", "")))
                finally:
                    host.asked_at = time.monotonic()
                if pause_s > settings.max_wait_s:
                    raise host.leave(f"it asks to be left alone for {pause_s:.0f} s")
                host.paused_until = time.monotonic() + pause_s
                if timeouts == 2:  # each costs the full time-out
                    break
            host.failures += 1
            if host.failures >= settings.max_failures:
                host.leave(f"{host.failures} pages in a row failed, the last with: {fault}")
            raise NoPage(Outcome.FAILED, fault)

    def _wait_for(self, host: _Host) -> None:
        wait_s = max(host.asked_at + host.delay_s, host.paused_until) - time.monotonic()
        if host.left_because or self._closed.wait(max(wait_s, 0.0)):
            raise NoPage(Outcome.POSTPONED, host.left_because or "the crawl was stopped")


def _target(response: Response, owns: Callable[[str], bool]) -> str:
    location = response.headers.get("Location", "")
    if not location:
        raise NoPage(Outcome.BAD, "it redirects to nowhere")
    location = decode(location.encode("latin-1", errors="replace"))  # servers send raw UTF-8
    url = resolve(location, response.url)
    if url is None or not owns(url):
        raise NoPage(Outcome.OFF_SITE, f"it leads to {url or location[:200]}")
    return url


def retry_after_s(header: str) -> float:
    """Parse Retry-After, given in seconds or as a date; zero if it is neither."""
    try:
        if header.strip().replace(".", "", 1).isdecimal():
            return float(header)
        moment = parsedate_to_datetime(header)
        return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
    except (ValueError, OverflowError):
        return 0.0
