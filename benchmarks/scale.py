"""How the store's commands grow with ten times the recordings, and what another release takes beside them.

    python -m benchmarks.scale [--smaller 10000] [--baseline PYTHON] [--only evaluate page]

A hundred sentences of `nepali-read` are aligned, and ten of them corrected on all tiers and imported as
checked. Their rows are then multiplied, so nothing has looked at the copies before. `add` gets as many files
of 0.1 s of noise, which measures the store and not the decoding. PYTHON is that of another release.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
import wave
from dataclasses import replace
from pathlib import Path
from random import Random

import requests

from benchmarks.measure import DATA, Cost, command_cost
from benchmarks.multiplying import multiply
from benchmarks.review import gold_rows
from corpuskit.annotation import TIER_ORDER, WORDS, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid

SET, SENTENCES, CORRECTED, RATE = "nepali-read", 100, 10, 8000
COMMANDS = {"export": ["export", "--no-audio"], "evaluate": ["evaluate"], "status": ["status"]}


def run(python: str, *arguments: object) -> Cost:
    return command_cost(python, "-P", "-m", "corpuskit", *arguments)


def write_noise(folder: Path, count: int) -> None:
    rng = Random(0)
    folder.mkdir()
    with (folder / "transcripts.tsv").open("w", encoding="utf-8") as table:
        table.write("file\tspeaker\ttext\n")
        for number in range(count):
            path = folder / f"{number % 256:02x}" / f"clip{number}.wav"
            path.parent.mkdir(exist_ok=True)
            with wave.open(str(path), "wb") as file:
                file.setparams((1, 2, RATE, 0, "NONE", ""))
                file.writeframes(rng.randbytes(2 * RATE // 10))
            table.write(f"{path.name}\ts{number % 500}\tनेपाल सुन्दर छ\n")


def correct(path: Path) -> None:
    """Move the start of the second word by 12 ms, on every tier."""
    grid = read_textgrid(path)
    start = grid[WORDS].units[1].start

    def moved(tier: Tier) -> Tier:
        units = (
            u._replace(start=u.start + 0.012 * (u.start == start), end=u.end + 0.012 * (u.end == start))
            for u in tier.units
        )
        return Tier.from_units(tier.name, units, end=tier.end)

    write_textgrid(
        path, replace(grid, tiers=tuple(moved(t) if t.name in TIER_ORDER else t for t in grid.tiers))
    )


def sentences(python: str, root: Path) -> Path:
    """Make the corpus that is multiplied."""
    (source := root.with_name(f"{root.name}-source")).mkdir(parents=True)
    for row in gold_rows(SET)[:SENTENCES]:
        Path(shutil.copy(DATA / SET / row["file"], source)).with_suffix(".txt").write_text(
            row["text"], "utf-8"
        )
    run(python, "init", root, "--language", "ne")
    for command in (["add", source], ["align", "--encoder", "none"], ["export", "--no-audio"]):
        run(python, "-C", root, *command, "--jobs", 1)
    for path in (paths := sorted((root / "textgrids").glob("*.TextGrid"))[:CORRECTED]):
        correct(path)
    run(python, "-C", root, "import", "--verified", *paths)
    shutil.rmtree(root / "textgrids")
    return root


def first_page(python: str, root: Path) -> Cost:
    """Time the first request to a server that has just started. Its CPU time is read on Linux alone."""
    command = [python, "-P", "-m", "corpuskit", "-C", root, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, requests.Session() as client:

        def cpu_s() -> float:
            return sum(map(int, Path(f"/proc/{server.pid}/stat").read_text().split()[13:15])) / 100

        try:
            address, client.trust_env = server.stdout.readline().strip(), False
            client.get(f"{address.rstrip('/')}/static/common.js").raise_for_status()
            began_s, start = cpu_s(), time.perf_counter()
            client.get(address).raise_for_status()
            return Cost(cpu_s() - began_s, time.perf_counter() - start, 0)
        finally:
            server.kill()


def measure(python: str, small: Path, count: int, names: list[str]) -> dict[str, Cost]:
    costs = {}
    with tempfile.TemporaryDirectory() as scratch:
        if "add" in names:
            write_noise(source := Path(scratch, "source"), count)
            run(python, "init", Path(scratch, "added"), "--language", "ne")
            costs["add"] = run(python, "-C", Path(scratch, "added"), "add", source)
        multiply(root := shutil.copytree(small, Path(scratch, "corpus")), count)
        if "page" in names:
            costs["page"] = first_page(python, root)
        return costs | {name: run(python, "-C", root, *COMMANDS[name]) for name in COMMANDS if name in names}


def compare(title: str, first: dict[str, Cost], second: dict[str, Cost]) -> None:
    print(title)
    for name, base in first.items():
        cost = second[name]
        print(
            f"{name:9} CPU {base.cpu_s:7.2f} -> {cost.cpu_s:7.2f} s (x{cost.cpu_s / base.cpu_s:.2f})   "
            f"memory {base.peak_mb:4.0f} -> {cost.peak_mb:4.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--smaller", type=int, default=10_000)
    parser.add_argument("--baseline")
    parser.add_argument("--only", nargs="+", default=["add", "page", *COMMANDS])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ours, count = sentences(sys.executable, Path(folder, "ours")), 10 * given.smaller
        smaller, larger = (measure(sys.executable, ours, size, given.only) for size in (given.smaller, count))
        compare(f"{given.smaller:,} -> {count:,} recordings", smaller, larger)
        if given.baseline:
            theirs = sentences(given.baseline, Path(folder, "theirs"))
            compare("The baseline -> ours", measure(given.baseline, theirs, count, given.only), larger)
