"""Editing an ELAN document in place, so that whatever is not edited stays as its author left it.

pympi-ling cannot do this: on saving, it drops each annotation's vocabulary entry, language and external
reference, and every set of links. Times here are whole milliseconds on the document's own timeline.
"""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

ASSOCIATION, SUBDIVISION, INCLUDED = "Symbolic_Association", "Time_Subdivision", "Included_In"
_ALIGNABLE, _REFERRING = "ALIGNABLE_ANNOTATION", "REF_ANNOTATION"
_ENDS = ("TIME_SLOT_REF1", "TIME_SLOT_REF2")
# The schema fixes the order of a document's parts. What is not named here follows these.
_ORDER = ("LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "LANGUAGE", "CONSTRAINT")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Label(NamedTuple):
    start_ms: int
    end_ms: int
    text: str


class ElanDocument:
    """The tree of an .eaf file, with its tiers by name."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.header, self._order = self._part("HEADER"), self._part("TIME_ORDER")
        self.tiers = {tier.get("TIER_ID", ""): tier for tier in root.iterfind("TIER")}
        self._times = {
            slot.get("TIME_SLOT_ID", ""): int(value)
            for slot in self._order
            if (value := slot.get("TIME_VALUE"))
        }
        self._unaligned = {slot.get("TIME_SLOT_ID", "") for slot in self._order} - self._times.keys()
        for item in root.iter(_ALIGNABLE):  # a slot without a time is sorted after the one before it
            first, last = (item.get(end, "") for end in _ENDS)
            self._times.setdefault(last, self._times.setdefault(first, 0))
        self._tier_of = {item: name for name in self.tiers for item in self.annotations(name)}
        self._referring: dict[str, list[Element]] = defaultdict(list)
        for item in root.iter(_REFERRING):
            self._referring[item.get("ANNOTATION_REF", "")].append(item)
        links = (link.attrib.values() for links in root.iterfind("REF_LINK_SET") for link in links)
        self._linked = {name for values in links for value in values for name in value.split()}
        used = [_id(item) for item in self._tier_of]
        used.append(self.header.findtext("PROPERTY[@NAME='lastUsedAnnotationId']", ""))
        self._last_id, self._slot_numbers = _highest(used), count(_highest(list(self._times)) + 1)
        self._removed: set[Element] = set()

    def constraint(self, tier: str) -> str:
        kind = self.tiers[tier].get("LINGUISTIC_TYPE_REF")
        kinds = self.root.iterfind("LINGUISTIC_TYPE")
        return next((k.get("CONSTRAINTS", "") for k in kinds if k.get("LINGUISTIC_TYPE_ID") == kind), "")

    def lineage(self, tier: str) -> list[str]:
        """The tiers from the one that has `tier`'s times down to `tier`. Empty if it has none of its own."""
        if self.constraint(tier) == ASSOCIATION:
            above = self.lineage(self.tiers[tier].get("PARENT_REF", ""))
            return above and [*above, tier]
        return [tier] if self.constraint(tier) in ("", INCLUDED, SUBDIVISION) else []

    def annotations(self, tier: str) -> list[Element]:
        return self.tiers[tier].findall("ANNOTATION/*")

    def spans(self, tier: str) -> list[tuple[int, int]]:
        """The spans, in order, of a tier that has times of its own."""
        return [self._span(item) for item in self._timed(tier)]

    def labels(self, tier: str) -> list[Label]:
        """The labels, in order, of a tier that has a `lineage`."""
        top, *below = self.lineage(tier)
        found = ((item, self._follow(item, below)) for item in self._timed(top))
        return [Label(*self._span(item), _value(own)) for item, own in found if own is not None]

    def texts(self, tier: str) -> Counter[str]:
        return Counter(plain(_value(item)) for item in self.annotations(tier))

    def set_property(self, name: str, value: str | None) -> None:
        found = [one for one in self.header.iterfind("PROPERTY") if one.get("NAME") == name]
        if value is not None:
            (found.pop(0) if found else SubElement(self.header, "PROPERTY", NAME=name)).text = value
        for one in found:
            self.header.remove(one)

    def add_tier(self, name: str, kind: str, participant: str | None, parent: str | None = None) -> None:
        """An empty tier whose annotations have times; with a `parent`, each lies within one of that's."""
        if all(one.get("LINGUISTIC_TYPE_ID") != kind for one in self.root.iterfind("LINGUISTIC_TYPE")):
            facts = {"GRAPHIC_REFERENCES": "false", "LINGUISTIC_TYPE_ID": kind, "TIME_ALIGNABLE": "true"}
            SubElement(self.root, "LINGUISTIC_TYPE", facts | ({"CONSTRAINTS": INCLUDED} if parent else {}))
        if parent and self.root.find(f"CONSTRAINT[@STEREOTYPE='{INCLUDED}']") is None:
            SubElement(
                self.root, "CONSTRAINT", DESCRIPTION="Within the parent, with gaps", STEREOTYPE=INCLUDED
            )
        given = {
            "LINGUISTIC_TYPE_REF": kind,
            "PARENT_REF": parent,
            "PARTICIPANT": participant,
            "TIER_ID": name,
        }
        facts = {key: _NOT_XML.sub(" ", value) for key, value in given.items() if value}
        self.tiers[name] = SubElement(self.root, "TIER", facts)

    def rename_tier(self, name: str, new: str) -> None:
        self.tiers[name].set("TIER_ID", new)
        self.tiers = {new if key == name else key: tier for key, tier in self.tiers.items()}
        self._tier_of |= dict.fromkeys(self.annotations(new), new)
        for tier in self.tiers.values():
            if tier.get("PARENT_REF") == name:
                tier.set("PARENT_REF", new)

    def drop_tier_if_bare(self, name: str) -> None:
        """A tier that has annotations, or tiers under it, stays."""
        is_parent = any(tier.get("PARENT_REF") == name for tier in self.tiers.values())
        if not is_parent and self._removed.issuperset(self.annotations(name)):
            self.root.remove(self.tiers.pop(name))

    def shift(self, by_ms: int) -> None:
        self._times = {slot: max(0, time_ms + by_ms) for slot, time_ms in self._times.items()}

    def set_texts(self, tier: str, labels: Sequence[Label]) -> None:
        """Retype a tier that takes its times from another. Labels within one annotation are joined."""
        top, *below = self.lineage(tier)
        items = self._timed(top)
        spans = [Label(*self._span(item), "") for item in items]
        for place, own in _paired([label[:2] for label in labels], spans).items():
            self._set_text(items[place], below, " ".join(labels[n].text for n in sorted(own)).strip())

    def set_labels(self, tier: str, labels: Sequence[Label]) -> None:
        """Make `tier` hold `labels`, which are in order and apart, keeping what depends on its annotations.

        Of two annotations that became one, the dependants are joined. One that has gone stays, empty, if
        anything written depends on it.
        """
        top, *below = self.lineage(tier)
        items, moved = self._timed(top), []
        pairs = _paired(self.spans(top), labels)
        for new, label in enumerate(labels):
            if olds := [items[old] for old in pairs.get(new, ())]:
                olds.sort(key=self._span)
                item, before = olds[0], [self._span(old) for old in olds]
                for other in olds[1:]:
                    self._absorb(item, other)
                if before != [label[:2]]:
                    self._place(item, *map(self._new_slot, label[:2]))
                    moved.append((item, before))
            else:
                item = self._new(top, _ALIGNABLE)
                self._place(item, *map(self._new_slot, label[:2]))
            self._set_text(item, below, label.text)
        self._refit_children(top, moved)
        for old in sorted(set(range(len(items))) - {old for olds in pairs.values() for old in olds}):
            if (own := self._follow(items[old], below)) is not None:
                _set_value(own, "")
                if not self._holds_anything(items[old]):
                    self._remove(items[old])

    def to_bytes(self) -> bytes:
        for name, tier in self.tiers.items():
            tier[:] = [wrapper for wrapper in tier if not self._removed.intersection(wrapper)]
            if tier.find(f"ANNOTATION/{_ALIGNABLE}") is not None:
                wrappers = {wrapper[0]: wrapper for wrapper in tier}
                tier[:] = [wrappers[item] for item in self._timed(name)]
        used = {item.get(end) for item in self.root.iter(_ALIGNABLE) for end in _ENDS}
        places = {slot.get("TIME_SLOT_ID"): place for place, slot in enumerate(self._order)}
        self._order.clear()
        for slot in sorted(self._times, key=lambda slot: (self._times[slot], places.get(slot, len(places)))):
            if slot in used:
                time = {} if slot in self._unaligned else {"TIME_VALUE": str(self._times[slot])}
                SubElement(self._order, "TIME_SLOT", {"TIME_SLOT_ID": slot, **time})
        self.set_property("lastUsedAnnotationId", str(self._last_id))
        self.root[:] = sorted(self.root, key=lambda part: (*_ORDER, part.tag).index(part.tag))
        indent(self.root, "    ")
        return tostring(self.root, encoding="UTF-8", xml_declaration=True) + b"\n"

    def _part(self, tag: str) -> Element:
        return SubElement(self.root, tag) if (found := self.root.find(tag)) is None else found

    def _span(self, item: Element) -> tuple[int, int]:
        return self._times[item.get(_ENDS[0], "")], self._times[item.get(_ENDS[1], "")]

    def _timed(self, tier: str) -> list[Element]:
        items = (item for item in self.annotations(tier) if item not in self._removed)
        return sorted(items, key=lambda item: self._span(item)[0])

    def _children(self, item: Element, tier: str) -> list[Element]:
        return [child for child in self._referring[_id(item)] if self._tier_of[child] == tier]

    def _follow(self, item: Element, below: Sequence[str]) -> Element | None:
        for tier in below:
            if not (children := self._children(item, tier)):
                return None
            item = children[0]
        return item

    def _set_text(self, item: Element, below: Sequence[str], text: str) -> None:
        for tier in below:
            if not (children := self._children(item, tier)):
                children = [self._new(tier, _REFERRING)]
                self._refer(children[0], item)
            item = children[0]
        _set_value(item, text)

    def _new(self, tier: str, tag: str) -> Element:
        self._last_id += 1
        item = SubElement(SubElement(self.tiers[tier], "ANNOTATION"), tag, ANNOTATION_ID=f"a{self._last_id}")
        SubElement(item, "ANNOTATION_VALUE")
        self._tier_of[item] = tier
        return item

    def _new_slot(self, time_ms: int) -> str:
        """Slots are never retimed, since other annotations may share them."""
        slot = f"ts{next(self._slot_numbers)}"
        self._times[slot] = time_ms
        return slot

    def _place(self, item: Element, first: str, last: str) -> None:
        item.attrib.update(zip(_ENDS, (first, last), strict=True))

    def _refer(self, child: Element, parent: Element) -> None:
        child.set("ANNOTATION_REF", _id(parent))
        self._referring[_id(parent)].append(child)

    def _absorb(self, item: Element, other: Element) -> None:
        """Merge two annotations as ELAN does: their texts, and their dependants', follow each other."""
        _set_value(item, f"{_value(item)} {_value(other)}".strip())
        handed = self._referring.pop(_id(other), [])
        earlier = {self._tier_of[child]: self._children(item, self._tier_of[child]) for child in handed}
        for child in handed:
            tier = self._tier_of[child]
            if earlier[tier] and self.constraint(tier) == ASSOCIATION:
                self._absorb(earlier[tier][0], child)
                continue
            if earlier[tier] and not child.get("PREVIOUS_ANNOTATION"):
                followed = {sibling.get("PREVIOUS_ANNOTATION") for sibling in earlier[tier]}
                child.set(
                    "PREVIOUS_ANNOTATION", next(_id(s) for s in earlier[tier] if _id(s) not in followed)
                )
            self._refer(child, item)
        if _id(other) in self._linked:
            self._linked.add(_id(item))
            for link in self.root.iterfind("REF_LINK_SET/*"):
                for key in {"REF1", "REF2", "REFS"} & link.attrib.keys():
                    names = link.attrib[key].split()
                    link.set(key, " ".join(_id(item) if name == _id(other) else name for name in names))
        self._removed.add(other)

    def _timed_tiers_under(self, tier: str) -> Iterator[str]:
        for name, element in self.tiers.items():
            if element.get("PARENT_REF") == tier and self.constraint(name) in (INCLUDED, SUBDIVISION):
                yield name

    def _refit_children(self, tier: str, moved: Sequence[tuple[Element, list[tuple[int, int]]]]) -> None:
        """Keep annotations inside a parent that has moved from the spans beside it."""
        for name in self._timed_tiers_under(tier) if moved else ():
            items, refitted = self._timed(name), []
            starts, is_chain = [self._span(item)[0] for item in items], self.constraint(name) == SUBDIVISION
            for parent, before in moved:
                family = [
                    i for a, b in before for i in items[bisect_left(starts, a) : bisect_left(starts, b)]
                ]
                spans = [self._span(item) for item in family]
                last = parent.attrib[_ENDS[0]]
                for item, old, new in zip(family, spans, squeezed(spans, *self._span(parent)), strict=True):
                    if is_chain:
                        first, last = last, item.attrib[_ENDS[1]]
                        if item is family[-1]:
                            last = parent.attrib[_ENDS[1]]
                        elif last in self._unaligned:
                            self._times[last] = self._times[first]
                        elif new[1] != old[1]:
                            last = self._new_slot(new[1])
                        self._place(item, first, last)
                    elif new != old:
                        self._place(item, *map(self._new_slot, new))
                    refitted.append((item, [(old[0], max(old[1], old[0] + 1))]))
            self._refit_children(name, refitted)

    def _dependants(self, item: Element) -> Iterator[Element]:
        yield from self._referring[_id(item)]
        if item.tag == _ALIGNABLE:
            start_ms, end_ms = self._span(item)
            for tier in self._timed_tiers_under(self._tier_of[item]):
                yield from (one for one in self._timed(tier) if start_ms <= self._span(one)[0] < end_ms)

    def _holds_anything(self, item: Element) -> bool:
        is_used = bool(_value(item).strip()) or _id(item) in self._linked
        return is_used or any(map(self._holds_anything, self._dependants(item)))

    def _remove(self, item: Element) -> None:
        for dependant in list(self._dependants(item)):
            self._remove(dependant)
        self._removed.add(item)


def squeezed(spans: Sequence[tuple[int, int]], low_ms: int, high_ms: int) -> list[tuple[int, int]]:
    """Ordered spans, moved as little as will put them within the limits, apart and a millisecond long."""
    found, reached_ms = [], low_ms
    for left, (start_ms, end_ms) in zip(range(len(spans), 0, -1), spans, strict=True):
        start_ms = max(reached_ms, min(start_ms, high_ms - left))
        reached_ms = max(start_ms + 1, min(end_ms, high_ms - left + 1))
        found.append((start_ms, reached_ms))
    return found


def _paired(spans: Sequence[tuple[int, int]], labels: Sequence[Label]) -> dict[int, list[int]]:
    """Map each label to the spans that it continues: its best match, then any left over in it."""
    starts, ends = [label.start_ms for label in labels], [label.end_ms for label in labels]
    overlaps = []
    for old, (start_ms, end_ms) in enumerate(spans):
        for new in range(bisect_right(ends, start_ms), bisect_left(starts, end_ms)):
            shared = min(end_ms, ends[new]) - max(start_ms, starts[new])
            overlaps.append((-shared / (max(end_ms, ends[new]) - min(start_ms, starts[new])), old, new))
    pairs: dict[int, list[int]] = {}
    taken = set()
    for may_join in (False, True):
        for _, old, new in sorted(overlaps):
            if old not in taken and (may_join or new not in pairs):
                pairs.setdefault(new, []).append(old)
                taken.add(old)
    return pairs


def same_text(first: str, second: str) -> bool:
    return plain(first) == plain(second)


def plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


def _id(item: Element) -> str:
    return item.get("ANNOTATION_ID", "")


def _value(item: Element) -> str:
    return item.findtext("ANNOTATION_VALUE") or ""


def _set_value(item: Element, text: str) -> None:
    if not same_text(_value(item), text):
        item.attrib.pop("CVE_REF", None)  # ELAN would put the vocabulary's word back
        item[:] = [Element("ANNOTATION_VALUE")]
        item[0].text = _NOT_XML.sub(" ", text)


def _highest(names: Sequence[str]) -> int:
    return max((int(found[0]) for name in names if (found := re.search(r"\d{1,15}$", name))), default=0)
