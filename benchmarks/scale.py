"""How the store's commands grow: ten times the recordings against the smaller corpus as baseline.

    python -m benchmarks.scale [SMALLER]      # default 15000; needs about 4 GB of disk

Recordings are 0.1 s of noise, each with the tiers of a short sentence, so this measures the store and not
audio decoding. Every recording is corrected, which is the worst case for `evaluate`.
"""

import sys
import tempfile
import wave
from pathlib import Path
from random import Random

from benchmarks.measure import Cost, corpuskit_cost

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
    from corpuskit.annotation import Interval, Tier
    from corpuskit.store.corpus import Corpus
    from corpuskit.store.recordings import select_recordings
    from corpuskit.store.runs import open_run, save_result
    from corpuskit.store.tiers import add_correction
    from corpuskit.workflows.batches import batches

    def even(name: str, count: int) -> Tier:
        step = DURATION_S / count
        units = (Interval(i * step, (i + 1) * step, chr(97 + i)) for i in range(count))
        return Tier.from_units(name, units, end=DURATION_S)

    tiers = [even(name, count) for name, count in UNITS.items()]
    with Corpus(root) as store:
        run = open_run(store, kind="align", method="even")
        for batch in batches(select_recordings(store), 2000):
            with store.writing():
                for recording in batch:
                    save_result(store, run, recording.id, tiers)
                    add_correction(store, recording.id, tiers[0], parent=None, checked=None, source="")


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
