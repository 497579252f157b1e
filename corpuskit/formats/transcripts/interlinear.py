"""Interlinear texts: Toolbox's standard format, and FLEx's flextext. Only the line of speech is taken."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from corpuskit.errors import InputError
from corpuskit.formats.markup import read_xml
from corpuskit.formats.source import SourceUtterance
from corpuskit.formats.transcripts.counters import seconds
from corpuskit.formats.transcripts.cues import Span, in_order
from corpuskit.formats.transcripts.findings import Findings

_FIELD = re.compile(r"^\\(\S+)(.*(?:\n(?!\\).*)*)", re.MULTILINE)
_SPEECH_MARKERS = ("tx", "t", "text", "txt", "utterance", "trs", "gw")  # the likeliest first
_SPEAKER_MARKERS = ("ELANParticipant", "EUDICOp", "speaker", "spkr", "sp")
_TIME_MARKERS = (("ELANBegin", "ELANEnd"), ("EUDICOt0", "EUDICOt1"))
_SOUND = re.compile(r"(?i)\.(?:wav|mp3) +([\d.]+) +([\d.]+)$")  # Toolbox's own link to a stretch of sound
_ONE_TEXT = "Save each text in a file of its own, named after its recording."


def looks_like_toolbox(text: str) -> bool:
    lines = [line for line in text[:4000].split("\n") if line.strip()]
    return 2 * sum(bool(re.match(r"\\[A-Za-z_]\S*(\s|$)", line)) for line in lines) > max(len(lines), 2)


def parse_toolbox(text: str, source: Path, findings: Findings) -> list[SourceUtterance]:
    """Parse a Toolbox text into an utterance for each record, whose speech may be wrapped between glosses."""
    fields = [(marker, " ".join(value.split())) for marker, value in _FIELD.findall(text)]
    counts = Counter(marker for marker, _ in fields)
    speech = next((marker for marker in _SPEECH_MARKERS if marker in counts), None)
    if speech is None:
        raise InputError(source, "is a Toolbox file without a field \\tx", "Give the speech that marker.")
    if "ref" in counts and 1 < counts["id"] < counts["ref"]:
        raise InputError(source, f"holds {counts['id']} texts", _ONE_TEXT)
    # Without `\ref`, a record opens with the first marker that recurs.
    opener = "ref" if "ref" in counts else next((marker for marker in counts if counts[marker] > 1), None)
    records = [defaultdict[str, list[str]](list)]
    for marker, value in fields:
        records += [defaultdict(list)] * (marker == opener)
        records[-1][marker] += [value] if value else []
    used = (speech, *_SPEAKER_MARKERS, *(marker for pair in _TIME_MARKERS for marker in pair))
    findings.leave_out("the other fields of Toolbox", [f"\\{x}" for x in counts if x not in used])
    speaker, lines = None, []
    for record in records:
        speaker = next((value for marker in _SPEAKER_MARKERS for value in record[marker]), speaker)
        links = (
            match.groups() for values in [*record.values()] for x in values if (match := _SOUND.search(x))
        )
        times = next((record[a] + record[b] for a, b in _TIME_MARKERS if record[a]), None) or next(links, ())
        lines.append(SourceUtterance(" ".join(record[speech]), *_span(*times), speaker))
    return in_order(lines, findings)


def _span(*times: str | None, per_second: int = 1) -> Span:
    try:
        start, end = (seconds(time or "") / per_second for time in times)
    except ValueError:
        return None, None
    return start, end


def read_flextext(path: Path, findings: Findings) -> list[SourceUtterance]:
    """Read a flextext file into an utterance for each phrase, in the first writing system that it has."""
    texts = read_xml(path, "document", "In FLEx, export the text again as flextext.").findall(".//paragraphs")
    if len(texts) > 1:
        raise InputError(path, f"holds {len(texts)} texts", _ONE_TEXT)
    phrases = [phrase for text in texts for phrase in text.iterfind("paragraph/phrases/*")]
    others = (item for one in phrases for item in one.iterfind("item") if item.get("type") != "txt")
    findings.leave_out("translations, notes and numbers", [item.text for item in others if item.text])
    return in_order(
        [
            SourceUtterance(
                " ".join((one.findtext("item[@type='txt']") or "".join(_words(one))).split()),
                *_span(one.get("begin-time-offset"), one.get("end-time-offset"), per_second=1000),
                one.get("speaker", "").strip() or None,
            )
            for one in phrases
        ],
        findings,
    )


def _words(phrase: Element) -> Iterator[str]:
    for word in phrase.iterfind("words/word"):
        if text := word.findtext("item[@type='txt']"):
            yield f" {text}"
        else:
            yield word.findtext("item[@type='punct']") or ""
