"""Stages that build an n-gram model, and measure it on the test transcripts."""

from dataclasses import dataclass

from corpuskit.lm.model import NgramModel
from corpuskit.store.lexicon import load_lexicon
from corpuskit.text.language import load_language
from corpuskit.workflows.recipes.stage import Context, Outcome, Table, stage
from corpuskit.workflows.text.language_models.building import (
    LanguageModelSettings,
    Material,
    build_language_model,
)
from corpuskit.workflows.text.language_models.sentences import transcript_sentences, transcripts


def _material(context: Context, settings: LanguageModelSettings) -> str:
    return Material(context.corpus, settings, transcripts(context.split.train)).key()


@stage("language-model", LanguageModelSettings, inputs=_material)
def build(context: Context, settings: LanguageModelSettings) -> Outcome:
    built = build_language_model(context.corpus, settings=settings, transcripts_of=context.split.train)
    context.report.include(built)
    rows = [[s["name"], s["sentences"], s["tokens"], 100 * s["weight"]] for s in built.sources]
    return Outcome(
        values={"lm": built.name, "ngrams": built.ngrams},
        files={"lm": built.path},
        summary=f"Model {built.name} has {built.ngrams[0]:,} words and {sum(built.ngrams):,} n-grams.",
        tables=[Table("Mixture", ["source", "sentences", "words", "weight %"], rows)],
    )


@dataclass(frozen=True)
class PerplexitySettings:
    """There are none: the stage measures the model of every earlier stage that it needs."""


def _test_transcripts(context: Context, _settings: PerplexitySettings) -> str:
    return context.fingerprint(recording for recording in context.split.test if recording.text)


@stage("perplexity", PerplexitySettings, inputs=_test_transcripts)
def perplexity(context: Context, _settings: PerplexitySettings) -> Outcome:
    from corpuskit.lm.scoring import score_text

    context.file("lm")  # refuses a recipe that builds none
    texts = transcripts(context.split.test)
    if not texts:
        context.report.warn(context.name, "there are no test transcripts, so nothing was measured.")
        return Outcome(summary="Not measured.")
    language, lexicon, scores = load_language(context.corpus.language), load_lexicon(context.corpus), {}
    for name, outcome in context.earlier.items():
        if "lm" in outcome.files:
            model = NgramModel.load(outcome.files["lm"])
            tokenized = model.info.get("settings", {}).get("tokenized", False)
            sentences = transcript_sentences(texts, language, lexicon, tokenized=tokenized)
            scores[name] = score_text(model, sentences)
    last = next(reversed(scores.values()))
    rows = [[name, s.perplexity, s.perplexity_with_unknown, s.unknown_percent] for name, s in scores.items()]
    return Outcome(
        values={"perplexity": last.perplexity, "unknown_percent": last.unknown_percent},
        summary=f"Measured on {last.words:,} words in {last.sentences:,} test sentences.",
        tables=[Table("Perplexity", ["stage", "known words", "all words", "unknown %"], rows)],
    )
