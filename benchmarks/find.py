"""The time of `find` over 100 hours, against a plain scan of the database.

    python -m benchmarks.find [HOURS]      # 100 hours need about 1 GB of disk

An hour of made-up sentences is stored as `align` stores it, and its rows are copied for the other hours.
"""

import re
import sqlite3
import sys
import tempfile
from contextlib import closing
from functools import partial
from itertools import groupby
from pathlib import Path
from random import Random

import numpy as np
import soundfile

import corpuskit
from benchmarks.measure import corpuskit_cost, cpu_time
from corpuskit.annotation import TIER_ORDER, Interval, Tier
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.proposals import adopt_tiers
from corpuskit.store.recordings import select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import Working

CONSONANTS = dict(zip("कखगतथदनपफबभमरलसह", re.findall(".[ʰʱ]?", "kkʰɡttʰdnppʰbbʱmrlsh"), strict=True))
VOWELS = {"": "ʌ", "ा": "a", "ि": "i", "ु": "u", "े": "e", "ो": "o"}
RECORDINGS, LINES, LINE_S, WORDS_IN_LINE, PHONE_S = 60, 15, 4.0, 8, 0.075
QUERIES = ("V [pʰ] V", "V [nasal] V", "V [C] V", "*को")


def fill(store: Corpus, recording_id: int, rng: Random) -> None:
    lines, units = [], {name: list[Interval]() for name in TIER_ORDER[1:]}
    for number in range(LINES):
        step, typed = 0, []

        def span(step: int, length: int, start_s: float = number * LINE_S + 0.2) -> tuple[float, float]:
            return round(start_s + step * PHONE_S, 3), round(start_s + (step + length) * PHONE_S, 3)

        for _ in range(WORDS_IN_LINE):
            sounds = [(rng.choice(list(CONSONANTS)), rng.choice(list(VOWELS))) for _ in range(3)]
            typed.append("".join(map("".join, sounds)))
            units["words"].append(Interval(*span(step, 6), typed[-1], 0.9))
            for letter, sign in sounds:
                phones = CONSONANTS[letter], VOWELS[sign]
                units["syllables"].append(Interval(*span(step, 2), "".join(phones), 0.9))
                units["phones"] += (Interval(*span(step + n, 1), phones[n], 0.9) for n in (0, 1))
                step += 2
        lines.append(Utterance(number * LINE_S, (number + 1) * LINE_S, " ".join(typed)))
    set_utterances(store, recording_id, lines, "file")
    with store.writing():
        working = Working(store, recording_id)
        adopt_tiers(working, [Tier.from_units(name, own, end=LINES * LINE_S) for name, own in units.items()])
        working.save()


def make(root: Path, hours: int) -> None:
    corpuskit.init(root, language="ne")
    for number in range(RECORDINGS):
        noise = np.random.default_rng(number).normal(0, 0.1, round(LINES * LINE_S * 1000))
        soundfile.write(root.parent / f"{number}.wav", noise, 1000)
        corpuskit.add(root, root.parent / f"{number}.wav", speaker=f"s{number}", jobs=1)
    with Corpus(root) as store:
        for recording in select_recordings(store):
            fill(store, recording.id, Random(recording.id))
    with closing(sqlite3.connect(root / "corpus.db")) as db, db:
        for table in ("recordings", "utterances", "words", "standings"):
            key = "id" if table == "recordings" else "recording_id"
            changed = {"id": "NULL", key: f"{key} + :shift"}
            changed |= {name: f"{name} || '-' || :shift" for name in ("name", "name_key", "sha256")}
            columns = ", ".join(
                changed.get(row[1], row[1]) for row in db.execute(f"PRAGMA table_info({table})")
            )
            copy = f"INSERT INTO {table} SELECT {columns} FROM {table} WHERE {key} <= {RECORDINGS}"
            db.executemany(copy, [{"shift": hour * RECORDINGS} for hour in range(1, hours)])


def scan(root: Path) -> int:
    """Count `V pʰ V` as a short script would, which gives no times and no concordance."""
    pattern = re.compile("(?<=[ʌaiueo]) pʰ(?= [ʌaiueo])")
    with closing(sqlite3.connect(root / "corpus.db")) as db:
        rows = db.execute("SELECT recording_id, line, phones FROM words ORDER BY recording_id, start_s")
        lines = groupby(rows, lambda row: row[:2])
        return sum(len(pattern.findall(" ".join(row[2] for row in own))) for _, own in lines)


def main(hours: int = 100) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch, "corpus")
        make(root, hours)
        everything, first_s = cpu_time(lambda: corpuskit.find(root, "*", limit=0))
        megabytes = (root / "cache" / "find.npz").stat().st_size / 1e6
        print(f"{everything.count:,} phones; the first search {first_s:.1f} CPU s; index {megabytes:.0f} MB")
        expected, scan_s = cpu_time(lambda: scan(root))
        assert corpuskit.find(root, QUERIES[0], limit=0).count == expected
        print(f"a plain scan {scan_s:.2f} CPU s")
        for query, limit in [*((query, 50) for query in QUERIES), (QUERIES[0], None)]:
            found, cpu_s = cpu_time(partial(corpuskit.find, root, query, limit=limit))
            print(f"{query} | {found.count:,} | {len(found.hits):,} | {cpu_s:.2f} s | x{cpu_s / scan_s:.2f}")
        print("the command:", corpuskit_cost("-C", root, "find", QUERIES[0]))
        with Corpus(root) as store:
            set_utterances(store, 1, [Utterance(0, LINE_S, "घर")], "typed")
        print(f"after an edit {cpu_time(lambda: corpuskit.find(root, QUERIES[0], limit=50))[1]:.2f} CPU s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
