"""Ordinary histories in the page lose no hand work and invent none. The page is reloaded after each edit."""

import pytest
from selenium.webdriver import Keys

from corpuskit.annotation.compare import nesting_faults
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.corpus.status import status
from tests.support.corpora import current, move, propose, recording, small_corpus, tier
from tests.support.pages import Editor
from tests.web.test_editor import PIXEL_S, counted


def test_every_retyped_phone_is_there_after_a_reload(page, aligned, serve):
    name = "female1-01"
    editor = Editor(page, serve(aligned).address, name)
    wanted = [unit.label for unit in current(aligned, name)["phones"].units]
    for place, label in ((1, "i"), (4, "r"), (5, "ʃ"), (len(wanted) - 1, "u")):
        editor.click("phones", current(aligned, name)["phones"].units[place].middle)
        page.press(Keys.ENTER, label, Keys.ENTER)
        wanted[place] = label
        editor.reload()
        assert editor.labels(3) == wanted
    page.chord(Keys.SHIFT, "c")
    editor.saved()
    assert not list(nesting_faults(current(aligned, name).tiers)) and not status(aligned).stale


def test_a_phone_and_a_pause_are_added_and_taken_back_beside_the_aligner(page, aligned, serve):
    name = "female1-01"
    editor, old = Editor(page, serve(aligned).address, name), current(aligned, name)
    labels, vowel = [unit.label for unit in old["phones"].units], old["phones"].units[3]
    editor.click("phones", vowel.middle)
    page.press("b")
    editor.saved()
    page.press(Keys.RIGHT, Keys.ENTER, "i", Keys.ENTER)
    editor.reload()
    assert editor.labels(3) == [*labels[:4], "i", *labels[4:]]
    assert current(aligned, name)["phones"].units[4].start == pytest.approx(vowel.middle, abs=1e-3)
    word = current(aligned, name)["words"].units[2]
    editor.click("words", word.middle)
    editor.click("spectrogram", cut := word.end - 0.08)
    page.press("b")
    editor.reload()
    assert current(aligned, name)["words"].units[2].end == pytest.approx(cut, abs=PIXEL_S)
    assert not list(nesting_faults(current(aligned, name).tiers))
    for _ in range(3):
        page.chord(Keys.CONTROL, "z")
    editor.reload()
    assert editor.labels(3) == labels and not counted(aligned, "phones", name) + counted(
        aligned, "words", name
    )


def test_pins_and_confirmations_count_for_just_what_was_chosen(page, root, serve):
    editor = Editor(page, serve(root).address, "a")

    def holds(phones, words):
        editor.saved()
        shown = len(page.texts("#lines i.pinned"))
        editor.reload()
        assert (counted(root, "phones"), counted(root, "words")) == (phones, words)
        assert shown == len(page.texts("#lines i.pinned")) == len(phones)

    editor.click("phones", 0.5)  # the middle of its word
    page.press("c")
    holds([0.4, 0.6], [])
    editor.click("phones", 0.7)
    page.press(Keys.RIGHT, "k")
    holds([0.4, 0.6, 0.8], [0.8])
    editor.click("phones", 0.7)
    page.press(Keys.LEFT, "k")
    holds([0.4, 0.8], [0.8])
    editor.click("phones", 1.2)
    page.press(Keys.RIGHT, "c")
    holds([0.4, 0.8, 1.3], [0.8])


def test_a_file_that_was_downloaded_before_an_edit_does_not_undo_it(page, root, serve, tmp_path):
    editor = Editor(page, serve(root).address, "a")
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path / "downloads")}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    page.find("[data-download=textgrid]").click()
    grid = tmp_path / "downloads" / "a.TextGrid"
    page.until(lambda: grid.exists() and grid.stat().st_size)
    editor.drag("phones", 0.4, 0.5)
    editor.reload()
    move(2, 1.3, 1.35)(grid)
    page.find("#correction").send_keys(str(grid))
    page.shows("#praat .notice", "Stored as corrected: phones")
    editor.reload()
    assert current(root)["phones"].edges == pytest.approx([0.2, 0.5, 0.6, 0.8, 1.0, 1.35, 1.6], abs=PIXEL_S)


def test_settling_a_word_that_two_tabs_retyped_does_not_double_it(page, root, serve):
    editor, first = Editor(page, serve(root).address, "a"), page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    Editor(page, page.address, "a").click("words", 1.3)
    page.press(Keys.ENTER, "नि", Keys.ENTER)
    editor.reload()
    page.driver.close()
    page.driver.switch_to.window(first)
    editor.click("words", 1.3)
    page.press(Keys.ENTER, "हो", Keys.ENTER)
    page.shows("#conflicts", "1 conflict")
    editor.reload()
    other = page.find("#conflicts .option:last-child")
    word = page.texts("#conflicts .option:last-child > bdi")[0]
    other.click()
    editor.reload()
    assert word in ("नि", "हो") and recording(root).text == f"घर {word}" and editor.labels(1) == ["घर", word]


def test_in_a_conversation_an_edit_stays_with_its_speaker(page, tmp_path, serve):
    root = small_corpus(tmp_path, ["a"], text="")
    with Corpus(root) as store:
        set_utterances(store, 1, [Utterance(0.1, 0.9, "घर", "Sita"), Utterance(0.7, 1.9, "छ", "Ram")], "file")
    propose(root, tiers=[tier("Sita - words", (0.2, 0.8, "घर")), tier("Ram - words", (0.75, 1.6, "छ"))])
    editor = Editor(page, serve(root).address, "a")
    editor.click("Ram - words", 1.2)
    page.press("c")
    editor.reload()
    assert (counted(root, "Ram - words"), counted(root, "Sita - words")) == ([0.75, 1.6], [])
    editor.click("Sita - words", 1.5)
    editor.click("spectrogram", 1.1)
    page.press("b", Keys.LEFT, Keys.ENTER, "नि", Keys.ENTER)
    editor.reload()
    assert [(one.speaker, one.text) for one in recording(root).utterances] == [
        ("Sita", "घर नि"),
        ("Ram", "छ"),
    ]


def test_typing_in_the_editor_is_safe(page, root, serve):
    editor = Editor(page, serve(root).address, "a")
    editor.click("words", 0.5)
    page.press(Keys.ENTER, "ब")
    page.leave_window()
    page.end_composition_as_safari()
    editor.fetch_anew()
    assert recording(root).text == "घर छ"
    page.press("न,", Keys.ENTER)
    editor.reload()
    assert recording(root).text == "बन, छ"

    editor.click("words", 1.3)
    page.find("#line-list textarea").send_keys(Keys.END, " नि!", Keys.ENTER)
    editor.saved()
    page.press(Keys.BACKSPACE, "?", Keys.ENTER)  # the focus is still in the text, and not on the chosen word
    editor.reload()
    assert recording(root).text == "बन, छ नि?"
