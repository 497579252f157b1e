"""What a CSS selector picks from a page."""

import re
from functools import cache

from bs4 import BeautifulSoup
from lxml import etree

from crawler.markup import Element

_NAME = r"[A-Za-z_][A-Za-z0-9_-]*"
_STEP = rf"(?:{_NAME}|[.#]{_NAME})(?:[.#]{_NAME})*"
_PLAIN = re.compile(rf"{_STEP}(?:(?: *> *| +){_STEP})*")
_HAS_CLASS = "[contains(@class, '{0}')][contains(concat(' ', normalize-space(@class), ' '), ' {0} ')]"
_NUMBER = "data-crawler-number"


def select(tree: Element, selector: str) -> list[Element]:
    """Find the outermost elements that match, in the order of the page."""
    xpath = _as_xpath(selector)
    matches = tree.xpath(xpath) if xpath else _by_soup(tree, selector)
    among = set(matches)
    return [match for match in matches if among.isdisjoint(match.iterancestors())]


def _by_soup(tree: Element, selector: str) -> list[Element]:
    elements = list(tree.iter())
    for number, element in enumerate(elements):
        element.set(_NUMBER, str(number))
    soup = BeautifulSoup(etree.tostring(tree, encoding="unicode", method="html"), "lxml")
    etree.strip_attributes(tree, _NUMBER)
    return [elements[int(str(tag[_NUMBER]))] for tag in soup.select(selector) if tag.has_attr(_NUMBER)]


@cache
def _as_xpath(selector: str) -> str | None:
    """Translate a selector of tags, classes and ids: BeautifulSoup builds its tree ten times slower."""
    paths = []
    for alternative in map(str.strip, selector.split(",")):
        if not _PLAIN.fullmatch(alternative):
            return None
        path = ""
        for child, step in re.findall(rf"(>?) *({_STEP})", alternative):
            path += ("/" if child else "//") + (re.split("[.#]", step)[0].lower() or "*")
            for mark, name in re.findall(rf"([.#])({_NAME})", step):
                path += _HAS_CLASS.format(name) if mark == "." else f"[@id='{name}']"
        paths.append(path)
    return " | ".join(paths)


def common_ancestor(elements: list[Element]) -> Element:
    """Find the smallest element that holds all of these, which are in the order of the page."""
    above_last = {elements[-1], *elements[-1].iterancestors()}
    return next(e for e in (elements[0], *elements[0].iterancestors()) if e in above_last)
