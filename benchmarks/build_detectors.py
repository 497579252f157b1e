"""Rebuild the weights of the default segmenters, in corpuskit/segment/learned/weights/.

    corpuskit bootstrap $CORPUSKIT_DATA/nepali-read nepali --language ne
    python -m benchmarks.build_detectors nepali

They learn from the train splits of `nepali-read` (as the aligner labelled it) and `digits`, and from
synthetic noise. No other data may go in, since the weights are distributed.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import parselmouth
import scipy.signal
from parselmouth.praat import call

from benchmarks.mixtures import NOISES, Clip, make_noise, read_clip, recordings
from corpuskit.annotation import PHONES, SPEECH, SYLLABLES, WORDS, Tier
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned import detector, silero
from corpuskit.segment.learned.examples import Augmenter, Example, Frames, batches, speech_frames
from corpuskit.segment.learned.features import MEL, RATE, levelled
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording
from corpuskit.text.words import SPOKEN_NOISE

CREDIT = (
    "Learned from resynthesised OpenSLR 43 (Google; Sodimana et al. 2018; spectrograms from "
    "LCfreak/FastSpeech2-nepali) and the Free Spoken Digit Dataset (Zohar Jackson et al.). CC BY-SA 4.0."
)
random = np.random.default_rng(0)


def aligned_examples(corpus: Path) -> list[Example]:
    examples = []
    with Corpus(corpus) as store:
        for path in recordings("nepali-read", "train"):
            annotation = current_annotation(store, get_recording(store, path.stem))
            tiers = {name: annotation[name] for name in (WORDS, SYLLABLES, PHONES)}
            if all(unit.label != SPOKEN_NOISE for unit in tiers[PHONES].units):
                examples.append(Example(levelled(read_audio(path, rate=RATE)), tiers))
    return examples


def digit_examples() -> list[Example]:
    examples = []
    for clip in map(read_clip, recordings("digits", "train")):
        audio = levelled(Audio(clip.samples, RATE))
        speech = Tier.from_spans(SPEECH, [(clip.start_s, clip.end_s)], end=audio.duration_s)
        examples.append(Example(audio, {SPEECH: speech}))
    return examples


def as_a_man(example: Example) -> Example:
    """Lower pitch and formants, with the timing kept."""
    sound = parselmouth.Sound(example.audio.samples, RATE)
    changed = call(sound, "Change gender", 130, 450, random.uniform(0.8, 0.92), random.uniform(90, 150), 1, 1)
    return Example(Audio(changed.values[0].astype(np.float32), RATE), example.tiers)


def in_a_room(samples: np.ndarray) -> np.ndarray:
    decay_s = random.uniform(0.1, 0.6)
    time_s = np.arange(round(decay_s * RATE)) / RATE
    response = random.standard_normal(len(time_s)) * 10 ** (-3 * time_s / decay_s)
    response *= 10 ** (random.uniform(-22, -5) / 20) / np.linalg.norm(response)
    response[0] = 1
    return scipy.signal.fftconvolve(samples, response.astype(np.float32))[: len(samples)]


def coloured(samples: np.ndarray) -> np.ndarray:
    """Through a random gentle filter, at the same level."""
    top, bottom = ([1, *random.uniform(-0.45, 0.45, 2)] for _ in range(2))
    filtered = scipy.signal.lfilter(top, bottom, samples)
    return (filtered * samples.std() / filtered.std()).astype(np.float32)


class Noises:
    """Synthetic noises to draw from, so that each is made only once."""

    def __init__(self, voices: list[Example], each: int = 12) -> None:
        def voice() -> Clip:
            example = voices[random.integers(len(voices))]
            return Clip(example.audio.samples, example.finest.edges[0], example.finest.edges[-1])

        kinds = [*NOISES, "music", "babble"] * each
        self._bank = [coloured(make_noise(kind, 12 * RATE, random, voice)) for kind in kinds]

    def draw(self, count: int) -> np.ndarray:
        noise = self._bank[random.integers(len(self._bank))]
        return np.resize(np.roll(noise, random.integers(len(noise))), count) / noise.std()


class Crowds(Noises):
    """Many voices in a room, which Silero takes for speech."""

    def __init__(self, sources: list[list[Example]], count: int = 24) -> None:
        def talker() -> np.ndarray:
            source = sources[random.integers(len(sources))]
            said = np.concatenate([source[i].audio.samples for i in random.integers(len(source), size=8)])
            return np.resize(np.roll(said, random.integers(len(said))), 12 * RATE) * random.uniform(0.3, 1)

        crowds = (np.sum([talker() for _ in range(random.integers(5, 25))], axis=0) for _ in range(count))
        self._bank = [coloured(in_a_room(crowd)) for crowd in crowds]


def worn(example: Example, noises: Noises) -> Example:
    """As a field recorder might have caught it."""
    samples = example.audio.samples
    if random.random() < 0.5:
        samples = in_a_room(samples)
    if random.random() < 0.6:
        samples = samples + noises.draw(len(samples)) * samples.std() * 10 ** (-random.uniform(8, 35) / 20)
    if random.random() < 0.15:
        samples = Audio(samples, RATE).resampled(8000).resampled(RATE).samples
    return Example(Audio(samples, RATE), example.tiers)


def wandering(samples: np.ndarray, spread_db: float, every_s: float) -> np.ndarray:
    knots = random.normal(0, spread_db, int(len(samples) / RATE / every_s) + 2)
    gain_db = np.interp(np.arange(len(samples)) / RATE / every_s, np.arange(len(knots)), knots)
    return samples * 10 ** (gain_db.astype(np.float32) / 20)


def trailing_off(example: Example) -> Example:
    """Unevenly stressed and fading, and ending on any phone, where Nepali sentences end on a loud vowel."""
    if PHONES not in example.tiers:
        return example
    phones = example.tiers[PHONES].units
    end_s = phones[random.integers(len(phones) // 3, len(phones))].end
    samples = wandering(example.audio.cut(0, end_s + 0.01).samples, 3, 0.2)
    left_s = np.arange(len(samples), dtype=np.float32)[::-1] / RATE
    fade_db = random.uniform(0, 18) * np.maximum(0, 1 - left_s / random.uniform(0.2, 0.8))
    audio = Audio(
        np.pad(samples * 10 ** (-fade_db / 20) * np.minimum(1, left_s / 0.03), (0, RATE // 4)), RATE
    )
    return Example(audio, {PHONES: Tier.from_units(PHONES, phones, end=end_s)})


def scene(sources: list[list[Example]], noises: Noises, *, unsteady: bool) -> Example:
    """Some twenty seconds of utterances and pauses, from silence to noise as loud as the speech."""
    parts, spans, reached_s = [], [], 0.0
    while reached_s < 18:
        source = sources[random.integers(len(sources))]
        example = source[random.integers(len(source))]
        example = trailing_off(example) if unsteady else example
        pause = np.zeros(round(random.choice([0, 0.5, 2, 4]) * random.random() * RATE), np.float32)
        reached_s += len(pause) / RATE
        spans += [(reached_s + unit.start, reached_s + unit.end) for unit in example.speech.units]
        reached_s += example.audio.duration_s
        parts += [pause, coloured(example.audio.samples) * 10 ** (random.uniform(-5, 5) / 20)]
    samples = np.concatenate(parts)
    level = np.linalg.norm(samples) / np.sqrt(RATE * sum(end - start for start, end in spans))
    if random.random() < 0.3:
        samples = in_a_room(samples)
    noise = noises.draw(len(samples)) + random.choice([0, 0.3, 1]) * noises.draw(len(samples))
    noise = wandering(noise, random.uniform(0, 4), random.uniform(0.2, 1.5)) if unsteady else noise
    snr_db = random.uniform(-3, 20) if random.random() < 0.65 else random.uniform(20, 70)
    samples = (samples + noise * level / noise.std() * 10 ** (-snr_db / 20)).astype(np.float32)
    speech = Tier.from_spans(SPEECH, spans, end=reached_s)
    return Example(Audio(samples, RATE), {SPEECH: Example(example.audio, {WORDS: speech}).speech})


def train_speech(frames: list[Frames], epochs: int = 4) -> ConvNet:
    network = ConvNet.untrained(frames[0][0].shape[1], 32, 1, dilations=(1, 2, 4, 8, 16, 32))
    passes = (batch for _ in range(epochs) for batch in batches(frames, random, crop=400, crops=4))
    return network.trained(passes, epochs * sum(len(cues) for cues, _ in frames) // 1600, rate=4e-3)


def train_units(versions: list[list[Augmenter]], steps: int = 2000) -> ConvNet:
    """Each pass hears one of the `versions` of every utterance."""

    def passes() -> Iterator[Frames]:
        while True:
            frames = [choice[random.integers(len(choice))].draw(random) for choice in versions]
            yield from batches(frames, random, crop=150, crops=6)

    network = ConvNet.untrained(MEL.filters, 96, len(detector.OUTPUTS), dilations=(1, 1, 2, 4, 8, 16))
    return network.trained(passes(), steps, rate=3e-3, decay=0.1)


def versions_of(woman: Example, man: Example, noises: Noises) -> list[Augmenter]:
    return [
        Augmenter(example) for example in (woman, man, worn(man if random.random() < 0.5 else woman, noises))
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    women = aligned_examples(parser.parse_args().corpus)
    men = [as_a_man(example) for example in women]
    noises = Noises(women + men)
    sources = [women, men, digit_examples()]
    frames = [speech_frames(scene(sources, noises, unsteady=number >= 400)) for number in range(800)]
    crowds = Crowds(sources)
    frames += [speech_frames(scene(sources, crowds, unsteady=number % 2 == 1)) for number in range(130)]
    train_speech(frames).save(silero.WEIGHTS, credit=CREDIT)
    versions = [versions_of(woman, man, noises) for woman, man in zip(women, men, strict=True)]
    train_units(versions).save(detector.WEIGHTS, credit=CREDIT)


if __name__ == "__main__":
    main()
