import csv

import numpy as np
import parselmouth
import pytest
import soundfile
import soxr

import corpuskit
from corpuskit.formats.writers.measures import Voice, bandwidth_hz, measure
from tests.support.corpora import propose, tier
from tests.support.stops import between_vowels
from tests.support.vowels import vowel

WOMAN_I, MAN_U = (350, 2500, 3200, 4300, 5100), (320, 800, 2300, 3300, 4300)


def through(samples, *rates):
    for old, new in zip((16000, *rates), rates, strict=False):
        samples = soxr.resample(samples, old, new)
    return corpuskit.Audio((np.round(samples * 32767) / 32767).astype(np.float32), rates[-1])


@pytest.mark.parametrize("rates", [(16000,), (8000,), (8000, 44100)])
def test_formants_of_narrow_audio_are_the_real_ones(rates):
    [found] = measure(through(vowel(160, WOMAN_I), *rates), 0.0, [(0.3, 0.7)], Voice())
    assert found[:3] == pytest.approx((160, *WOMAN_I[:2]), rel=0.07)
    assert np.isnan(found.f3_hz) or found.f3_hz == pytest.approx(WOMAN_I[2], rel=0.07)


def test_on_real_speech_8_khz_gives_the_f2_of_the_full_band(data):
    errors = []
    for path in sorted((data / "english-gold" / "audio").iterdir())[::16]:
        phones = corpuskit.read_textgrid(data / "english-gold" / "reference" / f"{path.stem}.TextGrid")[
            "phones"
        ]
        spans = [unit[:2] for unit in phones.units if unit.label in ("iy", "ih", "eh", "ey", "ae", "aa")]
        wide = corpuskit.read_audio(path)
        narrow = through(wide.samples, 8000, 16000)
        assert (bandwidth_hz(wide), 3300 < bandwidth_hz(narrow) <= 4000) == (8000, True)
        truth = parselmouth.Sound(str(path)).to_formant_burg()
        found = measure(narrow, 0.0, spans, Voice())
        errors += [
            abs(one.f2_hz - truth.get_value_at_time(2, sum(span) / 2))
            for one, span in zip(found, spans, strict=True)
        ]
    assert len(errors) > 20
    assert (np.median(errors) < 30, np.percentile(errors, 90) < 200) == (True, True)


@pytest.fixture
def root(tmp_path):
    for name, samples in (("low", vowel(64, MAN_U)), ("high", vowel(200, WOMAN_I))):
        breath = np.random.default_rng(0).normal(0, 0.004, len(samples))  # or it would end at its F5
        soundfile.write(tmp_path / f"{name}.wav", samples + breath, 16000)
    corpuskit.init(tmp_path / "corpus", language="ne")
    for name in ("low", "high"):
        corpuskit.add(tmp_path / "corpus", tmp_path / f"{name}.wav", speaker=name, jobs=1)
    propose(tmp_path / "corpus", tiers=[tier("phones", (0.3, 0.7, "V"), end=1.0)], kind="segment")
    return tmp_path / "corpus"


def table(root, column, **options):
    folder = corpuskit.export(root, format="csv", jobs=1, **options).folder
    with (folder / "intervals.csv").open(encoding="utf-8-sig", newline="") as file:
        return [float(row[column]) for row in csv.DictReader(file)]


def test_ranges_suit_each_voice(root):
    assert table(root, "pitch_hz") == pytest.approx([64, 200], rel=0.01)  # the first is below Praat's floor
    assert table(root, "formant_ceiling_hz") == [5000, 5500]
    assert table(root, "f2_hz") == pytest.approx([MAN_U[1], WOMAN_I[1]], rel=0.06)


def test_fields_override_the_voice_and_options_the_fields(root, cli):
    corpuskit.set_speaker_fields(root, "low", {"sex": "Female", "pitch_floor_hz": 55})
    corpuskit.set_speaker_fields(root, "high", {"age": 9, "sex": "m"})
    assert (table(root, "formant_ceiling_hz"), table(root, "pitch_floor_hz")[0]) == ([5500, 6500], 55)
    assert table(root, "pitch_floor_hz", pitch_floor_hz=300) == [300, 300]
    for wrong in (["--format", "csv", "--formant-ceiling", "5.5"], ["--pitch-floor", "80"]):
        assert cli("-C", root, "export", *wrong).code == 2


def test_pitch_is_given_only_for_what_is_mostly_voiced():
    audio, _ = between_vowels("pʰ", lag_s=0.08)
    spans = [(0.2, 0.38), (0.37, 0.59), (0.3, 0.3), (0.46, 0.46)]
    voiced, stop, point, silent = measure(audio, 0.0, spans, Voice(), vowels=spans[:1])
    assert (voiced.pitch_hz, voiced.voiced_share, point.pitch_hz) == pytest.approx((125, 1, 125), rel=0.01)
    assert stop.voiced_share == pytest.approx(0.05 / 0.22, abs=0.1)
    assert np.isnan([stop.pitch_hz, silent.pitch_hz]).all()
    assert (voiced.track_hz[:, 1], stop.track_hz) == (pytest.approx([1200] * 5, rel=0.06), None)
