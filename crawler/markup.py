"""Reading HTML: its links, its blocks of text, and what a selector picks from it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_lowercase, ascii_uppercase

from lxml import etree

from crawler.addresses import canonical, resolve
from crawler.parsing import Element as Element
from crawler.parsing import parse as parse
from crawler.settings import PRODUCT

HEADINGS = frozenset(["h1", "h2", "h3", "h4", "h5", "h6"])
_BLOCKS = HEADINGS | frozenset(
    """address article aside blockquote br dd div dl dt figcaption figure footer form header hr li main nav ol
    p pre section table td th tr ul""".split()  # noqa: SIM905
)
_NO_FOLLOWING = re.compile(r"nofollow|(?:^|,) ?none ?(?:,|$)", re.IGNORECASE)  # not max-image-preview:none


@dataclass(frozen=True)
class Block:
    """A paragraph, heading or list item. `link` is set if its text is nearly all that of links."""

    text: str
    link: Element | None


def squeeze(text: str) -> str:
    """Collapse each run of white space to one space. Zero-width joiners are not white space."""
    return " ".join(text.split())


def text_of(element: Element) -> str:
    return squeeze("".join(element.itertext()))


def blocks(root: Element) -> Iterator[Block]:
    """Split the text under `root` where a browser would start a new line."""
    parts: list[str] = []
    linked, link, inside = 0, None, None
    for event, element in etree.iterwalk(root, events=("start", "end")):
        if element.tag in _BLOCKS or element is root:
            if text := squeeze("".join(parts)):
                yield Block(text, link if linked >= 0.8 * len(text) else None)
            parts, linked, link = [], 0, None
        if element.tag == "a" and element.get("href"):
            inside = element if event == "start" else None
        if piece := (element.text if event == "start" else element is not root and element.tail):
            parts.append(piece)
            if inside is not None and piece.strip():
                linked, link = linked + len(squeeze(piece)), inside


def meta(tree: Element, name: str) -> str:
    return next(_metas(tree, name), "")


def _metas(tree: Element, *names: str) -> Iterator[str]:
    """Find the content of each `meta` element with one of these names, in any case."""
    wanted = {name.lower() for name in names}
    for element in tree.iter("meta"):
        if any(element.get(key, "").strip().lower() in wanted for key in ("name", "property", "itemprop")):
            yield squeeze(element.get("content", ""))


def links(tree: Element, url: str) -> list[str]:
    """List where the page's links lead, unless it asks all robots, or us, not to follow them."""
    if any(_NO_FOLLOWING.search(orders) for orders in _metas(tree, "robots", PRODUCT)):
        return []
    return _addresses(tree, url, f"//a/@href | //link[contains({_lower('@rel')}, 'next')]/@href")


def feeds(tree: Element, url: str) -> list[str]:
    kind = _lower("@type")
    return _addresses(tree, url, f"//link[contains({kind}, 'rss+xml') or contains({kind}, 'atom+xml')]/@href")


def _lower(value: str) -> str:
    return f"translate({value}, '{ascii_uppercase}', '{ascii_lowercase}')"


def _addresses(tree: Element, url: str, xpath: str) -> list[str]:
    base = resolve(tree.xpath("string(//base/@href)"), url) or url
    found = (canonical(href, base) for href in tree.xpath(xpath, smart_strings=False))
    return list(dict.fromkeys(address for address in found if address))
