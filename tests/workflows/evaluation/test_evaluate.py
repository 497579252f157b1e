import json

import numpy as np
import pytest

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import save_model
from corpuskit.store.recordings import select_recordings
from corpuskit.store.runs import open_run, save_result
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.evaluation.evaluate import evaluate
from corpuskit.workflows.exporting.export import export
from tests.support.corpora import in_praat, move, proposal, propose, recording, small_corpus


@pytest.fixture
def root(tmp_path):
    """In recording a, one of seven phone boundaries was moved by 30 ms; in b, by 15 ms."""
    root = small_corpus(tmp_path)
    propose(root)
    export(root)
    move(2, 0.4, 0.43)(root / "textgrids" / "a.TextGrid")
    move(2, 1.3, 1.315)(root / "textgrids" / "b.TextGrid")
    import_corrections(root)
    return root


def test_scores_by_tier_and_speaker(root, cli):
    report = json.loads(cli("-C", root, "evaluate", "--json").out)
    [score] = report["scores"]
    assert (score["tier"], score["boundaries"]) == ("phones", 14)
    shares = [score[key] for key in ("within_10ms", "within_20ms", "within_50ms", "f1", "unmoved")]
    assert shares == pytest.approx([100 * n / 14 for n in (12, 13, 14, 13, 12)])
    assert score["mean_ms"] == pytest.approx(45 / 14)
    assert {s["speaker"]: round(s["within_20ms"]) for s in report["by_speaker"]} == {
        "speaker-a": 86,
        "speaker-b": 100,
    }
    assert "speaker-b" in cli("-C", root, "evaluate").out


def test_recordings_that_a_model_learned_from_are_left_out(root, cli):
    with Corpus(root) as store:
        model = save_model(
            store, lambda path: path.touch(), kind="x", name="m", learned_from=[recording(root).id]
        )
    propose(root, "taught", proposal(0.001), model=model)
    report = evaluate(root)
    assert [(s.run, s.recordings) for s in report.scores] == [("first", 2), ("taught", 1)]
    assert "taught: left out 1 recording" in cli("-C", root, "evaluate").out


def test_only_checked_stretches_count(root):
    marks = [
        ("Insert interval tier", 3, "checked"),
        ("Insert boundary", 3, 0.9),
        ("Set interval text", 3, 2, "y"),
    ]
    in_praat(root / "textgrids" / "a.TextGrid", *marks)
    import_corrections(root)
    [score] = evaluate(root, recordings=["a"]).scores
    assert (score.boundaries, score.within_10ms, score.precision) == (
        4,
        75,
        100,
    )  # and the one that was placed


def test_numbered_units_are_scored_by_the_nearest_boundary(root):
    found = Tier.from_spans("phones", [(0.2, 0.8), (1.0, 1.3), (1.3, 1.6)], end=2.0)
    propose(root, "blind", [found], kind="segment")
    [score] = evaluate(root, runs=["blind"], recordings=["a"]).scores
    assert (score.within_10ms, score.precision, score.unpaired) == (pytest.approx(500 / 7), 100, 0)


def disturbed(reference, rng):
    times = {time: time + rng.normal(0, 0.015) for time in reference.edges}
    units = [
        Interval(times[u.start], times[u.end], u.label if rng.random() > 0.05 else "?")
        for u in reference.units
    ]
    return Tier.from_units("phones", [u for u in units if rng.random() > 0.03], end=reference.end)


def test_agrees_with_the_reference_scorer(data, score, tmp_path):
    gold, rng = data / "english-gold", np.random.default_rng(0)
    init(tmp_path, language="und")
    add(tmp_path, gold, link=True)
    with Corpus(tmp_path) as store:
        run = open_run(store, kind="segment", method="disturbed")
        for found in select_recordings(store):
            truth = read_textgrid(gold / "reference" / f"{found.name}.TextGrid")["phones"]
            save_result(store, run, found.id, [disturbed(truth, rng)])
    export(tmp_path, split="test", audio=False)
    assert import_corrections(tmp_path, gold / "reference", split="test").problems == []
    [ours] = evaluate(tmp_path).scores
    detection = score("boundaries", gold, tmp_path / "textgrids", "--split", "test")
    theirs = detection | score("alignment", gold, tmp_path / "textgrids", "--split", "test")
    assert 50 < theirs["within_20ms"] < 90
    assert {name: round(getattr(ours, name), 1) for name in theirs} == theirs
