"""Recognisers side by side, and never on what they were trained on.

The tiny model hesitates between "kala" and "kama", so a language model that has read "kama" makes it perfect.
"""

import json
import shutil

import pytest

import corpuskit
from corpuskit.annotation import Interval
from corpuskit.metrics.error_rates import divided_among
from corpuskit.workflows.recognition.hypotheses import Hypothesis, Place, hypothesis_at
from corpuskit.workflows.text.language_models.stored import list_language_models
from tests.support.corpora import recording
from tests.support.public_models import onnx_model

NAMES = [f"female2-0{n}" for n in (1, 2, 3)]


def wavering(folder, letter):
    """It says a word every 0.8 s."""
    return onnx_model(folder, {"▁ka": 1}, {f"{letter}a": 0.55, "ma": 0.45})


@pytest.fixture(scope="module")
def source(synthetic, tmp_path_factory):
    """Clips whose transcripts are just what the model would write if it chose "kama"."""
    folder = tmp_path_factory.mktemp("clips")
    files = [shutil.copy(synthetic / "audio" / f"{name}.wav", folder) for name in NAMES]
    model = wavering(tmp_path_factory.mktemp("model"), "l")
    for draft in corpuskit.transcribe(None, *files, model=model, language="und").drafts:
        (folder / f"{draft.name}.txt").write_text(draft.text.replace("kala", "kama"))
    return folder


@pytest.fixture
def corpus(source, tmp_path):
    corpuskit.init(tmp_path / "c", language="und")
    corpuskit.add(tmp_path / "c", source, split="train")
    return tmp_path / "c"


def test_transcribe_does_not_score_what_its_language_model_counted(corpus, tmp_path):
    model = wavering(tmp_path / "kala", "l")
    honest = corpuskit.transcribe(corpus, model=model)
    assert honest.scores.overall.wer > 60 and honest.left_out == 0
    corpuskit.build_language_model(corpus)
    leaked = corpuskit.transcribe(corpus)
    assert [draft.text for draft in leaked.drafts] == [recording(corpus, name).text for name in NAMES]
    assert (leaked.scores, leaked.left_out) == (None, 3)
    (score,) = corpuskit.evaluate(corpus).recognizers
    assert score.rates.wer == honest.scores.overall.wer


def test_evaluate_tries_models_on_the_same_lines_and_changes_no_choice(corpus, cli, tmp_path):
    corpuskit.build_language_model(corpus)
    bad, good = wavering(tmp_path / "bad", "l"), onnx_model(tmp_path / "good", {"▁ka": 1}, {"ma": 1})
    text = cli("-C", corpus, "evaluate", "--model", bad, "--model", good, "--html", tmp_path / "a.html").out
    assert text.index(str(good)) < text.index(str(bad))
    assert str(good) in (tmp_path / "a.html").read_text("utf-8")
    first, second = json.loads(cli("-C", corpus, "evaluate", "--json").out)["recognizers"]
    assert first["shared"]["utterances"] == second["shared"]["utterances"] == 3
    assert first["shared"]["wer"] == 0 and second["shared"]["wer"] > 60
    assert list_language_models(corpus).current == "lm"
    assert "no recogniser yet" in cli("-C", corpus, "transcribe").err


def test_a_line_that_stands_in_other_text_is_not_scored(synthetic, tmp_path):
    sentences = ["one two three four five", "one two three five four"]
    for name, sentence in zip(NAMES, sentences, strict=False):
        shutil.copy(synthetic / "audio" / f"{name}.wav", tmp_path)
        (tmp_path / f"{name}.txt").write_text(sentence)
    (tmp_path / "book.txt").write_text(f"{sentences[0]}\nfive four\n")
    corpuskit.init(tmp_path / "c", language="und")
    corpuskit.add(tmp_path / "c", *tmp_path.glob("*.wav"), split="test")
    corpuskit.add_texts(tmp_path / "c", [tmp_path / "book.txt"])
    report = corpuskit.transcribe(tmp_path / "c", model=wavering(tmp_path / "kala", "l"))
    assert (report.left_out, report.scores.overall.utterances) == (1, 1)


def test_a_draft_is_scored_on_lines_that_were_split_joined_or_moved():
    def said(*starts, is_exposed=False):
        return Hypothesis([Interval(start, start + 1, f"w{start}") for start in starts], is_exposed)

    found = {Place(0, 3, None): said(0, 1, 2), Place(3.2, 6, None): said(4, 5, is_exposed=True)}
    assert hypothesis_at(found, Place(0, 2, None)) == said(0, 1)
    assert hypothesis_at(found, Place(1, 6, None)) == said(1, 2, 4, 5, is_exposed=True)
    assert hypothesis_at(found, Place(4, 9, None)) is None
    assert hypothesis_at(found, Place(0, 3, 2)) is None
    found[Place(0, 2.1, None)] = said(0.1, 1.1)  # recognised again after a split: no word counts twice
    assert hypothesis_at(found, Place(0, 2, None)) == said(0.1, 1.1)


def test_text_without_times_is_divided_where_the_lines_end():
    assert divided_among(["a b", "", "c d", "e"], "x a b um c e") == ["x a b um", "", "c", "e"]
    assert divided_among(["a", "b"], "") == ["", ""]
