from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import TIER_ORDER, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import UsageError
from corpuskit.segment import pipeline
from corpuskit.segment.nesting import nest
from corpuskit.segment.pipeline import find_tier, find_tiers, plan
from corpuskit.segment.registry import get_method, method_names
from corpuskit.segment.stretches import cut_at_pauses, stream_stretches

RATE = 16000


@pytest.fixture(scope="module")
def sentence(synthetic):
    edges = read_textgrid(synthetic / "reference" / "female1-02.TextGrid")["words"].edges
    return read_audio(synthetic / "audio" / "female1-02.wav").samples, edges[0], edges[-1]


def all_tiers(samples, rate=RATE):
    return find_tiers([Audio(np.asarray(samples, np.float32), rate)], plan())


def assert_nested(tiers):
    assert [tier.name for tier in tiers] == list(TIER_ORDER)
    for outer, inner in pairwise(tiers):
        assert inner.is_tiled and inner.end == outer.end
        assert set(outer.edges) <= set(inner.edges)
        assert all(any(o.start <= u.start and u.end <= o.end for o in outer.units) for u in inner.units)
        assert [unit.label for unit in inner.units] == [str(i + 1) for i in range(len(inner.units))]


@pytest.mark.parametrize(
    "spoil",
    [lambda x: x, lambda x: x + 0.4, lambda x: np.clip(8 * x, -1, 1), lambda x: x / 300],
    ids=["plain", "offset", "clipped", "faint"],
)
def test_the_defaults_find_the_sentence(sentence, spoil):
    samples, start_s, end_s = sentence
    speech, words, syllables, phones = tiers = all_tiers(spoil(samples))
    assert_nested(tiers)
    assert speech.edges == pytest.approx([start_s, end_s], abs=0.1)
    assert 2 <= len(words.units) < len(syllables.units) < len(phones.units) <= 35


def test_speech_from_the_first_sample_to_the_last(sentence):
    samples, start_s, end_s = sentence
    speech = all_tiers(samples[round((start_s + 0.05) * RATE) : round((end_s - 0.15) * RATE)])[0]
    assert speech.edges == pytest.approx([0, speech.end], abs=0.03)


@pytest.mark.parametrize("count", [0, 1, 160, 3 * RATE])
@pytest.mark.parametrize("kind", ["silence", "offset", "hiss"])
def test_nothing_is_found_in_nothing(count, kind):
    samples = np.random.default_rng(0).normal(0.3 * (kind == "offset"), 0.01 * (kind == "hiss"), count)
    with np.errstate(invalid="raise", divide="raise"):
        tiers = all_tiers(samples)
    assert [(tier.units, tier.end) for tier in tiers] == [([], count / RATE)] * 4


@pytest.mark.parametrize("name", method_names())
def test_every_method_works_across_stretches(name, sentence, monkeypatch):
    monkeypatch.setattr(pipeline, "STRETCH_S", 3.5)
    samples = sentence[0]
    tier = find_tier(Audio(np.tile(samples, 3), RATE), get_method(name).tiers[-1], name)
    assert tier.is_tiled and tier.end == pytest.approx(3 * len(samples) / RATE)
    assert {int(unit.middle * RATE / len(samples)) for unit in tier.units} == {0, 1, 2}


def test_speech_that_goes_on_across_a_cut_is_one_unit(sentence, monkeypatch):
    monkeypatch.setattr(pipeline, "STRETCH_S", 3.0)
    samples, start_s, end_s = sentence
    steps = plan(changes={"speech.pad_s": 0.2})
    unbroken = np.tile(samples[round(start_s * RATE) : round((end_s - 0.1) * RATE)], 4)
    tiers = find_tiers([Audio(unbroken, RATE)], steps)
    assert_nested(tiers)
    assert len(tiers[0].units) == 1


def test_settings_go_to_the_methods_that_have_them():
    steps = plan(changes={"phones.threshold": "0.2", "threshold": "0.4", "pad_s": "0.1"})
    assert [step.settings.threshold for step in steps] == [0.4, 0.4, 0.4, 0.2]
    assert steps[0].settings.pad_s == 0.1
    steps = plan(["syllables", "words"], ["group-delay"], "published")
    assert [(s.method.name, s.wanted) for s in steps] == [
        ("silero", False),
        ("detector", True),
        ("group-delay", True),
    ]
    assert steps[2].settings == get_method("group-delay").presets["published"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["phone"],), "Did you mean 'phones'"),
        ((["phones"], ["divergance"]), "Did you mean 'divergence'"),
        ((["phones"], ["entropy"]), "finds speech and words"),
        ((["phones"], [], "published"), "no preset 'published'"),
        ((["phones"], [], None, {"treshold": 1}), "Did you mean 'threshold'"),
        ((["phones"], [], None, {"threshold": 7}), "between 0 and 1"),
    ],
)
def test_a_plan_that_makes_no_sense_says_why(arguments, message):
    with pytest.raises(UsageError, match=message):
        plan(*arguments)


tiers = st.lists(st.tuples(st.integers(1, 80), st.booleans()), max_size=12).map(
    lambda parts: Tier.from_spans(
        "",
        [
            (e / 200 - n / 200, e / 200)
            for (n, on), e in zip(parts, np.cumsum([n for n, _ in parts]), strict=True)
            if on
        ],
        end=5.0,
    )
)


@given(tiers, tiers)
def test_nested_units_lie_in_one_parent_and_leave_none_empty(inner, outer):
    nested = nest(inner, outer)
    parents = [[p for p in outer.units if p.start <= u.start and u.end <= p.end] for u in nested.units]
    assert nested.is_tiled and all(len(found) == 1 for found in parents)
    assert {found[0] for found in parents} == set(outer.units)


@given(st.integers(0, 9000), st.integers(1, 4000), st.floats(0.1, 3), st.sampled_from([1000, 2205]))
def test_stretches_tile_the_audio_however_it_arrives(count, block, max_s, rate):
    samples = np.random.default_rng(count).normal(size=count).astype(np.float32)
    spans = cut_at_pauses(Audio(samples, rate), max_s)
    streamed = list(
        stream_stretches((Audio(samples[i : i + block], rate) for i in range(0, count, block)), max_s)
    )
    assert [start for start, _ in streamed] == [start for start, _ in spans]
    assert all(0 < end - start <= max_s + 1e-9 for start, end in spans)
    assert np.array_equal(np.concatenate([samples[:0], *(audio.samples for _, audio in streamed)]), samples)


def test_cuts_fall_between_sentences(sentence):
    samples, start_s, end_s = sentence
    length_s = len(samples) / RATE
    cuts = [start for start, _ in cut_at_pauses(Audio(np.tile(samples, 9), RATE), 2.5 * length_s)[1:]]
    assert len(cuts) >= 3 and not any(start_s < cut % length_s < end_s for cut in cuts)
