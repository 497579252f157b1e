"""Immutable intervals, tiers and annotations. Times are seconds on the recording's own timeline."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise
from operator import itemgetter
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from corpuskit.annotation.timeline import frames_to_seconds

if TYPE_CHECKING:
    from corpuskit.audio.signal import Audio
    from corpuskit.pictures.figure import Picture

SPEECH, WORDS, SYLLABLES, PHONES = TIER_ORDER = ("speech", "words", "syllables", "phones")
SAME_TIME_S = 1e-9  # closer times than this differ by rounding alone


class Interval(NamedTuple):
    """A stretch of time. Silence has an empty label; `confidence` runs from 0 to 1."""

    start: float
    end: float
    label: str = ""
    confidence: float | None = None

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class Point(NamedTuple):
    time: float
    label: str = ""


@dataclass(frozen=True)
class Tier:
    """Intervals in order of time. The `from_` constructors tile `start` to `end`, as Praat requires.

    >>> words = corpuskit.Tier.from_units("words", [corpuskit.Interval(0.2, 0.8, "घर")], end=1.0)
    >>> [interval.label for interval in words.intervals], words.edges
    (['', 'घर', ''], [0.2, 0.8])
    """

    name: str
    intervals: tuple[Interval, ...]
    start: float
    end: float

    @classmethod
    def from_units(cls, name: str, units: Iterable[Interval], *, end: float, start: float = 0.0) -> "Tier":
        """Fill the gaps between ordered units with silence, cutting whatever overlaps or lies outside."""
        intervals: list[Interval] = []
        reached = start
        for unit in units:
            left = float(unit.start) if unit.start > reached + SAME_TIME_S else reached
            right = float(unit.end) if unit.end < end - SAME_TIME_S else end
            if not unit.label or right <= left:
                continue
            if left > reached:
                intervals.append(Interval(reached, left))
            fits = type(unit.start) is type(unit.end) is float and unit[:2] == (left, right)
            intervals.append(unit if fits else Interval(left, right, unit.label, unit.confidence))
            reached = right
        if reached < end:
            intervals.append(Interval(reached, end))
        return cls(name, tuple(intervals), start, end)

    @classmethod
    def from_spans(
        cls, name: str, spans: Iterable[tuple[float, float]], *, end: float, start: float = 0.0
    ) -> "Tier":
        """Units without names, numbered from 1."""
        return cls.from_units(name, (Interval(a, b, "?") for a, b in spans), start=start, end=end).numbered()

    @classmethod
    def from_mask(
        cls, name: str, active: np.ndarray, *, step_s: float, min_s: float = 0.0, end: float | None = None
    ) -> "Tier":
        """A numbered unit for each run of active frames that lasts `min_s` or more."""
        changes = np.flatnonzero(np.diff(np.asarray(active, dtype=np.int8), prepend=0, append=0))
        runs = frames_to_seconds(changes, step_s).reshape(-1, 2).tolist()
        spans = [(a, b) for a, b in runs if b - a >= min_s - SAME_TIME_S]
        return cls.from_spans(name, spans, end=frames_to_seconds(len(active), step_s) if end is None else end)

    @property
    def units(self) -> list[Interval]:
        """The intervals that are not silence."""
        return list(self._units)

    @cached_property
    def _units(self) -> tuple[Interval, ...]:
        return tuple([interval for interval in self.intervals if interval.label.strip()])

    @property
    def label_counts(self) -> Counter[str]:
        """How many units have each label."""
        counts = Counter(map(itemgetter(2), self.intervals))
        return Counter({label: count for label, count in counts.items() if label.strip()})

    @property
    def edges(self) -> list[float]:
        """Every time at which a unit starts or ends, once."""
        return list(self._edges)

    @cached_property
    def _edges(self) -> list[float]:
        times = chain.from_iterable(map(itemgetter(0, 1), self._units))
        return sorted(dict.fromkeys(times))  # which keeps their order, so that there is little to sort

    @property
    def is_tiled(self) -> bool:
        """Whether the intervals cover the tier with no gap, overlap or empty stretch."""
        intervals = self.intervals
        return (
            bool(intervals)
            and (intervals[0].start, intervals[-1].end) == (self.start, self.end)
            and all(a.end == b.start for a, b in pairwise(intervals))
            and all(interval.duration > 0 for interval in intervals)
        )

    def numbered(self) -> "Tier":
        numbers = iter(range(1, len(self.intervals) + 1))
        intervals = (i._replace(label=str(next(numbers))) if i.label else i for i in self.intervals)
        return replace(self, intervals=tuple(intervals))

    def renamed(self, name: str) -> "Tier":
        return replace(self, name=name)


@dataclass(frozen=True)
class PointTier:
    name: str
    points: tuple[Point, ...]
    start: float
    end: float

    @property
    def units(self) -> list[Interval]:
        """The points, as intervals of no length."""
        return [Interval(time, time, label) for time, label in self.points]

    def renamed(self, name: str) -> "PointTier":
        return replace(self, name=name)


AnyTier = Tier | PointTier


@dataclass(frozen=True)
class Annotation:
    """The tiers of one recording: the content of a TextGrid.

    `mark` says which recording and which export a file came from. It is empty in a file from elsewhere.
    """

    tiers: tuple[AnyTier, ...]
    end: float
    start: float = field(default=0.0, kw_only=True)
    mark: str = field(default="", kw_only=True, compare=False)

    def get(self, name: str) -> Tier | None:
        """The first interval tier of that name."""
        return next((tier for tier in self.tiers if tier.name == name and isinstance(tier, Tier)), None)

    def __getitem__(self, name: str) -> Tier:
        tier = self.get(name)
        if tier is None:
            raise KeyError(name)
        return tier

    def draw(
        self,
        audio: "Audio | str | PathLike[str]",
        *,
        start_s: float | None = None,
        end_s: float | None = None,
        title: str = "",
    ) -> "Picture":
        """The tiers under the spectrogram of `audio`, the whole recording, from `start_s` to `end_s`.

        The result is a matplotlib figure, which a notebook shows and `savefig` writes.

        >>> annotation = corpuskit.get_annotation("my-corpus", "female1-01")
        >>> annotation.draw("recordings/audio/female1-01.wav", end_s=1.0).savefig("start.png")
        """
        from corpuskit.pictures.tiers import draw_stretch  # matplotlib is slow to load

        start_s = max(0.0, self.start if start_s is None else start_s)
        return draw_stretch(audio, self.tiers, start_s, self.end if end_s is None else end_s, title=title)
