"""Fitting a few seconds of tiers anew while they are corrected. Labels and pinned boundaries stay."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.habits import Habits, Lesson, lesson_of
from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.hmm.graph import Unit, phone_id
from corpuskit.acoustic.model import SILENCE
from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval, Tier, frames_to_seconds
from corpuskit.text.words import SPOKEN_NOISE, Pronunciation, Word

SAME_S = 1e-4  # boundaries as near as this are one
SHORTEST_S = 0.005
_LEAST_MOVE_S = 0.001
Units = dict[str, list[Interval]]


class _Chain(NamedTuple):
    """Phones and pauses that tile a stretch. `frames` are the `times` in `cepstra`."""

    labels: list[str]
    times: np.ndarray
    frames: np.ndarray
    cepstra: np.ndarray


@dataclass(frozen=True, eq=False)
class Refitter:
    """For one utterance, whose `cepstra` begin at `start_s`."""

    aligner: Aligner
    cepstra: np.ndarray
    start_s: float
    end_s: float

    def refit(
        self, tiers: Units, pins: Sequence[float], start_s: float, end_s: float, habits: Habits
    ) -> Units:
        """Place the phones between the two times, and let the other tiers follow."""
        chain = self._chain(tiers[PHONES], start_s, end_s)
        if chain is None:
            return tiers
        is_pinned = _among(chain.times, pins)
        is_pinned[[0, -1]] = True
        for stray in np.array(pins)[~_among(np.array(pins), chain.times.tolist())]:
            after = np.searchsorted(chain.times, stray)
            if 0 < after < len(chain.times):  # a pin inside a phone or pause holds all of it
                is_pinned[after - 1 : after + 1] = True
        if is_pinned.all() or (found := self._place(chain, is_pinned)) is None:
            return tiers
        frames = habits.applied(chain.cepstra, chain.labels, found, ~is_pinned)
        times = chain.times + frames_to_seconds(frames - chain.frames, self._step_s)
        stays = is_pinned | (np.abs(times - chain.times) < _LEAST_MOVE_S)
        times = _in_order(np.where(stays, chain.times, times.round(5)), is_pinned)

        def moved(time: float) -> float:
            shift = float(np.interp(time, chain.times, times - chain.times, left=0, right=0))
            return round(time + shift, 5) if shift else time

        return {
            name: [unit._replace(start=moved(unit.start), end=moved(unit.end)) for unit in units]
            for name, units in tiers.items()
        }

    def lesson(
        self, phones: Sequence[Interval], counts: Callable[[float], bool], start_s: float, end_s: float
    ) -> Lesson | None:
        """A boundary corrected alone is left out: it was picked for being wrong, and would mislead."""
        if (chain := self._chain(phones, start_s, end_s)) is None:
            return None
        ends, right = np.zeros((2, len(chain.times)), bool)
        ends[[0, -1]] = True
        right[1:-1] = [counts(time) for time in chain.times[1:-1].tolist()]
        counted = right & (np.convolve(right, np.ones(5))[2:-2] >= 3)
        if not counted.any() or (found := self._place(chain, ends)) is None:
            return None
        return lesson_of(chain.cepstra, chain.labels, found, chain.frames, counted)

    def as_heard(self, words: Sequence[Word], start_s: float, end_s: float) -> list[Pronunciation] | None:
        """The pronunciation of each word that suits the stretch best, if they fit it at all."""
        first, last = (max(round((time - self.start_s) / self._step_s), 0) for time in (start_s, end_s))
        if (found := self.aligner.align_whole(words, self.cepstra[first:last])) is None:
            return None
        variants = {unit.word: unit.variant for unit in found.units}
        return [word.pronunciations[variants.get(index, 0)] for index, word in enumerate(words)]

    @property
    def _step_s(self) -> float:
        return self.aligner.model.pipeline.step_s

    def _chain(self, phones: Sequence[Interval], start_s: float, end_s: float) -> _Chain | None:
        """A phone that reaches out of the stretch or of the utterance is left out whole."""
        start_s, end_s = max(start_s, self.start_s), min(end_s, self.end_s)
        start_s = max([start_s, *(phone.end for phone in phones if phone.start < start_s - SAME_S)])
        end_s = min([end_s, *(phone.start for phone in phones if phone.end > end_s + SAME_S)])
        tiled = Tier.from_units(PHONES, phones, start=start_s, end=end_s).intervals
        tiled = tuple(unit for unit in tiled if unit.label or unit.duration > SAME_S)
        if len(tiled) < 2:
            return None
        times = np.array([*(unit.start for unit in tiled), end_s])
        frames = (times - self.start_s) / self._step_s
        first = round(frames[0])
        cepstra = self.cepstra[first : round(frames[-1])]
        return _Chain([unit.label for unit in tiled], times, (frames - first).clip(0, len(cepstra)), cepstra)

    def _place(self, chain: _Chain, fixed: np.ndarray) -> Alignment | None:
        if len(chain.cepstra) < MIN_FRAMES * len(chain.labels):
            return None
        ids = self.aligner.model.phone_ids
        units = [Unit(phone_id(label, ids) if label else SILENCE) for label in chain.labels]
        labelled = Labelled(chain.cepstra, units, chain.frames, fixed)
        return self.aligner.place(labelled, keep_fixed=True, with_chances=True)


def respelt(
    tiers: Mapping[str, Sequence[Interval]],
    old: Interval,
    words: Sequence[Word],
    said: Sequence[Pronunciation],
) -> Units:
    """With `words` in place of the word `old`. Phones that stay keep their times; others share the rest."""
    syllables = [one.syllables or ((SPOKEN_NOISE,),) for one in said]
    labels = [phone for word in syllables for syllable in word for phone in syllable]
    before = [phone for phone in tiers.get(PHONES, ()) if old.start <= phone.middle < old.end]
    known: dict[int, float] = {}
    for step in Levenshtein.opcodes([phone.label for phone in before], labels):
        if step.tag in ("equal", "replace"):
            for edge, phone in enumerate(before[step.src_start : step.src_end], step.dest_start):
                known |= {edge: max(phone.start, old.start), edge + 1: min(phone.end, old.end)}
    known |= {0: old.start, len(labels): old.end}
    # An added phone has no time of its own, and takes some from a neighbour.
    kept = [0]
    for edge in sorted(known)[1:-1]:
        kept += [edge] if known[kept[-1]] + SAME_S < known[edge] < old.end - SAME_S else []
    kept.append(len(labels))
    times = np.interp(np.arange(len(labels) + 1), kept, [known[edge] for edge in kept]).tolist()
    new: Units = {WORDS: [], SYLLABLES: []}
    new[PHONES] = [Interval(*span, label) for span, label in zip(pairwise(times), labels, strict=True)]
    edge = 0
    for word, own in zip(words, syllables, strict=True):
        first = edge
        for syllable in own:
            new[SYLLABLES].append(Interval(times[edge], times[edge + len(syllable)], "".join(syllable)))
            edge += len(syllable)
        new[WORDS].append(Interval(times[first], times[edge], word.typed))
    return {name: _spliced(units, old, new[name]) for name, units in tiers.items()}


def _spliced(units: Sequence[Interval], old: Interval, new: list[Interval]) -> list[Interval]:
    before = [unit._replace(end=min(unit.end, old.start)) for unit in units if unit.middle < old.start]
    after = [unit._replace(start=max(unit.start, old.end)) for unit in units if unit.middle >= old.end]
    return before + new + after


def _among(times: np.ndarray, others: Sequence[float]) -> np.ndarray:
    return (np.abs(times[:, None] - np.array(others)) <= SAME_S).any(axis=1)


def _in_order(times: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Each unit gets `SHORTEST_S`, or its share of the time between two fixed edges."""
    for first, last in pairwise(np.flatnonzero(fixed)):
        least = min(SHORTEST_S, (times[last] - times[first]) / (last - first)) * np.arange(1, last - first)
        slack = np.maximum.accumulate((times[first + 1 : last] - least).clip(times[first]))
        times[first + 1 : last] = np.minimum(slack + least, times[last] - least[::-1])
    return times
