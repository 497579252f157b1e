"""Fetching one address and reading what is there. Nothing here touches the frontier."""

from dataclasses import dataclass, field

from crawler import markup
from crawler.addresses import canonical, origin_of, path_of
from crawler.charset import decode
from crawler.extract import extract
from crawler.frontier import Entry
from crawler.language import Identify
from crawler.listings import Listing, read_listing, unpack
from crawler.manners import Client
from crawler.outcomes import Article, NoPage, Outcome
from crawler.settings import CrawlSettings
from crawler.site import Site
from crawler.transport import MB, Response


@dataclass
class Reading:
    """What a fetched page holds. `url` is where the redirects ended."""

    url: str
    outcome: Outcome
    detail: str = ""
    article: Article | None = None
    listing: Listing | None = None
    links: list[str] = field(default_factory=list)
    feeds: list[str] = field(default_factory=list)
    sitemaps: list[str] = field(default_factory=list)
    etag: str = ""
    modified: str = ""


def read(entry: Entry, site: Site, client: Client, settings: CrawlSettings, identify: Identify) -> Reading:
    conditions = {"If-None-Match": entry.etag, "If-Modified-Since": entry.modified}
    try:
        response = client.get(entry.url, site.owns, {name: v for name, v in conditions.items() if v})
        if response.status == 304:
            return Reading(entry.url, Outcome.UNCHANGED)
        reading = _read_body(response, entry, site, settings, identify)
        if site.explore and entry.url in site.start and reading.listing is None:
            usual = f"{origin_of(response.url)}/sitemap.xml"
            reading.sitemaps = client.sitemaps(response.url) or [usual]
    except NoPage as error:
        return Reading(entry.url, error.outcome, error.detail)
    except Exception as error:  # whatever a page does to a parser, it costs only that page
        return Reading(entry.url, Outcome.BAD, f"it could not be read ({type(error).__name__}: {error})")
    if reading.article is None:
        reading.etag, reading.modified = _header(response, "ETag"), _header(response, "Last-Modified")
    return reading


def _header(response: Response, name: str) -> str:
    """Return a header's value, if it is fit to be sent back."""
    value = response.headers.get(name, "").strip()
    return value if value.isprintable() and len(value) <= 200 else ""


def _read_body(
    response: Response, entry: Entry, site: Site, settings: CrawlSettings, identify: Identify
) -> Reading:
    url = canonical(response.url) or response.url
    kind = response.headers.get("Content-Type", "").lower()
    body = unpack(response.body, settings.max_unpacked_mb)
    text = decode(body, kind)
    if listing := read_listing(text, response.url):
        return Reading(url, Outcome.LISTING, listing=listing)
    if "html" not in kind and not text[:1000].lstrip().startswith("<"):
        raise NoPage(Outcome.NOT_TEXT, kind)
    if len(body) > settings.max_page_mb * MB:
        raise NoPage(Outcome.BAD, f"it is larger than {settings.max_page_mb:g} MB")
    tree = markup.parse(text)
    reading = Reading(url, Outcome.NOT_ARTICLE)
    if entry.follow:
        reading.links = markup.links(tree, response.url)
    if site.explore and entry.url in site.start:
        reading.feeds = markup.feeds(tree, response.url)
    sent_home = path_of(url) == "/" != path_of(entry.url)
    if not sent_home and (site.may_be_article(url) or site.may_be_article(entry.url)):
        reading.article = extract(tree, url, site, settings, identify)
    if reading.article:
        reading.outcome = Outcome.KEPT
    return reading
