"""What counts up through a typed text and is not speech: time stamps, and the numbers of lines or turns."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import regex

from corpuskit.formats.transcripts.findings import Findings

STAMP = "\x02"  # stands where a time stamp stood, since that may be all that parts a name from its speech
_CLOCK = r"\d{1,3}:\d\d(?::\d\d){0,2}(?:[.,-]\d{1,3}(?!:?\d))?|\d\d\.\d\d\.\d\d|(?:\d+h ?)?\d+m ?\d\ds"
_TIME = rf"(?:{_CLOCK}|\d{{1,5}}\.\d{{1,6}}s?)"
_STAMP = regex.compile(
    rf"(?:\b[a-z]{{2,6}}=)?(?P<open>[\[(<{{#] ?)?(?<![\w:.])(?P<start>{_TIME})"
    rf"(?:(?:\s*(?:--?>|[-–—])\s*|[,\s]+(?=[\d:]+\.\d|\d+:\d\d:))(?P<end>{_TIME}))?"
    r"(?(open) ?[\])>}#]|(?!\w|[:.]\d| ?[AaPp]\.?[Mm]\b))"
)
_IS_CLOCK = regex.compile(_CLOCK)
_NO_TIME_OF_DAY = regex.compile(r"[0०]+[:mh]|\d+:\d\d[:.,]\d")
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*")
_HEAD_WORDS = 8
_NUMBER = regex.compile(
    rf"(?P<lead>(?:{STAMP}|\W*?{STAMP}\W*?(?=[(\[#]?\w))?\s*)(?P<mark>[(\[#]|[a-zA-Z_.-]{{1,20}}(?=0\d\d))?"
    r"(?P<value>\d{1,6})(?:(?P<close> ?[.):\]।|\t–-]+(?=\D|$))\s*|\s+|$)"
)
_BEFORE_NAME = regex.compile(rf"[\s{STAMP}]*\p{{Lu}}[\w .]{{0,30}}:")


@dataclass
class Line:
    """A line of text. `owner` is the index of its utterance, and `place` says where it is, for messages.

    `span` holds the exact start and end that stand before its text.
    """

    text: str
    owner: int = 0
    place: str = ""
    follows_gap: bool = False
    is_numbered: bool = False
    span: tuple[float, float] | None = None

    @property
    def is_counted(self) -> bool:
        return self.is_numbered or STAMP in self.text

    @property
    def opens_counted(self) -> bool:
        """Whether a number or stamp stands before its last word."""
        return self.is_numbered or bool(regex.search(rf"{STAMP}.*\w", self.text))

    @property
    def is_blank(self) -> bool:
        """Whether it holds a number or stamp, and nothing else."""
        return self.is_counted and not any(map(str.isalnum, self.text))


class _Stamp(NamedTuple):
    line: int
    match: regex.Match[str]
    time_s: float


def seconds(time: str) -> float:
    """The value of `75.5`, `1:15,5`, `00.01.15` or `1m15s`. Frames are ignored. Raises ValueError."""
    time = time.replace(".", ":") if time.count(".") > 1 else regex.sub(r"[hm] ?", ":", time.rstrip("s"))
    parts = regex.sub(r"(?<=\d)[,-]", ".", time).split(":")[:3]
    return round(sum(float(part) * 60**power for power, part in enumerate(reversed(parts))), 6)


def mark_stamps(lines: list[Line], findings: Findings) -> None:
    """Put `STAMP` for each time stamp. `10:30 बजे` is said, so a bare time counts only as one of a series."""
    stamps, series = [], defaultdict[tuple[str, str], list[_Stamp]](list)
    for number, line in enumerate(lines):
        for match in _STAMP.finditer(line.text):
            stamp = _Stamp(number, match, seconds(match["start"]))
            is_clock, place = bool(_IS_CLOCK.fullmatch(match["start"])), _place(match)
            if is_clock and (match["open"] or (place and _NO_TIME_OF_DAY.match(match["start"]))):
                stamps.append(stamp)
            if place:
                series[place, regex.sub(r"[\d\s]|(?<=:\d\d):", "", match[0])].append(stamp)  # by its notation
    for one in series.values():
        stamps += _in_series(one, len(lines))
    found = sorted({(s.line, s.match.start()): s.match for s in stamps}.items())
    for (number, start), match in reversed(found):
        line = lines[number]
        line.text = line.text[:start] + STAMP + line.text[match.end() :]
        if match["end"] and regex.search(r"[.,]\d{2,}s?$", match["end"]) and _precedes_speech(match):
            line.span = seconds(match["start"]), seconds(match["end"])
    findings.leave_out("time stamps", [match[0] for _, match in found])


def _place(match: regex.Match[str]) -> str:
    """Where a time stands in its line. Nothing if that is amid the speech."""
    before = match.string[: min(match.start(), 200)].rstrip()
    if not _WORD.search(before):
        return "start"
    if not _WORD.search(match.string, match.end()):
        return "end"
    if len(before.split()) > _HEAD_WORDS:
        return ""
    return "after a word" if _WORD.match(before[-1]) or before[-1].isalnum() else "after a mark"


def _precedes_speech(match: regex.Match[str]) -> bool:
    return _place(match) != "end" or match.string[: match.start()].istitle()


def _in_series(stamps: list[_Stamp], lines: int) -> list[_Stamp]:
    """The times at one place, if they count up through the file, less any that is out of order."""
    ends: list[int] = []  # of the best rising subsequence of each length
    before: list[int] = []
    for index, stamp in enumerate(stamps):
        length = bisect_right(ends, stamp.time_s, key=lambda end: stamps[end].time_s)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    rising = [ends[-1]]
    while before[rising[-1]] >= 0:
        rising.append(before[rising[-1]])
    first, count = stamps[rising[-1]].match, len({stamps[index].time_s for index in rising})
    is_sure = count > 1 and (_NO_TIME_OF_DAY.match(first["start"]) or first["end"])
    is_dense = count > 5 or (count > 2 and 4 * count >= lines)
    is_series = 4 * len(rising) >= 3 * len(stamps) and (is_sure or is_dense)
    return [stamps[index] for index in rising] if is_series else []


def strip_numbers(lines: list[Line], findings: Findings) -> None:
    """Take off the numbers that count the lines or the turns."""
    notations = defaultdict[tuple[str, bool], dict[int, regex.Match[str]]](dict)
    for i, line in enumerate(lines):
        if match := _NUMBER.match(line.text):
            notations[match["mark"], bool(match["close"])][i] = match
    counted = sorted(pair for heads in notations.values() for pair in _counting(heads, len(lines)).items())
    for i, match in counted:
        lines[i].text, lines[i].is_numbered = match["lead"] + lines[i].text[match.end() :], True
    findings.leave_out("line numbers", [match[0].replace(STAMP, "") for _, match in counted])


def _counting(heads: dict[int, regex.Match[str]], lines: int) -> dict[int, regex.Match[str]]:
    """The numbers of one notation that count up. Lines that begin `3 ` and `4 ` may well say so."""
    counted: dict[int, regex.Match[str]] = {}
    for before, j in pairwise(heads):
        for i in (next(reversed(counted), before), before):  # a number that is said may come between
            if int(heads[j]["value"]) - int(heads[i]["value"]) in (1, j - i):
                counted |= {i: heads[i], j: heads[j]}
                break
    values = {int(match["value"]) for match in counted.values()}
    if 3 * len(values) < 2 * len(counted):  # `1:` and `2:` that take turns are speakers
        return {}
    is_most = 2 * len(counted) > len(heads)
    if is_most and all(match["close"] for match in heads.values()):  # a line was taken out, or put in
        return heads
    is_whole = len(counted) == lines and 1 in values
    return (
        counted
        if is_whole or (is_most and len(counted) > 3) or all(map(_is_marked, counted.values()))
        else {}
    )


def _is_marked(match: regex.Match[str]) -> bool:
    rest = match.string[match.end() :]
    is_padded = int(match["value"][0]) == 0 and len(match["value"]) > 1
    return bool(match["mark"] or match["close"] or is_padded or not rest or _BEFORE_NAME.match(rest))
