"""From a model's tokens to words with times and confidences."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import regex

from corpuskit.annotation import Interval

_LONGEST_GAP_S = 0.2  # a longer one between two words is a pause
_MARGIN_S = 0.04
_HAS_WORD = regex.compile(r"[\p{L}\p{N}]")


class Token(NamedTuple):
    """A piece of text. White space in it parts words."""

    text: str
    start_s: float
    end_s: float
    log_prob: float | None


def join_tokens(tokens: Iterable[Token]) -> list[Interval]:
    """Join tokens into words, each as confident as its least likely token. Lone punctuation is dropped.

    >>> join_tokens([Token(" ne", 0.1, 0.2, 0.0), Token("pal", 0.3, 0.5, math.log(0.5))])
    [Interval(start=0.1, end=0.5, label='nepal', confidence=0.5)]
    """
    groups: list[list[Token]] = [[]]
    for token in tokens:
        for index, part in enumerate(regex.split(r"\s+", token.text)):
            if index:
                groups.append([])
            if part:
                groups[-1].append(token._replace(text=part))
    words = []
    for group in groups:
        text = unicodedata.normalize("NFC", "".join(token.text for token in group))
        if spoken := [token for token in group if regex.search(r"\P{P}", token.text)]:
            known = [token.log_prob for token in spoken if token.log_prob is not None]
            confidence = round(math.exp(min(0.0, *known)), 4) if known else None
            words.append(Interval(spoken[0].start_s, spoken[-1].end_s, text, confidence))
    return [word for word in words if _HAS_WORD.search(word.label)]


def spread_tokens(texts: Sequence[str], log_probs: Sequence[float] | None, end_s: float) -> list[Token]:
    """Time the tokens of a model that gives no times, by their share of the letters."""
    per_letter_s, tokens, start_s = end_s / max(1, sum(map(len, texts))), [], 0.0
    for index, text in enumerate(texts):
        log_prob = log_probs[index] if log_probs else None
        tokens.append(Token(text, start_s, start_s := start_s + len(text) * per_letter_s, log_prob))
    return tokens


def close_gaps(words: Sequence[Interval], end_s: float) -> list[Interval]:
    """Widen words that were timed by spikes, so that they touch unless there is a pause between them."""
    starts = [max(0.0, word.start - _MARGIN_S) for word in words]
    ends = [min(end_s, word.end + _MARGIN_S) for word in words]
    for index in range(1, len(words)):
        before_s, after_s = words[index - 1].end, words[index].start
        if after_s - before_s <= _LONGEST_GAP_S:
            ends[index - 1] = starts[index] = (before_s + after_s) / 2
    return [word._replace(start=a, end=b) for word, a, b in zip(words, starts, ends, strict=True)]


def in_order(words: Sequence[Interval], end_s: float, shortest_s: float = 0.02) -> list[Interval]:
    """Move edges so that the words lie within `end_s`, do not overlap, and all have a length."""
    shortest_s = min(shortest_s, end_s / max(1, len(words)))
    placed, reached_s = [], 0.0
    for index, word in enumerate(words):
        latest_s = end_s - (len(words) - 1 - index) * shortest_s
        start_s = max(reached_s, min(word.start, latest_s - shortest_s))
        reached_s = min(max(word.end, start_s + shortest_s), latest_s)
        placed.append(word._replace(start=start_s, end=reached_s))
    return placed


def spread_words(words: Sequence[str], start_s: float, end_s: float) -> list[Interval]:
    """Time words by their share of the letters."""
    edges = np.linspace(start_s, end_s, sum(map(len, words)) + 1)[np.cumsum([0, *map(len, words)])].tolist()
    return list(map(Interval, edges, edges[1:], words))
