"""What the table of tokens needs to know of a recording, beyond its tiers and its sound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from corpuskit.formats.writers.measures import Span, Voice
from corpuskit.phonetics.vowels import VowelSpace

Speaker = str | None


class Variant(NamedTuple):
    """Which of a word's pronunciations was said, counted from 1, and by what margin over which other."""

    variant: int | None = None
    variant_rival: str | None = None
    variant_margin: float | None = None


@dataclass(frozen=True)
class Background:
    """What the corpus knows of a recording's speakers, phones and words.

    `ipa` says what the phones stand for, and `unknown` where a speaker's units are out of date.
    A word of `variants` is known by its speaker and its start.
    """

    voices: Mapping[Speaker, Voice] = field(default_factory=dict)
    spaces: Mapping[Speaker, VowelSpace] = field(default_factory=dict)
    ipa: Mapping[str, str] = field(default_factory=dict)
    unknown: Mapping[Speaker, Sequence[Span]] = field(default_factory=dict)
    variants: Mapping[tuple[Speaker, float], Variant] = field(default_factory=dict)
