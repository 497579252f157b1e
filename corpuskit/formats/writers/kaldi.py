"""A Kaldi data directory, with 16 kHz WAV files in `wav/` and a dictionary in `dict/`."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from corpuskit.batches import batches
from corpuskit.formats.kaldi import UNKNOWN_SPEAKER
from corpuskit.formats.writers.base import Item, Output, Writer
from corpuskit.formats.writers.fields import sex_of
from corpuskit.formats.writers.kaldi_dictionary import kaldi_words, write_dictionary
from corpuskit.formats.writers.sorting import SortedLines, as_identifier
from corpuskit.formats.writers.sound import place_wav

RATE = 16000
_BATCH_SIZE = 500
# Utterances must sort as their speakers do, so nothing in a speaker's id may sort before the joining hyphen.
_SORTS_EARLY = re.compile(r"[\x00-\x2d\x7f\s]")


def prepare(item: Item, folder: Path) -> Path:
    return place_wav(item, folder / "wav" / item.name, rate=RATE).absolute()


def write(items: Iterator[tuple[Item, Path]], output: Output) -> None:
    speaker_ids, vocabulary = _SpeakerIds(), set[str]()
    with SortedLines() as recordings, SortedLines() as utterances:
        for item, audio, spellings in _normalised(items, output):
            recording = as_identifier(item.name)
            recordings.add(f"{recording} {audio}")
            for number, (start_s, end_s, text, name) in enumerate(item.utterances, 1):
                speaker = speaker_ids[name] if name else f"{UNKNOWN_SPEAKER}{item.key}"
                part = "" if len(item.utterances) == 1 else f":{number:05d}"  # no name has a colon
                words = spellings[text]
                vocabulary.update(words)
                times = f"{round(start_s, 6):f} {round(end_s, 6):f}"
                utterances.add(f"{speaker}-{recording}{part} {speaker} {recording} {times} {' '.join(words)}")
        output.text("wav.scp").writelines(recordings)
        texts, segments, utt2spk, spk2utt = map(output.text, ("text", "segments", "utt2spk", "spk2utt"))
        sexes = {
            identifier: sex_of(output.speakers.get(name, {})) for name, identifier in speaker_ids.items()
        }
        genders = {}
        for speaker, rows in groupby((line.split(" ", 5) for line in utterances), key=lambda row: row[1]):
            genders[speaker] = sexes.get(speaker)
            spk2utt.write(speaker)
            for utterance, _, recording, start, end, text in rows:
                texts.write(f"{utterance} {text}")
                segments.write(f"{utterance} {recording} {start} {end}\n")
                utt2spk.write(f"{utterance} {speaker}\n")
                spk2utt.write(f" {utterance}")
            spk2utt.write("\n")
    write_dictionary(vocabulary, output)
    if all(genders.values()):  # Kaldi refuses a list with gaps
        output.text("spk2gender").writelines(f"{speaker} {sex}\n" for speaker, sex in genders.items())
    else:
        output.drop("spk2gender")
        if any(genders.values()):
            output.warn("there is no spk2gender, since not every speaker's sex is given as f or m.")


def _normalised(
    items: Iterator[tuple[Item, Path]], output: Output
) -> Iterator[tuple[Item, Path, dict[str, list[str]]]]:
    """Add to each item the words of its transcripts, by their typed text."""
    for batch in batches(items, _BATCH_SIZE):
        texts = [utterance.text for item, _ in batch for utterance in item.utterances]
        spellings = dict(zip(texts, map(kaldi_words, output.words(texts)), strict=True))
        yield from ((item, audio, spellings) for item, audio in batch)


class _SpeakerIds(dict[str, str]):
    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __missing__(self, name: str) -> str:
        identifier = _SORTS_EARLY.sub("_", name)
        while identifier in self._taken:
            identifier += "_"
        self._taken.add(identifier)
        self[name] = identifier
        return identifier


WRITER = Writer(prepare, write, needs_text=True, by_channel=True)
