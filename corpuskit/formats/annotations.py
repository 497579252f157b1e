"""One reader for the annotation files of Praat, ELAN and Audacity."""

from dataclasses import replace
from pathlib import Path

from corpuskit.annotation import Annotation, Tier
from corpuskit.annotation.compare import filled
from corpuskit.errors import InputError
from corpuskit.formats import audacity, elan
from corpuskit.formats.timeline import SAME_S, Placed, Sound, from_player, from_praat
from corpuskit.tables.decoding import read_lines

ANNOTATION_SUFFIXES = frozenset({".textgrid", ".eaf", ".txt"})  # in lower case
_ROUNDING_S = 0.001  # ELAN counts in milliseconds


def is_annotation(path: Path) -> bool:
    """Whether to take this file from a folder: a `.txt` may as well be a transcript."""
    suffix = path.suffix.lower()
    if suffix not in ANNOTATION_SUFFIXES or path.name.startswith("."):
        return False
    if suffix != ".txt":
        return True
    try:
        lines = read_lines(path, encoding="latin-1")
        return audacity.looks_like_labels(next(filter(str.strip, lines), ""))
    except InputError:
        return False


def read_annotation(
    path: Path, *, duration_s: float | None = None, encoding: str | None = None
) -> Annotation:
    """Read a TextGrid, an ELAN file or Audacity labels.

    ELAN and Audacity state no length: their tiers end with the last label, or run on to `duration_s`.
    """
    suffix = path.suffix.lower()
    if suffix not in (".eaf", ".txt"):
        from corpuskit.annotation.textgrid import read_textgrid  # Praat is slow to load

        return read_textgrid(path)
    found = (
        elan.read_elan(path).annotation if suffix == ".eaf" else audacity.read_labels(path, encoding=encoding)
    )
    return found if duration_s is None else lengthened(found, duration_s)


def read_on_sound(path: Path, sound: Sound, duration_s: float, *, encoding: str | None = None) -> Placed:
    """Read an annotation, and move its times from the file that they were set on to our timeline."""
    suffix = path.suffix.lower()
    if suffix == ".eaf":
        document = elan.read_elan(path, sound.name)
        placed = from_player(document.annotation, path, document.media_names, sound)
        return placed._replace(annotation=lengthened(placed.annotation, duration_s))
    annotation = read_annotation(path, duration_s=duration_s, encoding=encoding)
    is_ours = suffix == ".txt" or abs(annotation.end - duration_s) < SAME_S
    return Placed(annotation) if is_ours else from_praat(annotation, path, sound)


def lengthened(annotation: Annotation, duration_s: float) -> Annotation:
    """Pad an annotation with silence up to `duration_s`. A longer one stays so, and can be refused."""
    if annotation.end > duration_s + _ROUNDING_S:
        return annotation

    def to_length(tier: Tier) -> Tier:
        intervals = (
            interval._replace(end=duration_s) if interval.end > duration_s - _ROUNDING_S / 2 else interval
            for interval in tier.intervals
            if interval.start < duration_s - _ROUNDING_S / 2
        )
        return filled(replace(tier, intervals=tuple(intervals)), tier.start, duration_s)

    tiers = (to_length(t) if isinstance(t, Tier) else replace(t, end=duration_s) for t in annotation.tiers)
    return replace(annotation, tiers=tuple(tiers), end=duration_s)
