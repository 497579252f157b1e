import gzip
from dataclasses import replace

import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.crawler import extraction_f1
from benchmarks.news_site import Reply, article, page, paragraphs, rss, sitemap, story
from crawler import (
    CrawlSettings,
    Outcome,
    SiteError,
    built_in_sites,
    crawl,
    duplicates,
    markup,
    read_site,
    site_at,
)
from crawler.addresses import canonical, resolve
from crawler.charset import decode
from crawler.extract import extract
from crawler.listings import read_listing
from crawler.outcomes import NoPage
from crawler.selecting import select

HERE = "http://127.0.0.1/a"
BARE = site_at(HERE)
SAVED = [
    ("bbc-nepali_2026", "bbc-nepali", "2026-07-13"),  # printed as २७ मिनेट पहिले
    ("onlinekhabar_2025", "onlinekhabar", "२०८२ कात्तिक २० गते ९:३०"),
    ("onlinekhabar_2026-07", "onlinekhabar", "२०८३ असार २८ गते २२:२५"),
]


def saved(data, name):
    return gzip.decompress((data / "news-pages" / f"{name}.html.gz").read_bytes())


def served(server, reply, body=""):
    server.routes["/a"] = reply
    site = replace(site_at(f"{server.url}/a"), body=body, explore=False, follow="^$")
    (visit,) = crawl([site], settings=CrawlSettings(delay_s=0))
    return visit


def read(html, **site):
    return extract(markup.parse(html), HERE, replace(BARE, **site))


@pytest.mark.parametrize("with_selector", [True, False])
@pytest.mark.parametrize(("name", "site", "date"), SAVED)
def test_saved_articles_come_out_whole_and_without_menus(server, data, name, site, date, with_selector):
    selector, html = read_site(built_in_sites()[site]).body, saved(data, name)
    soup = BeautifulSoup(html, "lxml")
    expected = [" ".join(p.get_text().split()) for p in soup.select(selector) if p.get_text().strip()]
    subheadings = {heading.get_text() for heading in soup.select("main > div > h2")}
    found = served(server, html, selector if with_selector else "").article
    assert [line for line in found.text.split("\n") if line not in subheadings] == expected
    assert (found.title, found.date) == (" ".join(soup.h1.get_text().split()), date)
    assert (found.language, found.by_selector) == ("ne", with_selector)


@pytest.mark.parametrize("body", ["", "div.news-contentarea p"])
def test_the_election_page_is_no_article(server, data, body):
    assert (
        served(server, saved(data, "ratopati-election_2026-03_not-an-article"), body).outcome
        == Outcome.NOT_ARTICLE
    )


def test_extraction_benchmark(data):
    assert extraction_f1(data) >= 0.95


@pytest.mark.parametrize(
    "kind", ["text/html", "text/html; charset=ISO-8859-1", "text/html; charset=utf-16", ""]
)
@pytest.mark.parametrize("body", ["", ".story"])
def test_utf8_and_joiners_survive_a_wrong_charset(server, kind, body):
    text = [*paragraphs(1), "उनले काम गर्\u200dयो र श्रीमान्\u200cको कुरा सुन्यो ।"]
    html = page(story(text), head='<meta charset="windows-1252">')
    assert served(server, Reply(html, headers={"Content-Type": kind}), body).article.text.split("\n") == text


def test_other_encodings_are_read_as_declared():
    assert decode("Привет".encode("cp1251"), "text/html; charset=windows-1251") == "Привет"
    assert decode("“café”".encode("cp1252"), "text/html; charset=hex") == "“café”"
    assert decode("“café”".encode("cp1252"), "text/html; charset=ISO-8859-1") == "“café”"
    assert decode('<meta charset="koi8-r">Привет'.encode("koi8-r"), "text/html").endswith("Привет")
    assert decode("<p>नेपाल".encode("utf-16")) == "<p>नेपाल"
    assert decode("नेपाल सरकार".encode()[:-1], "text/html; charset=latin-1") == "नेपाल सरका\ufffd"


@pytest.mark.parametrize(
    "box",
    [
        '<article><h2><a href="/{n}">खबर</a></h2><div class="story"><p>{text}</p></div></article>',
        '<div class="story"><a href="/{n}">आजको मुख्य खबर यस्तो</a><p>{text}</p></div>',
        '<h3><a href="/{n}">खबर</a></h3><p class="story">{text}</p>',
        '<a href="/{n}"><h3>खबर</h3><p class="story">{text}</p></a>',
    ],
)
@pytest.mark.parametrize("body", ["", ".story"])
def test_an_index_of_teasers_is_no_article_but_may_stand_beside_one(box, body):
    teasers = "".join(box.format(n=n, text=paragraphs(n)[0]) for n in range(8))
    assert read(page(f"<main><h1>राजनीति</h1>{teasers}</main>"), body=body) is None
    beside = page(f"{story(paragraphs(99))}<aside>{teasers.replace('story', 'more')}</aside>")
    assert read(beside, body=body).text.split("\n") == paragraphs(99)


@pytest.mark.parametrize("title", ["404", "Page not found", "Oops! That page can’t be found.", "पृष्ठ फेला परेन"])
def test_soft_404s(title):
    assert read(page(story(paragraphs(1), title)), body=".story") is None


@pytest.mark.parametrize("title", ["४०४ जना पक्राउ", "हराएको बालक फेला परेन", "Missing climber not found"])
def test_news_that_sounds_like_an_error(title):
    assert read(page(story(paragraphs(1), title)), body=".story").title == title


def test_a_selector_that_now_finds_only_the_lead_is_stale():
    found = read(page(f'<p class="lead">आजको मुख्य खबर ।</p>{story(paragraphs(1))}'), body=".lead")
    assert not found.by_selector and found.text.endswith("\n".join(paragraphs(1)))


def test_selectors_for_title_date_and_what_to_drop():
    text = paragraphs(1)
    html = page(
        f'<b>नाम</b><i>माघ ३</i><div id="s">{text[0]}<br>{text[1]}'
        '<p class="ad">विज्ञापन</p><script>x</script></div>'
    )
    found = read(html, body="div#s, #s p", title="b", date="nav ~ i", drop=".ad")
    assert (found.title, found.date, found.text.split("\n")) == ("नाम", "माघ ३", text[:2])


@pytest.mark.parametrize("selector", ["article > div p", "div.story > p", ".story", "body p", "h1 ~ div"])
def test_selectors_of_any_shape_pick_the_same_text(selector):
    found = read(article(1), body=selector)
    assert found.by_selector and found.text.split("\n") == paragraphs(1)


STEPS = st.sampled_from(
    ["div", "P", "a", "li", "main", ".ok-container", "div.ok-container", "#content", ".ok", "ul"]
)
SELECTORS = st.builds(
    lambda first, rest: first + "".join(map("".join, rest)),
    STEPS,
    st.lists(st.tuples(st.sampled_from([" ", ">", " > ", ", "]), STEPS), max_size=2),
)


def test_the_short_cut_selects_what_beautifulsoup_does(data):
    tree = markup.parse(saved(data, "onlinekhabar_2026-07").decode())

    @settings(max_examples=15)
    @given(SELECTORS)
    def check(selector):
        assert select(tree, selector) == select(tree, f":is({selector})")

    check()


def test_feeds_and_sitemaps():
    atom = """<feed xmlns="http://www.w3.org/2005/Atom"><link href="/self"/>
        <entry><link rel="replies" href="/comments"/><link href="/a"/></entry></feed>"""
    rdf = '<rdf:RDF xmlns:rdf="r" xmlns="http://purl.org/rss/1.0/"><item><link>/a</link></item></rdf:RDF>'
    cdata = "\n <!-- <html> --><rss><item><title>&nbsp;</title><link><![CDATA[/a]]></link></item><item><li"
    for text in (atom, rdf, cdata, rss(["/a"]), sitemap(["/a"])):
        assert read_listing(text).items == [("/a", "")]
    assert [url for url, _ in read_listing(rss(["/?a=1&b=2", "/?a=1&amp;b=3"])).items] == [
        "/?a=1&b=2",
        "/?a=1&b=3",
    ]
    assert read_listing(f"{HERE}\r\n{HERE}2\r\n").kind == "sitemap"
    assert read_listing(article(1)) is None


PIECES = st.lists(
    st.sampled_from(
        ["<rss>", "<item>", "</item>", "<link>", "<p>", "</p>", "<a href='//['>", "<h1>", "&#0;", "<![CDATA["]
    )
    | st.text(max_size=8)
    | st.just(paragraphs(1)[0])
).map("".join)


@given(PIECES)
def test_no_markup_breaks_the_readers(text):
    try:
        listing = read_listing(f"<rss>{text}")
    except NoPage as error:
        assert error.outcome == Outcome.BAD
    else:
        assert listing.kind == "feed"
    tree = markup.parse(text)
    assert all(link.startswith("http") for link in markup.links(tree, HERE))
    found = extract(tree, HERE, replace(BARE, body="p"))
    assert found is None or len(found.text.split()) >= CrawlSettings().min_words


def test_addresses_have_one_spelling():
    assert (
        canonical("HTTP://LocalHost:80/x/../a?utm_source=f&p=1&fbclid=2&click_from=top#c")
        == "http://localhost/a?p=1"
    )
    assert canonical("क", HERE) == canonical("/%e0%a4%95", HERE) == "http://127.0.0.1/%E0%A4%95"
    assert canonical("?page=2", HERE) == f"{HERE}?page=2"
    for link in (
        "mailto:a@localhost",
        "javascript:go()",
        "ftp://localhost/",
        "http://[",
        "http://a:b@localhost/",
    ):
        assert canonical(link, HERE) is None


@given(st.text("/.:?#&=%2e@[]\\ aक", max_size=14))
def test_a_resolved_address_stays_as_it_is(link):
    url = resolve(link, HERE)
    assert url is None or resolve(url) == url


def test_near_duplicates_share_a_band_and_other_texts_do_not():
    for number in range(30):
        text = " ".join(paragraphs(number))
        first, edited, other = map(
            duplicates.shingles, (text, f"काठमाडौं । {text} (रासस)", " ".join(paragraphs(100)))
        )
        assert duplicates.are_near(first, edited) and not duplicates.are_near(first, other)
        assert set(duplicates.bands(first)) & set(duplicates.bands(edited))
        assert not set(duplicates.bands(first)) & set(duplicates.bands(other))


ARTICLE_PATHS = {
    "bbc-nepali": "/nepali/articles/c74yk22xx1do",
    "ekantipur": "/news/2026/01/02/some-slug-12-34.html",
    "nagarik": "/politics/some-slug-12-34.html?click_from=home",
    "onlinekhabar": "/2026/07/1973775/some-slug",
    "ratopati": "/story/123/some-slug",
    "setopati": "/kinmel/banking/123",
}


@pytest.mark.parametrize(("name", "path"), ARTICLE_PATHS.items())
def test_built_in_patterns_tell_articles_from_sections(name, path):
    site = read_site(built_in_sites()[name])
    assert site.may_be_article(canonical(path, HERE))
    assert not any(site.may_be_article(canonical(other, HERE)) for other in ("/", "/politics", "/nepali"))


def test_a_site_file_may_be_utf16_but_in_no_code_page(tmp_path):
    text, path = f"name = 'é'\r\nstart = '{HERE}'", tmp_path / "site.toml"
    path.write_bytes(text.encode("utf-16"))
    assert read_site(path).name == "é"
    path.write_bytes(text.encode("cp1252"))
    with pytest.raises(SiteError, match="UTF-8"):
        read_site(path)


def test_built_in_sites_find_articles_among_the_links_of_saved_pages(data):
    assert set(built_in_sites()) == {*ARTICLE_PATHS, "maithilijindabaad"}
    for name, site_name, _ in SAVED:
        site = read_site(built_in_sites()[site_name])
        links = markup.links(markup.parse(saved(data, name).decode()), site.start[0])
        followed = [url for url in links if site.owns(url) and site.follows(url)]
        assert 5 <= sum(map(site.may_be_article, followed)) < len(followed) < len(links)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start = [", "not TOML"),
        ("body = 'p'", "no way to find"),
        (f"start = '{HERE}'\nbdy = 'p'", "no key 'bdy'"),
        (f"start = '{HERE}'\nbody = 'p['", "not a CSS selector"),
        (f"start = '{HERE}'\narticle = '('", "not a regular expression"),
        ("feeds = ['file:///a']", "http://"),
        ("feeds = [1]", "list of addresses"),
        (f"[ids]\nurl = '{HERE}'", "{id}"),
        (f"[ids]\nurl = '{HERE}/{{id}}'\nfirst = 'one'", "whole number"),
    ],
)
def test_a_wrong_site_file_says_what_is_wrong(tmp_path, text, cause):
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    with pytest.raises(SiteError) as error:
        read_site(tmp_path / "site.toml")
    assert cause in str(error.value)
