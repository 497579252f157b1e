"""What to fetch next from one site, given what has been read so far."""

from collections.abc import Iterable
from dataclasses import replace

from crawler.addresses import canonical, host_of, is_media
from crawler.frontier import Entry, Frontier, Rank
from crawler.ids import IdWalk
from crawler.outcomes import Outcome
from crawler.reading import Reading
from crawler.settings import CrawlSettings
from crawler.site import Site

MAX_FAILED_RUNS = 3
MAX_SITEMAP_NESTING = 3
_INDEXES = {Outcome.NOT_ARTICLE, Outcome.LISTING}


class Plan:
    """The frontier of one site, for one run."""

    def __init__(self, site: Site, frontier: Frontier, settings: CrawlSettings) -> None:
        self.site, self._frontier, self._settings = site, frontier, settings
        self.seeds = dict.fromkeys([*site.feeds, *site.start, *site.sitemaps])
        self._walks = [IdWalk(site, ids, frontier) for ids in site.ids]
        self._indexes_read: set[str] = set()
        frontier.reopen(site.name)
        known = frontier.get(site.name, self.seeds)
        seeds = (known.get(url) or Entry(site.name, url, host_of(url)) for url in self.seeds)
        frontier.put(
            [
                replace(e, rank=Rank.SEED, due=True, follow=e.url in site.start, depth=0, barren=0)
                for e in seeds
            ]
        )

    def next(self, host: str) -> Entry | None:
        entry = self._frontier.next_due(self.site.name, host, self._settings.max_barren_depth)
        return entry or next(filter(None, (walk.next() for walk in self._walks if walk.host == host)), None)

    def settle(self, entry: Entry, reading: Reading) -> None:
        """Record a visit and all that it led to, in one step."""
        if reading.outcome in (Outcome.KEPT, Outcome.KNOWN) and entry.parent:
            self._bring_nearer(entry.parent, barren=1)
        if reading.outcome == Outcome.KEPT:
            entry = replace(entry, barren=0)
        changes = self._listed(entry, reading) if reading.listing else self._linked(entry, reading)
        done = self._done(entry, reading)
        if reading.url != entry.url and reading.article:
            changes.append(replace(done, url=reading.url, host=host_of(reading.url)))
        walk = next((walk for walk in self._walks if walk.url == entry.url), None)
        missed = walk is not None and not walk.settle(reading)
        if missed and not done.again and not self._frontier.get(entry.site, [entry.url]):
            return  # an id that is free today may be given out tomorrow
        self._frontier.put({change.url: change for change in [*changes, done]}.values())
        if done.outcome in _INDEXES and entry.follow:
            self._indexes_read.add(entry.url)

    def _bring_nearer(self, parent: str, barren: int) -> None:
        """Count the links beyond a page afresh, once it has led to an article."""
        children = self._frontier.children(self.site.name, parent, min_barren=barren + 1)
        self._frontier.put([replace(child, barren=barren) for child in children])
        for child in children:
            if not child.due:
                self._bring_nearer(child.url, barren + 1)

    def _done(self, entry: Entry, reading: Reading) -> Entry:
        outcome = reading.outcome
        if outcome == Outcome.UNCHANGED:
            return replace(entry, due=False, failures=0)
        if outcome in (Outcome.FAILED, Outcome.REFUSED):
            again = entry.failures + 1 < MAX_FAILED_RUNS
            kept_outcome = entry.outcome if entry.outcome in _INDEXES else outcome
            return replace(entry, due=False, again=again, failures=entry.failures + 1, outcome=kept_outcome)
        if entry.url in self.seeds:
            again = False  # the site names it afresh in each run, for as long as it wants it
        elif outcome == Outcome.LISTING and entry.rank == Rank.SITEMAP:
            again = entry.again
        else:
            section = outcome in _INDEXES and entry.follow and entry.depth <= 1 and entry.rank != Rank.NEWS
            again = section or outcome == Outcome.FORBIDDEN
        return replace(
            entry,
            due=False,
            again=again,
            outcome=outcome,
            failures=0,
            etag=reading.etag,
            modified=reading.modified,
        )

    def _child(self, entry: Entry, url: str, rank: Rank) -> Entry:
        return Entry(
            entry.site,
            url,
            host_of(url),
            rank,
            follow=entry.follow,
            depth=entry.depth + 1,
            barren=entry.barren + 1,
        )

    def _own(self, links: Iterable[str], base: str) -> list[str]:
        urls = dict.fromkeys(canonical(link, base) for link in links)
        return [url for url in urls if url and self.site.owns(url) and not is_media(url)]

    def _listed(self, entry: Entry, reading: Reading) -> list[Entry]:
        assert reading.listing
        if entry.url in self.seeds:
            entry = replace(entry, follow=False)  # who names a feed wants its items, and not the whole site
        if reading.listing.kind == "sitemap index":
            return self._sitemaps(entry, reading.listing.items, reading.url)
        urls = self._own((link for link, _ in reading.listing.items), reading.url)
        rank = Rank.NEWS if reading.listing.kind == "feed" else Rank.ARCHIVE
        known = self._frontier.get(entry.site, urls)
        wanted = [url for url in urls if url not in known and self.site.may_be_article(url)]
        changes = [replace(self._child(entry, url, rank), depth=entry.depth + 2, barren=1) for url in wanted]
        waiting = (old for old in known.values() if old.due and (old.rank > rank or old.barren > 1))
        return changes + [replace(old, rank=min(old.rank, rank), barren=1) for old in waiting]

    def _sitemaps(self, entry: Entry, items: list[tuple[str, str]], base: str) -> list[Entry]:
        """Choose the sitemaps to read: the new and the changed, and in each run the latest and undated."""
        if entry.barren >= MAX_SITEMAP_NESTING:
            return []
        stamps = {url: stamp for link, stamp in items for url in self._own([link], base)}
        known, latest = self._frontier.get(entry.site, stamps), max(stamps.values(), default="")
        changes = []
        for url, stamp in sorted(stamps.items(), key=lambda item: item[1], reverse=True):
            old = known.get(url) or self._child(entry, url, Rank.SITEMAP)
            again = stamp in ("", latest) or 0 < old.failures < MAX_FAILED_RUNS
            changes.append(replace(old, due=old.due or stamp != old.stamp, stamp=stamp, again=again))
        return changes

    def _linked(self, entry: Entry, reading: Reading) -> list[Entry]:
        site = self.site
        if entry.depth >= self._settings.max_depth:
            return []
        urls = [url for url in reading.links if site.owns(url) and not is_media(url) and site.follows(url)]
        feeds = self._own(reading.feeds, reading.url)
        known = self._frontier.get(entry.site, [*urls, *feeds])
        if any(old.parent is None and old.outcome == Outcome.KEPT for old in known.values()):
            entry = replace(entry, barren=0)  # it lists articles that a feed happened to give first
        # New links on a list that was read before push older ones on to its next page.
        moved_on = entry.outcome in _INDEXES and any(url not in known for url in urls)
        changes = []
        for url in urls:
            rank = Rank.NEWS if site.article and site.may_be_article(url) else Rank.LINK
            old = known.get(url)
            if old is None:
                changes.append(replace(self._child(entry, url, rank), parent=entry.url))
                continue
            stale = moved_on and old.parent == entry.url and old.outcome in _INDEXES and old.rank == Rank.LINK
            if stale and url not in self._indexes_read:
                changes.append(replace(old, due=True))
            elif old.parent is None or (old.due and old.barren > entry.barren + 1):
                depth, barren = min(old.depth, entry.depth + 1), min(old.barren, entry.barren + 1)
                changes.append(replace(old, parent=entry.url, depth=depth, barren=barren))
        changes += [self._child(entry, url, Rank.SEED) for url in feeds if url not in known]
        if reading.sitemaps:
            changes += self._sitemaps(entry, [(url, "") for url in reading.sitemaps], reading.url)
        return changes
