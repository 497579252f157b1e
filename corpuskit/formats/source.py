"""What a corpus layout yields: recordings with their utterances, and remarks about them."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from corpuskit.annotation import Annotation
from corpuskit.errors import InputError

KEPT_ITEMS = 256  # unpacked audio outlives this many further items


class SourceUtterance(NamedTuple):
    """A transcript: of a stretch of its recording or, without times, of all of it."""

    text: str
    start_s: float | None = None
    end_s: float | None = None
    speaker: str | None = None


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
    companions: tuple[Path, ...] = ()  # the TextGrid, ELAN and .lab files beside the audio


class Remark(NamedTuple):
    """Something that the user should know about a file that was read."""

    subject: str
    message: str


SourceItem = SourceRecording | InputError | Remark
