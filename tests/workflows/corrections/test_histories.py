"""Random histories of two people in two copies. CORPUSKIT_HISTORIES=FIRST:LAST plays other seeds."""

import copy
import os
import random
import shutil
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile

import corpuskit
from benchmarks.browser import serving_here
from corpuskit.acoustic.alignment.learning import Check
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.aligning import batch
from corpuskit.workflows.learning import aligner, learn
from corpuskit.workflows.learning.segmenters import SegmenterLearning
from tests.support.aligned import said
from tests.support.team import NAME, Copy, Team, write_source

STEPS = 20
SEEDS = range(*map(int, os.environ.get("CORPUSKIT_HISTORIES", "0:24").split(":")))


@pytest.fixture(scope="module")
def beginning(synthetic, tmp_path_factory):
    """An aligned conversation of synthetic speech, in which no word is said twice."""
    folder = tmp_path_factory.mktemp("team")
    sound, turns = [], []
    for speaker, name in (("Sita", "female1-01"), ("Ram", "male1-02")):
        samples, rate, text = said(synthetic, name)
        start = sum(map(len, sound)) / rate
        sound.append(samples)
        turns.append((speaker, start, start + len(samples) / rate, text.split()))
    (folder / "source").mkdir()
    soundfile.write(folder / "source" / f"{NAME}.wav", np.concatenate(sound), rate)
    corpuskit.init(folder / "corpus", language="ne")
    corpuskit.add(folder / "corpus", write_source(folder / "source", turns), jobs=1)
    corpuskit.align(folder / "corpus", encoder="none", jobs=1)
    return folder, turns


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_lost_or_invented_in_any_history(beginning, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(learn, "learn_segmenters", lambda *_, **__: SegmenterLearning())
    monkeypatch.setattr(aligner, "cross_check", lambda *_: Check(np.zeros(0), np.zeros(0)))
    if seed % 2:  # as a long recording, in which only the changed words are aligned again
        monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
        monkeypatch.setattr(batch, "_MOST_PATCHED", 1.0)
    folder, turns = beginning
    shutil.copytree(folder / "source", tmp_path / "source")
    with ExitStack() as stack:
        copies = []
        for person in ("Asha", "Bikas"):
            root = shutil.copytree(folder / "corpus", tmp_path / person)
            corpuskit.set_author(root, person)
            page = stack.enter_context(serving_here(root))
            copies.append(Copy(person, stack.enter_context(Corpus(root)), page, copy.deepcopy(turns)))
        team = Team(copies, random.Random(seed), tmp_path)
        try:
            for _ in range(STEPS):
                team.step()
            team.verify_order()
        except Exception as error:
            error.add_note("\n".join(team.story))
            raise
    shutil.rmtree(tmp_path)
