"""The block of fields, such as a date and a place, that stands above a typed interview."""

from collections import Counter

import regex

from corpuskit.formats.transcripts.counters import Line
from corpuskit.formats.transcripts.heads import COLON, LENGTH_MARK, MAX_HEADER_LINES, VISARGA, Head

_KEY = regex.compile(
    r"(?i)(?:\w+ ){0,2}(?:date|time|place|location|village|district|age|sex|gender|name|title|topic|genre"
    r"|file|duration|length|language|dialect|occupation|education|recording|project|session|transcriber|speakers"
    r"|participants|by|मिति|तिथि|दिनांक|समय|स्थान|ठाउँ|ठेगाना|गाउँ|गाम|जिल्ला|उमेर|नाम|लिङ्ग|शीर्षक|विषय|भाषा"
    r"|पेशा|अवधि)(?: of .*)?"
)
_VALUE_WORDS = 4
_TITLE_LINES = 3


def header_length(lines: list[Line], possible: list[dict[str, Head]]) -> tuple[int, bool]:
    """How many lines the fields and any title above them take up, and whether that is certain.

    A field looks like a turn. Its key is a usual one, or heads no other line while other names do.
    """
    fields = [
        heads.get(COLON) or heads.get(VISARGA) or heads.get(LENGTH_MARK) or heads.get("\t")
        for heads in possible
    ]
    counts = Counter(name for heads in possible for name in {head.name for head in heads.values()})
    speakers = [name for name, count in counts.items() if count > 1 and len(name) > 1]
    has_turns = max(counts.values(), default=0) > 1
    certain = lone = titles = 0
    for i, field in enumerate(fields[: min(MAX_HEADER_LINES, len(lines) - 1)]):
        if field is None:
            titles += 1
        elif counts[field.name] > 1:
            if not _is_short(field):
                break
        elif _KEY.fullmatch(field.name) or (has_turns and _is_short(field) and _is_fact(field, speakers)):
            certain = i + 1
        if titles > _TITLE_LINES:
            break

    def is_lone(i: int) -> bool:
        field = fields[i] if i < len(fields) - 1 else None
        return bool(field and has_turns and _is_short(field) and counts[field.name] == 1)

    if certain:
        gap = next((i for i in range(certain, len(lines)) if lines[i].follows_gap), 0)
        if gap and all(field and _is_short(field) for field in fields[certain:gap]):
            return gap, True
    start = certain or next((i for i, field in enumerate(fields[: _TITLE_LINES + 1]) if field), 0)
    while is_lone(start + lone):
        lone += 1
    return (start + lone, False) if lone and (certain or lone > 1) else (certain, True)


def _is_short(field: Head) -> bool:
    return 0 < len(field.text.split()) <= _VALUE_WORDS and not field.text.endswith(("?", "!", "।"))


def _is_fact(field: Head, speakers: list[str]) -> bool:
    return any(map(str.isdigit, field.text)) or any(field.text.startswith(name) for name in speakers)
