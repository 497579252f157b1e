import gzip
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpuskit.errors import InputError
from corpuskit.lm.arpa import read_arpa, write_arpa
from corpuskit.lm.build import Settings, build_model, estimate
from corpuskit.lm.count_tables import read_counts, write_counts
from corpuskit.lm.lookup import advance, start_state
from corpuskit.lm.model import LN_10, ROOT, NgramModel
from corpuskit.lm.scoring import next_log_probs, score_text
from corpuskit.lm.sources import Source
from tests.support.sentences import zipf_sentences

ARPA = """\\data\\
ngram 1=5
ngram 2=2
ngram 3=2

\\1-grams:
-99\t<s>\t-0.5
-0.7\t</s>
-0.5\tघर\t-0.25
-0.6\tछ\t-0.125
-0.9\tर

\\2-grams:
-0.1\t<s> घर\t-0.2
-0.3\tछ </s>

\\3-grams:
-0.05\t<s> घर छ
-0.01\tघर घर छ

\\end\\
"""


def log10_score(model, sentence):
    score = score_text(model, [sentence])
    return (score.known_log_prob + score.unknown_log_prob) / LN_10


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "m.arpa").write_bytes(text.encode(encoding))
    return read_arpa(tmp_path / "m.arpa")


@pytest.mark.parametrize(
    "chosen",
    [
        *(Settings(order=order) for order in range(1, 6)),
        Settings(order=4, smoothing="linear"),
        Settings(order=4, max_words=40, min_counts=(2, 2, 3)),
    ],
)
def test_kenlm_gives_our_sentence_scores(tmp_path, chosen):
    kenlm = pytest.importorskip("kenlm")
    sources = [Source("news", zipf_sentences(600)), Source("said", zipf_sentences(60, seed=1, step=2))]
    model = estimate(sources, chosen).load()
    write_arpa(model, tmp_path / "m.arpa")
    write_arpa(model, tmp_path / "m.arpa.gz")
    theirs, again = kenlm.Model(str(tmp_path / "m.arpa")), read_arpa(tmp_path / "m.arpa.gz")
    for sentence in zipf_sentences(30, words=400, seed=2) + zipf_sentences(600)[:30]:
        truth = sum(score for score, _, _ in theirs.full_scores(" ".join(sentence)))
        assert log10_score(model, sentence) == pytest.approx(truth, abs=1e-4)
        assert log10_score(again, sentence) == pytest.approx(truth, abs=1e-4)


def test_kenlms_own_model_scores_the_same_here(data, tmp_path):
    kenlm = pytest.importorskip("kenlm")
    path = data / "nepali-read" / "trigram.arpa.gz"
    (tmp_path / "m.arpa").write_bytes(gzip.decompress(path.read_bytes()))
    ours, theirs = read_arpa(path), kenlm.Model(str(tmp_path / "m.arpa"))
    for row in (data / "nepali-read" / "transcripts.tsv").read_text("utf-8").splitlines()[1:200]:
        words = row.split("\t")[-1].split()
        truth = sum(score for score, _, _ in theirs.full_scores(" ".join(words)))
        assert log10_score(ours, words) == pytest.approx(truth, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (ARPA, "utf-8"),
        (ARPA.replace("\n", "\r\n"), "utf-8-sig"),
        ("made by hand\n\n" + ARPA.replace("\t", "  "), "utf-16"),
    ],
)
def test_missing_prefixes_and_suffixes_back_off_as_worked_by_hand(tmp_path, text, encoding):
    model = read(tmp_path, text, encoding)
    assert log10_score(model, ["घर", "छ"]) == pytest.approx(-0.1 - 0.05 - 0.3)
    assert log10_score(model, ["घर", "घर", "छ"]) == pytest.approx(-0.1 - (0.2 + 0.25 + 0.5) - 0.01 - 0.3)
    assert log10_score(model, ["नयाँ"]) == pytest.approx(-0.5 - 99 - 0.7)


def test_a_context_that_predicts_nothing_is_forgotten(tmp_path):
    model = read(tmp_path, ARPA)
    assert advance(model.trie, start_state(model.trie), model.ids["र"])[1] == ROOT


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("\\data\\", "data", 1, "not an ARPA file"),
        ("ngram 2=2", "ngram 2=1000000000", 3, "claims 1,000,000,005"),
        ("ngram 2=2", "ngram 2=100000000", 17, "after 2 of"),
        ("ngram 2=2", "ngram 2=1", 15, "more 2-grams"),
        ("ngram 2=2", "ngram 4=2", 3, "ngram 2=NUMBER"),
        ("-0.7\t</s>", "-0.7\tx", 6, "lacks <s> or </s>"),
        ("-0.9\tर", "-0.9\tछ", 11, "repeats"),
        ("-0.9\tर", "0.9\tर", 11, "impossible"),
        ("-0.9\tर", "-0.9\tर\tnan", 11, "impossible"),
        ("-0.9\tर", "-0,9\tर", 11, "log probability"),
        ("छ </s>", "छ", 15, "log probability"),
        ("छ </s>", "छ कुरा", 15, "'कुरा'"),
        ("घर घर छ", "<s> घर छ", 19, "repeats"),
        ("\\3-grams:", "\\4-grams:", 17, "3-grams"),
        ("\n\\end\\\n", "", 19, "cut short"),
    ],
)
def test_a_malformed_arpa_file_is_refused_with_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path, ARPA.replace(old, new))
    assert refusal.value.line == line


@settings(max_examples=200)
@given(st.integers(0, len(ARPA)), st.integers(0, 12), st.text("\\-019.e \t\n<>s/घरinf=\xa0", max_size=4))
def test_a_mutated_arpa_file_is_sound_or_refused(tmp_path_factory, start, length, inserted):
    folder = tmp_path_factory.getbasetemp()
    try:
        model = read(folder, ARPA[:start] + inserted + ARPA[start + length :])
    except InputError as error:
        assert error.line
    else:
        model.save(folder / "m.npz")
        assert math.isfinite(log10_score(NgramModel.load(folder / "m.npz"), ["घर", "छ"]))


@pytest.mark.parametrize("name", ["counts.tsv", "counts.tsv.gz"])
def test_a_count_table_gives_back_its_model(tmp_path, name):
    sentences = [*zipf_sentences(200), ["=SUM(A1)", '"a', "b,c", "'d", "#", "+1", "word", "count"]]
    model = build_model(sentences)
    assert write_counts(model, tmp_path / name) == sum(model.sizes) - 1
    again = estimate([Source("table", rows=read_counts(tmp_path / name))]).load()
    assert again.sizes == model.sizes
    for sentence in sentences[-20:]:
        assert log10_score(again, sentence) == pytest.approx(log10_score(model, sentence))


def test_a_table_of_one_length_is_commonest_first_and_makes_a_whole_model(tmp_path):
    write_counts(build_model([["a", "b"], ["c", "b"], ["=x"]]), tmp_path / "t.tsv", 2)
    lines = (tmp_path / "t.tsv").read_text("utf-8").splitlines()
    assert lines[:2] == ["ngram\tcount", "b </s>\t2"]
    assert "'=x </s>\t1" in lines
    model = estimate([Source("table", rows=read_counts(tmp_path / "t.tsv"))]).load()
    assert np.exp(next_log_probs(model, ["a"])).sum() == pytest.approx(1)
    assert next_log_probs(model, ["a"]).argmax() == model.ids["b"]


@pytest.mark.parametrize("count", ["123456", "123456.0", "1,23,456", "123 456", "१२३४५६"])
def test_counts_as_spreadsheets_write_them(tmp_path, count):
    (tmp_path / "t.tsv").write_text(f"a b\t{count}\n", "utf-8")
    assert list(read_counts(tmp_path / "t.tsv")) == [(["a", "b"], 123456)]


def test_a_row_of_totals_is_no_word(tmp_path):
    (tmp_path / "t.csv").write_text("word,count\na,2\ntotal,2\nTotal,4\n", "utf-8")
    assert list(read_counts(tmp_path / "t.csv")) == [(["a"], 2), (["total"], 2)]


@pytest.mark.parametrize("row", ["b\t-1", "b\t1.5", "b\t1.234", "b\t", "a b c d e f\t1", "a <s>\t1", "\t4"])
def test_a_malformed_count_is_refused_with_its_line(tmp_path, row):
    (tmp_path / "t.tsv").write_text(f"ngram\tcount\na\t1\n{row}\n", "utf-8")
    with pytest.raises(InputError) as refusal:
        list(read_counts(tmp_path / "t.tsv"))
    assert refusal.value.line == 3
