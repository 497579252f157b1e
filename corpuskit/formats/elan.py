"""Reading ELAN's .eaf files."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from corpuskit.annotation import Annotation, Interval
from corpuskit.errors import InputError
from corpuskit.formats.lanes import in_lanes

MAX_ELAN_BYTES = 128 * 2**20  # about 400,000 annotations
MAX_ELEMENTS = 2_000_000
MAX_DEPTH = 32  # of elements, and of tiers that refer to tiers
MAX_TIME_MS = 10**10
UNTIMED = " (untimed)"  # ends the name of a tier whose parts ELAN spaces evenly: they are no boundaries
_REMEDY = "Open it in ELAN and save it again."

Span = tuple[float, float]


class TierFacts(NamedTuple):
    participant: str = ""
    parent: str = ""


@dataclass(frozen=True)
class Document:
    """`annotation` ends with its last label, as the file states no length. `media` are addresses."""

    annotation: Annotation
    facts: dict[str, TierFacts]
    media: list[str]


def read_elan(path: Path) -> Document:
    root = _parse(path)
    try:
        return _document(root)
    except KeyError as error:
        raise InputError(path, f"refers to {str(error)[:80]}, which it does not hold", _REMEDY) from error
    except ValueError as error:
        raise InputError(path, f"is damaged: {str(error)[:120]}", _REMEDY) from error


def _parse(path: Path) -> Element:
    depth = 0
    try:
        if path.stat().st_size > MAX_ELAN_BYTES:
            raise InputError(
                path, f"is larger than {MAX_ELAN_BYTES >> 20} MB", "Cut the recording into parts."
            )
        with path.open("rb") as file:
            events = iterparse(file, ("start", "end"))
            for number, (event, _) in enumerate(events):
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH or number > 2 * MAX_ELEMENTS:
                    cause = f"nests deeper than {MAX_DEPTH}, or has more than {MAX_ELEMENTS:,} elements"
                    raise InputError(path, cause, _REMEDY)
            root: Element = events.root
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from error
    except DefusedXmlException as error:
        raise InputError(path, "declares XML entities, which ELAN files never do", _REMEDY) from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(path, f"is not well-formed XML ({error})", _REMEDY) from error
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError(path, "is not an ELAN file", _REMEDY)
    return root


def _document(root: Element) -> Document:
    media = sorted(
        root.iterfind("HEADER/MEDIA_DESCRIPTOR"), key=lambda m: "audio" not in m.get("MIME_TYPE", "")
    )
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
    for element in _parents_first(elements):
        _time_alignable(element, slots, unaligned, spans, guessed)
        _time_referring(element, spans, guessed)
    end = max((span[1] for span in spans.values()), default=0.0)
    tiers, facts = [], {}
    for element in elements:
        items = {item.get("ANNOTATION_ID", ""): item for item in element.iterfind("ANNOTATION/*")}
        name = element.get("TIER_ID", "") + (UNTIMED if guessed.intersection(items) else "")
        units = [
            Interval(*spans[key], item.findtext("ANNOTATION_VALUE") or "") for key, item in items.items()
        ]
        for tier in in_lanes(name, (unit for unit in units if unit.duration > 0), end):
            tiers.append(tier)
            facts[tier.name] = TierFacts(
                element.get("PARTICIPANT", "").strip(), element.get("PARENT_REF", "")
            )
    urls = [url for m in media for key in ("RELATIVE_MEDIA_URL", "MEDIA_URL") if (url := m.get(key))]
    return Document(Annotation(tuple(tiers), end), facts, urls)


def _milliseconds(value: str) -> int:
    if not (
        value.strip().removeprefix("-").isdecimal() and len(value) < 20 and abs(int(value)) <= MAX_TIME_MS
    ):
        raise ValueError(f"{value!r} is no time in milliseconds")
    return max(0, int(value))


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
    """Slots without a time are spread evenly between their neighbours, as ELAN shows them."""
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
    """An annotation that refers to another shares its time with those that refer to the same."""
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
