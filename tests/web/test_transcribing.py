"""The transcription view, in Chromium and Firefox: by keyboard alone, with a reload after each edit."""

import pytest
from selenium.webdriver import Keys

from benchmarks.browser import serving_here
from corpuskit.annotation import Interval
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import revise_lines, version_of
from corpuskit.store.proposals import propose_lines, save_drafts
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.browsing.completions import Completions
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.documents import add_texts
from tests.support.corpora import recording, write_noise
from tests.support.pages import Transcriber

DRAFTS = ("मेरो घर छ", "आज पानी पर्छ भोलि", "", "हो")
CTRL = Keys.CONTROL


def draft(root, texts, name="talk"):
    """Each word takes half a second of its line, and घर is doubtful."""

    def words(line, text):
        starts = ((line.start_s + n / 2, word) for n, word in enumerate(text.split()))
        return [Interval(start, start + 0.4, word, 0.3 if word == "घर" else 0.9) for start, word in starts]

    found = recording(root, name)
    with Corpus(root) as store:
        pairs = zip(found.utterances, texts, strict=True)
        save_drafts(store, found.id, {line.id: words(line, text) for line, text in pairs})


@pytest.fixture
def talk(tmp_path):
    """Four lines of two seconds, by A and B in turn."""
    init(root := tmp_path / "corpus", language="ne")
    add(root, write_noise(tmp_path / "talk.wav", 0, duration_s=12))
    with Corpus(root) as store:
        propose_lines(store, 1, [Utterance(3 * n + 0.5, 3 * n + 2.5, "", "AB"[n % 2]) for n in range(4)])
    draft(root, DRAFTS)
    return root


def lines(root):
    return [(one.speaker, one.state, one.text or one.draft) for one in recording(root, "talk").utterances]


def times(root):
    return [(round(one.start_s, 2), round(one.end_s, 2)) for one in recording(root, "talk").utterances]


def test_lines_are_heard_mended_completed_and_checked(any_page, talk, serve):
    page, view = any_page, Transcriber(any_page, serve(talk).address, "talk")
    assert page.texts(".utterance mark") == ["घर"]
    page.chord(CTRL, "l")
    page.chord(CTRL, "k")
    page.press(Keys.TAB)
    view.plays(0.5, 2.5)
    assert page.run("return [audio.loop, audio.playbackRate, audio.preservesPitch]") == [True, 0.75, True]
    page.chord(CTRL, ".")
    page.press("किताब,", Keys.ENTER)
    view.plays(3.5, 5.5)
    view.reload()
    assert lines(talk)[:2] == [("A", "checked", "मेरो किताब, छ"), ("B", "draft", DRAFTS[1])]
    assert view.texts() == ["मेरो किताब, छ", *DRAFTS[1:]] and page.texts(".utterance mark") == []

    page.press(Keys.DOWN, "कि")  # a draft that is passed over stays one
    page.shows("#completions", "किताब")
    page.press(Keys.DOWN, Keys.ENTER, "कि")
    page.shows("#completions", "किताब")
    page.press(Keys.ENTER)  # nothing is completed unasked
    view.reload()
    assert [line[1:] for line in lines(talk)[1:]] == [
        ("draft", DRAFTS[1]),
        ("checked", "किताब कि"),
        ("draft", "हो"),
    ]
    page.press(Keys.ENTER)
    view.plays(3.5, 5.5)
    page.press(Keys.ENTER)
    view.reload()
    page.shows("#finished", "Every line is checked")
    assert recording(talk, "talk").text == f"मेरो किताब, छ {DRAFTS[1]} किताब कि हो"


def test_lines_are_split_joined_moved_and_given_to_speakers(any_page, talk, serve):
    page, view = any_page, Transcriber(any_page, serve(talk).address, "talk")
    page.press(Keys.DOWN, Keys.HOME, "म", Keys.DELETE, Keys.DELETE, Keys.RIGHT)
    page.chord(CTRL, Keys.ENTER)
    view.reload()
    assert lines(talk)[1:3] == [("B", "checked", "म"), ("B", "draft", "पानी पर्छ भोलि")]
    assert times(talk)[1:3] == [(3.5, 3.95), (3.95, 5.5)]
    page.chord(CTRL, "1")
    view.reload()
    assert lines(talk)[2] == ("A", "draft", "पानी पर्छ भोलि")
    page.chord(CTRL, "j")
    view.reload()
    assert lines(talk)[2:] == [("A", "draft", "पानी पर्छ भोलि"), ("B", "draft", "हो")]
    assert times(talk)[2] == (3.95, 8.5)
    page.chord(CTRL, "z")
    view.reload()
    assert times(talk)[2:4] == [(3.95, 5.5), (6.5, 8.5)] and view.texts()[2:4] == ["पानी पर्छ भोलि", ""]

    page.press(Keys.UP)
    page.chord(CTRL, "j")  # checked words and a draft: the draft waits for Enter
    view.reload()
    assert lines(talk)[1] == ("B", "checked", "म") and view.texts()[1] == "म पानी पर्छ भोलि"
    page.press(Keys.ENTER)
    page.chord(CTRL, "]")
    view.reload()
    assert lines(talk)[1] == ("B", "checked", "म पानी पर्छ भोलि") and times(talk)[2] == (6.5, 8.6)
    page.chord(CTRL, "i")
    page.press("नि")
    page.chord(CTRL, "0")
    page.press("Hari", Keys.ENTER)
    page.shows(".current bdi", "Hari")
    view.reload()
    assert lines(talk)[3] == ("Hari", "checked", "नि") and times(talk)[3] == (8.6, 9.5)
    page.press(Keys.DOWN)
    page.chord(CTRL, "m")
    page.press("सीता", Keys.ENTER)
    page.shows("#voices", "सीता")
    page.chord(CTRL, Keys.SHIFT, "d")
    view.reload()
    assert [line[0] for line in lines(talk)] == ["A", "सीता", "A", "Hari"]


def test_typing_outlives_saves_redrafts_the_window_and_an_input_method(any_page, talk, serve):
    page, view = any_page, Transcriber(any_page, serve(talk).address, "talk")
    draft(talk, ("नयाँ", "नयाँ", "नयाँ", "नयाँ"))  # these reach the page with the answer to its next save
    page.press(Keys.ENTER, " सा")
    view.saved()
    page.press("थी", Keys.BACKSPACE)
    assert view.texts() == [DRAFTS[0], f"{DRAFTS[1]} साथ", "नयाँ", "नयाँ"]
    page.leave_window()
    page.end_composition_as_safari()
    view.reload()
    assert lines(talk)[1] == ("B", "draft", "नयाँ") and view.texts()[1] == f"{DRAFTS[1]} साथ"
    assert page.texts(".current small") == ["not stored"]
    page.press("ी", Keys.UP)
    view.reload()
    assert lines(talk)[1] == ("B", "checked", f"{DRAFTS[1]} साथी")
    assert page.run("return localStorage.length") == 0


def test_lines_outlive_a_stopped_server_and_a_clash_is_settled(page, talk):
    with serving_here(talk) as address:
        view = Transcriber(page, address, "talk")
    page.press(Keys.ENTER, Keys.DOWN, "एक दुई", Keys.LEFT, Keys.HOME, Keys.RIGHT, Keys.RIGHT)
    page.chord(CTRL, Keys.ENTER)
    page.press(Keys.END, " तीन", Keys.DOWN, Keys.BACKSPACE, Keys.BACKSPACE, "छैन", Keys.ENTER)
    page.shows("#saved", "kept in this browser")
    page.driver.get("about:blank")
    last = recording(talk, "talk").utterances[-1]
    with Corpus(talk) as store:
        theirs = Utterance(last.start_s, last.end_s, "होइन", last.speaker, id=last.id)
        revise_lines(store, 1, [last], [theirs], seen=version_of(store, 1), source="a colleague")
    with serving_here(talk, port=int(address.rpartition(":")[2])):
        page.open(address, "/review")
        page.find(".unsaved a").click()
        page.shows("#conflicts", "1 conflict")
        assert sorted(page.texts("#conflicts .option > bdi")) == ["छैन", "होइन"]
        page.open(address, "/review")
        page.find("#conflicting a").click()
        page.shows("#conflicts", "छैन")
        page.run(
            "[...document.querySelectorAll('.option')].find((b) => b.textContent.includes('छैन')).click()"
        )
        view.reload()
        assert page.texts("#conflicts") == []
    assert [line[2] for line in lines(talk)] == [*DRAFTS[:2], "एक", "दुई तीन", "छैन"]


def test_drafts_are_checked_from_one_recording_to_the_next(page, talk, serve, tmp_path):
    add(talk, write_noise(tmp_path / "clip.wav", 1))
    with Corpus(talk) as store:
        propose_lines(store, 2, [Utterance(0.0, 2.0, "")])
    draft(talk, ["नमस्ते"], "clip")
    page.open(serve(talk).address, "/")
    page.find("#next-step a").click()
    page.state("ready")
    page.press(Keys.ENTER * 3, Keys.BACKSPACE * 2, Keys.ENTER)  # the last draft was only noise
    page.shows("h1", "clip")
    page.state("ready")
    page.press(Keys.ENTER)
    page.shows(".notice", "No draft is left")
    assert recording(talk, "clip").text == "नमस्ते" and lines(talk)[2:] == [
        ("A", "empty", ""),
        ("B", "empty", ""),
    ]


def test_words_are_completed_from_transcripts_first_and_never_from_drafts(tmp_path, talk):
    (tmp_path / "clip.txt").write_text("Shanhte shawng, shawng sha.", "utf-8")
    (tmp_path / "news.txt").write_text("shan shan shan shawng", "utf-8")
    add(talk, write_noise(tmp_path / "clip.wav", 1))
    add_texts(talk, tmp_path / "news.txt")
    with Corpus(talk) as store:
        assert Completions(store).of("sha") == ["shawng", "shanhte", "shan"]
        assert Completions(store).of("Shaw") == ["Shawng"] and Completions(store).of("भो") == []
