"""Confidence intervals for a ratio of sums, by resampling the items that were summed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RESAMPLES = 1000
MAX_GROUPS = 512


class Estimate(NamedTuple):
    """`low` to `high` holds 95% of the resampled values. They are NaN for fewer than two items."""

    value: float
    low: float = math.nan
    high: float = math.nan


def ratio(counts: np.ndarray, totals: np.ndarray, *, scale: float = 100.0, seed: int = 0) -> Estimate:
    """`scale * sum(counts) / sum(totals)`, where each item has one of both (Bisani and Ney 2004)."""
    if not totals.any():
        return Estimate(math.nan)
    value = scale * float(counts.sum() / totals.sum())
    if np.count_nonzero(totals) < 2:
        return Estimate(value)
    random = np.random.default_rng(seed)
    draws = (random.integers(len(totals), size=len(totals)) for _ in range(RESAMPLES))
    values = [counts[drawn].sum() / total for drawn in draws if (total := totals[drawn].sum())]
    return Estimate(value, *(scale * np.percentile(values, [2.5, 97.5])).tolist())


class Tally:
    """Rows of counts, to be resampled. Beyond `MAX_GROUPS` they are dealt into groups, so memory is flat."""

    def __init__(self) -> None:
        self.items = 0
        self._groups: list[np.ndarray] = []

    def add(self, row: Sequence[float] | np.ndarray) -> None:
        if self.items < MAX_GROUPS:
            self._groups.append(np.array(row, float))
        else:
            self._groups[self.items % MAX_GROUPS] += row
        self.items += 1

    @property
    def columns(self) -> np.ndarray:
        return np.transpose(self._groups)
