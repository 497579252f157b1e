"""What a writer is given, and what it writes to."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import IO, Any, NamedTuple, Protocol

from corpuskit.annotation import AnyTier, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name, split_name
from corpuskit.audio.decode import AudioInfo
from corpuskit.edits.revision import Version
from corpuskit.edits.units import Unit
from corpuskit.formats.elan import UNTYPED
from corpuskit.formats.lanes import in_lanes
from corpuskit.formats.writers.background import Background
from corpuskit.formats.writers.fields import Fields
from corpuskit.text.language import Language
from corpuskit.text.words import Word

_WHOLE_S = 0.001


class Spoken(NamedTuple):
    start_s: float
    end_s: float
    text: str
    speaker: str | None


class Original(NamedTuple):
    """The user's own ELAN file.

    `speech_tiers` has the speaker of each tier of utterances, and `offset_s` is our time less the file's.
    `present_name` gives a speaker's name after any renaming.
    """

    content: bytes
    speech_tiers: Mapping[str, str | None]
    offset_s: float = 0.0
    present_name: Callable[[str], str] = str


@dataclass(frozen=True)
class Item:
    """A recording on its way out. `utterances` all have a person's text; `lines` have the empty ones and the
    drafts too. `working` are the units of the `tiers`, with their states.

    A file that can come back carries the `mark`, by which the `version` that it shows is found again.

    `channels` has the speakers who have one of their own, counted from 1. With `channel`, the item is just
    that part of the recording.
    """

    key: int
    name: str
    audio: Path
    info: AudioInfo
    speaker: str | None
    split: str | None
    utterances: tuple[Spoken, ...]
    tiers: tuple[AnyTier, ...] = ()
    working: tuple[Unit, ...] = ()
    lines: tuple[Spoken, ...] = ()
    mark: str = ""
    version: Version | None = None
    original: Original | None = None
    channels: Mapping[str | None, int] = field(default_factory=dict)
    channel: int | None = None
    background: Background = field(default_factory=Background)

    def by_channel(self) -> list["Item"]:
        """A part for each channel that someone speaks on, named `NAME.ch1` and so on."""
        said: dict[int | None, list[Spoken]] = (
            {} if self.utterances else {self.channels.get(self.speaker): []}
        )
        for utterance in self.utterances:
            said.setdefault(self.channels.get(utterance.speaker), []).append(utterance)
        return [
            replace(self, name=f"{self.name}.ch{n}" if n else self.name, channel=n, utterances=tuple(own))
            for n, own in said.items()
        ]

    @property
    def is_one_utterance(self) -> bool:
        """Whether a single transcript covers all of it."""
        if len(self.utterances) != 1:
            return False
        return (
            self.utterances[0].start_s < _WHOLE_S
            and self.utterances[0].end_s > self.info.duration_s - _WHOLE_S
        )

    def speaker_of(self, unit: Interval) -> str | None:
        """The speaker of the utterance that holds most of `unit`, and of equals the shortest."""
        first = bisect_left(self._reached_s, unit.start)
        last = bisect_left(self.utterances, unit.end, key=lambda utterance: utterance.start_s)
        shares = [
            (min(u.end_s, unit.end) - max(u.start_s, unit.start), u.start_s - u.end_s, u.speaker)
            for u in self.utterances[first:last]
        ]
        return max(shares, key=lambda share: share[:2])[2] if shares else self.speaker

    @cached_property
    def _reached_s(self) -> list[float]:
        return list(accumulate((utterance.end_s for utterance in self.utterances), max))

    def units(self, kind: str, speaker: str | None = None) -> list[Interval]:
        """The words, syllables or phones in order of time: of all speakers, or of one."""
        tiers = (
            tier
            for tier in self.tiers
            if isinstance(tier, Tier) and split_name(tier.name)[1] == kind
            if speaker is None or split_name(tier.name)[0] in ("", speaker)
        )
        return sorted((unit for tier in tiers for unit in tier.units), key=lambda unit: unit.start)

    def transcript_name(self, speaker: str | None) -> str:
        """`transcript`, or in a conversation `SPEAKER - transcript`."""
        return speaker_tier_name(speaker or "", TRANSCRIPT) if self._is_conversation else TRANSCRIPT

    @cached_property
    def _is_conversation(self) -> bool:
        return len({utterance.speaker for utterance in self.lines or self.utterances}) > 1

    def utterance_tiers(self, name_for: Callable[[str | None], str]) -> list[Tier]:
        """A tier of lines for each speaker. An empty line is an interval without a label."""
        units: dict[str, list[Interval]] = {}
        for start_s, end_s, text, speaker in self.lines or self.utterances:
            units.setdefault(name_for(speaker), []).append(
                Interval(start_s, end_s, one_line(text) or UNTYPED)
            )
        lanes = (tier for name in units for tier in in_lanes(name, units[name], self.info.duration_s))
        return [
            replace(t, intervals=tuple(one._replace(label=one.label.strip()) for one in t.intervals))
            for t in lanes
        ]


class Output(Protocol):
    """A folder in which nothing that a person has changed is ever overwritten."""

    folder: Path

    @property
    def speakers(self) -> Mapping[str, Fields]:
        """The fields of all the corpus's speakers."""

    @property
    def language(self) -> Language: ...

    def warn(self, message: str) -> None: ...

    def binary(self, name: str) -> IO[bytes]:
        """A file about many recordings. All such files appear together, at the end."""

    def text(self, name: str) -> IO[str]:
        """As `binary`, in UTF-8."""

    def drop(self, name: str) -> None:
        """Such a file that this export lacks: one from an earlier export would no longer be true."""

    def transcript(self, item: Item, name: str, text: str) -> None: ...

    def annotation(self, item: Item, name: str, tiers: Sequence[Tier], content: bytes) -> None:
        """A file whose `tiers`, if they come back untouched, are no corrections."""

    def template(self, name: str, content: str) -> None:
        """Write a file for the user to complete. Once they have changed it, it is left alone."""

    def words(self, texts: Sequence[str]) -> list[list[Word]]: ...

    def lookup(self, spellings: Sequence[str]) -> list[Word]:
        """Pronounce each entry of a word list as one word."""

    def vocabulary(self) -> Sequence[str]:
        """List the words of the corpus's language model, if it has one."""


@dataclass(frozen=True)
class Writer:
    """`prepare` is a recording's heavy work, done in parallel; `write` takes its results in order.

    A format that `has_no_index` is read by listing its folder, so that a file left over would be read too.
    One that `comes_back` to be imported gets stale units too, since a gap would pass for a correction.
    """

    prepare: Callable[[Item, Path], Any]
    write: Callable[[Iterator[tuple[Item, Any]], Output], None]
    needs_text: bool = False
    needs_tiers: bool = False
    needs_lines: bool = False
    uses_tiers: bool = False
    needs_voices: bool = False
    by_channel: bool = False
    has_no_index: bool = False
    comes_back: bool = False
    processes: bool = False


def nothing_to_prepare(item: Item, folder: Path) -> None:
    """For a format without audio."""


def warn_of_unknown_words(words: Sequence[str], dictionary: str, output: Output) -> None:
    if words:
        output.warn(
            f"words with no pronunciation, listed in {dictionary} as noise: {len(words):,}, such as "
            f"{min(words)!r}. `corpuskit lexicon import` gives them one."
        )


def one_line(text: str) -> str:
    return " ".join(text.split())
