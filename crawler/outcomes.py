"""What can become of an address."""

from dataclasses import dataclass
from enum import StrEnum


class Outcome(StrEnum):
    KEPT = "kept"
    LISTING = "feed or sitemap"
    UNCHANGED = "unchanged"
    NOT_ARTICLE = "not an article"
    OTHER_LANGUAGE = "other language"
    KNOWN = "already stored"
    DUPLICATE = "duplicate"
    NEAR_DUPLICATE = "near duplicate"
    MISSING = "not found"
    REFUSED = "refused by the server"
    FORBIDDEN = "forbidden by robots.txt"
    OFF_SITE = "redirected off the site"
    NOT_TEXT = "not a web page"
    BAD = "bad response"  # asking again would not help
    FAILED = "failed"  # it may work in the next run
    POSTPONED = "postponed"  # the host is left alone for the rest of this run


class NoPage(Exception):
    """An address gave nothing to read."""

    def __init__(self, outcome: Outcome, detail: str = "") -> None:
        super().__init__(outcome, detail)
        self.outcome, self.detail = outcome, detail


@dataclass(frozen=True)
class Article:
    """A page's story.

    `text` has a paragraph a line; `date` is as the page gave it; `fetched_at` is ISO 8601, in UTC.
    """

    url: str
    title: str
    date: str
    text: str
    language: str
    fetched_at: str
    by_selector: bool


@dataclass(frozen=True)
class Visit:
    """One address, dealt with. `seed` tells that the site itself names it."""

    site: str
    url: str
    outcome: Outcome
    detail: str = ""
    article: Article | None = None
    seed: bool = False
