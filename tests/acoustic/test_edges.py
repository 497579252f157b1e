import random
from itertools import pairwise

from corpuskit.acoustic.alignment.edges import (
    Location,
    Segment,
    find_probes,
    inner_voices,
    settled,
    turn_spans,
)

LOOSE, FIRM = (True, True), (False, False)


def after_probes(stretches, said):
    """With an aligner that finds each utterance's words just where they are `said`, if its window allows."""
    answers = []
    for probe in find_probes(stretches, 20.0):
        spans = (said[n] for n in probe[:2] if n is not None)
        answers.append(
            (probe, [Location(max(a, probe.start_s), min(b, probe.end_s), LOOSE) for a, b in spans])
        )
    return settled(stretches, answers)


def test_times_that_hold_their_words_stay_exactly():
    spans = [(1.0, 3.0), (3.0, 5.0), (4.0, 7.0), (9.0, 11.0)]
    stretches = [Segment(*span, who, None, LOOSE) for span, who in zip(spans, "aaba", strict=True)]
    assert after_probes(stretches, [(a - 0.02, b - 0.03) for a, b in spans]) == spans


def test_edges_move_to_hold_their_words():
    given = [(1.0, 3.0, "a"), (3.0, 5.0, "b"), (8.0, 10.5, "a"), (9.5, 12.0, "a")]
    said = [(0.75, 3.25), (3.25, 5.0), (8.0, 9.625), (9.875, 12.0)]
    found = after_probes([Segment(*one, None, LOOSE) for one in given], said)
    assert found == [(0.5, 3.25), (3.25, 5.0), (8.0, 9.75), (9.75, 12.0)]
    found = after_probes([Segment(*one, None, FIRM) for one in given], said)
    assert found == [(1.0, 3.0), (3.0, 5.0), (8.0, 9.75), (9.75, 12.0)]


def test_only_a_channel_of_ones_own_lets_an_edge_move_under_another_voice():
    said = [(1.0, 3.25), (2.5, 5.0)]
    for channels, end_s in (((None, None), 3.0), ((1, 2), 3.5)):
        stretches = [Segment(1.0, 3.0, "a", channels[0], LOOSE), Segment(2.5, 5.0, "b", channels[1], LOOSE)]
        assert after_probes(stretches, said) == [(1.0, end_s), (2.5, 5.0)]


def test_whatever_is_heard_one_speakers_spans_end_up_in_order():
    noise = random.Random(0)
    for _ in range(500):
        spans = sorted((start := noise.uniform(0, 15), start + noise.uniform(0.1, 5)) for _ in range(6))
        stretches = [Segment(*span, noise.choice("ab"), None, noise.choice([LOOSE, FIRM])) for span in spans]
        voices = inner_voices(stretches)
        stretches = [one._replace(speaker=(one.speaker, n)) for one, n in zip(stretches, voices, strict=True)]
        said = [(a + noise.uniform(-1, 1), b + noise.uniform(-1, 1)) for a, b in spans]
        found = after_probes(stretches, said)
        assert all(0 <= start < end <= 20 for start, end in found)
        for speaker in {one.speaker for one in stretches}:
            own = [span for span, one in zip(found, stretches, strict=True) if one.speaker == speaker]
            assert all(a[1] <= b[0] for a, b in pairwise(own))


def test_turns_get_room_in_order_even_if_they_were_not_heard():
    heard = [Location(1, 2, LOOSE), Location(2.25, 4, LOOSE), None, Location(9, 9.5, LOOSE)]
    assert turn_spans(heard, 0, 10) == [(0.75, 2.125), (2.125, 4.25), (4.25, 8.75), (8.75, 9.75)]
    noise = random.Random(0)
    for _ in range(300):
        times = sorted(noise.choice([0, 5, 10, noise.uniform(0, 10)]) for _ in range(12))
        heard = [noise.choice([None, Location(*times[n : n + 2], LOOSE)]) for n in range(0, 12, 2)]
        spans = turn_spans(heard, 0, 10)
        flat = [time for span in spans for time in span]
        assert flat == sorted(flat) and flat[0] >= 0 and flat[-1] <= 10 and all(a < b for a, b in spans)
