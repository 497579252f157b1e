"""Choosing the speech that a recogniser learns from, and saying what is wrong with it."""

from collections import Counter
from collections.abc import Sequence

from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.screening import find_outliers
from corpuskit.acoustic.speech import Speech
from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers
from corpuskit.text.words import SPOKEN_NOISE
from corpuskit.workflows.recognition.vocabulary import examples
from corpuskit.workflows.report import Report

LEAST_S = 10.0
LITTLE_MINUTES = 15.0
RARE_USES = 3
DOES_NOT_FIT = "the transcript does not fit the audio, so it is left out. Check that they match."
NONE_FITS = "No transcript fits its audio. Check that they belong together."
_FEWEST_SPEAKERS = 3  # with fewer, none is held out


def minutes_of(speech: Sequence[Speech], step_s: float) -> float:
    return sum(one.frames for one in speech) * step_s / 60


def require_speech(speech: Sequence[Speech], step_s: float, least_s: float = LEAST_S) -> None:
    seconds = 60 * minutes_of(
        [one for one in speech if any(w.source != "unknown" for w in one.words)], step_s
    )
    require_seconds(seconds, least_s)


def require_seconds(seconds: float, least_s: float = LEAST_S) -> None:
    if seconds < least_s:
        raise CorpusKitError(
            f"Too little data: there are {seconds:.0f} s of transcribed speech to learn from, and "
            f"{least_s:.0f} s is the least. Add recordings with their transcripts, outside the test split; "
            "drafts count once they are corrected and imported."
        )


def warn_of_gaps(speech: Sequence[Speech], step_s: float, report: Report) -> None:
    """Say what a model of HMMs will lack."""
    if round(minutes := minutes_of(speech, step_s), 1) < LITTLE_MINUTES:
        remedy = "Expect many errors; an hour from several speakers is a good start"
        report.warn("little data", f"there are only {minutes:.1f} minutes of training speech. {remedy}.")
    words = [word for one in speech for word in one.words]
    if unknown := Counter(
        word.typed for word in words if word.source == "unknown" and word.typed[:1] not in "[<{"
    ):
        listed = examples(word for word, _ in unknown.most_common())
        report.warn("unknown words", f"{listed}: without a pronunciation, they are trained as noise.")
    uses = Counter(phone for word in words for phone in word.pronunciations[0].phones)
    if rare := sorted(phone for phone, times in uses.items() if times < RARE_USES and phone != SPOKEN_NOISE):
        report.warn("rare phones", f"{examples(rare)}: said fewer than {RARE_USES} times, so poorly learned.")


def held_out_speakers(speech: Sequence[Speech], frames: float) -> list[str]:
    """Speakers who together say at most `frames`, and at most a fifth of all: those who say least."""
    said: Counter[str] = Counter()
    for one in speech:
        said[one.speaker] += one.frames
    held: list[str] = []
    room = min(frames, said.total() / 5)
    by_amount = sorted(said, key=lambda speaker: (said[speaker], speaker))
    for speaker in by_amount if len(said) >= _FEWEST_SPEAKERS else ():
        if said[speaker] <= room or (not held and said[speaker] <= said.total() / 3):
            held.append(speaker)
            room -= said[speaker]
    return held


def without_outliers(
    model: AcousticModel, speech: Sequence[Speech], report: Report, workers: Workers
) -> list[Speech]:
    outliers = find_outliers(model, speech, workers)
    for one in outliers:
        report.warn(one.name, DOES_NOT_FIT)
    if len(outliers) == len(speech):
        raise CorpusKitError(NONE_FITS)
    left_out = set(outliers)
    return [one for one in speech if one not in left_out]
