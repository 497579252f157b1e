"""Rebuild the ready Maithili recogniser from the pretrained head.

python -m benchmarks.build_ready FOLDER

FOLDER is that of `build_head`, whose frames are used again.
"""

import csv
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import regex

from benchmarks import head_frames
from benchmarks.build_head import CREDIT, Material, shuffled
from benchmarks.head_frames import LEVELS, Scale
from benchmarks.measure import DATA
from corpuskit.acoustic.ctc.alphabet import SPACE
from corpuskit.acoustic.ctc.model import CtcModel, pretrained_head
from corpuskit.acoustic.ctc.timing import unit_times
from corpuskit.acoustic.ctc.training import Example, Target, TrainingSettings, fine_tune
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.audio.signal import Audio
from corpuskit.lm import build
from corpuskit.lm.model import NgramModel
from corpuskit.lm.sources import Source
from corpuskit.nn.ctc import force_align
from corpuskit.text.language import load_language
from corpuskit.workflows.recognition.ready import MODEL_FILE, VOCABULARY_FILE
from corpuskit.workflows.text.language_models.sentences import text_sentences

LANGUAGES = Path(__file__).parents[1] / "corpuskit" / "languages"
SETTINGS = TrainingSettings(learning_rate=0.0007, batch_s=60, tempo=0.15, time_masking=0.1, noise=0.3)
# How often each source's copies are shown.
TIMES = {"nepali": 0.25, "phrases": 0.3, "neighbours": 2.5, "tuning": 3.0, "indic": 0.6, "noise": 0.7}
# The search's weights were chosen on the training splits of `neighbours-crowd` and `nepali-home`.
INFO = {"credit": CREDIT, "decoder": {"lm_weight": 14.0, "letter_penalty": -1.5, "unknown_share": 0.01}}
TEXT_CREDIT = "From FLORES-200 (CC BY-SA 4.0), the words of NLTM-Spire (MIT), and model-written sentences"
_DEVANAGARI = regex.compile(r"[\p{Devanagari}\p{Cf}]+")

Copies = list[tuple[str, np.ndarray]]  # texts, and packed frames


def devanagari_head() -> CtcModel:
    head = pretrained_head()
    return head.limited_to(filter(_DEVANAGARI.fullmatch, head.units))


def columns(model: CtcModel, scale: Scale, frames: np.ndarray) -> np.ndarray:
    """The model's columns of packed frames."""
    return (frames * (scale.deviation / np.float32(LEVELS)) + scale.mean) @ model.encoding.matrix


def phrases(material: Material, folder: Path) -> Copies:
    """One to three words that are cut from the Nepali sentences: people also say so little."""
    model, random = devanagari_head(), np.random.default_rng(0)
    spoken = [one for one in material.utterances if one.source == "nepali"]
    spoken = [one for one in spoken if all(map(_is_devanagari, one.text.split()))][::2]
    chosen = []  # for each sentence, the words of two phrases
    for one in spoken:
        firsts = random.permutation(len(one.text.split()))[:2].tolist()
        chosen.append([slice(first, first + random.integers(1, 4)) for first in firsts])

    def sounds() -> Iterator[tuple[int, Audio]]:
        for number, one in enumerate(spoken):
            audio, labels = head_frames.sound_of(one), model.labels(one.text)
            if (spans := force_align(model.log_posteriors(model.encoding.frames(audio)), labels)) is None:
                continue
            edges = [-1, *np.flatnonzero(labels == SPACE), len(labels)]
            times = unit_times(
                [(spans[a + 1, 0], spans[b - 1, 1]) for a, b in pairwise(edges)], audio.duration_s
            )
            for key, words in enumerate(chosen[number], 2 * number):
                before, after = random.uniform(0.05, 0.7, 2).tolist()
                altered = Augmentation.drawn(key, 0.4)._replace(margin_s=before, end_margin_s=after)
                yield key, altered.apply(audio.cut(times[words][0][0], times[words][-1][1]))

    made = head_frames.encoded(folder / "phrases.i8", sounds(), model.encoding.encoder, material.scale)
    return [(" ".join(spoken[n // 2].text.split()[chosen[n // 2][n % 2]]), frames) for n, frames in made]


def train_ready(material: Material, extra: Copies, times: Mapping[str, float]) -> CtcModel:
    model = devanagari_head()
    texts = [*(one.text for one in material.utterances), ""]  # the last is that of noise
    sources = {name: [(texts[n], frames) for n, frames in own] for name, own in material.frames.items()}

    def load(frames: np.ndarray) -> np.ndarray:
        return columns(model, material.scale, frames) - model.mean

    examples = {
        name: [
            Example(partial(load, frames), len(frames), [Target(model.labels(text))]) for text, frames in own
        ]
        for name, own in (sources | {"phrases": extra}).items()
        if name in times
    }
    return replace(model, network=fine_tune(model.network, shuffled(examples, times), SETTINGS))


def flores(code: str, language: str) -> list[Sequence[str]]:
    with (DATA / "text" / "neighbours" / "train.tsv").open(encoding="utf-8") as file:
        texts = [row[1] for row in csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE) if row[0] == code]
    return list(text_sentences(texts, load_language(language), tokenized=False))


def maithili_words(*, word_list: bool = True) -> NgramModel:
    """Mix FLORES, everyday sentences and the word list.

    The list is in the order in which a corpus first has its words, so the early ones count for more.
    """
    runs = (run for words in flores("mai", "mai") for is_own, run in groupby(words, _is_devanagari) if is_own)
    everyday = (Path(__file__).parent / "everyday_maithili.txt").read_text("utf-8").splitlines()
    sources = [
        Source("text", [list(run) for run in runs]),
        Source("everyday", list(text_sentences(everyday, load_language("mai"), tokenized=False))),
    ]
    if not word_list:
        return build.estimate(sources, build.Settings(weights=(0.6, 0.4))).load()
    lines = (DATA / "text" / "mai-words.txt").read_text("utf-8").splitlines()
    listed = (
        word for words in text_sentences(lines, load_language("mai"), tokenized=False) for word in words
    )
    ranked = enumerate(dict.fromkeys(filter(_is_devanagari, listed)))
    sources.append(
        Source("words", rows=[([word], 1 + round(10_000 / (rank + 200))) for rank, word in ranked])
    )
    return build.estimate(sources, build.Settings(weights=(0.25, 0.2, 0.55))).load()


def _is_devanagari(word: str) -> bool:
    return bool(_DEVANAGARI.fullmatch(word))


def main(folder: Path) -> None:
    material = Material.in_folder(folder)
    model = train_ready(material, phrases(material, folder), TIMES)
    replace(model, info={"language": "mai", **INFO}).save(LANGUAGES / "mai" / MODEL_FILE, int8=True)
    Vocabulary(maithili_words(), {}).save(LANGUAGES / "mai" / VOCABULARY_FILE, TEXT_CREDIT)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
