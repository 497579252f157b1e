"""Recognising a corpus's lines within their times, and scoring the checked ones."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from corpuskit import progress
from corpuskit.annotation import Interval
from corpuskit.errors import InputError
from corpuskit.metrics.error_rates import Attempt, Scores, score_attempts
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, finished
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.decoding import Segment, Source, said_words
from corpuskit.workflows.recognition.hypotheses import (
    Hypotheses,
    Hypothesis,
    Place,
    load_hypotheses,
    save_hypotheses,
)
from corpuskit.workflows.report import Report

UNKNOWN_SPEAKER = "unknown"
BATCH_S = 1800.0  # of audio that is recognised, and then stored, together
DecodeSources = Callable[[Sequence[Source]], list[list[Segment] | InputError]]


class Recognized(NamedTuple):
    """A recording that has been decoded. `hypotheses` has one for each of the recording's `utterances`."""

    recording: Recording
    hypotheses: list[Hypothesis]
    was_up_to_date: bool


def only(recording: Recording, is_wanted: Callable[[Utterance], object]) -> Recording:
    return replace(recording, utterances=tuple(filter(is_wanted, recording.utterances)))


def recognize_lines(
    store: Corpus,
    run: Run,
    recordings: Sequence[Recording],
    decode_all: DecodeSources,
    is_exposed: Callable[[Recording, Utterance], bool],
    report: Report,
    input_key: str = "",
    batch_s: float = BATCH_S,
) -> Iterator[Recognized]:
    """Recognise those of each recording's `utterances` that the run has not done, and store them with it."""
    keys, by_id = finished(store, run), {one.id: one for one in recordings}
    known = {one.id: load_hypotheses(store, run, one) if one.id in keys else {} for one in recordings}

    def undone(recording: Recording) -> Recording:
        return only(recording, lambda line: Place.of(recording, line) not in known[recording.id])

    def keep(recording: Recording, new: Hypotheses) -> None:
        found = known[recording.id] | new
        for line in recording.utterances:
            if (place := Place.of(recording, line)) in found:
                found[place] = found[place]._replace(is_exposed=is_exposed(recording, line))
        key = input_key or keys.get(recording.id, "")
        if found != known[recording.id] or key != keys.get(recording.id):
            save_hypotheses(store, run, recording, found, key)
        known[recording.id] = found

    def result(recording: Recording, was_up_to_date: bool) -> Recognized:
        found = [known[recording.id][Place.of(recording, line)] for line in recording.utterances]
        return Recognized(recording, found, was_up_to_date)

    parts = list(map(undone, recordings))
    for recording in (by_id[part.id] for part in parts if not part.utterances):
        keep(recording, {})
        yield result(recording, recording.id in keys)
    pieces = [piece for part in parts for piece in _pieces(part, batch_s)]
    for batch in decode_recordings(pieces, decode_all, report, batch_s=batch_s):
        for piece, stretches in batch:
            lines = zip(piece.utterances, words_by_line(piece, stretches), strict=True)
            keep(by_id[piece.id], {Place.of(piece, line): Hypothesis(words) for line, words in lines})
        for number in dict.fromkeys(piece.id for piece, _ in batch):
            if not undone(by_id[number]).utterances:
                yield result(by_id[number], False)


def _pieces(recording: Recording, batch_s: float) -> Iterator[Recording]:
    """Divide a long recording's lines, so that work that is broken off is not all lost."""
    for _, lines in groupby(recording.utterances, lambda line: line.start_s // batch_s):
        yield replace(recording, utterances=tuple(lines))


def decode_recordings(
    recordings: Iterable[Recording],
    decode_all: DecodeSources,
    report: Report,
    source_of: Callable[[Recording], Source] = Source.of_lines,
    batch_s: float = BATCH_S,
) -> Iterator[list[tuple[Recording, list[Segment]]]]:
    """Recognise in batches of bounded length that keep a speaker's recordings together."""
    groups: list[list[Recording]] = []
    failures: set[str] = set()
    filled_s = batch_s
    for recording in sorted(recordings, key=lambda recording: recording.speaker or ""):
        same_voice = groups and recording.speaker and recording.speaker == groups[-1][-1].speaker
        if filled_s >= (2 if same_voice else 1) * batch_s:
            groups.append([])
            filled_s = 0.0
        groups[-1].append(recording)
        filled_s += sum(u.end_s - u.start_s for u in recording.utterances) or recording.duration_s
    for group in progress.track(groups, "Transcribing") if groups[1:] else groups:
        results = list(zip(group, decode_all(list(map(source_of, group))), strict=True))
        for _, result in results:
            if isinstance(result, InputError) and str(result) not in failures:
                failures.add(str(result))
                report.fail(result)
        yield [(recording, result) for recording, result in results if not isinstance(result, InputError)]


def words_by_line(recording: Recording, stretches: Iterable[Segment]) -> list[list[Interval]]:
    words: list[list[Interval]] = [[] for _ in recording.utterances]
    for segment in stretches:
        words[segment.utterance] += segment.words
    return words


def as_compared(pronouncer: Pronouncer, text: str) -> str:
    """Reduce text to what is said: numbers as words, and no capitals, punctuation or [noises]."""
    return " ".join(said_words(pronouncer, text)).casefold()


def attempt_at(pronouncer: Pronouncer, line: Utterance, text: str) -> Attempt:
    return Attempt(
        line.speaker or UNKNOWN_SPEAKER, as_compared(pronouncer, line.text), as_compared(pronouncer, text)
    )


def score_drafts(pronouncer: Pronouncer, decoded: Sequence[tuple[Recording, list[Segment]]]) -> Scores | None:
    """Score what `decode_recordings` found in the checked lines."""
    attempts = [
        attempt_at(pronouncer, line, Hypothesis(words).text)
        for recording, stretches in decoded
        for line, words in zip(recording.utterances, words_by_line(recording, stretches), strict=True)
        if line.text
    ]
    return score_attempts(attempts) if attempts else None
