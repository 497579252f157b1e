"""What noise reduction gains at 5 dB, beside Praat's; what it does to clean speech; and the filters' memory.

python -m benchmarks.denoise [gains] [memory]
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import parselmouth
from parselmouth.praat import call

from benchmarks.measure import DATA
from benchmarks.methods import Rows, markdown
from benchmarks.mixtures import RATE, make_noise, read_clip, recordings
from corpuskit.audio.decode import read_audio, writing_audio
from corpuskit.audio.denoise import PUBLISHED, denoise
from corpuskit.audio.signal import Audio

SNR_DB = 5


def snr_db(clean: np.ndarray, heard: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(clean**2) / (np.sum((heard - clean) ** 2) + 1e-12)))


def by_praat(audio: Audio) -> Audio:
    """Praat's spectral subtraction as it comes: it takes the quietest 25 ms for the noise."""
    sound = parselmouth.Sound(audio.samples, RATE)
    cleaned = call(sound, "Reduce noise", 0, 0, 0.025, 80, 10000, 40, -20, "spectral-subtraction")
    return Audio(cleaned.values[0], RATE)


def gains() -> Rows:
    paths = recordings("english-gold", "test")[::2] + recordings("german-gold", "test")[::6]
    clips, random = [read_clip(path) for path in paths], np.random.default_rng(0)
    cleaners: list[Callable[[Audio], Audio]] = [denoise, partial(denoise, settings=PUBLISHED), by_praat]

    def snrs_after(heard: list[np.ndarray]) -> np.ndarray:
        signals = [
            (clip.samples, Audio(x.astype(np.float32), RATE)) for clip, x in zip(clips, heard, strict=True)
        ]
        return np.array([[snr_db(clean, f(audio).samples) for clean, audio in signals] for f in cleaners])

    yield f"Noise at {SNR_DB} dB, {len(clips)} sentences", "Default", "Published", "Praat"
    noises = {
        kind: make_noise(kind, 30 * RATE, random, lambda: clips[0]) for kind in ("white", "pink", "hum")
    }
    noises |= {
        path.stem: read_audio(path, rate=RATE).samples for path in sorted((DATA / "noise").glob("*.ogg"))
    }
    for name, noise in noises.items():
        parts = [np.resize(np.roll(noise, random.integers(len(noise))), len(clip.samples)) for clip in clips]
        heard = [
            c.samples + n * c.samples.std() / n.std() * 10 ** (-SNR_DB / 20)
            for c, n in zip(clips, parts, strict=True)
        ]
        yield name, *(snrs_after(heard).mean(axis=1) - SNR_DB).tolist()
    untouched = snrs_after([clip.samples for clip in clips])
    yield "none: speech over the change, median", *np.median(untouched, axis=1).tolist()
    yield "none: speech over the change, worst", *untouched.min(axis=1).tolist()


def memory() -> Rows:
    samples = np.concatenate([read_audio(path).samples for path in recordings("noisy-speech", "20dB")])
    yield "Minutes", "`denoise`, peak MB", "`endpoint`, peak MB"
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "long.wav")
        for minutes in (5, 60):
            with writing_audio(source, RATE, durable=False) as file:
                for _ in range(minutes):
                    file.write(samples[: 60 * RATE])
            yield (
                minutes,
                _peak_mb(source, "denoise", source, Path(folder, "clean.wav")),
                _peak_mb(source, "endpoint"),
            )


def _peak_mb(stdin: Path, *arguments: object) -> int:
    """By way of another process, whose stdin the command inherits."""
    script = "import sys, benchmarks.measure as m; print(round(m.corpuskit_cost(*sys.argv[1:]).peak_mb))"
    with stdin.open("rb") as stream:
        return int(
            subprocess.check_output([sys.executable, "-c", script, *map(str, arguments)], stdin=stream)
        )


if __name__ == "__main__":
    for table in (gains, memory):
        if table.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(markdown(table()))
