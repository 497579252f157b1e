"""The streaming detector, and the filter around it."""

import contextlib
import io
import json
import subprocess
import sys
import threading
import tracemalloc
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from corpuskit.audio.pcm import PcmFormat, PcmReader
from corpuskit.errors import InputError
from corpuskit.segment.published.endpoint import METHOD, EndpointDetector
from corpuskit.segment.published.endpoint_measures import EndpointSettings, Meter
from corpuskit.workflows.segmenting.endpoints import stream_words

RATE = 16000
WORDS = [(0.7, 1.2), (1.8, 2.1)]


def tones(spans, duration_s=3.0, noise=0.002, rate=RATE):
    time = np.arange(round(duration_s * rate)) / rate
    gate = sum((start <= time) & (time < end) for start, end in spans)
    hiss = np.random.default_rng(0).normal(0, noise, len(time))
    return (0.3 * np.sin(2 * np.pi * 400 * time) * gate + hiss).astype(np.float32)


def detect(samples, preset=None, **changes):
    detector = EndpointDetector(RATE, METHOD.settings_for("words", preset, changes))
    return np.array([word[1:3] for word in detector.push(samples) + detector.finish()])


def wav(samples, rate=RATE, **options):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate, **{"format": "WAV", **options})
    return buffer.getvalue()


def dribble(data, size):
    stream = io.BytesIO(data)
    return SimpleNamespace(read=lambda wanted: stream.read(min(wanted, size)))


@pytest.fixture
def endpoint(cli, monkeypatch):
    def run(data, *options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return cli("endpoint", *options)

    return run


def times(result):
    assert result.code == 0, result.err
    return np.array([(line["start"], line["end"]) for line in map(json.loads, result.out.splitlines())])


@pytest.mark.parametrize("preset", [None, "published"])
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("start", [0, 0.5, 4])
def test_a_closure_splits_no_word_and_300_ms_part_two(preset, noise, start):
    spans = start + np.array([(0, 0.3), (0.45, 0.6), (0.9, 1.3)])
    expected = start + np.array([(0, 0.6), (0.9, 1.3)])
    assert detect(tones(spans, start + 2.5, noise), preset) == pytest.approx(expected, abs=0.05)


def test_zero_crossings_add_a_fricative_too_weak_for_the_energy():
    hum = 0.01 * np.sin(2 * np.pi * 300 * np.arange(3 * RATE) / RATE)
    samples = tones([(1.0, 1.5)], noise=0) + hum
    samples[13600:16000] += np.diff(np.random.default_rng(1).normal(0, 0.005, 2401))
    assert detect(samples) == pytest.approx(np.array([(0.85, 1.5)]), abs=0.04)
    assert detect(samples, zcr_hz=20000) == pytest.approx(np.array([(1.0, 1.5)]), abs=0.04)


def test_the_gap_ignores_crossings_in_the_lowest_bits():
    dither = np.tile([1, 0, -1, 0], 1000) / 32768
    rates = [Meter(RATE, EndpointSettings(high_pass_hz=0, zcr_gap=gap)).push(dither)[1][-1] for gap in (1, 3)]
    assert rates == pytest.approx([RATE / 2, 0], abs=1)


def test_the_thresholds_follow_a_background_that_grows():
    samples = np.concatenate([tones([], 10), tones([(20, 20.5)], 22, noise=0.02)])
    assert detect(samples)[-1] == pytest.approx([30, 30.5], abs=0.05)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 3 * RATE), max_size=30), st.sampled_from([None, "published"]))
def test_chunks_change_nothing(cuts, preset):
    samples, chosen = tones([*WORDS, (2.7, 3)]), METHOD.settings_for("words", preset)
    whole, pieces = EndpointDetector(RATE, chosen), EndpointDetector(RATE, chosen)
    words = [w for a, b in pairwise([0, *sorted(cuts), len(samples)]) for w in pieces.push(samples[a:b])]
    assert words + pieces.finish() == whole.push(samples) + whole.finish()


def test_channels_are_apart_and_in_one_order_however_the_bytes_arrive():
    data = wav(np.column_stack([tones(WORDS), tones([(0.3, 0.8), (2.2, 2.5)])]))
    words = list(stream_words(io.BytesIO(data)).words)
    assert [(word.channel, word.number) for word in words] == [(2, 1), (1, 1), (1, 2), (2, 2)]
    assert [word.start for word in words] == pytest.approx([0.3, 0.7, 1.8, 2.2], abs=0.04)
    assert all(list(stream_words(dribble(data, size)).words) == words for size in (101, 4097))


@pytest.mark.parametrize(
    ("spans", "changes"), [([], {}), (WORDS, {}), ([(0, 3)], {"lower": -50, "upper": -40})]
)
def test_memory_is_constant(spans, changes):
    block = (tones(spans) * 32767).astype("<i2").tobytes()

    def peak(repeats):
        stream = io.BytesIO(block * repeats)
        tracemalloc.start()
        sum(1 for _ in stream_words(stream, settings={"max_word_s": 5, **changes}).words)
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    assert peak(50) < 1.1 * peak(12)


def test_a_word_is_printed_while_the_pipe_is_still_open():
    command = [sys.executable, "-m", "corpuskit", "endpoint"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        guard = threading.Timer(120, process.kill)
        guard.start()
        process.stdin.write((tones(WORDS[:1], 1.5) * 32767).astype("<i2").tobytes())
        process.stdin.flush()
        line = process.stdout.readline()
        guard.cancel()
    assert json.loads(line) == pytest.approx({"start": 0.7, "end": 1.2, "channel": 1, "word": 1}, abs=0.04)


@pytest.mark.parametrize(
    "options",
    [
        "--window-s 0.016 --step-s 0.008 --window rectangular",
        "--window-s 0.064 --step-s 0.032 --gain 2 --pre-emphasis 0.9",
        "--energy energy --no-log-energy --lower 0.0001 --upper 0.001 --energy-smoothing 0",
        "--energy pseudo-energy --log-energy --lower -45 --upper -30 --zcr-hz 12000",
        "--energy-smoothing 0.5 --zcr-smoothing 0.5 --zcr-gap 5 --blocking",
        "--preset published --set runs.min_s=0.1",
    ],
)
def test_the_options_of_the_papers_table(endpoint, options):
    assert times(endpoint(wav(tones(WORDS)), *options.split())) == pytest.approx(np.array(WORDS), abs=0.08)


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
def test_wav_is_read_as_libsndfile_reads_it(subtype, kind):
    data = wav(np.column_stack([tones([(0, 1)], 0.1), tones([], 0.1)]), format=kind, subtype=subtype)
    reader = PcmReader(dribble(data, 333).read, PcmFormat(), "stdin")
    samples = reader.format.decode(np.concatenate(list(reader.blocks()))[:, 0])
    assert samples == pytest.approx(soundfile.read(io.BytesIO(data))[0][:, 0], abs=1e-7)


def test_raw_8_bit_pcm(endpoint):
    data = wav(tones(WORDS, rate=8000), 8000, format="RAW", subtype="PCM_U8")
    assert times(endpoint(data, "--rate", 8000, "--bits", 8)) == pytest.approx(np.array(WORDS), abs=0.05)


@pytest.mark.parametrize("size", [b"\0\0\0\0", b"\xff\xff\xff\xff"])
def test_a_recorder_need_not_know_the_length(endpoint, size):
    data = wav(tones(WORDS))
    assert len(times(endpoint(data[:40] + size + data[44:]))) == 2


def test_clips_hold_the_very_samples_and_are_not_overwritten(endpoint, tmp_path):
    data = wav(tones(WORDS))
    lines = [json.loads(line) for line in endpoint(data, "--clips", tmp_path).out.splitlines()]
    whole = soundfile.read(io.BytesIO(data))[0]
    assert len(lines) == 2
    for line in lines:
        expected = whole[round(line["start"] * RATE) : round(line["end"] * RATE)]
        assert np.array_equal(soundfile.read(line["file"])[0], expected)
    assert endpoint(data, "--clips", tmp_path).code == 1


def test_audio_comes_out_in_the_form_that_went_in(endpoint, monkeypatch):
    data, out = wav(tones(WORDS)), io.TextIOWrapper(io.BytesIO())
    expected = b"".join(word.pcm for word in stream_words(io.BytesIO(data)).words)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        assert endpoint(data, "--audio").code == 0
    assert soundfile.read(io.BytesIO(out.buffer.getvalue()), dtype="int16")[0].tobytes() == expected
    assert len(expected) / 2 / RATE == pytest.approx(0.8, abs=0.12)


def test_bad_input_is_explained(endpoint):
    samples = tones(WORDS)
    assert endpoint(b"") == (0, "", "")
    for data, options, code, message in [
        (wav(samples, format="FLAC"), [], 1, "another kind than WAV"),
        (wav(samples, subtype="ULAW"), [], 1, "compressed"),
        (wav(samples)[:30], [], 1, "inside its WAV header"),
        (wav(samples), ["--channel", 2], 2, "no channel 2"),
        (b"", ["--channels", 2, "--audio"], 2, "--channel"),
        (b"", ["--bits", 12], 2, "12 bits"),
        (b"", ["--energy", "loudness"], 2, "pseudo-energy"),
    ]:
        result = endpoint(data, *options)
        assert (result.code, result.out, message in result.err) == (code, "", True)


@given(st.dictionaries(st.integers(0, 47), st.integers(0, 255), max_size=4), st.integers(0, 400))
def test_a_damaged_header_is_read_or_refused(damage, length):
    data = bytearray(wav(tones([], 0.01)))
    for place, byte in damage.items():
        data[place] = byte
    with contextlib.suppress(InputError):
        assert all(word.start < word.end for word in stream_words(io.BytesIO(data[:length])).words)
