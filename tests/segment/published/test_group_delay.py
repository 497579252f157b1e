from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

from corpuskit.annotation import Tier
from corpuskit.audio.signal import Audio
from corpuskit.segment.published import group_delay
from corpuskit.segment.published.modified_group_delay import wide_swings
from corpuskit.segment.registry import get_method

RATE = 16000


def syllables(duration_s):
    """A buzz whose loudness dips every 0.2 s."""
    time = np.arange(round(duration_s * RATE)) / RATE
    buzz = sum(np.sin(2 * np.pi * 200 * k * time) for k in range(1, 10))
    return Audio((0.05 * buzz * (0.05 + np.sin(np.pi * time / 0.2) ** 2)).astype(np.float32), RATE)


def test_the_group_delay_is_scipys_for_the_causal_part():
    energy = np.random.default_rng(0).uniform(0.1, 1, 41)
    inverted = energy.max() / energy
    causal = np.fft.ifft(np.concatenate([inverted, inverted[-2:0:-1]])).real[:41]
    _, expected = scipy.signal.group_delay((causal, 1), np.linspace(0, np.pi, 41))
    assert 41 * group_delay.group_delay(energy, group_delay.PUBLISHED) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", ["group-delay", "modified-group-delay"])
@pytest.mark.parametrize("duration_s", [0.8, 20.0])
def test_boundaries_stand_in_the_valleys_of_short_and_long_words(name, duration_s):
    method = get_method(name)
    tier = method.find(syllables(duration_s), method.settings_for("syllables"), None)
    assert tier.edges == pytest.approx(np.arange(0, duration_s + 0.1, 0.2), abs=0.02)


def test_syllables_fill_their_words_and_nothing_else():
    words = Tier.from_spans("words", [(0.2, 0.6), (1.0, 1.005), (1.2, 1.8)], end=2.0)
    tier = group_delay.find_syllables(
        syllables(2.0), replace(group_delay.GroupDelaySettings(), lead_s=0), words
    )
    assert tier.edges == pytest.approx([0.2, 0.4, 0.6, 1.0, 1.005, 1.2, 1.4, 1.6, 1.8], abs=0.01)
    assert set(words.edges) <= set(tier.edges)


def test_the_modified_rule_weighs_the_swing_and_not_the_height():
    delay = np.array([-3, 2, 1.5, 4, -6, -1, -2.0])  # the mean positive peak is 3
    assert wide_swings(delay, 1).tolist() == [1, 5]
    assert wide_swings(delay - 10, 1).tolist() == []
