"""A table of one recording's turns, as FAVE, aeneas, Whisper and ELAN write it, or as it is typed in Word."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import mean, median, mode

import regex

from corpuskit.errors import InputError
from corpuskit.formats.roles import in_script
from corpuskit.formats.source import SourceUtterance
from corpuskit.formats.transcripts.counters import seconds
from corpuskit.formats.transcripts.cues import Span, in_order
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.heads import MAX_NAME_WORDS
from corpuskit.tables.cells import MAX_COLUMNS, split_lines
from corpuskit.tables.reader import name_columns
from corpuskit.tables.transcripts import COLUMNS, doubtful_heading
from corpuskit.text.language import Language

_TIME = regex.compile(r"(?:\d{1,4}:){0,2}\d{1,9}(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?")
_CODE = regex.compile(r"[^\p{L}]*|\S*\d{3,}\W?")  # a time, a number or an id
_SENTENCE_WORDS = 2.5
_MOST = 0.7
_TITLE_ROWS = 12
_MIN_MILLISECONDS = 150  # as the usual length of a turn, which is never so many seconds
_HEADINGS = {
    "text": ("speech", "dialogue", "said"),
    "speaker": ("who", "name"),
    "start": (),
    "end": (),
    "duration": (),
}
_COLUMNS = [
    replace(one, synonyms=one.synonyms + _HEADINGS[one.name]) for one in COLUMNS if one.name in _HEADINGS
]
_REMEDY = "Head the column of speech `text`, or save a copy with only the speakers, times and speech."


def table_rows(text: str) -> tuple[list[str], list[list[str]]] | None:
    """The lines above a table, and its rows. None unless it has a header, or a start and an end for each."""
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), 1) if regex.search(r"[^\W_]", line)
    ]
    lines = [(number, regex.sub(r"^\|(.*)\|\s*$", r"\1", line)) for number, line in lines]  # Markdown's
    for mark in "\t,;|":
        if 2 * sum(mark in line for _, line in lines) <= len(lines):
            continue
        width = round(median(line.count(mark) + 1 for _, line in lines))
        rows = [[cell.strip() for cell in cells] for _, cells in split_lines(lines, mark, width)]
        header = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if len(_headings(row)) > 1), None)
        has_header, start = header is not None, _first_row(rows) if header is None else header
        lengths = [len(rows[start])] if has_header else [len(row) for row in rows[start:]]
        width = min(mode(lengths), MAX_COLUMNS)
        joint = " " if mark == "\t" else f"{mark} "  # a surplus of cells was cut out of the speech
        body = [
            [*(row + [""] * width)[: width - 1], joint.join(filter(None, row[width - 1 :]))] for row in rows
        ]
        columns = dict(enumerate(zip(*body[start:], strict=True)))
        if has_header or _times(columns) or (mark == "\t" and len(_sentences(columns)) > 1):
            return [" ".join(row) for row in rows[:start]], body[start:]
    return None


def _first_row(rows: list[list[str]]) -> int:
    """The start of a table without a known header: its first times or a full row above, else two cells."""
    filled = [sum(map(bool, row)) for row in rows[:_TITLE_ROWS]]
    for i, row in enumerate(rows[:_TITLE_ROWS]):
        if sum(bool(_TIME.fullmatch(cell)) for cell in row) > 1:
            return next((j for j in range(i) if filled[j] >= max(3, filled[i] - 2)), i)
    return next((i for i, cells in enumerate(filled) if cells > 1), 0)


def has_speech(rows: list[list[str]]) -> bool:
    heading = rows[0][_headings(rows[0])["text"]] if "text" in _headings(rows[0]) else None
    is_headed = heading is not None and not doubtful_heading({"text": heading})
    return is_headed or bool(_sentences(dict(enumerate(zip(*rows, strict=True)))))


def table_turns(
    rows: list[list[str]], source: Path, language: Language | None, findings: Findings
) -> list[SourceUtterance]:
    """Read a table's rows as turns. Columns are known by their headings, or else by what they hold."""
    named = _headings(rows[0])
    if len(named) < 2 and not _is_unlike_the_rest(rows):
        named = {}
    else:
        findings.leave_out("the headings of a table", [" ".join(rows[0])])
        rows = [row for row in rows if row != rows[0]]
    columns = {i: cells for i, cells in enumerate(zip(*rows, strict=True)) if any(cells)}
    times = _times(columns, named)
    text = named["text"] if "text" in named else _speech(columns, source, language)
    speaker = named["speaker"] if "speaker" in named else _names(columns, text, times)
    others = [next(filter(None, cells)) for i, cells in columns.items() if i not in (text, speaker, *times)]
    findings.leave_out("the other columns of a table", others)
    spans = _spans(rows, times, is_duration=named.get("duration") in times[1:])
    timed = [span for span in spans if span[0] is not None]
    if len(timed) > 3 and len(set(timed)) < _MOST * len(timed):
        cause = "has several rows for each stretch of time, as if for a transcript and its translation"
        raise InputError(source, cause, "Export only the tiers of speech, or give the ELAN file itself.")
    who, turns = None, []
    for row, span in zip(rows, spans, strict=True):
        who = (row[speaker].rstrip(":： ") or who) if speaker is not None else None
        turns.append(SourceUtterance(row[text], *span, who))
    if times and not timed:
        findings.doubts.append("its times cannot be read, and were not used. Write them as 75.5 or 1:15.5.")
    return in_order(turns, findings)


def _headings(row: list[str]) -> dict[str, int]:
    if any(_TIME.fullmatch(cell) or len(cell.split()) > 4 for cell in row):
        return {}
    names = {name: row.index(heading) for name, heading in name_columns(row, _COLUMNS).items()}
    return names if "text" in names or len(names) > 1 else {}


def _is_unlike_the_rest(rows: list[list[str]]) -> bool:
    """Whether the first row is a header in other words: it has words where the others have times."""
    times = _times(dict(enumerate(zip(*rows, strict=True))))
    return bool(times) and all(rows[0][i] and not _TIME.fullmatch(rows[0][i]) for i in times)


def _mostly(cells: tuple[str, ...], test: Callable[[str], object]) -> bool:
    return sum(bool(test(cell)) for cell in cells) > _MOST * len(cells) - 0.5 * (len(cells) > 1)


def _times(columns: dict[int, tuple[str, ...]], named: dict[str, int] | None = None) -> tuple[int, ...]:
    """The columns of start and end: the first two, of one notation, of which the second is later."""
    if named and "start" in named and ("end" in named or "duration" in named):
        return named["start"], named["end" if "end" in named else "duration"]
    numeric = [i for i, cells in columns.items() if _mostly(cells, _TIME.fullmatch)]
    for first, second in ((a, b) for a in numeric for b in numeric if a < b):
        pairs = [p for p in zip(columns[first], columns[second], strict=True) if all(map(_TIME.fullmatch, p))]
        is_alike = all((":" in a) == (":" in b) for a, b in pairs)
        counts = all(a.isdigit() and int(a) == n for (a, _), n in zip(pairs, count(1)))
        if is_alike and not counts and sum(seconds(a) < seconds(b) for a, b in pairs) > _MOST * len(pairs):
            return first, second
    return ()


def _spans(rows: list[list[str]], times: tuple[int, ...], *, is_duration: bool) -> list[Span]:
    cells = [[row[i] for i in times if _TIME.fullmatch(row[i])] for row in rows]
    found = {i: (seconds(pair[0]), seconds(pair[1])) for i, pair in enumerate(cells) if len(pair) == 2}
    found = {i: (start, end + start * is_duration) for i, (start, end) in found.items()}
    is_clock = any(":" in cell for pair in cells for cell in pair)
    is_ms = (
        found and not is_clock and median(end - start for start, end in found.values()) > _MIN_MILLISECONDS
    )
    unit = 1000 if is_ms else 1
    return [
        (found[i][0] / unit, found[i][1] / unit) if i in found else (None, None) for i in range(len(rows))
    ]


def _words(cells: tuple[str, ...]) -> float:
    return mean(len(cell.split()) for cell in cells if cell) if any(cells) else 0.0


def _sentences(columns: dict[int, tuple[str, ...]]) -> list[int]:
    """The columns of running text, which unlike names seldom repeats."""
    return [
        i
        for i, cells in columns.items()
        if _words(cells) > _SENTENCE_WORDS and not _mostly(cells, _CODE.fullmatch)
        if len({regex.sub(r"\d", "", cell) for cell in cells if cell}) > _MOST * len(cells)
    ]


def _speech(columns: dict[int, tuple[str, ...]], source: Path, language: Language | None) -> int:
    worded = [i for i, cells in columns.items() if not _mostly(cells, _CODE.fullmatch)]
    found = _sentences(columns) or sorted(worded, key=lambda i: (len(set(columns[i])), i))[-1:]
    if not found:
        raise InputError(source, "is a table without a column of speech", "Export it with the text.")
    if len(found) > 1 and len(found := [i for i in found if in_script(" ".join(columns[i]), language)]) != 1:
        cause = "has a table with more than one column of sentences, and which is the speech cannot be told"
        raise InputError(source, cause, _REMEDY)
    return found[0]


def _names(columns: dict[int, tuple[str, ...]], text: int, times: tuple[int, ...]) -> int | None:
    """The column of speakers, before the speech. Of a code and a full name, as FAVE has, the second."""
    found = [
        (len(set(cells)), i)
        for i, cells in columns.items()
        if i < text and i not in times and _words(cells) <= MAX_NAME_WORDS and not _mostly(cells, _is_number)
        if len(set(cells)) <= max(3, _MOST * len(cells))
    ]
    return max(found)[1] if found else None


def _is_number(cell: str) -> bool:
    return bool(cell and _CODE.fullmatch(cell))
