import numpy as np
import pytest
import soundfile

from corpuskit.audio.channels import channel_levels, own_channels, own_voices, voiced_channels
from corpuskit.audio.crosstalk import read_voice

RATE = 11025
TURNS = {"a": [(0.5, 3), (6, 8)], "b": [(2.5, 5.5), (8.5, 9.5)]}


def levels(mixing, turns=TURNS, hum=0.0):
    """`mixing` has a row for each voice, and a column for each channel."""
    noise, times = np.random.default_rng(0), np.arange(10 * RATE) / RATE
    active = np.array([sum((a <= times) & (times < b) for a, b in spans) for spans in turns.values()]).T
    voices = active * noise.normal(0, 0.1, active.shape) * np.sin(12 * times[:, None] + [0, 1]) ** 2
    sound = voices @ np.array(mixing) + noise.normal(0, 1e-4, (len(times), len(mixing[0])))
    sound[:, -1] += hum * np.sin(2 * np.pi * 150 * times)
    return channel_levels(np.array_split(sound, 37), RATE)


def test_levels_do_not_depend_on_the_blocks():
    sound = np.random.default_rng(0).normal(0, 0.1, (3 * RATE, 2))
    whole = channel_levels([sound], RATE)
    assert np.allclose(channel_levels(np.array_split(sound, 200), RATE), whole)
    assert whole.shape == (59, 2) and np.allclose(whole, 10 * np.log10(0.02), atol=1.5)


@pytest.mark.parametrize(
    ("mixing", "expected"),
    [
        ([[1, 0], [0, 1]], {"a": 1, "b": 2}),
        ([[0.3, 1], [1, 0.3]], {"a": 2, "b": 1}),
        (
            [[1, 0.01], [0.2, 0.05]],
            {"a": 1, "b": 2},
        ),  # the right one was turned down: b is louder on the left
        ([[1, 0.1], [0.028, 0.28]], {"a": 1, "b": 2}),  # b speaks 11 dB more softly
        ([[1, 0.2], [0.02, 0.1]], {"a": 1, "b": 2}),  # so softly that a is louder on b's microphone
        ([[0, 0.1, 1, 0], [0, 1, 0.1, 0]], {"a": 3, "b": 2}),
        ([[1, 1], [1, 1]], {}),
        ([[1, 0.8], [0.8, 1]], {}),  # one stereo microphone on the table
        ([[1, 0], [0.1, 0]], {}),
        ([[1, -0.2], [0.3, -0.06]], {}),
    ],
)
def test_each_speakers_channel(mixing, expected):
    assert own_channels(levels(mixing), TURNS) == expected
    assert voiced_channels(levels(mixing)) == sorted(expected.values())


@pytest.mark.parametrize(
    "mixing", [[[1, 0.1], [0.1, 1]], [[1, 0.1], [0.028, 0.28]], [[1, 0.01], [0.2, 0.05]]]
)
def test_a_leak_is_not_a_channels_own_voice(mixing):
    times = (np.arange(199) + 0.5) / 20
    for own, spans in zip(own_voices(levels(mixing)).T, TURNS.values(), strict=True):
        said = sum((a < times) & (times < b) for a, b in spans).astype(bool)
        assert own[said].mean() > 0.7 and not own[~said].any()


def test_a_hum_is_no_voice():
    found = levels([[1, 0], [0.1, 0]], hum=0.3)
    assert (own_channels(found, TURNS), voiced_channels(found)) == ({}, [])


def test_a_speaker_who_never_speaks_alone():
    turns = {"a": [(1, 9)], "b": [(3, 4), (6, 7)]}
    assert own_channels(levels([[0.1, 1], [1, 0.1]], turns), turns) == {"a": 2, "b": 1}


def test_one_transcribed_speaker_beside_an_interviewer():
    turns = {"a": [(0.5, 2.4), (6, 8)], "b": TURNS["b"]}
    found = levels([[1, 0.1], [0.1, 1]], turns)
    assert own_channels(found, {"b": turns["b"]}) == {"b": 2}
    assert own_channels(found, {"both": [(0, 10)]}) == {}
    assert own_channels(found, {"a": [(0, 10)], "b": [(0, 10)]}) == {}


def test_the_other_voice_is_taken_out_of_a_channel(tmp_path):
    noise, times = np.random.default_rng(0), np.arange(10 * RATE) / RATE
    a, b = (
        noise.normal(0, 0.1, len(times)) * sum((x <= times) & (times < y) for x, y in t)
        for t in TURNS.values()
    )
    room = np.zeros(300)
    room[[40, 130, 290]] = 0.2, -0.08, 0.04  # from across the table, and off two walls
    left, right = (near + np.convolve(far, room)[: len(near)] for near, far in ((a, b), (b, a)))

    def error_db(channels, wanted):
        soundfile.write(tmp_path / f"{len(channels)}.wav", np.array(channels).T, RATE, "FLOAT")
        heard = read_voice(tmp_path / f"{len(channels)}.wav", 1, rate=RATE, start_s=2, end_s=5).samples
        return 10 * np.log10(np.mean((heard - wanted[2 * RATE : 5 * RATE]) ** 2) / 0.01 + 1e-12)

    assert error_db([left], a) > -15
    assert error_db([left, right], a) < -28
    assert error_db([left / 10, left, left], left / 10) < -100  # a louder copy is no other voice
