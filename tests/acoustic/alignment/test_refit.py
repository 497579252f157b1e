"""Refitting around pins, a retyped word's phones, and learning a corrector's habits."""

from itertools import pairwise

import numpy as np
import pytest
from corpuskit.acoustic.alignment.habits import Habits, lesson_of
from corpuskit.acoustic.alignment.refit import respelt

from corpuskit.acoustic.alignment.units import NEARBY, Alignment
from corpuskit.annotation import Interval
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.text.words import Pronunciation, Word
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing.correcting import open_tiers, store_edit
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init


@pytest.fixture
def store(tmp_path, synthetic):
    init(tmp_path, language="ne", lexicon=synthetic / "lexicon.tsv")
    add(tmp_path, synthetic, jobs=1)
    align(tmp_path, encoder="none", jobs=1)
    with Corpus(tmp_path) as opened:
        yield opened


def edges(units):
    return sorted({time for unit in units for time in unit[:2]})


def warped(tiers, old, new):
    def at(time):
        return float(np.interp(time, old, new))

    return {
        name: [u._replace(start=at(u.start), end=at(u.end)) for u in units] for name, units in tiers.items()
    }


def test_whatever_is_pinned_stays_and_the_tiers_stay_in_order_and_nested(store, synthetic):
    random, refitting = np.random.default_rng(0), Refitting(store)
    truth = read_textgrid(synthetic / "reference" / "male1-01.TextGrid")
    tiers = {name: truth[name].units for name in ("words", "phones")}
    old = edges(tiers["phones"])
    for trial in range(25):
        new = np.sort(random.uniform(0, truth.end, len(old))).tolist()
        pins = random.choice(new, trial % 8, replace=False).tolist()
        found = refitting.refit(
            "male1-01", warped(tiers, old, new), start_s=0, end_s=truth.end, pins=pins
        ).tiers
        assert [u.label for u in found["phones"]] == [u.label for u in tiers["phones"]]
        assert all(a.start < a.end <= b.start for units in found.values() for a, b in pairwise(units))
        assert {*pins, *edges(found["words"])} <= {*edges(found["phones"])}
        if not pins:
            assert np.median(np.abs(np.subtract(edges(found["phones"]), old))) < 0.015


def test_a_habit_is_learned_from_confirmed_stretches_and_not_from_lone_pins(store):
    """This corrector starts every sentence 50 ms before the aligner does."""
    refitting = Refitting(store)

    def phones(name):
        opened = open_tiers(store, name)
        return opened.version, next(tier.units for tier in opened.tiers if tier.name == "phones")

    def shift():
        refitting.prepare("male1-01")
        units = phones("male1-01")[1]
        found = refitting.refit("male1-01", {"phones": units}, start_s=0, end_s=units[-1].end).tiers["phones"]
        return found[0].start - units[0].start

    for confirms in (False, True):
        for name in ("female1-01", "female2-01"):
            version, (first, *rest) = phones(name)
            units = [first._replace(start=first.start - 0.05 * (not confirms)), *rest]
            span = {"start_s": units[0].start, "end_s": units[-1].end}
            pins, sure = (
                {"phones": edges(units)[: None if confirms else 1]},
                [tuple(span.values())] * confirms,
            )
            store_edit(store, name, {"phones": units}, version=version, pins=pins, confirmed=sure, **span)
        assert shift() < -0.02 if confirms else abs(shift()) < 0.01


INNER = np.array([False, True, False])


def unsure_at(frame):
    chances = np.full((3, len(NEARBY)), 1 / len(NEARBY))
    return Alignment([], np.array([0.0, frame, 60.0]), np.zeros(3), np.zeros(2), chances=chances)


def step_at(frame, random):
    return random.normal(0, 0.3, (60, 13)) + np.where(np.arange(60) < frame, -1, 1)[:, None]


@pytest.mark.parametrize("labels", [["s", "a"], ["f", "i"]], ids=["seen", "of the same classes"])
def test_habits_find_the_place_that_looks_like_the_confirmed_ones(labels):
    random, right = np.random.default_rng(0), np.array([0.0, 30.0, 60.0])
    habits = Habits(
        [
            lesson_of(step_at(30, random), ["s", "a"], unsure_at(30 + off), right, INNER)
            for off in range(-6, 7)
        ]
    )
    for frame in (26, 34):
        assert abs(habits.applied(step_at(frame, random), labels, unsure_at(30), INNER)[1] - frame) < 2
    assert habits.applied(step_at(26, random), labels, unsure_at(30), ~INNER)[1] == 30
    assert Habits().applied(step_at(26, random), labels, unsure_at(30), INNER)[1] == 30


def test_opposite_habits_for_two_kinds_of_boundary_are_kept_apart():
    random, kinds = np.random.default_rng(0), {("s", "a"): 34, ("m", "t"): 26}
    lessons = [
        lesson_of(random.normal(size=(60, 13)), labels, unsure_at(30), np.array([0, right, 60]), INNER)
        for labels, right in list(kinds.items()) * 20
    ]
    for labels, right in kinds.items():
        found = Habits(lessons).applied(random.normal(size=(60, 13)), labels, unsure_at(30), INNER)
        assert abs(found[1] - right) < 2


@pytest.mark.parametrize(
    ("said", "times"),
    [("k a m", [1, 1.1, 1.3, 1.6]), ("k i m", [1, 1.1, 1.3, 1.6]), ("k a . m i", [1, 1.1, 1.3, 1.45, 1.6])],
)
def test_a_retyped_word_keeps_the_times_of_the_phones_that_stay(said, times):
    phones = [Interval(1, 1.1, "k"), Interval(1.1, 1.3, "a"), Interval(1.3, 1.6, "m"), Interval(1.6, 2, "o")]
    old, pronunciation = Interval(1, 1.6, "new"), Pronunciation.parse(said)
    word = Word("new", ("new",), (pronunciation,), "lexicon")
    found = respelt({"words": [old, Interval(1.6, 2, "o")], "phones": phones}, old, [word], [pronunciation])
    assert [unit.label for unit in found["phones"]] == [*pronunciation.phones, "o"]
    assert edges(found["phones"]) == pytest.approx([*times, 2])
