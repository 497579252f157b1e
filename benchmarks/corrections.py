"""`align` after one correction in an hour of Nepali, against aligning that hour.

    python -m benchmarks.corrections [DIR]

The hour is one recording with one untimed transcript. Times are CPU seconds, the median of three words,
in a process that has started up and loaded its compiled code.
The corpus is kept in DIR, and used again. The default is a temporary folder.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.long import join
from benchmarks.measure import DATA, cpu_time
from benchmarks.review import gold_rows
from corpuskit.annotation import PHONES, WORDS, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export

SET, TRAINING_FILES = "nepali-read", 40


def prepare(work: Path) -> None:
    root = work / "aligned"
    init(root, language="ne")
    (work / "few").mkdir()
    for row in gold_rows(SET)[:TRAINING_FILES]:
        audio = Path(shutil.copy(DATA / SET / row["file"], work / "few"))
        audio.with_suffix(".txt").write_text(row["text"], encoding="utf-8")
    add(root, work / "few", jobs=1)
    align(root, encoder="none", jobs=1)
    join(SET, work / "hour.wav")
    add(root, work / "hour.wav", link=True, jobs=1)
    (work / "whole.txt").write_text(str(cpu_time(lambda: align(root, jobs=1))[1]))


def correct(root: Path, names: list[str], place: int, *, label: str | None = None, by_s: float = 0.0) -> None:
    """Retype the word at that place, or move its start on the named tiers."""
    export(root, recordings=["hour"], audio=False, jobs=1)
    path = root / "textgrids" / "hour.TextGrid"
    grid = read_textgrid(path)
    word, tiers = grid[WORDS].units[place], []
    for tier in grid.tiers:
        units = [unit._replace(label=label) if label and unit == word else unit for unit in tier.units]
        units = [
            u._replace(
                start=u.start + by_s * (u.start == word.start), end=u.end + by_s * (u.end == word.start)
            )
            for u in units
        ]
        tiers.append(Tier.from_units(tier.name, units, end=tier.end) if tier.name in names else tier)
    write_textgrid(path, replace(grid, tiers=tuple(tiers)))
    import_corrections(root, path)


def measure(work: Path) -> None:
    if not (work / "whole.txt").exists():
        prepare(work)
    whole_s, root = float((work / "whole.txt").read_text()), work / "corrected"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(work / "aligned", root)
    print(f"{'aligning the hour':48}{whole_s:6.2f} s")
    correct(root, [WORDS], 500, label="घर")
    first_s = cpu_time(lambda: align(root, recordings=["hour"], jobs=1))[1]
    print(f"{'a word retyped, and the code loaded':48}{first_s:6.2f} s")
    for what, names, place, label, by_s in (
        ("a word retyped", [WORDS], 2000, "किताब", 0.0),
        ("a word's edge dragged", [WORDS], 3000, None, 0.02),
        ("a phone's edge dragged, the words corrected", [PHONES], 1000, None, 0.01),
        ("a word retyped, the phones corrected", [WORDS], 4000, "पानी", 0.0),
    ):
        times = []
        for further in (0, 100, 200):
            correct(root, names, place + further, label=label, by_s=by_s)
            report, cpu_s = cpu_time(lambda: align(root, recordings=["hour"], jobs=1))
            if report.aligned or status(root).stale or (label and not report.refitted):
                raise SystemExit(f"{what}: not refitted")
            times.append(cpu_s)
        print(f"{what:48}{median(times):6.2f} s, at most {max(times):.2f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        measure(Path(sys.argv[1] if sys.argv[1:] else temporary))
