"""What a run recognised in each line. It outlives the drafts, for resuming and for scoring."""

from collections.abc import Sequence
from typing import NamedTuple

from corpuskit.annotation import Interval
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, result_notes, save_result
from corpuskit.store.transcripts import Utterance

KIND, ADDED = "transcribe", "added-drafts"  # the kind of the runs, and the method of those by `add --drafts`
LABEL = "recognizer"  # the setting of a run that names its recogniser in `evaluate`
_LEAST_COVERED = 0.8  # of a line whose times have changed since it was recognised


class Place(NamedTuple):
    """The sound of a line. `channel` is None for the mix."""

    start_s: float
    end_s: float
    channel: int | None

    @classmethod
    def of(cls, recording: Recording, line: Utterance) -> "Place":
        return cls(line.start_s, line.end_s, recording.channel_of(line.speaker))

    def shared_s(self, other: "Place") -> float:
        shared_s = min(self.end_s, other.end_s) - max(self.start_s, other.start_s)
        return max(0.0, shared_s) if self.channel == other.channel else 0.0


class Hypothesis(NamedTuple):
    """What a recogniser wrote for one line.

    `is_exposed` says that the model or its language model was trained on this speech.
    """

    words: list[Interval]
    is_exposed: bool = False

    @property
    def text(self) -> str:
        return " ".join(word.label for word in self.words)


Hypotheses = dict[Place, Hypothesis]


def load_hypotheses(store: Corpus, run: Run, recording: Recording) -> Hypotheses:
    """Read a run's result. That of an earlier release does not say what was trained on, and is not used."""
    notes = result_notes(store, run.id, recording.id) or {}
    return {
        Place(*place): Hypothesis([Interval(*word) for word in words], is_exposed)
        for (*place, words), is_exposed in zip(
            notes.get("stretches", ()), notes.get("exposed", ()), strict=False
        )
    }


def save_hypotheses(
    store: Corpus, run: Run, recording: Recording, found: Hypotheses, input_key: str = ""
) -> None:
    notes = {
        "stretches": [[*place, one.words] for place, one in found.items()],
        "exposed": [one.is_exposed for one in found.values()],
    }
    save_result(store, run, recording.id, [], input_key=input_key, notes=notes)


def hypothesis_at(found: Hypotheses, place: Place) -> Hypothesis | None:
    """Gather the words of a line, which may since have been moved, split or joined."""
    if place in found:
        return found[place]

    def fit(other: Place) -> float:
        return place.shared_s(other) / (max(place.end_s, other.end_s) - min(place.start_s, other.start_s))

    taken: list[Place] = []
    words: list[Interval] = []
    for other in sorted((other for other in found if place.shared_s(other)), key=fit, reverse=True):
        words += [w for w in found[other].words if _holds([place], w) and not _holds(taken, w)]
        taken.append(other)
    covered_s, reached_s = 0.0, place.start_s
    for start_s, end_s, _ in sorted(taken):
        covered_s += max(0.0, min(end_s, place.end_s) - max(start_s, reached_s))
        reached_s = max(reached_s, end_s)
    if not taken or covered_s < _LEAST_COVERED * (place.end_s - place.start_s):
        return None
    return Hypothesis(sorted(words), any(found[other].is_exposed for other in taken))


def _holds(places: Sequence[Place], word: Interval) -> bool:
    return any(place.start_s <= word.middle < place.end_s for place in places)
