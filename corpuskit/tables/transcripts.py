"""A table of recordings and what is said in them."""

import re
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from typing import NamedTuple

from corpuskit.errors import InputError
from corpuskit.tables.garbling import why_suspect
from corpuskit.tables.reader import Column, Order, Row, read_table

_AUDIO_NAME = re.compile(
    r"\.(wav|flac|ogg|oga|opus|mp[34]|m4a|aac|amr|webm|sph|aiff?|wma|3gp|mov|mkv)$", re.IGNORECASE
)
_IDENTIFIER = re.compile(r"\S*\d\S*$")
_SPLITS = {"train", "training", "dev", "valid", "validation", "test", "eval"}
_TIME = re.compile(r"(?:(?:(\d{1,4}):)?(\d{1,4}):)?(\d{1,9}(?:[.,]\d*)?|[.,]\d+) ?s?")
_MILLISECONDS = re.compile(r"(?i:(?<![a-z])(ms|msecs?|millis\w*)\W*$)|(?<=[a-z])M[sS]$")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_COUNTED = re.compile(r"samples?|frames?", re.IGNORECASE)


def _is_file(cell: str) -> bool:
    return bool(_AUDIO_NAME.search(cell) or _IDENTIFIER.match(cell))


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


COLUMNS = (
    Column(
        "file",
        _names(
            "filename path filepath audio audiofile audiopath audiofilepath audiofilename wav wavfile "
            "wavfilename *filename *filenames "
            "recording clip sound soundfile media audioid fileid recordingid utteranceid uttid "
            "utt id name फाइल फ़ाइल अडियो ऑडियो रेकर्डिङ"
        ),
        required=True,
        is_value=_is_file,
    ),
    Column(
        "text",
        _names(
            "transcript transcription sentence transcripts orthography utterance prompt words label content "
            "caption phrase word पाठ वाक्य प्रतिलेख"
        ),
        required=True,
        free_text=True,
    ),
    Column("speaker", _names("speakerid spk spkid clientid talker participant consultant informant वक्ता")),
    Column("split", _names("set subset partition")),
    Column("start", _names("starts starttime begin begintime onset from tmin xmin")),
    Column("end", _names("ends endtime stop to tmax xmax")),
    Column("offset"),
    Column("duration", _names("length")),
    Column("sex", _names("gender")),
    Column("age"),
    Column("dialect", _names("accent accents variant variety")),
    # Known only so that they are not taken for the text.
    Column("translation", _names("gloss")),
    Column("notes", _names("note comment comments remarks")),
    Column("date"),
)
SPEAKER_FIELDS = ("sex", "age", "dialect")
_PLAIN_HEADINGS = (
    "text",
    "transcript",
    "transcripts",
    "transcription",
    "sentence",
    "utterance",
    "पाठ",
    "वाक्य",
)


class Transcript(NamedTuple):
    """One row of any table or manifest. `text` is empty for a recording that is not transcribed yet.

    `file` is as typed. `name` is the recording's, where that is not its file's. `channel` counts
    from 1. `fields` are pairs such as ("sex", "female"), about the speaker.
    """

    line: int
    file: str
    text: str
    speaker: str | None = None
    split: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    name: str | None = None
    channel: int | None = None
    fields: tuple[tuple[str, str], ...] = ()


def read_transcripts(
    path: str | PathLike[str], *, encoding: str | None = None, tell: Callable[[str], object] = str
) -> Iterator[Transcript | InputError]:
    """Yield each row, or what is wrong with it. A file that cannot be read at all raises.

    `tell` is given the heading of the text, if that may as well head something else.
    """
    headings = None
    for row in read_table(path, COLUMNS, encoding=encoding, arrange=_arrange):
        if row.headings is not headings and (heading := doubtful_heading(headings := row.headings)):
            tell(heading)
        try:
            yield transcript_of(row, path)
        except InputError as error:
            yield error


def doubtful_heading(headings: Mapping[str, str]) -> str | None:
    heading = headings.get("text")
    return heading if heading and heading.lower() not in _PLAIN_HEADINGS else None


def transcript_of(row: Row, path: str | PathLike[str]) -> Transcript:
    line, cells = row.line, row.cells
    if not cells["file"]:
        raise InputError(path, "names no recording", "Fill in the file's name, or delete the row.", line)
    if suspicion := why_suspect(cells["text"]):
        raise suspicion.error(path, line)
    start_s, end_s = _span(row, path)
    if end_s is not None and end_s <= (start_s or 0.0):
        raise InputError(path, f"ends at {end_s:g} s, which is not after its start", "Mend the times.", line)
    speaker, split = cells["speaker"] or None, cells["split"] or None
    if split and split.lower() in _SPLITS:
        split = split.lower()
    fields = tuple((name, cells[name]) for name in SPEAKER_FIELDS if cells[name])
    return Transcript(line, cells["file"], cells["text"], speaker, split, start_s, end_s, fields=fields)


def _span(row: Row, path: str | PathLike[str]) -> tuple[float | None, float | None]:
    """A row's start and end.

    Beside an onset, an offset is the end. Alone it is the start, as in NeMo's manifests.
    """
    start_s, end_s = (_seconds(row, name, path) for name in ("start", "end"))
    if "start" not in row.headings and start_s is None:
        start_s = _seconds(row, "offset", path)
    elif end_s is None:
        end_s = _seconds(row, "offset", path) or None
    if start_s is not None and end_s is None and (duration_s := _seconds(row, "duration", path)) is not None:
        end_s = round(start_s + duration_s, 6)
    return start_s, end_s


def _seconds(row: Row, name: str, path: str | PathLike[str]) -> float | None:
    cell, heading = row.cells[name], row.headings.get(name, "")
    if not cell:
        return None
    if _COUNTED.search(heading):
        raise InputError(path, f"has its times as {heading!r}", "Give them in seconds.", row.line)
    if _MILLISECONDS.search(heading) and _GROUPED.fullmatch(cell):
        cause = f"{cell!r} may be in thousands of milliseconds, or not"
        raise InputError(path, cause, "Write whole milliseconds, without a comma or point.", row.line)
    if not (match := _TIME.fullmatch(cell)):
        raise InputError(path, f"{cell!r} is not a time", "Write seconds, as 75.5, or 1:15.5.", row.line)
    hours, minutes, seconds = match.groups("0")
    time = 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
    return time / 1000 if ":" not in cell and _MILLISECONDS.search(heading) else time


def _arrange(rows: list[list[str]]) -> Order:
    """Tell the columns of a table without a header by what they hold."""
    order: list[str | None] = [None] * len(rows[0])
    columns = {i: cells for i in range(len(order)) if (cells := [row[i] for row in rows if row[i]])}

    def mostly(test: Callable[[str], object]) -> list[int]:
        return [i for i, cells in columns.items() if sum(bool(test(c)) for c in cells) > 0.7 * len(cells)]

    def assign(name: str, index: int) -> None:
        order[index] = name
        del columns[index]

    def wordiness(index: int) -> tuple[float, int]:
        cells = columns[index]
        return round(sum(len(c.split()) - _is_file(c) for c in cells) / len(cells)), len(set(cells))

    identifiers = sorted(mostly(_is_file), key=lambda index: -len(set(columns[index])))
    first = [index for index in columns if wordiness(index)[0] <= 1 and len(set(columns[index])) == len(rows)]
    assign("file", (mostly(_AUDIO_NAME.search) or first or identifiers or list(columns))[0])
    if len(columns) > 1 and (splits := mostly(lambda cell: cell.lower() in _SPLITS)):
        assign("split", splits[0])
    times = mostly(_TIME.fullmatch)
    if len(columns) > 2 and len(times) == 2 and times[1] == times[0] + 1:
        assign("start", times[0])
        assign("end", times[1])
    if columns:
        text = max(reversed(columns), key=wordiness)
        same = [i for i in columns if wordiness(i) == wordiness(text) and wordiness(i)[0] > 2]
        assign("text", same[0] if same else text)  # the text as typed stands before a normalised copy
    numbers = mostly(_TIME.fullmatch)
    if speakers := [i for i in columns if wordiness(i)[0] <= 2 and (i not in numbers or i == 1)]:
        assign("speaker", speakers[0])
    return order
