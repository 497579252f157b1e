"""Doubtful places and drafts as one walk through the corpus."""

from dataclasses import dataclass
from typing import Literal

from corpuskit.annotation import WORDS
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name
from corpuskit.annotation.places import Place, review_tier
from corpuskit.store.backlog import queued_beyond
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import stored_places
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.working import Working
from corpuskit.workflows.aligning.review import places_of
from corpuskit.workflows.browsing.viewing import named_recording

Flow = Literal["places", "drafts"]
DOUBTFUL = 0.7  # a drafted word's confidence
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


def stops_of(store: Corpus, recording: Recording) -> tuple[Flow, list[Stop]]:
    """In order of time: a draft's lines, each before its doubtful words; or else the aligner's doubts."""
    drafts = _drafts(store, recording)
    if any(not stop.is_done for stop in drafts) or (drafts and not stored_places(store, recording.id)):
        return "drafts", drafts
    return "places", _places(store, recording)


def neighbour(store: Corpus, flow: Flow, name: str | None = None, *, back: bool = False) -> str | None:
    """The next recording with something left to do, from the start and round again; or the one before."""
    with store.reading():
        here = named_recording(store, name).id if name else None
        for origin in (here,) if back or here is None else (here, None):
            while ids := queued_beyond(store, origin, drafts=flow == "drafts", back=back, limit=_LOOKED_AT):
                for origin in ids:
                    [recording] = recordings_by_id(store, [origin])
                    stops = (_drafts if flow == "drafts" else _places)(store, recording)
                    if origin != here and any(back or not stop.is_done for stop in stops):
                        return recording.name
    return None


def _places(store: Corpus, recording: Recording) -> list[Stop]:
    """Those that `export --worst` marks. Chosen among all, so that a finished recording stays finished."""
    places = [Place(*row) for row in stored_places(store, recording.id)]
    marks = {(mark.label, mark.start) for mark in review_tier(places, recording.duration_s).units}
    marks |= {(str(place), place.start_s) for place in places if place.is_mismatch}
    left = set(places_of(store, recording))
    return [
        Stop(*p[:4], speaker_tier_name(p.speaker, WORDS), p[:2], p not in left, p.detail)
        for p in sorted(places)
        if (str(p), p.start_s) in marks
    ]


def _drafts(store: Corpus, recording: Recording) -> list[Stop]:
    """A drafted line that has been checked is a stop that is done."""
    proposed, stops = Working(store, recording.id).proposed_lines, []
    for line in (
        u for u in recording.utterances if u.id in proposed and proposed[u.id].draft and u.state != "empty"
    ):
        span, is_done = (line.start_s, line.end_s), line.state == "checked"
        stops.append(Stop(*span, line.text or line.draft, "draft", TRANSCRIPT, span, is_done))
        doubtful = (
            w for w in proposed[line.id].draft if w.confidence is not None and w.confidence < DOUBTFUL
        )
        stops += [Stop(*word[:3], "doubtful word", WORDS, span) for word in doubtful if not is_done]
    return stops
