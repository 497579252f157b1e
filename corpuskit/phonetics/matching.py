"""Running a query over arrays of labels."""

from collections.abc import Sequence

import numpy as np

from corpuskit.phonetics.notation import Edge, Query


def match(
    query: Query,
    codes: np.ndarray,
    edges: np.ndarray,
    accepted: Sequence[np.ndarray],
    *,
    across_pauses: bool = False,
) -> np.ndarray:
    """The index of the first unit of every match. Matches may overlap.

    `codes` (units) numbers each unit's label, and `edges` (units + 1) has the `Edge` before each unit and
    after the last. `accepted` has for each term a mask over the labels' numbers. A match goes on across a
    pause only where the query names one, unless `across_pauses`.
    """
    length = len(query.terms)
    count = len(codes) - length + 1
    if count <= 0:
        return np.zeros(0, np.intp)
    fits = np.ones(count, bool)
    for place, mask in enumerate(accepted):
        fits &= mask.take(codes[place : place + count])
    for place, (required, forbidden) in enumerate(query.gaps):
        if 0 < place < length:
            forbidden |= Edge.BREAK if across_pauses or required & Edge.PAUSE else Edge.BREAK | Edge.PAUSE
        here = edges[place : place + count]
        if required:
            fits &= here & np.uint8(required) == np.uint8(required)
        if forbidden:
            fits &= here & np.uint8(forbidden) == 0
    return np.flatnonzero(fits)
