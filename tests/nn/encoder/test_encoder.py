"""The encoder against CTranslate2 on the same file, and its files as other libraries write them."""

import pickle
import shutil
import tracemalloc
from unittest.mock import patch

import ml_dtypes
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from safetensors.numpy import load_file, save_file

from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.nn.encoder import int8, locations
from corpuskit.nn.encoder.loading import find_encoder, is_missed, require_encoder
from corpuskit.nn.encoder.model import standardised
from corpuskit.nn.encoder.spectrum import log_mel
from corpuskit.nn.encoder.weights import Weights, read_weights
from tests.support.float_encoder import NumpyEngine
from tests.support.whisper import random_whisper, save_for_ctranslate2


@pytest.fixture(scope="module")
def speech(synthetic):
    files = sorted((synthetic / "audio").iterdir())[::7][:14]
    return Audio(np.concatenate([read_audio(path, rate=16000).samples for path in files]), 16000)


def error_of(ours, theirs):
    return np.sqrt(np.mean((ours - theirs) ** 2) / np.mean(theirs**2))


def test_all_six_layers_agree_with_ctranslate2(encoder, speech, tmp_path):
    ctranslate2 = pytest.importorskip("ctranslate2")
    [published, *_] = next(locations.installed())
    tensors = load_file(published)
    save_for_ctranslate2(tensors, tmp_path)
    bands = log_mel(speech.samples[:48000], 80)
    model = ctranslate2.models.Whisper(str(tmp_path), compute_type="float32", intra_threads=1)
    [theirs] = np.array(model.encode(ctranslate2.StorageView.from_array(np.ascontiguousarray(bands.T[None]))))
    gain, bias = (tensors[f"model.encoder.layer_norm.{name}"] for name in ("weight", "bias"))
    ours = standardised(NumpyEngine(read_weights([published], blocks=6))(bands)[-1]) * gain + bias
    assert error_of(ours, theirs) < 2e-3
    assert encoder.fingerprint == locations.DEFAULT_FINGERPRINT


def test_a_tone_falls_in_slaneys_band():
    """1 kHz is mel 15 on that scale, and the 82 corners share the 45.245 mels up to 8 kHz."""
    bands = log_mel(np.sin(2 * np.pi * 1000 * np.arange(1600) / 16000), 80)
    assert bands.shape == (10, 80)
    assert bands[5].argmax() == round(15 / 45.245 * 81) - 1
    assert np.ptp(bands) == pytest.approx(2)


@pytest.mark.parametrize("signed", [True, False])
def test_eight_bits_stay_near_float32(encoder, speech, monkeypatch, signed):
    if signed and not int8._multiplies_exactly():
        pytest.skip("this processor overflows on signed weights")
    monkeypatch.setattr(int8, "_multiplies_exactly", lambda: signed)
    weights, bands = read_weights(next(locations.installed())), log_mel(speech.samples[:48160], 80)
    for ours, exact in zip(int8.Int8Engine(weights)(bands), NumpyEngine(weights)(bands), strict=True):
        assert error_of(standardised(ours), standardised(exact)) < 0.1


def test_blocks_change_nothing(encoder, speech):
    audio = speech.cut(0, 21.01)
    frames = encoder.encode(audio)
    assert frames.shape == (1051, 1024)
    blocks = [Audio(part, 16000) for part in np.array_split(audio.samples, 37)]
    assert np.array_equal(np.vstack(list(encoder.stream(blocks))), frames)


def test_windows_leave_no_seam(tmp_path):
    """On a steady tone only the position changes: slowly, but starting anew in each window."""
    tensors = random_whisper()
    tensors["model.encoder.embed_positions.weight"] = np.outer(np.arange(1500) / 100, np.cos(np.arange(64)))
    save_file(tensors, tmp_path / "model.safetensors")
    tone = np.tile(np.sin(np.arange(320) * np.pi / 16), 1500).astype(np.float32)
    frames = find_encoder(tmp_path).encode(Audio(tone, 16000))[5:-5]
    jump = np.linalg.norm(frames[380] - frames[50])
    assert np.linalg.norm(np.diff(frames, axis=0), axis=1).max() < 0.15 * jump


def test_level_and_a_click_hardly_matter(encoder, speech):
    audio = speech.cut(0, 3)
    clicked = audio.samples / 100
    clicked[:20] = 1
    assert error_of(encoder.encode(Audio(clicked, 16000))[25:], encoder.encode(audio)[25:]) < 0.25


@pytest.fixture
def small(tmp_path):
    save_file(random_whisper(), tmp_path / "model.safetensors")
    return tmp_path


@pytest.mark.parametrize("samples", [0, 1, 319, 321, 14 * 16000 + 1])
def test_any_length_and_size(small, samples):
    frames = pickle.loads(pickle.dumps(find_encoder(small))).encode(
        Audio(np.zeros(samples, np.float32), 16000)
    )
    assert frames.shape == (-(-samples // 320), 128) and np.isfinite(frames).all()


def test_a_stream_takes_flat_memory(small):
    encoder, block = find_encoder(small), Audio(np.ones(16000, np.float32), 16000)
    encoder.encode(block)
    peaks = []
    for seconds in (30, 300):
        tracemalloc.start()
        assert sum(map(len, encoder.stream([block] * seconds))) == 50 * seconds
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_bfloat16_is_read(small):
    tensors = {name: one.astype(ml_dtypes.bfloat16) for name, one in random_whisper().items()}
    save_file(tensors, small / "short.safetensors")
    first, second = (read_weights([small / name]) for name in ("model.safetensors", "short.safetensors"))
    for one, other in zip(first.learned(), second.learned(), strict=True):
        assert np.abs(one - other).max() <= 0.01 * np.abs(one).max()


def test_shards_make_one_model(small):
    (small / "shards").mkdir()
    tensors = list(random_whisper().items())
    for half in (0, 1):
        save_file(dict(tensors[half::2]), small / "shards" / f"model-0000{half + 1}-of-00002.safetensors")
    assert find_encoder(small / "shards").fingerprint == find_encoder(small).fingerprint


@given(st.integers(0, 6000), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, place, junk, is_cut):
    path = tmp_path_factory.getbasetemp() / "damaged.safetensors"
    save_file(random_whisper(), path)
    content = path.read_bytes()
    path.write_bytes(content[:place] + junk + (b"" if is_cut else content[place + len(junk) :]))
    try:
        assert read_weights([path]).width == 64 and not is_cut
    except InputError as error:
        assert "not a usable Whisper encoder" in str(error)


def test_a_pickle_is_never_opened(tmp_path):
    (tmp_path / "pytorch_model.bin").write_bytes(pickle.dumps({}))
    for path in (tmp_path, tmp_path / "pytorch_model.bin"):
        with pytest.raises(InputError, match="pickle"):
            find_encoder(path)


def test_absent_or_other_weights_are_refused(small, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    assert find_encoder() is None and is_missed() and not is_missed("none")
    with pytest.raises(CorpusKitError, match="model download whisper-base"):
        require_encoder(locations.DEFAULT_FINGERPRINT)
    trained_on = find_encoder(small).fingerprint
    moved = shutil.copytree(small, small / "moved")
    save_file(random_whisper(seed=1), small / "model.safetensors")
    with pytest.raises(CorpusKitError, match="has different weights"):
        require_encoder(trained_on, small)
    monkeypatch.setenv(locations.VARIABLE, str(moved))
    assert require_encoder(trained_on, small).path == moved


def test_weights_are_hashed_once(small):
    with patch.object(Weights, "fingerprint", autospec=True, side_effect=Weights.fingerprint) as hashing:
        found = find_encoder(small)
        require_encoder(found.fingerprint, small).encode(Audio(np.zeros(320, np.float32), 16000))
    assert hashing.call_count == 1


def test_the_default_is_found_by_its_name_and_no_other_passes_for_it(small, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    monkeypatch.setenv(locations.VARIABLE, str(small))
    with pytest.raises(CorpusKitError, match=r"has different weights.*model download whisper-base"):
        find_encoder("whisper-base")
    monkeypatch.setattr(locations, "DEFAULT_FINGERPRINT", find_encoder(small).fingerprint)
    assert find_encoder("whisper-base").path == small
    monkeypatch.setenv(locations.VARIABLE, "none")
    with pytest.raises(CorpusKitError, match="turned off"):
        find_encoder("whisper-base")
