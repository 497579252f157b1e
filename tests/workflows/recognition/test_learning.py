"""Learning from checked lines, in a language that the pretrained head never met."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

import corpuskit
from corpuskit.acoustic.ctc.alphabet import starting_outputs
from corpuskit.acoustic.ctc.model import pretrained_head
from corpuskit.audio.decode import write_audio
from corpuskit.nn.encoder import locations
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import get_model
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.learning import learn
from corpuskit.workflows.recognition import learning
from corpuskit.workflows.recognition.learning import learn_recognizer
from corpuskit.workflows.recognition.provenance import trained_on


@pytest.fixture(scope="module")
def stories(data):
    return data / "stories" / "jinghpaw"


def lines_of(stories, name):
    return corpuskit.read_textgrid(stories / "reference" / f"mc_jinghpaw_{name}.TextGrid")["utterances"].units


def add_lines(corpus, stories, name, chosen):
    """As a transcript without times, of that much of the story."""
    lines, path = lines_of(stories, name)[chosen], corpus.parent / f"{name}-{chosen.start}.wav"
    audio = stories / "audio" / f"mc_jinghpaw_{name}.opus"
    write_audio(path, corpuskit.read_audio(audio, start_s=lines[0].start, end_s=lines[-1].end))
    path.with_suffix(".txt").write_text(" ".join(line.label for line in lines), encoding="utf-8")
    corpuskit.add(corpus, path, jobs=1)


@pytest.fixture(scope="module")
def taught(tmp_path_factory, stories, encoder):
    corpuskit.init(corpus := tmp_path_factory.mktemp("learning") / "corpus", language="und")
    add_lines(corpus, stories, "hpaji", slice(None))
    return corpus, learn_recognizer(corpus, jobs=1)


@pytest.fixture
def corpus(taught, tmp_path):
    return shutil.copytree(taught[0], tmp_path / "corpus")


def test_two_typed_minutes_give_drafts_with_words_that_were_never_typed(taught, stories):
    corpus, report = taught
    assert report.kept and report.cer_after < report.cer_before and not report.warnings
    with (stories / "transcripts.tsv").open(encoding="utf-8") as file:
        said = {row["file"].split("_")[-1]: row["text"] for row in csv.DictReader(file, delimiter="\t")}
    (draft,) = corpuskit.transcribe(corpus, stories / "audio" / "mc_jinghpaw_hkaili.opus", jobs=1).drafts
    assert Levenshtein.normalized_distance(draft.text, said["hkaili.opus"]) < 0.38
    new = set(draft.text.split()) - set(said["hpaji.opus"].split())
    assert len(new & set(said["hkaili.opus"].split())) >= 5 and set(draft.text) <= set(said["hpaji.opus"])
    assert learn_recognizer(corpus).up_to_date


def test_it_goes_on_and_never_trains_on_the_lines_that_judge_it(corpus, stories, cli, monkeypatch):
    monkeypatch.setattr(learn, "learn_recognizer", learn_recognizer)
    add_lines(corpus, stories, "nga", slice(0, 8))
    result = cli("-C", corpus, "learn", "--jobs", 1)
    assert result.code == 0 and "Recogniser" in result.out and "held out" in result.out
    with Corpus(corpus) as store:
        seen, story = trained_on(store, get_model(store, learning.NAME)), next(select_recordings(store))
    seconds = [replace(story.utterances[0], start_s=n, end_s=n + 0.5) for n in range(int(story.duration_s))]
    assert 0.7 < np.mean([seen.includes(story, one) for one in seconds]) < 0.93


def test_a_worse_result_is_not_kept(corpus, taught, stories, monkeypatch):
    monkeypatch.setattr(learning, "_GOING_ON", replace(learning._GOING_ON, learning_rate=0.1, epochs=2))
    add_lines(corpus, stories, "nga", slice(0, 6))
    report = learn_recognizer(corpus, jobs=1)
    assert report.cer_after > report.cer_before and (report.kept, report.model) == (False, taught[1].model)
    assert corpuskit.load_recognizer(corpus).model == taught[1].model


def test_it_says_why_it_does_nothing(tmp_path, stories, monkeypatch):
    corpuskit.init(corpus := tmp_path / "corpus", language="und")
    assert "10 s" in learn_recognizer(corpus).skipped
    add_lines(corpus, stories, "nga", slice(0, 8))
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    assert "model download whisper-base" in learn_recognizer(corpus).skipped


def test_letters_of_any_script_start_from_a_like_sound():
    units = pretrained_head().units
    mixing = starting_outputs(["K", "ш", "ক", "𑒏", "ɛ", "\u0301"], units)
    alike = [[units[n] for n in np.flatnonzero(column)] for column in mixing.T]
    assert alike[:5] == [["k"], ["s"], ["क"], ["क"], ["/ɛ/", "e"]] and len(alike[5]) == len(units) - 2
