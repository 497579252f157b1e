"""Reading SubRip (.srt) and WebVTT (.vtt) subtitles."""

import html
import re
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.formats.source import SourceUtterance
from corpuskit.formats.transcripts.counters import seconds
from corpuskit.formats.transcripts.cues import said_once
from corpuskit.formats.transcripts.findings import Findings

MAX_SUBTITLE_CHARS = 2**25  # some hundred hours
MAX_CUE_CHARS = 10_000
_TIME = r"((?:\d{1,4}:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?)"
_TIMING = re.compile(rf"{_TIME}\s{{0,9}}--?>\s{{0,9}}{_TIME}(?:\s+[A-Za-z]\w*:\S+)*(?:\s+(.*))?")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
# Only the formats' own marks go: `<laughs>` is a note, and stays.
_MARKUP = re.compile(
    r"<rt>[^<]*(?:</rt>)?|</?(?:[ibucsv]|ruby)(?:\.[^\s<>]*)?>|</?(?:font|lang|span)\b[^<>]*>|<\d[\d:.]*>"
    r"|\{\\[^{}]*\}|\{/?[ibu]\}|[\u200e\u200f]",
    re.I,
)
_BREAK = re.compile(r"<br ?/?>|\\N")
_DASH = re.compile(r"^(?:[-–—]\s+|-(?=\D)|>>\s*)")
_OTHER_BLOCK = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)")
_TIME_MAP = re.compile(r"X-TIMESTAMP-MAP=.*?(?:MPEGTS:0*[1-9]|LOCAL:[0:.]*[1-9])")
_REMEDY = "Write its times as 00:01:02,500 --> 00:01:04,000."


def looks_like_subtitles(text: str) -> bool:
    first = text[:2000].split(None, 1)[:1]
    lines = text[:2000].lstrip().split("\n")[:2]
    return first == ["WEBVTT"] or any(_TIMING.fullmatch(line.strip()) for line in lines)


def parse_subtitles(text: str, source: Path, findings: Findings) -> list[SourceUtterance]:
    """Parse subtitles into an utterance for each cue. One with bad times has no length."""
    if len(text) > MAX_SUBTITLE_CHARS:
        raise InputError(source, f"has more than {MAX_SUBTITLE_CHARS:,} characters", "Split it into parts.")
    is_vtt, cues = text.lstrip().startswith("WEBVTT"), []
    for number, start_s, end_s, lines in _cues(text, source, is_vtt, findings):
        if sum(map(len, lines)) > MAX_CUE_CHARS:
            raise InputError(source, f"has a cue of over {MAX_CUE_CHARS:,} characters", "Divide it.", number)
        if turns := _turns(marked := "\n".join(lines), is_vtt):
            cues.append((SourceUtterance("", start_s, end_s).saying(turns), marked))
    return said_once(sorted(cues, key=lambda cue: cue[0].start_s or 0.0), findings)


def _cues(
    text: str, source: Path, is_vtt: bool, findings: Findings
) -> list[tuple[int, float, float, list[str]]]:
    """Each cue's line number, start, end and lines.

    Cues are known by their times, since blank lines and numbers go missing in files that were edited.
    """
    lines = [line.strip().lstrip("\ufeff") for line in text.split("\n")]
    cues: list[tuple[int, float, float, list[str]]] = []
    above: list[str] = []
    skipping = False
    for number, (before, line, after) in enumerate(
        zip(["", *lines], lines, [*lines[1:], ""], strict=False), 1
    ):
        if _is_timing(line):
            match, reached_s = _TIMING.fullmatch(line), cues[-1][2] if cues else 0.0
            start_s, end_s = map(_seconds, match.group(1, 2)) if match else (reached_s, reached_s)
            cues.append((number, start_s, end_s, [match[3]] if match and match[3] else []))
            skipping = False
        elif _TIME_MAP.match(line):
            cause = "is timed on the clock of a broadcast, and not of the recording"
            raise InputError(source, cause, "Save it again from a subtitle editor.", number)
        elif not line or (is_vtt and not before and _OTHER_BLOCK.match(line)):
            skipping = bool(line)
        elif not (skipping or (_is_timing(after) and (line.isdigit() or (is_vtt and not before)))):
            (cues[-1][3] if cues else above).append(line)
    if (above or cues) and all(end_s <= start_s for _, start_s, end_s, _ in cues):
        raise InputError(source, "has no cue with times that can be read", _REMEDY, cues[0][0] if cues else 1)
    findings.leave_out("the lines above the first cue", above, remedy="If they are said, give them times.")
    return cues


def _is_timing(line: str) -> bool:
    return line[:1].isdigit() and ("-->" in line or bool(_TIMING.fullmatch(line)))


def _seconds(time: str) -> float:
    """Parse a cue's time. Some write a colon before the milliseconds."""
    return seconds(re.sub(r":(?=\d{3}$)", ".", time))


def _turns(cue: str, is_vtt: bool) -> list[tuple[str | None, str]]:
    pieces = [None, *_VOICE.split(cue)]
    turns: list[tuple[str | None, str]] = []
    for voice, marked in zip(pieces[::2], pieces[1::2], strict=True):
        plain = _MARKUP.sub("", _BREAK.sub("\n", marked or ""))
        plain = re.sub(r"&#?\w{1,8};", lambda found: html.unescape(found[0]), plain) if is_vtt else plain
        lines = (_DASH.sub("", " ".join(line.split())) for line in plain.split("\n"))
        if text := "\n".join(line for line in lines if line.strip("-")):
            turns.append((html.unescape(voice or "").strip() or None, text))
    return turns
