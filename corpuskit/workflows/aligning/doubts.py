"""What `align` leaves for `review`: each recording's places, and warnings where text and audio disagree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from corpuskit.acoustic.alignment.utterance import CHECK
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation.places import NO_TEXT, NOT_SPOKEN, WRONG_TEXT, Place, clock, errors_per_minute
from corpuskit.nn.encoder.locations import DEFAULT
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import save_places
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run
from corpuskit.workflows.features import StoredSpeech
from corpuskit.workflows.report import Report

_NAMED, _COMMON = 3, 0.15
_HESITATION_S = 1.0
_MISMATCH_PRIORITY = 1e6  # above any number of errors per minute


def in_recording(places: Sequence[Place], spoken: StoredSpeech) -> list[Place]:
    """An utterance's places on its recording's timeline, rounded as they are stored."""
    recording, utterance, _ = spoken
    end_s = min(utterance.end_s, recording.duration_s)
    has_company = any(other.speaker != utterance.speaker for other in recording.utterances)
    return [
        place._replace(
            start_s=min(round(utterance.start_s + float(place.start_s), 5), end_s),
            end_s=min(round(utterance.start_s + float(place.end_s), 5), end_s),
            expected_errors=round(float(place.expected_errors), 4),
            speaker=(utterance.speaker or "") if has_company else "",
        )
        for place in places
    ]


def warn_of_mismatches(places: Sequence[Place], spoken: StoredSpeech, report: Report) -> None:
    """Warn of each place where text and audio disagree, but for those that `Hesitations` gathers."""
    if [place.reason for place in places] == [WRONG_TEXT]:
        report.warn(spoken.speech.name, f"sounds unlike its transcript. {CHECK}.")
        return
    for place in places:
        if place.is_mismatch and not _is_hesitation(place):
            report.warn(spoken.recording.name, _message(place))


def _message(place: Place) -> str:
    stretch = f"{clock(place.start_s)} to {clock(place.end_s)}"
    return {
        WRONG_TEXT: f"{stretch} sounds unlike its transcript, “{place.label}”.",
        NO_TEXT: f"{stretch} has speech or noise that is not in the transcript, {place.detail}.",
        NOT_SPOKEN: f"near {clock(place.start_s)}, “{place.label}” was not heard, and is left out.",
    }[place.reason]


def _is_hesitation(place: Place) -> bool:
    return place.reason == NO_TEXT and place.end_s - place.start_s < _HESITATION_S


@dataclass
class Hesitations:
    """Gathers short sounds that the transcripts lack, to say so once where there are many.

    Most transcripts of free speech leave out fillers and false starts, and the words around them align well.
    """

    count: int = 0
    first: list[tuple[str, Place]] = field(default_factory=list)

    def add(self, recording: Recording, places: Sequence[Place]) -> None:
        found = [(recording.name, place) for place in places if _is_hesitation(place)]
        self.count, self.first = self.count + len(found), [*self.first, *found][:_NAMED]

    def warn(self, report: Report) -> None:
        if self.count <= _NAMED:
            for name, place in self.first:
                report.warn(name, _message(place))
            return
        shown = ", ".join(f"{name} at {clock(place.start_s)}" for name, place in self.first)
        report.warn(
            "short sounds",
            f"{self.count:,} of under a second ({shown}, …) are not in the transcripts, and are left as "
            "pauses. They may be hesitations or missing words; `review` lists them.",
        )


@dataclass
class PoorSound:
    """Counts the utterances whose sound is poor, to say so once for a speaker, or once for many."""

    aligned: Counter[str | None] = field(default_factory=Counter)
    poor: dict[str | None, list[str]] = field(default_factory=dict)

    def add(self, spoken: Sequence[StoredSpeech], poor: Sequence[str]) -> None:
        for _, utterance, speech in spoken:
            self.aligned[utterance.speaker] += 1
            if speech.name in poor:
                self.poor.setdefault(utterance.speaker, []).append(speech.name)

    def warn(self, model: AcousticModel, report: Report) -> None:
        groups = [(f"speaker {name}", own, self.aligned[name]) for name, own in self.poor.items()]
        are_few = len(groups) > 1 and all(len(names) < _COMMON * aligned for _, names, aligned in groups)
        if len(groups) > _NAMED or are_few or None in self.poor:
            groups = [("sound", [name for own in self.poor.values() for name in own], self.aligned.total())]
        retraining = "--retrain" if model.pipeline.encoding else f"--retrain --encoder {DEFAULT}"
        for subject, names, aligned in groups:
            shown = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
            some = f"{len(names):,} of {aligned:,} utterances ({shown})"
            if len(names) < _COMMON * aligned:
                message = f"{some} fit their words badly. Their sound may be poor; `review` lists them."
            else:
                message = (
                    f"the sound is poor, or new to the model, in {some}. Nothing points to their "
                    f"transcripts, but boundaries may be rough. `corpuskit align {retraining}` may do better."
                )
            report.warn(subject, message)


def keep_places(store: Corpus, run: Run, recording: Recording, places: Sequence[Place]) -> None:
    """A recording whose transcript needs mending comes before all others."""
    priority = errors_per_minute(places, recording.duration_s)
    priority += _MISMATCH_PRIORITY * any(place.is_mismatch for place in places)
    save_places(store, run, recording.id, places, priority)
