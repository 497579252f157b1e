"""Feeds (RSS 1 and 2, Atom) and sitemaps: lists of addresses."""

import gzip
import io
import re
import zlib
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import urljoin

import feedparser
from lxml import etree

from crawler.outcomes import NoPage, Outcome
from crawler.transport import MB

Kind = Literal["feed", "sitemap", "sitemap index"]
_KINDS: dict[str, Kind] = {
    "rss": "feed",
    "rdf": "feed",
    "feed": "feed",
    "urlset": "sitemap",
    "sitemapindex": "sitemap index",
}
_FIRST_TAG = re.compile(r"<!--.*?-->|<(?:[\w.-]+:)?([A-Za-z][\w.-]*)", re.DOTALL)
# Some sites write an emoji as two references to surrogates, for which feedparser would refuse the whole feed.
_REFERENCE = r"amp|lt|gt|quot|apos|#(?!5[5-7]\d{3};)\d{1,6}|#x(?![dD]\w{3};)[\da-fA-F]{1,5}"
_STRAY_AMPERSAND = re.compile(rf"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:{_REFERENCE});)", re.DOTALL)


@dataclass(frozen=True)
class Listing:
    """A feed or sitemap. `items` pairs each address with its last change, where a sitemap gives one."""

    kind: Kind
    items: list[tuple[str, str]]


def unpack(body: bytes, cap_mb: float) -> bytes:
    """Decompress a gzip file; any other body stays as it is."""
    if not body.startswith(b"\x1f\x8b"):
        return body
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(body)).read(int(cap_mb * MB) + 1)
    except (OSError, EOFError, zlib.error):
        raise NoPage(Outcome.BAD, "its compression is damaged") from None
    if len(content) > cap_mb * MB:
        raise NoPage(Outcome.BAD, f"it unpacks to more than {cap_mb:g} MB")
    return content


def read_listing(text: str, address: str = "") -> Listing | None:
    """Parse the feed or sitemap at `address`; None if it is neither. Ill-formed XML is forgiven."""
    root = next((tag for tag in _FIRST_TAG.finditer(text, 0, 2**16) if tag[1]), None)
    if root is None:
        return _plain_sitemap(text)
    if "<!ENTITY" in text[: root.start()] and root[1].lower() != "html":
        raise NoPage(Outcome.BAD, "it declares XML entities, which are never expanded")
    kind = _KINDS.get(root[1].lower())
    if kind is None:
        return None
    # The prologue is cut off, so the parser never sees a DTD or a wrong encoding.
    xml = _STRAY_AMPERSAND.sub(lambda found: found[1] or "&amp;", text[root.start() :])
    file = io.BytesIO(xml.encode(errors="replace"))
    return Listing(kind, _feed_items(file, address) if kind == "feed" else _sitemap_items(file))


def _feed_items(file: io.BytesIO, address: str) -> list[tuple[str, str]]:
    headers = {"content-location": address, "content-type": "application/xml; charset=utf-8"}
    try:
        feed = feedparser.parse(file, response_headers=headers, sanitize_html=False)
        return [(link, "") for entry in feed.entries if (link := _page_of(entry, address))]
    except (ValueError, OverflowError):
        raise NoPage(Outcome.BAD, "its XML is damaged") from None


def _page_of(entry: Any, address: str) -> str:
    """Find an entry's page: its first alternate link, else a permanent guid, else RSS 1's `about`."""
    links = [one for one in entry.get("links", ()) if one["rel"].endswith("alternate") and one.get("href")]
    pages = (one["href"] for one in links if "html" in one.get("type", "html"))
    fallback = entry.get("link") or ("" if "guidislink" in entry else entry.get("id", ""))
    link = (entry.get("feedburner_origlink") or next(pages, fallback)).strip()
    try:
        return link and urljoin(address, link)
    except ValueError:
        return ""


def _sitemap_items(file: io.BytesIO) -> list[tuple[str, str]]:
    tags, items = ("{*}url", "{*}sitemap"), []
    try:
        for _, item in etree.iterparse(file, tag=tags, recover=True, resolve_entities=False, no_network=True):
            if url := item.findtext("{*}loc", "").strip():
                items.append((url, item.findtext("{*}lastmod", "").strip()))
            item.clear()
    except (etree.XMLSyntaxError, UnicodeError):
        if not items:
            raise NoPage(Outcome.BAD, "its XML is damaged") from None
    return items


def _plain_sitemap(text: str) -> Listing | None:
    lines = text.split()
    if lines and all(line.startswith(("http://", "https://")) for line in lines):
        return Listing("sitemap", [(line, "") for line in lines])
    return None
