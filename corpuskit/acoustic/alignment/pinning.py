"""Holding an alignment to the boundaries that were corrected on one of its tiers."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.units import Alignment, Group
from corpuskit.acoustic.hmm.graph import NO_WORD, Unit
from corpuskit.acoustic.model import SILENCE
from corpuskit.annotation import Interval

TOUCHING = 1e-3  # frames
PIECE_UNITS = 400


def pinned(
    aligner: Aligner,
    cepstra: np.ndarray,
    alignment: Alignment,
    groups: Sequence[Group],
    corrected: Sequence[Interval],
    counts: Callable[[float], bool],
) -> Labelled | None:
    """The alignment with its `groups` moved to the `corrected` units, and the edges between them found anew.

    Times are in frames. Only the corrected edges for which `counts` holds are fixed.
    """
    starts, ends = np.full((2, len(alignment.units)), np.nan)
    pairs, following = partners(groups, alignment.edges, corrected), dict(pairwise(corrected))
    for (first, last, _), unit in pairs:
        starts[first] = unit.start if counts(unit.start) else np.nan
        ends[last - 1] = unit.end if counts(unit.end) else np.nan
    for ((_, last, _), unit), ((first, _, _), after) in pairwise(pairs):
        in_one_word = last == first and alignment.owners[last - 1] == alignment.owners[first]
        if in_one_word and following[unit] != after:  # what the word has beyond our units is no pause
            ends[last - 1] = np.nan
        unmatched = alignment.owners[last:first]
        if after.start - unit.end <= TOUCHING and (unmatched != NO_WORD).any():  # these need some room
            if alignment.owners[last - 1] in unmatched or alignment.owners[first] not in unmatched:
                ends[last - 1] = np.nan
            else:
                starts[first] = np.nan
    if np.isnan(starts).all() and np.isnan(ends).all():
        return None
    held = held_at(aligner, cepstra, alignment.units, starts, ends)
    return held if held and held.fixed[1:-1].any() else None


def held_at(
    aligner: Aligner, cepstra: np.ndarray, given: Sequence[Unit], starts: np.ndarray, ends: np.ndarray
) -> Labelled | None:
    """Place units between their `starts` and `ends`, which are NaN if unknown. None if out of order."""
    if (rough := evenly_between(cepstra, given, starts, ends)) is None:
        return None
    units, known, fixed = rough.units, rough.edges, rough.fixed
    edges = rough.edges.copy()
    anchors = np.flatnonzero(fixed)
    cuts = anchors[np.unique(anchors // PIECE_UNITS, return_index=True)[1]]
    for first, last in pairwise(np.union1d(cuts, anchors[-1:])):
        inside, offset = slice(first, last + 1), round(known[first])
        part = Labelled(
            cepstra[offset : round(known[last])], units[first:last], edges[inside] - offset, fixed[inside]
        )
        if not part.fixed.all() and (found := aligner.place(part, keep_fixed=True)):
            edges[inside] = np.interp(found.edges, found.edges[part.fixed], known[inside][part.fixed])
    return Labelled(cepstra, units, edges, fixed)


def evenly_between(
    cepstra: np.ndarray, given: Sequence[Unit], starts: np.ndarray, ends: np.ndarray
) -> Labelled | None:
    """Fix the known edges, and spread the others evenly between them. None if they are out of order."""
    units, known = _repaused(given, starts, ends, len(cepstra))
    fixed, places = np.isfinite(known), np.arange(len(known))
    if (np.diff(known[fixed]) <= 0).any():
        return None
    return Labelled(cepstra, units, np.interp(places, places[fixed], known[fixed]), fixed)


def partners(
    groups: Sequence[Group], edges: np.ndarray, corrected: Sequence[Interval]
) -> list[tuple[Group, Interval]]:
    """Pairs in order: by their labels where these agree, and elsewhere by sharing most of their time."""
    if len(groups) == len(corrected) and not {g[2] for g in groups} & {unit.label for unit in corrected}:
        return list(zip(groups, corrected, strict=True))  # numbered, or in another alphabet
    pairs: list[tuple[Group, Interval]] = []
    ours = theirs = 0
    for block in Levenshtein.opcodes(
        [g[2] for g in groups], [u.label for u in corrected]
    ).as_matching_blocks():
        while ours < block.a and theirs < block.b:
            (first, last, _), unit = groups[ours], corrected[theirs]
            shared = min(edges[last], unit.end) - max(edges[first], unit.start)
            if 2 * shared > max(edges[last] - edges[first], unit.duration):
                pairs.append((groups[ours], unit))
            ours, theirs = (ours + 1, theirs) if edges[last] < unit.end else (ours, theirs + 1)
        ours, theirs = block.a + block.size, block.b + block.size
        pairs += zip(groups[block.a : ours], corrected[block.b : theirs], strict=True)
    return pairs


def _repaused(
    units: Sequence[Unit], starts: np.ndarray, ends: np.ndarray, frames: int
) -> tuple[list[Unit], np.ndarray]:
    """The units with pauses just where the known starts and ends leave a gap; and their edges, or NaN."""
    result: list[Unit] = []
    edges, pause = [0.0], None
    for unit, start, end in [*zip(units, starts, ends, strict=True), (None, frames, np.nan)]:
        if unit is not None and unit.word == NO_WORD:
            pause = unit if pause in (None, Unit(SILENCE)) else pause  # stray sound outranks silence
            continue
        gap = start - edges[-1]
        if pause is not None if np.isnan(gap) else gap > TOUCHING:
            result.append(pause or Unit(SILENCE))
            edges.append(start)
        elif np.isnan(edges[-1]):
            edges[-1] = start
        if unit is not None:
            result.append(unit)
            edges.append(end)
        pause = None
    edges[-1] = frames
    return result, np.array(edges)
