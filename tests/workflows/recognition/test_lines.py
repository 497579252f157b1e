"""Drafts in a recording's lines, by a tiny model that says "kala" wherever there is speech."""

import json
from dataclasses import replace

import numpy as np
import pytest

import corpuskit
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.store.annotations import working_units
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import revise_lines, set_utterances, version_of
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.recognition import choosing, public
from corpuskit.workflows.recognition.transcribe import redraft_lines
from tests.support.corpora import recording
from tests.support.public_models import onnx_model

SLOT_S = 5.0  # each sentence begins a second into its own


@pytest.fixture
def corpus(synthetic, tmp_path):
    parts = [read_audio(synthetic / "audio" / f"female2-0{n}.wav", rate=16000).samples for n in (1, 2, 3, 4)]
    samples = np.concatenate(
        [np.pad(part, (16000, round(16000 * (SLOT_S - 1)) - len(part))) for part in parts]
    )
    (tmp_path / "source").mkdir()
    write_audio(tmp_path / "source" / "talk.wav", Audio(samples, 16000))
    corpuskit.init(tmp_path / "c", language="und")
    corpuskit.add(tmp_path / "c", tmp_path / "source")
    return tmp_path / "c"


@pytest.fixture
def model(tmp_path):
    return onnx_model(tmp_path / "kala", {"▁ka": 1}, {"la,": 0.6, "ma": 0.4})


def lines(corpus):
    return recording(corpus, "talk").utterances


def cut(corpus, *new):
    with Corpus(corpus) as store:
        set_utterances(store, recording(corpus, "talk").id, new, "typed")


def revise(corpus, before, after):
    with Corpus(corpus) as store:
        number = recording(corpus, "talk").id
        revise_lines(store, number, before, after, seen=version_of(store, number), source="a test")


def words(corpus):
    with Corpus(corpus) as store:
        return [unit for unit in working_units(store, recording(corpus, "talk")) if unit.tier == "words"]


def test_lines_are_made_where_there_are_none_and_words_keep_their_confidences(corpus, model):
    report = corpuskit.transcribe(corpus, model=model)
    made = lines(corpus)
    assert [(line.start_s // SLOT_S, line.end_s // SLOT_S, line.state) for line in made] == [
        (n, n, "draft") for n in range(4)
    ]
    assert report.drafted == 4 and report.drafts[0].text == " ".join(line.draft for line in made)
    assert {round(unit.confidence, 2) for unit in words(corpus) if unit.label.startswith("kala")} == {0.6}
    assert recording(corpus, "talk").text == ""
    assert corpuskit.transcribe(corpus).up_to_date == 1
    assert [(line.id, line.draft) for line in lines(corpus)] == [(line.id, line.draft) for line in made]


def test_cuts_and_speakers_stay_and_a_checked_line_is_not_touched(corpus, model, tmp_path):
    cuts = [
        Utterance(0.8, 4, "typed words", "Sita"),
        Utterance(6.2, 7.7, "", "Ram"),
        Utterance(7, 9, "", "Sita"),
    ]
    cut(corpus, *cuts)
    corpuskit.transcribe(corpus, model=model)
    assert list(lines(corpus)) == cuts
    assert [line.state for line in lines(corpus)] == ["checked", "draft", "draft"]
    for line in lines(corpus)[1:]:
        own = [unit for unit in words(corpus) if unit.line == line.id]
        assert own and all(
            line.start_s <= u.start < u.end <= line.end_s and u.speaker == line.speaker for u in own
        )

    second = lines(corpus)[1]
    revise(corpus, [second], [replace(second, text="mended")])
    corpuskit.transcribe(corpus, model=onnx_model(tmp_path / "other", {"▁pa": 1}))
    assert [line.text or line.draft[:2] for line in lines(corpus)] == ["typed words", "mended", "pa"]


def test_the_rest_of_a_partly_typed_recording_gets_lines_only_once(corpus, model):
    cut(corpus, Utterance(0.8, 4, "typed words"))
    corpuskit.transcribe(corpus, model=model)
    _, *drafts = lines(corpus)
    assert [line.start_s // SLOT_S for line in drafts] == [1, 2, 3]
    revise(corpus, drafts, [replace(line, text="right") for line in drafts[::2]])
    corpuskit.transcribe(corpus)
    assert [line.text for line in lines(corpus)] == ["typed words", "right", "right"]


def test_what_a_person_does_while_the_model_works_stands(corpus, model, monkeypatch):
    cut(corpus, Utterance(1, 4, ""), Utterance(6, 9, ""), Utterance(11, 14, ""))
    first, second, _ = lines(corpus)
    recognize = public.one_by_one

    def meanwhile(*arguments):
        revise(corpus, [first, second], [replace(first, text="typed"), replace(second, end_s=6.5)])
        return recognize(*arguments)

    monkeypatch.setattr(public, "one_by_one", meanwhile)
    corpuskit.transcribe(corpus, model=model)
    assert [line.state for line in lines(corpus)] == ["checked", "empty", "draft"]


def test_a_long_recording_goes_on_from_where_it_was_stopped(corpus, model, monkeypatch):
    recognize, given = public.one_by_one, []

    def stopping(words, sources, *arguments):
        given.append([line.start_s // SLOT_S for source in sources for line in source.utterances])
        if len(given) == 3:
            raise KeyboardInterrupt
        return recognize(words, sources, *arguments)

    monkeypatch.setattr(public, "one_by_one", stopping)
    monkeypatch.setattr(choosing, "_PUBLIC_BATCH_S", 1.0)
    with pytest.raises(KeyboardInterrupt):
        corpuskit.transcribe(corpus, model=model)
    assert corpuskit.transcribe(corpus, model=model).drafted == 4
    assert given == [[0], [1], [2], [2], [3]]


def test_some_lines_are_redrafted_and_no_others(corpus, model, tmp_path):
    corpuskit.transcribe(corpus, model=model)
    other = onnx_model(tmp_path / "other", {"▁pa": 1})
    assert redraft_lines(corpus, "talk", [lines(corpus)[2].id], model=other).drafted == 1
    assert [line.draft[:2] for line in lines(corpus)] == ["ka", "ka", "pa", "ka"]


SUBTITLES = "1\n00:00:01,000 --> 00:00:04,000\none too three\n\n2\n00:00:06,000 --> 00:00:09,000\nfour five\n"


def test_added_drafts_are_no_transcript_even_if_the_folder_is_added_again(corpus, cli, tmp_path):
    (tmp_path / "source" / "talk.srt").write_text(SUBTITLES)
    assert "1 with drafts" in cli("-C", corpus, "add", tmp_path / "source", "--drafts").out
    assert "stays one until checked" in cli("-C", corpus, "add", tmp_path / "source").out
    found = [(line.start_s, line.end_s, line.text, line.draft) for line in lines(corpus)]
    assert found == [(1, 4, "", "one too three"), (6, 9, "", "four five")]


def test_added_drafts_go_into_a_persons_lines_and_are_scored(corpus, tmp_path):
    cut(corpus, Utterance(0.5, 4.5, "One, two, three.", "Sita"), Utterance(5.5, 9.5, "", "Ram"))
    (tmp_path / "source" / "talk.srt").write_text(SUBTITLES)
    corpuskit.add(corpus, tmp_path / "source", drafts=True)
    found = [(line.start_s, line.speaker, line.text, line.draft) for line in lines(corpus)]
    assert found == [(0.5, "Sita", "One, two, three.", ""), (5.5, "Ram", "", "four five")]
    (score,) = corpuskit.evaluate(corpus).recognizers
    assert (score.name, score.rates.words, score.rates.wer) == (
        "drafts from source",
        3,
        pytest.approx(100 / 3),
    )


def test_the_words_of_whispers_json_keep_their_times_and_confidences(corpus, tmp_path):
    said = [(1.0, 1.25, "one", 0.4), (2.0, 3.0, "two", 0.9)]
    own = [{"start": a, "end": b, "word": f" {word}", "probability": p} for a, b, word, p in said]
    segment = {"start": 1.0, "end": 4.0, "text": " one two", "words": own}
    (tmp_path / "source" / "talk.json").write_text(json.dumps({"segments": [segment]}))
    corpuskit.add(corpus, tmp_path / "source", drafts=True)
    assert [(unit.start, unit.end, unit.label, unit.confidence) for unit in words(corpus)] == said


def test_a_grid_of_another_recogniser_gives_no_corrections(synthetic, tmp_path):
    (tmp_path / "a.wav").write_bytes((synthetic / "audio" / "female2-01.wav").read_bytes())
    grid = corpuskit.read_textgrid(synthetic / "reference" / "female2-01.TextGrid")
    corpuskit.write_textgrid(tmp_path / "a.TextGrid", grid)
    corpuskit.init(tmp_path / "c", language="ne")
    report = corpuskit.add(tmp_path / "c", tmp_path / "a.wav", drafts=True)
    assert (report.drafted, report.transcribed, report.corrections) == (1, 0, 0)
    with Corpus(tmp_path / "c") as store:
        units = working_units(store, recording(tmp_path / "c", "a"))
    assert [unit.interval[:3] for unit in units] == [unit[:3] for unit in grid["words"].units]
    assert not any(unit.is_corrected for unit in units)
