"""A dialogue goes from audio alone to aligned phones, typed in the page."""

import numpy as np
from selenium.webdriver import Keys

import corpuskit
from corpuskit.workflows.browsing import redrafting
from tests.product.test_dialogue import NAMES, heard, spliced  # noqa: F401 (a fixture)
from tests.support.corpora import current, recording
from tests.support.pages import Transcriber


def test_from_audio_alone_to_aligned_phones(spliced, data, page, serve, tmp_path, monkeypatch):  # noqa: F811
    audio, truth = spliced
    root = corpuskit.init(
        tmp_path / "corpus", language="und", lexicon=data / "english-gold" / "lexicon.tsv"
    ).root
    corpuskit.add(root, audio)
    view = Transcriber(page, serve(root).address, "talk")
    page.find("#no-lines button").click()
    page.shows("#job .notice", "by 2 voices")
    page.find(".utterance")
    page.find(".current textarea:focus")
    lines = recording(root, "talk").utterances
    names = dict(zip(dict.fromkeys(line.speaker for line in lines), NAMES.values(), strict=True))
    typed = [heard(truth["words"], names[line.speaker], line.start_s, line.end_s) for line in lines]
    monkeypatch.setattr(redrafting, "BATCH_S", sum(line.end_s - line.start_s for line in lines[:-3]) - 0.01)
    for number, (line, text) in enumerate(zip(lines, typed, strict=True)):
        if name := names.pop(line.speaker, None):
            page.chord(Keys.CONTROL, "m")
            page.press(name, Keys.ENTER)
            page.shows(".current bdi", name)
        if (
            number == len(lines) - 3
        ):  # a batch is full: the lines not yet reached get drafts, but not this one
            page.shows("#learning", "anew")
            page.until(lambda: all(view.texts()[-2:]))
            assert view.texts()[:-2] == [*typed[:number], ""]
        page.chord(Keys.CONTROL, "a")
        page.press(text, Keys.ENTER)
    view.reload()
    page.find("#finished button").click()
    page.shows("#job .notice", "Aligned 1 recording")

    now, tiers = recording(root, "talk").utterances, current(root, "talk")
    assert [(one.start_s, one.end_s, one.text) for one in now] == [
        (line.start_s, line.end_s, text) for line, text in zip(lines, typed, strict=True)
    ]
    for tier in ("words", "phones"):
        assert [unit.label for unit in tiers[tier].units] == [unit.label for unit in truth[tier]]
    starts = [[unit.start for unit in units] for units in (tiers["phones"].units, truth["phones"])]
    assert np.mean(np.abs(np.subtract(*starts)) <= 0.02) > 0.7
    page.find("#to-tiers").click()
    page.shows("#tiers", "Sita - phones")
