"""Places in a recording that deserve a look, and the tier that points to them."""

from bisect import bisect, insort
from collections.abc import Sequence
from typing import NamedTuple

from corpuskit.annotation.values import Interval, Tier

REVIEW = "review"
POOR_FIT, ODD_DURATION, GUESSED, UNCLEAR = (
    "poor fit",
    "odd duration",
    "guessed pronunciation",
    "unclear boundary",
)
WRONG_TEXT, NO_TEXT, NOT_SPOKEN = MISMATCHES = (
    "transcript likely wrong",
    "speech not in transcript",
    "text not spoken",
)
_MARKED_SHARE, _MARKED_ERRORS = 0.2, 0.1


class Place(NamedTuple):
    """A word, or a stretch where text and audio disagree. `speaker` is given where a recording has several.

    `expected_errors` is how many of its phone boundaries are likely to be over 50 ms off, or missing.
    """

    start_s: float
    end_s: float
    label: str
    reason: str
    expected_errors: float
    detail: str = ""
    speaker: str = ""

    @property
    def is_mismatch(self) -> bool:
        return self.reason in MISMATCHES

    def __str__(self) -> str:
        who = f"{self.speaker}: " if self.speaker else ""
        return ", ".join(filter(None, (who + self.reason + (self.label and f": {self.label}"), self.detail)))


def worst_first(places: Sequence[Place]) -> list[Place]:
    return sorted(places, key=lambda place: (not place.is_mismatch, -place.expected_errors))


def errors_per_minute(places: Sequence[Place], duration_s: float) -> float:
    return 60 * sum(place.expected_errors for place in places) / max(duration_s, 0.1)


def review_tier(places: Sequence[Place], end_s: float) -> Tier:
    """The mismatches, the worst word, and others in the worst fifth that have some risk.

    Of two places that overlap, the lesser gives way.
    """
    ranked = worst_first(places)
    marks: list[Interval] = []
    for rank, place in enumerate(ranked):
        risky = rank < _MARKED_SHARE * len(ranked) and place.expected_errors >= _MARKED_ERRORS
        if risky or place.is_mismatch or not marks:
            after = bisect(marks, place.start_s, key=lambda mark: mark.start)
            start = max(place.start_s, marks[after - 1].end if after else 0.0)
            end = min(place.end_s, marks[after].start if after < len(marks) else end_s)
            if end > start:
                insort(marks, Interval(start, end, str(place)))
    return Tier.from_units(REVIEW, marks, end=end_s)


def clock(seconds: float) -> str:
    """Seconds as Praat shows them, and beyond a minute also as a player does."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{seconds:.2f} s" + (f" ({minutes}:{rest:02d})" if minutes else "")
