"""Moving times that were set in another program onto the sound that they were set on.

Our time 0 is the first sample of sound. Praat keeps some of an MP3 file's encoder delay, and ELAN and
subtitles count from a video's first picture. What a file was drawn on is told from its length or its links;
how far that lies from our sound is then measured.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpuskit.annotation import Annotation, AnyTier, Tier
from corpuskit.annotation.compare import filled
from corpuskit.audio.clocks import Clock, measure_lag
from corpuskit.audio.decode import SUFFIX_ORDER, probe_audio, read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.files import name_key
from corpuskit.formats.matching import is_file

VIDEO_SUFFIXES = SUFFIX_ORDER[SUFFIX_ORDER.index(".webm") :]
SAME_S = 0.001  # a smaller offset, or difference of length, is rounding
_ROUNDED_LENGTH_S = 0.005  # scripts write two decimals
_VIDEO_LENGTH_S = 0.1  # players differ by a frame or two
_REACH_S = 0.5  # beyond the difference in length, within which a lag is looked for
_MATCH_RATE = 8000  # of two files, which may have to be searched for minutes


class Placed(NamedTuple):
    """An annotation on our timeline. `note` says what was done to the times, or why they may be off."""

    annotation: Annotation
    note: str = ""


@dataclass(frozen=True)
class Sound:
    """A recording's audio. `name` is the file name under which the user knows it."""

    path: Path
    name: str

    @cached_property
    def duration_s(self) -> float:
        return probe_audio(self.path).duration_s

    def is_called(self, name: str) -> bool:
        return name_key(name) == name_key(self.name)


def from_praat(annotation: Annotation, path: Path, sound: Sound) -> Placed:
    """Move a TextGrid's times onto the sound.

    A TextGrid is as long as what it was drawn on: our sound, an MP3 file in Praat, or a video.
    """
    try:
        return _from_praat(annotation, path, sound)
    except InputError:
        return _placed(annotation, None, 0.0, "a file")


def _from_praat(annotation: Annotation, path: Path, sound: Sound) -> Placed:
    duration_s = sound.duration_s
    misfit_s = abs(annotation.end - duration_s)
    if misfit_s < SAME_S:
        return Placed(annotation)
    for medium in (sound.path, *_forms_beside(path, sound)):
        name = sound.name if medium == sound.path else medium.name
        if in_praat := _PraatSound.open(medium):
            if abs(annotation.end - in_praat.duration_s) < min(_ROUNDED_LENGTH_S, misfit_s):
                reach_s = abs(in_praat.duration_s - duration_s) + _REACH_S
                lag_s = measure_lag(sound.path, in_praat.read, reach_s, in_praat.rate)
                clock = None if lag_s is None else Clock(((lag_s, 0.0),), in_praat.duration_s)
                return _placed(annotation, clock, duration_s, f"{name} in Praat")
        elif (clock := _picture_clock(medium)) and (
            abs(annotation.end - clock.end_s) < min(_VIDEO_LENGTH_S, misfit_s)
        ):
            return _from_medium(annotation, medium, name, sound)
    if misfit_s > _ROUNDED_LENGTH_S and _is_mp3(sound.path):
        note = f"is not as long as {sound.name}, here or in Praat, so its times were taken as they are."
        return Placed(annotation, f"{note} Check one boundary: they may be tens of milliseconds off.")
    return Placed(annotation)


def from_player(annotation: Annotation, path: Path, media: Sequence[str], sound: Sound) -> Placed:
    """Move ELAN's or subtitles' times onto the sound, from the first of `media` that can be found."""
    for name in media:
        if sound.is_called(name):
            break
        if is_file(path.parent / name):
            return _from_medium(annotation, path.parent / name, name, sound)
    else:
        if media and not any(name.lower().endswith(VIDEO_SUFFIXES) for name in media):
            return Placed(annotation)  # on a sound track that was saved apart, which starts as ours does
    return _from_medium(annotation, sound.path, sound.name, sound)


def videos_beside(path: Path, sound: Sound) -> list[str]:
    return [form.name for form in _forms_beside(path, sound) if form.suffix.lower() in VIDEO_SUFFIXES]


def _forms_beside(path: Path, sound: Sound) -> list[Path]:
    """The same recording as MP3 or video, beside the annotation."""
    stem = sound.name.rpartition(".")[0] or sound.name
    names = (stem + form for suffix in (".mp3", *VIDEO_SUFFIXES) for form in (suffix, suffix.upper()))
    return [path.parent / n for n in names if not sound.is_called(n) and is_file(path.parent / n)]


def _from_medium(annotation: Annotation, medium: Path, name: str, sound: Sound) -> Placed:
    clock = _picture_clock(medium)
    if medium == sound.path and clock is None:
        return Placed(annotation)
    try:
        if medium != sound.path:
            length_s = probe_audio(medium).duration_s
            lag_s = _lag_in(medium, abs(length_s - sound.duration_s), sound)
            clock = None if lag_s is None else (clock or Clock(((0.0, 0.0),), length_s)).less(lag_s)
        return _placed(annotation, clock, sound.duration_s, name)
    except InputError:
        return _placed(annotation, None, 0.0, name)


def _lag_in(medium: Path, difference_s: float, sound: Sound) -> float | None:
    def read(start_s: float, end_s: float) -> Audio:
        return read_audio(medium, start_s=start_s, end_s=end_s)

    return (
        measure_lag(sound.path, read, difference_s + _REACH_S, _MATCH_RATE) if difference_s > SAME_S else 0.0
    )


def _placed(annotation: Annotation, clock: Clock | None, duration_s: float, medium: str) -> Placed:
    if clock is None:
        note = f"was made on {medium}, whose sound could not be matched with the recording's."
        return Placed(annotation, f"{note} Its times were taken as they are: check one boundary.")
    is_ours = abs(clock.lead_s) < SAME_S and len(clock.stretches) == 1 and annotation.end <= duration_s
    if is_ours or annotation.end > clock.end_s + _VIDEO_LENGTH_S:  # too long, it will be refused
        return Placed(annotation)
    tiers = tuple(_moved(tier, clock, duration_s) for tier in annotation.tiers)
    moved = replace(annotation, tiers=tiers, start=0.0, end=duration_s)
    way = f"{abs(clock.lead_s) * 1000:,.0f} ms {'earlier' if clock.lead_s >= 0 else 'later'}"
    gaps = ", and across gaps in the sound" if clock.stretches[1:] else ""
    note = f"was made on {medium}, so its times were moved {way}{gaps}, onto the same sound."
    if lost := _labels(annotation) - _labels(moved):
        return Placed(moved, f"{note} Labels where there is no sound were left out: {lost}.")
    return Placed(moved, note)


def _moved(tier: AnyTier, clock: Clock, end_s: float) -> AnyTier:
    def ours(time: float) -> float:
        return min(max(round(clock.ours(time), 6), 0.0), end_s)

    if isinstance(tier, Tier):
        moved = (one._replace(start=ours(one.start), end=ours(one.end)) for one in tier.intervals)
        return filled(replace(tier, intervals=tuple(one for one in moved if one.duration > 0)), 0.0, end_s)
    inside = (point for point in tier.points if 0 <= clock.ours(point.time) <= end_s)
    return replace(tier, points=tuple(p._replace(time=ours(p.time)) for p in inside), start=0.0, end=end_s)


def _labels(annotation: Annotation) -> int:
    return sum(len(tier.units if isinstance(tier, Tier) else tier.points) for tier in annotation.tiers)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(12)
    except OSError:
        return b""


def _is_mp3(path: Path) -> bool:
    head = _head(path).ljust(2)
    return head.startswith(b"ID3") or (head[0] == 0xFF and head[1] & 0xE6 == 0xE2)


def _picture_clock(path: Path) -> Clock | None:
    head = _head(path)
    if head.startswith(b"fLaC") or head[8:] == b"WAVE":
        return None
    from corpuskit.audio.video import picture_clock  # FFmpeg is slow to load

    try:
        return picture_clock(path)
    except InputError:
        return None


@dataclass(frozen=True)
class _PraatSound:
    """An MP3 file as Praat itself decodes it, a stretch at a time."""

    long_sound: object
    duration_s: float
    rate: int

    @classmethod
    def open(cls, path: Path) -> "_PraatSound | None":
        found = _praat("Open long sound file", str(path.absolute())) if _is_mp3(path) else None
        if found is None:
            return None
        return cls(found, _praat(found, "Get total duration"), round(_praat(found, "Get sampling frequency")))

    def read(self, start_s: float, end_s: float) -> Audio:
        part = _praat(self.long_sound, "Extract part", start_s, min(end_s, self.duration_s), True)
        if part is None:
            return Audio(np.zeros(0, np.float32), self.rate)
        loudest = part.values[part.values.var(axis=1).argmax()]
        return Audio(loudest.astype(np.float32), self.rate)


def _praat(*command: object) -> Any:
    """Run a command of Praat's. None where it refuses."""
    import parselmouth  # slow to load

    from corpuskit.annotation.textgrid import PRAAT_LOCK

    with PRAAT_LOCK, warnings.catch_warnings(action="ignore"):  # it warns of this very offset
        try:
            return parselmouth.praat.call(*command)
        except (parselmouth.PraatError, parselmouth.PraatFatal, UnicodeError):
            return None
