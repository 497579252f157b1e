"""Finding articles by counting through their ids."""

import re
from dataclasses import replace

from crawler.addresses import host_of, path_of
from crawler.frontier import Entry, Frontier
from crawler.outcomes import Outcome
from crawler.reading import Reading
from crawler.site import IdRange, Site

_ARTICLES = {Outcome.KEPT, Outcome.KNOWN, Outcome.OTHER_LANGUAGE}


class IdWalk:
    """Counts up from the last id that gave an article, until a run of misses."""

    def __init__(self, site: Site, ids: IdRange, frontier: Frontier) -> None:
        self._ids, self._frontier = ids, frontier
        self.host = host_of(ids.address(ids.first))
        self.url = ""  # the address that is being tried
        key = f"ids from {ids.first} of {ids.url}"
        self._mark = frontier.get(site.name, [key]).get(key) or Entry(site.name, key, self.host, due=False)
        self._number = int(self._mark.stamp) + 1 if self._mark.stamp else ids.first
        self._last_hit = self._number - 1
        self._last_text = ""

    def next(self) -> Entry | None:
        ids, site = self._ids, self._mark.site
        while self._number <= self._last_hit + ids.max_misses and (
            ids.last is None or self._number <= ids.last
        ):
            self.url = ids.address(self._number)
            known = self._frontier.get(site, [self.url]).get(self.url)
            if known is None or known.outcome not in _ARTICLES:
                return replace(known or Entry(site, self.url, self.host), etag="", modified="")
            self._hit(certain=True)
        self.url = ""
        return None

    def settle(self, reading: Reading) -> bool:
        """Move on, and tell whether the id is certain to have an article of its own.

        Some sites answer every free id with one text, or with a redirect to their latest article.
        """
        text = reading.article.text.replace(str(self._number), "") if reading.article else ""
        if reading.outcome not in _ARTICLES or text == self._last_text:
            self._number += 1
            return False
        self._last_text = text
        named = str(self._number) in re.findall(r"\d+", path_of(reading.url))
        certain = reading.outcome == Outcome.KEPT or (reading.outcome == Outcome.KNOWN and named)
        self._hit(certain=certain)
        return certain

    def _hit(self, *, certain: bool) -> None:
        """Note a hit. The next run starts after a certain one, and after any that another has followed."""
        self._frontier.put([replace(self._mark, stamp=str(self._number if certain else self._last_hit))])
        self._last_hit = self._number
        self._number += 1
