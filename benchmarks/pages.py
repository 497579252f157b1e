"""The web page's answers at 100,000 recordings beside 1,000, and for a recording of one hour.

    python -m benchmarks.pages [FOLDER]      # needs 1 GB of disk; a FOLDER keeps the corpora for the next run

The database is filled by SQL. Each recording has a sentence of 8 made-up words, aligned words, syllables and
phones, and a place in the review queue; one in a hundred is corrected. Times are the median of five requests
over HTTP, by the clock and in CPU time of server and client together.
"""

import json
import sqlite3
import sys
import tempfile
import time
import tracemalloc
from contextlib import closing
from pathlib import Path
from random import Random
from statistics import median

import numpy as np
import requests

from benchmarks.browser import serving_here
from benchmarks.measure import cpu_time
from benchmarks.scale import settle
from corpuskit.annotation import Interval, Tier
from corpuskit.audio.decode import read_audio, writing_audio
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.recordings import get_recording
from corpuskit.store.runs import open_run, save_result
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.collecting.prompts import choose_prompts
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init

SIZES, SENTENCES, SPEAKERS = (1000, 100_000), 1000, 500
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
    "A recording": "/recordings/clip700",
    "Its sound": "/api/recordings/clip700/picture?top=8000",
    "Its tiers": "/api/recordings/clip700/tiers",
}
_FILL = """
CREATE TEMP TABLE numbers AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {count})
    SELECT i FROM n;
INSERT INTO speakers (id, name, name_key, consent) SELECT i, 's' || i, 's' || i, 'agreed'
FROM numbers WHERE i <= {speakers};
INSERT INTO recordings (id, name, name_key, source_key, sha256, path, origin, duration_s, rate, channels,
        split, speaker_id, created_at)
    SELECT i, 'clip' || i, 'clip' || i, 'clip' || i, printf('%064x', i), 'audio/clip.wav',
        printf('/data/recordings/session/clip%d.wav', i), {duration}, {rate}, 1, 'train', 1 + i % {speakers},
        datetime() FROM numbers;
INSERT INTO utterances (recording_id, start_s, end_s, text, origin, revision, current, created_at)
    SELECT i, 0, {duration}, text, 'file', 1, 1, datetime() FROM numbers CROSS JOIN said ON n = i % {kinds};
INSERT INTO results SELECT 1, i, printf('%024x', i), 3 * i, '{{}}' FROM numbers;
INSERT INTO doubts SELECT i, 1, 1, abs(random() % 1000), '{places}' FROM numbers;
INSERT INTO tiers (id, recording_id, name, role, is_points, start_s, end_s, size, run_id, created_at)
    SELECT 3 * i + column1, i, column2, 'automatic', 0, 0, {duration}, 8 << column1, 1, datetime()
    FROM numbers CROSS JOIN (VALUES (0, 'words'), (1, 'syllables'), (2, 'phones'));
INSERT INTO tiers (recording_id, name, role, is_points, start_s, end_s, size, revision, created_at)
    SELECT i, 'phones', 'correction', 0, 0, {duration}, 32, 1, datetime() FROM numbers WHERE i % 100 = 0;
INSERT INTO intervals SELECT id, position, units.start_s, units.end_s, label, NULL
    FROM tiers CROSS JOIN units ON n = recording_id % {kinds} AND tier = name;
"""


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


def fill(root: Path, count: int) -> None:
    init(root, language="ne")
    write_noise(root / "audio" / "clip.wav", DURATION_S)
    rng = Random(0)
    said = [sentence(rng) for _ in range(SENTENCES)]
    (root / "prompts.txt").write_text("\n".join(map(text_of, said[:200])), "utf-8")
    choose_prompts(root, root / "prompts.txt")
    with Corpus(root) as store:
        open_run(store, kind="align", method="even")
    with closing(sqlite3.connect(root / "corpus.db")) as db:
        db.executescript(
            """PRAGMA synchronous = OFF; PRAGMA cache_size = -500000;
            CREATE TEMP TABLE said (n INTEGER PRIMARY KEY, text);
            CREATE TEMP TABLE units (n INTEGER, tier TEXT, position, start_s, end_s, label,
                PRIMARY KEY (n, tier, position)) WITHOUT ROWID"""
        )
        db.executemany("INSERT INTO said VALUES (?, ?)", enumerate(map(text_of, said)))
        rows = (
            (n, name, position, *unit[:3])
            for n, tiers in enumerate(said)
            for name, units in tiers.items()
            for position, unit in enumerate(units)
        )
        db.executemany("INSERT INTO units VALUES (?, ?, ?, ?, ?, ?)", rows)
        places = json.dumps([[0.5, 1.0, "word", "poor fit", 0.4, "", ""]] * 5)
        sizes = {"count": count, "speakers": SPEAKERS, "kinds": SENTENCES}
        db.executescript(_FILL.format(**sizes, duration=DURATION_S, rate=RATE, places=places))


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
        save_result(store, open_run(store, kind="align", method="even"), number, tiers)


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
    for count in SIZES:
        if not (folder / str(count)).exists():
            fill(folder / str(count), count)
        settle(folder / str(count))
    if not (folder / "hour").exists():
        fill_hour(folder / "hour")
    small, large = (time_requests(folder / str(count), PAGES) for count in SIZES)
    for name, (clock, cpu) in large.items():
        base = small[name][1]
        print(f"{name:40} {clock:5.0f} ms, CPU {cpu:4.0f} ms (x{cpu / base:.1f} of {base:.0f} ms)")
    measure_hour(folder / "hour")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
