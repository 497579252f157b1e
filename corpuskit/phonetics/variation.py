"""Optional rules over phones, which give every word that they fit further pronunciations."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, combinations, islice, pairwise
from typing import NamedTuple

import regex

from corpuskit.errors import UsageError
from corpuskit.phonetics.labels import Inventory
from corpuskit.phonetics.notation import Edge, Label, Query, Term, parse_query
from corpuskit.text.lexicon import ranked
from corpuskit.text.phone_features import in_ipa
from corpuskit.text.pronounce import Pronouncer, Variants
from corpuskit.text.words import SPOKEN_NOISE, Pronunciation

MAX_VARIANTS = 32  # of a word, with the fewest changes first
_RULE = regex.compile(
    r"(?P<target>.+?)(?:[-~]>|→|>)(?P<phones>[^/]*)(?:/(?P<before>[^_]*)_+(?P<after>[^_]*))?"
)
_NOTHING = ("∅", "Ø", "0")
_FORM = 'Write it as "phones -> others / before _ after", such as "ʌ -> ∅ / C _ C".'


class Rule(NamedTuple):
    """The target of `query` may be said as `phones`."""

    query: Query
    phones: tuple[str, ...]


class _Site(NamedTuple):
    start: int
    end: int
    phones: tuple[str, ...]


def parse_rule(text: str) -> Rule:
    """Read `target -> phones / before _ after`, whose parts are in the notation of `find`.

    >>> parse_rule("ʌ -> ∅ / C _ C").query.target
    range(1, 2)
    """
    match = _RULE.fullmatch(unicodedata.normalize("NFC", text.strip()))
    if not match or regex.search(r"[\[\]]", text):
        raise UsageError(f"{text!r} is not a rule. {_FORM}")
    if match["target"].strip() in _NOTHING:
        raise UsageError('A rule adds a phone by naming its neighbour, as in "s -> i s / # _ stop".')
    query = parse_query(f"{match['before'] or ''} [{match['target']}] {match['after'] or ''}")
    if any((gap.required | gap.forbidden) & Edge.PAUSE for gap in query.gaps):
        raise UsageError("A rule cannot depend on a pause (##). Write # for the edge of a word.")
    if any(gap.required & Edge.WORD for gap in query.gaps[1:-1]):
        raise UsageError("A rule sees one word at a time, so # may stand only at either end of it.")
    return Rule(query, tuple(phone for phone in match["phones"].split() if phone not in _NOTHING))


class Variation:
    """Applies rules to the pronunciations of a `Pronouncer`. No rule sees what another has made."""

    def __init__(self, rules: Sequence[Rule], pronouncer: Pronouncer) -> None:
        self._pronouncer = pronouncer
        self._known = sorted(pronouncer.phones() - {SPOKEN_NOISE})
        self._takes: dict[tuple[Term, str], bool] = {}
        self.rules = [rule._replace(phones=tuple(map(self._symbol, rule.phones))) for rule in rules]

    def __call__(self, variants: Variants) -> Variants:
        """The variants, and after each its rewritten forms at the same weight: the sound alone decides."""
        every = [form for variant in variants for form in (variant, *self._rewritten(variant))]
        return ranked(every)[: max(MAX_VARIANTS, len(variants))] if len(every) > len(variants) else variants

    def _rewritten(self, variant: Pronunciation) -> Iterator[Pronunciation]:
        sites = sorted({site for rule in self.rules for site in self._sites(rule, variant)})
        choices = chain.from_iterable(combinations(sites, count) for count in range(1, len(sites) + 1))
        for chosen in islice(choices, 4 * MAX_VARIANTS):
            phones = list(variant.phones)
            for site in reversed(chosen):
                phones[site.start : site.end] = site.phones
            if phones and all(one.end <= other.start for one, other in pairwise(chosen)):
                yield replace(variant, syllables=self._pronouncer.syllabifier.split(phones))

    def _sites(self, rule: Rule, variant: Pronunciation) -> Iterator[_Site]:
        query, phones = rule.query, variant.phones
        edges = dict.fromkeys(accumulate(map(len, variant.syllables)), Edge.SYLLABLE)
        edges[0] = edges[len(phones)] = Edge.SYLLABLE | Edge.WORD
        for start in range(len(phones) - len(query.terms) + 1 if phones != (SPOKEN_NOISE,) else 0):
            gaps = ((gap, edges.get(at, 0)) for at, gap in enumerate(query.gaps, start))
            if all(map(self._fits, query.terms, phones[start:])) and all(
                edge & gap.required == gap.required and not edge & gap.forbidden for gap, edge in gaps
            ):
                yield _Site(start + query.target.start, start + query.target.stop, rule.phones)

    def _fits(self, term: Term, phone: str) -> bool:
        if (term, phone) not in self._takes:
            self._takes[term, phone] = bool(self._inventory([*self._known, phone]).mask(term)[-1])
        return self._takes[term, phone]

    def _symbol(self, typed: str) -> str:
        """The corpus's own symbol for a typed one, as ɡ for g, if it has one."""
        taken = self._inventory(self._known).taken_by(Label((typed,)))
        return self._known[taken.argmax()] if taken.any() and typed not in self._known else typed

    def _inventory(self, phones: Sequence[str]) -> Inventory:
        return Inventory(phones, in_ipa(phones, self._pronouncer.in_ipa))
