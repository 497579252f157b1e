"""From audio to words: segments of bounded length, normalised and adapted speaker by speaker."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.features.normalisation import normalised_by_speaker, varies
from corpuskit.acoustic.recognition.recognizer import Recognizer
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation import Interval
from corpuskit.audio.crosstalk import read_voice
from corpuskit.audio.decode import read_audio, stream_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.parallel import Workers
from corpuskit.segment.stretches import stream_stretches
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer

MAX_STRETCH_S = 20.0
MIN_GAP_S = 2.0  # a shorter stretch between two utterances is taken for a pause
_BLOCK_S = 300.0


@dataclass(frozen=True)
class Source:
    """A file or a signal. Without `utterances` all of it is heard. `speaker` must differ between voices.

    `channels` has those of the speakers who have one; under None is that of all others.
    """

    name: str
    audio: Path | Audio
    speaker: str
    utterances: tuple[Utterance, ...] = ()
    channels: Mapping[str | None, int] = field(default_factory=dict)

    @classmethod
    def of_lines(cls, recording: Recording) -> "Source":
        """Take just a recording's utterances, each from its speaker's channel."""
        speaker, channels = recording.speaker or recording.sha256, dict(recording.speaker_channels)
        return cls(recording.name, recording.path, speaker, recording.utterances, channels)

    @classmethod
    def of(cls, recording: Recording) -> "Source":
        """A recording's utterances and the long gaps between them; for each speaker who has a channel."""
        channels, end_s = dict(recording.speaker_channels), recording.duration_s
        utterances: list[Utterance] = []
        if apart := [speaker for speaker in channels if speaker is not None]:
            for speaker in apart:
                utterances += _with_gaps(
                    [u for u in recording.utterances if u.speaker == speaker], end_s, speaker
                )
            utterances += [u for u in recording.utterances if u.speaker not in apart]
        elif recording.utterances:
            utterances = _with_gaps(recording.utterances, end_s, recording.speaker)
        speaker = recording.speaker or recording.sha256
        return cls(recording.name, recording.path, speaker, tuple(utterances), channels)


def _with_gaps(given: Sequence[Utterance], end_s: float, speaker: str | None) -> list[Utterance]:
    utterances, reached = [], 0.0
    for utterance in (*given, Utterance(end_s, end_s, "")):
        if utterance.start_s - reached >= (MIN_GAP_S if given else 0):
            utterances.append(Utterance(reached, utterance.start_s, "", speaker))
        if utterance.end_s > utterance.start_s:
            utterances.append(utterance)
        reached = max(reached, utterance.end_s)
    return utterances


@dataclass(frozen=True)
class Segment:
    """A piece of a source that is decoded at once.

    `utterance` is its index among the source's. Words are timed on the source's timeline.
    """

    start_s: float
    end_s: float
    utterance: int
    words: list[Interval] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(word.label for word in self.words)


class _Analysed(NamedTuple):
    segment: Segment
    speaker: str
    cepstra: np.ndarray


def decode_sources(
    recognizer: Recognizer, sources: Sequence[Source], *, denoise: bool = False, workers: Workers = Workers(1)
) -> list[list[Segment] | InputError]:
    """Decode each source into segments, or else give the error that says why it cannot be read."""
    denoise = denoise or bool(recognizer.model.info.get("denoise"))
    if recognizer.model.head is None:
        return _by_speaker(recognizer, sources, denoise, workers)
    return one_by_one(recognizer.words, sources, recognizer.model.pipeline.mfcc.rate, denoise, workers)


def one_by_one(
    words: Callable[[Audio], list[Interval]],
    sources: Sequence[Source],
    rate: int,
    denoise: bool,
    workers: Workers,
) -> list[list[Segment] | InputError]:
    """Decode each segment as a task of its own, which keeps memory flat but knows no speakers."""
    errors: dict[int, InputError] = {}

    def tasks() -> Iterator[tuple[int, Segment, Audio]]:
        for index, source in enumerate(sources):
            try:
                for segment, _, audio in segments_of(source, rate, denoise):
                    yield index, segment, audio
            except InputError as error:
                errors[index] = error

    found: list[list[Segment]] = [[] for _ in sources]
    for index, segment in progress.track(workers.map(partial(_decode, words), tasks()), "Recognising"):
        found[index].append(segment)
    return [errors.get(index, segments) for index, segments in enumerate(found)]


def _decode(
    words: Callable[[Audio], list[Interval]], task: tuple[int, Segment, Audio]
) -> tuple[int, Segment]:
    index, segment, audio = task
    return index, timed(segment, words(audio))


def _by_speaker(
    recognizer: Recognizer, sources: Sequence[Source], denoise: bool, workers: Workers
) -> list[list[Segment] | InputError]:
    """Decode with speaker normalisation, which holds all the sources' cepstra at once."""
    settings = recognizer.model.pipeline.mfcc
    analysed = list(workers.map(partial(_analyse, recognizer, denoise), sources))
    parts = [part for found in analysed if not isinstance(found, InputError) for part in found]
    varied = [varies(part.cepstra, settings) for part in parts]
    kept = list(compress(parts, varied))
    cepstra = normalised_by_speaker(
        [one.cepstra for one in kept], [one.speaker for one in kept], settings.step_s
    )
    speech = [Speech.of("", one.speaker, (), own) for one, own in zip(kept, cepstra, strict=True)]
    decoded = iter(list(progress.track(recognizer.recognize(speech, workers), "Recognising", len(speech))))
    segments = iter(
        [timed(part.segment, next(decoded) if keep else []) for part, keep in zip(parts, varied, strict=True)]
    )
    return [found if isinstance(found, InputError) else [next(segments) for _ in found] for found in analysed]


def segments_of(source: Source, rate: int, denoise: bool) -> Iterator[tuple[Segment, str, Audio]]:
    """Yield each segment, as yet without words, with its speaker and its audio."""
    for index, utterance in enumerate(source.utterances or [None]):
        offset_s, speaker = (utterance.start_s, utterance.speaker) if utterance else (0.0, None)
        for start_s, audio in stream_stretches(_blocks(source, utterance, rate, denoise), MAX_STRETCH_S):
            segment = Segment(offset_s + start_s, offset_s + start_s + audio.duration_s, index)
            yield segment, speaker or source.speaker, audio


def said_words(pronouncer: Pronouncer, text: str) -> list[str]:
    """A transcript as it is spoken: numbers as words, without punctuation or [noises]."""
    spoken = (word for token in pronouncer.tokens(text) for word in token.spoken if word[:1] not in "[<{")
    return " ".join(spoken).split()


def _analyse(recognizer: Recognizer, denoise: bool, source: Source) -> list[_Analysed] | InputError:
    try:
        return [
            _Analysed(segment, speaker, recognizer.raw_features(audio))
            for segment, speaker, audio in segments_of(source, recognizer.model.pipeline.mfcc.rate, denoise)
        ]
    except InputError as error:
        return error


def _blocks(source: Source, utterance: Utterance | None, rate: int, denoise: bool) -> Iterable[Audio]:
    blocks: Iterable[Audio]
    if isinstance(source.audio, Audio):
        blocks = [
            Audio(np.nan_to_num(source.audio.samples, posinf=0, neginf=0), source.audio.rate).resampled(rate)
        ]
    elif utterance is None:
        blocks = stream_audio(source.audio, rate=rate, channel=source.channels.get(None))
    else:
        blocks = _read_blocks(source.audio, utterance, rate, source.channels)
    if denoise:
        from corpuskit.audio.denoise import denoise_blocks

        return denoise_blocks(blocks)
    return blocks


def _read_blocks(
    path: Path, utterance: Utterance, rate: int, channels: Mapping[str | None, int]
) -> Iterator[Audio]:
    read = partial(read_audio, path, channel=channels.get(None))
    if utterance.speaker is not None and utterance.speaker in channels:
        read = partial(read_voice, path, channels[utterance.speaker])
    for start_s in np.arange(utterance.start_s, utterance.end_s, _BLOCK_S).tolist():
        yield read(rate=rate, start_s=start_s, end_s=min(start_s + _BLOCK_S, utterance.end_s))


def timed(segment: Segment, words: Iterable[Interval]) -> Segment:
    def placed(time_s: float) -> float:
        return min(round(segment.start_s + time_s, 6), segment.end_s)

    return replace(
        segment, words=[word._replace(start=placed(word.start), end=placed(word.end)) for word in words]
    )
