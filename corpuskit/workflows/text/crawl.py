"""Filling the store with news."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import crawler
from corpuskit import progress
from corpuskit.errors import InputError, UsageError
from corpuskit.settings import suggest, with_changes
from corpuskit.store import documents
from corpuskit.store.corpus import Corpus, CorpusLike, find_root, open_corpus
from corpuskit.store.documents import Document
from corpuskit.store.frontier import StoredFrontier
from corpuskit.text.language import load_language
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_filter import LanguageFilter, load_filter
from crawler import Article, Outcome, Site, Visit, duplicates

SiteLike = str | PathLike[str]
DRY_RUN_ARTICLES, DRY_RUN_PAGES = 3, 20
MAX_NOTICES = 50
_FAULTS = {Outcome.BAD, Outcome.FAILED}
_READ = {Outcome.KEPT, Outcome.LISTING, Outcome.UNCHANGED}
_DEAD_ENDS = {Outcome.MISSING, Outcome.REFUSED, Outcome.FORBIDDEN, Outcome.OFF_SITE, Outcome.NOT_TEXT}


@dataclass(kw_only=True)
class CrawlReport(Report):
    """What a crawl found and kept.

    `skipped` counts pages by the reason, and `languages` all the articles found, kept or not.

    `waiting` addresses are left for the next run. Only a dry run has `samples`.
    """

    dry_run: bool = False
    kept: int = 0
    words: int = 0
    listings: int = 0
    unchanged: int = 0
    waiting: int = 0
    skipped: dict[str, int] = field(default_factory=dict)
    languages: dict[str, int] = field(default_factory=dict)
    samples: list[Visit] = field(default_factory=list)


@dataclass(frozen=True)
class SiteSummary:
    name: str
    language: str
    hosts: tuple[str, ...]
    ways: tuple[str, ...]
    path: Path


@dataclass(kw_only=True)
class SiteList(Report):
    sites: list[SiteSummary]


def list_sites() -> SiteList:
    """The built-in news sites."""
    summaries = []
    for path in crawler.built_in_sites().values():
        site = crawler.read_site(path)
        ways = {"feeds": site.feeds, "sitemaps": site.sitemaps, "links": site.start, "ids": site.ids}
        summaries.append(
            SiteSummary(site.name, site.language, site.hosts, tuple(filter(ways.get, ways)), path)
        )
    return SiteList(sites=summaries)


def crawl(
    corpus: CorpusLike,
    sites: SiteLike | Iterable[SiteLike],
    *,
    limit: int | None = None,
    dry_run: bool = False,
    delay_s: float | None = None,
    restart: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> CrawlReport:
    """Store new articles from `sites`: built-in names, addresses or TOML files.

    `limit` is the number of articles to keep from each. A `dry_run` reads a few pages, changes nothing and
    needs no corpus. `restart` forgets which addresses were seen. `changes` are to `crawler.CrawlSettings`.
    """
    if limit is not None and limit < 1:
        raise UsageError("The limit must be at least 1.")
    settings = with_changes(
        crawler.CrawlSettings(), {**(changes or {}), **({} if delay_s is None else {"delay_s": delay_s})}
    )
    report = CrawlReport(dry_run=dry_run)
    chosen = _load_sites([sites] if isinstance(sites, str | PathLike) else sites, report)
    with ExitStack() as stack:
        homeless = dry_run and corpus is None and find_root() is None
        opened = None if homeless else stack.enter_context(open_corpus(corpus))
        wanted = load_filter(load_language(opened.language), report) if opened else LanguageFilter()
        keeper = _Keeper(opened, wanted, dry_run)
        for site in chosen.values():
            if site.language and not wanted.keeps(site.language):
                report.warn(site.name, f"It publishes in {site.language}, and only {wanted.code} is kept.")
        frontier = None
        if opened is None or dry_run:
            limit = limit or DRY_RUN_ARTICLES
            settings = replace(settings, max_pages=settings.max_pages or DRY_RUN_PAGES + 2 * limit)
        else:
            stack.enter_context(opened.hold("crawl", area="crawl"))
            frontier = StoredFrontier(opened, crawler.Entry)
            for name in chosen if restart else ():
                frontier.forget(name)
        visits = crawler.crawl(
            chosen.values(),
            frontier=frontier,
            keep=keeper.keep,
            limit=limit,
            settings=settings,
            identify=wanted.identify,
        )
        _tally(progress.track(stack.enter_context(closing(visits)), "Pages crawled"), chosen, report)
        if frontier:
            report.waiting = sum(frontier.count_due(name, settings.max_barren_depth) for name in chosen)
    return report


def _load_sites(names: Iterable[SiteLike], report: Report) -> dict[str, Site]:
    """Sites by name. Addresses on one host are the seeds of one site."""
    sites: dict[str, Site] = {}
    for name in names:
        with report.skipping_bad():
            site = _load_site(str(name))
            twin = sites.get(site.name, site)
            if twin != site and not (twin.explore and site.explore):
                raise InputError(name, f"is a second site called {site.name!r}", "Give it another `name`.")
            sites[site.name] = replace(site, start=tuple(dict.fromkeys(twin.start + site.start)))
    return sites


def _load_site(name: str) -> Site:
    built_in = crawler.built_in_sites()
    if "://" in name:
        try:
            return crawler.site_at(name)
        except crawler.SiteError as error:
            raise UsageError(f"Cannot crawl that: {error}.") from None
    path = built_in.get(name, Path(name))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise UsageError(
            f"There is no site {name!r}. {suggest(name, built_in)} "
            "Or give a TOML file, or an address that begins with http:// or https://."
        )
    try:
        return crawler.read_site(path)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from None
    except crawler.SiteError as error:
        raise InputError(
            path, str(error), "Mend it; `corpuskit crawl --list` shows where examples are."
        ) from None


class _Keeper:
    """Decides which articles are worth storing, and stores them."""

    def __init__(self, corpus: Corpus | None, wanted: LanguageFilter, dry_run: bool) -> None:
        self._corpus, self._wanted, self._dry_run = corpus, wanted, dry_run
        self._pretended: list[set[int]] = []

    def keep(self, site: Site, article: Article) -> Outcome:
        if not self._wanted.keeps(article.language):
            return Outcome.OTHER_LANGUAGE
        corpus, similar = self._corpus, self._pretended
        if corpus and documents.has_url(corpus, article.url):
            return Outcome.KNOWN
        if corpus and documents.has_text(corpus, article.text):
            return Outcome.DUPLICATE
        shingles = duplicates.shingles(article.text)
        bands = duplicates.bands(shingles)
        if corpus:
            similar = [*similar, *map(duplicates.shingles, documents.similar_texts(corpus, bands))]
        if any(duplicates.are_near(shingles, other) for other in similar):
            return Outcome.NEAR_DUPLICATE
        if corpus and not self._dry_run:
            a = article
            documents.add_article(
                corpus, Document(a.text, site.name, a.url, a.title, a.date, a.language, a.fetched_at), bands
            )
        else:
            self._pretended.append(shingles)
        return Outcome.KEPT


def _tally(visits: Iterator[Visit], sites: Mapping[str, Site], report: CrawlReport) -> None:
    outcomes: Counter[Outcome] = Counter()
    languages: Counter[str] = Counter()
    stale: Counter[str] = Counter()
    silent, dead_seeds = set(sites), []
    for visit in visits:
        outcomes[visit.outcome] += 1
        if report.dry_run:
            report.samples.append(visit)
        if article := visit.article:
            languages[article.language] += 1
            stale[visit.site] += bool(sites[visit.site].body) and not article.by_selector
            report.words += len(article.text.split()) if visit.outcome == Outcome.KEPT else 0
        if visit.outcome == Outcome.POSTPONED:
            report.fail(
                InputError(
                    visit.url, f"the host was left alone: {visit.detail}", "Run the crawl again later."
                )
            )
        elif visit.outcome in _FAULTS:
            if len(report.problems) < MAX_NOTICES:
                remedy = (
                    "The next run tries it again." if visit.outcome == Outcome.FAILED else "It was skipped."
                )
                report.fail(InputError(visit.url, visit.detail, remedy))
        elif visit.outcome not in _DEAD_ENDS:
            silent.discard(visit.site)
        elif visit.seed:
            dead_seeds.append(visit)
    for visit in dead_seeds:
        cause = f"{visit.outcome}: {visit.detail}" if visit.detail else str(visit.outcome)
        if visit.site in silent:
            report.fail(InputError(visit.url, cause, "Check the address, or start from another."))
        else:
            report.warn(visit.url, f"{cause}.")
    for name, pages in (+stale).items():
        report.warn(
            name,
            f"The selector {sites[name].body!r} found no text on {pages:,} of the articles, so trafilatura "
            "read them. It may be stale: mend `body` in the site's file.",
        )
    report.kept, report.listings, report.unchanged = (
        outcomes[o] for o in (Outcome.KEPT, Outcome.LISTING, Outcome.UNCHANGED)
    )
    report.skipped = {str(outcome): n for outcome, n in outcomes.most_common() if outcome not in _READ}
    report.languages = dict(languages.most_common())
