"""Building an n-gram model from sentences and count tables, within a memory cap."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from corpuskit import progress
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.lm import smoothing
from corpuskit.lm.counting import Level, count_ngrams
from corpuskit.lm.layout import Estimates, SpilledModel, lay_out, prune
from corpuskit.lm.model import END, MARKERS, START, NgramModel
from corpuskit.lm.sources import MAX_ORDER, Reader, Source
from corpuskit.lm.spill import Column, Scratch, apply

RESERVED_MB = 130  # for Python, its libraries and the store
READING_SHARE = 0.2  # of the rest, for whatever yields the sentences
MIN_MEMORY_MB = 200


@dataclass(frozen=True)
class Settings:
    """How a language model is estimated.

    `min_counts` prunes: the least count of a bigram, a trigram and so on; the last stands for the rest.

    `weights`, one a source, are fitted on held-out sentences of the last source unless they are given.
    """

    order: int = 3
    smoothing: Literal["kneser-ney", "linear"] = "kneser-ney"
    max_words: int | None = None
    min_word_count: int = 1
    min_counts: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()
    memory_mb: int = field(default=1000, metadata={"affects_result": False})

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise ValueError(f"order must be from 1 to {MAX_ORDER}")
        if min(self.min_word_count, *self.min_counts, 1 if self.max_words is None else self.max_words) < 1:
            raise ValueError("max_words, min_word_count and min_counts must be at least 1")
        if any(weight <= 0 for weight in self.weights):
            raise ValueError("weights must be above 0")
        if self.memory_mb < MIN_MEMORY_MB:
            raise ValueError(f"memory_mb must be at least {MIN_MEMORY_MB}")

    @property
    def reading_bytes(self) -> int:
        return int((self.memory_mb - RESERVED_MB) * 10**6 * READING_SHARE)

    @property
    def counting_bytes(self) -> int:
        return (self.memory_mb - RESERVED_MB) * 10**6 - self.reading_bytes


class NoTextError(CorpusKitError):
    """There is not one word to count."""


def build_model(
    sentences: Iterable[Sequence[str]], settings: Settings = Settings(), known_words: Iterable[str] = ()
) -> NgramModel:
    """A model of tokenised sentences. `known_words` are in its vocabulary even if the text lacks them.

    >>> build_model([["a", "b"], ["a", "c"]], Settings(order=2)).sizes
    [6, 5]
    """
    return estimate([Source("text", sentences)], settings, known_words).load()


def estimate(
    sources: Sequence[Source],
    settings: Settings = Settings(),
    known_words: Iterable[str] = (),
    scratch: Scratch | None = None,
) -> SpilledModel:
    """Smooth each source by itself and mix them. The last is the kind of text that the model is for.

    In a mixture that source is never pruned.
    """
    scratch = scratch or Scratch(settings.counting_bytes)
    reader = Reader(scratch)
    for source in sources:
        reader.read(source, hold_out=len(sources) > 1 or settings.smoothing == "linear")
    if len(reader.ids) == len(MARKERS):
        raise NoTextError("There are no words to build a language model from. Add some text first.")
    if settings.weights and len(settings.weights) != len(reader.names):
        raise UsageError(f"Give one weight for each kind of text: {', '.join(reader.names)}.")
    words = reader.choose_words(known_words, settings.max_words, settings.min_word_count)

    counted = count_ngrams(reader.streams, len(words), settings.order, scratch)
    levels = list(progress.track(counted, "Counting n-grams", settings.order))
    with progress.task("Smoothing", len(reader.names) + 2) as advance:
        held_out_source = next((stream.source for stream in reader.streams if stream.held_out), None)
        trusts, weights = _fit(levels, held_out_source, settings)
        advance(1)
        models, descriptions = [], []
        for i, name in enumerate(reader.names):
            probabilities, parameters = _smooth(levels, [level.counts[i] for level in levels], trusts[i])
            counts = levels[0].counts[i][:]
            size = {"sentences": int(counts[END]), "tokens": int(counts.sum() - counts[[START, END]].sum())}
            models.append(probabilities)
            descriptions.append({"name": name, "weight": float(weights[i]), **size, **parameters})
            advance(1)
        estimates = [_mix(level, [model[i] for model in models], weights) for i, level in enumerate(levels)]
        if settings.min_counts:
            estimates = prune(estimates, [_wanted(level, i, settings) for i, level in enumerate(levels)])
        info = {
            "settings": asdict(settings),
            "sources": descriptions,
            "sizes": [len(level.prefix) for level in estimates],
            "held_out_sentences": int(np.count_nonzero(levels[0].held_out == END)),
        }
        return SpilledModel(words, lay_out(estimates), info)


def _fit(
    levels: list[Level], held_out_source: int | None, settings: Settings
) -> tuple[list[np.ndarray | None], np.ndarray]:
    """Each source's weights for linear smoothing, and the weights of the sources."""
    counts = [list(columns) for columns in zip(*(level.counts for level in levels), strict=True)]
    if held_out_source is not None:
        counts[held_out_source] = list(map(smoothing.without_held_out, levels, counts[held_out_source]))
    trusts = [smoothing.fit_trust(levels, own) if settings.smoothing == "linear" else None for own in counts]
    if settings.weights or len(counts) == 1 or held_out_source is None:
        weights = np.array(settings.weights or [1.0] * len(counts))
        return trusts, weights / weights.sum()
    models = [_smooth(levels, own, trust)[0] for own, trust in zip(counts, trusts, strict=True)]
    return trusts, smoothing.fit_mixture(levels, models)


def _smooth(
    levels: list[Level], counts: list[Column], trust: np.ndarray | None
) -> tuple[list[Column], dict[str, Any]]:
    if trust is not None:
        return smoothing.linear(levels, counts, trust), {"lambdas": smoothing.linear_weights(trust)}
    probabilities, discounts = smoothing.kneser_ney(levels, counts)
    return probabilities, {"discounts": discounts}


def _mix(level: Level, probabilities: list[Column], weights: np.ndarray) -> Estimates:
    if len(weights) == 1:
        return Estimates(level.prefix, level.suffix, probabilities[0], level.counts[0])
    mixed = apply(lambda *each: weights @ each, *probabilities)
    counts = apply(lambda *each: np.sum(each, axis=0), *level.counts, dtype=np.int64)
    return Estimates(level.prefix, level.suffix, mixed, counts)


def _wanted(level: Level, depth: int, settings: Settings) -> Column:
    def often_enough(least: int, *counts: np.ndarray) -> np.ndarray:
        return (np.sum(counts, axis=0) >= least) | ((counts[-1] > 0) & (len(counts) > 1))

    least = (1, *settings.min_counts)[min(depth, len(settings.min_counts))]
    return apply(partial(often_enough, least), *level.counts, dtype=bool)
