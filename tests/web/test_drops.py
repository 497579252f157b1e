"""Transcripts that are dropped after their audio reach the right recording, or none."""

import io
import uuid

import pytest

from corpuskit.annotation import Annotation
from corpuskit.annotation.textgrid import write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.browsing.drops import keep_dropped
from corpuskit.workflows.browsing.steps import Choices, prepared
from corpuskit.workflows.corpus.create import init
from tests.support.corpora import proposal, write_noise
from tests.web.test_in_browser import stored

OLD, MENDED, NEW = "नेपाल सुन्दर देश हो", "नेपाल सुन्दर देश थियो", "आज पानी पर्छ"


@pytest.fixture
def drop(tmp_path):
    """Into a corpus with Sita's `01`, which has text. A number stands for a sound."""
    init(root := tmp_path / "corpus", language="ne")

    def run(files, speaker=None, previewed=False):
        number = str(uuid.uuid4())
        with Corpus(root) as store:
            for name, given in files.items():
                is_text = isinstance(given, str)
                content = given.encode() if is_text else write_noise(tmp_path / "x.wav", given).read_bytes()
                keep_dropped(store, number, name, io.BytesIO(content))
            if previewed:
                run.preview = prepared(store, "preview", Choices(number, speaker))[1]()
                run.state_then = run.state()
            return prepared(store, "add", Choices(number, speaker))[1]()

    run({"01.wav": 0, "01.txt": OLD}, "sita")
    run.state = lambda: [(one.speaker, one.text) for one in stored(root)]
    return run


@pytest.mark.parametrize(
    ("files", "speaker", "text"),
    [
        ({"01.txt": NEW}, "ram", NEW),
        ({"01.txt": NEW}, None, NEW),
        ({"01.txt": OLD}, None, OLD),
        ({"01.txt": MENDED}, "Ram", MENDED),
        ({"ram/01.txt": MENDED}, None, MENDED),
        ({"ram_01.txt": MENDED}, None, MENDED),
        ({"list.csv": f"file,speaker,text\n01.wav,ram,{MENDED}\n"}, None, MENDED),
    ],
)
def test_it_goes_to_the_newer_recording_of_its_name(drop, files, speaker, text):
    drop({"01.wav": 1}, "ram")
    outcome = drop(files, speaker)
    assert drop.state() == [("sita", OLD), ("ram", text)]
    assert (outcome.summary, outcome.problems) == ("Updated 1 recording.", [])


def test_one_that_could_be_eithers_is_left_out(drop):
    drop({"01.wav": 1}, "ram")
    [problem] = drop({"01.txt": MENDED}).problems
    assert problem.subject == "01.txt" and "'ram_01' (ram), '01' (sita)" in problem.message
    assert drop.state() == [("sita", OLD), ("ram", "")]
    drop({"day 2/sita/01.txt": MENDED, "day 2/ram/01.txt": NEW})
    assert drop.state() == [("sita", MENDED), ("ram", NEW)]


@pytest.mark.parametrize(("text", "speaker"), [(NEW, None), (NEW, "sita"), (OLD, "ram")])
def test_one_that_comes_before_its_audio_overwrites_nothing(drop, text, speaker):
    outcome = drop({"01.txt": text}, speaker)
    assert drop.state() == [("sita", OLD)] and "left out" in outcome.problems[0].message
    assert outcome.summary == "Nothing was added."


def test_a_mended_transcript_is_taken(drop):
    assert drop({"01.txt": MENDED}).problems == [] and drop.state() == [("sita", MENDED)]


def test_three_textgrids_are_reported_as_three(drop, tmp_path):
    drop({f"{name}.wav": seed for seed, name in enumerate("abc", 1)})
    write_textgrid(tmp_path / "x.TextGrid", Annotation(tuple(proposal()), 2.0))
    summary = drop(
        {f"{name}.TextGrid": (tmp_path / "x.TextGrid").read_text("utf-8") for name in "abc"}
    ).summary
    assert summary.startswith("Updated 3 recordings. Kept 6 tiers as corrections.")


def test_a_preview_stores_nothing_and_says_what_adding_then_does(drop):
    drop({"01.wav": 1}, "ram")
    outcome = drop({"01.txt": MENDED, "02.wav": 2, "02.txt": NEW}, previewed=True)
    [preview] = drop.preview.previews
    assert (preview.file, [turn.text for turn in preview.first_turns]) == ("02.wav", [NEW])
    assert drop.state_then == [("sita", OLD), ("ram", "")] == drop.state()[:2]
    assert drop.preview.problems == outcome.problems != [] and drop.state()[2][1] == NEW


def test_a_drop_is_shown_turn_by_turn_and_can_be_cancelled(page, tmp_path, serve):
    init(root := tmp_path / "corpus", language="ne")
    turns = [("Sita", OLD), ("Ram", "<b>आज</b>"), ("Sita", "हो"), ("Ram", "छ")]
    (tmp_path / "talk.txt").write_text("".join(f"{who}: {what}\n" for who, what in turns), "utf-8")
    files = [write_noise(tmp_path / "talk.wav", 0), tmp_path / "talk.txt"]
    page.open(serve(root).address, "/")
    page.find("#files").send_keys("\n".join(map(str, files)))
    page.shows("#job-title", "is this right?")
    page.open(page.address, "/")
    page.shows("#job-preview", "4 turns")
    assert list(zip(page.texts(".turn .name"), page.texts(".turn .said"), strict=True))[::2] == turns[::2]
    assert page.run("return document.querySelectorAll('.turn b').length") == 0
    page.find("#job-close").click()
    page.until(lambda: not list((root / "cache" / "drops").iterdir()))
    assert stored(root) == []
