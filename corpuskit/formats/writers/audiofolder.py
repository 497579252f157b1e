"""A Hugging Face audio folder: clips and `metadata.jsonl` in each split's folder, and a dataset card."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from corpuskit.formats.writers import dataset_card as card
from corpuskit.formats.writers.base import Item, Output, Spoken, Writer, one_line
from corpuskit.formats.writers.fields import field_columns
from corpuskit.formats.writers.sound import place_copy, place_wav

# `datasets` knows these three by their folders' names, and would pass over any other.
_FOLDERS = {
    "test": "test",
    "eval": "test",
    "dev": "validation",
    "valid": "validation",
    "validation": "validation",
}

_OWN_COLUMNS = ("file_name", "audio", "transcription", "text", "sentence", "speaker", "split")

Clips = list[tuple[str, Spoken]]


def _split_folder(item: Item) -> str:
    return _FOLDERS.get(item.split or "", "train")


def prepare(item: Item, folder: Path) -> Clips:
    folder /= _split_folder(item)
    if item.is_one_utterance or not item.utterances:
        [whole] = item.utterances or [Spoken(0.0, item.info.duration_s, "", item.speaker)]
        return [(place_copy(item, folder / item.name, suffixes=(".wav", ".flac")).name, whole)]
    return [
        (
            place_wav(
                item, folder / f"{item.name}_{u.start_s * 1000:08.0f}_{u.end_s * 1000:08.0f}", span=u[:2]
            ).name,
            u,
        )
        for u in item.utterances
    ]


def write(items: Iterator[tuple[Item, Clips]], output: Output) -> None:
    metadata, columns = cache(output.text), field_columns(output.speakers, _OWN_COLUMNS)
    splits = defaultdict[str, card.SplitTotals](card.SplitTotals)
    for item, clips in items:
        for file_name, (start_s, end_s, text, speaker) in clips:
            totals = splits[_split_folder(item)]
            totals.clips += 1
            totals.transcribed += bool(text)
            totals.duration_s += end_s - start_s
            totals.speakers.update([speaker] if speaker else [])
            row = {"file_name": file_name, "transcription": one_line(text)}
            row |= {"speaker": speaker or "", "split": item.split or ""}
            fields = output.speakers.get(speaker or "", {})
            row |= {column: fields.get(name, "") for column, name in columns.items()}
            metadata(f"{_split_folder(item)}/metadata.jsonl").write(
                json.dumps(row, ensure_ascii=False) + "\n"
            )
    output.template(card.NAME, card.dataset_card(output.language, splits, columns))


WRITER = Writer(prepare, write, by_channel=True)
