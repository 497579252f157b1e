"""Turning a corrected draft into a transcript, which is how a corpus grows."""

from collections.abc import Sequence

from corpuskit.annotation import WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, is_numbered
from corpuskit.annotation.spans import Span, Spans, united, with_length, without
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Utterance

MAX_UTTERANCE_S = 30.0
PAUSE_S = 0.4


def drafted_utterances(
    recording: Recording, corrected: Sequence[AnyTier], checked: Spans | None, deleted: Sequence[Span] = ()
) -> list[Utterance]:
    """The text of a corrected `transcript` or `words` tier, in the stretches that have none yet.

    Words that are left in a tier where the text was `deleted` do not bring it back.
    """
    named = {tier.name: tier for tier in corrected if isinstance(tier, Tier) and not is_numbered(tier)}
    tier = named.get(TRANSCRIPT) or named.get(WORDS)
    if tier is None:
        return []
    typed = [(u.start_s, u.end_s) for u in recording.utterances if u.text]
    known = united([*typed, *(deleted if tier.name == WORDS else ())])
    utterances: list[Utterance] = []
    for start, end in with_length(
        without(((0.0, recording.duration_s),) if checked is None else checked, known)
    ):
        units = [unit for unit in tier.units if start <= unit.middle <= end]
        end = min(end, recording.duration_s)
        if tier.name == TRANSCRIPT:
            whole = (unit for unit in units if start - PAUSE_S <= unit.start and unit.end <= end + PAUSE_S)
            utterances += [
                Utterance(u.start, min(u.end, recording.duration_s), u.label.strip()) for u in whole
            ]
        elif units:
            utterances += _grouped(units, max(0.0, min(start, units[0].start)), max(end, units[-1].end))
    return utterances


def _grouped(words: list[Interval], start: float, end: float) -> list[Utterance]:
    """One utterance, or for a long stretch several, cut in the middle of pauses."""
    groups, is_long = [], end - start > MAX_UTTERANCE_S
    said: list[str] = []
    for word, following in zip(words, [*words[1:], None], strict=True):
        said.append(word.label)
        if following is None:
            groups.append(Utterance(start, end, " ".join(said)))
        elif is_long and following.start - word.end >= PAUSE_S:
            cut = (word.end + following.start) / 2
            groups.append(Utterance(start, cut, " ".join(said)))
            start, said = cut, []
    return groups
