"""Running a query over the index: on which tier, and where it matches."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from corpuskit.annotation import PHONES, SYLLABLES, WORDS
from corpuskit.errors import UsageError
from corpuskit.phonetics.index import NO_LABEL, Columns, Mark
from corpuskit.phonetics.labels import Inventory, Labels, Wordlist, fitting
from corpuskit.phonetics.matching import match
from corpuskit.phonetics.notation import Edge, Label, PhoneClass, Query, parse_query
from corpuskit.settings import suggest
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.text.normalize import Normalizer
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.index import Index

_LISTED = 80


@dataclass(frozen=True)
class Matches:
    """A query's matches on a tier. `firsts` (matches) indexes each target's first unit in `columns`."""

    tier: str
    query: Query
    columns: Columns
    firsts: np.ndarray

    @property
    def lasts(self) -> np.ndarray:
        return self.firsts + len(self.query.target) - 1

    @property
    def targets(self) -> np.ndarray:
        """The indices (matches, units) of each target's units."""
        return self.firsts[:, None] + np.arange(len(self.query.target))

    def marked(self, mark: Mark) -> np.ndarray:
        """Which matches have the mark on every unit of their target."""
        return (self.columns.marks[self.targets] & np.uint8(mark)).all(axis=1)

    @property
    def aligned(self) -> np.ndarray:
        """Which matches have times of their own."""
        return ~(self.columns.marks[self.targets] & np.uint8(Mark.UNALIGNED)).any(axis=1)

    def where(self, chosen: np.ndarray | slice) -> "Matches":
        return Matches(self.tier, self.query, self.columns, self.firsts[chosen])


class Searcher:
    def __init__(self, store: Corpus, index: Index, report: Report) -> None:
        self._store, self._index, self._report = store, index, report

    def search(
        self, text: str, tier: str | None, recordings: np.ndarray | None, speakers: Collection[str] | None
    ) -> Matches:
        """Every match in some recordings and speakers, or in all, in order of recording and time."""
        tier = self._named(tier) if tier else self._guessed(text)
        query, inventory = parse_query(text, classes=tier == PHONES), self._inventory(tier)
        columns, masks = self._index.columns(tier), [inventory.mask(term) for term in query.terms]
        for mask in masks:
            mask[NO_LABEL] = False
        self._warn_of_absent(query, tier)
        across = tier not in (PHONES, SYLLABLES)
        firsts = match(query, columns.label, columns.edges, masks, across_pauses=across) + query.target.start
        if recordings is not None:
            firsts = firsts[np.isin(columns.recording[firsts], recordings)]
        if speakers is not None:
            firsts = firsts[
                np.array([name in speakers for name in self._index.speakers])[columns.speaker[firsts]]
            ]
        order = np.lexsort((columns.start_s[firsts], columns.recording[firsts]))
        return Matches(tier, query, columns, firsts[order])

    def _named(self, tier: str) -> str:
        known = list(dict.fromkeys([WORDS, SYLLABLES, PHONES, *self._index.tiers]))
        if tier not in known:
            raise UsageError(f"There is no tier {tier!r}. {suggest(tier, known)}")
        return tier

    def _guessed(self, text: str) -> str:
        """The tier that a query is meant for: phones, if it names a class or only known phones."""
        query, phones = parse_query(text), self._inventory(PHONES)
        has_class = any(isinstance(choice, PhoneClass) for choice in query.choices)
        as_phones = [phones.taken_by(choice)[1:].any() for choice in query.choices]
        if has_class or all(as_phones):
            [first, *others] = parse_query(text, classes=False).choices
            if (
                isinstance(first, Label)
                and any(first.pieces)
                and not others
                and fitting(first, self._index.labels(WORDS), str).any()
            ):
                self._report.warn(
                    text, "it was sought among the phones. To find such words, choose the tier words."
                )
            return PHONES
        if not any(as_phones):
            return WORDS
        as_words = [self._words.taken_by(choice)[1:].any() for choice in query.choices]
        return WORDS if sum(as_words) >= sum(as_phones) else PHONES

    def _inventory(self, tier: str) -> Labels:
        if tier == WORDS:
            return self._words
        if tier != PHONES:
            return Inventory(self._index.labels(tier))
        # A label that has gone must not stand in the way of a looser reading.
        return Inventory(
            [label if label in self._index.ipa else "" for label in self._index.labels(tier)], self._index.ipa
        )

    @cached_property
    def _words(self) -> Wordlist:
        return Wordlist(self._index.labels(WORDS), Normalizer(load_language(self._store.language)))

    def _warn_of_absent(self, query: Query, tier: str) -> None:
        """Say so where a count is low because the corpus has no such label, or no such edges."""
        if tier not in self._index.tiers:
            self._report.warn(tier, "no recording has this tier yet. Transcribe and align some first.")
            return
        inventory = self._inventory(tier)
        labels = (choice for choice in query.choices if isinstance(choice, Label))
        if tier != WORDS and (
            absent := [str(one) for one in labels if not inventory.taken_by(one)[1:].any()]
        ):
            self._report.warn(
                ", ".join(absent), f"the tier {tier} has no such label.{_offer(inventory.labels)}"
            )
        used = np.bitwise_or.reduce([gap.required | gap.forbidden for gap in query.gaps])
        for edge, parent in ((Edge.WORD, WORDS), (Edge.SYLLABLE, SYLLABLES)):
            if used & edge and parent not in self._index.tiers:
                self._report.warn(parent, "no recording has this tier, so its edges are not known.")


def _offer(labels: Sequence[str]) -> str:
    known = sorted(label for label in labels if label and not label.isdecimal())
    return f" It has: {' '.join(known)}" if 0 < len(known) <= _LISTED else ""
