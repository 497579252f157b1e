"""Turning lists of n-grams, in any order and with any gaps, into a trie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corpuskit.lm.model import ROOT, Trie


class Ngrams(NamedTuple):
    """N-grams of one length: a row of word ids each, with natural logarithms."""

    rows: np.ndarray
    log_prob: np.ndarray
    backoff: np.ndarray


class RepeatedNgramError(ValueError):
    def __init__(self, length: int, row: int) -> None:
        super().__init__(length, row)
        self.length, self.row = length, row


def assemble(tables: Sequence[Ngrams]) -> Trie:
    """Build a trie from tables of n-grams.

    `tables[0]` lists every word once; `tables[1]` the bigrams, and so on.

    Pruning tools may drop an n-gram and keep its extensions. It is put back, with the score that backing
    off gives it.
    """
    word_count = len(tables[0].rows)
    keys = np.array([-1])  # parent * word_count + word, rising with the node
    shorter, log_prob, backoff = np.zeros(1, np.int64), np.zeros(1, np.float32), np.zeros(1, np.float32)
    prefixes = [np.zeros(len(table.rows), np.int64) for table in tables]
    for depth, table in enumerate(tables):
        wanted = [prefixes[i] * word_count + tables[i].rows[:, depth] for i in range(depth, len(tables))]
        level, places = np.unique(np.concatenate(wanted), return_inverse=True)
        prefixes[depth:] = np.split(
            places + len(keys), np.cumsum([len(part) for part in wanted[:-1]], dtype=int)
        )
        listed = places[: len(table.rows)]
        _refuse_repeats(listed, depth + 1)

        parents, words = np.divmod(level, word_count)
        ends, scores = np.zeros(len(level), np.int64), backoff[parents]
        contexts, pending = shorter[parents], np.flatnonzero(parents != ROOT)
        while len(pending):
            sought = contexts[pending] * word_count + words[pending]
            nodes = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
            found = keys[nodes] == sought
            ends[pending] = nodes
            scores[pending] += np.where(found, log_prob[nodes], backoff[contexts[pending]])
            pending = pending[~found]
            contexts[pending] = shorter[contexts[pending]]
        weights = np.zeros(len(level), np.float32)
        scores[listed] = table.log_prob
        if depth + 1 < len(tables):
            weights[listed] = table.backoff
        keys, shorter = np.append(keys, level), np.append(shorter, ends)
        log_prob, backoff = np.append(log_prob, scores), np.append(backoff, weights)

    parents, words = np.divmod(keys[1:], word_count)
    first = 1 + np.append(0, np.cumsum(np.bincount(parents, minlength=len(keys))))
    words = np.append(0, words)
    return Trie(words.astype(np.int32), first.astype(np.int32), shorter.astype(np.int32), log_prob, backoff)


def _refuse_repeats(places: np.ndarray, length: int) -> None:
    if len(places) and np.bincount(places).max() > 1:
        repeated = np.ones(len(places), bool)
        repeated[np.unique(places, return_index=True)[1]] = False
        raise RepeatedNgramError(length, int(repeated.argmax()))
