"""A corpus's rules of variation: listing, adding and removing them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from corpuskit.errors import UsageError
from corpuskit.phonetics.variation import Variation, parse_rule
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.recordings import Selection
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Word
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.lexicon import count_words
from corpuskit.workflows.text.pronouncing import RULES_FACT, corpus_pronouncer


@dataclass(frozen=True)
class VariantRule:
    """A rule, how many of the transcripts' words and tokens it fits, and what it makes of the commonest."""

    rule: str
    words: int
    tokens: int
    example: str


@dataclass
class VariantRulesReport(Report):
    rules: list[VariantRule] = field(default_factory=list)
    changed: bool = False


def variant_rules(
    corpus: CorpusLike, add: Sequence[str] = (), *, remove: Sequence[str] = ()
) -> VariantRulesReport:
    """Add and remove optional rules over phones, such as `ʌ -> ∅ / C _ C`, and list those that then hold.

    The next `align` chooses among the pronunciations that they give. A bad rule changes nothing.
    """
    add, remove = ([own] if isinstance(own, str) else own for own in (add, remove))
    added = {parse_rule(text): " ".join(text.split()) for text in add}
    with open_corpus(corpus) as store:
        with store.writing():
            before = store.fact(RULES_FACT, [])
            rules = {parse_rule(text): text for text in before}
            for text in remove:
                if rules.pop(parse_rule(text), None) is None:
                    raise UsageError(
                        f"The corpus has no rule {text!r}. `corpuskit lexicon rules` lists its rules."
                    )
            rules |= added
            report = VariantRulesReport(changed=list(rules.values()) != before)
            if report.changed:
                store.set_fact(RULES_FACT, list(rules.values()))
        pronouncer = corpus_pronouncer(store, varied=False)
        counts = count_words(store, pronouncer, Selection()) if rules else Counter()
    report.rules = [_tried(text, pronouncer, counts, report) for text in rules.values()]
    return report


def _tried(text: str, pronouncer: Pronouncer, counts: Counter[Word], report: Report) -> VariantRule:
    vary = Variation([parse_rule(text)], pronouncer)
    new = {
        word: [one for one in vary(word.pronunciations) if one not in word.pronunciations] for word in counts
    }
    fitted = Counter({word: count for word, count in counts.items() if new[word]})
    used = {phone for word in counts for one in word.pronunciations for phone in one.phones}
    if counts and not fitted:
        report.warn(
            text, "gives no word of the transcripts a new variant. `corpuskit g2p` shows a word's phones."
        )
    if counts and (unknown := [phone for phone in vary.rules[0].phones if phone not in used]):
        advice = "Check for a typing error; a phone that is new needs `corpuskit align --retrain`."
        report.warn(text, f"makes {', '.join(unknown)}, which no word has. {advice}")
    examples = (
        f"{word.typed}: {word.pronunciations[0]} or {new[word][0]}" for word, _ in fitted.most_common(1)
    )
    return VariantRule(text, len(fitted), fitted.total(), next(examples, ""))
