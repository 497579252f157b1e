"""From counts to probabilities, and the weights that are fitted on held-out text.

Both methods let an n-gram keep part of its count, and share the rest out as the next shorter context does.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from corpuskit.lm.counting import Level
from corpuskit.lm.model import START
from corpuskit.lm.sources import GAP
from corpuskit.lm.spill import Column, apply, sum_by

Discounts = tuple[float, float, float]
FIXED_DISCOUNTS = (0.5, 1.0, 1.5)
EM_ITERATIONS = 60


def kneser_ney(levels: Sequence[Level], counts: Sequence[Column]) -> tuple[list[Column], list[Discounts]]:
    """Interpolated modified Kneser-Ney (Chen and Goodman 1998): probabilities and discounts by level."""
    adjusted = list(counts)
    for i, longer in enumerate(levels[1:]):
        seen = apply(lambda count: count > 0, counts[i + 1], dtype=bool)
        contexts = sum_by(longer.suffix, seen, len(levels[i]), np.int32)
        # Nothing precedes an n-gram that opens a sentence, so it keeps its own count.
        adjusted[i] = apply(lambda n, count: n + (n == 0) * count, contexts, counts[i], dtype=np.int64)
    adjusted[0] = _without_start(adjusted[0])
    discounts = [estimate_discounts(column) for column in adjusted]
    return _interpolate(levels, adjusted, [partial(_discounted, each) for each in discounts]), discounts


def estimate_discounts(counts: Column) -> Discounts:
    """The discounts for counts of one, two, and more; fixed ones where the text gives no estimate."""
    n = np.sum([np.bincount(np.minimum(block, 5), minlength=6) for block in counts.blocks()], axis=0)
    if not n[1:5].all():
        return FIXED_DISCOUNTS
    y = n[1] / (n[1] + 2 * n[2])
    one, two, more = (float(k - (k + 1) * y * n[k + 1] / n[k]) for k in (1, 2, 3))
    return (one, two, more) if min(one, two, more) > 0 else FIXED_DISCOUNTS


def _discounted(discounts: Discounts, counts: np.ndarray) -> np.ndarray:
    return counts - np.array([0, *discounts])[np.minimum(counts, 3)]


def linear(levels: Sequence[Level], counts: Sequence[Column], trust: np.ndarray) -> list[Column]:
    """Relative frequencies of every length, mixed with fixed weights (Gajurel, Pokhrel and Sharma).

    `trust` is the weight of each length against all shorter ones. A context that was never seen leaves its
    weight to the shorter ones, and the last of these is uniform, so that no word is impossible.
    """
    counts = [_without_start(counts[0]), *counts[1:]]
    return _interpolate(levels, counts, [partial(np.multiply, weight) for weight in trust])


def linear_weights(trust: np.ndarray) -> list[float]:
    """The paper's lambdas, which sum to one: for the uniform model, the unigrams, the bigrams..."""
    left_over = np.append(np.cumprod(1 - trust[::-1])[::-1], 1)
    return (np.append(1, trust) * left_over).tolist()


def _without_start(unigram_counts: Column) -> Column:
    counts = unigram_counts[:]
    counts[START] = 0
    return unigram_counts.scratch.store(counts)


def _interpolate(
    levels: Sequence[Level], counts: Sequence[Column], keepers: Sequence[Callable[[np.ndarray], np.ndarray]]
) -> list[Column]:
    lower = counts[0].scratch.store(np.array([1 / (len(levels[0]) - 1)]))  # any word but <s>
    probabilities = []
    for level, count, keep in zip(levels, counts, keepers, strict=True):
        totals = sum_by(level.prefix, count, len(lower)).take(level.prefix)
        own = apply(lambda kept, total: kept / np.maximum(total, 1), apply(keep, count), totals)
        spent = sum_by(level.prefix, own, len(lower)).take(level.prefix)
        lower = apply(lambda own, spent, low: own + (1 - spent) * low, own, spent, lower.take(level.suffix))
        probabilities.append(lower)
    probabilities[0].write(START, np.zeros(1))
    return probabilities


def without_held_out(level: Level, counts: Column) -> Column:
    """Subtract the counts of the held-out text."""
    held = counts.scratch.store(level.held_out[level.held_out != GAP])
    return apply(np.subtract, counts, sum_by(held, None, len(level), np.int32), dtype=np.int64)


def at_held_out(levels: Sequence[Level], columns: Sequence[Column]) -> np.ndarray:
    """A row for each length, with the value of the n-gram that ends at each held-out word, or NaN."""
    tokens = levels[0].held_out
    values = np.full((len(levels), len(tokens)), np.nan)
    for i, (level, column) in enumerate(zip(levels, columns, strict=True)):
        starts = np.flatnonzero(level.held_out != GAP)
        values[i, starts + i] = column.take(column.scratch.store(level.held_out[starts]))[:]
    return values[:, (tokens != GAP) & (tokens != START)]


def fit_trust(levels: Sequence[Level], counts: Sequence[Column]) -> np.ndarray:
    """The `trust` of `linear` that makes the held-out text likeliest, by expectation-maximisation."""
    counts = [_without_start(counts[0]), *counts[1:]]
    sizes = [1, *map(len, levels)]
    totals = [
        sum_by(level.prefix, count, size).take(level.prefix)
        for level, count, size in zip(levels, counts, sizes, strict=False)
    ]
    context_counts = np.nan_to_num(at_held_out(levels, totals))
    frequencies = np.nan_to_num(at_held_out(levels, counts)) / np.maximum(context_counts, 1)
    seen = context_counts > 0
    trust = np.full(len(levels), 0.5)
    for _ in range(EM_ITERATIONS):
        weights = trust[:, None] * seen
        reaching = np.vstack([np.cumprod(1 - weights[::-1], axis=0)[::-1], np.ones(seen.shape[1])])
        shares = reaching * np.vstack([np.full(seen.shape[1], 1 / (sizes[1] - 1)), weights * frequencies])
        shares /= shares.sum(axis=0)
        # One imagined word on each side keeps a weight off 0 and 1, however little text there is.
        trust = (shares[1:].sum(axis=1) + 1) / ((np.cumsum(shares, axis=0)[1:] * seen).sum(axis=1) + 2)
    return trust


def fit_mixture(levels: Sequence[Level], models: Sequence[Sequence[Column]]) -> np.ndarray:
    """The weights of `models` that make the held-out text likeliest, by expectation-maximisation."""
    likelihoods = []
    for probabilities in models:
        by_length = at_held_out(levels, probabilities)
        longest = np.isfinite(by_length).sum(axis=0) - 1
        likelihoods.append(by_length[longest, np.arange(len(longest))])
    weights = np.full(len(models), 1 / len(models))
    for _ in range(EM_ITERATIONS):
        shares = weights[:, None] * likelihoods
        weights = ((shares / shares.sum(axis=0)).sum(axis=1) + 1) / (shares.shape[1] + len(models))
    return weights
