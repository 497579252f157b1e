"""Aligning a few words anew, between the boundaries that stand. The page and `align` both do it here."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.boundary_correction import BoundaryCorrection, CorrectionExample, example_of
from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.long.aligner import LONG_S
from corpuskit.acoustic.alignment.pinning import PIECE_UNITS, evenly_between, held_at
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.alignment.utterance import Units, moved, snapped
from corpuskit.acoustic.hmm.graph import NO_WORD, Unit, phone_id, word_units
from corpuskit.acoustic.model import SILENCE
from corpuskit.annotation import PHONES, Interval, Tier
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.text.words import Word

_SHORTEST_FRAMES = 0.5


class Slot(NamedTuple):
    """A word, and the times that it must keep; None where the realigner is free.

    `fixed` has the word's start and end. For a word with one pronunciation, it may have each phone's.
    """

    word: Word
    fixed: Sequence[float | None] = (None, None)


class Realigned(NamedTuple):
    """Nested units in seconds, and their `alignment` with `features`, which begin at `start_s`."""

    units: Units
    alignment: Alignment
    features: np.ndarray
    start_s: float


@dataclass(frozen=True, eq=False)
class Realigner:
    """It works in one utterance, whose `features` (frames by columns) begin at `start_s`."""

    aligner: Aligner
    features: np.ndarray
    start_s: float

    @property
    def _step_s(self) -> float:
        return self.aligner.model.pipeline.step_s

    def realign(
        self,
        slots: Sequence[Slot],
        start_s: float,
        end_s: float,
        *,
        pauses: Sequence[int] | None = None,
        correction: BoundaryCorrection | None = None,
    ) -> Realigned:
        """Place the words between the two times. Those with too little room for their phones share it evenly.

        The search chooses pronunciations and pauses, unless `pauses` numbers the words that have one before.
        """
        first = min(
            max(math.floor((start_s - self.start_s + UNMOVED_S) / self._step_s), 0), len(self.features) - 1
        )
        frames = self.features[
            first : max(math.ceil((end_s - self.start_s - UNMOVED_S) / self._step_s), first + 1)
        ]
        first_s, words = min(self.start_s + first * self._step_s, start_s), [slot.word for slot in slots]

        def frame(time_s: float | None) -> float:
            if time_s is None or not start_s < time_s < end_s:
                return np.nan if time_s is None else 0 if time_s <= start_s else len(frames)
            return min((time_s - first_s) / self._step_s, len(frames))

        alignment = (
            self._evenly(words, len(frames), pauses) if pauses is not None else self._searched(slots, frames)
        )
        starts, ends = np.full((2, len(alignment.units)), np.nan)
        for number, slot in enumerate(slots):
            own, fixed = np.flatnonzero(alignment.owners == number), list(map(frame, slot.fixed))
            if len(fixed) == 2 * len(own):
                starts[own], ends[own] = fixed[::2], fixed[1::2]
            elif len(own):
                starts[own[0]], ends[own[-1]] = fixed[0], fixed[-1]
        if pauses is not None or correction or np.isfinite([starts, ends]).any():
            alignment = self._held(words, frames, alignment, starts, ends, correction) or alignment
        last_s = max(first_s + len(frames) * self._step_s, end_s)
        exact = [time for slot in slots for time in slot.fixed if time is not None]
        units = snapped(alignment.intervals(words, self._step_s, first_s, last_s), exact)
        for kind, found in units.items():
            units[kind] = [u._replace(start=max(u.start, start_s), end=min(u.end, end_s)) for u in found]
        return Realigned(units, alignment, frames, first_s)

    def _searched(self, slots: Sequence[Slot], frames: np.ndarray) -> Alignment:
        words = [slot.word for slot in slots]
        is_free = all(time is None for slot in slots for time in slot.fixed)
        search = (
            self.aligner.align
            if is_free and len(frames) * self._step_s > LONG_S
            else self.aligner.align_whole
        )
        return search(words, frames) or self._evenly(words, len(frames), ())

    def _evenly(self, words: Sequence[Word], frames: int, pauses: Sequence[int]) -> Alignment:
        units: list[Unit] = []
        for number, word in enumerate(words):
            units += [Unit(SILENCE)] * (number in pauses) + word_units(
                word, number, 0, self.aligner.model.phone_ids
            )
        units += [Unit(SILENCE)] * (len(words) in pauses)
        count = len(units)
        return Alignment(units, np.linspace(0, frames, count + 1), np.zeros(count + 1), np.zeros(count))

    def _held(
        self,
        words: Sequence[Word],
        frames: np.ndarray,
        free: Alignment,
        starts: np.ndarray,
        ends: np.ndarray,
        correction: BoundaryCorrection | None,
    ) -> Alignment | None:
        """None if the fixed edges are out of order."""
        if len(free.units) > PIECE_UNITS:
            held = held_at(self.aligner, frames, free.units, starts, ends)
            return moved(free, held) if held else None
        if (rough := evenly_between(frames, free.units, starts, ends)) is None:
            return None
        if (found := self.aligner.place(rough, keep_fixed=True, with_nearby=bool(correction))) is None:
            return moved(free, rough)
        edges = found.edges
        if correction:
            labels = iter(label for *_, label in found.groups(words)[PHONES])
            names = [next(labels) if unit.word != NO_WORD else "" for unit in found.units]
            edges = correction.applied(frames, names, found, ~rough.fixed)
        is_cramped = np.diff(rough.edges, append=np.inf) < MIN_FRAMES
        edges = _in_order(np.where(rough.fixed | is_cramped, rough.edges, edges), rough.fixed)
        return replace(found, edges=edges, edge_posteriors=np.maximum(found.edge_posteriors, rough.fixed))

    def example(
        self, phones: Sequence[Interval], counts: Callable[[float], bool], start_s: float, end_s: float
    ) -> CorrectionExample | None:
        """Set the corrected phones of a stretch beside the aligner's own boundaries for them.

        A boundary that was corrected alone is left out: it was picked for being wrong, and would mislead.
        """
        start_s, end_s = (
            max(start_s, self.start_s),
            min(end_s, self.start_s + len(self.features) * self._step_s),
        )
        start_s = max([start_s, *(phone.end for phone in phones if phone.start < start_s - UNMOVED_S)])
        end_s = min([end_s, *(phone.start for phone in phones if phone.end > end_s + UNMOVED_S)])
        tiled = Tier.from_units(PHONES, phones, start=start_s, end=end_s).intervals
        tiled = tuple(unit for unit in tiled if unit.label or unit.duration > UNMOVED_S)
        times = np.array([*(unit.start for unit in tiled), end_s])
        edges = (times - self.start_s) / self._step_s
        frames = self.features[round(edges[0]) : round(edges[-1])]
        if len(tiled) < 2 or len(frames) < MIN_FRAMES * len(tiled):
            return None
        edges = (edges - round(edges[0])).clip(0, len(frames))
        outer, right = np.zeros((2, len(times)), bool)
        outer[[0, -1]], right[1:-1] = True, [counts(time) for time in times[1:-1].tolist()]
        counted = right & (np.convolve(right, np.ones(5))[2:-2] >= 3)
        if not counted.any():
            return None
        labels, ids = [unit.label for unit in tiled], self.aligner.model.phone_ids
        units = [Unit(phone_id(label, ids) if label else SILENCE) for label in labels]
        found = self.aligner.place(Labelled(frames, units, edges, outer), keep_fixed=True, with_nearby=True)
        return example_of(frames, labels, found, edges, counted) if found else None


def _in_order(edges: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Give each unit `_SHORTEST_FRAMES`, or its share of the time between two fixed edges."""
    for first, last in pairwise(np.flatnonzero(fixed)):
        least = min(_SHORTEST_FRAMES, (edges[last] - edges[first]) / (last - first)) * np.arange(
            1, last - first
        )
        slack = np.maximum.accumulate((edges[first + 1 : last] - least).clip(edges[first]))
        edges[first + 1 : last] = np.minimum(slack + least, edges[last] - least[::-1])
    return edges
