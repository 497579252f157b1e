"""From an empty corpus to an export without a terminal, and every page in a narrow window."""

import io
import time
import uuid
import zipfile
from functools import partial

import pytest

import corpuskit
from corpuskit import progress
from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing import jobs, steps
from corpuskit.workflows.browsing.drops import add_dropped, keep_dropped
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.browsing.steps import Choices, prepared
from corpuskit.workflows.collecting.prompts import choose_prompts
from corpuskit.workflows.collecting.speakers import note_consent
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.demo.voices import SENTENCES
from corpuskit.workflows.text.documents import text_stats
from tests.support.corpora import corrections, current, recording, write_noise


def dropped(root, files):
    drop = str(uuid.uuid4())
    with Corpus(root) as store:
        for name, content in files.items():
            keep_dropped(store, drop, name, io.BytesIO(content))
    report = add_dropped(root, drop)
    assert not list((root / "cache" / "drops").iterdir())
    return report


def test_files_are_dropped_aligned_and_exported_as_the_first_page_advises(page, tmp_path, serve, synthetic):
    init(root := tmp_path / "new", language="ne")
    client = serve(root)
    page.open(client.address, "/")
    page.shows("#next-step", "No recordings yet")
    (tmp_path / "female1-01.txt").write_text(SENTENCES[0], "utf-8")
    (tmp_path / "broken.wav").write_bytes(b"no sound")
    files = [synthetic / "audio" / "female1-01.wav", tmp_path / "female1-01.txt", tmp_path / "broken.wav"]
    box = page.find("#drop").rect
    data = {"items": [], "files": list(map(str, files)), "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        event = {"type": kind, "x": box["x"] + 20, "y": box["y"] + 20, "data": data}
        page.driver.execute_cdp_cmd("Input.dispatchDragEvent", event)
    page.shows("#job-preview .turn", SENTENCES[0])
    assert status(root).recordings == 0
    page.find("#job-go").click()
    page.shows("#next-step", "Find the words and phones of 1 recording")
    page.shows("#job .notice", "Added 1 recording, 1 with text")
    assert page.texts("#job .notice p")[-1].startswith("broken.wav: ")

    page.find("#next-step button").click()
    page.shows("#job[data-state=running] button", "Cancel")
    assert "still running" in client.post("/api/job", data={"step": "export"}).json()["error"]
    page.find("#job-close").click()
    page.shows("#job-title", "Align: cancelled")
    assert status(root).aligned == 0
    time.sleep(0.5)  # the page is loaded anew
    page.find("#next-step button:enabled").click()
    page.shows("#next-step", "places that the aligner doubts")
    page.find("[data-step=export]:enabled").click()
    page.shows("#job-link", "Download")
    archive = zipfile.ZipFile(
        io.BytesIO(client.get(page.find("#job-link").get_dom_attribute("href")).content)
    )
    assert archive.namelist() == ["textgrid/female1-01.TextGrid", "textgrid/female1-01.wav"]


def test_learn_and_transcribe_are_run_from_the_page(page, recognizing, serve, synthetic, tmp_path):
    write = (synthetic / "audio" / "male1-02.wav").read_bytes()
    (tmp_path / "new.wav").write_bytes(write[:-2] + b"\1\0")
    add(recognizing, tmp_path / "new.wav")
    page.open(serve(recognizing).address, "/recordings/new/lines")
    page.state("ready")
    page.find("[data-step=transcribe]").click()
    page.shows("#job .notice", "Drafted 1 line")
    page.shows(".utterance[data-state=draft] textarea", SENTENCES[1])
    page.open(page.address, "/")
    page.find("[data-step=learn]").click()
    page.shows("#job .notice", "there are no corrections to learn from")


def test_text_is_added_in_the_page_and_prompts_are_chosen_from_it(page, tmp_path, serve):
    init(root := tmp_path / "new", language="ne")
    files = {
        "news.txt": "नेपाल सुन्दर र शान्त देश हो।\n",
        "more.jsonl": '{"text": "मेरो घर सानो गाउँमा छ।"}\nbroken\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    page.open(serve(root).address, "/prompts")
    page.find("#texts").send_keys("\n".join(str(tmp_path / name) for name in files))
    page.shows("#choose", "from 2 documents")
    page.shows("#job .notice", "Added 2 documents")
    assert page.texts("#job .notice p")[-1].startswith("more.jsonl")
    page.find("#choose button").click()
    page.shows("#prompts", "नेपाल सुन्दर र शान्त देश हो")
    (tmp_path / "old.txt").write_text("g]kfn ;'Gb/ b]z xf]", "utf-8")
    page.find("#preeti").click()
    page.find("#texts").send_keys(str(tmp_path / "old.txt"))
    page.shows("#job .notice", "Converted 1 from Preeti")
    assert {one.source for one in text_stats(root).sources} == {*files, "old.txt"}


def test_learning_is_advised_until_it_is_done_and_aligns_again(aligned, serve, synthetic, monkeypatch):
    monkeypatch.setattr(steps, "WORTH_LEARNING", 1)
    client = serve(aligned)
    import_corrections(aligned, synthetic / "reference" / "male1-01.TextGrid")
    edit_transcript(aligned, "female1-01", "नेपाल देश हो नि", was=SENTENCES[0])
    assert "Bring the tiers of 1 recording up to date" in client.get("/").text
    align(aligned, jobs=1)
    assert "learn from your corrections of 1 recording" in client.get("/").text
    corpuskit.build_language_model(aligned)
    assert "learn from your corrections of 1 recording" in client.get("/").text
    corpuskit.learn(aligned, jobs=1)  # as in a terminal
    assert "learn from your corrections" not in client.get("/").text
    with Corpus(aligned) as store:
        assert "Learned from" in prepared(store, "learn", Choices())[1]().summary


def endless(heeds):
    with progress.task("Counting", 10) as advance:
        while True:
            try:
                time.sleep(0.05)
                advance(0.01)
            except KeyboardInterrupt:
                if heeds:
                    raise


def test_a_step_shows_its_progress_and_is_killed_if_it_will_not_stop(monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_S", 0.5)
    running = jobs.Jobs()
    running.start("Counting", partial(endless, False))
    while running.latest.is_active and not any(stage.done for stage in running.latest.stages):
        time.sleep(0.1)
    assert running.latest.stages[0][::2] == ("Counting", 10)
    running.close()
    assert running.latest.state == "cancelled"


def test_transcripts_may_be_dropped_after_their_audio(tmp_path):
    init(root := tmp_path / "corpus", language="ne")
    sounds = [write_noise(tmp_path / f"{seed}.wav", seed).read_bytes() for seed in range(3)]
    dropped(
        root, dict(zip(["/day 1/sita/a.wav", "/day 1/sita/b.wav", "/day 1/ram/c.wav"], sounds, strict=True))
    )
    assert [recording(root, name).speaker for name in "ac"] == ["sita", "ram"]
    assert not dropped(root, {"a.txt": "घर छ".encode("utf-16")}).problems
    assert not dropped(root, {"my list.csv": "file,text\nb.wav,घर\nc,छ\n".encode()}).problems
    assert [recording(root, name).text for name in "abc"] == ["घर छ", "घर", "छ"]
    assert status(root).recordings == 3
    assert "drops" not in str(dropped(root, {"nobody.txt": b"a"}).problems[0])


def test_no_drop_or_step_names_a_path(client, root, tmp_path):
    secret, drop = write_noise(tmp_path / "secret.wav", 9), str(uuid.uuid4())
    listing = f"secret {secret}\n".encode()
    assert client.post(f"/api/drops/{drop}", files={"file": ("wav.scp", listing)}).status_code == 422
    assert client.post("/api/drops/..", files={"file": ("a.txt", b"a")}).status_code in (400, 404)
    assert client.post(f"/api/drops/{drop}", files={"file": b"a"}, data={"name": "../../../../x.txt"}).ok
    assert [path.parent.parent.name for path in tmp_path.rglob("x.txt")] == [drop]
    assert client.post(f"/api/drops/{drop}/discard").ok and not list(tmp_path.rglob("x.txt"))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data/wav.scp", listing)
    assert not dropped(root, {"kaldi.zip": packed.getvalue()}).added
    assert not dropped(root, {"transcripts.tsv": f"file\ttext\n{secret}\tघर\n".encode()}).added
    assert client.post("/api/job", data={"step": "transcribe", "recording": str(secret)}).status_code == 404
    assert client.post("/api/job", data={"step": "export", "format": "../x"}).status_code == 400
    assert client.get("/api/exports/..%2Faudio").status_code in (400, 404)
    with pytest.raises(UsageError):
        add_dropped(root, str(tmp_path))
    (root / "textgrids" / "link.wav").symlink_to(secret)
    assert zipfile.ZipFile(io.BytesIO(client.get("/api/exports/textgrid").content)).namelist() == []


def moving_the_end(client, end, opened=None, **more):
    """Send the move of the first word's end."""
    opened = opened or client.get("/api/recordings/a/tiers").json()
    word = opened["tiers"][0]["units"][0]
    after = {key: word[key] for key in ("start", "label", "id")} | {"end": end}
    edit = {"version": opened["version"], "before": {"words": [word]}, "after": {"words": [after]}}
    return client.post("/api/recordings/a/edits", json=edit | more)


def test_a_bad_edit_is_refused_and_one_that_is_sent_twice_counts_once(client, root):
    opened, before = client.get("/api/recordings/a/tiers").json(), current(root)
    overlapping = [{"start": 0, "end": 0.5, "label": "a"}, {"start": 0.4, "end": 0.6, "label": "b"}]
    refused = [moving_the_end(client, end) for end in (0.1, "NaN", 99)]
    refused += [moving_the_end(client, 0.7, after={tier: overlapping}) for tier in ("words", "unseen")]
    assert [answer.status_code for answer in refused] == [400] * 5
    assert current(root) == before
    first, again = (moving_the_end(client, 0.7, opened).json() for _ in range(2))
    assert (current(root)["words"].units[0].end, again["version"]) == (0.7, first["version"])


def test_a_sitting_leaves_one_revision_and_never_takes_the_place_of_anothers(client, root):
    for sitting, ends in (("one", (0.7, 0.75, 0.85)), ("other", (0.6, 0.65))):
        assert all(moving_the_end(client, end, sitting=sitting).ok for end in ends)
    assert [(entry.tier, entry.revision) for entry in corrections(root)] == [("words", 1), ("words", 2)]
    assert current(root)["words"].units[0].end == 0.65
    history(root, "a", restore=1, tier="words")
    assert current(root)["words"].units[0].end == 0.85


def test_every_page_fits_a_window_of_390_pixels(page, aligned, serve, synthetic, tmp_path):
    import_corrections(aligned, synthetic / "reference" / "male1-01.TextGrid")
    add(aligned, write_noise(tmp_path / f"{'long_name' * 9}.wav", 0), speaker="name" * 20)
    (tmp_path / "prompts.txt").write_text("\n".join(SENTENCES), "utf-8")
    choose_prompts(aligned, tmp_path / "prompts.txt")
    note_consent(aligned, "male1", "signed")
    address = serve(aligned).address
    page.resize(390)
    for path in (
        *("/", "/find", "/find?q=*ा*", "/review", "/evaluation/report", "/prompts", "/dictate", "/no"),
        *("/record", "/record?speaker=male1", "/record?speaker=male1&free=1", "/speakers?name=male1"),
        *(
            "/recordings/male1-01",
            "/recordings/male1-01/lines",
            "/recordings/male1-02",
            f"/recordings/{'long_name' * 9}",
        ),
    ):
        page.open(address, path)
        if path.startswith("/recordings"):
            page.state("ready")
        too_wide = page.run("""
            document.querySelectorAll("details").forEach((one) => (one.open = true));
            const scrolls = (one) => one.scrollWidth > one.clientWidth + 1 && !one.matches(".wide");
            return [...document.querySelectorAll("html, .card")].filter(scrolls).map((one) => one.id)""")
        assert too_wide == [], path
