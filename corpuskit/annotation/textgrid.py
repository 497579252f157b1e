"""TextGrid files. Praat itself reads them, so whatever Praat opens, we open."""

import io
import math
import re
import tempfile
import threading
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import parselmouth
import textgrid

from corpuskit.annotation.compare import filled
from corpuskit.annotation.values import Annotation, AnyTier, Interval, Point, PointTier, Tier
from corpuskit.errors import InputError
from corpuskit.files import atomic_path
from corpuskit.tables.decoding import to_text

MAX_TEXTGRID_BYTES = 256 * 2**20  # about two million intervals: fifty hours of phones
PRAAT_LOCK = threading.RLock()  # Praat is not thread-safe; hold this around any call into it

_REMEDY = "Open it in Praat and save it again as a text file."
_HEADER = re.compile(
    r'ooTextFile[^\n]*\s+[^\n]*TextGrid|ooBinaryFile\x08TextGrid|"Praat chronological TextGrid'
)
_CLAIMED_SIZE = re.compile(r"^\s*(?:intervals:|points:)?\s*size\s*=\s*(\d{7,18})\s*$", re.MULTILINE)
_MARK_PREFIX = "corpuskit "
_MARK_TIER = re.compile(rf"{_MARK_PREFIX}([0-9a-f]+-[0-9a-f]+)")
_VALUE = re.compile(r'"((?:[^"]|"")*+)"|(\S+)')


def read_textgrid(path: str | PathLike[str]) -> Annotation:
    """The tiers of a TextGrid, with times and labels exactly as Praat reads them."""
    path = Path(path)
    try:
        if path.stat().st_size > MAX_TEXTGRID_BYTES:
            cause = f"is larger than {MAX_TEXTGRID_BYTES >> 20} MB"
            raise InputError(path, cause, "Cut the recording and its TextGrid into parts.")
        return parse_textgrid(path.read_bytes(), path)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from error


def parse_textgrid(data: bytes, source: str | Path) -> Annotation:
    """Have Praat read any of its forms and save the short one, which is quick to take apart."""
    data = _screen(data, source)
    with PRAAT_LOCK, tempfile.TemporaryDirectory() as folder:
        given, short = Path(folder, "given.TextGrid"), Path(folder, "short.TextGrid")
        given.write_bytes(data)
        try:
            parselmouth.read(str(given)).save_as_short_text_file(str(short))
        except (parselmouth.PraatError, parselmouth.PraatFatal, UnicodeError) as error:
            reason = str(error).splitlines()[0].rstrip(".")[:200].replace(str(given), "the file")
            raise InputError(source, f"Praat cannot read it: {reason}", _REMEDY) from error
        text = to_text(short.read_bytes(), source).replace("\r\n", "\n")
    try:
        return _from_short_text(text)
    except (ValueError, StopIteration) as error:
        raise InputError(source, "holds an undefined time, or a tier of an unknown kind", _REMEDY) from error


def _screen(data: bytes, source: str | Path) -> bytes:
    """Refuse what would crash Praat or exhaust memory, and mend the encodings that Praat does not know."""
    text = to_text(data, source, "latin-1")  # as Praat does
    if not _HEADER.search(text[:400].replace("\r", "\n")):
        cause = "is not a TextGrid, or is UTF-16 without a mark" if data.strip() else "is empty"
        raise InputError(source, cause, "In Praat, select the TextGrid alone and choose Save as text file.")
    for claim in _CLAIMED_SIZE.finditer(text):
        if int(claim[1]) > len(text):
            line = text.count("\n", 0, claim.start(1)) + 1
            raise InputError(source, f"claims {int(claim[1]):,} items, more than it holds", _REMEDY, line)
    if data.startswith(b"ooBinaryFile"):
        return data
    if "<absent>" in text[:400]:
        raise InputError(source, "has no tiers", _REMEDY)
    return text.replace("\0", "").encode()


def _from_short_text(text: str) -> Annotation:
    body = text.split("\n", 2)[2]
    values = (bare or quoted.replace('""', '"') for quoted, bare in _VALUE.findall(body))
    start, end, _ = _time(values), _time(values), next(values)
    tiers: list[AnyTier] = []
    for _index in range(int(next(values))):
        kind, name, first, last = next(values), next(values), _time(values), _time(values)
        items = range(int(next(values)))
        if kind == "IntervalTier":
            intervals = [Interval(_time(values), _time(values), next(values)) for _ in items]
            tiers.append(Tier(name, tuple(intervals), first, last))
        elif kind == "TextTier":
            points = [Point(_time(values), next(values)) for _ in items]
            tiers.append(PointTier(name, tuple(points), first, last))
        else:
            raise ValueError(kind)
    marks = {t.name: found[1] for t in tiers if (found := _MARK_TIER.fullmatch(t.name)) and not t.units}
    own = tuple(tier for tier in tiers if tier.name not in marks)
    return Annotation(own, end, start=start, mark=next(iter(marks.values())) if len(marks) == 1 else "")


def _time(values: Iterator[str]) -> float:
    time = float(next(values))
    if not math.isfinite(time):
        raise ValueError(time)
    return time


def to_textgrid(annotation: Annotation) -> textgrid.TextGrid:
    """The annotation as an object of the `textgrid` package, every tier running the whole length."""
    start = min([annotation.start, *(tier.start for tier in annotation.tiers)])
    end = max([annotation.end, *(tier.end for tier in annotation.tiers)])
    grid = textgrid.TextGrid(minTime=start, maxTime=end)
    for tier in annotation.tiers:
        # The lists are filled directly: the package's own checks would refuse overlaps that Praat allows.
        if isinstance(tier, Tier):
            target = textgrid.IntervalTier(tier.name, start, end)
            target.intervals = [_interval(interval) for interval in filled(tier, start, end).intervals]
        else:
            target = textgrid.PointTier(tier.name, start, end)
            target.points = [textgrid.Point(point.time, point.label) for point in tier.points]
        grid.tiers.append(target)
    return grid


def _interval(interval: Interval) -> textgrid.Interval:
    result = textgrid.Interval(0, 1, interval.label)
    result.minTime, result.maxTime = interval.start, interval.end
    return result


class _OpenBuffer(io.StringIO):
    def close(self) -> None:
        """Stay readable after the writer has closed it."""


def format_textgrid(annotation: Annotation) -> bytes:
    """Praat's long text form, in UTF-8. The mark is the name of a last, empty tier: Praat drops comments."""
    grid, buffer = to_textgrid(annotation), _OpenBuffer()
    if annotation.mark:
        grid.tiers.append(textgrid.PointTier(_MARK_PREFIX + annotation.mark, grid.minTime, grid.maxTime))
    for tier in grid.tiers:
        tier.name = tier.name.replace('"', '""')  # the writer escapes labels, but not names
    grid.write(buffer)
    return buffer.getvalue().encode()


def write_textgrid(path: str | PathLike[str], annotation: Annotation) -> None:
    """Save an annotation for Praat, in place of any file of that name.

    >>> corpuskit.write_textgrid("copy.TextGrid", corpuskit.get_annotation("my-corpus", "female1-01"))
    >>> [tier.name for tier in corpuskit.read_textgrid("copy.TextGrid").tiers]
    ['words', 'syllables', 'phones']
    """
    with atomic_path(Path(path)) as partial:
        partial.write_bytes(format_textgrid(annotation))
