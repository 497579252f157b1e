"""A corpus folder for the Montreal Forced Aligner, with a dictionary of its words."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from corpuskit.annotation import Annotation
from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.annotation.textgrid import format_textgrid
from corpuskit.files import safe_name
from corpuskit.formats.writers.base import Item, Output, Writer, one_line
from corpuskit.formats.writers.sound import place_copy

DICTIONARY = "dictionary.dict"
_BATCH_SIZE = 500


def _stem(item: Item) -> str:
    return f"{safe_name(item.speaker)}/{item.name}" if item.speaker else item.name


def prepare(item: Item, folder: Path) -> None:
    place_copy(item, folder / _stem(item), suffixes=(".wav", ".flac"))


def write(items: Iterator[tuple[Item, None]], output: Output) -> None:
    entries: set[str] = set()
    while batch := [item for item, _ in islice(items, _BATCH_SIZE)]:
        for item in batch:
            if item.is_one_utterance:
                output.transcript(item, f"{_stem(item)}.lab", one_line(item.utterances[0].text))
            else:
                tiers = item.utterance_tiers(lambda speaker: speaker or TRANSCRIPT)
                content = format_textgrid(Annotation(tuple(tiers), item.info.duration_s))
                output.annotation(item, f"{_stem(item)}.TextGrid", tiers, content)
        for words in output.words([utterance.text for item in batch for utterance in item.utterances]):
            entries.update(
                f"{word.typed}\t{' '.join(variant.phones)}\n"
                for word in words
                for variant in word.pronunciations
                if word.source != "unknown"
            )
    output.text(DICTIONARY).writelines(sorted(entries))


WRITER = Writer(prepare, write, needs_text=True, uses_tiers=True)
