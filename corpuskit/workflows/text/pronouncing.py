"""Pronunciations for a corpus, or for a list of words outside one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from typing import Literal

from corpuskit.phonetics.variation import Variation, parse_rule
from corpuskit.progress import task
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.models import newest_model
from corpuskit.tables.decoding import Source
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.g2p.model import G2PModel
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import merged, read_lexicon
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.remarks import IN_TRANSCRIPTS
from corpuskit.text.words import Lexicon, Word
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.normalizing import LanguageLike, choose_language, lines_of, warn_sparingly

G2P_KIND = "g2p"
RULES_FACT = "variant_rules"
_BATCH_WORDS = 5000
_NAMED_LETTERS = 3


@dataclass(frozen=True)
class Entry:
    """A word as it was given, and its pronunciations with the best first."""

    word: str
    pronunciations: list[str]
    weights: list[float]
    source: Literal["lexicon", "guessed", "unknown"]


@dataclass
class G2PReport(Report):
    language: str
    entries: list[Entry] = field(default_factory=list)


def corpus_lexicon(corpus: CorpusLike) -> Lexicon:
    """The user's entries, each followed by the variants that were learned from corrections."""
    with open_corpus(corpus) as store:
        return merged(load_lexicon(store, "user"), load_lexicon(store, "learned"))


def corpus_pronouncer(
    corpus: CorpusLike, extra: Lexicon | None = None, *, learned: bool = True, varied: bool = True
) -> Pronouncer:
    """The pronouncer of the corpus's language, lexicon and newest pronunciation model.

    `extra` entries replace the user's. `learned` adds the variants that were learned from corrections,
    and `varied` those of the corpus's rules.
    """
    with open_corpus(corpus) as store:
        stored = newest_model(store, G2P_KIND)
        pronouncer = Pronouncer(
            load_language(store.language),
            {**load_lexicon(store, "user"), **(extra or {})},
            G2PModel.load(stored.path) if stored else None,
            learned=load_lexicon(store, "learned") if learned else None,
        )
        if varied and (rules := store.fact(RULES_FACT)):
            pronouncer.vary = Variation(list(map(parse_rule, rules)), pronouncer)
        return pronouncer


def g2p(
    corpus: CorpusLike,
    words: Source | Iterable[str],
    *,
    language: LanguageLike = None,
    lexicon: str | PathLike[str] | None = None,
    encoding: str | None = None,
    emit: Callable[[Entry], object] | None = None,
) -> G2PReport:
    """Pronounce a list of words, or a file or stream with a word on each line.

    It needs no corpus; inside one of the same language it uses that corpus's lexicon and model. `emit`
    takes the entries as they are made, in place of the report.
    """
    chosen, home = choose_language(corpus, language)
    extra = read_lexicon(lexicon, encoding=encoding) if lexicon else None
    pronouncer = Pronouncer(chosen, extra) if home is None else corpus_pronouncer(home, extra)
    report = G2PReport(chosen.code)
    emit = emit or report.entries.append
    typed = filter(None, (line.strip().partition("\t")[0].strip() for line in lines_of(words, encoding)))
    batch_words = 1 if getattr(words, "isatty", bool)() else _BATCH_WORDS
    with task("Pronouncing") as advance:
        while batch := list(islice(typed, batch_words)):
            for text, word in zip(batch, pronouncer.lookup(batch), strict=True):
                if doubt := _doubt(pronouncer, word):
                    warn_sparingly(report, text[:60], doubt)
                said = word.pronunciations
                emit(Entry(text, list(map(str, said)), [round(p.weight, 3) for p in said], word.source))
            advance(len(batch))
    return report


def _doubt(pronouncer: Pronouncer, word: Word) -> str | None:
    """What the user should know of a word's pronunciation."""
    if word.is_note:
        return "it is a note. It is given as spoken noise."
    if word.source == "unknown":
        cause = "it is not in the lexicon, and cannot be guessed"
        if suspicion := why_suspect(word.typed, pronouncer.language):
            cause = suspicion.cause
        elif lacking := pronouncer.lacking(word)[:_NAMED_LETTERS]:
            cause += ": the language lacks " + ", ".join(f"{char} (U+{ord(char):04X})" for char in lacking)
        return f"{cause}. It is given as spoken noise."
    if word.source == "lexicon":
        return None
    if signs := pronouncer.normalizer.unread(word.typed):
        return f"the language has no word for {' '.join(signs)}."
    kinds = (kind for kind, _ in pronouncer.normalizer.odd_words(word.typed) if kind != "click")
    return next((f"{IN_TRANSCRIPTS[kind]}." for kind in kinds), None)
