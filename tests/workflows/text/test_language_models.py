import io
import json
import shutil

import pytest

from corpuskit.annotation import Interval, Tier
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.lexicon import save_lexicon
from corpuskit.store.transcripts import Utterance
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.text.documents import add_texts
from corpuskit.workflows.text.language_models.building import build_language_model
from corpuskit.workflows.text.language_models.spelling import correct_spelling
from corpuskit.workflows.text.language_models.stored import list_language_models, load_language_model
from tests.support.corpora import propose, recording, small_corpus

NEWS = "नेपालको राष्ट्रभाषा नेपाली हो। नेपालको राजधानी काठमाडौं हो।\nनेपालको राजधानी ठूलो छ। ७ प्रदेश छन्।\n"


def transcribe(root, name, text):
    with Corpus(root) as store:
        set_utterances(store, recording(root, name).id, [Utterance(0, 2, text)], "typed")


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    root = small_corpus(tmp_path)
    (tmp_path / "news.txt").write_text(NEWS, "utf-8")
    add_texts(root, [tmp_path / "news.txt"])
    return root


def test_documents_and_training_transcripts_are_counted_but_no_test_transcript_or_draft(root):
    transcribe(root, "a", "घर [laugh] २ x-2। पानी")
    transcribe(root, "b", "परीक्षा")
    propose(root, kind="transcribe", tiers=[Tier.from_units("transcript", [Interval(0, 1, "मस्यौदा")], end=2)])
    with Corpus(root) as store:
        save_lexicon(store, {word: (Pronunciation.parse("e k s"),) for word in ("x-2", "नसुनिएको")})
    report = build_language_model(root)
    words = set(load_language_model(root).words)
    assert {"घर", "दुई", "x-2", "सात", "नेपाली"} <= words
    assert not {"परीक्षा", "मस्यौदा", "[laugh]", "laugh", "नसुनिएको"} & words
    assert [(s["name"], s["sentences"]) for s in report.sources] == [("text", 4), ("transcripts", 2)]
    build_language_model(root, settings={"lexicon_words": True})
    assert "नसुनिएको" in load_language_model(root).ids


def test_building_again_does_only_what_is_left(root):
    first = build_language_model(root)
    assert build_language_model(root, settings={"order": 2}).name == "lm-2"
    transcribe(root, "b", "परीक्षा")
    again = build_language_model(root, settings={"memory_mb": 200})
    assert (again.name, again.up_to_date, load_language_model(root).order) == ("lm", True, 3)
    first.path.unlink()
    assert load_language_model(root).order == 2
    assert not build_language_model(root).up_to_date
    transcribe(root, "a", "नयाँ")
    assert not build_language_model(root).up_to_date


def test_a_model_survives_every_format(root, cli):
    assert cli("-C", root, "lm", "build", "--order", 4, "--set", "transcripts=no").code == 0
    truth = json.loads(cli("-C", root, "lm", "score", "news.txt", "--json").out)
    assert (truth["sentences"], truth["words"], truth["unknown_words"]) == (4, 15, 0)
    for name in ("m.arpa", "m.arpa.gz", "m.npz", "m.tsv", "m.tsv.gz"):
        assert cli("-C", root, "lm", "export", name, "--lm", "lm").code == 0
        assert cli("-C", root, "lm", "import", name, "--name", "copy").code == 0
        score = json.loads(cli("-C", root, "lm", "score", "news.txt", "--json").out)
        assert score["perplexity"] == pytest.approx(truth["perplexity"], rel=1e-5)
    assert "copy-5 (default)" in cli("-C", root, "lm", "list").out
    outside = cli("lm", "score", "news.txt", "--lm", "m.arpa", "--language", "ne", "--json")
    assert json.loads(outside.out)["perplexity"] == pytest.approx(truth["perplexity"], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "text"), [("m.arpa", "\\data\\\nngram 1=x\n"), ("m.tsv", "a\t1\nb\tmany\n")]
)
def test_a_malformed_import_changes_nothing(root, cli, tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    result = cli("-C", root, "lm", "import", name)
    assert result.code == 1
    assert f"{name}, line 2" in result.err
    assert not list_language_models(root).models
    assert not list((root / "models").iterdir())


def test_tokenized_text_is_taken_as_it_stands_and_a_bad_file_stops_nothing(root, cli, tmp_path):
    (tmp_path / "t.txt").write_text("a 1 हरु ।\na 1\n", "utf-8")
    for _ in range(2):
        result = cli("-C", root, "lm", "build", "--tokenized", "--text", "missing.txt", "--text", "t.txt")
        assert result.code == 1
        assert "missing.txt" in result.err
    assert set(load_language_model(root).words[3:]) == {"a", "1", "हरु", "।", "घर", "छ"}
    assert json.loads(cli("-C", root, "lm", "score", "t.txt", "--json").out)["unknown_words"] == 0


def test_predict_builds_a_model_if_there_is_none(root, cli):
    result = cli("-C", root, "lm", "predict", "नेपालको", "--top", 2)
    assert "this one was built" in result.err
    assert result.out.startswith("राजधानी\t")
    assert len(result.out.splitlines()) == 2
    assert cli("-C", root, "lm", "predict", "नेपालको", "--prefix", "राष").out.startswith("राष्ट्रभाषा\t")
    assert json.loads(cli("-C", root, "lm", "predict", "घर छ। ७", "--json").out)["context"] == ["सात"]


def test_correct_gives_a_line_for_each_line(root, cli, monkeypatch):
    typed = "नेपालको राष्ट्रभासा नेपालि हो\n\nOK, 12.\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(typed.encode("utf-16"))))
    assert cli("-C", root, "lm", "correct").out == "नेपालको राष्ट्रभाषा नेपाली हो\n\nOK, 12.\n"
    first = correct_spelling(root, typed)
    assert first.corrections == [(1, 9, "राष्ट्रभासा", "राष्ट्रभाषा"), (1, 21, "नेपालि", "नेपाली")]
    (index,) = (root / "cache" / "spelling").iterdir()
    index.write_bytes(b"damaged")
    assert correct_spelling(root, typed) == first
    shutil.rmtree(root / "cache")
    assert correct_spelling(root, typed) == first


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["build", "--order", 6], "from 1 to 5"),
        (["build", "--memory-mb", 10], "at least 200"),
        (["build", "--set", "weights=1,2,3"], "text, transcripts"),
        (["predict", "--lm", "nameless"], "no language-model model named"),
        (["export", "m.arpa", "--order", 2], ".tsv"),
    ],
)
def test_wrong_usage_is_explained(root, cli, arguments, advice):
    result = cli("-C", root, "lm", *arguments)
    assert result.code == 2
    assert advice in result.err


def test_suggestions_are_listed_and_not_made(root, cli, tmp_path):
    path = tmp_path / "typed.txt"
    path.write_text("OK\nनेपालको राष्ट्रभाषा नेपालि हो\n", "utf-8")
    _, row = cli("-C", root, "lm", "correct", path, "--suggest").out.splitlines()
    assert row.split() == ["2", "21", "नेपालि", "नेपाली"]
    report = json.loads(cli("-C", root, "lm", "correct", path, "--suggest", "--house-style", "--json").out)
    assert "नेपालि" in report["text"] and len(report["corrections"]) == 1
