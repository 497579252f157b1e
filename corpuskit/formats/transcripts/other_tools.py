"""The transcripts of CLAN (CHAT), of Transcriber, and of Whisper and its kin (JSON)."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from corpuskit.annotation import Interval
from corpuskit.errors import InputError
from corpuskit.formats.listing import seconds, text_of
from corpuskit.formats.markup import read_xml
from corpuskit.formats.source import SourceUtterance
from corpuskit.formats.transcripts.cues import Span, in_order
from corpuskit.formats.transcripts.findings import Findings

_BULLET = re.compile(r"[\x15•][^\x15•]*?(\d+)_(\d+)-?[\x15•]")
# CHAT's codes, in the order in which they are undone. What is retraced was said, and so stays.
_CHAT_CODES = (
    (r"\[[^\]]*\]|\([\d:.]+\)|[<>‹›⌈⌉⌊⌋↑↓↗↘→⇗⇘≈≋∆∇°▔▁☺ˈˌ‡„↫]", ""),  # comments, pauses, scope, prosody
    (r"(?<!\S)(?:0\S*|&[*{}]\S*|\+\S*)", ""),  # words that were not said, others' words, linkers
    (r"(?<!\S)&=(\S+)", r"[\1]"),
    (r"(?<!\S)(?:xxx|yyy|www)(?!\S)", "[unintelligible]"),
    (r"(?<!\S)&[-+~]?|@\S*|\([^()\s]*\)|(?<=\w)[:^]+", ""),  # fillers' marks, forms, unsaid sounds, drawls
    (r"(?<=\w)[+_](?=\w)", " "),
    (r"\s+(?=[.?!,](?:\s|$))", ""),
)
_SEGMENTS = ("segments", "transcription", "chunks")  # Whisper and WhisperX; whisper.cpp; transformers


def looks_like_chat(text: str) -> bool:
    return bool(re.match(r"\s*@(UTF8|Begin)\b", text))


def parse_chat(text: str, findings: Findings) -> list[SourceUtterance]:
    """Each main line as it was spoken. A speaker has the name in `@Participants`, or else their code."""
    lines = [line.partition(":") for line in re.sub(r"\n[\t ]+", " ", text).split("\n") if line.strip()]
    listed = (one.split() for key, _, value in lines if key == "@Participants" for one in value.split(","))
    names = {words[0]: words[1].replace("_", " ") for words in listed if len(words) == 3}
    others = dict.fromkeys(key for key, *_ in lines if not key.startswith("*"))
    findings.leave_out("CHAT's headers, dependent tiers and codes", list(others))
    said = []
    for key, _, value in lines:
        if key.startswith("*"):
            times = [int(time) / 1000 for pair in _BULLET.findall(value) for time in pair]
            span: Span = (times[0], times[-1]) if times else (None, None)
            value = _BULLET.sub("", value)
            for code, plain in _CHAT_CODES:
                value = re.sub(code, plain, value)
            value = " ".join(value.split()) if any(map(str.isalnum, value)) else ""
            said += [SourceUtterance(value, *span, names.get(key[1:], key[1:]))] * bool(value)
    return in_order(said, findings)


def read_transcriber(path: Path, findings: Findings) -> list[SourceUtterance]:
    """Each stretch between two marks of a turn is an utterance, or one for each voice that overlaps there."""
    remedy = "Open it in Transcriber and save it again."
    root = read_xml(path, "Trans", remedy)
    names = {one.get("id"): one.get("name", "").strip() for one in root.iter("Speaker")}
    findings.leave_out("comments", [comment.get("desc", "") for comment in root.iter("Comment")])
    try:
        return in_order([one for turn in root.iter("Turn") for one in _stretches(turn, names)], findings)
    except (ValueError, IndexError) as error:
        raise InputError(path, "has a turn whose times or speakers cannot be read", remedy) from error


def _stretches(turn: Element, names: dict[str | None, str]) -> Iterator[SourceUtterance]:
    speakers: list[str | None] = [names.get(key) or key for key in turn.get("speaker", "").split()] or [None]
    times, voice = [seconds(turn.get("startTime"))], 0
    said = {(0, 0): turn.text or ""}
    for mark in turn:
        if mark.tag == "Sync":
            times.append(seconds(mark.get("time")))
        elif mark.tag == "Who":
            voice = int(mark.get("nb", "")) - 1
        is_noise = mark.tag == "Event" and mark.get("type", "noise") == "noise"
        note = f"[{mark.get('desc')}]" if is_noise and mark.get("extent", "instantaneous")[0] == "i" else ""
        key = len(times) - 1, voice
        said[key] = f"{said.get(key, '')} {note} {mark.tail or ''}"
    times.append(seconds(turn.get("endTime")))
    for (stretch, voice), text in said.items():
        if text.strip():
            yield SourceUtterance(" ".join(text.split()), times[stretch], times[stretch + 1], speakers[voice])


def parse_whisper(text: str, source: Path, findings: Findings) -> list[SourceUtterance]:
    """The segments of a recogniser's JSON. Other JSON has none."""
    try:
        found = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError(source, "is not valid JSON", "Write it again, or move it away.", line) from error
    if isinstance(found, dict):
        found = next((found[key] for key in _SEGMENTS if isinstance(found.get(key), list)), [])
    segments = [one for one in found if isinstance(one, dict)] if isinstance(found, list) else []
    return in_order(
        [
            SourceUtterance(
                text_of(one["text"]), *_span(one), text_of(one.get("speaker")) or None, (), _words(one)
            )
            for one in segments
            if text_of(one.get("text"))
        ],
        findings,
    )


def _words(segment: dict[str, Any]) -> tuple[Interval, ...]:
    """Read Whisper's or WhisperX's words, if all have their times and confidences."""
    try:
        return tuple(
            Interval(
                seconds(one["start"]),
                seconds(one["end"]),
                text_of(one["word"]),
                float(one.get("probability", one.get("score"))),
            )
            for one in segment["words"]
        )
    except (KeyError, TypeError, ValueError):
        return ()


def _span(segment: dict[str, Any]) -> Span:
    try:
        if "offsets" in segment:
            return seconds(segment["offsets"]["from"]) / 1000, seconds(segment["offsets"]["to"]) / 1000
        start, end = segment.get("timestamp") or (segment["start"], segment["end"])
        return seconds(start), seconds(end or start)
    except (KeyError, TypeError, ValueError):
        return None, None
