"""The words of a transcript with their pronunciations: from the user's lexicon, or else guessed."""

import unicodedata
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product, takewhile

from corpuskit.text.cleaning import INVISIBLE, Memo
from corpuskit.text.english import English
from corpuskit.text.g2p.guesser import Guesser, language_models
from corpuskit.text.g2p.marks import UNSPELT
from corpuskit.text.g2p.model import G2PModel
from corpuskit.text.language import Language
from corpuskit.text.lexicon import merged, ranked, read_lexicon
from corpuskit.text.normalize import Normalizer
from corpuskit.text.remarks import Remarks
from corpuskit.text.syllables import Syllabifier
from corpuskit.text.words import SPOKEN_NOISE, Lexicon, Pronunciation, Reading, Token, Word, in_a_row
from corpuskit.text.xsampa import ipa_of_lexicon

Variants = tuple[Pronunciation, ...]

MAX_JOINED_VARIANTS = 4
MAX_JOINED_WORDS = 100
_OTHER_READING_WEIGHT = 0.5
_NOISE = (Pronunciation(((SPOKEN_NOISE,),)),)
_MAX_MARKS = 5  # at either end of a word


class Pronouncer:
    """Turns transcripts into words with their pronunciations.

    `model` is one that was trained from the user's lexicon; it corrects the language's own guesses. `learned`
    are variants from corrections. `vary`, if it is set before any use, adds variants by rule.

    >>> [str(word.pronunciations[0]) for word in Pronouncer(load_language("ne")).words("नेपाल, २")]
    ['n e . p a l', 'd u . i']
    """

    def __init__(
        self,
        language: Language,
        lexicon: Lexicon | None = None,
        model: G2PModel | None = None,
        *,
        learned: Lexicon | None = None,
    ) -> None:
        self.language = language
        self._given: Lexicon = lexicon or {}
        self.lexicon = merged(self._given, learned or {})
        self.normalizer = Normalizer(language, list(self._given))
        self._whole = Memo(self._whole_form).__getitem__ if self.lexicon else None
        self._english = English(language)
        self._guesser = Guesser(language, [*language_models(language), *([model] if model else [])])
        self.digraphs = self._guesser.digraphs.sounds
        self._exceptions: dict[str, Variants] = {}
        for path in reversed(language.find_all("lexicon.tsv")):
            self._exceptions.update(read_lexicon(path))
        self.vary: Callable[[Variants], Variants] | None = None
        self._guesses: dict[str, Variants] = {}
        self._words: dict[Token, Word] = {}

    def words(self, text: str) -> list[Word]:
        return self.words_of([text])[0]

    def words_of(self, texts: Iterable[str]) -> list[list[Word]]:
        """The words of each text. Far quicker than `words` on one text at a time."""
        tokenised = [self.tokens(text) for text in texts]
        self._resolve(token for tokens in tokenised for token in tokens)
        return [[self._words[token] for token in tokens] for tokens in tokenised]

    def lookup(self, tokens: Iterable[str]) -> list[Word]:
        """Exactly one word for each entry of a word list."""
        whole = [self._as_one(token) for token in tokens]
        self._resolve(whole)
        return [self._words[token] for token in whole]

    def phones(self) -> set[str]:
        """The phones of the lexicons and of the language's table of letters."""
        entries = [*self.lexicon.values(), *self._exceptions.values()]
        listed = {phone for variants in entries for variant in variants for phone in variant.phones}
        return {SPOKEN_NOISE, *listed, *self._guesser.rules.inventory}

    def lacking(self, word: Word) -> list[str]:
        """The characters for which an unknown word cannot be guessed."""
        return sorted(self._guesser.rules.lacking("".join(word.spoken)))

    def tokens(self, text: str) -> list[Token]:
        """The tokens of a transcript, with those of the lexicon taken whole."""
        return self.normalizer.split(text, self._whole)

    def entry(self, token: Token) -> Variants:
        """The pronunciations that a lexicon lists for a token. Nothing is guessed."""
        return () if token.in_phrase else self._listed(token.typed) or self._listed(token.written)

    def remarks(self, texts: Iterable[str]) -> list[str]:
        """What is not simply aligned as it is typed in some transcripts, in sentences for the user."""
        found = Remarks()
        for text in texts:
            found.add(self.normalizer, text, self._whole)
        return found.sentences()

    def _as_one(self, text: str) -> Token:
        if text in self.lexicon:
            return Token(text, text, (text,))
        parts = self.tokens(text)
        if len(parts) == 1:
            return parts[0]._replace(typed=text)
        return Token(text, text, ()).saying(in_a_row([(part.spoken, *part.others) for part in parts]))

    def _whole_form(self, chunk: str) -> str | None:
        """The chunk, less as little punctuation as need be, if the lexicon has it so."""
        if chunk in self.lexicon:
            return chunk
        alphabet, kept = self.normalizer.alphabet, self.normalizer.symbols
        lead = sum(1 for _ in takewhile(lambda c: _is_mark(c, kept, alphabet.at_start), chunk[:_MAX_MARKS]))
        trail = sum(
            1 for _ in takewhile(lambda c: _is_mark(c, kept, alphabet.at_end), chunk[::-1][:_MAX_MARKS])
        )
        for start, cut in sorted(product(range(lead + 1), range(trail + 1)), key=sum):
            form, rest = chunk[start : len(chunk) - cut], chunk[len(chunk) - cut :]
            if unicodedata.normalize("NFC", form) in self.lexicon:
                is_signed = form[0].isdecimal() and chunk[:start].endswith(("-", "–", ".", "#"))
                is_short = rest.startswith((".", "॰")) and self.normalizer.abbreviations.ends(form)
                return None if is_signed or is_short else form
        return None

    def _resolve(self, tokens: Iterable[Token]) -> None:
        new = [token for token in dict.fromkeys(tokens) if token not in self._words]
        listed = {token: self.entry(token) for token in new}
        readings = (words for token in new if not listed[token] for words in (token.spoken, *token.others))
        wanted = self._unsaid(readings)
        foreign = {word: found for word in wanted if (found := self._english.respell(word))}
        wanted += self._unsaid(words for found in foreign.values() for words in found)
        if wanted and self.may_guess:
            self._guesses.update(zip(wanted, self._guesser.guess(wanted), strict=True))
        for word, found in foreign.items():
            self._guesses[word] = self._either(found)
        for token in new:
            said = self._word(token, listed[token])
            self._words[token] = (
                replace(said, pronunciations=self.vary(said.pronunciations)) if self.vary else said
            )

    def _unsaid(self, readings: Iterable[Reading]) -> list[str]:
        words = dict.fromkeys(word for words in readings for word in words)
        return [word for word in words if word not in self._guesses and not self._listed(word)]

    def _word(self, token: Token, listed: Variants) -> Word:
        if listed:
            return Word(token.typed, token.spoken or (token.typed,), listed, "lexicon")
        if not (variants := self._either([token.spoken, *token.others])):
            return Word(token.typed, token.spoken, _NOISE, "unknown", token.is_note)
        guessed = any(word in self._guesses for word in token.spoken)
        return Word(token.typed, token.spoken, variants, "guessed" if guessed else "lexicon")

    def _either(self, readings: Sequence[Reading]) -> Variants:
        """The ways to say any of the readings, with the best way of each among them."""
        first, *others = [self._joined(words) for words in readings]
        if not first or not others:
            return first
        rivals = [way for ways in others for way in ways[: max(1, MAX_JOINED_VARIANTS // len(others))]]
        return ranked(
            [*first, *(Pronunciation(w.syllables, w.weight * _OTHER_READING_WEIGHT) for w in rivals)]
        )

    def _joined(self, words: Reading) -> Variants:
        """The likeliest ways to say several words in a row; none if one of them is unknown."""
        options = [self._guesses.get(word) or self._listed(word) for word in words]
        if len(options) == 1:
            return options[0]
        joined = [Pronunciation(())] if 0 < len(words) <= MAX_JOINED_WORDS else []
        for variants in options:
            joined = [
                Pronunciation(a.syllables + b.syllables, a.weight * b.weight)
                for a in joined
                for b in variants
            ]
            joined = sorted(joined, key=lambda variant: -variant.weight)[:MAX_JOINED_VARIANTS]
        return tuple(joined)

    def _listed(self, word: str) -> Variants:
        """A word's entries in the user's lexicon, or else in the language's, divided into syllables."""
        if not self.lexicon and not self._exceptions:
            return ()
        variants = self.lexicon.get(word) or self._by_key.get(self._key(word), ())
        return tuple(
            Pronunciation(self.syllabifier.split(v.syllables[0]), v.weight) if len(v.syllables) == 1 else v
            for v in variants
        )

    def _key(self, word: str) -> str:
        key = self.normalizer.spelling(word).casefold().replace("’", "'")
        return key if self.language.script == "Devanagari" else UNSPELT.sub("", key)  # keeps eyelash ra

    @cached_property
    def in_ipa(self) -> dict[str, str]:
        """What each phone of the lexicon is in IPA, if the lexicon is in X-SAMPA."""
        return ipa_of_lexicon(self._given)

    @cached_property
    def syllabifier(self) -> Syllabifier:
        return Syllabifier(self.language, in_ipa=self.in_ipa)

    @cached_property
    def _by_key(self) -> dict[str, Variants]:
        """Entries by their cleaned spelling in lower case. One that is already spelt so wins."""
        entries: dict[str, Variants] = {}
        for lexicon in (self._exceptions, self.lexicon):
            keys = {word: self._key(word) for word in lexicon}
            for word in sorted(lexicon, key=lambda word: keys[word] == word):
                entries[keys[word]] = lexicon[word]
        return entries

    @property
    def letters_are_phones(self) -> bool:
        """Whether words that are not listed are pronounced as they are spelt, for want of anything better."""
        return self._guesser.letters_are_phones and self.may_guess

    @cached_property
    def may_guess(self) -> bool:
        """Letters as phones would not go with a lexicon in real phones: its gaps stay unknown."""
        if self._guesser.rules.has_letters or self._guesser.models:
            return True
        pairs = [
            (phone, word.lower()) for word, variants in self._given.items() for phone in variants[0].phones
        ]
        named = {phone for phones in self.digraphs.values() for phone in phones}
        return sum(phone in word or phone in named for phone, word in pairs) >= 0.9 * len(pairs)


def _is_mark(char: str, spoken: Container[str], letters: Container[str]) -> bool:
    is_punctuation = unicodedata.category(char)[0] == "P" or char in f"|=~{INVISIBLE}"
    return is_punctuation and char not in spoken and char not in letters
