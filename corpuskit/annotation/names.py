"""Names of tiers. Where speakers overlap, each has tiers of their own: `SPEAKER - words`."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import itemgetter

from corpuskit.annotation.values import SAME_TIME_S, TIER_ORDER, Tier

CHECKED = "checked"  # its labelled intervals are the stretches that were gone through
TRANSCRIPT = "transcript"  # an interval for each utterance
TO_TYPE = "to type"  # in a TextGrid, a point in each empty line
_SEPARATOR = " - "


def speaker_tier_name(speaker: str, kind: str) -> str:
    return f"{speaker}{_SEPARATOR}{kind}" if speaker else kind


def split_name(name: str) -> tuple[str, str | None]:
    """The speaker (or "") and which of the four standard tiers this is (or None)."""
    speaker, _, kind = name.rpartition(_SEPARATOR)
    return (speaker, kind) if kind in TIER_ORDER else ("", None)


def split_speaker(name: str, speakers: Iterable[str | None]) -> tuple[str | None, str]:
    """Take the speaker off a tier's name. Before a user's own name, it has to be one of `speakers`."""
    speaker, _, rest = name.rpartition(_SEPARATOR)
    return (
        (speaker, rest)
        if speaker and (rest in (*TIER_ORDER, TRANSCRIPT) or speaker in speakers)
        else (None, name)
    )


def transcript_speaker(name: str) -> str | None:
    """Whose utterances a tier shows: "" for everyone's, and None if it is no such tier."""
    speaker, _, kind = name.rpartition(_SEPARATOR)
    return speaker if kind == TRANSCRIPT else None


def is_numbered(tier: Tier) -> bool:
    """Whether the units are numbered, as a segmenter leaves them, though some may have been cut or joined."""
    units = tier.units
    return 2 * sum(map(str.isascii, filter(str.isdigit, map(itemgetter(2), units)))) > len(units)


def display_order(name: str) -> tuple[int, str, int]:
    """Sorts from the largest unit to the smallest, a speaker at a time, with other tiers last."""
    speaker, kind = split_name(name)
    if kind is None:
        return (0 if name == TRANSCRIPT else 2, "", 0)
    return (1, speaker, TIER_ORDER.index(kind))


def merge_speakers(name: str, tiers: Sequence[Tier]) -> Tier | None:
    """One tier with the units of all, or None if any overlap."""
    units = sorted((unit for tier in tiers for unit in tier.units), key=lambda unit: unit.start)
    if any(b.start < a.end - SAME_TIME_S for a, b in pairwise(units)):
        return None
    return Tier.from_units(name, units, end=max(tier.end for tier in tiers))
