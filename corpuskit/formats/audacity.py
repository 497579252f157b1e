"""Audacity's label files: START TAB END TAB LABEL, in seconds."""

import re
from pathlib import Path

from corpuskit.annotation import Annotation, AnyTier, Interval, Point, PointTier
from corpuskit.errors import InputError
from corpuskit.formats.lanes import in_lanes
from corpuskit.formats.listing import seconds
from corpuskit.tables.decoding import read_text

TIER_NAME = "labels"
_TIME = r'[ "]*(-?\d{1,9}(?:[.,]\d*)?(?:[eE][-+]?\d{1,2})?)[ "]*'
_LABEL = re.compile(rf"{_TIME}\t{_TIME}(?:\t(.*))?$", re.MULTILINE)
_REMEDY = "In Audacity, choose File, Export, Export Labels."


def looks_like_labels(text: str) -> bool:
    return bool(_LABEL.match(text.lstrip()))


def parse_labels(text: str, source: Path) -> list[Interval]:
    """Parse a label file into regions, and points as intervals of no length."""
    labels = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("\\"):  # the frequencies of the label above
            continue
        if not (match := _LABEL.match(line)):
            raise InputError(
                source, "is not an Audacity label: START, END and text, with tabs", _REMEDY, number
            )
        start, end = seconds(match[1]), seconds(match[2])
        if end < start:
            raise InputError(source, "has a label that ends before it starts", "Mend its times.", number)
        label = (match[3] or "").strip()
        if line.startswith('"'):  # a spreadsheet quoted every cell
            label = label.removeprefix('"').removesuffix('"').replace('""', '"')
        labels.append(Interval(max(start, 0.0), max(end, 0.0), label))
    return sorted(labels, key=lambda label: (label.start, label.end))


def read_labels(path: Path, *, encoding: str | None = None) -> Annotation:
    """A tier of regions and one of points. Regions without text are numbered, lest they pass for silence."""
    labels = parse_labels(read_text(path, encoding=encoding), path)
    if not labels:
        raise InputError(path, "holds no labels", _REMEDY)
    end = max(label.end for label in labels)
    regions = [label for label in labels if label.duration > 0]
    regions = [region._replace(label=region.label or str(n)) for n, region in enumerate(regions, 1)]
    try:
        tiers: list[AnyTier] = [*in_lanes(TIER_NAME, regions, end)] if regions else []
    except ValueError as error:
        raise InputError(path, str(error), "Export one label track at a time.") from error
    if points := tuple(Point(label.start, label.label) for label in labels if label.duration == 0):
        tiers.append(PointTier("points", points, 0.0, end))
    return Annotation(tuple(tiers), end)
