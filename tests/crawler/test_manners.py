import gzip
import itertools
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import requests

from benchmarks.news_site import Reply, article, page, redirect, rss
from crawler import CrawlSettings, Outcome, Site, crawl
from crawler.addresses import host_of, leads_inward
from crawler.manners import retry_after_s
from crawler.robots import read_rules
from crawler.transport import _certificates

QUICK = CrawlSettings(delay_s=0, backoff_s=0, retries=2)


def site_of(server, *paths):
    return Site(server.url, (host_of(server.url),), start=tuple(server.url + p for p in paths), body=".story")


def visit(server, *paths, **changes):
    visits = crawl([site_of(server, *paths)], settings=replace(QUICK, **changes))
    return {each.url.removeprefix(server.url): each for each in visits}


def in_turn(*replies):
    replies = itertools.chain(replies, itertools.repeat(replies[-1]))
    return lambda handler: next(replies)


def gaps(server):
    return [later.at_s - earlier.at_s for earlier, later in itertools.pairwise(server.requests)]


def test_robots_takes_our_group_wildcards_and_the_longest_match(server):
    server.routes["/robots.txt"] = (
        "\ufeffUser-agent: *\nDisallow: /\n\n"
        "User-agent: CorpusKit\nDisallow: /private\nAllow: /private/open\n"
        "Disallow: /*.php$\nDisallow: /गोप्य\n"
    )
    forbidden = ["/private/a", "/x/y.php", "/गोप्य/a", "/open/%2e%2e/private/b", "/%70rivate/c"]
    server.routes["/"] = page(links=[*forbidden, "/private/open", "/y.php?a=1", "/hop"])
    server.routes["/hop"] = redirect("/private/d")
    visits = visit(server, "/")
    assert sorted(server.paths) == ["/", "/hop", "/private/open", "/robots.txt", "/y.php?a=1"]
    assert sum(each.outcome == Outcome.FORBIDDEN for each in visits.values()) == 6


def test_a_real_robots_file_is_obeyed(server, data):
    server.routes["/robots.txt"] = (data / "news-pages" / "bbc.robots.txt").read_bytes()
    visit(server, "/nepali/articles/c1", "/search?q=a", "/userinfo")
    assert server.paths == ["/robots.txt", "/nepali/articles/c1"]


@pytest.mark.parametrize("status", [401, 403, 404, 410])
def test_4xx_for_robots_allows(server, status):
    server.routes = {"/robots.txt": Reply("User-agent: *\nDisallow: /", status), "/a": article(1)}
    assert visit(server, "/a")["/a"].outcome == Outcome.KEPT


@pytest.mark.parametrize("reply", [Reply(status=500), Reply(status=429), lambda handler: None])
def test_5xx_or_no_answer_for_robots_forbids(server, reply):
    server.routes = {"/robots.txt": reply, "/a": article(1)}
    assert visit(server, "/a")["/a"].outcome == Outcome.POSTPONED
    assert set(server.paths) == {"/robots.txt"}


def test_robots_may_be_redirected_even_to_another_host(server, elsewhere):
    server.routes = {"/robots.txt": redirect("/rules"), "/rules": "User-agent: *\nDisallow: /a"}
    assert visit(server, "/a")["/a"].outcome == Outcome.FORBIDDEN
    server.routes = {"/robots.txt": redirect(f"{elsewhere.url}/rules"), "/b": article(1)}
    elsewhere.routes["/rules"] = "User-agent: *\nDisallow: /a"
    visits = visit(server, "/a", "/b")
    assert (visits["/a"].outcome, visits["/b"].outcome) == (Outcome.FORBIDDEN, Outcome.KEPT)
    assert elsewhere.paths == ["/rules"]


def test_only_a_public_site_can_lead_inward(server, elsewhere):
    public = "https://news.example/"  # compared as text, and never asked for
    assert leads_inward(public, server.url)
    assert not leads_inward(server.url, elsewhere.url) and not leads_inward(public, public)


@pytest.mark.parametrize(
    ("agent", "ours"),
    [
        ("CORPUSKIT", True),
        ("corpuskit/2.1 # us", True),
        ("corpus", False),
        ("corpuskit-news", False),
        ("c*", False),
    ],
)
def test_a_robots_group_is_ours_by_the_whole_token(agent, ours):
    rules = read_rules(f"User-agent: {agent}\rUser-agent: x\rAllow: /\r\rUser-agent: * # all\rDisallow: /")
    assert rules.can_fetch("/a", "corpuskit") == ours


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
def test_the_certificates_are_those_that_requests_would_use(server, monkeypatch, tmp_path, variable):
    address, bundle = server.url.replace("http:", "https:"), tmp_path / "office.pem"
    monkeypatch.delenv("REQUESTS_CA_BUNDLE", raising=False)
    monkeypatch.setenv(variable, str(bundle))
    (stopped,) = crawl([Site("s", (host_of(address),), start=(f"{address}/",))], settings=QUICK)
    assert f"{variable} names {bundle}" in stopped.detail
    bundle.touch()
    expected = requests.Session().merge_environment_settings(address, {}, None, None, None)["verify"]
    assert _certificates(address) == expected == str(bundle)


def test_by_default_a_second_passes_between_honest_requests(server):
    list(crawl([site_of(server, "/a")]))
    assert gaps(server)[0] >= 1
    assert all(request.headers["User-Agent"].startswith("corpuskit (") for request in server.requests)


def test_crawl_delay_outranks_a_shorter_delay_and_holds_for_redirects(server):
    server.routes = {"/robots.txt": "User-agent: *\nCrawl-delay: 0.2", "/a": redirect("/b")}
    visit(server, "/a")
    assert len(gaps(server)) == 2 and min(gaps(server)) >= 0.2


def test_hosts_are_crawled_at_once(server, elsewhere):
    both = threading.Barrier(2, timeout=10)
    server.routes["/a"] = elsewhere.routes["/a"] = lambda handler: article(both.wait())
    visits = crawl([site_of(server, "/a"), site_of(elsewhere, "/a")], settings=QUICK)
    assert [each.outcome for each in visits] == [Outcome.KEPT] * 2


def test_retry_after_is_waited_out(server):
    server.routes["/a"] = in_turn(Reply(status=429, headers={"Retry-After": "1"}), article(1))
    assert visit(server, "/a")["/a"].outcome == Outcome.KEPT
    assert gaps(server)[-1] >= 1


def test_a_long_retry_after_ends_the_run_for_that_host(server):
    server.routes["/a"] = Reply(status=503, headers={"Retry-After": "86400"})
    assert visit(server, "/a", "/b")["/a"].outcome == Outcome.POSTPONED
    assert server.paths == ["/robots.txt", "/a"]


def test_retry_after_as_a_date_or_as_nonsense():
    assert 100 < retry_after_s(format_datetime(datetime.now(UTC) + timedelta(minutes=3), usegmt=True)) <= 180
    assert [retry_after_s(header) for header in ("", "soon", "-3", "nan")] == [0] * 4


def test_retries_are_bounded_and_back_off(server):
    server.routes = {"/a": Reply(status=500), "/b": article(1)}
    visits = visit(server, "/a", "/b", backoff_s=0.05)
    assert (visits["/a"].outcome, visits["/b"].outcome) == (Outcome.FAILED, Outcome.KEPT)
    assert server.paths.count("/a") == 3
    assert gaps(server)[1] >= 0.05 and gaps(server)[2] >= 0.1


def test_a_host_that_keeps_failing_is_left(server):
    server.otherwise, server.routes["/robots.txt"] = Reply(status=500), ""
    visit(server, *(f"/{n}" for n in range(9)), retries=0, max_failures=3)
    assert server.paths == ["/robots.txt", "/0", "/1", "/2"]


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.1 200 OK\r\n\r\n<html>"])
def test_a_trickle_of_headers_or_body_runs_out_of_time(server, start):
    def trickle(handler):
        handler.wfile.write(start)
        for _ in range(400):
            handler.wfile.write(b"x")
            time.sleep(0.02)

    server.routes["/a"] = trickle
    assert visit(server, "/a", timeout_s=0.5, retries=0)["/a"].detail == "no complete answer in 0.5 s"


def test_a_page_that_is_cut_short_is_fetched_again(server):
    def cut(handler):
        server.routes["/a"] = article(1)
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n" + article(2).encode())

    server.routes["/a"] = cut
    assert visit(server, "/a")["/a"].article.title == "शीर्षक 1"


def test_nothing_leads_off_the_site(server, elsewhere, tmp_path):
    local = tmp_path / "a.html"
    local.write_text(article(1), encoding="utf-8")
    away = [f"{elsewhere.url}/a", elsewhere.url.removeprefix("http:"), local.as_uri()]
    away.append(f"{server.url}@{host_of(elsewhere.url)}/")
    server.routes = {f"/{n}": redirect(url) for n, url in enumerate(away)}
    server.routes |= {"/": page(links=[*away, *server.routes]), "/feed": rss(away)}
    visits = visit(server, "/", "/feed")
    assert [visits[f"/{n}"].outcome for n in range(4)] == [Outcome.OFF_SITE] * 4
    assert len(visits) == 6 and not elsewhere.requests


def test_a_redirect_in_raw_utf8_is_followed(server):
    server.routes = {"/a": redirect("/क".encode().decode("latin-1")), "/%E0%A4%95": article(1)}
    assert visit(server, "/a")["/a"].article.url == f"{server.url}/%E0%A4%95"


BOMB = gzip.compress(b"<html>" + b" " * 3_000_000)
ENTITIES = '<!DOCTYPE rss [<!ENTITY a "/b"><!ENTITY c "&a;&a;">]><rss><item><link>&c;</link></item></rss>'


@pytest.mark.parametrize(
    ("reply", "detail"),
    [
        (Reply(b"<html>" + b" " * 1_100_000), "larger than 1 MB"),
        (Reply(BOMB, headers={"Content-Type": "text/html", "Content-Encoding": "gzip"}), "larger than 1 MB"),
        (Reply(BOMB, headers={"Content-Type": "application/gzip"}), "unpacks to more than 2 MB"),
        (Reply(BOMB[:50]), "compression is damaged"),
        (Reply(b"plain", headers={"Content-Encoding": "gzip"}), "compression is damaged"),
        (Reply(ENTITIES), "XML entities"),
        (redirect("/a"), "more than 5 times"),
        (Reply(status=301), "to nowhere"),
    ],
)
def test_a_bad_response_costs_only_its_page(server, reply, detail):
    server.routes = {"/a": reply, "/next": article(1)}
    visits = visit(server, "/a", "/next", max_page_mb=1, max_unpacked_mb=2)
    assert visits["/a"].outcome == Outcome.BAD and detail in visits["/a"].detail
    assert visits["/next"].outcome == Outcome.KEPT and len(visits) == 2
