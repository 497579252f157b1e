"""Words and syllables over corrected phones that are not those of the words' pronunciations."""

import shutil
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from corpuskit.annotation import Annotation, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.textgrid import write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import save_model
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.models import newest_aligner
from corpuskit.workflows.corrections.importing import import_corrections
from tests.support.aligned import synthetic_corpus
from tests.support.corpora import current

NAMES = [f"{voice}-{number:02d}" for voice in ("female1", "male1") for number in range(1, 13)]


def with_a_gap(one, other):
    return [one._replace(end=one.middle), other]


def with_one_more(one, other):
    return [one._replace(end=one.middle), one._replace(start=one.middle, label="h"), other]


def merged(one, other):
    return [one._replace(end=other.end)]


@pytest.mark.parametrize("edit", [with_a_gap, with_one_more, merged])
def test_each_word_stays_one_word_and_the_tiers_nest(edit, synthetic, tmp_path, tmp_path_factory):
    trained = synthetic_corpus(synthetic, tmp_path_factory.getbasetemp() / "aligned-synthetic")
    corpus, random = shutil.copytree(trained, tmp_path / "corpus"), np.random.default_rng(0)
    before, corrected = {name: current(corpus, name) for name in NAMES}, {}
    for name, tiers in before.items():
        units, ends = list(tiers["phones"].units), {word.end for word in tiers["words"].units}
        at = random.choice([at for at, phone in enumerate(units) if phone.end not in ends])
        units[at : at + 2] = edit(*units[at : at + 2])
        corrected[name] = tier = Tier.from_units("phones", units, end=tiers["phones"].end)
        write_textgrid(tmp_path / "corrected" / f"{name}.TextGrid", Annotation((tier,), tier.end))
    assert not import_corrections(corpus, tmp_path / "corrected", verified=True).problems
    with Corpus(corpus) as store:
        model, ids = newest_aligner(store), [one.id for one in select_recordings(store)]
    for taught in (None, [], ids):
        if taught is not None:  # a new model, whose tiers keep to the corrections that it has learned from
            with Corpus(corpus) as store:
                copy = partial(shutil.copy, model.path)
                save_model(store, copy, kind=model.kind, name="new", info=model.info, learned_from=taught)
        assert not align(corpus, jobs=1).problems
        for name in NAMES:
            after = current(corpus, name)
            assert after["phones"].edges == pytest.approx(corrected[name].edges)
            assert [u.label for u in after["words"].units] == [u.label for u in before[name]["words"].units]
            assert nesting_faults(after.tiers) == [], name
            for phone in after["phones"].units:
                assert any(one.start < phone.middle < one.end for one in after["syllables"].units), name


@pytest.mark.parametrize("side", ["start", "end"])
def test_a_word_gives_up_a_pause_that_is_opened_at_its_edge(side, synthetic, tmp_path, tmp_path_factory):
    trained = synthetic_corpus(synthetic, tmp_path_factory.getbasetemp() / "aligned-synthetic")
    corpus = shutil.copytree(trained, tmp_path / "corpus")
    words, phones = (current(corpus, "male1-01")[name] for name in ("words", "phones"))
    joint = next(one.end for one, other in pairwise(words.units) if one.end == other.start)
    [cut] = [phone for phone in phones.units if getattr(phone, side) == joint]
    units = [cut._replace(**{side: cut.middle}) if phone == cut else phone for phone in phones.units]
    tier = Tier.from_units("phones", units, end=phones.end)
    write_textgrid(tmp_path / "male1-01.TextGrid", Annotation((tier,), tier.end))
    import_corrections(corpus, tmp_path / "male1-01.TextGrid")
    assert align(corpus, jobs=1).refitted == 1
    for name in ("words", "syllables"):
        edges = [getattr(unit, side) for unit in current(corpus, "male1-01")[name].units]
        assert pytest.approx(cut.middle) in edges and joint not in edges
    assert align(corpus, jobs=1).refitted == 0
