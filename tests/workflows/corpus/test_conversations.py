import shutil

import numpy as np
import pytest
import soundfile

import corpuskit
from benchmarks.interview import Interview
from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording


@pytest.fixture(scope="module")
def interview(synthetic):
    """Half a minute of synthetic speech."""
    return Interview.of(synthetic, (["female1"], ["male1"]), 30, "ne")


@pytest.fixture(autouse=True)
def cepstra_alone(monkeypatch):
    monkeypatch.setenv("CORPUSKIT_ENCODER", "none")


def talk(root):
    with Corpus(root) as store:
        return get_recording(store, "talk")


@pytest.fixture
def added(interview, tmp_path):
    def add(form, **options):
        interview.write(form, tmp_path / "in")
        root = corpuskit.init(tmp_path / "corpus", language="ne", lexicon=interview.lexicon).root
        return root, corpuskit.add(root, tmp_path / "in", jobs=1, **options)

    return add


def test_every_form_aligns_nearly_as_clean_files_do(synthetic, tmp_path):
    """Under a minute, one overlap is worth five points. `benchmarks.interview` has the figures."""
    interview = Interview.of(synthetic, (["female1"], ["male1"]), 60, "ne")
    clean = interview.align("clean", tmp_path / "clean")
    assert clean.outside > 70
    for form in ("elan", "textgrid", "stereo", "typed"):
        score = interview.align(form, tmp_path / form)
        assert score.outside > clean.outside - 5 and score.lost <= clean.lost, form
        assert form != "stereo" or score.inside > clean.inside - 8


def test_typed_turns_get_times_channels_and_tiers(interview, added, tmp_path):
    root, report = added("typed stereo")
    assert "names at the head of a line are speakers, not speech: Sita, Ram" in report.decisions
    assert [turn.speaker for turn in talk(root).utterances[0].turns] == [t.speaker for t in interview.turns]
    corpuskit.align(root, jobs=1)
    timed = talk(root)
    assert dict(timed.speaker_channels) == {"Sita": 1, "Ram": 2}
    for utterance, turn in zip(timed.utterances, interview.turns, strict=True):
        assert utterance.start_s - 0.1 < turn.phones[0].start < turn.phones[-1].end < utterance.end_s + 0.1
    assert corpuskit.align(root, jobs=1).up_to_date == corpuskit.add(root, tmp_path / "in").already_there == 1
    corpuskit.export(root, jobs=1)
    shown = read_textgrid(root / "textgrids/talk.TextGrid")["Ram - transcript"]
    assert [unit.label for unit in shown.units] == [t.text + t.note for t in interview.turns[1::2]]
    assert corpuskit.import_corrections(root).corrected == 0

    text, word = tmp_path / "in/talk.txt", interview.turns[0].text.split()[0]
    text.write_text(text.read_text("utf-8").replace(word, "घर", 1), "utf-8")
    assert not any("replaced" in str(warning) for warning in corpuskit.add(root, tmp_path / "in").warnings)
    mended = talk(root).utterances
    assert mended[0].text.startswith("घर") and mended[0].end_s == timed.utterances[0].end_s
    assert mended[1:] == timed.utterances[1:]


def test_one_speakers_overlapping_rows_lose_no_phone(interview, added, tmp_path):
    root, _ = added("elan")
    rows = [
        (max(t.start_s - 0.6, 0), min(t.end_s + 0.6, interview.duration_s), t.text) for t in interview.turns
    ]
    rows.append((rows[1][0] + 0.7, rows[1][1] - 0.7, interview.turns[1].text))
    table = tmp_path / "rows.tsv"
    table.write_text(
        "file\tstart\tend\ttext\n" + "".join(f"talk\t{a:.2f}\t{b:.2f}\t{t}\n" for a, b, t in rows), "utf-8"
    )
    corpuskit.add(root, tmp_path / "in", transcripts=table)
    said = " ".join(map(str, corpuskit.align(root, jobs=1).warnings))
    assert "inside another" in said
    assert [(u.start_s, u.end_s) for u in talk(root).utterances] == [
        pytest.approx(row[:2], abs=0.006) for row in sorted(rows)
    ]
    corpuskit.export(root, jobs=1)
    grid = read_textgrid(root / "textgrids/talk.TextGrid")
    assert [unit.label for unit in grid["words"].units] == " ".join(t.text for t in interview.turns).split()
    assert len(grid["phones"].units) == pytest.approx(sum(len(t.phones) for t in interview.turns), abs=2)
    assert [unit.label for unit in grid["talk (2) - words"].units] == rows[-1][2].split()


def test_channels_are_detected_unless_they_are_given(added, cli, tmp_path):
    root, report = added("stereo")
    assert "Sita is heard on channel 1, Ram is heard on channel 2" in report.decisions
    result = cli("-C", root, "add", tmp_path / "in", "--channel", "sita=2", "--channel", "Hari=1")
    assert "--channel Hari: no recording" in result.err and "sita" not in result.err
    corpuskit.add(root, tmp_path / "in")
    assert dict(talk(root).speaker_channels) == {"Sita": 2, "Ram": 2}
    corpuskit.add(root, tmp_path / "in", channels=1)
    assert talk(root).channel_of("Ram") == 1
    codes = [cli("-C", root, "add", tmp_path / "in", "--channel", bad).code for bad in ("3", "0", "A=left")]
    assert codes == [1, 2, 2]


def test_two_voices_without_a_transcript_or_under_one(interview, tmp_path):
    interview.write("stereo", tmp_path / "in")
    (tmp_path / "in/talk.TextGrid").unlink()
    root = corpuskit.init(tmp_path / "corpus", language="ne").root
    corpuskit.add(root, tmp_path / "in")
    assert dict(talk(root).speaker_channels) == {"talk channel 1": 1, "talk channel 2": 2}
    (tmp_path / "in/talk.txt").write_text("म घर जान्छु", "utf-8")
    assert "--channel" in str(corpuskit.add(root, tmp_path / "in").warnings[0])
    assert not talk(root).speaker_channels


def test_a_withdrawn_speaker_is_not_added_again(added, tmp_path):
    root, _ = added("typed")
    corpuskit.remove(root, speaker="Ram", confirm=True)
    assert corpuskit.add(root, tmp_path / "in").withdrawn == 1
    assert not list((root / "audio").rglob("*.wav"))
    assert corpuskit.add(root, tmp_path / "in", withdrawn=True).added == 1


def test_an_edit_beside_the_source_is_taken_and_an_unchanged_source_undoes_nothing(tmp_path):
    def draw(path, edge):
        tier = Tier.from_units("words", [Interval(0.1, edge, "एक"), Interval(edge, 0.9, "दुई")], end=1.0)
        write_textgrid(path, Annotation((tier,), 1.0))

    def edge_after_add(folder):
        report = corpuskit.add(root, folder)
        corpuskit.export(root, jobs=1)
        return read_textgrid(root / "textgrids/a.TextGrid")["words"].units[0].end, len(report.warnings)

    root, source = corpuskit.init(tmp_path / "corpus", language="ne").root, tmp_path / "in/a.TextGrid"
    for edge in (0.5, 0.6, 0.5):
        draw(source, edge)
        soundfile.write(source.with_suffix(".wav"), np.sin(np.arange(8000.0)) / 2, 8000)
        assert edge_after_add(source.parent) == (edge, 0)
    draw(root / "textgrids/a.TextGrid", 0.7)
    corpuskit.import_corrections(root)
    assert edge_after_add(shutil.copytree(source.parent, tmp_path / "moved")) == (0.7, 0)
    draw(source, 0.4)
    assert edge_after_add(source.parent)[1] == 1
    [conflict] = corpuskit.conflicts(root).conflicts
    assert sorted(option.value for option in conflict.options) == ["0.400 s", "0.700 s"]


def test_a_word_retyped_beside_the_source_reaches_the_transcript(added, tmp_path):
    root, _ = added("textgrid")
    source, word = tmp_path / "in/talk.TextGrid", talk(root).text.split()[0]
    source.write_text(source.read_text("utf-8").replace(word, "घर", 1), "utf-8")
    assert corpuskit.add(root, source.parent).updated == 1
    assert talk(root).text.startswith("घर ")
