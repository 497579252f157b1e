"""Speakers, takes and prompts are managed in the page, and what it says is so."""

import hashlib
import re
from pathlib import Path

import pytest
from selenium.webdriver import Keys

import corpuskit
from corpuskit.errors import UsageError
from corpuskit.formats.writers import FORMATS
from corpuskit.store.corpus import Corpus
from corpuskit.web.wording import in_page
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.browsing.recognizers import choose_model
from corpuskit.workflows.browsing.steps import EXPORT_FORMATS
from corpuskit.workflows.collecting.prompts import list_prompts
from corpuskit.workflows.collecting.speakers import reading_list
from corpuskit.workflows.collecting.takes import save_take
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.remove import remove
from corpuskit.workflows.corpus.speakers import list_speakers
from corpuskit.workflows.demo.voices import SENTENCES
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.recognition.remembered import chosen_model
from tests.support.corpora import propose, recording, write_noise
from tests.support.public_models import hub_with, onnx_model
from tests.web.test_in_browser import stored, studio_in


@pytest.fixture
def read(tmp_path):
    """A speaker who read the first two of three prompts in an earlier sitting."""
    root = studio_in(tmp_path / "studio")
    for seed in (0, 1):
        save_take(root, write_noise(tmp_path / f"{seed}.wav", seed), speaker="s", text=SENTENCES[seed])
    return root


def people(root):
    return {one.name: (one.recordings, one.fields) for one in list_speakers(root).speakers}


def test_a_speaker_is_described_renamed_merged_and_withdrawn(page, root, serve):
    page.open(serve(root).address, "/speakers")
    assert page.texts("#speakers tr:first-child td") == ["speaker-a", "0.0", "1", "No note yet"]
    page.find("#speakers a").click()
    page.find("[data-field=dialect]").send_keys("Thethi")
    page.find("#rename input").send_keys(Keys.CONTROL, "a", Keys.NULL, "सीता\n")
    page.shows("#told", "speaker-a is now सीता")
    assert people(root)["सीता"] == (1, {"dialect": "Thethi"}) and "Thethi" in page.texts("#speakers td")

    page.find("#rename input").send_keys(Keys.CONTROL, "a", Keys.NULL, "speaker-b\n")
    page.shows("#manage .notice", "“Merge” makes them one")
    page.run("window.confirm = () => true")
    page.find("#merge option[value=speaker-b]").click()
    page.find("#merge button").click()
    page.shows("#told", "was merged into speaker-b")
    assert people(root) == {"speaker-b": (2, {"dialect": "Thethi"})}

    page.find("#withdraw").click()
    page.shows("dialog", "2 recordings (4.0 s) will go")
    assert len(stored(root)) == 2
    page.find("#delete:enabled").click()
    page.shows("#told", "The speaker was withdrawn")
    assert people(root) == {} and stored(root) == [] and check(root).problems == []


def test_a_recording_is_deleted_only_as_it_was_shown(page, root, serve):
    client = serve(root)
    page.open(client.address, "/recordings/a")
    page.state("ready")
    page.find("[data-delete]").click()
    page.find("#delete:enabled")
    assert edit_transcript(root, "a", "घर", was="घर छ")
    page.find("#delete").click()
    page.shows("dialog .notice", "changed meanwhile")
    page.press(Keys.ESCAPE)
    page.until(lambda: not page.texts("dialog"))
    page.find("[data-delete]").click()
    page.find("#delete:enabled").click()
    page.shows("#told", "Deleted 1 recording")
    page.shows("#drop", "Take in what was deleted")
    assert [one.name for one in stored(root)] == ["b"]


def test_a_take_of_an_earlier_sitting_is_redone(page, read, serve, synthetic):
    old = stored(read)[0]
    page.open(serve(read).address, f"/recordings/{old.name}")
    page.find("a[href*=redo]").click()
    page.shows("#status", f"Saved as {old.name}")
    page.find("#retake:enabled")
    page.say(synthetic / "audio" / "female1-01.wav")
    page.press("r")
    page.until(lambda: old.sha256 not in [one.sha256 for one in stored(read)])
    assert [one.text for one in stored(read)] == [SENTENCES[1], SENTENCES[0]]
    page.state("saved")
    page.press(" ")
    page.shows("#prompt", SENTENCES[2])


def test_an_exported_take_is_not_shown_as_gone_until_it_is(page, read, serve):
    propose(read, kind="segment")
    export(read, jobs=1)
    page.open(serve(read).address, "/record?speaker=s")
    page.state("closed")
    page.press(Keys.LEFT, "d")
    page.shows(".kept-take", "is still in the corpus")
    page.state("saved")
    assert page.texts("#count") == ["2 of 3 read"] and len(stored(read)) == 2
    page.find(".kept-take button").click()
    page.find("#delete:enabled").click()
    page.shows("#count", "1 of 3 read")
    assert len(stored(read)) == len(list((read / "textgrids").glob("*.TextGrid"))) == 1


def test_a_record_tab_left_open_cannot_bring_a_withdrawn_speaker_back(page, read, serve, synthetic, tmp_path):
    client = serve(read)
    page.open(client.address, "/record?speaker=s")
    page.state("closed")
    remove(read, speaker="s", confirm=True)
    page.say(synthetic / "audio" / "female1-03.wav")
    page.press(" ")
    page.shows("#status", "Not saved. its speaker: was withdrawn")
    page.find("details:has(#fields) summary").click()
    page.find("[data-field=consent]").send_keys(" again\n")
    page.shows("#fields .notice", "There is no speaker")
    audio, lines = write_noise(tmp_path / "9.wav", 9).read_bytes(), '[{"start_s":0,"end_s":1,"text":"घर"}]'
    for route in ("talks", "dictations"):
        sent = client.post(f"/api/{route}", files={"audio": audio}, data={"speaker": " S", "lines": lines})
        assert sent.status_code == 422
    again = {"name": "s", "consent": "signed", "replace": True}
    assert client.post("/api/speakers", data=again).status_code == 410
    assert people(read) == {} and stored(read) == [] and not list((read / "audio").rglob("*.*"))
    assert client.post("/api/speakers", data=again | {"withdrawn": True}).ok


def test_saving_the_note_of_consent_keeps_the_fields(page, read, serve):
    page.open(serve(read).address, "/record?speaker=s")
    page.find("details:has(#fields) summary").click()
    page.find("[data-field=age]").send_keys("34")
    page.find("[data-field=consent]").send_keys(Keys.END, " in May\n")
    page.shows("#fields .notice", "Saved")
    found = reading_list(read, "s")
    assert (found.speakers, found.fields) == ({"s": "signed in May"}, {"age": "34"})


def test_a_prompt_is_reworded_with_its_takes_and_another_deleted(page, read, serve):
    page.open(serve(read).address, "/prompts")
    page.find("#prompts li:nth-child(2) textarea").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, "\n")
    page.shows("#count", "2 prompts")
    page.find("#prompts textarea").send_keys(Keys.END, " नि\n")
    page.shows("#prompts .notice", "transcript of 1 take")
    assert list_prompts(read).prompts == [f"{SENTENCES[0]} नि", SENTENCES[2]]
    assert reading_list(read, "s").prompts[0].recording is None
    page.find("#prompts .notice button").click()
    page.shows("#prompts .notice", "in the takes too")
    assert recording(read, reading_list(read, "s").prompts[0].recording).text == f"{SENTENCES[0]} नि"


def test_a_prompt_is_not_changed_from_a_page_that_is_behind(read, serve):
    edit = {"index": 0, "was": SENTENCES[1], "text": "घर"}
    assert serve(read).post("/api/prompts/edit", data=edit).status_code == 400
    assert list_prompts(read).prompts == list(SENTENCES[:3])


def test_a_repeated_prompt_is_read_as_often_as_it_stands(tmp_path):
    root = studio_in(tmp_path / "studio")
    with Corpus(root) as store:
        store.set_fact("prompts", {"texts": ["घर", "बन", "घर", "घर"]})
    files = [write_noise(tmp_path / f"{seed}.wav", seed) for seed in (0, 1)]
    for file in files:
        save_take(root, file, speaker="s", text="घर")
    first, second = (hashlib.sha256(file.read_bytes()).hexdigest() for file in files)
    assert [prompt.sha256 for prompt in reading_list(root, "s").prompts] == [first, None, second, None]


def test_messages_name_buttons_and_every_button_named_is_there(client):
    answer = client.post("/api/prompts", headers={"X-Corpus": identity(client)}).json()["error"]
    assert "`corpuskit crawl SITE` in a terminal or “Add text”" in answer
    assert in_page("It is stale. Run `corpuskit align`.") == "It is stale. Press “Align”."
    web = Path(corpuskit.__file__).parent / "web"
    pages = "".join(path.read_text("utf-8") for path in (web / "templates").iterdir())
    source = (web / "wording.py").read_text("utf-8")
    table = source[source.index("_BUTTONS") : source.index("_COMMAND")]
    named = re.findall(r'": "([A-Z][^"]*)",', table) + re.findall("“(.*?)”", table)
    assert len(named) > 15 and [name for name in named if name not in pages] == []


def identity(client):
    return re.search('data-corpus="(.*?)"', client.get("/").text)[1]


def test_the_export_menu_says_what_each_format_is_for(page, root, serve):
    assert set(EXPORT_FORMATS) == {"textgrid", *FORMATS}
    page.open(serve(root).address, "/")
    page.find("option[value=csv]").click()
    page.shows("#purpose", "for R or a spreadsheet")


def test_a_public_model_is_downloaded_only_after_its_size_and_licence_were_shown(
    page, root, serve, tmp_path, monkeypatch
):
    client, tiny = serve(root), onnx_model(tmp_path / "tiny", {"▁ka": 1}, {"la": 1})
    with hub_with("us/tiny", tiny, "cc-by-nc-4.0") as (address, fetched):
        variables = {"HF_ENDPOINT": address, "HF_HUB_CACHE": tmp_path / "hub", "NO_PROXY": "127.0.0.1"}
        for name, value in variables.items():
            monkeypatch.setenv(name, str(value))  # for the step's process
        page.open(client.address, "/")
        page.find("[data-other]").click()
        page.find("#model").send_keys("us/tiny")
        page.find("[data-step=model]").click()
        page.shows("#job .notice", "1 MB, licence cc-by-nc-4.0")
        assert "model.onnx" not in fetched
        page.find("#job-go").click()
        page.shows("#recognizer:has([value='us/tiny']:checked)", "us/tiny")
    with Corpus(root) as store:
        assert chosen_model(store) == "us/tiny"
        with pytest.raises(UsageError, match="A folder is chosen with"):
            choose_model(root, str(tiny), download=True)
        choose_model(root, "", download=False)
        assert chosen_model(store) is None
