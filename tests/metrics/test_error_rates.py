import csv
import math
import random
from pathlib import Path

import pytest

from corpuskit.metrics.error_rates import Attempt, Confusion, score_attempts


def test_errors_are_counted_by_kind_and_by_speaker():
    scores = score_attempts(
        [
            Attempt("a", "one two three four", "one too three"),
            Attempt("b", "two", "too"),
            Attempt("b", "five", "five six"),
        ]
    )
    overall = scores.overall
    assert (overall.words, overall.substitutions, overall.deletions, overall.insertions) == (6, 2, 1, 1)
    assert overall.wer == pytest.approx(100 * 4 / 6)
    assert {name: rates.wer for name, rates in scores.speakers.items()} == {"a": 50, "b": 100}
    assert scores.confusions[0] == Confusion("two", "too", 2)
    assert {Confusion("four", "", 1), Confusion("", "six", 1)} == set(scores.confusions[1:])


def test_joiners_and_unicode_forms_are_no_errors():
    assert score_attempts([Attempt("a", "गर्\u200dयो e\u0301", "गर्यो é")]).overall.cer == 0


def test_the_interval_is_binomial_for_single_words():
    attempts = [Attempt("a", "yes", "no" if i % 5 == 0 else "yes") for i in range(400)]
    margin = 196 * math.sqrt(0.2 * 0.8 / 400)
    assert score_attempts(attempts).overall.wer_interval == pytest.approx((20 - margin, 20 + margin), abs=0.6)


def test_no_reference_words_give_no_rate():
    assert math.isnan(score_attempts([]).overall.wer)
    assert math.isnan(score_attempts([Attempt("a", "", "word")]).overall.wer)


def test_rates_agree_with_the_reference_scorer(data, score, tmp_path):
    with (data / "nepali-crowd" / "transcripts.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    chance = random.Random(0)
    garbled = [
        " ".join(chance.choice([word, word, word[1:], "", f"{word} छ"]) for word in row["text"].split())
        for row in rows
    ]
    lines = [f"{Path(row['file']).stem}\t{text}\n" for row, text in zip(rows, garbled, strict=True)]
    (tmp_path / "said.tsv").write_text("".join(lines), encoding="utf-8")
    ours = score_attempts(Attempt(r["speaker"], r["text"], t) for r, t in zip(rows, garbled, strict=True))
    rates = {
        "wer": round(ours.overall.wer, 1),
        "cer": round(ours.overall.cer, 1),
        "words": ours.overall.words,
    }
    assert rates == score("words", data / "nepali-crowd", tmp_path / "said.tsv")
