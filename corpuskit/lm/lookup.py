"""Scoring a word after a state. Compiled, so that decoders can call it from their own kernels."""

import numpy as np
from numba import njit

from corpuskit.lm.model import END, ROOT, START, Trie


@njit(cache=True, nogil=True)
def advance(trie: Trie, state: int, word: int) -> tuple[float, int]:
    """The natural log probability of `word` after `state`, and the state that follows.

    A context that changes no later score is shortened, so that searches can merge equal states.
    """
    log_prob, context, node = 0.0, np.int64(state), np.int64(word + 1)
    while context != ROOT:
        low, stop = np.int64(trie.first[context]), np.int64(trie.first[context + 1])
        high = stop
        while low < high:
            middle = (low + high) >> 1
            if trie.word[middle] < word:
                low = middle + 1
            else:
                high = middle
        if low < stop and trie.word[low] == word:
            node = low
            break
        log_prob += trie.backoff[context]
        context = np.int64(trie.shorter[context])
    log_prob += trie.log_prob[node]
    while node != ROOT and trie.first[node] == trie.first[node + 1] and trie.backoff[node] == 0:
        node = np.int64(trie.shorter[node])
    return log_prob, node  # type: ignore[return-value]


@njit(cache=True, nogil=True)
def start_state(trie: Trie) -> int:
    """The state at the start of a sentence."""
    return advance(trie, np.int64(ROOT), np.int64(START))[1]  # type: ignore[arg-type]


@njit(cache=True, nogil=True)
def score_words(trie: Trie, words: np.ndarray) -> np.ndarray:
    """The log probability of each word of sentences that each close with `END`."""
    log_probs = np.empty(len(words))
    state = start = start_state(trie)
    for i in range(len(words)):
        log_probs[i], state = advance(trie, state, words[i])
        if words[i] == END:
            state = start
    return log_probs
