import shutil
from dataclasses import replace

import numpy as np
import parselmouth
import pympi
import pytest
import soundfile
from parselmouth.praat import call

import corpuskit
from benchmarks.diarization import compare, read_rttm
from benchmarks.splicing import files_by_speaker
from corpuskit.audio.decode import read_audio
from corpuskit.nn.encoder import locations
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import revise_lines, version_of
from corpuskit.store.recordings import get_recording
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.demo.voices import write_conversation

ONE, TWO = "talk voice 1", "talk voice 2"
TURNS = [ONE, ONE, TWO, TWO] * 3


@pytest.fixture(scope="module")
def made(synthetic, tmp_path_factory, encoder):
    folder = tmp_path_factory.mktemp("talk")
    write_conversation(synthetic, folder / "source" / "talk.wav")
    report = corpuskit.bootstrap(folder / "source", folder / "corpus", language="ne", jobs=1)
    assert (report.problems, report.in_lines, report.segmented) == ([], 1, 0)
    return folder


@pytest.fixture
def root(made, tmp_path):
    return shutil.copytree(made / "corpus", tmp_path / "corpus")


def lines(root, name="talk"):
    with Corpus(root) as store:
        return get_recording(store, name).utterances


def speakers(root, name="talk"):
    return [line.speaker for line in lines(root, name)]


def revise(root, before, after, name="talk"):
    with Corpus(root) as store:
        key = get_recording(store, name).id
        revise_lines(store, key, before, after, seen=version_of(store, key), source="a test")


def test_bootstrap_finds_the_voices_of_a_long_recording_and_rttm_has_them(root, cli):
    assert speakers(root) == TURNS and {line.state for line in lines(root)} == {"empty"}
    assert cli("-C", root, "export", "--format", "rttm").code == 0
    turns = read_rttm(root / "exports/rttm/talk.rttm")
    assert [name.replace("%20", " ") for *_, name in turns] == TURNS
    assert np.allclose(
        [turn[:2] for turn in turns], [(one.start_s, one.end_s) for one in lines(root)], atol=1e-3
    )
    assert "1 recording had been done before" in cli("-C", root, "diarize").out


def test_a_voice_is_named_once_and_its_old_name_is_never_given_to_another(root):
    corpuskit.rename_speaker(root, ONE, "Sita")
    corpuskit.diarize(root, recordings=["talk"])
    assert speakers(root) == ["Sita", "Sita", TWO, TWO] * 3
    corpuskit.merge_speakers(root, TWO, into="Sita")
    report = corpuskit.diarize(root, speakers=2)
    assert {voice.speaker for voice in report.voices} == {"Sita", "talk voice 3"}
    assert len(set(zip(speakers(root), TURNS, strict=True))) == 2


def test_lines_given_to_speakers_guide_the_rest_and_hand_work_stays(made, tmp_path):
    root = corpuskit.init(tmp_path / "corpus", language="ne").root
    corpuskit.add(root, made / "source", jobs=1)
    corpuskit.split_recordings(root, jobs=1)
    was = lines(root)
    given = [replace(was[0], speaker="Sita", text="नेपाल सुन्दर देश हो"), replace(was[2], speaker="Ram")]
    revise(root, [was[0], was[2], was[3]], [*given, replace(was[3], end_s=was[3].end_s - 0.1)])
    assert corpuskit.diarize(root).problems == []
    now = lines(root)
    assert [line.speaker for line in now] == ["Sita", "Sita", "Ram", "Ram"] * 3
    assert [now[0], now[2]] == given and now[3].end_s == was[3].end_s - 0.1


def test_the_recordings_own_speaker_goes_to_a_lone_voice_and_is_not_guessed_among_two(
    made, synthetic, tmp_path
):
    root = corpuskit.init(tmp_path / "corpus", language="ne").root
    for path in (made / "source", synthetic / "audio" / "female1-01.wav"):
        corpuskit.add(root, path, speaker="Sita", jobs=1)
    corpuskit.diarize(root, jobs=1)
    assert (speakers(root), speakers(root, "female1-01")) == (TURNS, ["Sita"])


def test_without_the_encoder_bootstrap_cuts_lines_and_diarize_says_what_it_needs(made, tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    report = corpuskit.bootstrap(made / "source", tmp_path / "corpus", language="ne", jobs=1)
    assert speakers(report.root) == [None] * 12 and "model download" in report.warnings[0].message
    assert "model download" in corpuskit.diarize(report.root).problems[0].message
    assert speakers(report.root) == [None] * 12


def test_bad_requests_are_refused_and_one_bad_file_stops_nothing(root, tmp_path, cli):
    assert cli("-C", root, "diarize", "--speakers", 0).code == 2
    for name, seconds in (("silent", 3), ("gone", 4), ("typed", 5)):
        soundfile.write(tmp_path / f"{name}.wav", np.zeros(16000 * seconds), 16000)
        corpuskit.add(root, tmp_path / f"{name}.wav", link=True, jobs=1)
    (tmp_path / "gone.wav").unlink()
    revise(root, [], [Utterance(0, 5, "घर")], "typed")
    result = cli("-C", root, "diarize", "gone", "silent", "typed", "talk")
    assert (result.code, result.err.count("error:"), speakers(root)) == (1, 2, TURNS)
    assert "silent: no speech was found" in result.err and "typed: has a whole transcript" in result.err


def test_a_known_speaker_is_suggested_in_another_story_and_a_stranger_is_not(data, encoder, tmp_path, cli):
    root, stories = corpuskit.init(tmp_path / "corpus", language="und").root, data / "stories"
    first, second = files_by_speaker("stories/jinghpaw")["JG01"][:2]
    stranger = min((stories / "persian/audio").iterdir())
    for name, path in (("first", first), ("second", second), ("third", stranger)):
        soundfile.write(tmp_path / f"{name}.wav", read_audio(path, rate=16000, end_s=30).samples, 16000)
        corpuskit.add(root, tmp_path / f"{name}.wav", jobs=1)
    corpuskit.diarize(root, jobs=1)
    corpuskit.rename_speaker(root, "first voice 1", "Storyteller")
    suggestions = [line for line in cli("-C", root, "diarize").out.splitlines() if "sounds like" in line]
    assert len(suggestions) == 1 and suggestions[0].startswith("second voice 1 sounds like Storyteller.")
    assert set(speakers(root, "second")) == {"second voice 1"}


def test_accuracy_on_spliced_dialogues(data, encoder, tmp_path):
    root = corpuskit.init(tmp_path / "corpus", language="und").root
    names = ["jinghpaw-4-3-voices", "persian-1-2-voices"]
    for name in names:
        corpuskit.add(root, data / "dialogues/audio" / f"{name}.opus", link=True, jobs=1)
    corpuskit.diarize(root, jobs=1)
    folder = corpuskit.export(root, format="rttm").folder
    for name in names:
        counts = compare(*(read_rttm(one / f"{name}.rttm") for one in (data / "dialogues/reference", folder)))
        assert counts.is_counted_right and counts.right > 0.96 * counts.shared > 0.7 * counts.spoken


@pytest.mark.parametrize(
    ("tier", "speaker", "text"), [(f"{TWO} - transcript", TWO, ""), ("third", "Gita", "आज")]
)
def test_a_line_moved_to_another_tier_in_elan_is_that_speakers(root, tier, speaker, text):
    path, was = corpuskit.export(root, format="elan").folder / "talk.eaf", lines(root)
    elan = pympi.Eaf(path)
    start_ms, end_ms, _ = sorted(elan.get_annotation_data_for_tier(f"{ONE} - transcript"))[1]
    elan.remove_annotation(f"{ONE} - transcript", (start_ms + end_ms) // 2)
    if tier not in elan.tiers:
        elan.add_tier(tier, "utterance", part=speaker)
    elan.add_annotation(tier, start_ms, end_ms, text)
    elan.to_file(path)
    assert corpuskit.import_corrections(root, path).warnings == []
    assert lines(root) == (was[0], replace(was[1], speaker=speaker, text=text), *was[2:])
    assert lines(root)[1].is_named_by_hand


def test_text_typed_into_a_tier_that_was_renamed_in_elan_is_the_transcript(root):
    path = corpuskit.export(root, format="elan").folder / "talk.eaf"
    content = path.read_text("utf-8").replace(f"{ONE} - transcript", "tx")
    path.write_text(content.replace("VALUE />", "VALUE>घर</ANNOTATION_VALUE>", 1), "utf-8")
    corpuskit.import_corrections(root, path)
    assert (speakers(root), lines(root)[0].text) == (TURNS, "घर")


def test_split_cuts_clips_of_the_lines_that_have_voices_and_keeps_them(root, tmp_path):
    clips = corpuskit.split_recordings(root, folder=tmp_path / "clips", jobs=1).clips
    assert [clip.speaker for clip in clips] == speakers(root) == TURNS


@pytest.mark.parametrize(("line", "was", "now"), [(1, 1, 2), (2, 2, 1)])
def test_a_typed_line_moved_between_tiers_in_praat_keeps_its_text_and_a_stray_space_deletes_nothing(
    root, line, was, now
):
    before = lines(root)
    revise(root, [before[line]], [typed := replace(before[line], text="घर")])
    path = corpuskit.export(root).folder / "talk.TextGrid"
    grid, middle_s = parselmouth.read(str(path)), (typed.start_s + typed.end_s) / 2
    call(grid, "Set interval text", was, place := call(grid, "Get interval at time", was, middle_s), "")
    for edge in ("right", "left"):
        call(grid, f"Remove {edge} boundary", was, place)
    for time_s in (typed.start_s, typed.end_s):
        call(grid, "Insert boundary", now, time_s)
    call(grid, "Set interval text", now, call(grid, "Get interval at time", now, middle_s), "घर")
    call(grid, "Set interval text", 1, call(grid, "Get interval at time", 1, before[-3].start_s + 1), " ")
    grid.save_as_text_file(str(path))
    corpuskit.import_corrections(root)
    assert lines(root) == (*before[:line], replace(typed, speaker=f"talk voice {now}"), *before[line + 1 :])
