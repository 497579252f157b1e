"""Transcribed speech as a recogniser on the encoder learns from it: in clips of a few seconds."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.ctc.alphabet import letters_of
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.errors import InputError
from corpuskit.nn.encoder.model import STEP_S
from corpuskit.parallel import Workers
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.feature_cache import CachedSegment, read_cached, write_cached
from corpuskit.workflows.features import Features, name_of
from corpuskit.workflows.recognition.decoding import MAX_STRETCH_S, said_words
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.recognition.training_speech import DOES_NOT_FIT
from corpuskit.workflows.report import Report

LEARNED = "learned"  # in a model's info: the keys of the clips that it has been through
PIECE_FRAMES = round(10.0 / STEP_S)  # the most that a longer line is cut into
REPLAY = 1.5  # minutes of earlier speech in training, for each minute of new
MOST_COPIES = 5  # of a clip, itself included, which bounds the cache


class Cut(NamedTuple):
    """The encoder's frames from `first` to before `stop`, and what is said in them."""

    first: int
    stop: int
    text: str


Line = tuple[Recording, Utterance]
Cutter = Callable[[np.ndarray, Any], list[Cut]]  # of a line's frames `(frames, columns)` and its transcript


@dataclass(frozen=True, eq=False)
class Clip:
    """A line or a piece of one. The `utterance`'s text is in the recogniser's units."""

    recording: Recording
    utterance: Utterance
    stretch: CachedSegment

    @property
    def name(self) -> str:
        return name_of(self.recording, self.utterance)

    @property
    def duration_s(self) -> float:
        return self.stretch.end_s - self.stretch.start_s

    @cached_property
    def key(self) -> str:
        """A hash that changes with the sound or the text, and tells nothing of either."""
        return fingerprint(self.stretch.cached.name, self.utterance.text)[:12]

    def augmentation(self, copy: int, voices: float, seed: int) -> Augmentation:
        """How its `copy`th copy is altered, whatever else is trained on. Copy 0 is the recording itself."""
        name = fingerprint(self.stretch.cached.name, copy, seed)
        return Augmentation.drawn(int(name[:12], 16), voices) if copy else Augmentation()


def seconds_of(clips: Iterable[Clip]) -> float:
    return sum(clip.duration_s for clip in clips)


def first_clips(clips: Sequence[Clip], seconds: float) -> list[Clip]:
    """Take the first clips that together last so long."""
    starts = accumulate((clip.duration_s for clip in clips), initial=0.0)
    return list(clips[: len(list(takewhile(lambda start_s: start_s < seconds, starts)))])


def in_letters(lines: Iterable[Line], pronouncer: Pronouncer) -> list[Line]:
    """The lines that have words, as they are spoken and in a recogniser's units."""
    spelt = ((one, line, letters_of(" ".join(said_words(pronouncer, line.text)))) for one, line in lines)
    return [
        (one, Utterance(line.start_s, line.end_s, " ".join(text.split()), line.speaker))
        for one, line, text in spelt
        if text.strip() and line.start_s < min(line.end_s, one.duration_s)
    ]


def clips_of(
    lines: Sequence[Line],
    features: Features,
    cutter: Cutter | None,
    transcript_of: Callable[[str], Any],
    report: Report,
) -> list[Clip]:
    """Make clips of lines that are `in_letters`. `cutter` cuts a long one, given `transcript_of` its text."""
    whole = [Clip(one, line, features.stretch(one, line)) for one, line in lines]
    long = [clip for clip in whole if clip.duration_s > MAX_STRETCH_S]
    tasks = [(clip.stretch, text := clip.utterance.text, transcript_of(text)) for clip in long if cutter]
    cuts = progress.track(
        features.workers.map(partial(_cut, cutter), tasks), "Cutting long lines", len(tasks)
    )
    pieces, clips = dict(zip(long, list(cuts) or [[]] * len(long), strict=True)), []
    for clip in whole:
        found = pieces.get(clip)
        if found is None:
            clips.append(clip)
        elif isinstance(found, InputError):
            report.fail(found)
        elif not found:
            too_long = f"is left out: on this encoder a line may last {MAX_STRETCH_S:.0f} s at most."
            report.warn(clip.name, DOES_NOT_FIT if cutter else too_long)
        else:
            clips += _pieces(clip, found, features)
    return clips


def _pieces(clip: Clip, cuts: Sequence[Cut], features: Features) -> list[Clip]:
    """Make the clips of a cut line, with frames from the whole line's, so that none is encoded again."""
    pieces, frames, start_s = [], None, clip.utterance.start_s
    for first, stop, text in cuts:
        line = Utterance(start_s + first * STEP_S, start_s + stop * STEP_S, text, clip.utterance.speaker)
        pieces.append(Clip(clip.recording, line, stretch := features.stretch(clip.recording, line)))
        if not stretch.has_encoded():
            frames = clip.stretch.encoded() if frames is None else frames
            stretch.keep_encoded(frames[first:stop])
    return pieces


def _cut(cutter: Cutter | None, task: tuple[CachedSegment, str, Any]) -> list[Cut] | InputError:
    """Cut one line. The cuts are cached, so that the pieces stay the same while the model learns."""
    assert cutter is not None
    stretch, text, transcript = task
    path = stretch.cached.with_suffix(f".{fingerprint(text)[:12]}.cuts")
    if (saved := read_cached(path)) is not None:
        return [Cut(*row) for row in json.loads(bytes(saved))]
    try:
        cuts = cutter(stretch.encoded(), transcript)
    except InputError as error:
        return error
    write_cached(path, json.dumps(cuts).encode())
    return cuts


def encoded_lengths(copies: Collection[tuple[Clip, Augmentation]], workers: Workers) -> list[int]:
    """Fill the cache, and count each copy's frames. An earlier clip whose audio has gone has none."""
    by_clip: dict[Clip, list[Augmentation]] = {}
    for clip, augmentation in copies:
        by_clip.setdefault(clip, []).append(augmentation)
    found = workers.map(_encoded_lengths, [(clip.stretch, own) for clip, own in by_clip.items()])
    counts = dict(zip(by_clip, map(iter, progress.track(found, "Augmenting", len(by_clip))), strict=True))
    return [next(counts[clip]) for clip, _ in copies]


def _encoded_lengths(task: tuple[CachedSegment, list[Augmentation]]) -> list[int]:
    segment, augmentations = task
    try:
        return segment.encode_copies(augmentations)
    except InputError:
        return [0] * len(augmentations)


def taught_info(info: Mapping[str, Any], clips: Sequence[Clip], language: str) -> dict[str, Any]:
    """Add to a model's `info` that it has been trained on these `clips`."""
    seen = TrainedOn.in_info(info) | TrainedOn.of((clip.recording, clip.utterance) for clip in clips)
    learned = sorted({*info.get(LEARNED, ()), *(clip.key for clip in clips)})
    return {**info, **seen.as_info(), LEARNED: learned, "language": language}
