"""The crawler's accuracy, speed and memory, against servers on loopback: python -m benchmarks.crawler"""

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from statistics import harmonic_mean, mean

import trafilatura

from benchmarks.build_profiles import neighbours
from benchmarks.measure import DATA, Cost, command_cost, corpuskit_cost
from benchmarks.news_site import NewsSite, Reply, page, paragraphs, sitemap, story
from crawler import CrawlSettings, crawl, site_at
from crawler.language import identify

PASSAGE_WORDS = 30
URLS_A_SITEMAP = 500
SAVED_SELECTOR = "div.ok18-single-post-content-wrap p"
READING = "import sys, gzip, json\nfor line in gzip.open(sys.argv[1]): json.loads(line)"
BASELINE = """
import sys, bs4, requests
session = requests.Session()
session.trust_env = False
for number in range(int(sys.argv[2])):
    soup = bs4.BeautifulSoup(session.get(f"{sys.argv[1]}/story/{number}").content, "lxml")
    assert [p.get_text() for p in soup.select(sys.argv[3])]
"""


def _served_text(html: bytes) -> str:
    with NewsSite() as server:
        server.routes["/article"] = html
        (visit,) = crawl([site_at(f"{server.url}/article")], settings=CrawlSettings(delay_s=0, max_pages=1))
    return visit.article.text if visit.article else ""


def extraction_f1(data: Path, read: Callable[[bytes], str] = _served_text) -> float:
    """F1 on word 4-grams, from precision and recall averaged over the pages."""

    def grams(text: str) -> Counter[tuple[str, ...]]:
        words = re.findall(r"\w+", text)
        return Counter(tuple(words[i : i + 4]) for i in range(len(words) - 3))

    folder = data / "news-pages" / "benchmark"
    precisions, recalls = [], []
    for name, truth in json.loads((folder / "ground-truth.json").read_bytes()).items():
        found = grams(read(gzip.decompress((folder / f"{name}.html.gz").read_bytes())))
        wanted = grams(truth["articleBody"])
        precisions.append((found & wanted).total() / max(1, found.total()))
        recalls.append((found & wanted).total() / wanted.total())
    return harmonic_mean([mean(precisions), mean(recalls)])


def _passages(lines: Iterable[str]) -> Iterator[str]:
    """Whole lines, joined until they hold enough words. Punctuation is no word."""
    passage = ""
    for line in lines:
        passage += f" {line}"
        if len(re.findall(r"[\u0900-\u0963\u200c\u200d]+", passage)) >= PASSAGE_WORDS:
            yield passage
            passage = ""


def language_accuracy(data: Path) -> dict[str, tuple[int, int]]:
    """For each language, the test passages that were identified right, and all of them."""
    with gzip.open(data / "text" / "ne-news-test.jsonl.gz", "rt", encoding="utf-8") as file:
        nepali = [line for record in file for line in json.loads(record)["text"].splitlines()]
    with gzip.open(data / "text" / "mai-test.txt.gz", "rt", encoding="utf-8") as file:
        maithili = list(file)
    answers = {
        code: Counter(map(identify, _passages(lines))) for code, lines in (("ne", nepali), ("mai", maithili))
    }
    return {code: (counts[code], counts.total()) for code, counts in answers.items()}


def neighbour_answers(data: Path) -> dict[str, Counter[str]]:
    """For each language of SIB-200, what its test passages of ten sentences were taken for."""
    return {
        code: Counter(identify(" ".join(sentences[i : i + 10])) for i in range(0, len(sentences) - 9, 10))
        for code, sentences in neighbours(data, "test").items()
    }


def _plain_page(number: int) -> str:
    return page(story(paragraphs(number, count=12)), [f"/section/{n}" for n in range(60)])


def _saved_page() -> Callable[[int], str]:
    """A real page of 200 kB, with other text in the article each time."""
    import lxml.html

    html = gzip.decompress((DATA / "news-pages" / "onlinekhabar_2026-07.html.gz").read_bytes()).decode()
    tree = lxml.html.fromstring(html)
    (body,) = tree.find_class("ok18-single-post-content-wrap")
    body[:], body.text = [], "ARTICLE-TEXT"
    before, after = lxml.html.tostring(tree, encoding="unicode").split("ARTICLE-TEXT")
    return lambda n: before + "".join(f"<p>{text}</p>" for text in paragraphs(n, count=40)) + after


def crawl_costs(
    make: Callable[[int], str], selector: str, pages: int, baseline_pages: int
) -> tuple[Cost, Cost]:
    """The whole command, storing included; and a loop of requests and BeautifulSoup that stores nothing."""
    with NewsSite() as server, tempfile.TemporaryDirectory() as folder:
        starts = range(0, pages, URLS_A_SITEMAP)
        for start in starts:
            numbers = range(start, min(pages, start + URLS_A_SITEMAP))
            server.routes[f"/{start}.xml"] = sitemap(f"{server.url}/story/{n}" for n in numbers)
        server.routes["/robots.txt"] = Reply(status=404)
        server.otherwise = lambda handler: make(int(handler.path.rpartition("/")[2]))
        site, corpus = Path(folder, "site.toml"), Path(folder, "corpus")
        sitemaps = [f"{server.url}/{start}.xml" for start in starts]
        site.write_text(f"sitemaps = {sitemaps}\narticle = '^/story/'\nbody = '{selector}'", encoding="utf-8")
        corpuskit_cost("init", corpus, "--language", "ne")
        ours = corpuskit_cost("-C", corpus, "crawl", site, "--delay", "0")
        stats = subprocess.check_output(
            [sys.executable, "-m", "corpuskit", "-C", corpus, "text", "stats", "--json"]
        )
        assert json.loads(stats)["documents"] == pages
        return ours, command_cost(sys.executable, "-c", BASELINE, server.url, baseline_pages, selector)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=500)
    pages = parser.parse_args().pages
    print("pages          count  a second  a CPU second  baseline, a CPU second  ratio  peak MB")
    for name, make, selector, count, baseline_count in (
        ("synthetic", _plain_page, "div.story p", pages, pages // 2),
        ("synthetic", _plain_page, "div.story p", 10 * pages, pages // 2),
        ("saved, 200 kB", _saved_page(), SAVED_SELECTOR, pages, pages // 10),
    ):
        ours, baseline = crawl_costs(make, selector, count, baseline_count)
        rate, baseline_rate = count / ours.cpu_s, baseline_count / baseline.cpu_s
        print(
            f"{name:13} {count:6} {count / ours.wall_s:9.0f} {rate:13.0f} {baseline_rate:23.0f} "
            f"{rate / baseline_rate:6.2f} {ours.peak_mb:8.0f}"
        )
    with tempfile.TemporaryDirectory() as folder:
        news = DATA / "text" / "ne-news-train.jsonl.gz"
        corpuskit_cost("init", folder, "--language", "ne")
        ours = corpuskit_cost("-C", folder, "text", "add", news)
        baseline = command_cost(sys.executable, "-c", READING, news)
        print(f"text add: {ours.cpu_s:.1f} CPU s, {ours.peak_mb:.0f} MB; parsing: {baseline.cpu_s:.1f} CPU s")
    alone = extraction_f1(DATA, lambda html: trafilatura.extract(html, include_comments=False) or "")
    print(f"extraction F1: {extraction_f1(DATA):.3f}; trafilatura alone: {alone:.3f}")
    for code, (right, total) in language_accuracy(DATA).items():
        print(f"{code} passages identified: {right} of {total} ({right / total:.1%})")
    for code, answers in neighbour_answers(DATA).items():
        print(f"{code} passages of SIB-200 taken for: {dict(answers)}")


if __name__ == "__main__":
    main()
