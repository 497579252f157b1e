"""The crawler's manners and caps."""

from dataclasses import dataclass, fields

PRODUCT = "corpuskit"  # the name that robots.txt addresses us by
_MAY_BE_ZERO = {"delay_s", "retries", "backoff_s", "max_redirects", "max_depth", "max_barren_depth"}


@dataclass(frozen=True)
class CrawlSettings:
    delay_s: float = 1.0  # between requests to one host; a longer Crawl-delay wins
    timeout_s: float = 20.0  # for connecting, and again for the whole response
    retries: int = 3
    backoff_s: float = 0.5  # doubled at each retry
    max_wait_s: float = 300.0  # a host that asks for a longer pause is left for the next run
    max_failures: int = 10  # pages in a row, after which a host is left for the next run
    max_page_mb: float = 5.0
    max_unpacked_mb: float = 50.0  # feeds and sitemaps; the sitemap protocol's own limit
    max_redirects: int = 5
    max_depth: int = 200  # links from the start page
    max_barren_depth: int = 5  # links from the last page that led to an article
    max_pages: int | None = None  # for each site, in one run
    min_words: int = 20  # of running prose, for a page to be an article
    contact: str = ""  # an e-mail or web address for the User-Agent

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int | float):
                continue
            if field.name in _MAY_BE_ZERO and not 0 <= value < 1e9:
                raise ValueError(f"{field.name} must be zero or more, and finite")
            if field.name not in _MAY_BE_ZERO and not 0 < value < 1e9:
                raise ValueError(f"{field.name} must be above zero, and finite")
        if not (self.contact.isascii() and self.contact.isprintable()):
            raise ValueError("contact must be one line of ASCII")

    @property
    def user_agent(self) -> str:
        contact = f"; {self.contact}" if self.contact else ""
        return f"{PRODUCT} (news crawler for language research{contact})"
