"""What the corrector learns from a model's words: their index, and what a new but sound word looks like."""

import math
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.lm import build
from corpuskit.lm.lookup import score_words
from corpuskit.lm.model import END, MARKERS, UNKNOWN, NgramModel, Trie
from corpuskit.lm.spelling.channel import is_sign
from corpuskit.lm.spelling.index import MAX_LETTERS, LetterTree, build_tree

KIND = "spelling-index"
FORMAT_VERSION = 1
LETTER_ORDER = 5
MAX_SAMPLE_WORDS = 150_000
MIN_STEM_LETTERS = 3
STEM_POWER = 0.6  # common words take new endings more often, but not in proportion
DERIVED_SHARE = 0.5  # of new words, those that are a known word and an ending
COMPOUND_SHARE = 0.2  # of endings, those that are any known word


@dataclass(frozen=True)
class Vocabulary:
    """The words that a corrector knows.

    `letters` is an n-gram model of spellings; `endings` counts what follows a word to make another.
    """

    model: NgramModel
    tree: LetterTree
    letters: NgramModel
    endings: dict[str, int]

    @classmethod
    def learn(cls, model: NgramModel) -> "Vocabulary":
        script = main_script(model)
        ids = np.array([i for i, word in enumerate(model.words) if is_word(word, script)], int)
        counts = word_counts(model)
        tree = build_tree(model.words, ids, -np.log(counts / counts.sum()))
        sample = [model.words[i] for i in ids[:: len(ids) // MAX_SAMPLE_WORDS + 1]] or ["?"]
        letters = build.build_model(sample, build.Settings(order=LETTER_ORDER))
        splits = (
            (word[:cut], word[cut:]) for word in sample for cut in range(MIN_STEM_LETTERS, len(word) - 1)
        )
        endings = Counter(ending for stem, ending in splits if stem in model.ids)
        return cls(model, tree, letters, {ending: count for ending, count in endings.items() if count > 2})

    def save(self, path: Path) -> None:
        info = {"letters": self.letters.words, "endings": self.endings}
        arrays = {f"tree_{name}": array for name, array in self.tree._asdict().items()}
        save_arrays(path, arrays | self.letters.trie._asdict(), kind=KIND, version=FORMAT_VERSION, info=info)

    @classmethod
    def load(cls, path: Path, model: NgramModel) -> "Vocabulary":
        """Read what `save` wrote for this very model."""
        _, _, info, arrays = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        tree = LetterTree(*(arrays[f"tree_{name}"] for name in LetterTree._fields))
        letters = NgramModel(info["letters"], Trie(*(arrays[name] for name in Trie._fields)))
        return cls(model, tree, letters, info["endings"])

    @cached_property
    def counts(self) -> np.ndarray:
        return word_counts(self.model)

    @cached_property
    def rarity(self) -> np.ndarray:
        return -np.log(self.counts / self.counts.sum())

    @cached_property
    def _as_stem(self) -> np.ndarray:
        weights = self.counts**STEM_POWER
        weights[: len(MARKERS)] = 0
        return weights / max(weights.sum(), 1)

    @cached_property
    def _per_ending(self) -> float:
        return (1 - COMPOUND_SHARE) / max(sum(self.endings.values()), 1)

    @cached_property
    def _new_word_rate(self) -> float:
        """Good and Turing: new words come as often as those that were seen once."""
        counts = self.counts[len(MARKERS) :]
        return float((counts[counts < 1.5].sum() + self.counts[UNKNOWN]) / self.counts.sum())

    def new_word_log_prob(self, word: str) -> float:
        """How likely the next word of a text is one that the model lacks, and is spelled so."""
        letters = np.array([*(self.letters.ids.get(letter, UNKNOWN) for letter in word), END], np.int32)
        spelled = math.exp(max(score_words(self.letters.trie, letters).sum(), -500))
        ids, derived = self.model.ids, 0.0
        for cut in range(MIN_STEM_LETTERS, len(word) - 1):
            if stem := ids.get(word[:cut]):
                ending = self.endings.get(word[cut:], 0) * self._per_ending
                ending += COMPOUND_SHARE * self._as_stem[ids.get(word[cut:], UNKNOWN)]
                derived += self._as_stem[stem] * ending
        return math.log(self._new_word_rate * ((1 - DERIVED_SHARE) * spelled + DERIVED_SHARE * derived))


def word_counts(model: NgramModel) -> np.ndarray:
    """The count of each word, at least one.

    An ARPA file has none, so they are guessed from its unigram probabilities.
    """
    unigrams = model.levels[0]
    if model.counts is not None:
        return np.maximum(model.counts[unigrams], 1).astype(float)
    log_probs = model.trie.log_prob[unigrams].astype(float)
    return np.maximum(np.exp(np.minimum(log_probs - np.percentile(log_probs, 10), 30)), 1)


def main_script(model: NgramModel) -> str:
    """The script of most of the model's words, as Unicode names it."""
    scripts = Counter(script_of(word[0]) for word in model.words[len(MARKERS) :] if word[0].isalpha())
    return scripts.most_common(1)[0][0] if scripts else ""


@cache
def script_of(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


def is_word(token: str, script: str) -> bool:
    """Whether a token is all letters of this script, with their signs, and is short enough to be a word."""
    return len(token) <= MAX_LETTERS and all(_belongs(letter, script) for letter in token)


@cache
def _belongs(letter: str, script: str) -> bool:
    return is_sign(letter) or (letter.isalpha() and script_of(letter) == script)
