"""Turning a recording's corrections into what the aligner can learn from."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.corrected import labelled_spans, phones_by_word, surely_whole
from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.alignment.utterance import held_to
from corpuskit.annotation import PHONES, Interval
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.annotation.spans import with_length
from corpuskit.edits.references import Reference
from corpuskit.edits.units import KINDS
from corpuskit.text.words import Word
from corpuskit.workflows.features import StoredSpeech


def finest_correction(
    spoken: StoredSpeech, corrections: dict[str, Reference]
) -> tuple[str, Reference] | None:
    """The tier with the smallest units that has hand work in this utterance, and its kind."""
    start_s, end_s = spoken.utterance.start_s, spoken.utterance.end_s
    for kind in reversed(KINDS):
        for own in map(corrections.get, (speaker_tier_name(spoken.utterance.speaker or "", kind), kind)):
            if own and (own.checked is None or any(a <= end_s and start_s <= b for a, b in own.checked)):
                return kind, own
    return None


class Corrected(NamedTuple):
    """An utterance, the finest of its tiers that was corrected, and the ids of its words."""

    spoken: StoredSpeech
    kind: str
    reference: Reference
    tokens: Sequence[str] = ()

    @classmethod
    def of(
        cls, spoken: StoredSpeech, corrections: dict[str, Reference], tokens: Sequence[str] = ()
    ) -> "Corrected | None":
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
        return cls(
            spoken, kind, replace(reference, tier=replace(reference.tier, intervals=tuple(composed))), tokens
        )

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
    spoken, kind, reference, _ = corrected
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
    if reference.said is not None:
        examples.said += _said(words, reference.said, reference.typed, corrected.tokens)
        return examples
    heard = _as_heard(alignment, spoken, reference, step_s) if alignment else [[] for _ in words]
    for word, units, is_whole in zip(words, heard, surely_whole(words, heard), strict=True):
        if is_whole and all(reference.counts(unit.middle) for unit in units):
            examples.said.append((word, tuple(unit.label.strip() for unit in units)))
    return examples


def _said(
    words: Sequence[Word], said: Mapping[str, tuple[str, ...]], typed: frozenset[str], tokens: Sequence[str]
) -> Iterator[tuple[Word, tuple[str, ...]]]:
    """Phones that were only checked tell how often a known pronunciation is used. They never add one."""
    for word, token in zip(words, tokens, strict=True) if len(words) == len(tokens) else ():
        phones = tuple(unicodedata.normalize("NFC", phone) for phone in said.get(token, ()))
        if phones and (token in typed or any(way.phones == phones for way in word.pronunciations)):
            yield word, phones


def _as_heard(
    alignment: Alignment, spoken: StoredSpeech, reference: Reference, step_s: float
) -> list[list[Interval]]:
    """Find each word's phones among phones that came without words."""
    timed = spoken.timed
    phones = [unit for unit in reference.tier.units if timed.start_s <= unit.middle < timed.end_s]
    in_seconds = dict(zip(timed.in_frames(reference.tier, step_s), phones, strict=True))
    found = phones_by_word(alignment, spoken.speech.words, list(in_seconds))
    return [[in_seconds[phone] for phone in own] for own in found]
