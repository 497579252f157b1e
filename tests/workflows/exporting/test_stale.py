import gzip

import pytest

import corpuskit
from corpuskit.formats.writers import FORMATS
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.transcripts import Utterance
from tests.support.corpora import proposal, propose, recording, small_corpus, tier


@pytest.fixture
def root(tmp_path):
    """Its second word was छ, with the phone tsʰ, when it was aligned."""
    root = small_corpus(tmp_path, ("a",))
    propose(root)
    with Corpus(root) as store:
        set_utterances(store, recording(root).id, [Utterance(0.0, 2.0, "घर हो")], "typed")
    return root


def written(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".wav")
    return "".join(
        gzip.decompress(p.read_bytes()).decode("unicode_escape")
        if p.suffix == ".gz"
        else p.read_text("utf-8")
        for p in files
    )


@pytest.mark.parametrize("layout", ["textgrid", *FORMATS])
def test_a_replaced_word_is_in_no_export_and_all_say_that_align_is_due(root, layout):
    report = corpuskit.export(root, format=layout, jobs=1)
    assert "corpuskit align" in report.warnings[-1].message
    text = written(report.folder)
    assert "छ" not in text and "tsʰ" not in text
    assert ("speaker-a" if layout == "rttm" else "घर") in text  # RTTM has no words


def test_rows_leave_them_out_with_a_warning_also_of_an_earlier_run(root):
    with pytest.warns(UserWarning, match="stale"):
        assert [row.label for row in corpuskit.get_intervals(root)] == ["घर", "ɡʱ", "ʌ", "r"]
    propose(root, "second", [tier("words", (0.2, 0.8, "घर"), (1.0, 1.6, "हो")), proposal()[1]])
    assert corpuskit.export(root, format="ctm", jobs=1).warnings == []
    assert "left out" in corpuskit.export(root, format="ctm", run="first", jobs=1).warnings[0].message
