"""Lines of text as speakers' turns, without their names, numbers, time stamps, markers and header."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import regex

from corpuskit.formats import tier_names
from corpuskit.formats.source import Reading, SourceUtterance
from corpuskit.formats.transcripts.counters import STAMP, Line, mark_stamps, strip_numbers
from corpuskit.formats.transcripts.findings import Findings, quoted, some
from corpuskit.formats.transcripts.header import header_length
from corpuskit.formats.transcripts.heads import (
    MAX_HEADER_LINES,
    UNSURE,
    Head,
    Layout,
    possible_heads,
    with_colons_settled,
)
from corpuskit.formats.transcripts.translations import translated_lines

ABOVE = "the lines above the first turn"
UNKNOWN = "Unknown"  # says the lines that nearly fit the pattern
_MARKER = regex.compile(rf"[\s{STAMP}]*(?:(?:[-–—•*>=]+|(?<={STAMP}\s*)[:|])(?:[\s{STAMP}]+|$))*")
_STAMPS = regex.compile(rf"\s*{STAMP}[\s{STAMP}]*")
_TOKEN_NOTE = regex.compile(r"[\[(<{]\p{Ll}.*")
_TITLE_WORDS = 12
_STOPS = (".", "?", "!", "।")


class Form(Enum):
    TYPED = auto()  # it has no other place for names, numbers and times
    CUES = auto()  # subtitles have none for names
    LABELS = auto()  # of a tier or a table: only a name on most lines is believed


class _Said(NamedTuple):
    """A line of speech. Those of one `owner` are one utterance, and those of one `block` stand together."""

    owner: int | tuple[float, float]
    block: int
    speaker: str | None
    text: str


def part_turns(
    utterances: Sequence[SourceUtterance], form: Form, reading: Reading, findings: Findings
) -> tuple[SourceUtterance, ...]:
    """Take one recording's lines apart. A speaker goes on until the next name."""
    lines = list(_lines(utterances))
    if any(utterance.turns for utterance in utterances) or (form is Form.LABELS and len(lines) < 2):
        return tuple(utterances)
    if form is Form.TYPED:
        lines = _without_counters(lines, findings)
    possible = with_colons_settled(lines, [possible_heads(line.text, reading.is_word) for line in lines])
    if form is Form.TYPED:
        length, is_certain = header_length(lines, possible)
        _leave_out_header(lines[:length], is_certain, findings)
        lines, possible = lines[length:], possible[length:]
    heads = Layout(lines, possible, 0.5 if form is Form.LABELS else 0.0).heads()
    if form is Form.TYPED:
        lines, heads = _below_title(lines, heads, findings)
        lines, heads = _without_asides(lines, heads, reading, findings)
    elif form is Form.CUES:
        heads |= _unnamed_cues(lines, heads)
    _tell_of(lines, heads, findings)
    said = list(_spoken(utterances, lines, heads, form))
    if form is not Form.LABELS:
        blocks = [[one.text for one in block] for _, block in groupby(said, attrgetter("block"))]
        is_translation = translated_lines(blocks, reading.language, findings)
        said = [one for one, is_out in zip(said, is_translation, strict=True) if not is_out]
        _doubt_recurring([one.text for one in said], findings)
    parted = [one for one in utterances if not one.text.strip() and one.end_s is not None]
    for owner, run in groupby(said, attrgetter("owner")):
        whole = utterances[owner] if isinstance(owner, int) else SourceUtterance("", *owner)
        parted.append(whole.saying((one.speaker, one.text) for one in run))
    return tuple(sorted(parted, key=lambda utterance: utterance.start_s or 0.0))


def _lines(utterances: Sequence[SourceUtterance]) -> Iterator[Line]:
    for owner, utterance in enumerate(utterances):
        texts = [text.strip() for text in utterance.text.replace(STAMP, "").split("\n")]
        for number, (before, text) in enumerate(pairwise(["", *texts]), 1):
            if text:
                place = f"line {number}" if utterance.start_s is None else f"{utterance.start_s:g} s"
                yield Line(text, owner, place, follows_gap=not before)


def _without_counters(lines: list[Line], findings: Findings) -> list[Line]:
    """Take stamps and numbers off the lines.

    A number or stamp on a line of its own belongs to the line below. A list of numbers is speech.
    """
    if not any(map(str.isalpha, "".join(line.text for line in lines[:1000]))):
        return lines
    mark_stamps(lines, findings)
    strip_numbers(lines, findings)
    for above, line in pairwise(lines):
        if above.is_blank:
            line.is_numbered, line.span = True, line.span or above.span
            line.follows_gap |= above.follows_gap
    return [line for line in lines if not line.is_blank]


def _leave_out_header(lines: list[Line], is_certain: bool, findings: Findings) -> None:
    remedy = "" if is_certain else "If they are said, head them as the turns below are."
    texts = [line.text.replace(STAMP, "") for line in lines]
    findings.leave_out(ABOVE, texts, remedy=remedy, is_quoted=True)


def _below_title(
    lines: list[Line], heads: dict[int, Head], findings: Findings
) -> tuple[list[Line], dict[int, Head]]:
    """Leave out what stands above the first turn, unless that is too much to be a title."""
    if not lines:
        return lines, heads
    counted = [i for i, line in enumerate(lines) if line.is_numbered or line.text.startswith(STAMP)]
    first = min(heads or (counted if len(counted) > 2 else [0]))
    words = [len(line.text.split()) for line in lines]
    above, is_prose = sum(words[:first]), any(line.text.endswith(_STOPS) for line in lines[:first])
    is_title = not is_prose and max(words[:first], default=0) <= _TITLE_WORDS and 2 * above < sum(words)
    is_little = bool(heads) and 10 * above < sum(words)
    if first > MAX_HEADER_LINES or not (is_little or (is_title and (heads or above <= _TITLE_WORDS))):
        return lines, {0: Head(UNSURE, lines[0].text)} | heads if heads else {}
    is_certain = is_title and bool(heads) and first < 4 and min(counted, default=first) >= first
    _leave_out_header(lines[:first], is_certain, findings)
    lines, heads = lines[first:], {i - first: head for i, head in heads.items()}
    texts = [Line(head.text) for head in heads.values()]
    strip_numbers(texts, findings)  # `Gita: 12. …`
    return lines, {i: head._replace(text=x.text) for (i, head), x in zip(heads.items(), texts, strict=True)}


def _without_asides(
    lines: list[Line], heads: dict[int, Head], reading: Reading, findings: Findings
) -> tuple[list[Line], dict[int, Head]]:
    """Leave out turns headed as translations or notes, the label of each turn's times, and a footer."""
    if len(heads) < 2:
        return lines, heads
    own, counts = tier_names.names_of(reading.language), Counter(line.text for line in lines)
    asides, labels, name = [], [], ""
    for i, line in enumerate(lines):
        name = heads[i].name if i in heads else name
        if len(name) > 3 and " " not in name and tier_names.says_other(name, own):  # `NT` may be initials
            asides.append(i)
        elif i not in heads and STAMP in line.text and 2 * counts[line.text] > len(heads) > 2:
            labels.append(i)
    turns = [i for i, head in heads.items() if head.name]
    paragraphs = [i for i, line in enumerate(lines) if i and line.follows_gap]
    if len(turns) > 2 and paragraphs == [*turns[1:], len(lines) - 1] and not lines[-1].text.endswith(_STOPS):
        asides += [len(lines) - 1] * bool(heads[turns[-1]].text or turns[-1] < len(lines) - 2)
    remedy = "If they are said, head them with their speaker's name."
    findings.leave_out("translations, notes or a footer", [lines[i].text for i in asides], remedy=remedy)
    findings.leave_out("the labels of time stamps", [lines[i].text.replace(STAMP, "") for i in labels])
    kept = sorted(set(range(len(lines))).difference(asides, labels))
    named = {i: head._replace(name=head.name.rpartition("@")[2]) for i, head in heads.items()}  # `tx@Sita`
    return [lines[i] for i in kept], {new: named[i] for new, i in enumerate(kept) if i in heads}


def _unnamed_cues(lines: list[Line], heads: dict[int, Head]) -> dict[int, Head]:
    """The cues without a name, in a file that names each cue though the speaker stays the same."""
    firsts = [i for i, line in enumerate(lines) if line.follows_gap]
    unnamed = {i: Head(UNSURE, lines[i].text) for i in firsts if i not in heads}
    repeats = sum(a.name == b.name for a, b in pairwise(heads.values()))
    return unnamed if repeats > len(unnamed) else {}


def _tell_of(lines: list[Line], heads: dict[int, Head], findings: Findings) -> None:
    if names := list(dict.fromkeys(head.name for head in heads.values() if head.name)):
        names = [repr(name) if "," in name else name for name in names]
        findings.decisions.append(f"names at the head of a line are speakers, not speech: {some(names)}")
    if unsure := [lines[i] for i, head in sorted(heads.items()) if not head.name]:
        places = some([line.place for line in unsure], 3)
        findings.doubts.append(
            f"who speaks at {places} cannot be told: {quoted([x.text.replace(STAMP, '') for x in unsure])}. "
            f"It was given to {UNKNOWN!r}. Head it as the other turns are, and add the file again."
        )


def _spoken(
    utterances: Sequence[SourceUtterance], lines: list[Line], heads: dict[int, Head], form: Form
) -> Iterator[_Said]:
    """Yield the lines of speech. Exact times are used if the first line has them, and so has every turn."""
    is_timed = bool(lines) and all(
        lines[i].span or (not head.text and lines[i + 1 :] and lines[i + 1].span)
        for i, head in ({0: Head("", lines[0].text)} | heads).items()
    )
    inner = _inner_heads(heads)
    speaker, span, block = None, None, 0
    for i, line in enumerate(lines):
        if not i or line.owner != lines[i - 1].owner:
            speaker = utterances[line.owner].speaker or (speaker if heads else None)
        is_marked = i in heads or line.is_numbered or line.text.startswith(STAMP)
        block += line.follows_gap or (is_marked and form is Form.TYPED)
        span = line.span or span
        if i in heads:
            speaker, line = heads[i].name or UNKNOWN, replace(line, text=heads[i].text)
        if form is Form.TYPED:
            line = replace(line, text=_STAMPS.sub(" ", _MARKER.sub("", line.text, count=1)))
        first, *others = inner(line.text)
        for name, text in ((speaker, first), *zip(others[::2], others[1::2], strict=True)):
            speaker = name
            if text := text.strip():
                yield _Said(span if is_timed and span else line.owner, block, speaker, text)


def _inner_heads(heads: dict[int, Head]) -> Callable[[str], list[str]]:
    """A function that splits a line where a known speaker's turn begins inside it."""
    names = "|".join(regex.escape(name) for name in {head.name for head in heads.values()} if name)
    return regex.compile(rf"(?<=\s)(?:[-–—] ?)?({names}) ?: ").split if names else lambda text: [text]


def _doubt_recurring(texts: list[str], findings: Findings) -> None:
    """Report tokens that are left in the speech, and that head its lines as names or markers would."""
    rows = [regex.sub(r"\d+", "0", text).split() for text in dict.fromkeys(texts)]
    firsts = Counter(row[0] for row in rows if row[1:] or not row[0].strip("0").isdigit())
    inner = Counter(token for row in rows for token in row[1:])
    own = {token: n for token, n in firsts.items() if n > 1 and 3 * inner[token] < n and token != "0"}
    odd = [
        token
        for token, n in own.items()
        if n > 2 and 5 * n > len(rows) and not _TOKEN_NOTE.fullmatch(token)
        if regex.search(r"[^\p{L}\p{M}\p{Cf}'’\"“,.?!।-]|^\p{Lu}{2}", token) and regex.search(r"\w", token)
    ]
    if len(rows) > 5 and 1 < len(own) <= len(rows) / 3 and sum(own.values()) > 0.8 * len(rows):
        odd = list(own)
    odd += [token for token, n in inner.items() if n > 2 and regex.fullmatch(r"\p{Lu}\w*:", token)]
    if odd:
        findings.doubts.append(
            f"{quoted(odd)} recurs as a name or marker would, and was kept as speech. If it is not said, "
            "begin each turn on a new line as `NAME: text`, and add the file again."
        )
