"""Turning a recording's corrections into what the aligner can learn from."""

import unicodedata
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.corrected import labelled_spans, phones_by_word, surely_whole
from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.alignment.utterance import held_to
from corpuskit.annotation import PHONES, Interval
from corpuskit.annotation.agreement import REACH_S, Line, match
from corpuskit.annotation.spans import overlaps, with_length
from corpuskit.store.annotations import Reference
from corpuskit.store.shelf import filling, units_in
from corpuskit.text.words import Word
from corpuskit.workflows.aligning.task import finest_correction
from corpuskit.workflows.features import StoredSpeech


class Corrected(NamedTuple):
    """An utterance, and the finest of its tiers that was corrected."""

    spoken: StoredSpeech
    kind: str
    reference: Reference

    @classmethod
    def of(cls, spoken: StoredSpeech, corrections: dict[str, Reference]) -> "Corrected | None":
        # A boundary or two that were placed alone must not hide a larger unit's tier that was gone through.
        whole = {
            name: one for name, one in corrections.items() if one.checked is None or with_length(one.checked)
        }
        if (finest := finest_correction(spoken, whole) or finest_correction(spoken, corrections)) is None:
            return None
        kind, reference = finest
        # As in lexicons, ã is one phone however it was typed.
        composed = (
            one._replace(label=unicodedata.normalize("NFC", one.label)) for one in reference.tier.intervals
        )
        return cls(spoken, kind, replace(reference, tier=replace(reference.tier, intervals=tuple(composed))))

    @property
    def labels(self) -> list[str]:
        return [unit.label for unit in self.spoken.timed.in_frames(self.reference.tier, 1.0)]

    def names_phones_of(self, known: set[str]) -> bool:
        """Whether the labels are phones in the model's alphabet, rather than numbers or other symbols."""
        labels = self.labels
        return self.kind == PHONES and 2 * sum(label in known for label in labels) > len(labels)


@dataclass
class Examples:
    """`said` holds each word whose phones were gone through and are surely its own, with those phones."""

    labelled: list[Labelled] = field(default_factory=list)
    said: list[tuple[Word, tuple[str, ...]]] = field(default_factory=list)


def examples_in(aligner: Aligner, task: tuple[Corrected, bool]) -> Examples:
    """Labels that name phones are believed. Other corrections only fix the boundaries of the transcript's."""
    corrected, names_phones = task
    spoken, kind, reference = corrected
    words, cepstra, step_s = spoken.speech.words, spoken.speech.load(), aligner.model.pipeline.step_s
    alignment = aligner.align(words, cepstra) if words else None
    if not names_phones:
        held = alignment and held_to(aligner, spoken.timed, alignment, kind, reference.tier, reference.counts)
        return Examples([held] if held else [])
    phones, start_s = spoken.timed.in_frames(reference.tier, step_s), spoken.utterance.start_s
    spans_s = [(a - start_s, b - start_s) for a, b in reference.checked or [(0, spoken.recording.duration_s)]]
    examples = Examples(labelled_spans(aligner.model, cepstra, phones, spans_s))
    alone = tuple(span for span in reference.checked or () if span[1] - span[0] < MIN_FRAMES * step_s)
    counts = replace(reference, checked=alone).counts
    if (
        alignment
        and alone
        and (held := held_to(aligner, spoken.timed, alignment, kind, reference.tier, counts))
    ):
        examples.labelled.append(held)  # boundaries that were placed one by one
    if reference.words is None:
        heard = _as_heard(alignment, spoken, reference, step_s) if alignment else [[] for _ in words]
    else:
        heard = _under_words(spoken, reference)
    for word, units, is_whole in zip(
        words, heard, surely_whole(words, heard, reference.parts_words), strict=True
    ):
        is_checked = is_whole and all(reference.counts(unit.middle) for unit in units)
        if is_checked and not overlaps(reference.doubted, units[0].start, units[-1].end):
            examples.said.append((word, tuple(unit.label.strip() for unit in units)))
    return examples


def _under_words(spoken: StoredSpeech, reference: Reference) -> list[list[Interval]]:
    """Each word's phones: none, unless the tier of words has that word and the phones fill it."""
    utterance, words, phones = spoken.utterance, spoken.speech.words, reference.tier.units
    units = units_in(reference.words or (), utterance.start_s - REACH_S, utterance.end_s + REACH_S)
    line = Line(utterance.start_s, utterance.end_s, [word.typed for word in words])
    found: list[list[Interval]] = [[] for _ in words]
    for index, (_, place) in match(units, [line]).owners.items():
        found[place] = list(filling(phones, units[index]))
    return found


def _as_heard(
    alignment: Alignment, spoken: StoredSpeech, reference: Reference, step_s: float
) -> list[list[Interval]]:
    """The same, for phones that came without words."""
    timed = spoken.timed
    phones = [unit for unit in reference.tier.units if timed.start_s <= unit.middle < timed.end_s]
    in_seconds = dict(zip(timed.in_frames(reference.tier, step_s), phones, strict=True))
    found = phones_by_word(alignment, spoken.speech.words, list(in_seconds))
    return [[in_seconds[phone] for phone in own] for own in found]
