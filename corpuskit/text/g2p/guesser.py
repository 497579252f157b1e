"""Guessing pronunciations: a language's rules, corrected by learned models."""

from collections.abc import Sequence

from corpuskit.text.g2p.digraphs import Digraphs
from corpuskit.text.g2p.model import MODEL_FILE, G2PModel
from corpuskit.text.g2p.rules import Rules, Spelling
from corpuskit.text.g2p.segments import cut_into_segments
from corpuskit.text.language import Language
from corpuskit.text.lexicon import ranked
from corpuskit.text.syllables import Syllabifier
from corpuskit.text.words import Pronunciation

MAX_VARIANTS = 3
MAX_WORD_CHARS = 80
_BATCH_WORDS = 5000


class Guesser:
    """Each of `models` corrects what the rules and the models before it say. Default: the language's own."""

    def __init__(self, language: Language, models: Sequence[G2PModel] | None = None) -> None:
        self.rules = Rules(language)
        self.models = language_models(language) if models is None else list(models)
        self.letters_are_phones = not (self.rules.has_letters or self.models)
        self.digraphs = Digraphs(language)
        self._syllabifier = Syllabifier(language, join_vowels=self.letters_are_phones)
        # Without a table of letters, a letter that no model has met would come out as itself.
        self._phones = set() if self.rules.has_letters else {p for model in self.models for p in model.phones}

    def covers(self, word: str) -> bool:
        return len(word) <= MAX_WORD_CHARS and self.rules.covers(word)

    def spell(self, words: Sequence[str]) -> Spelling:
        spelling = self.rules.spell(words)
        for model in self.models:
            model.correct(spelling)
        return spelling

    def guess(self, words: Sequence[str]) -> list[tuple[Pronunciation, ...]]:
        """The variants of each cleaned word, best first; none for a word in other letters."""
        known = [word for word in dict.fromkeys(words) if self.covers(word)]
        guesses = {}
        for first in range(0, len(known), _BATCH_WORDS):
            batch = known[first : first + _BATCH_WORDS]
            spelling = self.spell(batch)
            if self.letters_are_phones:
                cut_into_segments(spelling, self.rules.sound)
            for word, (start, end) in zip(batch, spelling.spans(), strict=True):
                guesses[word] = self._variants(spelling, start, end)
        return [guesses.get(word, ()) for word in words]

    def _variants(self, spelling: Spelling, start: int, end: int) -> tuple[Pronunciation, ...]:
        best = spelling.sounds[start:end]
        readings = [(best, 1.0)]
        for at, position in enumerate(range(start, end)):
            for sounds, weight in spelling.variants.get(position, ()):
                readings.append(([*best[:at], *sounds, *best[at + len(sounds) :]], weight))
        variants = [
            Pronunciation(self._syllabifier.split(phones), weight)
            for sounds, weight in readings
            if (phones := self._joined(sounds)) and (not self._phones or self._phones.issuperset(phones))
        ]
        return ranked(variants)[:MAX_VARIANTS] if variants else ()

    def _joined(self, sounds: Sequence[str]) -> list[str]:
        phones = self.rules.phones(sounds)
        return self.digraphs.joined(phones) if self.letters_are_phones and self.digraphs.sounds else phones


def language_models(language: Language) -> list[G2PModel]:
    """The model of the language that is extended, then the language's own."""
    return [G2PModel.load(path) for path in reversed(language.find_all(MODEL_FILE))]
