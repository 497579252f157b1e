"""The crawl: one request at a time to each host, and all hosts at once."""

import queue
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from functools import partial

from crawler.frontier import Entry, Frontier, MemoryFrontier
from crawler.language import Identify, identify
from crawler.manners import Client
from crawler.outcomes import Article, Outcome, Visit
from crawler.plan import Plan
from crawler.reading import Reading, read
from crawler.settings import CrawlSettings
from crawler.site import Site

Keep = Callable[[Site, Article], Outcome]


class _Lane:
    """The thread that reads from one host of one site. As a daemon, it never holds up Ctrl-C."""

    def __init__(
        self, plan: Plan, host: str, read: Callable[[Entry, Site], Reading], results: "_Results"
    ) -> None:
        self.plan, self.host = plan, host
        self.busy = self.closed = False
        self.entries: queue.SimpleQueue[Entry | None] = queue.SimpleQueue()

        def work() -> None:
            while entry := self.entries.get():
                results.put((self, entry, read(entry, plan.site)))

        threading.Thread(target=work, name=f"crawl {host}", daemon=True).start()


_Results = queue.SimpleQueue[tuple[_Lane, Entry, Reading]]


def crawl(
    sites: Iterable[Site],
    *,
    frontier: Frontier | None = None,
    keep: Keep = lambda site, article: Outcome.KEPT,
    limit: int | None = None,
    settings: CrawlSettings = CrawlSettings(),
    identify: Identify = identify,
) -> Generator[Visit, None, None]:
    """Visit what is due on `sites`, until each has given `limit` articles or has no more.

    `keep` stores an article, or says why not. It runs in one transaction with the frontier's record of the
    visit, so a crawl that is killed may fetch a page again but never loses one. `identify` names the language
    of a text; an `Identifier` knows more languages than the built-in ones.
    """
    frontier = frontier or MemoryFrontier()
    plans = [Plan(site, frontier, settings) for site in sites]
    client, results = Client(settings), _Results()
    reader = partial(read, client=client, settings=settings, identify=identify)
    lanes = [_Lane(plan, host, reader, results) for plan in plans for host in plan.site.hosts]
    kept: Counter[Plan] = Counter()
    asked: Counter[Plan] = Counter()
    try:
        while True:
            for lane in lanes:
                plan = lane.plan
                if lane.busy or lane.closed or kept[plan] == limit or asked[plan] == settings.max_pages:
                    continue
                if due := plan.next(lane.host):
                    lane.busy = True
                    asked[plan] += 1
                    lane.entries.put(due)
            if not any(lane.busy for lane in lanes):
                return
            lane, entry, reading = _next_result(results)
            plan, lane.busy = lane.plan, False
            if kept[plan] == limit:
                continue
            if reading.outcome == Outcome.POSTPONED:
                lane.closed = True
            else:
                with frontier.atomic():
                    if reading.article:
                        reading.outcome = keep(plan.site, reading.article)
                    plan.settle(entry, reading)
            kept[plan] += reading.outcome == Outcome.KEPT
            seed = entry.url in plan.seeds
            yield Visit(plan.site.name, entry.url, reading.outcome, reading.detail, reading.article, seed)
    finally:
        client.close()
        for lane in lanes:
            lane.entries.put(None)


def _next_result(results: _Results) -> tuple[_Lane, Entry, Reading]:
    while True:
        try:
            return results.get(timeout=0.5)  # on Windows, an endless wait is deaf to Ctrl-C
        except queue.Empty:
            continue
