"""Whether a new aligner uses the encoder."""

import numpy as np
import pytest

import corpuskit
from corpuskit.acoustic.alignment.self_training import PIPELINE
from corpuskit.audio.decode import write_audio
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.aligning.encoders import AUTO, decide
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_long_recording_is_judged_by_its_noise_and_not_by_its_fluency(data, encoder, tmp_path, noise):
    files = sorted((data / "nepali-read" / "audio").iterdir())[::40]
    samples = np.concatenate([corpuskit.read_audio(path, rate=16000).samples for path in files])
    samples += np.random.default_rng(0).normal(0, noise, len(samples)).astype(np.float32)
    write_audio(tmp_path / "long.wav", corpuskit.Audio(samples, 16000))
    corpuskit.init(tmp_path / "corpus", language="ne")
    corpuskit.add(tmp_path / "corpus", tmp_path / "long.wav", jobs=1)
    with Corpus(tmp_path / "corpus") as store:
        features, [one] = Features(store, PIPELINE.mfcc, False, Workers(1)), select_recordings(store)
        spoken = features.of([(one, Utterance(0.0, one.duration_s, "घर"))], Report())
        assert (decide(AUTO, spoken, features, Report()).encoder is not None) == bool(noise)
