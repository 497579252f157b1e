"""Marks are put on a burst of noise where Praat or a player shows it, and must end up on ours."""

import numpy as np
import pytest
import soundfile

import corpuskit
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from tests.support.media import burst, encode, mark_in_elan, mark_in_praat, onset

pytestmark = pytest.mark.filterwarnings("ignore::parselmouth.PraatWarning")


def taken_in(folder, command, annotation):
    """The report, and how far the last mark then lies from the burst in what is exported for Praat."""
    root = corpuskit.init(folder.parent / "corpus", language="ne").root
    if command == "import":
        annotation.rename(aside := folder.parent / annotation.name)
    report = corpuskit.add(root, folder, jobs=1)
    if command == "import":
        report = corpuskit.import_corrections(root, aside.rename(annotation))
    assert not report.problems
    corpuskit.export(root, jobs=1)
    audio, mark = read_audio(root / "textgrids/a.wav"), read_textgrid(root / "textgrids/a.TextGrid")["words"]
    assert corpuskit.import_corrections(root).corrected == 0
    return " ".join(map(str, report.warnings)), mark.units[-1].start - onset(audio.samples, audio.rate)


COMMANDS = pytest.mark.parametrize("command", ["add", "import"])


@COMMANDS
@pytest.mark.parametrize(("rate", "header"), [(8000, "1"), (44100, "1"), (44100, "0")])
def test_praat_on_an_mp3(tmp_path, command, rate, header):
    mp3 = encode(tmp_path / "in/a.mp3", "libmp3lame", rate, {0: burst(rate)}, options={"write_xing": header})
    mark_in_praat(mp3, mp3.with_suffix(".TextGrid"))
    said, error_s = taken_in(mp3.parent, command, mp3.with_suffix(".TextGrid"))
    assert abs(error_s) < 0.001 and "a.mp3 in Praat" in said


@COMMANDS
def test_praat_on_the_mp3_beside_the_wav_that_was_added(tmp_path, command):
    mp3 = encode(tmp_path / "in/a.mp3", "libmp3lame", 16000, {0: burst(16000, 12, 14)})
    soundfile.write(mp3.with_suffix(".wav"), burst(16000, 12, 14), 16000)
    mark_in_praat(mp3, mp3.with_suffix(".TextGrid"))
    assert abs(taken_in(mp3.parent, command, mp3.with_suffix(".TextGrid"))[1]) < 0.001


def test_a_steady_tone_is_not_matched_a_cycle_off(tmp_path):
    tone = np.pad(0.5 * np.sin(2 * np.pi * 440 * np.arange(16000, dtype=np.float32) / 16000), 16000)
    mp3 = encode(tmp_path / "in/a.mp3", "libmp3lame", 16000, {0: tone})
    mark_in_praat(mp3, mp3.with_suffix(".TextGrid"))
    assert abs(taken_in(mp3.parent, "add", mp3.with_suffix(".TextGrid"))[1]) < 0.0003


def test_praat_on_a_wav_of_the_mp3_moves_nothing(tmp_path):
    mp3 = encode(tmp_path / "in/a.mp3", "libmp3lame", 16000, {0: burst(16000)})
    soundfile.write(tmp_path / "a.wav", read_audio(mp3).samples, 16000)
    mark_in_praat(tmp_path / "a.wav", mp3.with_suffix(".TextGrid"))
    assert taken_in(mp3.parent, "add", mp3.with_suffix(".TextGrid")) == ("", pytest.approx(0, abs=1e-4))


@COMMANDS
@pytest.mark.parametrize(
    ("name", "codec", "late_s"), [("a.mp4", "aac", 1.3), ("a.mkv", "flac", 0.25), ("a.mp4", "aac", 0)]
)
def test_elan_on_a_video_whose_sound_starts_late(tmp_path, command, name, codec, late_s):
    video = encode(tmp_path / "in" / name, codec, 16000, {late_s: burst(16000)}, picture_s=5)
    mark_in_elan(video.with_suffix(".eaf"), {name: None}, 1 + late_s)
    said, error_s = taken_in(video.parent, command, video.with_suffix(".eaf"))
    assert abs(error_s) < 0.002 and bool(said) == bool(late_s)


def test_elan_on_a_video_that_lost_some_sound(tmp_path):
    pieces = {1: np.zeros(16000, np.float32), 2.5: burst(16000)}
    video = encode(tmp_path / "in/a.mkv", "pcm_s16le", 16000, pieces, picture_s=6)
    mark_in_elan(video.with_suffix(".eaf"), {"a.mkv": None}, 0.2, 3.5)
    said, error_s = taken_in(video.parent, "add", video.with_suffix(".eaf"))
    assert abs(error_s) < 0.002 and "no sound were left out: 1" in said


@pytest.mark.parametrize("media", [{"a.mp4": None}, {"a.mp4": None, "a.wav": 500}])
def test_elan_on_a_video_beside_the_recorders_own_wav(tmp_path, media):
    video = encode(tmp_path / "in/a.mp4", "aac", 16000, {1: burst(16000)}, picture_s=5)
    soundfile.write(video.with_suffix(".wav"), burst(16000, 2.5, 5), 16000)
    mark_in_elan(video.with_suffix(".eaf"), media, 2)
    assert abs(taken_in(video.parent, "add", video.with_suffix(".eaf"))[1]) < 0.002


def test_subtitles_count_from_the_picture(tmp_path, read):
    video = encode(tmp_path / "in/a.mkv", "flac", 16000, {1: burst(16000)}, picture_s=5)
    video.with_suffix(".srt").write_text("1\n00:00:02,000 --> 00:00:04,900\nआ\n", "utf-8")
    assert read(video.parent).recordings[0].utterances[0][1:3] == pytest.approx((1, 3), abs=0.002)
