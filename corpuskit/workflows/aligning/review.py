"""What to correct next."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from corpuskit.annotation import WORDS
from corpuskit.annotation.agreement import folded
from corpuskit.annotation.places import Place, errors_per_minute, worst_first
from corpuskit.annotation.spans import inside, united
from corpuskit.batches import batches
from corpuskit.edits.units import KINDS, PLACED, Unit
from corpuskit.errors import UsageError
from corpuskit.store.annotations import working_units
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.doubts import queue, queue_size, stored_places
from corpuskit.store.recordings import PAGE_SIZE, Recording, Selection, recordings_by_id
from corpuskit.store.words import is_reviewed
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report

_PAUSE_REACH_S = 30.0  # how far from a place the words on either side of its pause are sought


@dataclass(frozen=True)
class Doubtful:
    """A recording with its places, the worst first. `reason` is that of the worst."""

    name: str
    speaker: str | None
    duration_s: float
    expected_errors: float
    errors_per_minute: float
    reason: str
    places: list[Place]


@dataclass
class ReviewReport(Report):
    """`waiting` counts the whole queue; `unranked`, the uncorrected recordings that were never aligned."""

    waiting: int
    unranked: int
    recordings: list[Doubtful] = field(default_factory=list)


def review(
    corpus: CorpusLike,
    *,
    limit: int | None = None,
    offset: int = 0,
    places: int | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
) -> ReviewReport:
    """Rank the uncorrected recordings, and the words in them, by the errors that `align` expects there.

    Recordings whose text and audio disagree come first; then the most boundaries over 50 ms off per minute.
    `limit` and `offset` choose a page of the queue, and `places` is the most to list for a recording.
    """
    if min(limit or 0, offset, places or 0) < 0:
        raise UsageError("The limit, the offset and the number of places cannot be negative.")
    with open_corpus(corpus) as store, store.reading():
        selection = Selection(split, speaker, recordings)
        report = ReviewReport(*queue_size(store, selection))
        warn_of_stale(store, selection, report, "Their places are out of date.")
        for batch in batches(queue(store, selection, offset=offset, limit=limit), PAGE_SIZE):
            report.recordings += [_doubtful(store, recording, places) for recording in in_order(store, batch)]
    return report


def places_of(
    store: Corpus, recording: Recording, start_s: float = 0.0, end_s: float = math.inf
) -> list[Place]:
    """The worst first, without those that have been checked, or whose words the transcript no longer has."""
    places = [Place(*row) for row in stored_places(store, recording.id)]
    if not (places := [place for place in places if place.start_s <= end_s and place.end_s >= start_s]):
        return []
    reach = min(p.start_s for p in places) - _PAUSE_REACH_S, max(p.end_s for p in places) + _PAUSE_REACH_S
    units = [unit for unit in working_units(store, recording, *reach) if unit.tier in KINDS]
    spans = [unit.span for unit in units if unit.is_corrected and unit.tier == WORDS]
    for _, own in groupby(sorted(units, key=lambda unit: (unit.token, unit.tier)), lambda unit: unit.token):
        parts = [unit for unit in own if unit.tier != WORDS]
        whole = parts if parts and not parts[0].token else parts * is_reviewed(parts)
        spans += ((unit.start - 1e-4, unit.end + 1e-4) for unit in whole if unit.is_corrected)
    spans += _pinned_pauses([unit for unit in units if unit.tier == WORDS], *reach)
    checked, text = united(spans), "".join(map(folded, recording.text.split()))
    return worst_first(
        [
            place
            for place in places
            if not inside(checked, (place.start_s + place.end_s) / 2)
            and all(folded(word) in text for word in place.label.split() if any(map(str.isalnum, word)))
        ]
    )


def _pinned_pauses(words: Sequence[Unit], start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
    """Yield the pauses whose edges a person placed, which is how the page says that one is right."""
    reached, is_placed = start_s, True
    for word in words:
        if word.start > reached and is_placed and word.start_state == PLACED:
            yield reached, word.start
        if word.end > reached:
            reached, is_placed = word.end, word.end_state == PLACED
    if words and is_placed:
        yield reached, max(reached, end_s)


def in_order(store: Corpus, ids: Sequence[int]) -> list[Recording]:
    found = {recording.id: recording for recording in recordings_by_id(store, ids)}
    return [found[recording_id] for recording_id in ids if recording_id in found]


def _doubtful(store: Corpus, recording: Recording, most: int | None) -> Doubtful:
    places = places_of(store, recording)
    return Doubtful(
        name=recording.name,
        speaker=recording.speaker,
        duration_s=recording.duration_s,
        expected_errors=round(sum(place.expected_errors for place in places), 4),
        errors_per_minute=round(errors_per_minute(places, recording.duration_s), 4),
        reason=places[0].reason if places else "",
        places=places[:most],
    )
