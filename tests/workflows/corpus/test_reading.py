import numpy as np
import pytest

import corpuskit
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.transcripts import Utterance
from tests.support.corpora import move, propose, recording, small_corpus


@pytest.fixture
def root(tmp_path):
    root = small_corpus(tmp_path)
    propose(root)
    return root


def test_rows_have_speaker_word_and_confidence(root):
    rows = corpuskit.get_intervals(root)
    assert len(rows) == 2 * (2 + 5)
    assert rows[2] == ("a", "speaker-a", "train", "phones", "ɡʱ", "घर", 0.2, 0.4, 0.2, False, 0.9)
    assert [row.label for row in corpuskit.get_intervals(root, tier="words", split="test")] == ["घर", "छ"]
    with pytest.raises(corpuskit.UsageError, match="phones"):
        corpuskit.get_intervals(root, tier="phone")


def test_rows_follow_corrections(root):
    corpuskit.export(root)
    move(2, 0.4, 0.45)(root / "textgrids" / "a.TextGrid")
    corpuskit.import_corrections(root)
    first = corpuskit.get_intervals(root, tier="phones")[0]
    assert (first.end_s, first.corrected) == (0.45, True)


def test_in_a_conversation_each_row_has_its_own_speaker(root):
    with Corpus(root) as store:
        turns = [Utterance(0.0, 2.0, "घर"), Utterance(0.9, 1.7, "छ", "guest")]
        set_utterances(store, recording(root).id, turns, "typed")
    propose(root, "second")
    rows = corpuskit.get_intervals(root, tier="phones", recordings=["a"])
    assert [row.speaker for row in rows] == ["speaker-a"] * 3 + ["guest"] * 2
    assert {row.label for row in corpuskit.get_intervals(root, speaker="Guest")} == {"छ", "tsʰ", "ʌ"}


def test_an_annotation_draws_itself_on_the_recording_s_timeline(root):
    annotation = corpuskit.get_annotation(root, "a")
    bursts = corpuskit.PointTier("bursts", (corpuskit.Point(1.1, "$b$"),), 0.0, 2.0)
    annotation = corpuskit.Annotation((*annotation.tiers, bursts), annotation.end)
    times = np.arange(32000) / 16000
    tone = corpuskit.Audio((np.sin(2 * np.pi * 2000 * times) * (times > 1.5)).astype(np.float32), 16000)
    picture = annotation.draw(tone, start_s=1.0)
    top, *rows = picture.axes
    assert top.get_xlim() == (1.0, 2.0)
    assert [[text.get_text() for text in row.texts] for row in rows] == [["छ"], ["tsʰ", "ʌ"], ["$b$"]]
    levels = top.images[0].get_array()
    assert levels[:, :490].max() == -60
    assert levels[:, 510].argmax() == 2000 / 8000 * 128
    assert picture._repr_png_().startswith(b"\x89PNG")
    assert annotation.draw(str(recording(root).path)).axes[0].get_xlim() == (0.0, 2.0)
    with pytest.raises(corpuskit.UsageError, match="no sound from 3 s"):
        annotation.draw(tone, start_s=3, end_s=4)
