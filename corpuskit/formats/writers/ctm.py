"""NIST's time-marked form, RECORDING CHANNEL START DURATION LABEL: a file for each tier."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from corpuskit.annotation import TIER_ORDER
from corpuskit.formats.writers.base import Item, Output, Writer
from corpuskit.formats.writers.sorting import SortedLines, as_identifier


def prepare(item: Item, folder: Path) -> None:
    """There is no audio to place."""


def write(items: Iterator[tuple[Item, None]], output: Output) -> None:
    with ExitStack() as stack:
        files: dict[str, SortedLines] = {}
        for item, _ in items:
            recording = as_identifier(item.name)
            for kind in TIER_ORDER:
                for unit in item.units(kind):
                    if kind not in files:
                        files[kind] = stack.enter_context(SortedLines())
                    start, end = round(unit.start, 3), round(unit.end, 3)  # so that neighbours still meet
                    files[kind].add(
                        f"{recording} 1 {start:.3f} {end - start:.3f} {'_'.join(unit.label.split())}"
                    )
        for kind, lines in files.items():
            output.text(f"{kind}.ctm").writelines(lines)


WRITER = Writer(prepare, write, needs_tiers=True, uses_tiers=True)
