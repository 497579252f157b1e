"""A recording's labelled intervals as the rows of a table."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name, split_name
from corpuskit.formats.writers.base import Item, one_line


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


def interval_rows(item: Item, *, points: bool = False) -> Iterator[IntervalRow]:
    """A row for each unit, and with `points` for each point of a point tier.

    Utterances come first, as the tier `transcript`, unless one covers the whole recording.
    """
    utterances = () if item.is_one_utterance else item.utterances
    shown = {speaker_tier_name(who, TRANSCRIPT) for u in utterances for who in ("", u.speaker or "")}
    for start_s, end_s, text, who in utterances:
        times = start_s, end_s, end_s - start_s
        yield IntervalRow(item.name, who, item.split, TRANSCRIPT, one_line(text), None, *times, True, None)
    known = {
        (speaker_tier_name(who, unit.tier), unit.start, unit.label): unit
        for unit in item.working
        for who in ("", unit.speaker or "")
    }
    for tier in item.tiers:
        if not (points or isinstance(tier, Tier)) or tier.name in shown:
            continue
        speaker, kind = split_name(tier.name)
        words = item.units(WORDS, speaker or None) if kind in (SYLLABLES, PHONES) else []
        for unit in tier.units:
            word, own = _unit_at(words, unit.middle), known.get((tier.name, unit.start, unit.label))
            yield IntervalRow(
                recording=item.name,
                speaker=speaker or (own and own.token and own.speaker) or item.speaker_of(word or unit),
                split=item.split,
                tier=kind or tier.name,
                label=unit.label,
                word=word.label if word else None,
                start_s=unit.start,
                end_s=unit.end,
                duration_s=unit.duration,
                corrected=bool(own and own.is_corrected),
                confidence=unit.confidence,
            )


def _unit_at(units: list[Interval], time: float) -> Interval | None:
    index = bisect_right(units, time, key=lambda unit: unit.start) - 1
    return units[index] if index >= 0 and time <= units[index].end else None
