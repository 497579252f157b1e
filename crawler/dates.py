"""The date of an article."""

import re

from crawler import markup
from crawler.markup import Element

_DATES = (
    "*[self::time or contains(@class, 'date') "
    "or contains(@class, 'post-hour') or contains(@class, 'publish')]"
)
_MONTH = (
    r"\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|जनवरी|फेब्रुअरी|फरवरी|मार्च|अप्र[िै]ल|मई|ज[ुू]न|जुलाई"
    r"|अगस्[टत]|सेप्टेम्बर|सितम्बर|अक्[टत][ोू]बर|नोभेम्बर|नवम्बर|[डद]िसे?म्बर|गते|[बव]ैशाख|जे[ठष]|असार|साउन|भदौ"
    r"|असोज|का[तर]्तिक|मंसिर|पुस|माघ|फागुन|चैत"
)
_CALENDAR = re.compile(rf"(?<!\d)(?:[12१२]\d{{3}}(?!\d)|\d\d?([-/.])\d\d?\1\d\d)|{_MONTH}", re.IGNORECASE)
_RECENT = re.compile(r"आज|हिजो|भर्खर|पहिले|अगाडि|अघि|काल्हि|\b(?:today|yesterday|now|ago)\b", re.IGNORECASE)
MAX_LETTERS = 80


def date_of(tree: Element, selected: list[Element]) -> str:
    """Find an article's date: as printed, if that names a day; otherwise in the page's metadata.

    "2 hours ago" is no date, and no reason to take that of the masthead or of another article.
    """
    printed = next(filter(markup.text_of, selected), None)
    if printed is None:
        printed = _printed(tree)
    if printed is not None:
        for text in (markup.text_of(printed), *printed.xpath("descendant-or-self::*/@datetime")):
            if _CALENDAR.search(text):
                return markup.squeeze(text)
    declared = (markup.meta(tree, name) for name in ("article:published_time", "datePublished"))
    return next(filter(_CALENDAR.search, declared), "")


def _printed(tree: Element) -> Element | None:
    """Find the first time printed after the headline (the masthead has today's), else any."""
    after_headline = f"/descendant::h1[1]/following::{_DATES}"
    for xpath in (f"{after_headline}[1]", after_headline, f"//{_DATES}"):  # the first is found much faster
        for element in tree.xpath(xpath):
            text = markup.text_of(element)
            is_time = re.search(r"\d", text) or _RECENT.search(text) or element.get("datetime")
            if is_time and len(text) <= MAX_LETTERS:
                return element
    return None
