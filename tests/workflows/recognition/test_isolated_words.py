import json
import shutil

import numpy as np
import pytest

from corpuskit.audio.decode import read_audio
from corpuskit.lm.arpa import write_arpa
from corpuskit.lm.build import build_model
from corpuskit.parallel import Workers
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.demo.voices import VOICES
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.recognition.choosing import load_recognizer
from corpuskit.workflows.recognition.transcribe import transcribe
from tests.support.word_lists import WORDS, word_corpus, write_words

NEW_VOICE = VOICES[3]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    root = word_corpus(tmp_path_factory.mktemp("words"))
    return root, run_recipe(root, "isolated-words", workers=Workers(1))


@pytest.fixture
def corpus(trained, tmp_path):
    return shutil.copytree(trained[0], tmp_path / "corpus")


def test_digits_of_a_new_speaker(data, score, cli, tmp_path):
    root = tmp_path / "digits"
    init(root, language="und")
    add(root, data / "digits")
    quick = ["--set", "trainer=native", "--set", "test.enabled=false"]
    assert cli("-C", root, "run", "isolated-words", "-j", "1", *quick).code == 0
    heard = cli("-C", root, "transcribe", "--split", "test", "-j", "1")
    (tmp_path / "heard.tsv").write_text(heard.out, encoding="utf-8")
    assert heard.code == 0
    assert score("words", data / "digits", tmp_path / "heard.tsv", "--split", "test")["wer"] <= 3


def test_the_recipe_learns_from_lists_and_then_has_nothing_to_do(trained, corpus):
    train, test = (stage.outcome.values for stage in trained[1].stages)
    assert not trained[1].problems and not trained[1].warnings
    assert (train["words"], train["examples"], test["accuracy"]) == (4, 24, 100)
    assert all(stage.skipped for stage in run_recipe(corpus, "isolated-words").stages)
    assert [transcribe(corpus, split="test").up_to_date for _ in range(2)] == [0, 4]


def test_a_long_file_gives_its_words_with_their_times(corpus, tmp_path):
    words = np.random.default_rng(0).choice(WORDS, 40).tolist()
    spans = write_words(tmp_path / "long.wav", words, NEW_VOICE)
    (tmp_path / "broken.wav").write_bytes(b"RIFF")
    report = transcribe(corpus, tmp_path / "broken.wav", tmp_path / "long.wav")
    assert [problem.subject for problem in report.problems] == [str(tmp_path / "broken.wav")]
    found = report.drafts[0].words
    assert spans[-1][1] > 30 and [word.label for word in found] == words
    assert np.array([(word.start, word.end) for word in found]) == pytest.approx(np.array(spans), abs=0.12)
    assert load_recognizer(corpus).recognize(read_audio(tmp_path / "long.wav")) == found


def test_the_language_model_is_heeded_and_its_gaps_are_named(corpus, tmp_path):
    write_words(tmp_path / "one.wav", WORDS[:1], NEW_VOICE)
    write_arpa(build_model([WORDS[1:2]] * 50), tmp_path / "water.arpa")
    heard = {
        weight: transcribe(
            corpus, tmp_path / "one.wav", lm=tmp_path / "water.arpa", settings={"lm_weight": weight}
        )
        for weight in (0, 1000)
    }
    assert (heard[0].drafts[0].text, heard[1000].drafts[0].text) == WORDS[:2]
    assert WORDS[0] in heard[1000].warnings[0].message


def test_a_model_moves_to_an_empty_corpus_as_one_file(corpus, cli, tmp_path):
    write_words(tmp_path / "two.wav", WORDS[2:], NEW_VOICE)
    init(tmp_path / "other", language="ne")
    assert cli("-C", corpus, "model", "export", tmp_path / "words.npz").code == 0
    assert cli("-C", tmp_path / "other", "model", "import", tmp_path / "words.npz").code == 0
    assert cli("-C", tmp_path / "other", "transcribe", tmp_path / "two.wav").out == "two\tकिताब नेपाल\n"
    refused = cli("-C", corpus, "model", "adapt")
    assert refused.code == 2 and "run isolated-words" in refused.err


def test_a_transcript_that_does_not_fit_and_a_rare_word_are_named(corpus, cli, tmp_path):
    for name, said, typed in [("short", WORDS[:2], " ".join(WORDS)), ("rare", ["आमा"], "आमा")]:
        write_words(tmp_path / "more" / f"{name}.wav", said, VOICES[0])
        (tmp_path / "more" / f"{name}.txt").write_text(typed, encoding="utf-8")
    add(corpus, tmp_path / "more", split="train")
    report = json.loads(cli("-C", corpus, "run", "isolated-words", "--set", "trainer=native", "--json").out)
    warnings = {warning["subject"]: warning["message"] for warning in report["warnings"]}
    assert "transcript: 4, between pauses: 2" in warnings["short"] and "आमा" in warnings["rare words"]
    assert report["stages"][0]["outcome"]["values"]["words"] == 4


def test_too_little_data_and_running_speech_are_refused(corpus, cli, synthetic, tmp_path):
    refused = cli("-C", corpus, "run", "isolated-words", "--set", "min_examples=7")
    assert refused.code == 1 and "Too little data" in refused.err
    init(tmp_path / "sentences", language="ne")
    add(tmp_path / "sentences", synthetic)
    refused = cli("-C", tmp_path / "sentences", "run", "isolated-words")
    assert refused.code == 1 and "run recognizer" in refused.err
