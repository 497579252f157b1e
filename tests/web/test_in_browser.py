"""The pages in headless Chromium, with synthetic speech as its microphone."""

from urllib.parse import urlencode

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

from benchmarks.browser import serving_here
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import save_places
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.workflows.collecting.prompts import choose_prompts
from corpuskit.workflows.collecting.speakers import note_consent, reading_list
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.demo.voices import SENTENCES
from tests.support.corpora import current, move, propose, recording, tier, write_noise

MARKUP = """<img src=x onerror="window.ran=1">'"</script>&amp;{{7*7}}"""
SPY_ON_SOUND = """
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (...given) {
  window.played = given[2];
  start.apply(this, given);
};
const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wish) => (window.stream = await open(wish));
"""


def studio_in(folder, prompts=SENTENCES[:3]):
    init(folder, language="ne")
    (folder / "list.txt").write_text("\n".join(prompts), "utf-8")
    choose_prompts(folder, folder / "list.txt")
    note_consent(folder, "s", "signed")
    return folder


@pytest.fixture
def studio(tmp_path):
    return studio_in(tmp_path / "studio")


@pytest.fixture
def speech(synthetic):
    return [synthetic / "audio" / f"female1-0{number}.wav" for number in (1, 2, 3)]


def stored(root):
    with Corpus(root) as store:
        return list(select_recordings(store, Selection()))


def open_stage(page, address):
    page.open(address, "/record?speaker=s")
    page.state("closed")


def test_a_prompt_is_recorded_by_keyboard_stopped_by_silence_and_stored_whole(page, studio, serve, speech):
    page.before_loading(SPY_ON_SOUND)
    page.open(serve(studio).address, "/record")
    page.find("#speaker input").send_keys("सीता\tsigned form\n")
    page.shows("#notice", "The microphone is blocked")
    played = page.say(speech[0], pause_s=2.5)
    page.press(" ")
    page.shows("#status", "Saved as")

    [take] = stored(studio)
    assert (take.speaker, take.text) == ("सीता", SENTENCES[0]) and page.texts("#notice") == []
    assert reading_list(studio).speakers["सीता"] == "signed form"
    settings = page.run("return stream.getAudioTracks()[0].getSettings()")
    assert not any(settings[name] for name in ("echoCancellation", "noiseSuppression", "autoGainControl"))
    assert soundfile.info(take.path).subtype == "PCM_24"
    heard = read_audio(take.path).samples
    lag = len(heard) - 1 - correlate(played, heard, method="fft").argmax()
    first, last = (round((2.5 / 3 + t) * take.rate) for t in (0, read_audio(speech[0]).duration_s))
    assert np.abs(heard[first + lag : last + lag] - played[first:last]).max() < 2**-14  # every sample of it
    assert 0.5 < (len(heard) - last - lag) / take.rate < 1.5

    page.press("l")
    assert page.until(lambda: page.run("return window.played")) == pytest.approx(take.duration_s, abs=0.01)
    page.press(" ")
    page.shows("#prompt", SENTENCES[1])
    page.press("ss")
    page.shows("#finished", "That was the last prompt")
    page.open(page.address, "/record?speaker=सीता")
    page.shows("#prompt", SENTENCES[1])


def test_manual_stop_warning_retake_and_discard_without_a_track_reader(page, studio, serve, speech):
    page.before_loading("window.MediaStreamTrackProcessor = undefined")
    open_stage(page, serve(studio).address)
    page.say(*speech * 20, gain=8, pause_s=0.05)

    def record(key):
        page.press(key)
        page.state("recording")
        page.find("#meter.clipping")
        page.press(" ")
        page.state("saved")
        [take] = stored(studio)
        return take

    page.press("a")
    first = record(" ")
    assert record("r").sha256 != first.sha256 and not first.path.exists()
    page.shows("#notice", "clipped")
    page.press("d")
    page.until(lambda: not stored(studio))
    page.state("ready")


def test_a_muted_microphone_saves_nothing(page, studio, serve, speech):
    open_stage(page, serve(studio).address)
    page.say(speech[0], gain=0)
    page.press(" ")
    page.state("recording")
    page.press(" ")
    page.shows("#notice", "Nothing was heard")
    assert stored(studio) == []


def test_a_take_outlives_a_stopped_server_a_reload_and_another_corpus(page, studio, speech, tmp_path):
    with serving_here(studio) as address:
        open_stage(page, address)
    page.say(speech[0])
    page.press(" ")
    page.shows("#outbox", "1 upload not saved yet: kept in this browser")
    page.shows("#status", "Not saved yet")
    port, other = int(address.rpartition(":")[2]), studio_in(tmp_path / "other")
    with serving_here(other, port=port):
        page.shows("#outbox", "Another corpus")
        page.open(address, "/")
        page.shows("#outbox", "It belongs to the corpus studio")
    with serving_here(studio, port=port):
        page.open(address, "/")
        page.until(lambda: stored(studio))
    assert [take.text for take in stored(studio)] == [SENTENCES[0]] and stored(other) == []


def test_a_failed_upload_is_retried_by_itself(page, studio, serve, speech):
    with serving_here(studio) as address:
        open_stage(page, address)
    page.say(speech[0], noise=0.02)
    page.press(" ")
    page.shows("#status", "Not saved yet")
    serve(studio, port=int(address.rpartition(":")[2]))
    page.shows("#status", "Saved as")
    page.shows("#notice", "noisy")
    page.until(lambda: page.texts("#outbox") == [])
    assert len(stored(studio)) == 1


def test_free_talk_is_kept_whole_even_if_its_page_is_lost(page, tmp_path, serve, speech):
    init(root := tmp_path / "no prompts", language="ne")
    page.open(serve(root).address, "/record")
    page.find("#speaker input").send_keys("सीता\tsigned form\n")
    page.find("#title").send_keys("कथा\n")
    played = page.say(speech[0], pause_s=1.5)
    page.press(" ")
    page.shows("#elapsed", "5 s")  # long after a prompt's take would have stopped by itself
    page.press(" ")
    page.shows("#kept", "Saved as कथा")
    [talk] = stored(root)
    assert (talk.speaker, talk.text) == ("सीता", "") and talk.duration_s > 4.4
    heard = read_audio(talk.path).samples
    lag = len(heard) - 1 - correlate(played, heard, method="fft").argmax()
    first, last = (round((0.5 + t) * talk.rate) for t in (0, read_audio(speech[0]).duration_s))
    assert np.abs(heard[first + lag : last + lag] - played[first:last]).max() < 2**-14

    page.say(speech[1])
    page.press(" ")
    page.shows("#elapsed", "3 s")
    page.open(page.address, "/")
    page.until(lambda: len(stored(root)) == 2)
    assert stored(root)[1].duration_s >= 1.9


def test_a_speakers_fields_are_set_added_and_deleted(page, studio, serve):
    open_stage(page, serve(studio).address)
    page.find("details:has(#fields) summary").click()
    page.find("[data-field=sex]").send_keys("f\t34\t\tHome village\tजनकपुर\n")
    page.shows("#fields .notice", "Saved")
    assert reading_list(studio, "s").fields == {"sex": "f", "age": "34", "home_village": "जनकपुर"}
    page.find("[data-field=age]").send_keys("\b\b\n")
    page.until(lambda: "age" not in reading_list(studio, "s").fields)


def test_dictation_appears_at_each_pause_and_is_mended_and_kept(page, recognizing, serve, speech, tmp_path):
    page.open(serve(recognizing).address, "/dictate")
    page.state("idle")
    page.say(*speech[:2], pause_s=0.8)
    page.press(" ")
    page.until(lambda: len(page.texts("textarea")) == 2)
    assert page.texts("textarea") == list(SENTENCES[:2])
    page.press(" ")
    page.state("idle")
    page.find("textarea").send_keys(" नि")
    page.find("#keep").click()
    page.shows("#status", "Saved as")
    kept = stored(recognizing)[-1]
    assert [utterance.text for utterance in kept.utterances] == [f"{SENTENCES[0]} नि", SENTENCES[1]]
    words = read_textgrid(speech[0].parents[1] / "reference" / f"{speech[0].stem}.TextGrid")["words"].edges
    assert kept.utterances[0].start_s < 0.8 / 3 + words[0] < 0.8 / 3 + words[-1] < kept.utterances[0].end_s

    soundfile.write(tmp_path / "talk.flac", read_audio(speech[2]).samples, 16000)
    page.find("#file").send_keys(str(tmp_path / "talk.flac"))
    page.shows("textarea", SENTENCES[2])
    page.find("#keep:enabled").click()
    page.shows("#status", "Saved as talk")
    assert recording(recognizing, "talk").text == SENTENCES[2]


def test_hearing_editing_and_the_way_to_praat_and_back(page, root, serve, tmp_path):
    page.before_loading(SPY_ON_SOUND)
    page.open(serve(root).address, "/find?q=छ")
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path / "downloads")}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    page.find("#hits a").click()
    page.shows("#selection", "छ 1.000 s to 1.600 s")
    assert page.run("await document.fonts.ready; return [...document.fonts].map((f) => f.status)") == [
        "loaded",
        "unloaded",  # Tirhuta, which is fetched only where it is used
    ]
    page.find(".track button[title='tsʰ']").click()
    assert page.until(lambda: page.run("return window.played")) == pytest.approx(0.3, abs=0.001)

    page.find("textarea").send_keys(" नि")
    page.run("document.querySelector('#zoom-in').click()")
    page.until(lambda: "ɡʱ" not in page.texts(".track button"))  # the edit outlasts the move
    page.find("textarea").send_keys("\n")
    page.shows("#saved", "Saved")
    assert recording(root).text == "घर छ नि"

    page.find("[data-download=textgrid]").click()
    grid = tmp_path / "downloads" / "a.TextGrid"
    page.until(lambda: grid.exists() and grid.stat().st_size)
    move(2, 1.3, 1.35)(grid)
    page.find("#correction").send_keys(str(grid))
    page.shows("#praat .notice", "Stored as corrected: phones")
    assert 1.35 in current(root)["phones"].edges
    assert page.texts(".tier > span") == ["wordsautomatic", "phonescorrected"]

    page.open(page.address, "/evaluation")
    page.driver.switch_to.frame(page.find("iframe"))
    page.shows("table", "first")


def test_markup_in_any_text_is_shown_as_text(page, tmp_path, serve):
    root = studio_in(tmp_path / "a & b's", [f"घर {MARKUP}"])
    (tmp_path / "R&D #1 50%.txt").write_text(f"घर {MARKUP}", "utf-8")
    add(root, write_noise(tmp_path / "R&D #1 50%.wav", 0), speaker=MARKUP)
    note_consent(root, MARKUP, MARKUP)
    propose(root, tiers=[tier("words", (0.2, 1.8, "घर"))])
    propose(root, "second", [tier(name, (0.2, 1.8, MARKUP)) for name in ("phones", MARKUP)], kind="segment")
    with Corpus(root) as store:
        save_places(store, list_runs(store)[0], 1, [[0.2, 1.8, MARKUP, "poor fit", 1.0, MARKUP, ""]], 1.0)

    def is_text(*selectors, text=MARKUP):
        for selector in selectors:
            page.shows(selector, text)
        assert page.run("return [window.ran, document.querySelectorAll('main img, main b').length]") == [
            None,
            0,
        ]

    page.open(serve(root).address, "/")
    is_text("td.name", "td.said")
    page.find("#found a").click()
    page.state("ready")
    is_text(".track button", ".tier > span", "textarea", ".heading")
    page.find("#tiers .lane:last-child button").click()
    is_text("#selection", text=MARKUP[:20])
    page.find("#to-lines").click()
    is_text(".utterance textarea", ".utterance bdi", "#voices")
    page.open(page.address, "/find?q=*&tier=phones")
    is_text("#hits .target", "#hits td.name", "#find select")
    page.open(page.address, "/find?q=*&tier=phones&view=frequencies")
    is_text("td.said")
    page.open(page.address, "/review")
    is_text("#queue bdi", text=MARKUP[:10])
    page.open(page.address, "/prompts")
    is_text("#prompts")
    (tmp_path / "more.txt").write_text("बन <b>छ</b>", "utf-8")
    page.find("#list").send_keys(str(tmp_path / "more.txt"))
    is_text("#prompts", text="बन <b>छ</b>")
    page.open(page.address, "/record?speaker=s")
    is_text("#prompt")
    page.open(page.address, "/record?" + urlencode({"speaker": MARKUP}))
    is_text("h1", "summary")
    page.open(page.address, "/record")
    is_text(".speakers bdi", ".speakers small")
    page.open(page.address, "/speakers?" + urlencode({"name": MARKUP}))
    is_text("h2", "#speakers td.name", "#speakers td.said")
    page.find("#withdraw").click()
    is_text("dialog h2")
