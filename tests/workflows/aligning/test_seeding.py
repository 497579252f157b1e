"""The starter model gives a larger training its first boundaries, unless it misreads the symbols."""

from dataclasses import replace

import numpy as np
import pytest

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.learning import refit
from corpuskit.acoustic.alignment.self_training import PIPELINE, AlignerSettings, adapt_aligner, train_aligner
from corpuskit.acoustic.hmm.training import Stage
from corpuskit.acoustic.model import SPECIAL_PHONES, AcousticModel
from corpuskit.acoustic.networks import Teacher
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.workflows.aligning.models import _covering, usable_speech
from corpuskit.workflows.features import Features
from tests.support.aligned import corpus_of

QUICK = AlignerSettings(mixtures=Stage(0), boundary_rounds=0)


@pytest.fixture(scope="module")
def english(data, tmp_path_factory):
    with Corpus(corpus_of(data / "english-gold", tmp_path_factory.mktemp("seeding") / "corpus")) as store:
        features = Features(store, PIPELINE.mfcc, False, Workers(1))
        speech = [
            one.speech for one in usable_speech(features, list(select_recordings(store, Selection("train"))))
        ]
        yield (
            speech,
            _covering(features, speech, 0).model_for(speech),
            train_aligner(speech, QUICK, Workers(1)),
        )


@pytest.mark.parametrize("misread", [False, True])
def test_only_a_guide_that_reads_the_symbols_rightly_is_followed(english, misread):
    speech, guide, unguided = english
    if misread:
        guide = replace(guide, phones=(*SPECIAL_PHONES, *guide.phones[: len(SPECIAL_PHONES) - 1 : -1]))
    model = train_aligner(speech, QUICK, Workers(1), guide)
    assert np.array_equal(model.gmms.means, unguided.gmms.means) == misread


def test_a_boundary_model_is_borrowed_until_it_learns_from_the_corpus(english, tmp_path):
    speech, guide, _ = english
    adapt_aligner(guide, speech[:3], workers=Workers(1)).save(tmp_path / "adapted.npz")
    model = AcousticModel.load(tmp_path / "adapted.npz")
    assert model.boundaries.teacher == Teacher.OTHER_RECORDINGS
    found = Aligner(model).align(speech[0].words, cepstra := speech[0].load())
    corrected = Labelled(cepstra, found.units, found.edges, np.ones(len(found.edges), bool))
    assert refit(model, [corrected], workers=Workers(1)).boundaries.teacher == Teacher.CORRECTIONS
