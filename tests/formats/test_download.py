import random
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from corpuskit.errors import InputError, UsageError
from corpuskit.formats.download import download
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recipes.runner import run_recipe

CONTENT = random.Random(0).randbytes(300_000)


class Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        """As Hugging Face answers."""
        self.send_response(self.server.status or 200)
        self.send_header("ETag", self.server.tag)
        self.send_header("X-Repo-Commit", "0" * 40)
        self.send_header("Content-Length", len(self.server.content))
        self.end_headers()

    def do_GET(self):
        site = self.server
        site.asked.append((self.path, self.headers["Range"]))
        resumes = site.resumes and self.headers["Range"] and self.headers["If-Range"] == site.tag
        first = int(self.headers["Range"][6:-1]) if resumes else 0
        self.send_response(site.status or (206 if resumes else 200))
        self.send_header("ETag", site.tag)
        self.send_header("Content-Length", site.claimed or len(site.content) - first)
        if resumes:
            self.send_header("Content-Range", f"bytes {first}-{len(site.content) - 1}/{len(site.content)}")
        self.end_headers()
        self.wfile.write(site.content[first:][: site.cuts.pop(0) if site.cuts else None])

    def log_message(self, *_):
        pass


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(content=CONTENT, tag='"1"', resumes=True, status=0, claimed=0, cuts=[], asked=[])
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_broken_download_goes_on_where_it_stopped(site, tmp_path):
    site.cuts = [2**16, 2**16]
    download(site.url, tmp_path / "a.zip", pause_s=0)
    download(site.url, tmp_path / "a.zip")
    assert [asked for _, asked in site.asked] == [None, "bytes=65536-", "bytes=131072-"]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [CONTENT]


@pytest.mark.parametrize(
    "change", [{}, {"resumes": False}, {"tag": '"2"', "content": CONTENT[::-1]}], ids=len
)
def test_running_again_never_splices_two_files(site, tmp_path, change):
    site.cuts = [2**16, 0, 0, 0, 0]
    with pytest.raises(InputError, match="running again resumes it"):
        download(site.url, tmp_path / "a.zip", pause_s=0)
    assert not (tmp_path / "a.zip").exists()
    vars(site).update(change)
    download(site.url, tmp_path / "a.zip", pause_s=0)
    assert (site.asked[-1][1], (tmp_path / "a.zip").read_bytes()) == ("bytes=65536-", site.content)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"status": 404}, "HTTP 404"), ({"status": 503}, "HTTP 503"), ({"claimed": 2**50}, "8 GB")],
)
def test_refusals(site, tmp_path, change, message):
    vars(site).update(change, content=b"")
    with pytest.raises(InputError, match=message):
        download(site.url, tmp_path / "a.zip", pause_s=0)


def test_the_stage_downloads_only_when_asked(site, make, tmp_path):
    source = make({"line_index.tsv": "nep_0258_01\tएक\n", "wavs/nep_0258_01.wav": 0.2})
    archive = Path(shutil.make_archive(tmp_path / "ne_np_female", "zip", source))
    recipe = tmp_path / "fetch.toml"
    recipe.write_text(f'[stages.openslr]\nmirror = "{site.url}"\n', "utf-8")
    init(tmp_path / "corpus", language="ne")
    with Corpus(tmp_path / "corpus") as corpus:
        with pytest.raises(UsageError, match="download=true"):
            run_recipe(corpus, recipe)
        assert site.asked == []
        assert "whole zip" in str(run_recipe(corpus, recipe, settings={"download": True}).problems)
        site.content = archive.read_bytes()
        assert run_recipe(corpus, recipe, settings={"download": True}).problems == []
        assert run_recipe(corpus, recipe, settings={"download": True}).stages[0].skipped
        assert [path for path, _ in site.asked] == ["/43/ne_np_female.zip"] * 2
        local = run_recipe(corpus, recipe, settings={"path": str(archive)})
        assert local.stages[0].outcome.summary == "Recordings: 1, of which new: 0."
        assert [(r.speaker, r.text) for r in select_recordings(corpus)] == [("0258", "एक")]
