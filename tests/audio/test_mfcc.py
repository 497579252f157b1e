import numpy as np
import parselmouth
import pytest
import python_speech_features as reference
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.annotation import frames_to_seconds
from corpuskit.audio.frames import split_frames
from corpuskit.audio.mfcc import MfccSettings, deltas, log_mel, mel_filters, mfcc
from corpuskit.audio.signal import Audio


def changing_sound(rate=16000):
    time = np.arange(2 * rate) / rate
    voiced = sum(np.sin(2 * np.pi * k * (110 * time + 30 * time**2)) / k for k in range(1, 20))
    hiss = np.random.default_rng(0).standard_normal(len(time))
    return Audio(
        (0.1 * voiced * np.sin(5 * time) ** 2 + hiss * (0.002 + 0.03 * np.cos(3 * time) ** 4)).astype("f"),
        rate,
    )


def test_cepstra_agree_with_python_speech_features():
    audio = changing_sound()
    # Their first frame starts at sample 0, where our frame 1 starts at sample 40. They round the filters'
    # corners to FFT bins, which a long FFT makes harmless, and divide the power by its length.
    size = 16384
    theirs = reference.mfcc(
        audio.samples[40:].astype(float),
        nfft=size,
        lowfreq=20,
        highfreq=7800,
        ceplifter=0,
        appendEnergy=False,
        winfunc=np.hamming,
    )
    theirs[:, 0] += np.log(size) * np.sqrt(26)
    ours = mfcc(audio, MfccSettings(fft_size=size))[1:]
    difference = ours[1:195] - theirs[1:195]
    assert np.abs(difference).mean() < 0.03
    assert np.abs(difference).max() < 0.4
    assert theirs.std(axis=0).min() > 0.4


def test_deltas_agree_with_python_speech_features():
    features = np.random.default_rng(1).standard_normal((30, 5))
    for width in (1, 2, 4):
        np.testing.assert_allclose(
            deltas(features, width=width), reference.delta(features, width), atol=1e-12
        )


def test_the_level_follows_praats_intensity():
    audio = changing_sound()
    intensity = parselmouth.Sound(audio.samples.astype(float), audio.rate).to_intensity(130)
    level = 10 * np.log10(np.exp(log_mel(audio, MfccSettings(pre_emphasis=0))).sum(axis=1))
    centres = frames_to_seconds(np.arange(len(level)) + 0.5, 0.01)
    assert np.std((level - np.interp(centres, intensity.xs(), intensity.values[0]))[5:-5]) < 0.7


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_a_tone_peaks_in_its_filter_and_a_click_in_its_frame(rate):
    tone = np.sin(2 * np.pi * 1000 * np.arange(rate) / rate).astype("f")
    assert log_mel(Audio(tone, rate))[50].argmax() == mel_filters(MfccSettings())[32].argmax()
    click = np.zeros(rate, "f")
    click[round(0.735 * rate)] = 1
    assert mfcc(Audio(click, rate))[:, 0].argmax() == 73


@given(st.integers(0, 2000), st.sampled_from([0.005, 0.015, 0.025]))
def test_any_length_of_digital_silence_gives_finite_frames(samples, frame_s):
    audio = Audio(np.zeros(samples, "f"), 16000)
    cepstra = mfcc(audio, MfccSettings(frame_s=frame_s))
    assert cepstra.shape == ((samples + 80) // 160, 13)
    assert np.isfinite(deltas(cepstra)).all()


def test_a_step_that_would_drift_is_refused():
    with pytest.raises(ValueError, match="whole number"):
        split_frames(Audio(np.zeros(22050, "f"), 22050), 0.025, 0.01)
