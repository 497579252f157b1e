"""Isolated words on `digits`: the two trainers side by side, noise, held-out speakers, and rescoring.

python -m benchmarks.isolated_words [trainers] [noise] [speakers] [rescoring]
"""

import csv
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from benchmarks.measure import DATA, cpu_time
from benchmarks.mixtures import RATE as NOISE_RATE
from benchmarks.mixtures import make_noise
from corpuskit.acoustic.isolated import recognition
from corpuskit.acoustic.isolated.frontend import FrontEnd, exactly, find_tokens
from corpuskit.acoustic.isolated.model import Example, WordModels, train_words
from corpuskit.acoustic.isolated.training import WordTrainingSettings
from corpuskit.audio import denoise
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.lm.build import build_model
from corpuskit.lm.model import NgramModel
from corpuskit.metrics.error_rates import word_errors

RATE = 8000
MARGIN_S = 0.5  # of noise before and after the speech, since the clips are cut to their words
NATIVE = WordTrainingSettings(trainer="native")


class Clip(NamedTuple):
    speaker: str
    text: str
    audio: Audio


@cache
def clips(split: str) -> list[Clip]:
    with (DATA / "digits" / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["split"] == split]
    return [Clip(row["speaker"], row["text"], read_audio(DATA / "digits" / row["file"])) for row in rows]


def phrases(heard: Iterable[Clip], front: FrontEnd) -> list[recognition.Phrase]:
    clean = denoise.denoise if front.denoise else lambda audio: audio
    return [recognition.Phrase(clip.speaker, find_tokens(clean(clip.audio), front)) for clip in heard]


@cache
def examples(front: FrontEnd) -> list[Example]:
    said = zip(clips("train"), phrases(clips("train"), front), strict=True)
    return [Example(clip.text, clip.speaker, one[0]) for clip, p in said if (one := exactly(1, p.tokens))]


@cache
def models(front: FrontEnd, without: str = "") -> WordModels:
    return train_words([one for one in examples(front) if one.speaker != without], front, NATIVE)


def accuracy(
    trained: WordModels,
    truth: Sequence[Clip],
    heard: Sequence[recognition.Phrase],
    language_model: NgramModel | None = None,
    **settings: float,
) -> float:
    """100 less the word error rate, so that words found in the noise count too."""
    recognizer = recognition.WordRecognizer(
        trained, language_model, replace(recognition.WordSearchSettings(), **settings)
    )
    texts = [" ".join(word.label for word in words) for words in recognizer.recognize(heard)]
    errors = sum(word_errors(clip.text, text) for clip, text in zip(truth, texts, strict=True))
    return 100 - 100 * errors / sum(len(clip.text.split()) for clip in truth)


def in_noise(words: Sequence[Clip], noise: np.ndarray, snr_db: float) -> Clip:
    """The words with pauses between them. The SNR is that of the words alone."""
    samples = np.concatenate([np.pad(word.audio.samples, round(MARGIN_S * RATE)) for word in words])
    level, noise = np.concatenate([word.audio.samples for word in words]).std(), noise[: len(samples)]
    samples = samples + noise * level / noise.std() * 10 ** (-snr_db / 20)
    return Clip(words[0].speaker, " ".join(word.text for word in words), Audio(samples.astype("f4"), RATE))


def trainers() -> None:
    front, costs = FrontEnd(RATE, denoise=True), {}
    heard = phrases(clips("test"), front)
    for trainer in ("hmmlearn", "native"):
        settings = replace(NATIVE, trainer=trainer)
        train_words(examples(front)[::50], front, replace(settings, iterations=1))  # imports and compiles
        trained, costs[trainer] = cpu_time(partial(train_words, examples(front), front, settings))
        size = f"{len(trained.gmms)} states, {len(trained.gmms.weights)} Gaussians"
        right = accuracy(trained, clips("test"), heard)
        print(f"{trainer}: {size}, {costs[trainer]:.2f} CPU s, test accuracy {right:.1f}")
    print(f"native is {costs['hmmlearn'] / costs['native']:.0f} times as fast")
    print(f"without adaptation: {accuracy(trained, clips('test'), heard, adaptations=0):.1f}")
    alone = [phrase._replace(speaker=str(number)) for number, phrase in enumerate(heard)]
    print(f"each word as a speaker of its own: {accuracy(trained, clips('test'), alone):.1f}")


def noise() -> None:
    """Trained on clean speech. The test words take turns among the six recorded noises."""
    noises = [read_audio(path, rate=RATE).samples for path in sorted((DATA / "noise").glob("*.ogg"))]
    for snr_db in (None, 10, 5):
        random, noisy = np.random.default_rng(0), []
        for number, clip in enumerate(clips("test")):
            source = noises[number % len(noises)]
            part = source[random.integers(len(source) - 4 * RATE) :]
            noisy.append(clip if snr_db is None else in_noise([clip], part, snr_db))
        for front in (FrontEnd(RATE, denoise=False), FrontEnd(RATE, denoise=True)):
            heard = phrases(noisy, front)
            right, extra = accuracy(models(front), noisy, heard), sum(len(one.tokens[1:]) for one in heard)
            print(f"SNR {snr_db or 'clean'}, denoise={front.denoise}: {right:.1f} ({extra} words inserted)")


def speakers() -> None:
    """Each training speaker in turn is left out. The defaults were chosen by these figures."""
    front = FrontEnd(RATE, denoise=True)
    for speaker in sorted({clip.speaker for clip in clips("train")}):
        own = [clip for clip in clips("train") if clip.speaker == speaker]
        trained, heard = models(front, speaker), phrases(own, front)
        adapted, plain = accuracy(trained, own, heard), accuracy(trained, own, heard, adaptations=0)
        print(f"{speaker}: {adapted:.1f}; without adaptation {plain:.1f}")


def rescoring() -> None:
    """Held-out speakers' clips, joined into made-up strings in which three digits can follow each."""
    front, random = FrontEnd(RATE, denoise=True), np.random.default_rng(0)
    words = sorted({clip.text for clip in clips("train")})
    following = {word: random.choice(words, 3, replace=False).tolist() for word in words}

    def sentence() -> list[str]:
        said = [str(random.choice(words))]
        while len(said) < 5:
            said.append(str(random.choice(following[said[-1]])))
        return said

    language_model, results = build_model(sentence() for _ in range(300)), []
    for speaker in sorted({clip.speaker for clip in clips("train")}):
        own = {word: [c for c in clips("train") if (c.speaker, c.text) == (speaker, word)] for word in words}
        strings = []
        for _ in range(20):
            pink = Audio(make_noise("pink", 20 * NOISE_RATE, random, None).astype("f4"), NOISE_RATE)
            said = [own[word][random.integers(len(own[word]))] for word in sentence()]
            strings.append(in_noise(said, pink.resampled(RATE).samples, 15))
        measure = partial(accuracy, models(front, speaker), strings, phrases(strings, front), language_model)
        results.append({weight: measure(lm_weight=weight) for weight in (0, 0.5, 1, 2, 4)})
    for weight in results[0]:
        print(f"lm_weight {weight}: {np.mean([result[weight] for result in results]):.1f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (trainers, noise, speakers, rescoring)}
    for name in sys.argv[1:] or parts:
        parts[name]()
