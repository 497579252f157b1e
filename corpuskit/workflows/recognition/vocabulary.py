"""The words of a language model that a recogniser listens for, with their pronunciations."""

import contextlib
import json
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.hmm.graph import phone_id
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.acoustic.recognition.pieces import learn_pieces
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.files import content_hash, write_text
from corpuskit.lm.model import IMPOSSIBLE, MARKERS, UNKNOWN, NgramModel
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import newest_model
from corpuskit.store.runs import fingerprint
from corpuskit.tables.decoding import read_lines
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.language import Language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import SPOKEN_NOISE, Lexicon, Pronunciation
from corpuskit.version import __version__
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import G2P_KIND

ENDINGS_FILE = "endings.txt"
_BATCH_WORDS = 5000
_EXAMPLES = 8
_WORTH_CACHING = 1000


def make_vocabulary(
    store: Corpus | None,
    pronouncer: Pronouncer,
    language_model: NgramModel,
    max_words: int,
    report: Report,
    *,
    spells: bool = True,
) -> Vocabulary:
    lexicon = pronounce_vocabulary(store, pronouncer, language_model, max_words, report)
    pieces = _pieces(store, pronouncer.language, lexicon) if spells and is_open(language_model) else None
    return Vocabulary(language_model, lexicon, pieces, endings_of(pronouncer.language))


def is_open(language_model: NgramModel) -> bool:
    """An ARPA file without `<unk>` allows no other words."""
    return bool(language_model.trie.log_prob[UNKNOWN + 1] > IMPOSSIBLE / 2)


def endings_of(language: Language) -> frozenset[str]:
    lines = (line for path in language.find_all(ENDINGS_FILE)[:1] for line in read_lines(path))
    return frozenset(unicodedata.normalize("NFC", " ".join(line.partition("#")[0] for line in lines)).split())


def pronounce_vocabulary(
    store: Corpus | None, pronouncer: Pronouncer, language_model: NgramModel, max_words: int, report: Report
) -> Lexicon:
    """Every word that the lexicon lists, and guesses for the likeliest others, up to `max_words` in all."""
    first = len(MARKERS)
    unigrams = language_model.trie.log_prob[first + 1 : len(language_model.words) + 1]
    words = [language_model.words[first + index] for index in np.argsort(-unigrams, kind="stable").tolist()]
    lexicon = {word: pronouncer.lexicon[word] for word in words if word in pronouncer.lexicon}
    unlisted = [word for word in words if word not in lexicon][: max(0, max_words - len(lexicon))]
    guessed = _guess(store, pronouncer, unlisted)
    if unknown := [word for word in unlisted if word not in guessed]:
        cause = (
            f"words of the language model have no pronunciation, and cannot be recognised ({len(unknown):,})"
        )
        report.warn("vocabulary", f"{cause}: {examples(unknown)}. Add them to the lexicon.")
    return lexicon | guessed


def warn_of_unseen_phones(model: AcousticModel, lexicon: Lexicon, report: Report) -> None:
    ways = (way for variants in lexicon.values() for way in variants)
    uses = Counter(phone for way in ways for syllable in way.syllables for phone in syllable)
    unseen = {
        phone: phone_id(phone, model.phone_ids) for phone in sorted(uses) if phone not in model.phone_ids
    }
    if similar := [f"{phone} as {model.phones[other]}" for phone, other in unseen.items() if other != NOISE]:
        report.warn("unseen phones", f"the model was not trained on them, and hears {examples(similar)}.")
    if lost := [f"{phone} ({uses[phone]:,} uses)" for phone, other in unseen.items() if other == NOISE]:
        cause = (
            f"the model was trained on nothing like {examples(lost)}, so words with them cannot be recognised"
        )
        report.warn("unseen phones", f"{cause}. Train on recordings that have them.")


def examples(items: Iterable[str]) -> str:
    items = list(items)
    return ", ".join(item[:40] for item in items[:_EXAMPLES]) + (" and more" if items[_EXAMPLES:] else "")


def _pieces(store: Corpus | None, language: Language, lexicon: Lexicon) -> NgramModel | None:
    """Learn the pieces that spell new words, or take them from the cache."""
    if store is None or len(lexicon) < _WORTH_CACHING:
        return learn_pieces(lexicon, Guesser(language))
    key = fingerprint(
        __version__, language.code, [(word, ways[0].syllables) for word, ways in lexicon.items()]
    )
    path = store.cache / "vocabulary" / f"{key}.npz"
    with contextlib.suppress(InputError):
        return NgramModel.load(path)
    with progress.task("Learning to spell"):
        pieces = learn_pieces(lexicon, Guesser(language))
    if pieces:
        with contextlib.suppress(OSError):
            pieces.save(path)
    return pieces


def _guess(
    store: Corpus | None, pronouncer: Pronouncer, words: list[str]
) -> dict[str, tuple[Pronunciation, ...]]:
    """Guess the words' pronunciations, or take them from the cache."""
    if store is None or len(words) < _WORTH_CACHING:
        return _looked_up(pronouncer, words)
    own_language = sorted(store.language.iterdir()) if not isinstance(store.language, str) else []
    trained = newest_model(store, G2P_KIND)
    sources = [pronouncer.language.code, [content_hash(path) for path in own_language if path.is_file()]]
    key = fingerprint(__version__, words, sources, trained and trained.path.name, pronouncer.lexicon)
    path = store.cache / "vocabulary" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError, TypeError, AttributeError):
        saved = json.loads(path.read_text(encoding="utf-8"))
        return {word: tuple(Pronunciation.parse(*way) for way in ways) for word, ways in saved.items()}
    found = _looked_up(pronouncer, words)
    with contextlib.suppress(OSError):
        rows = {word: [(str(way), way.weight) for way in ways] for word, ways in found.items()}
        write_text(path, json.dumps(rows, ensure_ascii=False), durable=False)
    return found


def _looked_up(pronouncer: Pronouncer, words: list[str]) -> dict[str, tuple[Pronunciation, ...]]:
    found = {}
    with progress.task("Pronouncing the vocabulary", len(words)) as advance:
        for batch in batches(words, _BATCH_WORDS):
            for text, word in zip(batch, pronouncer.lookup(batch), strict=True):
                if word.pronunciations[0].phones != (SPOKEN_NOISE,):
                    found[text] = word.pronunciations
            advance(len(batch))
    return found
