"""Whole commands give on a cluster just what they give here."""

import json
import shutil

import pytest

from corpuskit.cluster import dispatch
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from tests.support.corpora import small_corpus
from tests.support.word_lists import word_corpus

QUICK = ["network.width=32", "network.epochs=1", "tri.enabled=false", "lda.iterations=3", "sat.iterations=3"]


@pytest.fixture
def both(cli, cluster, monkeypatch):
    """Run a command here and on the cluster, in twin corpora. A worker dies at batch `kill_at`."""
    send, sent, doomed = dispatch._Dispatcher.send, [], set()

    def watched(self, batch):
        send(self, batch)
        sent.append(self.sent[-1].worker)
        if len(sent) in doomed:
            cluster.kill(sent[-1])

    monkeypatch.setattr(dispatch._Dispatcher, "send", watched)

    def run(roots, *command, kill_at=None):
        sent.clear(), doomed.clear(), doomed.add(kill_at)
        places = (["--jobs", "1"], ["--scheduler", cluster.address])
        results = [
            cli("-C", root, *command, *place, "--json") for root, place in zip(roots, places, strict=True)
        ]
        assert [result.code for result in results] == [0, 0], results
        assert len(sent) > (kill_at or 0)
        return [json.loads(result.out) for result in results]

    return run


def twins(root):
    return root, shutil.copytree(root, root.with_name("twin"))


def models(root):
    return [path.read_bytes() for path in sorted((root / "models").iterdir())]


def tiers(root):
    with Corpus(root) as store:
        return [current_annotation(store, recording).tiers for recording in select_recordings(store)]


def test_training_aligning_and_decoding_while_a_worker_dies(both, cluster, synthetic, tmp_path):
    init(tmp_path / "corpus", language="ne", lexicon=synthetic / "lexicon.tsv")
    add(
        tmp_path / "corpus",
        *sorted((synthetic / "audio").iterdir())[::3],
        transcripts=synthetic / "transcripts.tsv",
    )
    here, there = roots = twins(tmp_path / "corpus")

    both(roots, "align")
    assert all(tiers(here)) and tiers(here) == tiers(there)

    settings = [word for setting in [*QUICK, "test.enabled=false"] for word in ("--set", setting)]
    both(roots, "run", "recognizer", *settings, kill_at=20)
    assert len(cluster.workers) == 1
    assert len(models(here)) == 2 and models(here) == models(there)

    ours, theirs = both(roots, "transcribe", "--split", "test")
    assert all(draft["text"] for draft in ours["drafts"]) and ours == theirs


@pytest.mark.parametrize("language", ["und", "ne"], ids=["head", "hybrid"])
def test_training_on_the_encoder(both, encoder, synthetic, tmp_path, language):
    init(tmp_path / "corpus", language=language)
    files = sorted((synthetic / "audio").iterdir())[::6]
    add(tmp_path / "corpus", *files, transcripts=synthetic / "transcripts.tsv")
    here, there = roots = twins(tmp_path / "corpus")
    settings = ["head.epochs=2", "head.heard_minutes=1", "test.enabled=false"]
    reports = both(roots, "run", "recognizer", *(word for one in settings for word in ("--set", one)))
    assert all("head" in [stage["name"] for stage in report["stages"]] for report in reports)
    assert len(models(here)) == 1 and models(here) == models(there)


def test_isolated_words(both, tmp_path):
    here, there = roots = twins(word_corpus(tmp_path))
    reports = both(roots, "run", "isolated-words", "--set", "iterations=2")
    ours, theirs = (report["stages"][-1]["outcome"] for report in reports)
    assert ours["values"]["accuracy"] == 100 and ours == theirs
    assert models(here)[0] == models(there)[0]


def test_a_worker_that_cannot_see_the_corpus_stops_the_command_at_once(cli, cluster, tmp_path):
    root = small_corpus(tmp_path)
    (blind,) = cluster.add_workers(1, hidden=root)
    results = [
        cli("-C", root, *command, "--scheduler", cluster.address)
        for command in (["align"], ["run", "aligner"])
    ]
    cluster.kill(blind)
    for result in results:
        assert result.code == 1 and f"{blind} cannot reach {root}" in result.err
    assert not models(root)
