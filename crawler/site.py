"""Sites: where their articles are found, and where the text stands in a page."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import soupsieve

from crawler.addresses import canonical, host_of, path_of

BUILT_IN = Path(__file__).parent / "sites"
_TEXT_KEYS = ("name", "language", "article", "follow", "body", "title", "date", "drop")
_LIST_KEYS = ("start", "feeds", "sitemaps", "hosts")


class SiteError(ValueError):
    """A site description that cannot be used."""


@dataclass(frozen=True)
class IdRange:
    """Addresses that differ in a number, written `{id}`."""

    url: str
    first: int = 1
    last: int | None = None
    max_misses: int = 50

    def address(self, number: int) -> str:
        return _address(self.url.replace("{id}", str(number)), "ids.url")


@dataclass(frozen=True)
class Site:
    """A description of a news site.

    `article` and `follow` are searched in path and query; `body`, `title`, `date` and `drop` are CSS.
    """

    name: str
    hosts: tuple[str, ...]
    language: str = ""
    start: tuple[str, ...] = ()
    feeds: tuple[str, ...] = ()
    sitemaps: tuple[str, ...] = ()
    ids: tuple[IdRange, ...] = ()
    article: str = ""
    follow: str = ""
    body: str = ""
    title: str = ""
    date: str = ""
    drop: str = ""
    explore: bool = False  # look for feeds and sitemaps that the site advertises

    def owns(self, url: str) -> bool:
        return host_of(url) in self.hosts

    def may_be_article(self, url: str) -> bool:
        return not self.article or bool(re.search(self.article, unquote(path_of(url))))

    def follows(self, url: str) -> bool:
        if self.article and self.may_be_article(url):
            return True
        return not self.follow or bool(re.search(self.follow, unquote(path_of(url))))


def built_in_sites() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*.toml"))}


def site_at(url: str) -> Site:
    """Describe the site around a bare address: a page, a feed or a sitemap."""
    start = _address(url, "the address")
    return Site(host_of(start), (host_of(start),), start=(start,), explore=True)


def read_site(path: Path) -> Site:
    content = path.read_bytes()
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        table = tomllib.loads(content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise SiteError("it is not saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise SiteError(f"it is not TOML: {error}") from None
    _refuse_unknown(table, (*_TEXT_KEYS, *_LIST_KEYS, "ids"))
    texts: dict[str, Any] = {key: _text(table, key) for key in _TEXT_KEYS}
    lists: dict[str, Any] = {key: _addresses(table, key) for key in _LIST_KEYS}
    ranges = table.get("ids", [])
    ids = tuple(_id_range(each) for each in (ranges if isinstance(ranges, list) else [ranges]))
    seeds = [*lists["start"], *lists["feeds"], *lists["sitemaps"], *(r.address(r.first) for r in ids)]
    if not seeds:
        raise SiteError("it gives no way to find articles: none of start, feeds, sitemaps and [ids]")
    _check_patterns(texts)
    lists["hosts"] = tuple(dict.fromkeys(map(host_of, [*seeds, *lists["hosts"]])))
    texts["name"] = texts["name"] or path.stem
    return Site(**texts, **lists, ids=ids)


def _refuse_unknown(table: dict[str, Any], known: tuple[str, ...], where: str = "") -> None:
    for key in table:
        if key not in known:
            raise SiteError(f"there is no key {key!r}{where}; the keys are {', '.join(known)}")


def _text(table: dict[str, Any], key: str) -> str:
    value = table.get(key, "")
    if not isinstance(value, str):
        raise SiteError(f"{key} must be text in quotes")
    return value.strip()


def _address(url: str, key: str) -> str:
    address = canonical(url)
    if address is None:
        raise SiteError(f"{key} must be an http:// or https:// address with no user name, not {url!r}")
    return address


def _addresses(table: dict[str, Any], key: str) -> tuple[str, ...]:
    values = table.get(key, [])
    values = values if isinstance(values, list) else [values]
    if not all(isinstance(value, str) for value in values):
        raise SiteError(f"{key} must be a list of addresses in quotes")
    return tuple(_address(f"https://{v}" if key == "hosts" and "://" not in v else v, key) for v in values)


def _id_range(table: Any) -> IdRange:
    if not isinstance(table, dict) or "{id}" not in _text(table, "url"):
        raise SiteError("[ids] needs a url with {id} in it")
    _refuse_unknown(table, ("url", "first", "last", "max_misses"), " in [ids]")
    for key, value in table.items():
        if key != "url" and (type(value) is not int or not 0 <= value < 10**18):
            raise SiteError(f"ids.{key} must be a whole number, zero or more")
    ids = IdRange(**table)
    if host_of(ids.address(1)) != host_of(ids.address(2)) or ids.address(1) == ids.address(2):
        raise SiteError("ids.url must have {id} in its path or query")
    if ids.max_misses < 1 or (ids.last is not None and ids.last < ids.first):
        raise SiteError("[ids] is empty: last is below first, or max_misses is zero")
    return ids


def _check_patterns(texts: dict[str, str]) -> None:
    for key in ("article", "follow"):
        try:
            re.compile(texts[key])
        except re.error as error:
            raise SiteError(f"{key} is not a regular expression: {error}") from None
    for key in ("body", "title", "date", "drop"):
        try:
            soupsieve.compile(texts[key] or "*")
        except (soupsieve.SelectorSyntaxError, NotImplementedError) as error:
            raise SiteError(f"{key} is not a CSS selector: {str(error).splitlines()[0]}") from None
