"""Teaching a hybrid: the ready Nepali recogniser, and those that are trained from nothing."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import corpuskit
from corpuskit.acoustic.model import AcousticModel
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.text.language import load_language
from corpuskit.workflows.recognition import adapting
from corpuskit.workflows.recognition.clips import in_letters
from corpuskit.workflows.recognition.hybrid import GENTLY, HybridTrainer
from corpuskit.workflows.recognition.learning import learn_recognizer
from corpuskit.workflows.recognition.ready import find_ready
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.workers import corpus_workers
from tests.workflows.recognition.test_recognition import corpus_of, rows_of

FROM_NOTHING = """
[stages.speech]
kind = "training-speech"
held_out_minutes = 0
[stages.mono]
kind = "monophones"
[stages.hybrid]
heard_minutes = 3
dimensions = 48
width = 96
[stages.store]
kind = "store-recognizer"
[stages.test]
kind = "error-rates"
at_most_minutes = 0.5
"""


@pytest.fixture(scope="module")
def ready(encoder):
    return AcousticModel.load(find_ready(load_language("ne")).path)


@pytest.fixture(scope="module")
def from_nothing(tmp_path_factory, synthetic, encoder):
    folder = tmp_path_factory.mktemp("hybrid")
    (folder / "own.toml").write_text(FROM_NOTHING, encoding="utf-8")
    root = corpus_of(folder, synthetic, rows_of(synthetic)[::2], "und")
    return root, corpuskit.run_recipe(root, folder / "own.toml", jobs=1)


def weights_of(path):
    return AcousticModel.load(path).head.network.mlp.weights[0]


def test_a_hybrid_is_trained_from_a_flat_start_and_can_align(from_nothing, tmp_path):
    root, report = from_nothing
    assert not report.problems and report.stages[-1].outcome.values["wer"] < 10
    assert not corpuskit.align(shutil.copytree(root, tmp_path / "c"), model="own", split="test").problems


def test_one_that_keeps_no_record_of_its_training_is_adapted_and_learns(from_nothing, synthetic, tmp_path):
    """Such are the hybrids that 0.2.0 stored."""
    stored = AcousticModel.load(from_nothing[1].stages[-2].outcome.files["model"])
    replace(stored, info={"role": "recognizer", "language": "und", "decoder": {}}).save(tmp_path / "old.npz")
    root = corpus_of(tmp_path, synthetic, rows_of(synthetic)[1::6], "und")
    corpuskit.import_model(root, tmp_path / "old.npz")
    learned = learn_recognizer(shutil.copytree(root, tmp_path / "twin"), jobs=1)
    assert learned.new_s > 10 and learned.kept == (learned.cer_after <= learned.cer_before)
    adapted = corpuskit.adapt_model(root, jobs=1)
    assert adapted.name == "old-adapted" == corpuskit.load_recognizer(root).model
    assert (weights_of(adapted.path) != weights_of(tmp_path / "old.npz")).any()


def test_adapting_that_does_harm_leaves_the_recogniser_as_it_was(ready, synthetic, tmp_path, monkeypatch):
    monkeypatch.setattr(adapting, "GENTLY", replace(GENTLY, learning_rate=1.0, heard_minutes=0))
    adapted = corpuskit.adapt_model(corpus_of(tmp_path, synthetic, rows_of(synthetic)[::4]), model="ready")
    assert any("made it worse" in warning.message for warning in adapted.warnings)
    assert (weights_of(adapted.path) == ready.head.network.mlp.weights[0]).all()


def test_a_long_line_is_cut_between_its_words(ready, synthetic, tmp_path):
    rows = rows_of(synthetic)[:12]
    sounds = [read_audio(synthetic / row["file"], rate=16000) for row in rows]
    write_audio(tmp_path / "long.wav", Audio(np.concatenate([one.samples for one in sounds]), 16000))
    (tmp_path / "long.txt").write_text(" ".join(row["text"] for row in rows), encoding="utf-8")
    corpuskit.init(tmp_path / "corpus", language="ne")
    corpuskit.add(tmp_path / "corpus", tmp_path / "long.wav")
    with Corpus(tmp_path / "corpus") as store:
        (one,) = select_recordings(store)
        lines = in_letters([(one, one.utterances[0])], corpus_pronouncer(store))
        trainer = HybridTrainer(store, ready, GENTLY, Report(), corpus_workers(store, 1, None))
        clips = trainer.fitting(trainer.clips(lines))
    assert len(clips) > 2 and max(clip.duration_s for clip in clips) <= 10.01
    assert " ".join(clip.utterance.text for clip in clips) == lines[0][1].text
