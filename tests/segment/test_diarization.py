from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpuskit.annotation import Tier
from corpuskit.segment.diarization.clustering import viterbi
from corpuskit.segment.diarization.embeddings import STEP_S, match_voices
from corpuskit.segment.diarization.turns import Turn, find_turns, lines_of
from corpuskit.segment.lines import Activity

BETWEEN = np.full(48, 4.0)


def conversation(voices, apart=1.5, turn_s=3.0, pause_s=1.0):
    """Synthetic embeddings of turns by these voices, and the true turns."""
    random = np.random.default_rng(0)
    truth = [Turn(n * (turn_s + pause_s), n * (turn_s + pause_s) + turn_s, v) for n, v in enumerate(voices)]
    end_s, centres = len(voices) * (turn_s + pause_s), random.normal(0, apart, (8, len(BETWEEN)))
    embeddings = random.normal(0, STEP_S**-0.5, (round(end_s / STEP_S), len(BETWEEN)))
    for start_s, stop_s, voice in truth:
        embeddings[round(start_s / STEP_S) : round(stop_s / STEP_S)] += centres[voice]
    spans = [turn[:2] for turn in truth] if pause_s else [(0, end_s)]
    activity = Activity(Tier.from_spans("speech", spans, end=end_s), np.ones(round(100 * end_s)))
    return (activity, embeddings, BETWEEN), truth


def test_viterbi_finds_the_best_of_all_paths():
    random = np.random.default_rng(0)
    for _ in range(20):
        scores, costs = random.normal(size=(6, 3)), random.uniform(0, 2, 6)
        paths = np.array(list(product(range(3), repeat=6)))
        totals = scores[np.arange(6), paths].sum(axis=1) - (np.diff(paths) != 0) @ costs[1:]
        assert viterbi(scores, costs).tolist() == paths[totals.argmax()].tolist()


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_voices_are_counted_and_numbered_as_they_first_speak(count):
    heard, truth = conversation(list(range(count)) * (24 // count))
    assert find_turns(*heard) == truth


def test_a_change_of_voice_without_a_pause_ends_the_line():
    heard, truth = conversation([0, 1] * 6, turn_s=3.6, pause_s=0)
    lines = lines_of(find_turns(*heard), heard[0])
    assert np.array(lines) == pytest.approx(np.array(truth), abs=0.25)


def test_voices_too_alike_to_be_counted_are_told_apart_by_their_number_or_a_persons_lines():
    heard, truth = conversation([0, 1] * 12, apart=0.62)
    as_one = find_turns(*heard)
    assert {turn.voice for turn in as_one} == {0}
    assert find_turns(*heard, count=2) == truth
    assert find_turns(*heard, given=truth[1:6:2], earlier=as_one[6:]) == truth


def test_a_line_given_against_its_sound_stands_and_does_not_swap_the_others():
    heard, truth = conversation([0, 1] * 8)
    odd = truth[0]._replace(voice=1)
    assert find_turns(*heard, given=[odd], earlier=truth[1:]) == [odd, *truth[1:]]


def test_voices_keep_their_earlier_numbers_when_one_more_is_asked_for():
    heard, truth = conversation([0, 1, 0, 1, 2] * 4)
    earlier = [turn._replace(voice=int(turn.voice == 0)) for turn in truth]
    assert [turn.voice for turn in find_turns(*heard, count=3, earlier=earlier)] == [1, 0, 1, 0, 2] * 4


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 200), unique=True, max_size=10), st.none() | st.integers(1, 5), st.data())
def test_whatever_is_given_the_turns_cover_just_the_speech(twentieths, count, data):
    (activity, embeddings, between), _ = conversation([0, 1], turn_s=4)
    edges = np.sort(twentieths) / 20
    speech = Tier.from_spans("speech", zip(edges[::2], edges[1::2], strict=False), end=10)
    turn = st.builds(lambda at, s, voice: Turn(at, at + s, voice), *map(st.integers, (0, 1, 0), (9, 4, 2)))
    ours, earlier = (data.draw(st.lists(turn, max_size=3)) for _ in range(2))
    turns = find_turns(Activity(speech, activity.power), embeddings, between, count, ours, earlier)
    assert sum(b - a for a, b, _ in turns) == pytest.approx(sum(unit.duration for unit in speech.units))
    assert all(a < b and voice >= 0 for a, b, voice in turns)
    assert all(before.end_s <= after.start_s for before, after in pairwise(turns))


def test_a_voice_is_matched_only_when_near_unrivalled_and_not_taken():
    known = np.array([[0.0], [10.0], [11.0], [20.0]])
    assert match_voices(np.array([[0.6], [0.2], [10.5], [24.0]]), known) == {1: 0}
