import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.store import locks
from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import finished, open_run, save_result
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.corpus.check import check
from tests.support.corpora import current, proposal, propose, recording, small_corpus


@pytest.fixture
def root(tmp_path):
    return small_corpus(tmp_path)


def test_a_failed_transaction_leaves_nothing(root):
    with Corpus(root) as store:
        with pytest.raises(RuntimeError), store.writing():
            store.set_fact("x", 1)
            raise RuntimeError
        assert store.fact("x") is None


def test_writers_wait_for_each_other(root):
    def count(_):
        with Corpus(root) as store, store.writing():
            store.set_fact("n", store.fact("n", 0) + 1)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(count, range(24)))
    with Corpus(root) as store:
        assert store.fact("n") == 24


def test_a_second_command_is_told_who_holds_the_corpus(root, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_S", 0.05)

    def second():
        with Corpus(root) as other, other.hold("corpuskit learn"):
            return "done"

    with Corpus(root) as store, ThreadPoolExecutor(1) as pool:
        with store.hold("corpuskit align"), store.hold("nested"):
            error = pool.submit(second).exception()
        assert isinstance(error, CorpusKitError)
        assert "`corpuskit align` (process" in str(error)
        assert pool.submit(second).result() == "done"


def test_a_corpus_can_move(root, tmp_path):
    shutil.rmtree(root / "cache")
    moved = root.rename(tmp_path / "नयाँ 100% ?#")
    assert recording(moved).path.is_relative_to(moved)
    assert check(moved).problems == []


def test_selection(root):
    def names(**conditions):
        return [found.name for found in select_recordings(store, Selection(**conditions))]

    with Corpus(root) as store:
        assert names(split="test") == names(speaker="speaker-b") == names(names=["x\\B.wav"]) == ["b"]
        assert names(transcribed=True, corrected=False) == ["a", "b"]
        assert names(corrected=True) == names(transcribed=False) == []
        with pytest.raises(UsageError, match="Did you mean 'test'"):
            names(split="tset")


def test_the_run_asked_for_last_is_the_newest(root):
    propose(root, "first", kind="segment")
    propose(root, "second", proposal(0.1), kind="segment")
    assert current(root)["words"].edges[0] == pytest.approx(0.3)
    with Corpus(root) as store:
        run = open_run(store, kind="segment", method="first")
        assert len(finished(store, run)) == 2
        assert current(root).tiers == tuple(proposal())
        save_result(store, run, recording(root).id, proposal(0.05)[:1])
    assert [t.edges[0] for t in current(root).tiers] == pytest.approx([0.25, 0.3])


def test_lexicon_entries_are_replaced_by_word(root):
    one, two = Pronunciation.parse("a . b"), Pronunciation.parse("c", 0.5)
    with Corpus(root) as store:
        save_lexicon(store, {"x": (one,), "y": (one, two)})
        assert save_lexicon(store, {"x": (two,), "y": (one, two)}) == 1
        assert load_lexicon(store) == {"x": (two,), "y": (one, two)}
        assert load_lexicon(store, "learned") == {}
