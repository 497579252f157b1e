"""Speech under synthetic noise, for tuning detectors without touching the noises they are tested on.

python -m benchmarks.mixtures FOLDER      writes the tuning set, to listen to
"""

import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.fft

from benchmarks.measure import DATA
from corpuskit.annotation import SPEECH, Annotation, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio

RATE = 16000
AUDIBLE_DB = 35  # where nobody marked the ends of a clip, they lie this far below its loudest 10 ms
NOISES = ("white", "pink", "rumble", "hum", "modulated", "patter", "music", "babble")


class Clip(NamedTuple):
    samples: np.ndarray
    start_s: float
    end_s: float


class Mixture(NamedTuple):
    name: str
    audio: Audio
    truth: Tier
    clean: Audio


@cache
def recordings(corpus: str, split: str | None) -> list[Path]:
    with (DATA / corpus / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [DATA / corpus / row["file"] for row in rows if split in (None, row["split"])]


def reference(recording: Path) -> Annotation:
    return read_textgrid(recording.parents[1] / "reference" / f"{recording.stem}.TextGrid")


def read_clip(recording: Path) -> Clip:
    """A recording at a standard level, with the times at which its speech starts and ends."""
    samples = read_audio(recording, rate=RATE).samples
    samples = samples - samples.mean()
    if recording.parents[1].name.endswith("-gold"):
        edges = reference(recording)["phones"].edges
        start_s, end_s = edges[0], edges[-1]
    else:
        power = np.mean(samples[: len(samples) // 160 * 160].reshape(-1, 160) ** 2, axis=1)
        audible = np.flatnonzero(power > power.max() * 10 ** (-AUDIBLE_DB / 10))
        start_s, end_s = audible[0] / 100, (audible[-1] + 1) / 100
    return Clip(0.03 * samples / samples[round(start_s * RATE) : round(end_s * RATE)].std(), start_s, end_s)


def mixtures(
    corpora: Sequence[str] = ("english-gold", "german-gold", "nepali-read"),
    *,
    split: str = "train",
    noises: Sequence[str] = NOISES,
    snrs_db: Sequence[float] = (0, 5, 10, 20),
    clips: int = 5,
    pause_s: tuple[float, float] = (0.5, 2.5),
    margin_s: tuple[float, float] = (0.0, 2.0),
    wander_db: float = 0.0,
    seed: int = 0,
) -> Iterator[Mixture]:
    """For each noise and SNR, `clips` recordings in a row. Babble is made of `nepali-read`'s train split."""
    random = np.random.default_rng(seed)

    def draw(names: Sequence[str], part: str) -> Clip:
        files = recordings(names[random.integers(len(names))], part)
        return read_clip(files[random.integers(len(files))])

    for kind in noises:
        for snr_db in snrs_db:
            pauses_s = [random.uniform(*margin_s), *random.uniform(*pause_s, clips - 1)]
            chosen = [draw(corpora, split) for _ in pauses_s]
            clean, truth = _in_a_row(chosen, pauses_s, random.uniform(*margin_s), random)
            noise = make_noise(kind, len(clean.samples), random, lambda: draw(["nepali-read"], "train"))
            noise = unsteady(noise, wander_db, random) if wander_db else noise
            yield Mixture(f"{kind}-{snr_db}dB", add_noise(clean, truth, noise, snr_db), truth, clean)


def add_noise(clean: Audio, truth: Tier, noise: np.ndarray, snr_db: float) -> Audio:
    """The SNR is that of the speech without its pauses."""
    level = np.concatenate([clean.cut(unit.start, unit.end).samples for unit in truth.units]).std()
    return Audio(
        (clean.samples + noise * level / noise.std() * 10 ** (-snr_db / 20)).astype(np.float32), RATE
    )


def unsteady(noise: np.ndarray, wander_db: float, random: np.random.Generator) -> np.ndarray:
    """The noise with the levels of three bands wandering, each by itself, a few times a second or less."""
    size = scipy.fft.next_fast_len(len(noise), real=True)
    spectrum, band = scipy.fft.rfft(noise, size), np.digitize(scipy.fft.rfftfreq(size, 1 / RATE), [400, 1500])
    result = np.zeros(len(noise))
    for number in range(3):
        knots = np.arange(0, len(noise) + 2 * RATE, random.uniform(0.2, 2) * RATE)
        gain_db = np.interp(np.arange(len(noise)), knots, random.normal(0, wander_db, len(knots)))
        result += scipy.fft.irfft(spectrum * (band == number), size)[: len(noise)] * 10 ** (gain_db / 20)
    return result


def make_noise(kind: str, count: int, random: np.random.Generator, voice: Callable[[], Clip]) -> np.ndarray:
    time_s = np.arange(count) / RATE
    if kind in ("white", "pink"):
        return _coloured(count, random, slope=float(kind == "pink"))
    if kind == "rumble":
        return _coloured(count, random, slope=random.uniform(1.5, 2.5))
    if kind == "hum":
        pitch_hz = random.choice([50, 60, random.uniform(30, 200)])
        tones = sum(np.sin(2 * np.pi * k * pitch_hz * time_s + k**2) / k for k in range(1, 13))
        return tones + 0.3 * _coloured(count, random, slope=1)
    if kind == "modulated":
        knots_s = np.arange(0, time_s[-1] + 3, random.uniform(0.5, 3))
        gain_db = np.interp(time_s, knots_s, random.normal(0, 3, len(knots_s)))
        return _coloured(count, random, slope=random.uniform(0.5, 2)) * 10 ** (gain_db / 20)
    if kind == "patter":
        drops = random.standard_normal(count) * (random.random(count) < 15 / RATE)
        ring = random.standard_normal(200) * np.exp(-np.arange(200) / 40)
        return 5 * np.convolve(drops, ring, "same") + _coloured(count, random, slope=0.7)
    if kind == "music":
        return _music(count, random)
    if kind == "babble":
        return sum(_talker(count, random, voice) for _ in range(random.integers(5, 12)))
    raise ValueError(f"no noise called {kind}")


def _in_a_row(
    clips: list[Clip], pauses_s: list[float], last_pause_s: float, random: np.random.Generator
) -> tuple[Audio, Tier]:
    """Each clip's speech after its pause, give or take 3 dB."""
    spans, reached_s = [], 0.0
    for clip, pause_s in zip(clips, pauses_s, strict=True):
        spans.append((reached_s + pause_s, reached_s + pause_s + clip.end_s - clip.start_s))
        reached_s = spans[-1][1]
    samples = np.zeros(round((reached_s + last_pause_s) * RATE), np.float32)
    for clip, (start_s, _) in zip(clips, spans, strict=True):
        first = round((start_s - clip.start_s) * RATE)
        part = clip.samples[max(0, -first) : len(samples) - first]
        samples[max(0, first) :][: len(part)] += part * 10 ** (random.uniform(-3, 3) / 20)
    return Audio(samples, RATE), Tier.from_spans(SPEECH, spans, end=len(samples) / RATE)


def _coloured(count: int, random: np.random.Generator, *, slope: float) -> np.ndarray:
    """Noise whose power falls as frequency to the `slope`, above 40 Hz."""
    size = scipy.fft.next_fast_len(count, real=True)
    shape = np.maximum(scipy.fft.rfftfreq(size, 1 / RATE), 40) ** (-slope / 2)
    noise = scipy.fft.irfft(scipy.fft.rfft(random.standard_normal(size)) * shape, size)[:count]
    return noise / noise.std()


def _music(count: int, random: np.random.Generator) -> np.ndarray:
    """Three parts playing notes of a scale, some struck and some held."""
    music = 0.02 * _coloured(count, random, slope=1)
    for lowest_hz in (65, 196, 330):
        first, decay_per_s, tilt = 0, random.choice([0, 2, 5]), random.uniform(1, 2)
        while first < count:
            time_s = np.arange(min(count - first, round(RATE * random.choice([0.25, 0.5, 1])))) / RATE
            pitch_hz = lowest_hz * 2 ** (random.choice([0, 2, 4, 5, 7, 9, 11, 12]) / 12)
            phase = (2 * np.pi * pitch_hz * time_s).astype(np.float32)
            shape = np.exp(-decay_per_s * time_s) * np.minimum(1, np.minimum(time_s, time_s[::-1]) / 0.02)
            note = sum(np.sin(k * phase) / k**tilt for k in range(1, 9))
            music[first : first + len(time_s)] += random.uniform(0.4, 1) * shape * note
            first += len(time_s)
    return music


def _talker(count: int, random: np.random.Generator, voice: Callable[[], Clip]) -> np.ndarray:
    """Two clips over and over, slowed by up to a third so that some voices are deep."""
    samples = np.concatenate(
        [c.samples[round(c.start_s * RATE) : round(c.end_s * RATE)] for c in (voice(), voice())]
    )
    slowed = Audio(samples, RATE).resampled(1000 * int(random.integers(16, 25))).samples
    return np.resize(np.roll(slowed, random.integers(len(slowed))), count)


if __name__ == "__main__":
    for mixture in mixtures():
        write_audio(Path(sys.argv[1]) / f"{mixture.name}.wav", mixture.audio)
