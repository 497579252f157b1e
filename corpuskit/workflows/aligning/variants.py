"""Which pronunciation of each word was heard, and by what margin."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.variants import log_likelihoods
from corpuskit.annotation import PHONES, WORDS, Annotation, Interval, Tier
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.parallel import Workers
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.models import load_model, newest_aligner
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.report import Report

MAX_MARGIN = 99.0  # where the rival has no room in the word's time
_CONTEXT_UNITS = 2  # phones or pauses on either side, whose boundaries may move too
_CONTEXT_S = 0.3  # at most, of a long pause


class HeardVariant(NamedTuple):
    """A word that has several pronunciations. `variant` counts from 1, or is None for other phones.

    `margin` is the natural log of the odds that the sound gives its phones against the best `rival`. It is
    negative where the lexicon's weights or a correction overruled the sound.
    """

    speaker: str | None
    start_s: float
    end_s: float
    variant: int | None
    rival: str
    margin: float


class VariantScorer:
    """Scores the words as they now stand, corrected or not, with the corpus's newest aligner."""

    def __init__(self, store: Corpus, report: Report, workers: Workers = Workers(1)) -> None:
        self._store, self._report, self._workers = store, report, workers

    @cached_property
    def _loaded(self) -> tuple[Aligner, Features] | None:
        if (stored := newest_aligner(self._store)) is None:
            return None
        model = load_model(stored).model
        return Aligner(model), Features.for_model(self._store, model, workers=self._workers)

    def of(self, recording: Recording) -> list[HeardVariant]:
        """The recording's words that have a rival pronunciation, a line at a time."""
        if self._loaded is None:
            return []
        aligner, features = self._loaded
        lines = [line.as_aligned for line in recording.utterances if line.text]
        texts = features.pronouncer.words_of(line.text for line in lines)
        varied = [
            line for line, words in zip(lines, texts, strict=True) if any(w.pronunciations[1:] for w in words)
        ]
        if not varied:
            return []
        annotation = current_annotation(self._store, recording)
        spoken = features.of([(recording, line) for line in varied], self._report)
        return [variant for one in spoken for variant in _in_line(aligner, one, annotation)]


def _in_line(aligner: Aligner, spoken: StoredSpeech, annotation: Annotation) -> Iterator[HeardVariant]:
    speech, start_s, end_s = spoken.timed
    words, phones = (_tier_of(annotation, spoken.utterance.speaker, kind) for kind in (WORDS, PHONES))
    if words is None or phones is None:
        return
    step_s, units = (
        aligner.model.pipeline.step_s,
        _between(phones.intervals, start_s - _CONTEXT_S, end_s + _CONTEXT_S),
    )
    features, middles = as_aligned(speech.load(), step_s), [unit.middle for unit in units]
    for unit, word in _paired(_between(words.units, start_s, end_s), speech.words):
        first, last = bisect_left(middles, unit.start), bisect_left(middles, unit.end)
        said = [phone.label for phone in units[first:last]]
        known = [one.phones for one in word.pronunciations]
        heard = tuple(filter(None, said))
        if len(known) < 2 or not heard:
            continue
        from_s, to_s = max(start_s, unit.start - _CONTEXT_S), min(end_s, unit.end + _CONTEXT_S)
        before = [
            one for one in units[max(first - _CONTEXT_UNITS, 0) : first] if one.end > from_s + 2 * step_s
        ]
        after = [one for one in units[last : last + _CONTEXT_UNITS] if one.start < to_s - 2 * step_s]
        span = max(from_s, (before or [unit])[0].start), min(to_s, (after or [unit])[-1].end)
        frames = slice(*(round((time - start_s) / step_s) for time in span))
        rivals = [one for one in word.pronunciations if one.phones != heard]
        readings = [
            [*(one.label for one in before), *own, *(one.label for one in after)]
            for own in (heard, *(rival.phones for rival in rivals))
        ]
        own, *others = log_likelihoods(aligner, features, frames, readings)
        if np.isfinite(own):
            number = known.index(heard) + 1 if heard in known else None
            margin = round(min(float(own - max(others)), MAX_MARGIN), 2)
            rival = str(rivals[int(np.argmax(others))])
            yield HeardVariant(spoken.utterance.speaker, unit.start, unit.end, number, rival, margin)


def _tier_of(annotation: Annotation, speaker: str | None, kind: str) -> Tier | None:
    tiers = {tier.name: tier for tier in annotation.tiers if isinstance(tier, Tier)}
    return tiers.get(speaker_tier_name(speaker or "", kind), tiers.get(kind))


def _between(units: Sequence[Interval], start_s: float, end_s: float) -> Sequence[Interval]:
    """The ordered units that reach into a stretch of time."""
    first = bisect_left(units, start_s + 1e-6, key=lambda unit: unit.end)
    return units[first : bisect_left(units, end_s - 1e-6, key=lambda unit: unit.start)]


def _paired(units: Sequence[Interval], words: Sequence[Word]) -> Iterator[tuple[Interval, Word]]:
    """Each unit of the tier with its word of the transcript."""
    for step in Levenshtein.opcodes([unit.label for unit in units], [word.typed for word in words]):
        if step.tag == "equal":
            yield from zip(units[step.src_start : step.src_end], words[step.dest_start :], strict=False)
