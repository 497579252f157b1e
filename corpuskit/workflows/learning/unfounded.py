"""Learned pronunciations that no typed phones bear out: their edit was undone, or their word has changed."""

import unicodedata

from corpuskit.annotation import PHONES, WORDS
from corpuskit.edits.units import PLACED
from corpuskit.store.annotations import references, working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.text.lexicon import ranked
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


def unfounded_pronunciations(store: Corpus) -> dict[str, list[Pronunciation]]:
    learned = {word: variants for word, variants in load_lexicon(store, "learned").items() if variants}
    typed, unclear = set[tuple[str, tuple[str, ...]]](), set[str]()
    for recording in select_recordings(store, Selection(corrected=True)) if learned else ():
        if not any(word in recording.text for word in learned):
            continue
        layers = working_layers(store, recording, apart=False)
        words = {unit.token: unit for layer in layers for unit in layer.units if unit.tier == WORDS}
        if any(
            not unit.token and unit.has_hand_work
            for one in layers
            if one.tier == PHONES
            for unit in one.units
        ):
            unclear.update(
                word for word in learned if word in recording.text
            )  # phones of no word may teach too
        for reference in references(store, recording, layers).values():
            for token in reference.typed:
                said = (unicodedata.normalize("NFC", phone) for phone in (reference.said or {})[token])
                typed.add((words[token].base, tuple(said)))
        waiting = {u.token for one in layers for u in one.units if u.is_stale and u.label_state == PLACED}
        unclear.update(words[token].base for token in waiting & words.keys())
    suspects = sorted(learned.keys() - unclear)
    found: dict[str, list[Pronunciation]] = {}
    for word in corpus_pronouncer(store, learned=False).lookup(suspects) if suspects else ():
        known = {variant.phones for variant in word.pronunciations}
        new = (variant for variant in learned[word.typed] if variant.phones not in known)
        wrong = [variant for variant in new if (word.typed, variant.phones) not in typed]
        found |= {word.typed: wrong} if wrong else {}
    return found


def forget_unfounded(store: Corpus, report: Report) -> None:
    """Do this before stale phones are realigned, or they would be fitted to their own wrong lesson."""
    if found := unfounded_pronunciations(store):
        learned = load_lexicon(store, "learned")
        kept = {word: [variant for variant in learned[word] if variant not in found[word]] for word in found}
        words = corpus_pronouncer(store, learned=False).lookup(list(found))
        usual = {word.typed: {way.phones for way in word.pronunciations} for word in words}
        news = {word for word, own in kept.items() if any(way.phones not in usual[word] for way in own)}
        save_lexicon(store, {word: ranked(kept[word]) if word in news else () for word in kept}, "learned")
        for word, wrong in found.items():
            report.warn(
                word, f"{describe_variants(wrong)} is not what its corrected phones say, and is forgotten."
            )


def describe_variants(variants: list[Pronunciation]) -> str:
    return ", ".join(f"/{' '.join(variant.phones)}/" for variant in variants)
