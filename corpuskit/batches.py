"""Taking work in batches, so that memory stays flat and each transaction stays short."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def batches(
    items: Iterable[T], size: float, weigh: Callable[[T], float] = lambda _: 1, most: float = math.inf
) -> Iterator[list[T]]:
    """Yield consecutive groups, each closed as soon as its items weigh `size` or number `most`."""
    batch, weight = [], 0.0
    for item in items:
        batch.append(item)
        weight += weigh(item)
        if weight >= size or len(batch) >= most:
            yield batch
            batch, weight = [], 0.0
    if batch:
        yield batch
