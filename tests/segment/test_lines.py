from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpuskit.annotation import Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.segment.lines import Activity, cut_lines, detect_speech
from corpuskit.segment.utterances import SplitSettings

RATE = 16000


def activity(spans, end_s, dips_s=()):
    power = np.ones(round(end_s * 100))
    for dip_s in dips_s:
        power[round(dip_s * 100) - 3 : round(dip_s * 100) + 3] = 1e-3
    return Activity(Tier.from_spans("speech", spans, end=end_s), power)


def test_a_long_line_is_cut_at_a_pause_that_leaves_no_scrap_or_else_where_it_is_quietest():
    speech = activity([(0, 0.3), (0.65, 5), (5.2, 9), (10, 20)], 20, dips_s=[14])
    lines = cut_lines(speech, SplitSettings(pad_s=0))
    assert np.ravel(lines) == pytest.approx([0, 5, 5.2, 9, 10, 14, 14, 20], abs=0.05)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(0, 600), unique=True, max_size=14), st.sampled_from([1.0, 3.0, 8.0]))
def test_lines_hold_all_the_speech_and_are_short_and_apart(tenths, longest_s):
    edges = np.sort(tenths) / 10
    spans = list(zip(edges[::2], edges[1::2], strict=False))
    lines = cut_lines(activity(spans, 60), SplitSettings(max_length_s=longest_s))
    assert all(0 < end - start <= longest_s + 1e-6 for start, end in lines)
    assert all(before[1] <= after[0] for before, after in pairwise(lines))
    covered = sum(max(0, min(b, d) - max(a, c)) for a, b in spans for c, d in lines)
    assert covered == pytest.approx(sum(b - a for a, b in spans))


def test_the_quiet_hello_that_opens_a_real_call_is_kept(data):
    lines = cut_lines(detect_speech([read_audio(data / "meetings/audio/sample.opus", rate=RATE)]))
    assert 6.4 < lines[0][0] < 6.7 and lines[0][1] > 7.15


@pytest.mark.parametrize("is_word", [True, False])
def test_a_word_20_db_down_is_kept_on_either_side_and_a_knock_is_not(data, is_word):
    random = np.random.default_rng(0)
    path = min((data / "english-gold/audio").iterdir())
    sentence = read_audio(path, rate=RATE)
    words = read_textgrid(data / "english-gold/reference" / f"{path.stem}.TextGrid")["words"].units
    quiet = sentence.cut(*max(words, key=lambda word: word.duration)[:2]).samples
    loud = sentence.cut(words[0].start, words[-1].end).samples
    if not is_word:
        quiet = random.normal(0, 1, len(quiet)) * np.exp(-np.arange(len(quiet)) / (0.1 * RATE))
    quiet, pause = quiet / quiet.std() * loud.std() / 10, np.zeros(RATE)
    sound = np.concatenate([pause, quiet, pause, loud, pause, quiet, pause])
    sound += random.normal(0, loud.std() / 200, len(sound))
    lines = cut_lines(detect_speech([Audio(sound.astype(np.float32), RATE)]))
    for middle_s in (1 + len(quiet) / 2 / RATE, (len(sound) - len(quiet) / 2) / RATE - 1):
        assert any(start < middle_s < end for start, end in lines) == is_word


def test_speech_on_both_sides_of_a_persons_line_gets_lines_that_end_at_it():
    lines = cut_lines(activity([(1, 8), (9, 11)], 12), taken=[(3, 5), (9.1, 10.9)])
    assert lines == [(0.85, 3), (5, 8.15)]
