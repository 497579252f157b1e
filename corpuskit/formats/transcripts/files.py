"""Reading a transcript file, whatever its format."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.formats import audacity
from corpuskit.formats.source import Reading, SourceUtterance
from corpuskit.formats.timeline import Sound
from corpuskit.formats.transcripts import interlinear, office, other_tools, subtitles, table
from corpuskit.formats.transcripts.cues import with_lengths
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.turns import ABOVE, Form, part_turns
from corpuskit.tables.decoding import read_lines, read_text
from corpuskit.tables.garbling import why_suspect

SUBTITLE_SUFFIXES, DOCUMENT_SUFFIXES = (".srt", ".vtt"), (".docx", ".odt")
SPOKEN_SUFFIXES = (
    *SUBTITLE_SUFFIXES,
    *DOCUMENT_SUFFIXES,
    ".sbv",
    ".trs",
    ".flextext",
    ".cha",
    ".sfm",
    ".tbt",
)
# So that a long text beside a short sound is refused before it is taken apart. Markup and glosses fit.
_ANY_CHARS, _MAX_CHARS_PER_S = 100_000, 2000
_XML_READERS = {".trs": other_tools.read_transcriber, ".flextext": interlinear.read_flextext}
_TIMED_LABELS = re.compile(r"\s*[\d.]+ +([\d.]+) +\S+ *\n\s*\1 +[\d.]+ +\S")  # HTK's and WaveSurfer's


def read_transcript(
    path: Path, reading: Reading, findings: Findings, *, sound: Sound | None = None
) -> tuple[tuple[SourceUtterance, ...], Form]:
    """The utterances of a file, and the form that it gave them in. Raises InputError."""
    suffix = path.suffix.lower()
    if suffix in _XML_READERS:
        found, form = _XML_READERS[suffix](path, findings), Form.LABELS
    else:
        is_document = suffix in DOCUMENT_SUFFIXES
        text = (
            office.read_document(path, findings)
            if is_document
            else read_text(path, encoding=reading.encoding)
        )
        if sound and len(text) > _ANY_CHARS and len(text) > _ANY_CHARS + _MAX_CHARS_PER_S * sound.duration_s:
            cause = f"has {len(text):,} characters, far more than could be spoken in its recording"
            raise InputError(path, cause, "Check that it is this recording's transcript.")
        found, form = _parse(text, path, reading, findings)
    return speech_of(found, form, path, reading, findings), form


def lines_of(path: Path, reading: Reading, findings: Findings) -> list[str] | None:
    """What a document, subtitles or another tool's transcript says, a turn or paragraph to a line.

    None for a file of plain text or JSON, which may be of any size.
    """
    if path.suffix.lower() not in SPOKEN_SUFFIXES:
        head = ""
        with suppress(InputError):  # which the file's own reader reports
            if path.is_file():  # a pipe can be read only once
                head = "\n".join(islice(read_lines(path, encoding=reading.encoding), 20))
        marks = (subtitles.looks_like_subtitles, other_tools.looks_like_chat, interlinear.looks_like_toolbox)
        if not any(is_marked(head) for is_marked in marks):
            return None
    utterances, _ = read_transcript(path, reading, findings)
    findings.doubts = [doubt for doubt in findings.doubts if not doubt.startswith("who speaks")]
    return [
        line
        for one in utterances
        for _, text in one.parts
        for line in (text.split("\n") if one.end_s is None else [" ".join(text.split())])
    ]


def speech_of(
    found: list[SourceUtterance], form: Form, source: Path, reading: Reading, findings: Findings
) -> tuple[SourceUtterance, ...]:
    """A format's utterances without what is not speech. Raises InputError if their text has been ruined."""
    if suspicion := why_suspect(" ".join(one.text for one in found)):
        raise suspicion.error(source)
    return with_lengths(part_turns(found, form, reading, findings), findings)


def _parse(text: str, path: Path, reading: Reading, findings: Findings) -> tuple[list[SourceUtterance], Form]:
    """Parse a text by its content, since any format may be saved as `.txt`."""
    suffix = path.suffix.lower()
    if suffix in SUBTITLE_SUFFIXES or subtitles.looks_like_subtitles(text):
        return subtitles.parse_subtitles(text, path, findings), Form.CUES
    if suffix == ".json" or re.match(r'\s*\[?\s*\{\s*"[^"]*"\s*:', text):
        return other_tools.parse_whisper(text, path, findings), Form.LABELS
    if suffix == ".cha" or other_tools.looks_like_chat(text):
        return other_tools.parse_chat(text, findings), Form.LABELS
    if suffix in (".sfm", ".tbt") or interlinear.looks_like_toolbox(text):
        return interlinear.parse_toolbox(text, path, findings), Form.LABELS
    if audacity.looks_like_labels(text) and all(line.count("\t") < 3 for line in text.split("\n")):
        labels = audacity.parse_labels(text, path)
        if labels[1:] and all(re.fullmatch(r"[a-z]+0\d{3,}", one.label) for one in labels):  # aeneas's TSV
            raise InputError(path, "has the ids of fragments, and not their text", "Export it with the text.")
        findings.leave_out(
            "labels at points", [one.label for one in labels if one.label and not one.duration]
        )
        return [SourceUtterance(one.label, one.start, one.end) for one in labels if one.duration], Form.LABELS
    is_sheet = suffix in (".tsv", ".csv")  # which may as well hold measurements
    if (found := table.table_rows(text)) and (not is_sheet or table.has_speech(found[1])):
        findings.leave_out(ABOVE, found[0], is_quoted=True)
        return table.table_turns(found[1], path, reading.language, findings), Form.LABELS
    if _TIMED_LABELS.match(text):
        remedy = "Convert it to a TextGrid, or separate its columns with tabs and give times in seconds."
        raise InputError(path, "holds timed labels, and not a transcript", remedy)
    return [SourceUtterance(text)] * (not is_sheet), Form.TYPED
