"""How the store's commands grow: ten times the recordings against the smaller corpus as baseline.

    python -m benchmarks.scale [SMALLER]      # default 15000; needs about 4 GB of disk

Recordings are 0.1 s of noise, each with the tiers of a short sentence, so this measures the store and not
audio decoding. A tenth of them are corrected.
"""

import sys
import tempfile
import wave
from pathlib import Path
from random import Random

from corpuskit.store.unsettled import mark_settled, unsettled_ids

from benchmarks.measure import Cost, corpuskit_cost
from corpuskit.store.corpus import Corpus
from corpuskit.store.runs import open_run

DURATION_S, RATE = 0.1, 8000
UNITS = {"words": 3, "syllables": 6, "phones": 18}


def write_source(folder: Path, count: int) -> None:
    rng = Random(0)
    folder.mkdir()
    with (folder / "transcripts.tsv").open("w", encoding="utf-8") as table:
        table.write("file\tspeaker\ttext\n")
        for number in range(count):
            path = folder / f"{number % 256:02x}" / f"clip{number}.wav"
            path.parent.mkdir(exist_ok=True)
            with wave.open(str(path), "wb") as file:
                file.setparams((1, 2, RATE, 0, "NONE", ""))
                file.writeframes(rng.randbytes(2 * round(DURATION_S * RATE)))
            table.write(f"{path.name}\ts{number % 500}\tनेपाल सुन्दर छ\n")


def annotate(root: Path) -> None:
    """Give every recording the same tiers, and every tenth a correction, straight in SQL."""
    with Corpus(root) as store, store.writing() as db:
        run, execute = open_run(store, kind="align", method="even"), db.exec_driver_sql
        execute("INSERT INTO results SELECT ?, id, '', 0, '{}' FROM recordings", (run.id,))
        execute("CREATE TEMP TABLE kinds (name, role, size, run_id, every)")
        kinds = [(name, "automatic", size, run.id, 1) for name, size in UNITS.items()]
        execute("INSERT INTO kinds VALUES (?,?,?,?,?)", [*kinds, ("words", "correction", 3, None, 10)])
        execute(
            "INSERT INTO tiers"
            " (recording_id, name, role, is_points, start_s, end_s, size, run_id, created_at)"
            " SELECT r.id, k.name, role, 0, 0, duration_s, size, run_id, '' FROM recordings r, kinds k"
            " WHERE r.id % every = 0 ORDER BY r.id"
        )
        execute(
            "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 17)"
            " INSERT INTO intervals"
            " SELECT id, i, end_s * i / size, end_s * (i + 1) / size, char(97 + i), 0.9"
            " FROM tiers CROSS JOIN n WHERE i < size"
        )
    settle(root)


def settle(root: Path) -> None:
    """Note that nothing is stale, as `import` and `align` do after corrections."""
    with Corpus(root) as store, store.writing():
        for number in unsettled_ids(store):
            mark_settled(store, number)


def measure(count: int) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as scratch:
        source, root = Path(scratch, "source"), Path(scratch, "corpus")
        write_source(source, count)
        corpuskit_cost("init", root, "--language", "ne")
        costs = {"add": corpuskit_cost("-C", root, "add", source)}
        annotate(root)
        return costs | {name: corpuskit_cost("-C", root, name) for name in ("export", "evaluate", "status")}


def main(smaller: int) -> None:
    small, large = measure(smaller), measure(10 * smaller)
    print(f"{smaller:,} and {10 * smaller:,} recordings")
    for name, base in small.items():
        cost = large[name]
        print(
            f"{name:9} CPU {base.cpu_s:6.1f} -> {cost.cpu_s:6.1f} s (x{cost.cpu_s / base.cpu_s:.1f})   "
            f"memory {base.peak_mb:4.0f} -> {cost.peak_mb:4.0f} MB (x{cost.peak_mb / base.peak_mb:.2f})"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 15000)
