"""Rebuild corpuskit/segment/learned/weights/encoded.npz, which finds words and syllables by the encoder.

    python -m benchmarks.label_voices voices
    python -m benchmarks.build_encoded voices

It learns from the train splits of `many-voices` and `nepali-read`, as the aligner labelled them. No other
data may go in, since the weights are distributed.
"""

import csv
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA
from corpuskit import load_aligner
from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Annotation, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned import encoded
from corpuskit.segment.learned.examples import Example, encoded_batches, encoded_frames
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.nesting import excerpt

CREDIT = (
    "Learned from Mozilla Common Voice 6.1 (CC0) and resynthesised OpenSLR 43 (Google; Sodimana et al. 2018; "
    "spectrograms from LCfreak/FastSpeech2-nepali), heard through Whisper base (OpenAI; MIT). CC BY-SA 4.0."
)
MARGIN_S, NEPALI_EVERY, EPOCHS, CROP, CROPS = 0.3, 6, 3, 64, 12
_VOWELS = frozenset("aeiouyɐɑɒæəɛɜɪʊʌɔøœʏɨɯɵʉɚᵻ")


def labelled(voices: Path) -> Iterator[tuple[Path, Annotation]]:
    for grid in sorted((voices / "corpus" / "textgrids").glob("*.TextGrid")):
        yield DATA / "many-voices" / "audio" / f"{grid.stem}.opus", read_textgrid(grid)
    with (DATA / "nepali-read" / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        rows = [
            r for r in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if r["split"] == "train"
        ]
    aligner = load_aligner(language="ne")
    for row in rows[::NEPALI_EVERY]:
        path = DATA / "nepali-read" / row["file"]
        yield path, aligner.align(path, row["text"])


def with_diphthongs(annotation: Annotation) -> Tier:
    """The syllables, of which none begins between two vowels of a word: each letter was made a phone."""
    pairs = pairwise(annotation[PHONES].units)
    inside = {b.start for a, b in pairs if {a.label[0], b.label[0]} <= _VOWELS} - set(annotation[WORDS].edges)
    spans: list[tuple[float, float]] = []
    for unit in annotation[SYLLABLES].units:
        spans.append((spans.pop()[0] if unit.start in inside else unit.start, unit.end))
    return Tier.from_spans(SYLLABLES, spans, end=annotation[SYLLABLES].end)


def example_of(path: Path, annotation: Annotation) -> Example:
    audio, words = read_audio(path, rate=RATE), annotation[WORDS]
    start_s = max(0, words.edges[0] - MARGIN_S)
    audio = audio.cut(start_s, min(audio.duration_s, words.edges[-1] + MARGIN_S))
    tiers = words, with_diphthongs(annotation)
    return Example(audio, {tier.name: excerpt(tier, start_s, audio.duration_s) for tier in tiers})


def main(voices: Path) -> None:
    encoder = encoded.usable_encoder() or sys.exit("This needs the encoder whisper-base.")
    frames = [encoded_frames(example_of(*one), encoder) for one in labelled(voices)]
    steps = EPOCHS * sum(len(cues) for cues, _ in frames) // (CROP * CROPS)
    network = ConvNet.untrained(encoder.width, 96, len(encoded.OUTPUTS), dilations=(1, 1, 2, 4))
    passes = encoded_batches(frames, np.random.default_rng(0), crop=CROP, crops=CROPS)
    network.trained(passes, steps, rate=2e-3, decay=0.1).save(encoded.WEIGHTS, credit=CREDIT)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
