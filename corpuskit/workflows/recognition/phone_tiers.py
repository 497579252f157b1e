"""Keeping recognised phones as tiers of a run."""

from collections.abc import Sequence
from itertools import pairwise

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.annotation.values import SAME_TIME_S
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, fingerprint, finished, result_notes, save_result
from corpuskit.workflows.recognition.decoding import Segment, Source
from corpuskit.workflows.recognition.drafting import DecodeSources, decode_recordings
from corpuskit.workflows.recognition.transcribe import TranscribeReport

# Never `transcript` and `phones`: these are no words to align, and belong to none.
DRAFT_IPA, DRAFT_PHONES = "draft ipa", "draft phones"


def draft_recordings(
    store: Corpus,
    run: Run,
    recordings: Sequence[Recording],
    decode_all: DecodeSources,
    report: TranscribeReport,
) -> dict[int, list[Segment]]:
    done = finished(store, run)
    decoded = {r.id: _recalled(store, run, r) for r in recordings if done.get(r.id) == _input_key(r)}
    report.up_to_date = len(decoded)
    for batch in decode_recordings(
        [r for r in recordings if r.id not in decoded], decode_all, report, Source.of
    ):
        with store.writing():
            for recording, stretches in batch:
                notes = {"stretches": [[s.start_s, s.end_s, s.utterance, s.words] for s in stretches]}
                tiers = _tiers(recording, stretches)
                save_result(store, run, recording.id, tiers, input_key=_input_key(recording), notes=notes)
                decoded[recording.id] = stretches
    return decoded


def _input_key(recording: Recording) -> str:
    spans = [(u.start_s, u.end_s, u.speaker) for u in recording.utterances]
    return fingerprint(recording.sha256, recording.speaker, spans, *recording.speaker_channels)


def _recalled(store: Corpus, run: Run, recording: Recording) -> list[Segment]:
    rows = (result_notes(store, run.id, recording.id) or {}).get("stretches", [])
    return [
        Segment(start, end, index, [Interval(*word) for word in words]) for start, end, index, words in rows
    ]


def _tiers(recording: Recording, stretches: Sequence[Segment]) -> list[Tier]:
    """Make a pair of tiers, or a pair for each speaker where they speak at the same time."""
    utterances, ordered = Source.of(recording).utterances, sorted(stretches, key=lambda one: one.start_s)
    overlap = any(a.end_s > b.start_s + SAME_TIME_S for a, b in pairwise(ordered))
    by_speaker: dict[str, list[Segment]] = {} if ordered else {"": []}
    for stretch in ordered:
        by_speaker.setdefault((utterances[stretch.utterance].speaker or "") if overlap else "", []).append(
            stretch
        )
    names, tiers = (DRAFT_IPA, DRAFT_PHONES), []
    for speaker, own in by_speaker.items():
        lines = [Interval(stretch.start_s, stretch.end_s, stretch.text) for stretch in own]
        for name, units in zip(names, (lines, sorted(w for s in own for w in s.words)), strict=True):
            tiers.append(Tier.from_units(speaker_tier_name(speaker, name), units, end=recording.duration_s))
    return tiers
