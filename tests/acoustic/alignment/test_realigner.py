"""Realigning around placed boundaries, and learning a corrector's habits."""

from itertools import pairwise

import numpy as np
import pytest

from corpuskit.acoustic.alignment.boundary_correction import BoundaryCorrection, example_of
from corpuskit.acoustic.alignment.units import NEARBY, Alignment
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing.correcting import Shown, open_tiers, store_edit, undo_edit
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


def tiers_of(store, name):
    opened = open_tiers(store, name)
    return opened.version, {tier.name: tier.units for tier in opened.tiers}


def moving(units, moves):
    return [Shown(*(moves.get(time, time) for time in unit.span), unit.label, unit.id) for unit in units]


def test_whatever_is_placed_stays_and_the_tiers_stay_in_order_and_nested(store):
    random, refitting, name = np.random.default_rng(0), Refitting(store), "male1-01"
    first = tiers_of(store, name)[1]["phones"]
    old, whole = edges(unit.span for unit in first), (0, get_recording(store, name).duration_s)
    for trial in range(16):
        version, tiers = tiers_of(store, name)
        now = edges(unit.span for unit in tiers["phones"])
        chosen = random.choice(len(now) - 2, trial % 8, replace=False) + 1
        moves = {
            now[n]: now[n] + 0.45 * random.random() * (now[n + random.choice([-1, 1])] - now[n])
            for n in chosen
        }
        done = store_edit(
            refitting, name, tiers, {"phones": moving(tiers["phones"], moves)}, version=version, refit=whole
        )
        found = {kind: [unit.interval for unit in units] for kind, units in done.tiers.items()}
        assert [u.label for u in found["phones"]] == [u.label for u in first]
        assert all(a.start < a.end <= b.start for units in found.values() for a, b in pairwise(units))
        assert {*moves.values(), *edges(found["words"]), *edges(found["syllables"])} <= {
            *edges(found["phones"])
        }
        assert not any(unit.is_stale for unit in done.tiers["phones"])
        if done.edit:
            undone = undo_edit(refitting, name, done.edit, version=done.version, refit=whole).tiers["phones"]
            assert np.abs(np.subtract(edges(unit.span for unit in undone), old)).max() < 0.015


def test_a_nudge_of_less_than_a_frame_leaves_the_boundaries_of_other_words_alone(store):
    version, tiers = tiers_of(store, "male1-01")
    phones, whole = tiers["phones"], (0, get_recording(store, "male1-01").duration_s)
    after = moving(phones, {phones[1].start: round(phones[1].start, 2) + 0.004})
    done = store_edit(Refitting(store), "male1-01", tiers, {"phones": after}, version=version, refit=whole)
    later = [unit.start for unit in done.tiers["phones"][6:]]
    assert later == pytest.approx([unit.start for unit in phones[6:]], abs=2e-4)


def test_a_habit_is_learned_from_confirmed_stretches_and_not_from_lone_pins(store):
    """This corrector starts every sentence 50 ms before the aligner does."""
    refitting, before = Refitting(store), tiers_of(store, "male1-01")[1]["phones"]

    def shift():
        refitting.prepare("male1-01")
        found = store_edit(refitting, "male1-01", {}, {}, version=[], refit=(0, before[-1].end + 0.1))
        return found.tiers["phones"][0].start - before[0].start

    for confirms in (False, True):
        for name in ("female1-01", "female2-01"):
            version, tiers = tiers_of(store, name)
            units = tiers["phones"]
            after = moving(units, {} if confirms else {units[0].start: units[0].start - 0.05})
            sure = {"phones": [(units[0].start, units[-1].end)] * confirms}
            store_edit(refitting, name, tiers, {"phones": after}, version=version, confirmed=sure)
        assert shift() < -0.02 if confirms else abs(shift()) < 0.01


def test_a_phone_that_is_retyped_in_the_page_stays_and_a_retyped_word_gets_its_phones(store):
    refitting, name = Refitting(store), "male1-01"
    version, tiers = tiers_of(store, name)
    phones, words = moving(tiers["phones"], {}), moving(tiers["words"], {})
    phones[1], words[2] = phones[1]._replace(label="i"), words[2]._replace(label="घर")
    store_edit(
        refitting, name, tiers, {"phones": phones, "words": words}, version=version, refit=(0, words[-1].end)
    )
    now = tiers_of(store, name)[1]
    assert [u.label for u in now["syllables"][:2]] == ["ni", "pal"]
    assert [u.label for u in now["phones"] if u.token == now["words"][2].token][:3] == ["ɡʱ", "ʌ", "r"]
    assert words[2].start < now["words"][2].middle < words[2].end


INNER = np.array([False, True, False])


def unsure_at(frame):
    chances = np.full((3, len(NEARBY)), 1 / len(NEARBY))
    return Alignment([], np.array([0.0, frame, 60.0]), np.zeros(3), np.zeros(2), nearby_posteriors=chances)


def step_at(frame, random):
    return random.normal(0, 0.3, (60, 13)) + np.where(np.arange(60) < frame, -1, 1)[:, None]


@pytest.mark.parametrize("labels", [["s", "a"], ["f", "i"]], ids=["seen", "of the same classes"])
def test_habits_find_the_place_that_looks_like_the_confirmed_ones(labels):
    random, right = np.random.default_rng(0), np.array([0.0, 30.0, 60.0])
    habits = BoundaryCorrection(
        [
            example_of(step_at(30, random), ["s", "a"], unsure_at(30 + off), right, INNER)
            for off in range(-6, 7)
        ]
    )
    for frame in (26, 34):
        assert abs(habits.applied(step_at(frame, random), labels, unsure_at(30), INNER)[1] - frame) < 2
    assert habits.applied(step_at(26, random), labels, unsure_at(30), ~INNER)[1] == 30
    assert BoundaryCorrection().applied(step_at(26, random), labels, unsure_at(30), INNER)[1] == 30


def test_opposite_habits_for_two_kinds_of_boundary_are_kept_apart():
    random, kinds = np.random.default_rng(0), {("s", "a"): 34, ("m", "t"): 26}
    lessons = [
        example_of(random.normal(size=(60, 13)), labels, unsure_at(30), np.array([0, right, 60]), INNER)
        for labels, right in list(kinds.items()) * 20
    ]
    for labels, right in kinds.items():
        found = BoundaryCorrection(lessons).applied(
            random.normal(size=(60, 13)), labels, unsure_at(30), INNER
        )
        assert abs(found[1] - right) < 2
