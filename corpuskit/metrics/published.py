"""The measures that the papers behind the segmenters report. Counts add up; `figures` divides last.

None of the papers says how it paired its units with the true ones, so each class states our rule.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from corpuskit.annotation import PHONES, SPEECH, SYLLABLES, WORDS, Interval, Tier
from corpuskit.metrics.summed import Summed

SAME_BOUNDARY_S = 0.050  # Kim, Lee and Un found 99% of their detections this close
CLOSE_S = 0.030
CLIPPED_S = 0.050  # a word that loses more than this at either end is incomplete
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class SyllableAccuracy(Summed):
    """Kumar, Phadikar and Majumder: 100 x (1 - mean of (|start error| + |end error|) / duration).

    A true syllable is compared with the unit that overlaps it most. It loses 100% at worst, as it does
    when nothing overlaps it: otherwise proposing nothing would beat joining three syllables.
    """

    syllables: int = 0
    relative_error: float = 0.0

    @classmethod
    def of(cls, reference: Tier, proposed: Tier) -> Self:
        errors = []
        for true, found in _with_overlapping(reference, proposed):
            partner = _best_partner(true, found)
            error_s = abs(partner.start - true.start) + abs(partner.end - true.end) if partner else None
            errors.append(1.0 if error_s is None else min(1.0, error_s / true.duration))
        return cls(len(errors), sum(errors))

    def figures(self) -> dict[str, float]:
        if not self.syllables:
            return {}
        return {"syllable_accuracy": 100 * (1 - self.relative_error / self.syllables)}


@dataclass(frozen=True)
class PhoneErrors(Summed):
    """Kim, Lee and Un: true boundaries not detected, and phones cut in two or more, per 100 phones.

    Boundaries within 50 ms of each other are paired, the closest first, and each once.
    """

    phones: int = 0
    undetected: int = 0
    oversegmented: int = 0
    detected: int = 0
    close: int = 0
    squared_error: float = 0.0

    @classmethod
    def of(cls, reference: Tier, proposed: Tier) -> Self:
        true, found, phones = reference.edges, proposed.edges, reference.units
        partners = _closest_pairs(true, found)
        errors = [abs(found[j] - true[i]) for j, i in partners.items()]
        extra = [time for j, time in enumerate(found) if j not in partners]
        return cls(
            phones=len(phones),
            undetected=len(true) - len(partners),
            oversegmented=sum(bisect_left(extra, p.end) > bisect_right(extra, p.start) for p in phones),
            detected=len(partners),
            close=sum(error <= CLOSE_S + _ROUNDING_S for error in errors),
            squared_error=sum(error**2 for error in errors),
        )

    def figures(self) -> dict[str, float]:
        figures = {}
        if self.phones:
            figures["non_detection"] = 100 * self.undetected / self.phones
            figures["false_alarms"] = 100 * self.oversegmented / self.phones
        if self.detected:
            figures["detected_within_30ms"] = 100 * self.close / self.detected
            figures["error_spread_ms"] = 1000 * (self.squared_error / self.detected) ** 0.5
        return figures


@dataclass(frozen=True)
class Deviation(Summed):
    """Weaver, Waheed and Salem: found minus true time, so that a negative mean is early.

    A true unit is found to start with the first unit that overlaps it, and to end with the last. Early
    and late cancel in the paper's signed means, so the mean size of the errors stands beside them.
    """

    units: int = 0
    found: int = 0
    start_s: float = 0.0
    end_s: float = 0.0
    absolute_s: float = 0.0

    @classmethod
    def of(cls, reference: Tier, proposed: Tier) -> Self:
        pairs = [(true, found) for true, found in _with_overlapping(reference, proposed) if found]
        starts = [found[0].start - true.start for true, found in pairs]
        ends = [found[-1].end - true.end for true, found in pairs]
        return cls(len(reference.units), len(pairs), sum(starts), sum(ends), sum(map(abs, starts + ends)))

    def figures(self) -> dict[str, float]:
        figures = {}
        if self.found:
            figures["start_deviation_ms"] = 1000 * self.start_s / self.found
            figures["end_deviation_ms"] = 1000 * self.end_s / self.found
            figures["absolute_deviation_ms"] = 500 * self.absolute_s / self.found
        if self.units:
            figures["missed_units"] = 100 * (1 - self.found / self.units)
        return figures


@dataclass(frozen=True)
class SplitErrors(Summed):
    """Gajurel, Pokhrel and Sharma: bad splits of a recording into words, per 100 true words.

    A split is empty if it touches no word, merged if it holds more than half of several, and otherwise
    incomplete if the word that it overlaps most sticks out of it by more than 50 ms.
    """

    words: int = 0
    incomplete: int = 0
    empty: int = 0
    merged: int = 0

    @classmethod
    def of(cls, reference: Tier, proposed: Tier) -> Self:
        incomplete = empty = merged = 0
        for split, words in _with_overlapping(proposed, reference):
            word = _best_partner(split, words)
            if word is None:
                empty += 1
            elif sum(_overlap_s(split, other) > other.duration / 2 for other in words) > 1:
                merged += 1
            elif max(split.start - word.start, word.end - split.end) > CLIPPED_S + _ROUNDING_S:
                incomplete += 1
        return cls(len(reference.units), incomplete, empty, merged)

    def figures(self) -> dict[str, float]:
        counts = {"incomplete": self.incomplete, "empty": self.empty, "merged": self.merged}
        return {f"{kind}_splits": 100 * n / self.words for kind, n in counts.items() if self.words}


@dataclass(frozen=True)
class PublishedCounts(Summed):
    """Whichever of the papers' measures apply to a kind of tier. Figures are per 100, or in ms."""

    deviation: Deviation = Deviation()
    splits: SplitErrors = SplitErrors()
    syllables: SyllableAccuracy = SyllableAccuracy()
    phones: PhoneErrors = PhoneErrors()

    @classmethod
    def of(cls, tier_kind: str, reference: Tier, proposed: Tier) -> Self:
        if tier_kind == SPEECH:
            return cls(deviation=Deviation.of(reference, proposed))
        if tier_kind == WORDS:
            return cls(Deviation.of(reference, proposed), SplitErrors.of(reference, proposed))
        if tier_kind == SYLLABLES:
            return cls(syllables=SyllableAccuracy.of(reference, proposed))
        if tier_kind == PHONES:
            return cls(phones=PhoneErrors.of(reference, proposed))
        return cls()

    def figures(self) -> dict[str, float]:
        parts = (self.deviation, self.splits, self.syllables, self.phones)
        return {name: value for part in parts for name, value in part.figures().items()}


def _with_overlapping(tier: Tier, other: Tier) -> Iterator[tuple[Interval, list[Interval]]]:
    """Each unit of `tier`, with the units of `other` that overlap it."""
    units = other.units
    starts, ends = [unit.start for unit in units], [unit.end for unit in units]
    for unit in tier.units:
        first, last = bisect_right(ends, unit.start), bisect_left(starts, unit.end)
        yield unit, [near for near in units[first:last] if _overlap_s(unit, near) > _ROUNDING_S]


def _overlap_s(a: Interval, b: Interval) -> float:
    return min(a.end, b.end) - max(a.start, b.start)


def _best_partner(unit: Interval, candidates: list[Interval]) -> Interval | None:
    return max(candidates, key=lambda candidate: _overlap_s(unit, candidate), default=None)


def _closest_pairs(true: list[float], found: list[float]) -> dict[int, int]:
    """For each paired index into `found`, its partner's index into `true`."""
    reach_s = SAME_BOUNDARY_S + _ROUNDING_S
    candidates = sorted(
        (abs(found[j] - time), i, j)
        for i, time in enumerate(true)
        for j in range(bisect_left(found, time - reach_s), bisect_right(found, time + reach_s))
    )
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for _, i, j in candidates:
        if i not in taken and j not in partners:
            partners[j] = i
            taken.add(i)
    return partners
