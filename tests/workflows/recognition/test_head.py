"""The recogniser on the encoder, as a user trains it, on the demo's synthetic speech."""

import shutil

import numpy as np
import pytest
from safetensors.numpy import save_file

from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder import locations
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import get_model
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.recipes.recipe import load_recipe
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.recognition.provenance import trained_on
from corpuskit.workflows.report import Report
from tests.support.whisper import random_whisper
from tests.workflows.recognition.test_recognition import Pickling, corpus_of, rows_of

QUICK = {"head.heard_minutes": 2, "head.epochs": 6, "head.batch_s": 40}


@pytest.fixture(scope="module")
def trained(tmp_path_factory, synthetic, encoder):
    root = corpus_of(tmp_path_factory.mktemp("head"), synthetic, rows_of(synthetic), "und")
    return root, run_recipe(root, "recognizer", settings=QUICK, workers=Workers(2))


@pytest.fixture
def corpus(trained, tmp_path):
    return shutil.copytree(trained[0], tmp_path / "corpus")


def stages(report):
    return {stage.name: stage for stage in report.stages}


def test_the_recipe_hears_the_encoder_and_recognises_new_voices(trained, corpus, encoder):
    done = stages(trained[1])
    assert not trained[1].problems and not {"mono", "lda", "tune", "sat", "network"} & set(done)
    assert done["test"].outcome.values["wer"] < 10
    model = CtcModel.load(done["store"].outcome.files["model"])
    assert model.encoding.fingerprint == encoder.fingerprint
    assert all(stage.skipped for stage in run_recipe(corpus, "recognizer", settings=QUICK).stages)


def test_it_does_not_depend_on_where_the_tasks_run_or_on_the_cache(trained, corpus):
    for index, path in enumerate(sorted((corpus / "cache" / "features").rglob("*.u8"))[:6]):
        path.write_bytes(path.read_bytes()[: 100 * index])
    shutil.rmtree(corpus / "recipes" / "recognizer" / "head")
    again = run_recipe(corpus, "recognizer", settings=QUICK, workers=Pickling(1))
    ours, theirs = (stages(report)["head"] for report in (trained[1], again))
    assert not theirs.skipped
    assert ours.outcome.files["acoustic"].read_bytes() == theirs.outcome.files["acoustic"].read_bytes()


def test_it_is_no_aligner_and_says_so(corpus, cli):
    result = cli("-C", corpus, "align", "--model", "recognizer", "--speaker", "female2")
    assert result.code != 0 and "cannot align" in result.err


def test_it_says_what_it_was_trained_on_in_any_corpus(corpus, cli, synthetic, tmp_path):
    assert cli("-C", corpus, "model", "export", tmp_path / "mine.npz").code == 0
    (tmp_path / "other").mkdir()
    other = corpus_of(tmp_path / "other", synthetic, rows_of(synthetic)[::3], "und")
    assert cli("-C", other, "model", "import", tmp_path / "mine.npz").code == 0
    with Corpus(other) as store:
        seen = trained_on(store, get_model(store, "mine"))
        found = {(one.split, seen.includes(one, one.utterances[0])) for one in select_recordings(store)}
    assert found == {("train", True), ("test", False)}


def test_another_encoder_starts_from_nothing(corpus, tmp_path):
    save_file(random_whisper(), tmp_path / "model.safetensors")
    changes = {"encoder": str(tmp_path), "head.epochs": 0.3, "heard_minutes": 0, "speech.minutes": 0.4}
    report = run_recipe(corpus, "recognizer", settings=changes | {"test.at_most_minutes": 0.1})
    assert not report.problems and "Started from nothing" in stages(report)["head"].outcome.summary
    assert stages(report)["test"].outcome.values["cer"] > 0


def test_absent_weights_are_refused_with_the_way_to_get_them(corpus, cli, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    result = cli("-C", corpus, "transcribe")
    assert result.code == 1 and "model download whisper-base" in result.err


@pytest.mark.parametrize("name", ["matrix", "mean", "network.values1", "network.values3"])
def test_a_damaged_head_is_refused(trained, corpus, cli, tmp_path, name):
    kind, version, info, arrays = load_arrays(stages(trained[1])["store"].outcome.files["model"])
    arrays[name] = arrays[name][..., :-1]
    save_arrays(tmp_path / "bad.npz", arrays, kind=kind, version=version, info=info)
    assert "damaged" in cli("-C", corpus, "model", "import", tmp_path / "bad.npz").err


def chosen(changes):
    report = Report()
    names = {stage.name for stage in load_recipe("recognizer", changes).to_run(report)}
    assert ("head" in names) != ("sat" in names)
    return "head" in names, [str(warning) for warning in report.warnings]


def test_without_the_weights_the_recipe_runs_on_cepstra_and_says_so_once(monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    has_head, (line,) = chosen({})
    assert not has_head and "model download whisper-base" in line and "\n" not in line
    assert chosen({"encoder": "none"}) == (False, [])


def test_a_key_of_a_replaced_stage_still_does_what_it_did(tmp_path):
    save_file(random_whisper(), tmp_path / "model.safetensors")
    own = {"encoder": str(tmp_path)}
    assert chosen(own | {"speech.minutes": 5}) == (True, [])
    for changes in (
        {"sat.iterations": 3},
        {"iterations": 3},
        {"distortion": 0.1},
        {"network.enabled": False},
    ):
        has_head, (line,) = chosen(changes)
        assert not has_head and "is not run" in line
    has_head, (line,) = chosen(own | {"sat.iterations": 3})
    assert has_head and "do nothing" in line


def test_the_cepstral_recipe_is_the_same_stages_without_the_head():
    ours, theirs = (load_recipe(name).stages for name in ("recognizer", "recognizer-mfcc"))
    assert tuple(stage for stage in ours if stage.name != "head") == theirs


@pytest.mark.parametrize("seed", range(12))
def test_an_augmentation_says_where_it_moved_the_speech(seed):
    times = np.arange(32000) / 16000
    tone = np.sin(2 * np.pi * 220 * times) + np.sin(2 * np.pi * 880 * times)
    augmentation = Augmentation.drawn(seed, voices=0.3)
    heard = augmentation.apply(Audio((0.3 * tone * (times > 1.5)).astype(np.float32), 16000))
    assert heard.duration_s == pytest.approx(
        augmentation.margin_s + 2 / augmentation.speed + augmentation.end_margin_s, abs=0.01
    )
    energy = np.cumsum(heard.samples.astype(float) ** 2)
    begins_s, ends_s = (
        augmentation.margin_s + 1.5 / augmentation.speed,
        augmentation.margin_s + 2 / augmentation.speed,
    )
    inside = energy[min(round(ends_s * 16000), len(energy) - 1)] - energy[round(begins_s * 16000)]
    assert inside > 0.65 * energy[-1]
