"""Reading HTML: its links, its blocks of text, and what a selector picks from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lxml import etree

from crawler.addresses import canonical, resolve

Element = Any  # lxml has no type annotations
HEADINGS = frozenset(["h1", "h2", "h3", "h4", "h5", "h6"])
_BLOCKS = HEADINGS | frozenset(
    """address article aside blockquote br dd div dl dt figcaption figure footer form header hr li main nav ol
    p pre section table td th tr ul""".split()  # noqa: SIM905
)
_UNSEEN = ("script", "style", "noscript", "template", "svg", "iframe", "select", "button")
_CONTROLS = bytes([*range(0x09), 0x0B, 0x0C, *range(0x0E, 0x20)])


@dataclass(frozen=True)
class Block:
    """A paragraph, heading or list item. `link` is set if its text is nearly all that of links."""

    text: str
    link: Element | None


def parse(html: str) -> Element:
    """The page's tree, without what a reader does not see."""
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True)
    tree = etree.fromstring(html.encode(errors="replace").translate(None, _CONTROLS) or b" ", parser)
    if tree is None:
        return etree.Element("html")
    etree.strip_elements(tree, *_UNSEEN, with_tail=False)
    return tree


def squeeze(text: str) -> str:
    """Runs of white space as one space. Zero-width joiners are not white space."""
    return " ".join(text.split())


def text_of(element: Element) -> str:
    return squeeze("".join(element.itertext()))


def blocks(root: Element) -> Iterator[Block]:
    """The text under `root`, broken where a browser would start a new line."""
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
    values = tree.xpath("//meta[@property=$name or @name=$name or @itemprop=$name]/@content", name=name)
    return squeeze(values[0]) if values else ""


def links(tree: Element, url: str) -> list[str]:
    """Where the page's links lead, unless it asks robots not to follow them."""
    if "nofollow" in meta(tree, "robots").lower():
        return []
    return _addresses(tree, url, "//a/@href | //link[@rel='next']/@href")


def feeds(tree: Element, url: str) -> list[str]:
    return _addresses(tree, url, "//link[contains(@type, 'rss+xml') or contains(@type, 'atom+xml')]/@href")


def _addresses(tree: Element, url: str, xpath: str) -> list[str]:
    base = resolve(tree.xpath("string(//base/@href)"), url) or url
    found = (canonical(href, base) for href in tree.xpath(xpath, smart_strings=False))
    return list(dict.fromkeys(address for address in found if address))
