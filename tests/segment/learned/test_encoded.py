"""Words and syllables with the encoder, without it, and when it comes or goes."""

import numpy as np
import pytest

from benchmarks.mixtures import recordings, reference
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.metrics.boundaries import BoundaryCounts
from corpuskit.segment.learned import detector, encoded, silero
from corpuskit.segment.learned.examples import Example
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.learned.training import Learner, LearningSettings
from corpuskit.segment.pipeline import find_tiers, plan
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.segmenting.segment import segment_recordings


def words(audio, learned=None, **changes):
    return find_tiers([audio], plan(["words"], changes=changes, learned=learned))[0].edges


@pytest.mark.parametrize("samples", [0, 1, 200, 700, 16000])
def test_scraps_and_silence_have_no_units(encoder, samples):
    assert not any(tier.units for tier in find_tiers([Audio(np.zeros(samples, np.float32), 16000)], plan()))


def test_a_missing_encoder_is_reported_and_its_arrival_redoes_the_work(
    encoder, synthetic, tmp_path, monkeypatch
):
    init(tmp_path, language="und")
    add(tmp_path, next(synthetic.rglob("male1-02.wav")), link=True, jobs=1)
    with monkeypatch.context() as patch:
        patch.setattr("corpuskit.nn.encoder.locations.installed", lambda: iter(()))
        without = segment_recordings(tmp_path, tiers="words", jobs=1)
        assert without.units["words"] and [notice.subject for notice in without.warnings] == ["encoder"]
        assert not segment_recordings(tmp_path, tiers="phones", jobs=1).warnings
    again = segment_recordings(tmp_path, tiers="words", jobs=1)
    assert again.segmented == 1 and not again.warnings


def test_words_learned_without_the_encoder_stay_as_learned(encoder, data):
    audio = read_audio(recordings("english-gold", "train")[0])
    learned = Learned().with_network("words", detector.shipped_network())
    assert words(audio, learned) == words(audio, learned, encoder=False)
    assert words(audio) != words(audio, encoder=False)


def test_learning_takes_up_the_corrector_s_idea_of_a_word(encoder, data, tmp_path, monkeypatch):
    """The German syllables stand in as words, which the shipped network does not take them for."""

    def f1(pairs, tolerance_s):
        return sum((BoundaryCounts.of(a.edges, b.edges, tolerance_s) for a, b in pairs), BoundaryCounts()).f1

    examples = [
        Example(read_audio(path, rate=16000), {"words": reference(path)["syllables"].renamed("words")})
        for path in recordings("german-gold", "train")[::14]
    ]
    learner = Learner(
        examples[4:], examples[:4], Learned(), f1, LearningSettings(epochs=4.5, speech_s=5, tuning_s=10)
    )
    learner.refit_defaults()
    lesson = learner.results[-1]
    assert lesson.tier == "words" and lesson.kept and lesson.after > lesson.before + 5

    learner.learned.save(tmp_path / "learned.npz")
    learned, audio = Learned.load(tmp_path / "learned.npz"), examples[0].audio
    assert encoded.key_of("words") in learned.networks
    by_spectra = words(audio, learned, encoder=False)
    assert words(audio, learned) != by_spectra
    monkeypatch.setenv("CORPUSKIT_ENCODER", "none")
    assert words(audio, learned) == by_spectra != []


def test_the_same_speech_is_found_without_onnxruntime(synthetic, monkeypatch):
    path = synthetic / "audio" / "male1-01.wav"
    usual = silero.find_speech(read_audio(path, rate=16000))
    monkeypatch.setattr("corpuskit.nn.runtime.IS_INSTALLED", False)
    monkeypatch.setattr("corpuskit.segment.learned.silero_network._network", None)
    assert usual.units
    assert silero.find_speech(read_audio(path, rate=16000)).edges == pytest.approx(usual.edges, abs=0.021)
