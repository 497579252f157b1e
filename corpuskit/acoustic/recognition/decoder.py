"""An acoustic model, a language model and a lexicon, joined for decoding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.beam import Limits, search
from corpuskit.acoustic.recognition.lattice import Found, Lattice, build_lattice
from corpuskit.acoustic.recognition.lexicon_tree import build_tree
from corpuskit.acoustic.recognition.pieces import Piece
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.lm.graft import grafted
from corpuskit.lm.model import MARKERS
from corpuskit.text.words import Pronunciation

LATTICE_BEAM = 8.0


@dataclass(frozen=True)
class DecoderSettings:
    """The weights and beams of the HMM search.

    The acoustic log-likelihoods are divided by `lm_weight`; the rest is in natural log probability. A path is
    dropped when it falls `beam` behind the best, or `word_beam` as its word becomes known. Words outside the
    vocabulary have `unknown_share` of the unigrams' probability; at 0 none is spelt.
    """

    lm_weight: float = 16.0
    word_penalty: float = 0.5
    pause_probability: float = 0.5
    beam: float = 13.0
    word_beam: float = 9.0
    max_active: int = 2500
    unknown_share: float = 0.03

    def __post_init__(self) -> None:
        if min(self.lm_weight, self.beam, self.word_beam) <= 0 or not 10 <= self.max_active <= 10**6:
            raise ValueError("lm_weight and the beams must be positive, and max_active from 10 to 1,000,000")
        if not 0 < self.pause_probability <= 1:
            raise ValueError("pause_probability must be above 0 and at most 1")
        if not 0 <= self.unknown_share <= 1:
            raise ValueError("unknown_share must be from 0 to 1")

    @property
    def limits(self) -> Limits:
        ends = max(10, self.max_active // 10)
        pause = math.log(self.pause_probability)
        return Limits(
            float(self.beam), float(self.word_beam), self.max_active, ends, -float(self.word_penalty), pause
        )


class Hypothesis(NamedTuple):
    """A word. Its `parts` are entries of the vocabulary or, where it `is_spelt`, pieces."""

    text: str
    parts: list[Found]
    is_spelt: bool

    def confidence(self, *, by_sound: bool) -> float:
        """The chance that it is right, by a logistic curve that was fitted on speakers held out of training.

        The lattice's posterior runs high, as the right word is often not in it. How well the word's sound
        fits says more, but only a head's scores are on a known scale.
        """
        posterior = min(max(min(part.confidence for part in self.parts), 0.01), 0.999)
        log_odds = 0.48 * math.log(posterior / (1 - posterior)) - 1.8 * self.is_spelt - 0.3
        if by_sound:
            frames = self.parts[-1].end - self.parts[0].start
            log_odds += 0.7 + 6.3 * sum(part.sound for part in self.parts) / frames
        return round(float(expit(log_odds)), 4)


class Decoder:
    """A beam search over a lexicon tree with an n-gram. It is immutable, so threads may share it."""

    def __init__(self, model: AcousticModel, vocabulary: Vocabulary, unknown_share: float = 0.0) -> None:
        language_model, lexicon = vocabulary.language_model, vocabulary.lexicon
        self._pieces: dict[int, Piece] = {}
        if vocabulary.pieces and unknown_share:
            parsed = [Piece.parse(word) for word in vocabulary.pieces.words[len(MARKERS) :]]
            self._pieces = dict(enumerate(parsed, len(language_model.words)))
            ends_word = np.array([piece.ends_word for piece in parsed])
            language_model = grafted(language_model, vocabulary.pieces, ends_word, unknown_share)
            lexicon = {**lexicon, **{str(piece): (Pronunciation((piece.phones,)),) for piece in parsed}}
        self.tree = build_tree(model, language_model, lexicon)
        self.trie, self.words, self.lexicon = language_model.trie, language_model.words, lexicon
        self._endings = vocabulary.endings if self._pieces else frozenset()

    def lattice(self, log_likelihoods: np.ndarray, settings: DecoderSettings = DecoderSettings()) -> Lattice:
        """Search through log-likelihoods of frames by pdfs."""
        scores = log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)  # keeps float32 sums precise
        scores /= np.float32(settings.lm_weight)
        ends = search(self.tree, self.trie, scores, settings.limits)
        return build_lattice(self.tree, self.trie, ends, settings.limits, LATTICE_BEAM)

    def hypotheses(self, path: Sequence[Found]) -> list[Hypothesis]:
        """The words of a path, without its pauses."""
        words: list[Hypothesis] = []
        is_open = False
        for found in path:
            if piece := self._pieces.get(found.word):
                text, parts, _ = words.pop() if is_open else Hypothesis("", [], True)
                words.append(Hypothesis(text + piece.letters, [*parts, found], True))
                is_open = not piece.ends_word
            elif found.word >= 0:
                words.append(Hypothesis(self.words[found.word], [found], False))
                is_open = False
            else:
                continue
            if not is_open and len(words) > 1 and self._is_ending(*words[-2:]):
                stem, ending = words[-2:]
                words[-2:] = [Hypothesis(stem.text + ending.text, stem.parts + ending.parts, stem.is_spelt)]
        return words

    def _is_ending(self, stem: Hypothesis, word: Hypothesis) -> bool:
        """Tell whether a word joins its stem: not after a pause, nor if the n-gram has them only apart."""
        if word.text not in self._endings or stem.parts[-1].end < word.parts[0].start:
            return False
        first, stop = self.trie.first[stem.parts[-1].word + 1 :][:2]
        return stem.text + word.text in self.lexicon or word.parts[0].word not in self.trie.word[first:stop]

    def spelled(self, path: Sequence[Found]) -> list[str]:
        return [word.text for word in self.hypotheses(path)]


def best_words(
    lattice: Lattice, searched: DecoderSettings, settings: DecoderSettings | None = None
) -> list[Found]:
    """The best path of a lattice that was `searched` with some weights, under those of `settings`."""
    settings = settings or searched
    limits = settings.limits
    return lattice.best(searched.lm_weight / settings.lm_weight, limits.word_log_prob, limits.pause_log_prob)
