"""Perplexity, and the likeliest next words."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from corpuskit.lm.lookup import advance, score_words, start_state
from corpuskit.lm.model import END, IMPOSSIBLE, MARKERS, ROOT, START, UNKNOWN, NgramModel

_BATCH_SENTENCES = 10_000


@dataclass
class Score:
    """Sums over a text; logarithms are natural. As in KenLM, the end of each sentence counts as a word."""

    sentences: int = 0
    words: int = 0
    unknown_words: int = 0
    known_log_prob: float = 0.0
    unknown_log_prob: float = 0.0

    @property
    def perplexity(self) -> float:
        """The perplexity of the words that the model knows."""
        return _perplexity(self.known_log_prob, self.words + self.sentences - self.unknown_words)

    @property
    def perplexity_with_unknown(self) -> float:
        return _perplexity(self.known_log_prob + self.unknown_log_prob, self.words + self.sentences)

    @property
    def unknown_percent(self) -> float:
        return 100 * self.unknown_words / self.words if self.words else math.nan


def _perplexity(log_prob: float, count: int) -> float:
    return math.exp(-max(log_prob / count, IMPOSSIBLE)) if count else math.nan


def score_text(model: NgramModel, sentences: Iterable[Sequence[str]]) -> Score:
    score, sentences = Score(), iter(sentences)
    while batch := list(islice(sentences, _BATCH_SENTENCES)):
        numbered = [ids for sentence in batch if (ids := word_ids(model, sentence))]
        words = np.array([word for ids in numbered for word in (*ids, END)], np.int32)
        log_probs, unknown = score_words(model.trie, words), words == UNKNOWN
        score.sentences += len(numbered)
        score.words += len(words) - len(numbered)
        score.unknown_words += int(unknown.sum())
        score.known_log_prob += float(log_probs[~unknown].sum())
        score.unknown_log_prob += float(log_probs[unknown].sum())
    return score


def word_ids(model: NgramModel, words: Iterable[str]) -> list[int]:
    """The ids of `words`, less any sentence markers among them."""
    ids = (model.ids.get(word, UNKNOWN) for word in words)
    return [word for word in ids if word not in (START, END)]


def next_log_probs(model: NgramModel, context: Sequence[str]) -> np.ndarray:
    """The log probability of every word of the vocabulary after `context`, the start of a sentence."""
    trie = model.trie
    state = start_state(trie)
    for word in word_ids(model, context):
        state = advance(trie, state, word)[1]
    states = [state]
    while states[-1] != ROOT:
        states.append(int(trie.shorter[states[-1]]))
    log_probs = np.zeros(len(model.words))
    for state in reversed(states):
        successors = slice(trie.first[state], trie.first[state + 1])
        log_probs += trie.backoff[state]
        log_probs[trie.word[successors]] = trie.log_prob[successors]
    return log_probs


def predict(
    model: NgramModel, context: Sequence[str], count: int, prefix: str = ""
) -> list[tuple[str, float]]:
    """The `count` likeliest next words that begin with `prefix`, with their probabilities."""
    log_probs = next_log_probs(model, context)
    ranked = np.argsort(-log_probs[len(MARKERS) :], kind="stable") + len(MARKERS)
    fitting = (word for word in ranked.tolist() if model.words[word].startswith(prefix))
    return [(model.words[word], math.exp(log_probs[word])) for word in islice(fitting, count)]
