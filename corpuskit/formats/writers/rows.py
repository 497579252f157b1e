"""A recording's labelled intervals as the rows of a table."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name, split_speaker
from corpuskit.edits.units import Unit
from corpuskit.formats.writers.base import Item, one_line

U = TypeVar("U", Interval, Unit)


class IntervalRow(NamedTuple):
    """A labelled interval. `word` is the one that a syllable or phone lies in.

    It is `corrected` if a person has checked or placed both its boundaries and its label.
    """

    recording: str
    speaker: str | None
    split: str | None
    tier: str
    label: str
    word: str | None
    start_s: float
    end_s: float
    duration_s: float
    corrected: bool
    confidence: float | None


def interval_rows(item: Item) -> Iterator[IntervalRow]:
    """A row for each labelled interval.

    Utterances come first, as the tier `transcript`, unless one covers the whole recording.
    """
    return (row for row, _ in rows_with_units(item, points=False))


def rows_with_units(item: Item, *, points: bool = True) -> Iterator[tuple[IntervalRow, Unit | None]]:
    """The rows of `interval_rows` and those of points, each with its working unit, if it has one."""
    utterances = () if item.is_one_utterance else item.utterances
    shown = {speaker_tier_name(who, TRANSCRIPT) for u in utterances for who in ("", u.speaker or "")}
    for start_s, end_s, text, who in utterances:
        times = start_s, end_s, end_s - start_s
        yield (
            IntervalRow(item.name, who, item.split, TRANSCRIPT, one_line(text), None, *times, True, None),
            None,
        )
    known = {
        (speaker_tier_name(who, unit.tier), unit.start, unit.label): unit
        for unit in item.working
        for who in ("", unit.speaker or "")
    }
    speakers = {
        item.speaker,
        *(line.speaker for line in item.lines),
        *(unit.speaker for unit in item.working),
    }
    for tier in item.tiers:
        if not (points or isinstance(tier, Tier)) or tier.name in shown:
            continue
        speaker, kind = split_speaker(tier.name, speakers)
        words = item.units(WORDS, speaker) if kind in (SYLLABLES, PHONES) else []
        for unit in tier.units:
            word, own = unit_at(words, unit.middle), known.get((tier.name, unit.start, unit.label))
            row = IntervalRow(
                recording=item.name,
                speaker=speaker or (own and own.token and own.speaker) or item.speaker_of(word or unit),
                split=item.split,
                tier=kind,
                label=unit.label,
                word=word.label if word else None,
                start_s=unit.start,
                end_s=unit.end,
                duration_s=unit.duration,
                corrected=bool(own and own.is_corrected),
                confidence=unit.confidence,
            )
            yield row, own


def unit_at(units: Sequence[U], time: float) -> U | None:
    """The one of some ordered units that a time lies in."""
    index = bisect_right(units, time, key=lambda unit: unit.start) - 1
    return units[index] if index >= 0 and time <= units[index].end else None
