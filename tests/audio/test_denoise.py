import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from corpuskit.audio.decode import read_audio
from corpuskit.audio.denoise import PUBLISHED, DenoiseSettings, denoise, denoise_blocks
from corpuskit.audio.signal import Audio

RATE = 16000


def voice(duration_s=4.0, rate=RATE):
    """Gliding harmonics from the first sample, with a pause in every second."""
    time = np.arange(round(duration_s * rate)) / rate
    phase = 2 * np.pi * np.cumsum(140 + 20 * np.sin(2 * time)) / rate
    loudness = np.maximum(0, np.cos(2 * np.pi * time))
    return (0.1 * loudness * sum(np.sin(k * phase) / k for k in range(1, 15))).astype(np.float32)


def noisy(clean):
    return clean + np.random.default_rng(0).normal(0, clean.std() * 10**-0.25, len(clean)).astype(np.float32)


def snr_db(clean, heard):
    return 10 * np.log10(np.sum(clean**2) / (np.sum((heard - clean) ** 2) + 1e-20))


@pytest.mark.parametrize("settings", [DenoiseSettings(), PUBLISHED])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_steady_noise_falls_by_5_db(settings, rate):
    clean = voice(rate=rate)
    assert snr_db(clean, denoise(Audio(noisy(clean), rate), settings).samples) > 5 + 5


def test_padding_is_not_taken_for_the_noise():
    clean = voice()
    assert snr_db(clean, denoise(Audio(np.pad(noisy(clean), RATE), RATE)).samples[RATE:-RATE]) > 5 + 5


def test_the_estimate_follows_noise_that_changes():
    clean = voice(40)
    heard = clean + (noisy(clean) - clean) * np.linspace(0.1, 1, len(clean), dtype=np.float32)
    end = slice(-5 * RATE, None)
    assert snr_db(clean[end], denoise(Audio(heard, RATE)).samples[end]) > snr_db(clean[end], heard[end]) + 5


def test_clean_sound_and_the_input_are_left_intact():
    samples = voice()
    assert snr_db(voice(), denoise(Audio(samples, RATE)).samples) > 60
    assert np.array_equal(samples, voice())


def test_real_speech_gains_in_noise_and_is_intact_without(data):
    for path in sorted((data / "german-gold" / "audio").iterdir())[::60]:
        clean = read_audio(path)
        assert snr_db(clean.samples, denoise(clean).samples) > 22
        assert snr_db(clean.samples, denoise(Audio(noisy(clean.samples), RATE)).samples) > 5 + 5


def test_musical_noise_is_removed():
    hiss = Audio(np.random.default_rng(0).normal(0, 0.05, 5 * RATE).astype(np.float32), RATE)
    bare = DenoiseSettings(max_reduction_db=60, snr_smoothing=0.7, band_share=0, remove_musical_noise=False)
    left = [denoise(hiss, replace(bare, remove_musical_noise=on)).samples.var() for on in (False, True)]
    assert left[1] < 0.7 * left[0]


def test_blocks_of_any_size_give_the_same_samples():
    samples = noisy(voice(70, 8000))
    blocks = (Audio(block, 8000) for block in np.split(samples, [0, 17, 100_000, 290_001]))
    streamed = np.concatenate([block.samples for block in denoise_blocks(blocks)])
    assert np.array_equal(streamed, denoise(Audio(samples, 8000)).samples)
    assert snr_db(voice(70, 8000)[232_000:248_000], streamed[232_000:248_000]) > 5 + 5  # across a seam


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [0, 1, 160, 4800, 4801, RATE])
@pytest.mark.parametrize(
    "make", [np.zeros_like, np.ones_like, np.sign, lambda x: np.where(x > 0.1, np.nan, x)]
)
def test_degenerate_signals(count, make):
    cleaned = denoise(Audio(make(voice()[:count]), RATE)).samples
    assert (len(cleaned), cleaned.dtype, np.isfinite(cleaned).all()) == (count, np.float32, True)


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "field.wav"
    soundfile.write(path, np.column_stack([noisy(voice()), voice()]), RATE, "PCM_24")
    return path


@pytest.mark.parametrize("name", ["clean.wav", "clean.flac"])
def test_the_command_keeps_channels_and_bits_and_may_be_repeated(cli, recording, name):
    target = recording.with_name(name)
    assert [cli("denoise", recording, target).code for _ in range(2)] == [0, 0]
    left, right = soundfile.read(target)[0].T
    assert snr_db(voice(), left) > 5 + 5
    assert snr_db(voice(), right) > 60
    assert soundfile.info(target).subtype == "PCM_24"


def test_the_command_overwrites_no_recording(cli, recording, tmp_path):
    original, other, linked = recording.read_bytes(), tmp_path / "other.wav", tmp_path / "linked.wav"
    shutil.copy(recording, other)
    soundfile.write(linked, voice(1), RATE)
    corpus = tmp_path / "corpus"
    cli("init", corpus, "--language", "und")
    cli("-C", corpus, "add", recording)
    cli("-C", corpus, "add", linked, "--link")
    (stored,) = (corpus / "audio").rglob("*.wav")
    for arguments, message in [
        (["denoise", recording, recording, "--force"], "itself"),
        (["denoise", recording, other], "--force"),
        (["denoise", recording, stored, "--force"], "corpus's audio"),
        (["-C", corpus, "denoise", recording, linked, "--force"], "corpus's audio"),
        (["denoise", recording, tmp_path / "clean.xyz"], ".wav or .flac"),
        (["denoise", tmp_path / "missing.wav", tmp_path / "clean.wav"], "missing.wav"),
    ]:
        result = cli(*arguments)
        assert (result.code, message in result.err) == (1, True), result.err
    assert recording.read_bytes() == other.read_bytes() == stored.read_bytes() == original
    assert cli("denoise", recording, other, "--force").code == 0
