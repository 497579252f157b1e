"""Doubtful places and drafts as one walk through the corpus."""

import math
from dataclasses import dataclass
from typing import Literal

from corpuskit.annotation import WORDS
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.annotation.places import Place, review_tier
from corpuskit.store.backlog import queued_beyond
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import stored_places
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.workflows.aligning.review import places_of
from corpuskit.workflows.browsing.viewing import named_recording

Flow = Literal["places", "drafts"]
_LOOKED_AT = 200


@dataclass(frozen=True)
class Stop:
    """Something to look at on a `tier`. To say that it is right confirms the stretch that it `settles`."""

    start_s: float
    end_s: float
    label: str
    reason: str
    tier: str
    settles: tuple[float, float]
    is_done: bool = False
    detail: str = ""


def neighbour(store: Corpus, flow: Flow, name: str | None = None, *, back: bool = False) -> str | None:
    """The next recording with something left to do, from the start and round again; or the one before."""
    with store.reading():
        here = named_recording(store, name).id if name else None
        for origin in (here,) if back or here is None else (here, None):
            while ids := queued_beyond(store, origin, drafts=flow == "drafts", back=back, limit=_LOOKED_AT):
                for origin in ids:
                    [recording] = recordings_by_id(store, [origin])
                    is_due = flow == "drafts" or any(
                        back or not stop.is_done for stop in stops_of(store, recording)
                    )
                    if origin != here and is_due:
                        return recording.name
    return None


def stops_of(
    store: Corpus, recording: Recording, start_s: float = 0.0, end_s: float = math.inf
) -> list[Stop]:
    """List the places that `export --worst` marks: chosen among all, so a finished recording stays so."""
    places = [Place(*row) for row in stored_places(store, recording.id)]
    marks = {(mark.label, mark.start) for mark in review_tier(places, recording.duration_s).units}
    marks |= {(str(place), place.start_s) for place in places if place.is_mismatch}
    left = set(places_of(store, recording, start_s, end_s))
    return [
        Stop(*p[:4], speaker_tier_name(p.speaker, WORDS), p[:2], p not in left, p.detail)
        for p in sorted(places)
        if (str(p), p.start_s) in marks and p.start_s <= end_s and p.end_s >= start_s
    ]
