"""Seeing and mending the corpus, over HTTP."""

import base64
import io

import numpy as np
import soundfile
from bs4 import BeautifulSoup

from corpuskit.audio.sndfile import PlainDecoder
from corpuskit.edits.units import State
from corpuskit.workflows.browsing import search as searching
from corpuskit.workflows.browsing.search import search
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corrections.importing import import_corrections
from tests.support.corpora import (
    corrections,
    current,
    move,
    recording,
    small_corpus,
    write_noise,
)

A = "/api/recordings/a"


def shown(client, path, selector="main"):
    answer = client.get(path)
    assert answer.ok, answer.text
    return [" ".join(found.text.split()) for found in BeautifulSoup(answer.text, "lxml").select(selector)]


def download(client, path):
    assert client.post(f"{A}/export").ok
    path.write_bytes(client.get(f"{A}/export/textgrid").content)
    return path


def upload(client, path, **fields):
    return client.post(f"{A}/correction", files={"file": (path.name, path.read_bytes())}, data=fields)


def test_every_empty_page_says_what_to_do_next(tmp_path, serve, monkeypatch):
    monkeypatch.setenv("CORPUSKIT_ENCODER", "none")  # and so no ready recogniser
    init(tmp_path / "new", language="ne")
    client = serve(tmp_path / "new")
    advice = {
        "/": "Drop recordings",
        "/review": "drop some on the first page",
        "/evaluation": "here or in Praat",
        "/prompts": "corpuskit crawl",
        "/record": "New speaker",
        "/dictate": "Train a recogniser",
        "/find?q=V": "align some first",
        "/?q=a": "among the words and phones",
    }
    for path, words in advice.items():
        assert words in shown(client, path)[0], path


def test_progress_and_states(client, root, tmp_path):
    add(root, write_noise(tmp_path / "c.wav", 9))
    move(1, 0.8, 0.9)(download(client, tmp_path / "a.TextGrid"))
    upload(client, tmp_path / "a.TextGrid")
    assert shown(client, "/", ".totals dt + dd") == ["0.1 minutes", "2", "2 66%", "2 66%", "1 33%"]
    assert shown(client, "/", ".tag") == ["no transcript", "aligned", "corrected"]
    assert shown(client, "/?state=untranscribed", "#found a") == ["c"]
    assert shown(client, "/?state=corrected", "#found a") == ["a"]
    assert shown(client, "/?q=KER-b", "#found a") == ["b"]
    assert "Transcribe it and align it" in shown(client, "/recordings/c")[0]
    assert "corpuskit align" in client.post("/api/recordings/c/export").json()["error"]


def test_paging_gives_every_recording_once(tmp_path, monkeypatch):
    root = small_corpus(tmp_path, names="abcdefg")
    monkeypatch.setattr(searching, "PAGE_SIZE", 3)
    pages = [search(root)]
    while pages[-1].more:
        pages.append(search(root, after=pages[-1].more))
    assert [row.name for found in pages for row in found.rows] == list("gfedcba")


def test_a_view_reads_only_its_stretch_and_shows_it_in_place(tmp_path, serve, monkeypatch):
    samples = np.zeros(600 * 8000)
    samples[301 * 8000 : 302 * 8000] = 0.5 * np.sin(2 * np.pi * 2000 * np.arange(8000) / 8000)
    soundfile.write(tmp_path / "a.wav", samples, 8000)
    init(tmp_path / "long", language="ne")
    add(tmp_path / "long", tmp_path / "a.wav")
    asked, blocks = [], PlainDecoder.blocks
    monkeypatch.setattr(PlainDecoder, "blocks", lambda self, *span: asked.append(span) or blocks(self, *span))
    client = serve(tmp_path / "long")
    assert client.get("/recordings/a").ok
    view = client.get(f"{A}/picture?top=8000&start=300&end=304").json()
    assert asked == [(300 * 8000 - 800, 304 * 8000 + 800)]
    assert np.flatnonzero(np.array(view["waveform"])[:, 1] > 0.4)[[0, -1]].tolist() == [300, 599]
    picture = view["spectrogram"]
    levels = np.frombuffer(base64.b64decode(picture["levels"]), np.uint8).reshape(picture["rows"], -1)
    assert levels[:, 3 * picture["columns"] // 8].argmax() in (119, 120)  # 2 kHz, counted down from 8
    heard, rate = soundfile.read(io.BytesIO(client.get(f"{A}/sound?start=300.5&end=301.5").content))
    assert rate == 8000 and np.allclose(heard, samples[2_404_000:2_412_000], atol=1e-4)
    view = client.get(f"{A}/picture?top=8000&start=590&end=9000").json()
    assert (view["start_s"], view["end_s"]) == (570, 600)


def test_bad_requests_and_missing_audio_are_explained(client, root):
    for path in (
        f"{A}/picture?top=8000&start=nan",
        f"{A}/sound?start=2&end=1",
        "/?after=x",
        "/?state=x",
        "/review?skip=-1",
    ):
        assert client.get(path).status_code == 400, path
    assert client.get(f"{A}/sound?start=-9&end=-8").ok and client.get(f"{A}/sound?start=9&end=1e300").ok
    recording(root).path.unlink()
    view = client.get(f"{A}/picture").json()
    assert (
        client.get(f"{A}/tiers").json()["tiers"]
        and "Add the original file again" in view["problems"][0]["message"]
    )


def test_editing_keeps_history_and_never_overwrites_a_newer_edit(client, root):
    seen = client.get(f"{A}/lines").json()

    def edit(**changes):
        request = {"version": seen["version"], "before": seen["lines"], "after": [seen["lines"][0] | changes]}
        return client.post(f"{A}/lines", json=request)

    assert edit(text="घर थियो").json()["conflicts"] == edit(text="घर थियो").json()["conflicts"] == []
    assert edit(text="???? ???").status_code == 422 and edit(end_s=9).status_code == 400
    assert [old.utterances[0].text for old in history(root, "a").transcripts] == ["घर छ", "घर थियो"]
    [conflict] = edit(text="घर हो").json()["conflicts"]
    assert {option["value"] for option in conflict["options"]} == {"थियो", "हो"}


def test_the_round_trip_follows_the_rules_of_import(client, root, tmp_path):
    mine = download(client, tmp_path / "a (1).TextGrid")
    assert client.get(f"{A}/export/audio").content == recording(root).path.read_bytes()
    assert upload(client, mine).json()["corrected"] == []
    assert import_corrections(root, download(client, tmp_path / "a.TextGrid")).untouched == 1
    move(1, 0.8, 0.9)(mine)
    report = upload(client, mine).json()
    assert (report["corrected"], report["untouched"]) == (["words"], ["phones"])
    words = client.get(f"{A}/tiers").json()["tiers"][0]["units"]
    assert (words[0]["end"], words[0]["end_state"]) == (0.9, State.PLACED)
    assert import_corrections(root).corrected == 0  # the stale export undoes nothing
    assert upload(client, tmp_path / "a.TextGrid").json()["corrected"] == []
    assert "phones" in upload(client, mine, verified=True).json()["corrected"]
    assert 0.9 in current(root)["words"].edges


def test_hand_work_is_not_overwritten_and_wrong_files_are_refused(client, root, tmp_path):
    text = download(client, tmp_path / "b.TextGrid").read_text("utf-8")
    assert "another recording" in upload(client, tmp_path / "b.TextGrid").json()["error"]
    for content in ("no TextGrid", text.replace("= 2.0", "= 2").replace("xmax = 2", "xmax = 7")):
        (tmp_path / "x.TextGrid").write_text(content, "utf-8")
        answer = upload(client, tmp_path / "x.TextGrid")
        assert answer.status_code == 422 and answer.json()["error"].startswith("x.TextGrid")
    move(1, 0.8, 0.9)(root / "textgrids" / "a.TextGrid")
    edited = (root / "textgrids" / "a.TextGrid").read_bytes()
    assert "corpuskit import" in client.post(f"{A}/export").json()["error"]
    assert (root / "textgrids" / "a.TextGrid").read_bytes() == edited and corrections(root) == []
