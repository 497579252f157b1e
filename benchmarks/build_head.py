"""Rebuild the pretrained head. Needs the encoder, and espeak-ng 1.51, which pronounces the transcripts.

python -m benchmarks.build_head FOLDER

FOLDER keeps 4 GB of the encoder's frames, which a second run takes as they are.
"""

import pickle
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import regex

from benchmarks import head_frames
from benchmarks.head_data import Respeller, Utterance, utterances
from benchmarks.head_frames import LEVELS, PASSES, Scale
from corpuskit.acoustic.ctc.alphabet import SPECIAL_UNITS, letters_of, phone_unit
from corpuskit.acoustic.ctc.model import PRETRAINED, CtcModel
from corpuskit.acoustic.ctc.training import Example, Target, TrainingSettings, pretrain
from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.nn.encoder.loading import require_encoder
from corpuskit.nn.encoder.locations import DEFAULT_FINGERPRINT
from corpuskit.nn.tcn import STRIDE, Tcn

CREDIT = (
    "Learned from Mozilla Common Voice 6.1 (CC0), OpenSLR 43 (Google; Sodimana et al. 2018; CC BY-SA 4.0), "
    "RESPIN (SPIRE Lab, IISc; CC BY 4.0) and Multi-CAST Persian (Adibifar; CC BY 4.0)"
)
SETTINGS = TrainingSettings(
    learning_rate=0.004,
    weight_decay=0.1,
    batch_s=200,
    noise=0.3,
    tempo=0.15,
    dropout=0.05,
    time_masking=0.06,
    block_dropout=0.05,
)
SHAPE = {"width": 256, "blocks": 5, "kernel": 9}
COLUMNS = 192
EPOCHS = 7.0
SOURCES = {"voices": 1.1, "indic": 0.8, "nepali": 0.7, "neighbours": 1.2, "stories": 1.0, "noise": 0.7}
_RESPELT = 0.3  # the weight of Devanagari that was made from phones


@dataclass
class Material:
    """`frames` has each source's copies: the index of the utterance, or -1 for noise, and packed frames."""

    utterances: list[Utterance]
    scale: Scale
    frames: dict[str, list[tuple[int, np.ndarray]]]

    @classmethod
    def in_folder(cls, folder: Path, sources: Sequence[str] = (*PASSES, "noise")) -> "Material":
        encoder, listed = require_encoder(DEFAULT_FINGERPRINT), folder / "utterances.pickle"
        if not listed.exists():
            folder.mkdir(parents=True, exist_ok=True)
            found = utterances()
            listed.write_bytes(pickle.dumps((found, Scale.of(encoder, found))))
        found, scale = pickle.loads(listed.read_bytes())
        frames = {}
        for source in sources:
            sounds = head_frames.noises() if source == "noise" else head_frames.copies(found, source)
            frames[source] = head_frames.encoded(folder / f"{source}.i8", sounds, encoder, scale)
        return cls(found, scale, frames)


def unpacked(frames: np.ndarray) -> np.ndarray:
    return frames * np.float32(1 / LEVELS)


def targets_of(spoken: Sequence[Utterance]) -> tuple[tuple[str, ...], list[list[Target]]]:
    """The units, and each utterance's targets; and last, those of noise.

    The three sets of units share the blank and the space, so that their outputs can be mixed.
    """
    phones = sorted({phone for one in spoken for word in one.phones or () for phone in word})
    letters = Counter(letters_of("".join(one.text for one in spoken)))
    sets = [
        [*map(phone_unit, phones)],
        [*"abcdefghijklmnopqrstuvwxyz"],
        sorted(letter for letter in letters if regex.match(r"\p{Devanagari}", letter)),
    ]
    units, respeller = (*SPECIAL_UNITS, *sets[0], *sets[1], *sets[2]), Respeller(phones)
    ids = [{unit: n for n, unit in enumerate([*SPECIAL_UNITS, *own])} for own in sets]
    outputs = [np.array([units.index(unit) for unit in own]) for own in ids]

    def target(which: int, said: Sequence[str], weight: float = 1.0) -> Target:
        return Target(np.array([ids[which][u] for u in said if u in ids[which]], int), outputs[which], weight)

    def of(one: Utterance) -> list[Target]:
        found = [target(2, letters_of(one.text), 2.0)] if one.is_devanagari else []
        if not one.phones:
            return found or [target(1, one.text, 2.0)]
        said = [unit for word in one.phones for unit in (" ", *map(phone_unit, word))][1:]
        found = found or [target(2, respeller.devanagari(one.phones), _RESPELT)]
        return [*found, target(0, said), target(1, respeller.latin(one.phones), 0.7)]

    return units, [*map(of, spoken), [target(which, "") for which in range(len(sets))]]


def shuffled(examples: Mapping[str, Sequence[Example]], times: Mapping[str, float]) -> list[Example]:
    """Each source's examples so many `times`, evenly mixed, and all of them before any comes again."""
    random, placed = np.random.default_rng(0), []
    for source, repeats in times.items():
        own = examples[source]
        order = np.concatenate([random.permutation(len(own)) for _ in range(int(repeats) + 1)])
        order = order[: round(repeats * len(own))]
        placed += zip(np.sort(random.random(len(order))), (own[n] for n in order), strict=True)
    return [example for _, example in sorted(placed, key=lambda pair: pair[0])]


def train_head(
    material: Material, times: Mapping[str, float], settings: TrainingSettings = SETTINGS, jobs: int = 1
) -> CtcModel:
    units, targets = targets_of(material.utterances)
    examples = {
        source: [Example(partial(unpacked, frames), len(frames), targets[n]) for n, frames in copies]
        for source, copies in material.frames.items()
    }
    mean, deviation = material.scale
    projection = np.random.default_rng(0).normal(0, len(mean) ** -0.5, (len(mean), COLUMNS))
    network = Tcn.untrained(COLUMNS, len(units), **SHAPE)
    projection, network = pretrain(projection, network, shuffled(examples, times), settings, jobs=jobs)

    # Give each column a variance of 1, as fine-tuning expects, and take in the scale of the packed frames.
    sample = [one.load() @ projection for source in times for one in examples[source][::50]]
    spread = np.vstack(sample).std(axis=0)
    matrix = (projection / spread / deviation[:, None]).astype(np.float16).astype(np.float32)
    first, *rest = network.parameters
    encoder = require_encoder(DEFAULT_FINGERPRINT)
    encoding = Encoding(encoder.fingerprint, None, encoder.layers, matrix)
    network = Tcn([first * np.tile(spread, STRIDE)[:, None], *rest])
    return CtcModel(encoding, mean @ matrix, network, units, {"credit": CREDIT})


def main(folder: Path) -> None:
    times = {source: EPOCHS * share for source, share in SOURCES.items()}
    train_head(Material.in_folder(folder), times).save(PRETRAINED, int8=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
