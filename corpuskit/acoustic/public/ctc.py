"""Viterbi beam search over CTC posteriors, with a word n-gram and an open vocabulary."""

import heapq
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax, logsumexp

from corpuskit.acoustic.public.words import Token, close_gaps, join_tokens
from corpuskit.annotation import Interval
from corpuskit.lm.lookup import advance
from corpuskit.lm.model import MARKERS, ROOT, NgramModel

BLANK = 0
_PUNCTUATION = '.,;:?!"“”()।॥'
_JOINERS = dict.fromkeys([0x200C, 0x200D])
_TOKENS_A_FRAME = 8
_TOKEN_BEAM = 10.0  # in nats below the frame's best token


@dataclass(frozen=True)
class SearchSettings:
    """A known word gains `lm_weight` times the log of how much likelier it is than an unknown one.

    The log probability of an unknown word is minus `letter_cost` for each letter. It gains nothing, so a
    language model that knows none of the words leaves the best path as it is.
    """

    lm_weight: float = 0.5
    letter_cost: float = 2.0
    hypotheses: int = 24

    def __post_init__(self) -> None:
        if min(self.lm_weight, self.letter_cost) < 0 or self.hypotheses < 1:
            raise ValueError("weights and costs cannot be negative, and hypotheses is 1 or more")


class Posteriors(NamedTuple):
    """`log_probs` has shape (frames, tokens). Token 0 is the blank, and a space in a token parts words."""

    log_probs: np.ndarray
    tokens: Sequence[str]
    step_s: float

    @classmethod
    def of(cls, logits: np.ndarray, tokens: Sequence[str], step_s: float) -> "Posteriors":
        """Pool all tokens without text as the blank: converted models disagree about which one it is.

        A model that has only capitals writes small letters.
        """
        log_probs = log_softmax(logits.astype(np.float32), axis=1)
        has_text = np.array([bool(token) for token in tokens])
        blank = logsumexp(log_probs[:, ~has_text], axis=1)
        written = [token for token in tokens if token]
        if "".join(written).isupper():
            written = [token.lower() for token in written]
        return cls(np.column_stack([blank, log_probs[:, has_text]]), ["", *written], step_s)


class WordIndex:
    """The words of a language model, found whatever their case, composition or joiners."""

    def __init__(self, language_model: NgramModel) -> None:
        self.words, self.trie = language_model.words, language_model.trie
        unigrams = self.trie.log_prob[1 : len(self.words) + 1]
        likeliest_last = np.argsort(unigrams, kind="stable").tolist()
        self.ids = {_folded(self.words[i]): i for i in likeliest_last if i >= len(MARKERS)}
        self._sorted = sorted(self.ids)
        self._unigrams = unigrams[[self.ids[word] for word in self._sorted]]

    def look_ahead(self, prefix: str) -> float:
        """The log probability of the likeliest word that begins with a folded `prefix`."""
        first, stop = bisect_left(self._sorted, prefix), bisect_left(self._sorted, prefix + "\U0010ffff")
        return float(self._unigrams[first:stop].max(initial=-np.inf))

    def respell(self, word: str) -> str:
        """Give a known word the corpus's spelling, unless the model chose a capital or punctuation."""
        number = self.ids.get(_folded(word))
        is_bare = word == word.lower().strip(_PUNCTUATION)
        return self.words[number] if number is not None and is_bare else word


def _folded(word: str) -> str:
    return unicodedata.normalize("NFD", word.strip(_PUNCTUATION).lower()).translate(_JOINERS)


def decode(
    posteriors: Posteriors, index: WordIndex | None = None, settings: SearchSettings = SearchSettings()
) -> list[Interval]:
    """The likeliest words. Without an `index` they are those of the best path."""
    log_probs, texts, step_s = posteriors
    if index is None or not settings.lm_weight:
        path = log_probs.argmax(axis=1)
    else:
        path = _search(posteriors, index, settings)
    starts = np.flatnonzero(np.diff(path, prepend=-1)).tolist()
    tokens = (
        Token(texts[path[a]], a * step_s, b * step_s, float(log_probs[a:b, path[a]].max()))
        for a, b in zip(starts, [*starts[1:], len(path)], strict=False)
        if path[a] != BLANK
    )
    words = close_gaps(join_tokens(tokens), len(path) * step_s)
    return [word._replace(label=index.respell(word.label)) for word in words] if index else words


def _search(posteriors: Posteriors, index: WordIndex, settings: SearchSettings) -> np.ndarray:
    """The best token for each frame. Paths merge that agree in context, unfinished word and last token."""
    log_probs, texts, _ = posteriors
    parts = [text.split(" ") for text in texts]

    def gain_of(word: str, log_prob: float) -> float:
        log_odds = log_prob + settings.letter_cost * len(word)
        return settings.lm_weight * float(np.logaddexp(0.0, log_odds))

    @cache
    def finish(state: int, letters: str) -> tuple[float, int]:
        if (word := _folded(letters)) not in index.ids:
            return 0.0, ROOT if word else state
        log_prob, following = advance(index.trie, state, index.ids[word])
        return gain_of(word, log_prob), following

    @cache
    def promise(letters: str) -> float:
        return gain_of(prefix, index.look_ahead(prefix)) if (prefix := _folded(letters)) else 0.0

    # A line seldom starts or ends with a sentence, so neither marker is scored.
    beam: dict[tuple[int, str, int], tuple[float, tuple]] = {(ROOT, "", BLANK): (0.0, ())}
    for frame in log_probs:
        likely = np.flatnonzero(frame >= frame.max() - _TOKEN_BEAM)
        likely = likely[np.argsort(-frame[likely], kind="stable")[:_TOKENS_A_FRAME]]
        extended: dict[tuple[int, str, int], tuple[float, tuple]] = {}
        for token, log_prob in zip(likely.tolist(), frame[likely].tolist(), strict=True):
            for (state, letters, last), (score, history) in beam.items():
                score += log_prob
                if token not in (BLANK, last):
                    letters += parts[token][0]
                    for part in parts[token][1:]:
                        gain, state = finish(state, letters)
                        score, letters = score + gain, part
                if (key := (state, letters, token)) not in extended or score > extended[key][0]:
                    extended[key] = score, (token, history)
        beam = dict(
            heapq.nlargest(settings.hypotheses, extended.items(), lambda it: it[1][0] + promise(it[0][1]))
        )
    history = beam[max(beam, key=lambda key: beam[key][0] + finish(*key[:2])[0])][1]
    path = np.empty(len(log_probs), np.int64)
    for position in reversed(range(len(path))):
        path[position], history = history
    return path
