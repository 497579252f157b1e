"""Who speaks when, as a NIST RTTM file for each recording. Each line of a transcript is a turn."""

from collections.abc import Iterator

from corpuskit.formats.writers.base import Item, Output, Writer, nothing_to_prepare
from corpuskit.formats.writers.sorting import as_identifier


def write(items: Iterator[tuple[Item, None]], output: Output) -> None:
    for item, _ in items:
        output.transcript(item, f"{item.name}.rttm", format_rttm(item))


def format_rttm(item: Item) -> str:
    """A line without a speaker goes under the recording's name. Scorers expect one channel."""
    rows = []
    for line in item.lines:
        start, end = round(line.start_s, 3), round(line.end_s, 3)
        name, speaker = as_identifier(item.name), as_identifier(line.speaker or item.name)
        rows.append(f"SPEAKER {name} 1 {start:.3f} {end - start:.3f} <NA> <NA> {speaker} <NA> <NA>\n")
    return "".join(rows)


WRITER = Writer(nothing_to_prepare, write, needs_lines=True)
