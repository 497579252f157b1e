"""Measuring a language model on a text, and asking it for the next word."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corpuskit import progress
from corpuskit.lm.scoring import predict, score_text
from corpuskit.store.corpus import CorpusLike
from corpuskit.tables.decoding import Source
from corpuskit.text.normalize import Normalizer
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.choosing import LanguageName, choose_model
from corpuskit.workflows.text.language_models.sentences import file_texts, text_sentences
from corpuskit.workflows.text.language_models.stored import ModelName


@dataclass(kw_only=True)
class ScoreReport(Report):
    """How well a language model predicts a text.

    `perplexity` leaves out words that the model lacks; the other scores them as <unk>.
    """

    sentences: int
    words: int
    unknown_words: int
    unknown_percent: float
    perplexity: float
    perplexity_with_unknown: float


class Prediction(NamedTuple):
    word: str
    probability: float


@dataclass(kw_only=True)
class PredictionReport(Report):
    context: list[str] = field(default_factory=list)
    predictions: list[Prediction] = field(default_factory=list)


def score_language_model(
    corpus: CorpusLike,
    file: Source,
    *,
    model: ModelName = None,
    language: LanguageName = None,
    tokenized: bool = False,
    encoding: str | None = None,
) -> ScoreReport:
    """Perplexity and unknown words on a plain or JSON Lines file, tokenised as the model's own text was."""
    notices = Report()
    choice = choose_model(corpus, model, language, notices)
    tokenized = tokenized or choice.tokenized
    texts = file_texts([file], choice.language, notices, tokenized=tokenized, encoding=encoding)
    sentences = text_sentences(progress.track(texts, "Scoring"), choice.language, tokenized=tokenized)
    score = score_text(choice.model, sentences)
    return ScoreReport(
        sentences=score.sentences,
        words=score.words,
        unknown_words=score.unknown_words,
        unknown_percent=score.unknown_percent,
        perplexity=score.perplexity,
        perplexity_with_unknown=score.perplexity_with_unknown,
        problems=notices.problems,
        warnings=notices.warnings,
    )


def predict_words(
    corpus: CorpusLike,
    words: str | Sequence[str] = "",
    *,
    model: ModelName = None,
    language: LanguageName = None,
    count: int = 10,
    prefix: str = "",
) -> PredictionReport:
    """The likeliest words after the start of a sentence, among those that begin with `prefix`."""
    report = PredictionReport()
    choice = choose_model(corpus, model, language, report)
    text = words if isinstance(words, str) else " ".join(words)
    if choice.tokenized:
        report.context = text.split()
    else:
        # A stand-in for the next word shows whether it opens a new sentence.
        normalizer = Normalizer(choice.language)
        report.context = normalizer.spoken(normalizer.sentences(f"{text} x")[-1])[:-1]
        prefix = normalizer.spelling(prefix)
    for word in dict.fromkeys(report.context):
        if word not in choice.model.ids:
            report.warn(word, "the model does not know this word.")
    report.predictions = [Prediction(*pair) for pair in predict(choice.model, report.context, count, prefix)]
    return report
