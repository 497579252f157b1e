"""The article in a page, if there is one."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime

from lxml import etree

from crawler import markup
from crawler.addresses import canonical
from crawler.dates import date_of
from crawler.language import Identify, identify
from crawler.markup import Element, squeeze
from crawler.outcomes import Article
from crawler.selecting import common_ancestor, select
from crawler.settings import CrawlSettings
from crawler.site import Site

ERROR_PAGE_WORDS = 150  # a longer text under a title such as "... not found" is news
LONG_LINE_WORDS = 20  # prose, however it ends
_SENTENCE_END = re.compile(r"""[।॥|.!?…۔。]["'”’»)\s\u200b-\u200d\ufeff]*$""")
_PAGE = r"(?:पृष्ठ|पेज|पाना|पन्ना|सामग्री|समाचार|लेख)"
_NOT_FOUND = re.compile(
    r"(?:^|error\W*)(?:404|४०४)\s*(?:$|[-–—|:!.]|error|page|not)|^\W*(?:not|nothing) found"
    r"|(?:page|post|article|content|story)\b.{0,40}"
    r"(?:not (?:be )?found|n.t be found|(?:not|n.t) exist|no longer (?:exists|available))"
    rf"|{_PAGE}.{{0,40}}(?:फेला (?:परेन|पार्न सकिएन)|भेटिएन|उपलब्ध छैन|नहि भेटल|नै भेटल|नहीं मिल)",
    re.IGNORECASE,
)
# Machine-written digests and captions, which trafilatura would take for the article's own text.
_ASIDES = "//*[contains(@class, 'ai_summary') or contains(@class, 'ai-summary')] | //figcaption"


def extract(
    tree: Element,
    url: str,
    site: Site,
    settings: CrawlSettings = CrawlSettings(),
    identify: Identify = identify,
) -> Article | None:
    """Read the text by the site's selector; by trafilatura if there is none, or it finds no prose.

    What the site's `drop` selects is emptied in `tree`.
    """
    title = _selected(tree, site.title) or _title(tree)
    date = date_of(tree, select(tree, site.date) if site.date else [])
    for unwanted in select(tree, site.drop) if site.drop else ():
        unwanted.clear(keep_tail=True)
    body = select(tree, site.body) if site.body else []
    paragraphs = [block.text for part in body for block in markup.blocks(part) if block.link is None]
    by_selector = _prose_words(paragraphs) >= settings.min_words
    # Where the selector finds a little prose, the page more likely has little to say than that it is stale.
    needed = settings.min_words * (3 if not by_selector and _prose_words(paragraphs) else 1)
    if not by_selector:
        paragraphs = _by_trafilatura(tree, title, needed)
    if _prose_words(paragraphs) < needed or _is_error_page(tree, title, paragraphs):
        return None
    declared = (by_selector and site.article) or markup.meta(tree, "article:published_time")
    if not declared and _is_index(common_ancestor(body) if by_selector else tree, url, paragraphs):
        return None
    text = "\n".join(paragraphs)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return Article(url, title, date, text, identify(text), now, by_selector)


def _by_trafilatura(tree: Element, title: str, min_words: int) -> list[str]:
    page = list(markup.blocks(tree))
    if _prose_words([block.text for block in page if block.link is None]) < min_words:
        return []
    import trafilatura  # slow to import, and a site with a selector does without

    document = trafilatura.bare_extraction(
        etree.tostring(tree, encoding="unicode", method="html"),
        include_comments=False,
        favor_precision=True,
        prune_xpath=_ASIDES,
    )
    if document is None or isinstance(document, dict):
        return []
    body = document.body
    for element in body.iter("head", "item", "quote", "lb", "cell", "row", "list"):
        element.tag = "p"
    unwanted = {_key(title)} | {_key(block.text) for block in page if block.link is not None}
    paragraphs = [block.text for block in markup.blocks(body) if _key(block.text) not in unwanted]
    first = next((i for i, paragraph in enumerate(paragraphs) if _prose_words([paragraph])), 0)
    return paragraphs[first:]  # bylines and dates stand before the first sentence


def _key(text: str) -> str:
    return unicodedata.normalize("NFC", "".join(text.split()))


def _prose_words(paragraphs: list[str]) -> int:
    counts = ((len(paragraph.split()), paragraph) for paragraph in paragraphs)
    return sum(
        n for n, text in counts if n >= LONG_LINE_WORDS or (n >= 3 and _SENTENCE_END.search(text[-12:]))
    )


def _is_error_page(tree: Element, title: str, paragraphs: list[str]) -> bool:
    """Recognise a soft 404: "not found", sent with the status of success."""
    if tree.xpath("body[contains(@class, 'error404')]"):
        return True
    headlines = [title, squeeze(tree.findtext(".//title") or "")]
    if sum(len(paragraph.split()) for paragraph in paragraphs) > ERROR_PAGE_WORDS:
        return any(len(line.split()) <= 6 and _NOT_FOUND.search(line) for line in headlines)
    return any(_NOT_FOUND.search(line[:120]) for line in [*headlines, paragraphs[0]])


@dataclass
class _Teaser:
    """The text that follows a linked headline, in words."""

    prose: int = 0
    extracted: int = 0


def _is_index(tree: Element, url: str, paragraphs: list[str]) -> bool:
    """Tell whether the text comes from a row of like boxes, each under a link to another page."""
    extracted = set(map(_key, paragraphs))
    rows: dict[tuple[str, ...], list[_Teaser]] = defaultdict(list)
    headlines = {_key(markup.text_of(heading)) for heading in tree.iter("h1")}
    teaser, total = _Teaser(), 0
    for block in markup.blocks(tree):
        is_extracted = _key(block.text) in extracted
        if block.link is not None and not is_extracted and canonical(block.link.get("href"), url) != url:
            place = tuple(parent.tag for parent in block.link.iterancestors())
            around_or_within = [*place, *(child.tag for child in block.link.iter())]
            if len(block.text.split()) >= 3 or not markup.HEADINGS.isdisjoint(around_or_within):
                rows[place].append(teaser := _Teaser())
        elif _key(block.text) in headlines:
            teaser = _Teaser()
        elif words := _prose_words([block.text]):
            teaser.prose += words
            if is_extracted:
                teaser.extracted += words
                total += words
    for row in rows.values():
        sizes = [teaser.prose for teaser in row if teaser.prose]
        alike = len(sizes) >= 3 and max(sizes) <= 0.6 * sum(sizes)
        if alike and sum(teaser.extracted for teaser in row) > 0.75 * total:
            return True
    return False


def _selected(tree: Element, selector: str) -> str:
    if not selector:
        return ""
    return next(filter(None, map(markup.text_of, select(tree, selector))), "")


def _title(tree: Element) -> str:
    """Find the headline. Of several `h1`, one may be the site's name, which is short."""
    declared = markup.meta(tree, "og:title") or squeeze(tree.findtext(".//title") or "")
    headings = [text for h1 in tree.iter("h1") if (text := markup.text_of(h1))]
    return max(headings, key=lambda text: (declared.startswith(text), len(text)), default=declared)
