"""An acoustic model, a language model and a lexicon, joined for decoding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.beam import Limits, search
from corpuskit.acoustic.recognition.lattice import Found, Lattice, build_lattice
from corpuskit.acoustic.recognition.lexicon_tree import build_tree
from corpuskit.lm.model import NgramModel
from corpuskit.text.words import Lexicon

LATTICE_BEAM = 8.0


@dataclass(frozen=True)
class Settings:
    """The acoustic log-likelihoods are divided by `lm_weight`; the rest is in natural log probability.

    A path is dropped when it falls `beam` behind the best, or `word_beam` as its word becomes known.
    """

    lm_weight: float = 16.0
    word_penalty: float = 0.5
    pause_probability: float = 0.5
    beam: float = 13.0
    word_beam: float = 9.0
    max_active: int = 2500

    def __post_init__(self) -> None:
        if min(self.lm_weight, self.beam, self.word_beam) <= 0 or not 10 <= self.max_active <= 10**6:
            raise ValueError("lm_weight and the beams must be positive, and max_active from 10 to 1,000,000")
        if not 0 < self.pause_probability <= 1:
            raise ValueError("pause_probability must be above 0 and at most 1")

    @property
    def limits(self) -> Limits:
        ends = max(10, self.max_active // 10)
        pause = math.log(self.pause_probability)
        return Limits(
            float(self.beam), float(self.word_beam), self.max_active, ends, -float(self.word_penalty), pause
        )


class Decoder:
    """Immutable once built, so threads may share it."""

    def __init__(self, model: AcousticModel, language_model: NgramModel, lexicon: Lexicon) -> None:
        self.tree = build_tree(model, language_model, lexicon)
        self.trie, self.words = language_model.trie, language_model.words
        self.lexicon = lexicon

    def lattice(self, log_likelihoods: np.ndarray, settings: Settings = Settings()) -> Lattice:
        """Search through log-likelihoods of frames by pdfs."""
        scores = log_likelihoods - log_likelihoods.max(axis=1, keepdims=True)  # keeps float32 sums precise
        scores /= np.float32(settings.lm_weight)
        ends = search(self.tree, self.trie, scores, settings.limits)
        return build_lattice(self.tree, self.trie, ends, settings.limits, LATTICE_BEAM)

    def spelled(self, path: Sequence[Found]) -> list[str]:
        return [self.words[found.word] for found in path if found.word >= 0]


def best_words(lattice: Lattice, searched: Settings, settings: Settings | None = None) -> list[Found]:
    """The best path of a lattice that was `searched` with some weights, under those of `settings`."""
    settings = settings or searched
    limits = settings.limits
    return lattice.best(searched.lm_weight / settings.lm_weight, limits.word_log_prob, limits.pause_log_prob)
