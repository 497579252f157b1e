"""HTML, feeds and dates as their standards have them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.news_site import paragraphs
from crawler import Site, markup
from crawler.extract import extract
from crawler.listings import read_listing

HERE = "http://127.0.0.1/news/a"
TEXT = paragraphs(1)


def read(before="", head="", byline="", **site):
    prose = "".join(f"<p>{text}</p>" for text in TEXT)
    html = f"<html><head>{head}</head><body>{before}<article><h1>शीर्षक</h1>{byline}{prose}</article>"
    return extract(markup.parse(html), HERE, Site("s", ("127.0.0.1",), **site))


@pytest.mark.parametrize("body", ["", "article p"])
@pytest.mark.parametrize(
    "before",
    [
        "</body></html>",
        "</html><html><body>",
        "<font>x" * 300,
        "<div>" * 3000,
        "<svg><path d='M0'>",
        "<button>Menu",
        "<div><a href='/'>Home</div>",
        "<!-->",
        "<table><tr></div>",
    ],
    ids=lambda before: before[:20],
)
def test_text_that_a_browser_shows_is_kept(before, body):
    assert read(before, body=body).text.split("\n") == TEXT


def test_unclosed_blocks_keep_their_lines():
    tree = markup.parse("".join(f"<div>line {n}" for n in range(600)))
    assert [block.text for block in markup.blocks(tree)] == [f"line {n}" for n in range(600)]


@given(
    st.lists(
        st.sampled_from(
            ["<p>", "</p>", "<b>", "</html>", "</body>", "<td>", "<table>", "<a href=x>", "</div>"]
        )
    )
)
def test_no_order_of_tags_loses_a_word(tags):
    tree = markup.parse("".join(f"{tag} w{n} " for n, tag in enumerate(tags)))
    assert sorted(markup.text_of(tree).split()) == sorted(f"w{n}" for n in range(len(tags)))


@pytest.mark.parametrize(
    ("head", "followed"),
    [
        ('<META NAME="ROBOTS" CONTENT="NOFOLLOW">', False),
        ('<meta name="robots" content="index"><meta name="Robots" content="noarchive, none">', False),
        ('<meta name="CorpusKit" content="nofollow">', False),
        (
            '<meta name="otherbot" content="nofollow"><meta name="robots" content="max-image-preview:none">',
            True,
        ),
    ],
)
def test_meta_robots(head, followed):
    assert bool(markup.links(markup.parse(f"{head}<a href='/b'>b</a>"), HERE)) == followed


DECLARED = '<meta property="Article:Published_Time" content="2026-01-02">'


@pytest.mark.parametrize(
    ("byline", "head", "date"),
    [
        ("<time>२०८२ कात्तिक २० गते</time>", DECLARED, "२०८२ कात्तिक २० गते"),
        ("<time>असार २८</time>", "", "असार २८"),
        ("<time datetime='2026-03-04T05:06Z'>2 hours ago</time>", DECLARED, "2026-03-04T05:06Z"),
        ("<span class='date'>२७ मिनेट पहिले</span>", DECLARED, "2026-01-02"),
        (
            "<time>5h</time>",
            '<script type="application/ld+json">{"datePublished": "2025-12-31"}</script>',
            "2025-12-31",
        ),
        ("<span class='date'>vor 3 Tagen</span>", "", ""),
        ("<span class='date'>हिजो</span>", "", ""),
    ],
)
@pytest.mark.parametrize("selector", ["", "article time, article .date"])
def test_a_relative_date_is_not_stored(byline, head, date, selector):
    assert read("<div class='date'>20 December 2026</div>", head, byline, date=selector).date == date


ATOM = '<feed xmlns="http://www.w3.org/2005/Atom" xml:base="../2026/">{}</feed>'
RSS = "<rss><channel><item>{}</item></channel></rss>"


@pytest.mark.parametrize(
    ("feed", "path"),
    [
        (ATOM.format('<entry><link href="a"/></entry>'), "/2026/a"),
        (ATOM.format('<entry xml:base="07/"><link xml:base="x/" href="../a"/></entry>'), "/2026/07/a"),
        (ATOM.format('<entry><link type="application/pdf" href="p"/><link href="/h"/></entry>'), "/h"),
        (
            ATOM.format(
                '<entry><link rel="http://www.iana.org/assignments/relation/alternate" href="a"/></entry>'
            ),
            "/2026/a",
        ),
        (ATOM.format('<entry><link rel="edit" href="e"/></entry>'), None),
        (RSS.format("<link> b </link>"), "/news/b"),
        (RSS.format("<title>&#55357;&#56832; &#xD83D; &#x110000;</title><link>/a</link>"), "/a"),
        (RSS.format('<link>/a</link><a:link xmlns:a="http://www.w3.org/2005/Atom" href="/amp"/>'), "/a"),
        (RSS.format("<guid>http://127.0.0.1/g</guid>"), "/g"),
        (RSS.format('<guid isPermaLink="false">http://127.0.0.1/g</guid>'), None),
        ('<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><item r:about="/r"/></r:RDF>', "/r"),
    ],
)
def test_feeds_resolve_links_as_their_formats_say(feed, path):
    assert [url for url, _ in read_listing(feed, HERE).items] == ([f"http://127.0.0.1{path}"] if path else [])
