"""Boundary detection, with labels ignored: precision, recall, F1 and R-value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from corpuskit.metrics.summed import Summed

SLACK_S = 1e-6  # an error of just the tolerance is inside it, whatever the rounding


@dataclass(frozen=True)
class BoundaryCounts(Summed):
    hits: int = 0
    wanted: int = 0
    proposed: int = 0

    @classmethod
    def of(
        cls, reference: Sequence[float], proposed: Sequence[float], tolerance_s: float
    ) -> "BoundaryCounts":
        """Match strictly: no boundary is used twice. Times that agree to 10 microseconds are one."""
        wanted, found = (sorted({round(time * 1e5) for time in times}) for times in (reference, proposed))
        hits = candidate = 0
        reach = (tolerance_s + SLACK_S) * 1e5
        for time in wanted:
            while candidate < len(found) and time - found[candidate] > reach:
                candidate += 1
            if candidate < len(found) and found[candidate] - time <= reach:
                hits, candidate = hits + 1, candidate + 1
        return cls(hits, len(wanted), len(found))

    @property
    def precision(self) -> float:
        return 100 * self.hits / max(self.proposed, 1)

    @property
    def recall(self) -> float:
        return 100 * self.hits / max(self.wanted, 1)

    @property
    def f1(self) -> float:
        return 200 * self.hits / max(self.wanted + self.proposed, 1)

    @property
    def r_value(self) -> float:
        """Räsänen, Laine and Altosaar's measure, which boundaries sprinkled everywhere cannot raise."""
        if not self.wanted:
            return math.nan
        missed, excess = 1 - self.hits / self.wanted, self.proposed / self.wanted - 1
        return 100 * (1 - (math.hypot(missed, excess) + abs(missed + excess) / math.sqrt(2)) / 2)
