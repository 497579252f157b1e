import pytest

from benchmarks.news_site import NewsSite


@pytest.fixture
def server():
    with NewsSite() as site:
        yield site


@pytest.fixture
def elsewhere():
    """A second server, which is no part of the site."""
    with NewsSite() as site:
        yield site
