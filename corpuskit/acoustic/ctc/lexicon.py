"""What the search knows of a language: its words as a tree of letters, and how its words are spelt."""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np

from corpuskit.acoustic.ctc.alphabet import SPACE, SPECIAL_UNITS, letters_of
from corpuskit.lm import build
from corpuskit.lm.model import MARKERS, UNKNOWN, NgramModel, Trie

NONE = -1
_BIGRAM = 0.7
_SPELLING_ORDER = 5
_SPELLING_WORDS = 30_000  # the likeliest; rarer ones are often mistakes


class Lexicon(NamedTuple):
    """A prefix tree, whose root is node 0, with the n-grams of its words and of their letters.

    A node is reached by `unit`. Its children are `child`, and then each one's `sibling`. `word` ends there,
    and `look_ahead` is the log of the unigram probability of all words from there on. `letter[unit]` is
    the unit's id in `spelling`, whose sentences are words. `prior[before, unit]` is the log probability
    of a unit after another in running text, less the mean of that.
    """

    unit: np.ndarray
    child: np.ndarray
    sibling: np.ndarray
    word: np.ndarray
    look_ahead: np.ndarray
    letter: np.ndarray
    prior: np.ndarray
    ngrams: Trie
    spelling: Trie


def likeliest_words(language_model: NgramModel, most: int) -> list[int]:
    """The ids of at most so many words, the likeliest first."""
    unigrams = language_model.trie.log_prob[len(MARKERS) + 1 : len(language_model.words) + 1]
    return (np.argsort(-unigrams, kind="stable")[:most] + len(MARKERS)).tolist()


def build_lexicon(language_model: NgramModel, words: Sequence[int], units: Sequence[str]) -> Lexicon:
    """Build the tree of those `words`, likeliest first, that the `units` can spell.

    Each counts once for spelling.
    """
    codes = {ord(unit): number for number, unit in enumerate(units) if number >= len(SPECIAL_UNITS)}
    known, spelt = set(units[len(SPECIAL_UNITS) :]), dict[str, int]()
    for word in words:
        if (letters := letters_of(language_model.words[word])) and known.issuperset(letters):
            spelt.setdefault(letters, word)
    labels = np.frombuffer("".join(spelt).translate(codes).encode("utf-32-le"), np.int32)
    ends, ids = np.cumsum([*map(len, spelt)], dtype=np.int64), np.array([*spelt.values()], np.int32)
    unigrams = np.exp(language_model.trie.log_prob[ids + 1].astype(float))
    *tree, mass = _prefix_tree(labels, ends, ids, unigrams)
    sentences = [list(letters) for letters in list(spelt)[:_SPELLING_WORDS]] or [sorted(known) or ["?"]]
    spelling = build.build_model(sentences, build.Settings(order=_SPELLING_ORDER), sorted(known))
    letter = np.array([spelling.ids.get(unit, UNKNOWN) for unit in units], np.int64)
    look_ahead = np.log(mass + 1e-300).astype(np.float32)
    prior = _letter_prior(labels, ends, unigrams, len(units))
    unit, child, sibling, word_ids = tree
    return Lexicon(
        unit, child, sibling, word_ids, look_ahead, letter, prior, language_model.trie, spelling.trie
    )


def _letter_prior(labels: np.ndarray, ends: np.ndarray, unigrams: np.ndarray, units: int) -> np.ndarray:
    """A bigram of letters `(units, units)`, smoothed towards their unigram. The words end at `ends`."""
    text, counts = np.insert(labels, ends, SPACE), np.full((units, units), 1e-6)
    np.add.at(counts, (np.roll(text, 1), text), np.repeat(unigrams, np.diff(ends, prepend=0) + 1))
    shares = counts / counts.sum()
    alone = shares.sum(axis=0) + 0.002
    prior = np.log(_BIGRAM * shares / shares.sum(axis=1, keepdims=True) + (1 - _BIGRAM) * alone)
    return prior - (shares * prior).sum()


@numba.njit(cache=True, nogil=True)
def _prefix_tree(
    labels: np.ndarray, ends: np.ndarray, ids: np.ndarray, unigrams: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    size = len(labels) + 1
    unit, child = np.full(size, NONE, np.int32), np.full(size, NONE, np.int32)
    sibling, word = np.full(size, NONE, np.int32), np.full(size, NONE, np.int32)
    mass, count, start = np.zeros(size), 1, 0
    for number in range(len(ends)):
        node = 0
        for label in labels[start : ends[number]]:
            below = child[node]
            while below != NONE and unit[below] != label:
                below = sibling[below]
            if below == NONE:
                below, count = count, count + 1
                unit[below], sibling[below], child[node] = label, child[node], below
            node = below
            mass[node] += unigrams[number]
        word[node], start = ids[number], ends[number]
    return unit[:count], child[:count], sibling[:count], word[:count], mass[:count]
