"""Pronunciations that were learned from the phones of another word."""

import unicodedata
from dataclasses import dataclass, field

from corpuskit.annotation import PHONES, WORDS
from corpuskit.annotation.spans import overlaps, united
from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.shelf import Shelf, filling, units_in
from corpuskit.store.standing import Voice, voices
from corpuskit.text.lexicon import ranked
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


@dataclass
class _Evidence:
    """What the corrected phones say of the `wanted` words: how each was `heard`, where that can be told."""

    wanted: set[str]
    changed: set[str] = field(default_factory=set)
    unclear: set[str] = field(default_factory=set)
    heard: set[tuple[str, tuple[str, ...]]] = field(default_factory=set)

    def take(self, voice: Voice) -> None:
        differences = [one for one in (*voice.outdated, *voice.disputed) if not one.is_slight]
        doubted = united([*voice.misspelt.get(PHONES, ()), *(one.span for one in voice.disputed)])
        self.changed.update(word for one in differences for word in (*one.labels, *one.typed))
        if (basis := voice.shelf.basis(voice.entries[PHONES])[0]) and (respelt := voice.respelt(PHONES)):
            self.changed.update(u.label for u in voice.shelf.tier(basis).units if overlaps(respelt, *u[:2]))
        for word in (word for word in voice.units(WORDS) if word.label in self.wanted):
            if overlaps(doubted, *word[:2]):
                self.changed.add(word.label)
                continue
            if not filling(voice.units(PHONES), word):
                self.unclear.add(word.label)
            phones = units_in(voice.units(PHONES), *word[:2])
            said = tuple(unicodedata.normalize("NFC", phone.label.strip()) for phone in phones)
            self.heard.add((word.label, said))

    @property
    def suspects(self) -> list[str]:
        return sorted(self.wanted & (self.changed | {word for word, _ in self.heard} - self.unclear))


def unfounded_pronunciations(store: Corpus) -> dict[str, list[Pronunciation]]:
    """The learned variants that the corrected phones of their words do not bear out."""
    learned = {word: variants for word, variants in load_lexicon(store, "learned").items() if variants}
    evidence = _Evidence(set(learned))
    for recording in select_recordings(store, Selection(corrected=True)) if learned else ():
        with store.reading():
            for voice in voices(Shelf(store, recording)):
                if voice.is_corrected(PHONES) and PHONES in voice.kinds:
                    evidence.take(voice)
                elif voice.is_corrected(PHONES):  # its phones may have taught, though no words lie over them
                    evidence.unclear.update(word for line in voice.lines for word in line.words)
    words = evidence.suspects
    found: dict[str, list[Pronunciation]] = {}
    for word in corpus_pronouncer(store, learned=False).lookup(words) if words else ():
        known = {variant.phones for variant in word.pronunciations}
        new = (variant for variant in learned[word.typed] if variant.phones not in known)
        wrong = [variant for variant in new if (word.typed, variant.phones) not in evidence.heard]
        found |= {word.typed: wrong} if wrong else {}
    return found


def forget_unfounded(store: Corpus, report: Report) -> None:
    """Do this before stale phones are refitted, or they would be refitted to their own wrong lesson."""
    if found := unfounded_pronunciations(store):
        learned = load_lexicon(store, "learned")
        kept = {word: [variant for variant in learned[word] if variant not in found[word]] for word in found}
        save_lexicon(store, {word: ranked(own) if own else () for word, own in kept.items()}, "learned")
        for word, wrong in found.items():
            report.warn(
                word, f"{describe_variants(wrong)} is not what its corrected phones say, and is forgotten."
            )


def describe_variants(variants: list[Pronunciation]) -> str:
    return ", ".join(f"/{' '.join(variant.phones)}/" for variant in variants)
