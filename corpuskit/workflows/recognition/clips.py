"""Transcribed speech as the head learns from it: in clips of a few seconds, each with its letters."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.ctc.alphabet import letters_of
from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.ctc.timing import cut_at_words
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.errors import InputError
from corpuskit.nn.encoder.model import STEP_S
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.feature_cache import Stretch, read_cached, write_cached
from corpuskit.workflows.features import Features, name_of
from corpuskit.workflows.recognition.listening import MAX_STRETCH_S, said_words
from corpuskit.workflows.recognition.training_speech import DOES_NOT_FIT
from corpuskit.workflows.report import Report

_PIECE_S = 10.0  # the most that a longer line is cut into

Line = tuple[Recording, Utterance]


@dataclass(frozen=True, eq=False)
class Clip:
    """A line or a piece of one. The `utterance`'s text is in the recogniser's units."""

    recording: Recording
    utterance: Utterance
    stretch: Stretch

    @property
    def name(self) -> str:
        return name_of(self.recording, self.utterance)

    @property
    def duration_s(self) -> float:
        return self.stretch.end_s - self.stretch.start_s

    @cached_property
    def key(self) -> str:
        """Changes with the sound or the text, and tells nothing of either."""
        return fingerprint(self.stretch.cached.name, self.utterance.text)[:12]

    def augmentation(self, copy: int, voices: float, seed: int) -> Augmentation:
        """How its `copy`th copy is altered, whatever else is trained on. Copy 0 is the recording itself."""
        name = fingerprint(self.stretch.cached.name, copy, seed)
        return Augmentation.drawn(int(name[:12], 16), voices) if copy else Augmentation()


def seconds_of(clips: Iterable[Clip]) -> float:
    return sum(clip.duration_s for clip in clips)


def in_letters(lines: Iterable[Line], pronouncer: Pronouncer) -> list[Line]:
    """The lines that have words, as they are spoken and in a recogniser's units."""
    spelt = ((one, line, letters_of(" ".join(said_words(pronouncer, line.text)))) for one, line in lines)
    return [
        (one, Utterance(line.start_s, line.end_s, " ".join(text.split()), line.speaker))
        for one, line, text in spelt
        if text.strip() and line.start_s < min(line.end_s, one.duration_s)
    ]


def clips_of(lines: Sequence[Line], features: Features, model: CtcModel | None, report: Report) -> list[Clip]:
    """Make clips of lines that are `in_letters`. Long ones are cut where `model` hears pauses."""
    whole = [Clip(one, line, features.stretch(one, line)) for one, line in lines]
    long = [clip for clip in whole if clip.duration_s > MAX_STRETCH_S]
    tasks = [(clip.stretch, clip.utterance.text) for clip in long if model]
    cuts = progress.track(features.workers.map(partial(_cut, model), tasks), "Cutting long lines", len(tasks))
    pieces, clips = dict(zip(long, list(cuts) or [[]] * len(long), strict=True)), []
    for clip in whole:
        found = pieces.get(clip)
        if found is None:
            clips.append(clip)
        elif isinstance(found, InputError):
            report.fail(found)
        elif not found:
            too_long = f"is left out: on this encoder a line may last {MAX_STRETCH_S:.0f} s at most."
            report.warn(clip.name, DOES_NOT_FIT if model else too_long)
        else:
            clips += _pieces(clip, found, features)
    return clips


class _Cut(NamedTuple):
    first: int
    stop: int
    text: str


def _pieces(clip: Clip, cuts: Sequence[_Cut], features: Features) -> list[Clip]:
    """Their frames are taken from the whole line's, so that they are not encoded again."""
    pieces, frames, start_s = [], None, clip.utterance.start_s
    for first, stop, text in cuts:
        line = Utterance(start_s + first * STEP_S, start_s + stop * STEP_S, text, clip.utterance.speaker)
        pieces.append(Clip(clip.recording, line, stretch := features.stretch(clip.recording, line)))
        if not stretch.has_encoded():
            frames = clip.stretch.encoded() if frames is None else frames
            stretch.keep_encoded(frames[first:stop])
    return pieces


def _cut(model: CtcModel | None, task: tuple[Stretch, str]) -> list[_Cut] | InputError:
    """Cached, so that the pieces stay the same while the model that cuts them learns."""
    assert model is not None
    stretch, text = task
    path = stretch.cached.with_suffix(f".{fingerprint(text)[:12]}.cuts")
    if (saved := read_cached(path)) is not None:
        return [_Cut(*row) for row in json.loads(bytes(saved))]
    try:
        scores = model.log_posteriors(stretch.encoded())
    except InputError as error:
        return error
    units = np.array(model.units)
    pieces = cut_at_words(scores, model.labels(text), round(_PIECE_S / STEP_S))
    cuts = [_Cut(first, stop, "".join(units[labels])) for first, stop, labels in pieces]
    write_cached(path, json.dumps(cuts).encode())
    return cuts
