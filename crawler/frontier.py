"""The addresses that a crawl knows of, and where they are kept between runs."""

from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol


class Rank(IntEnum):
    """The order of fetching, which puts the newest articles first."""

    SEED = 0
    NEWS = 1  # from a feed, or with the address of an article
    LINK = 2
    ARCHIVE = 3  # from a sitemap
    SITEMAP = 4


@dataclass(frozen=True)
class Entry:
    """One address of one site."""

    site: str
    url: str
    host: str
    rank: int = Rank.LINK
    due: bool = True  # to be fetched
    again: bool = False  # to be fetched in the next run too
    follow: bool = False  # its links are followed
    depth: int = 0  # links from a seed
    barren: int = 0  # links from the last page that led to an article
    parent: str | None = None  # the first page seen to link to it
    outcome: str = ""
    failures: int = 0  # runs in a row
    etag: str = ""
    modified: str = ""
    stamp: str = ""  # a sitemap's last change as its index gave it; for an id range, the last id found


class Frontier(Protocol):
    """Storage for entries. It is only called from the thread that iterates over the crawl."""

    def atomic(self) -> AbstractContextManager[object]:
        """Open a transaction, which also covers what the crawl's `keep` stores."""

    def get(self, site: str, urls: Collection[str]) -> dict[str, Entry]:
        """Look up the entries of the `urls` that are known."""

    def put(self, entries: Iterable[Entry]) -> None:
        """Add or replace entries."""

    def next_due(self, site: str, host: str, max_barren: int) -> Entry | None:
        """Pick the due entry of the lowest rank, then the least barren, then the oldest."""

    def children(self, site: str, parent: str, min_barren: int) -> list[Entry]:
        """List the entries that `parent` led to, and that are at least so barren."""

    def reopen(self, site: str) -> None:
        """Make due what was marked `again`."""


class MemoryFrontier:
    """A frontier for short crawls, which is forgotten with the process."""

    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], Entry] = {}

    def atomic(self) -> AbstractContextManager[object]:
        return nullcontext()

    def get(self, site: str, urls: Collection[str]) -> dict[str, Entry]:
        return {url: self._entries[site, url] for url in urls if (site, url) in self._entries}

    def put(self, entries: Iterable[Entry]) -> None:
        self._entries.update({(entry.site, entry.url): entry for entry in entries})

    def next_due(self, site: str, host: str, max_barren: int) -> Entry | None:
        due = (e for e in self._of(site) if e.due and e.host == host and e.barren <= max_barren)
        return min(due, key=lambda entry: (entry.rank, entry.barren), default=None)

    def children(self, site: str, parent: str, min_barren: int) -> list[Entry]:
        return [entry for entry in self._of(site) if entry.parent == parent and entry.barren >= min_barren]

    def reopen(self, site: str) -> None:
        self.put([replace(entry, due=True) for entry in self._of(site) if entry.again])

    def _of(self, site: str) -> Iterable[Entry]:
        return (entry for entry in self._entries.values() if entry.site == site)
