"""How far each reference boundary lies from its counterpart."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.compare import nearest_offsets
from corpuskit.annotation.names import is_numbered
from corpuskit.metrics.boundaries import SLACK_S

THRESHOLDS_MS = (10, 20, 25, 50)
_NOWHERE = Interval(math.inf, math.inf)


class EdgeError(NamedTuple):
    """A reference boundary between two labels ("" is silence). `error_s` is positive where ours is late,
    and infinite where there is no counterpart."""

    time: float
    error_s: float
    before: str
    after: str


def paired_errors(reference: Tier, proposed: Tier) -> list[EdgeError]:
    """Each unit's start, and its end before a pause, against the same edge of the same unit.

    Units are paired by the edit alignment of their labels. Where either tier only numbers its units, the
    counterpart is the nearest boundary.
    """
    wanted, found = reference.units, proposed.units
    partners: dict[int, Interval] = {}
    for step in Levenshtein.opcodes([unit.label for unit in wanted], [unit.label for unit in found]):
        if step.tag in ("equal", "replace"):
            partners.update(zip(range(step.src_start, step.src_end), found[step.dest_start :], strict=False))
    errors, before = [], ""
    for index, (start, end, label, _) in enumerate(wanted):
        partner = partners.get(index, _NOWHERE)
        errors.append(EdgeError(start, partner.start - start, before, label))
        before = label
        if index + 1 == len(wanted) or wanted[index + 1].start - end > SLACK_S:
            errors.append(EdgeError(end, partner.end - end, label, ""))
            before = ""
    if is_numbered(reference) or is_numbered(proposed):
        offsets = nearest_offsets([error.time for error in errors], proposed.edges).tolist()
        return [error._replace(error_s=offset) for error, offset in zip(errors, offsets, strict=True)]
    return errors


@dataclass(frozen=True)
class ErrorCounts:
    boundaries: int = 0
    paired: int = 0
    total_error_s: float = 0.0
    within_counts: tuple[int, ...] = (0,) * len(THRESHOLDS_MS)

    @classmethod
    def of(cls, errors: Iterable[EdgeError]) -> "ErrorCounts":
        sizes = sorted([abs(error.error_s) for error in errors])
        paired = sizes[: bisect_left(sizes, math.inf)]
        within = tuple([bisect_right(paired, ms / 1000 + 1e-9) for ms in THRESHOLDS_MS])
        return cls(len(sizes), len(paired), math.fsum(paired), within)

    def __add__(self, other: "ErrorCounts") -> "ErrorCounts":
        return ErrorCounts(
            self.boundaries + other.boundaries,
            self.paired + other.paired,
            self.total_error_s + other.total_error_s,
            tuple(a + b for a, b in zip(self.within_counts, other.within_counts, strict=True)),
        )

    def within(self, milliseconds: int) -> float:
        """The percentage within one of `THRESHOLDS_MS`; a boundary with no counterpart is not within."""
        count = self.within_counts[THRESHOLDS_MS.index(milliseconds)]
        return 100 * count / self.boundaries if self.boundaries else math.nan

    @property
    def mean_ms(self) -> float:
        return 1000 * self.total_error_s / self.paired if self.paired else math.nan
