import shutil

import numpy as np
import pytest
import soundfile

from corpuskit.acoustic.alignment.learning import Check
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.learning import aligner, learn
from corpuskit.workflows.learning.segmenters import SegmenterLearning
from tests.support.aligned import said, synthetic_corpus
from tests.support.corpora import tier
from tests.support.praat_user import User

NAME = "female1-01"
TURNS = (("Sita", "female1-02"), ("Ram", "male1-03"), ("Sita", "female1-04"))


@pytest.fixture
def user(synthetic, tmp_path_factory, tmp_path, monkeypatch):
    """With an exported TextGrid. `learn` learns only pronunciations here, which is quick."""
    monkeypatch.setattr(learn, "learn_segmenters", lambda *_, **__: SegmenterLearning())
    monkeypatch.setattr(aligner, "cross_check", lambda *_: Check(np.zeros(0), np.zeros(0)))
    trained = synthetic_corpus(synthetic, tmp_path_factory.getbasetemp() / "aligned-synthetic")
    with Corpus(shutil.copytree(trained, tmp_path / "corpus")) as store:
        user = User(store, synthetic / "audio" / f"{NAME}.wav", NAME)
        user.give(user.text)
        user.export()
        yield user
        user.store.close()


@pytest.fixture
def talk(user, synthetic, tmp_path):
    """Makes an aligned conversation. Where they `overlap`, each speaker has tiers of their own."""

    def make(*, turns=3, overlap=False):
        sound, units = np.zeros(0), {}
        for speaker, name in TURNS[:turns]:
            samples, rate, text = said(synthetic, name)
            first = max(0, len(sound) - overlap * int(0.9 * rate))
            sound = np.pad(sound, (0, first + len(samples) - len(sound)))
            sound[first:] += samples / 2
            units.setdefault(speaker, []).append((first / rate, len(sound) / rate, text))
        soundfile.write(tmp_path / "talk.wav", sound, rate)
        talker = User(user.store, tmp_path / "talk.wav", "talk")
        talker.give(tiers=[tier(speaker, *own, end=len(sound) / rate) for speaker, own in units.items()])
        talker.align()
        talker.export()
        assert (talker.tiers.get("Ram - words") is not None) == overlap
        return talker

    return make
