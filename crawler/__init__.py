"""A polite news crawler that yields articles.

for visit in crawl([site_at("http://127.0.0.1:8000/")], limit=10):
    if visit.article:
        print(visit.article.title)
"""

from crawler.engine import crawl
from crawler.frontier import Entry, Frontier, MemoryFrontier
from crawler.language import Identifier, identify
from crawler.outcomes import Article, Outcome, Visit
from crawler.settings import CrawlSettings
from crawler.site import Site, SiteError, built_in_sites, read_site, site_at

__all__ = [
    "Article",
    "CrawlSettings",
    "Entry",
    "Frontier",
    "Identifier",
    "MemoryFrontier",
    "Outcome",
    "Site",
    "SiteError",
    "Visit",
    "built_in_sites",
    "crawl",
    "identify",
    "read_site",
    "site_at",
]
