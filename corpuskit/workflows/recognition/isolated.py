"""From audio to isolated words: the examples that word models learn from, and listening with them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from corpuskit import progress
from corpuskit.acoustic.isolated.frontend import FrontEnd, Token, exactly, find_tokens
from corpuskit.acoustic.isolated.model import Example
from corpuskit.acoustic.isolated.recognition import Phrase, WordRecognizer
from corpuskit.errors import InputError
from corpuskit.parallel import Workers
from corpuskit.store.recordings import Recording
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.decoding import Segment, Source, said_words, segments_of, timed
from corpuskit.workflows.report import Report


class _Found(NamedTuple):
    segment: Segment
    phrase: Phrase


class Unfit(NamedTuple):
    """An utterance whose transcript has `words`, and in which the pauses set `found` stretches apart."""

    name: str
    words: int
    found: int


def decode_words(
    recognizer: WordRecognizer,
    sources: Sequence[Source],
    *,
    denoise: bool = False,
    workers: Workers = Workers(1),
) -> list[list[Segment] | InputError]:
    """Decode isolated words, as `decode_sources` does running speech.

    Noise is also reduced if it was in training.
    """
    front = recognizer.models.front
    analysed = _analysed(sources, replace(front, denoise=front.denoise or denoise), workers)
    phrases = [one.phrase for found in analysed if not isinstance(found, InputError) for one in found]
    decoded = iter(recognizer.recognize(phrases, workers))
    return [
        found if isinstance(found, InputError) else [timed(one.segment, next(decoded)) for one in found]
        for found in analysed
    ]


def word_examples(
    recordings: Sequence[Recording], pronouncer: Pronouncer, front: FrontEnd, report: Report, workers: Workers
) -> tuple[list[Example], list[Unfit]]:
    """The words of the transcripts, each with its token; and the utterances in which they do not pair up."""
    sources = [
        replace(Source.of(one), utterances=tuple(u for u in one.utterances if u.text)) for one in recordings
    ]
    examples, unfit = [], []
    for source, found in zip(sources, _analysed(sources, front, workers), strict=True):
        if isinstance(found, InputError):
            report.fail(found)
            continue
        tokens: list[list[Token]] = [[] for _ in source.utterances]
        for segment, phrase in found:
            tokens[segment.utterance] += phrase.tokens
        for utterance, own in zip(source.utterances, tokens, strict=True):
            if not (words := said_words(pronouncer, utterance.text)):
                continue
            if paired := exactly(len(words), own):
                speaker = utterance.speaker or source.speaker
                examples += [Example(word, speaker, token) for word, token in zip(words, paired, strict=True)]
            else:
                place = f" at {utterance.start_s:.2f} s" if source.utterances[1:] else ""
                unfit.append(Unfit(source.name + place, len(words), len(own)))
    return examples, unfit


def _analysed(
    sources: Sequence[Source], front: FrontEnd, workers: Workers
) -> list[list[_Found] | InputError]:
    return list(progress.track(workers.map(partial(_analyse, front), sources), "Finding words", len(sources)))


def _analyse(front: FrontEnd, source: Source) -> list[_Found] | InputError:
    try:
        return [
            _Found(segment, Phrase(speaker, find_tokens(audio, front)))
            for segment, speaker, audio in segments_of(source, front.rate, front.denoise)
        ]
    except InputError as error:
        return error
