"""The Find page, over HTTP and in a browser."""

import csv
import io
import zipfile

from bs4 import BeautifulSoup
from selenium.webdriver import Keys

from corpuskit.workflows.study import page as finding
from tests.support.corpora import small_corpus


def texts(answer, selector):
    return [" ".join(found.text.split()) for found in BeautifulSoup(answer.text, "lxml").select(selector)]


def test_paging_gives_every_match_once_and_the_files_have_them_all(aligned, serve, monkeypatch):
    monkeypatch.setattr(finding, "PAGE_SIZE", 4)
    client, asked = serve(aligned), {"q": "V [p|b] V", "speaker": "female1"}
    answer, links = client.get("/find", params=asked), []
    count = int(texts(answer, "#count")[0].split()[0])
    while True:
        soup = BeautifulSoup(answer.text, "lxml")
        links += [link["href"] for link in soup.select("#hits a")]
        if not (following := soup.select_one("[rel=next]")):
            break
        answer = client.get(following["href"])
    assert len(links) == len(set(links)) == count > 4 and client.get(links[0]).ok
    rows = list(
        csv.DictReader(io.StringIO(client.get("/api/find/table", params=asked).content.decode("utf-8-sig")))
    )
    assert (len(rows), {row["speaker"] for row in rows}) == (count, {"female1"})
    assert (
        len(zipfile.ZipFile(io.BytesIO(client.get("/api/find/clips", params=asked).content)).namelist())
        == count + 1
    )
    assert texts(answer, "#views a") == ["Concordance", "Frequencies", "Durations", "Voice onset time"]
    assert "could be measured" in client.get("/api/find/pictures/vowels", params=asked).json()["error"]


def test_mistakes_stay_beside_the_query_and_text_stays_text(tmp_path, serve):
    client = serve(small_corpus(tmp_path))
    answer = client.get("/find", params={"q": "<b>[V"})
    assert (answer.status_code, texts(answer, "main b")) == (400, [])
    assert "'<b>[V' do not pair" in texts(answer, ".notice.bad[role=alert]")[0]
    answer = client.get("/find", params={"q": "घर"})
    assert texts(answer, "#hits .tag") == ["not aligned"] * 2
    assert "corpuskit" not in texts(answer, "p.notice.warn")[0]


def test_a_hit_plays_and_a_chart_is_drawn(aligned, serve, page):
    page.before_loading(
        "const start = AudioBufferSourceNode.prototype.start; window.played = [];"
        "AudioBufferSourceNode.prototype.start = function (...all) {"
        " played.push(all[2]); start.apply(this, all); };"
    )
    page.open(serve(aligned).address, "/find?speaker=male1")
    page.until(lambda: page.run("return document.querySelector('#notation button').onclick !== null"))
    page.find("#notation button").click()
    page.press(Keys.ENTER)
    row = page.find("#hits tbody tr")
    page.until(lambda: page.run("return document.querySelector('.play').onclick !== null"))
    page.press(Keys.ARROW_DOWN)
    page.until(lambda: page.run("return played.length"))
    seconds = (
        float(row.get_attribute("data-end")) - max(0, float(row.get_attribute("data-start")) - 0.3) + 0.3
    )
    assert abs(page.run("return played[0]") - seconds) < 0.01
    page.find("#views a[href*='view=vowels&']").click()
    page.until(lambda: page.run("return document.querySelector('#picture canvas')?.width > 500"))
