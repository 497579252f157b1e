"""Reading ELAN's .eaf files."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from corpuskit.annotation import Annotation, Interval
from corpuskit.errors import InputError
from corpuskit.files import name_key
from corpuskit.formats.lanes import in_lanes
from corpuskit.formats.markup import read_xml
from corpuskit.formats.matching import is_file

MAX_DEPTH = 32  # of tiers that refer to tiers
MAX_TIME_MS = 10**10
UNTIMED = " (untimed)"  # ends the name of a tier whose parts ELAN spaces evenly: they are no boundaries
UNTYPED = " "  # the label of an annotation without text, which unlike a pause is a stretch that was cut
MARK = "corpuskit-export"  # the property of the header that says which export a file is
_NO_LANGUAGE = ("und", "mul", "mis")
_REMEDY = "Open it in ELAN and save it again."

Span = tuple[float, float]


class TierFacts(NamedTuple):
    participant: str = ""
    parent: str = ""
    kind: str = ""  # the name of its linguistic type
    constraint: str = ""
    has_vocabulary: bool = False  # its labels are picked from a list
    language: str = ""  # the code and the name of its content language


@dataclass(frozen=True)
class Document:
    """The content of an ELAN file.

    `annotation` ends with its last label, as the file states no length. `media` are addresses.

    `origin_s` is the time in the first medium at which the file's own times begin.
    """

    annotation: Annotation
    facts: dict[str, TierFacts]
    media: list[str]
    origin_s: float = 0.0

    @property
    def media_names(self) -> list[str]:
        return list(dict.fromkeys(map(_file_name, self.media)))


def read_elan(path: Path, recording: str = "") -> Document:
    """Read an ELAN file's tiers, and what it says of each.

    Times are those of the first of its `media`: one that is at hand, with sound before video.

    `recording` is the name of a file that counts as being at hand.
    """
    root = read_xml(path, "ANNOTATION_DOCUMENT", _REMEDY)
    try:
        return document_of(root, path.parent, recording)
    except KeyError as error:
        raise InputError(path, f"refers to {str(error)[:80]}, which it does not hold", _REMEDY) from error
    except ValueError as error:
        raise InputError(path, f"is damaged: {str(error)[:120]}", _REMEDY) from error


def _file_name(url: str) -> str:
    return unquote(url).replace("\\", "/").rpartition("/")[2].replace("\0", "")


def _urls(medium: Element) -> list[str]:
    return [url for key in ("RELATIVE_MEDIA_URL", "MEDIA_URL") if (url := medium.get(key))]


def document_of(root: Element, folder: Path, recording: str) -> Document:
    """Read a parsed file that lies in `folder`. A damaged one raises KeyError or ValueError."""

    def rank(medium: Element) -> tuple[bool, bool, bool]:
        names = [_file_name(url) for url in _urls(medium)]
        is_own = name_key(recording) in map(name_key, names)
        is_at_hand = is_own or any(is_file(folder / name) for name in names)
        return not is_at_hand, "audio" not in medium.get("MIME_TYPE", ""), not is_own

    media = sorted(root.iterfind("HEADER/MEDIA_DESCRIPTOR"), key=rank)
    origin_ms = _milliseconds(media[0].get("TIME_ORIGIN") or "0") if media else 0
    slots: dict[str, float | None] = {
        slot.get("TIME_SLOT_ID", ""): (_milliseconds(value) + origin_ms) / 1000 if value else None
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
        for value in [slot.get("TIME_VALUE")]
    }
    unaligned = {key for key, time in slots.items() if time is None}
    spans: dict[str, Span] = {}
    guessed: set[str] = set()  # annotations whose times nobody set
    elements = root.findall("TIER")
    _find_parents(elements)
    for element in _parents_first(elements):
        _time_alignable(element, slots, unaligned, spans, guessed)
        _time_referring(element, spans, guessed)
    end = max((span[1] for span in spans.values()), default=0.0)
    kinds = {kind.get("LINGUISTIC_TYPE_ID", ""): kind.attrib for kind in root.iterfind("LINGUISTIC_TYPE")}
    languages = {one.get("LANG_ID", ""): one.get("LANG_LABEL", "") for one in root.iterfind("LANGUAGE")}
    tiers, facts = [], {}
    for element in elements:
        items = {item.get("ANNOTATION_ID", ""): item for item in element.iterfind("ANNOTATION/*")}
        name = element.get("TIER_ID", "") + (UNTIMED if guessed.intersection(items) else "")
        units = [
            Interval(*spans[key], item.findtext("ANNOTATION_VALUE") or UNTYPED) for key, item in items.items()
        ]
        for tier in in_lanes(name, (unit for unit in units if unit.duration > 0), end):
            tiers.append(tier)
            facts[tier.name] = _facts(element, kinds, languages)
    mark = root.findtext(f"HEADER/PROPERTY[@NAME='{MARK}']", "").strip()
    urls = [url for medium in media for url in _urls(medium)]
    return Document(Annotation(tuple(tiers), end, mark=mark), facts, urls, origin_ms / 1000)


def _facts(tier: Element, kinds: dict[str, dict[str, str]], languages: dict[str, str]) -> TierFacts:
    name, language = tier.get("LINGUISTIC_TYPE_REF", ""), tier.get("LANG_REF", "")
    kind = kinds.get(name, {})
    return TierFacts(
        tier.get("PARTICIPANT", "").strip(),
        tier.get("PARENT_REF", ""),
        name,
        kind.get("CONSTRAINTS", ""),
        bool(kind.get("CONTROLLED_VOCABULARY_REF")),
        "" if language in _NO_LANGUAGE else f"{language} {languages.get(language, '')}".strip(),
    )


def _milliseconds(value: str) -> int:
    if not (
        value.strip().removeprefix("-").isdecimal() and len(value) < 20 and abs(int(value)) <= MAX_TIME_MS
    ):
        raise ValueError(f"{value!r} is no time in milliseconds")
    return max(0, int(value))


def _find_parents(tiers: list[Element]) -> None:
    """Point each tier whose parent was renamed by hand to the tier that its annotations refer to."""
    names = {tier.get("TIER_ID") for tier in tiers}
    for orphan in (tier for tier in tiers if tier.get("PARENT_REF") and tier.get("PARENT_REF") not in names):
        keys = {item.get("ANNOTATION_REF") for item in orphan.iterfind("ANNOTATION/REF_ANNOTATION")}
        for tier in tiers:
            if any(item.get("ANNOTATION_ID") in keys for item in tier.iterfind("ANNOTATION/*")):
                orphan.set("PARENT_REF", tier.get("TIER_ID", ""))


def _parents_first(tiers: list[Element]) -> list[Element]:
    parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in tiers}

    def depth(tier: Element) -> int:
        parent = tier.get("PARENT_REF")
        for level in range(MAX_DEPTH):
            if not parent:
                return level
            parent = parents.get(parent)
        raise ValueError(f"tier {tier.get('TIER_ID')!r} has more than {MAX_DEPTH} ancestors")

    return sorted(tiers, key=depth)


def _time_alignable(
    tier: Element,
    slots: dict[str, float | None],
    unaligned: set[str],
    spans: dict[str, Span],
    guessed: set[str],
) -> None:
    """Time a tier's alignable annotations.

    Slots without a time are spread evenly between their neighbours, as ELAN shows them.
    """
    ends = {
        item.get("ANNOTATION_ID", ""): (item.get("TIME_SLOT_REF1", ""), item.get("TIME_SLOT_REF2", ""))
        for item in tier.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION")
    }
    following = dict(ends.values())
    for first in list(following):
        if (start := slots[first]) is None:
            continue
        chain = [following.pop(first, first)]
        while slots[chain[-1]] is None and chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        if (end := slots[chain[-1]]) is not None:
            for number, slot in enumerate(chain[:-1], 1):
                slots[slot] = start + (end - start) * number / len(chain)
    for key, (first, last) in ends.items():
        start, end = slots[first], slots[last]
        if start is None or end is None or end < start:
            raise ValueError(f"annotation {key!r} has no place in time")
        spans[key] = start, end
        if first in unaligned or last in unaligned:
            guessed.add(key)


def _time_referring(tier: Element, spans: dict[str, Span], guessed: set[str]) -> None:
    """Time a tier's reference annotations, which share the time of the one that they refer to."""
    families: dict[str, list[Element]] = defaultdict(list)
    for item in tier.iterfind("ANNOTATION/REF_ANNOTATION"):
        families[item.get("ANNOTATION_REF", "")].append(item)
    for parent, children in families.items():
        start, end = spans[parent]
        keys = _in_order(children)
        edges = [start + (end - start) * number / len(keys) for number in range(len(keys))] + [end]
        spans.update((key, (edges[number], edges[number + 1])) for number, key in enumerate(keys))
        if len(keys) > 1 or parent in guessed:
            guessed.update(keys)


def _in_order(siblings: list[Element]) -> list[str]:
    after = {item.get("PREVIOUS_ANNOTATION"): item.get("ANNOTATION_ID", "") for item in siblings}
    keys: list[str] = []
    while (key := after.pop(keys[-1] if keys else None, None)) is not None:
        keys.append(key)
    return keys if len(keys) == len(siblings) else [item.get("ANNOTATION_ID", "") for item in siblings]
