"""HTML to a tree that holds what a browser would show, however broken the markup."""

import re
from collections import defaultdict
from typing import Any

from lxml import etree
from selectolax.lexbor import LexborHTMLParser

Element = Any  # lxml has no type annotations
MAX_DEPTH = 200  # libxml2, which trafilatura uses too, drops all that follows the 256th open element
LONGEST_LINK_WORDS = 50
_UNSEEN = ("script", "style", "noscript", "template", "svg", "iframe", "select", "button")
_INLINE = frozenset(["a", "b", "big", "em", "font", "i", "small", "span", "strong", "u"])
_CONTROLS = bytes([*range(0x09), 0x0B, 0x0C, *range(0x0E, 0x20)])
_OPENED, _CLOSED = re.compile(rb"<[aA]\s"), re.compile(rb"</[aA]\s*>")
_PUBLISHED = re.compile(r'"datePublished"\s*:\s*"([\w :.+-]{4,40})"')


def parse(html: str) -> Element:
    """Parse a page into a tree, without what a reader does not see.

    Lexbor mends the markup by the HTML standard, as libxml2 does not; lxml then gives XPath.
    """
    source = html.encode(errors="replace").translate(None, _CONTROLS)
    page = LexborHTMLParser(source)
    tree = _tree_of(page)
    if tree.xpath(f"boolean({'/*' * (MAX_DEPTH + 2)})"):
        _flatten(page)
        tree = _tree_of(page)
    for data in tree.xpath("//script[contains(@type, 'ld+json')]/text()"):
        for date in _PUBLISHED.findall(data)[:1]:
            etree.SubElement(tree, "meta", itemprop="datePublished", content=date)
    for button in tree.xpath("//button[.//p]"):  # one that was never closed
        button.tag = "div"
    etree.strip_elements(tree, *_UNSEEN, with_tail=False)
    if len(_OPENED.findall(source)) > len(_CLOSED.findall(source)):
        _end_runaway_links(tree)
    return tree


def _tree_of(page: LexborHTMLParser) -> Element:
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True, huge_tree=True)
    return etree.fromstring(
        (page.html or "<html>").encode(errors="replace").translate(None, _CONTROLS), parser
    )


def _flatten(page: LexborHTMLParser) -> None:
    """Take the middle out of each over-long chain of elements, keeping its text and line breaks."""
    nodes: list[tuple[Any, int, int]] = [(page.root, 0, 0)]  # with the number of its parent, and its depth
    for number, (node, _, depth) in enumerate(nodes):
        nodes.extend((child, number, depth + 1) for child in node.iter())
    heights = [0] * len(nodes)
    for number in range(len(nodes) - 1, 0, -1):
        parent = nodes[number][1]
        heights[parent] = max(heights[parent], heights[number] + 1)
    for (node, _, depth), height in zip(nodes, heights, strict=True):
        if min(depth, height) >= MAX_DEPTH // 2:
            if node.tag not in _INLINE:
                node.insert_before(page.create_node("br"))
                node.insert_after(page.create_node("br"))
            node.unwrap()


def _end_runaway_links(tree: Element) -> None:
    """End links that were never closed: every later paragraph would pass for a menu."""
    by_address = defaultdict(list)
    for link in tree.xpath("//a[@href]"):
        by_address[link.get("href")].append(link)
    for address, links in by_address.items():
        if sum(len(text.split()) for link in links for text in link.itertext()) > LONGEST_LINK_WORDS:
            for link in links:
                link.tag = "span"
            links[0].addprevious(links[0].makeelement("a", href=address))
