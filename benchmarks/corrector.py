"""The moves that a simulated corrector needs, with refitting and without.

    python -m benchmarks.corrector SET... [--split test] [--keep FOLDER]

A SET is a gold set's folder, such as a roughened copy. The corpus is aligned with no corrections. The
corrector takes the recordings of one split in the order of the review queue, puts the worst phone boundary on
the hand-placed one until all are within 20 ms, and confirms the recording. Opening or closing a pause is one
move.
"""

import argparse
import shutil
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

from corpuskit.annotation import PHONES, Interval
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.browsing.correcting import Shown, open_tiers, store_edit
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init

NEAR_S, SHORTEST_S = 0.02 + 1e-6, 0.01


def worst_moved(phones: list[Interval], gold: list[Interval]) -> list[Interval] | None:
    """As a drag in the editor: shared edges move together, and unpinned ones in the way are pushed along."""
    times, wanted = (np.array([unit[:2] for unit in units]).ravel() for units in (phones, gold))
    errors = np.abs(times - wanted)
    touching = np.flatnonzero(wanted[2::2] - wanted[1:-1:2] < 1e-6) * 2 + 1
    errors[touching] = 0  # such an end is the next phone's start
    worst = int(errors.argmax())
    if errors[worst] <= NEAR_S:
        return None
    first = worst - (worst - 1 in touching)
    times[first : worst + 1] = wanted[worst]
    least_s = min(SHORTEST_S, *(unit.duration for unit in gold))
    for at in range(worst + 1, len(times)):
        times[at] = max(times[at], times[at - 1] + least_s * (at % 2))
    for at in reversed(range(first)):
        times[at] = min(times[at], times[at + 1] - least_s * (at % 2 == 0))
    spans = times.reshape(-1, 2).tolist()
    return [unit._replace(start=start, end=end) for unit, (start, end) in zip(phones, spans, strict=True)]


def correct(root: Path, source: Path, split: str, *, refits: bool, confirms: bool) -> tuple[int, int]:
    """Count the moves, and the boundaries, in a copy of the corpus."""
    moves = boundaries = 0
    with (
        tempfile.TemporaryDirectory() as folder,
        Corpus(shutil.copytree(root, Path(folder, "copy"))) as store,
    ):
        refitting = Refitting(store)
        for recording in review(store, split=split).recordings:
            name, whole = recording.name, (0.0, recording.duration_s)
            opened = open_tiers(store, name)
            version, units = opened.version, next(tier.units for tier in opened.tiers if tier.name == PHONES)
            phones = [unit.interval for unit in units]
            gold = read_textgrid(source / "reference" / f"{name}.TextGrid")[PHONES].units
            if [unit.label for unit in gold] != [unit.label for unit in phones]:
                raise SystemExit(f"{name} was aligned with other phones than its reference has.")
            boundaries += len(gold) + 1 + sum(b.start - a.end > 1e-6 for a, b in pairwise(gold))
            if refits and (confirms or not moves):  # else it would learn habits from the moves alone
                refitting.prepare(name)
            while moved := worst_moved(phones, gold):
                moves, phones = moves + 1, moved
                if refits:
                    after = {PHONES: [Shown(*new[:3], old.id) for new, old in zip(moved, units, strict=True)]}
                    placed = {time for unit in gold for time in unit[:2]}
                    pushed = [
                        (PHONES, old)
                        for unit, now in zip(units, moved, strict=True)
                        for old, new in zip(unit.span, now[:2], strict=True)
                        if new != old and new not in placed
                    ]
                    stored = store_edit(
                        refitting, name, {PHONES: units}, after, version=version, released=pushed, refit=whole
                    )
                    version, units = stored.version, stored.tiers[PHONES]
                    phones = [unit.interval for unit in units]
            if confirms:
                store_edit(refitting, name, {PHONES: units}, {}, version=version, confirmed={PHONES: [whole]})
    return moves, boundaries


def measure(source: Path, split: str, kept: Path) -> tuple[int, int]:
    if not (root := kept / source.name).exists():
        init(root, language="und", lexicon=source / "lexicon.tsv")
        add(root, source, link=True, jobs=1)
        align(root, jobs=1)
    plain, boundaries = correct(root, source, split, refits=False, confirms=False)
    alone, _ = correct(root, source, split, refits=True, confirms=False)
    helped, _ = correct(root, source, split, refits=True, confirms=True)
    print(
        f"{source.name}, {split}: {boundaries} boundaries; {plain} moves without refitting, {helped} with "
        f"({1 - helped / plain:.1%} fewer); {alone} ({1 - alone / plain:.1%} fewer) if nothing is confirmed",
        flush=True,
    )
    return plain, helped


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("sets", nargs="+", type=Path)
    parser.add_argument("--split", default="test")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the aligned corpora for the next run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        found = [measure(one, given.split, given.keep or Path(folder)) for one in given.sets]
    without, with_refitting = np.sum(found, axis=0)
    print(f"Together: {1 - with_refitting / without:.1%} fewer")
