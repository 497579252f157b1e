"""What a corpus layout yields: recordings with their utterances, and remarks about them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from corpuskit.annotation import Annotation, Interval
from corpuskit.errors import InputError
from corpuskit.text.language import Language

KEPT_ITEMS = 256  # unpacked audio outlives this many further items


@dataclass(frozen=True)
class Reading:
    """How sources are to be read.

    `tiers` gives, for an annotation file, patterns of tier names with their roles. `is_word` knows the words
    that end in a colon of their own.
    """

    encoding: str | None = None
    tiers: Callable[[str], Mapping[str, str]] = lambda file: {}
    language: Language | None = None
    is_word: Callable[[str], bool] = lambda form: False


class SourceUtterance(NamedTuple):
    """A transcript: of a stretch of its recording or, without times, of all of it.

    Where several speak in it, one after the other, `turns` holds each speaker and their part of the text.
    """

    text: str
    start_s: float | None = None
    end_s: float | None = None
    speaker: str | None = None
    turns: tuple[tuple[str | None, str], ...] = ()
    words: tuple[Interval, ...] = ()  # a recogniser's, with their confidences

    @property
    def speakers(self) -> list[str]:
        return [name for name in (self.speaker, *(name for name, _ in self.turns)) if name]

    @property
    def parts(self) -> tuple[tuple[str | None, str], ...]:
        """Each speaker and their part of the text, be there one or several."""
        return self.turns or ((self.speaker, self.text),)

    def saying(self, parts: Iterable[tuple[str | None, str]]) -> "SourceUtterance":
        """The same stretch of time with these speakers and lines."""
        runs = groupby(parts, itemgetter(0))
        turns = tuple((who, "\n".join(text for _, text in run if text)) for who, run in runs)
        text = "\n".join(text for _, text in turns if text)
        if len(turns) == 1:
            return self._replace(text=text, speaker=turns[0][0], turns=())
        return self._replace(text=text, speaker=None, turns=turns)

    def followed_by(self, other: "SourceUtterance") -> "SourceUtterance":
        """One utterance with the words of both, from the first's start to the later end."""
        end_s = max(self.end_s or 0.0, other.end_s or 0.0) or None
        return self.saying((*self.parts, *other.parts))._replace(end_s=end_s)


@dataclass(frozen=True)
class SourceRecording:
    """An audio file, not yet opened, and what its layout says about it.

    `name` is a safe file name, which recordings of other folders may share; `origin` says where the audio
    came from, for messages. `temporary` audio was unpacked from an archive: it cannot be linked, and is
    deleted once `KEPT_ITEMS` further items have been taken, or the iterator is closed. `annotation` holds
    hand-made tiers that came with the audio; its end is a lower bound where the file states no length.
    """

    audio: Path
    name: str
    origin: str
    speaker: str | None = None
    split: str | None = None
    utterances: tuple[SourceUtterance, ...] = ()
    temporary: bool = False
    annotation: Annotation | None = None
    elan_file: Path | None = None  # that was read for it
    companions: tuple[Path, ...] = ()  # the TextGrid, ELAN and .lab files beside the audio
    channels: Mapping[str | None, int] = field(default_factory=dict)  # from 1, by speaker; None is everyone
    fields: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # such as sex and age, by speaker
    labels: frozenset[str] = frozenset()  # speakers, such as `Speaker 1`, who are others in another recording
    left_out: tuple[str, ...] = ()  # what its transcript holds that is not speech, with examples


class Remark(NamedTuple):
    """Something that the user should know about a file that was read."""

    subject: str
    message: str


class Decision(NamedTuple):
    """What a part of a file was taken for. Many files share a `message`, so it is told once."""

    subject: str
    message: str
    tier: str | None = None  # that it is about


Notice = InputError | Remark | Decision
SourceItem = SourceRecording | Notice
