"""The web page's answers at 100,000 recordings beside 1,000, and for a recording of one hour.

    python -m benchmarks.pages [FOLDER]      # needs 2 GB of disk; a FOLDER keeps the corpora for the next run

The corpora are those of `benchmarks.scale`. The hour is noise with made-up words. Times are the median of
five requests over HTTP, by the clock and in CPU time of server and client together.
"""

import shutil
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from random import Random
from statistics import median

import numpy as np
import requests

from benchmarks.browser import serving_here
from benchmarks.measure import cpu_time
from benchmarks.multiplying import multiply
from benchmarks.review import gold_rows
from benchmarks.scale import SET, sentences
from corpuskit.annotation import Interval, Tier
from corpuskit.audio.decode import read_audio, writing_audio
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.proposals import adopt_tiers
from corpuskit.store.recordings import get_recording
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import Working
from corpuskit.workflows.collecting.prompts import choose_prompts
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init

SIZES = (1000, 100_000)
DURATION_S, RATE, HOUR_S = 4.0, 48_000, 3600
CONSONANTS = dict(zip("कगतदनपबमरलसह", "kɡtdnpbmrlsh", strict=True))
VOWELS = {"": "ʌ", "ा": "a", "ि": "i", "ु": "u", "े": "e"}
PAGES = {
    "Corpus, with its totals": "/",
    "Corpus, far down the list": "/?after=500",
    "Untranscribed, of which there is none": "/?state=untranscribed",
    "Corrected": "/?state=corrected",
    "Name, of none": "/?q=nobody",
    "Review queue": "/review",
    "Evaluation, before its report": "/evaluation",
    "Prompts": "/prompts",
    "Record, choosing a speaker": "/record",
    "Record": "/record?speaker=s1",
    "Dictate": "/dictate",
    "A recording": "/recordings/{name}",
    "Its sound": "/api/recordings/{name}/picture?top=8000",
    "Its tiers": "/api/recordings/{name}/tiers",
}


def sentence(rng: Random, start_s: float = 0.0) -> dict[str, list[Interval]]:
    sounds = [(rng.choice(list(CONSONANTS)), rng.choice(list(VOWELS))) for _ in range(16)]
    labels = {
        "words": ["".join(sounds[i] + sounds[i + 1]) for i in range(0, 16, 2)],
        "syllables": [CONSONANTS[c] + VOWELS[v] for c, v in sounds],
        "phones": [phone for c, v in sounds for phone in (CONSONANTS[c], VOWELS[v])],
    }
    tiers = {}
    for name, own in labels.items():
        edges = np.linspace(start_s, start_s + DURATION_S, len(own) + 1).tolist()
        tiers[name] = [Interval(edges[i], edges[i + 1], label) for i, label in enumerate(own)]
    return tiers


def text_of(tiers: dict[str, list[Interval]]) -> str:
    return " ".join(word.label for word in tiers["words"])


def write_noise(path: Path, duration_s: float) -> None:
    block = np.random.default_rng(0).normal(0, 0.05, round(DURATION_S * RATE)).astype(np.float32)
    with writing_audio(path, RATE, durable=False) as file:
        for _ in range(round(duration_s / DURATION_S)):
            file.write(block)


def fill(root: Path, small: Path, count: int) -> None:
    shutil.copytree(small, root)
    (root / "prompts.txt").write_text("\n".join(row["text"] for row in gold_rows(SET)[:200]), "utf-8")
    choose_prompts(root, root / "prompts.txt")
    multiply(root, count)


def fill_hour(root: Path) -> None:
    init(root, language="ne")
    write_noise(root / "hour.wav", HOUR_S)
    add(root, root / "hour.wav", link=True)
    rng = Random(0)
    said = [sentence(rng, start_s) for start_s in np.arange(0, HOUR_S, DURATION_S)]
    tiers = [Tier.from_units(name, (u for one in said for u in one[name]), end=HOUR_S) for name in said[0]]
    utterances = [Utterance(one["words"][0].start, one["words"][-1].end, text_of(one)) for one in said]
    with Corpus(root) as store:
        number = get_recording(store, "hour").id
        set_utterances(store, number, utterances, "file")
        with store.writing():
            adopt_tiers(working := Working(store, number), tiers)
            working.save()


def time_requests(root: Path, paths: dict[str, str]) -> dict[str, tuple[float, float]]:
    """Milliseconds by the clock and of CPU."""
    times = {}
    with serving_here(root) as address, requests.Session() as client:
        client.trust_env = False
        for name, path in paths.items():
            clock, cpu = [], []
            for _ in range(5):
                start = time.perf_counter()
                answer, cpu_s = cpu_time(lambda path=path: client.get(address + path))
                clock.append(time.perf_counter() - start)
                cpu.append(cpu_s)
                answer.raise_for_status()
            times[name] = 1000 * median(clock), 1000 * median(cpu)
    return times


def measure_hour(root: Path) -> None:
    paths = {
        "page": "/recordings/hour",
        "8 s in its middle": "/api/recordings/hour/picture?top=8000&start=1800&end=1808",
        "the last 30 s": "/api/recordings/hour/picture?top=8000&start=3570&end=3600",
        "hearing a word": "/api/recordings/hour/sound?start=3000&end=3000.5",
    }
    print(f"One hour, {(root / 'hour.wav').stat().st_size / 1e6:.0f} MB")
    for name, (clock, cpu) in time_requests(root, paths).items():
        print(f"    {name:20} {clock:5.0f} ms, CPU {cpu:4.0f} ms")
    tracemalloc.start()
    time_requests(root, paths)
    print(f"    most memory allocated at once: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.reset_peak()
    _, cpu_s = cpu_time(lambda: read_audio(root / "hour.wav"))
    print(
        f"    reading it whole: CPU {1000 * cpu_s:.0f} ms, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
    )


def main(folder: Path) -> None:
    if not (folder / "sentences").exists():
        sentences(sys.executable, folder / "sentences")
        for count in SIZES:
            fill(folder / str(count), folder / "sentences", count)
    if not (folder / "hour").exists():
        fill_hour(folder / "hour")
    name = f"{Path(gold_rows(SET)[0]['file']).stem}-7"
    paths = {title: path.format(name=name) for title, path in PAGES.items()}
    small, large = (time_requests(folder / str(count), paths) for count in SIZES)
    for name, (clock, cpu) in large.items():
        base = small[name][1]
        print(f"{name:40} {clock:5.0f} ms, CPU {cpu:4.0f} ms (x{cpu / base:.1f} of {base:.0f} ms)")
    measure_hour(folder / "hour")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
