"""Who speaks when: accuracy on `dialogues` and `meetings`, and the cost of an hour.

python -m benchmarks.diarization [SET...]     by default both; a folder from `benchmarks.splicing` will do
python -m benchmarks.diarization --hour
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy.optimize import linear_sum_assignment

import corpuskit
from benchmarks.measure import DATA, corpuskit_cost
from corpuskit.audio.decode import read_audio
from corpuskit.segment.lines import mask_of

COLLAR_S = 0.25
Turns = list[tuple[float, float, str]]


class Counts(NamedTuple):
    """Frames of 10 ms in the reference, in both, and in both with the right voice."""

    spoken: int
    shared: int
    right: int
    is_counted_right: bool


def read_rttm(path: Path) -> Turns:
    rows = map(str.split, path.read_text(encoding="utf-8").splitlines() if path.exists() else ())
    return [(float(row[3]), float(row[3]) + float(row[4]), row[7]) for row in rows]


def compare(reference: Turns, found: Turns) -> Counts:
    """Count frames outside the collars, under the best pairing of names."""
    frames = round(100 * max(end for _, end, _ in (*reference, *found)))
    is_scored = ~mask_of(((t - COLLAR_S, t + COLLAR_S) for turn in reference for t in turn[:2]), frames)

    def active(turns: Turns) -> np.ndarray:
        names = {name for *_, name in turns}
        rows = [mask_of((turn[:2] for turn in turns if turn[2] == name), frames) for name in names]
        return np.array(rows, int).reshape(-1, frames) * is_scored

    theirs, ours = active(reference), active(found)
    together = theirs @ ours.T
    right = together[linear_sum_assignment(together, maximize=True)].sum()
    return Counts(theirs.sum(), np.minimum(theirs.sum(0), ours.sum(0)).sum(), right, len(theirs) == len(ours))


def score(folder: Path, scratch: Path) -> dict[str, Counts]:
    root = corpuskit.init(scratch / folder.name, language="und").root
    corpuskit.add(root, folder / "audio", link=True, jobs=1)
    corpuskit.diarize(root, jobs=1)
    exported = corpuskit.export(root, format="rttm").folder
    references = sorted((folder / "reference").glob("*.rttm"))
    return {path.stem: compare(read_rttm(path), read_rttm(exported / path.name)) for path in references}


def time_an_hour(scratch: Path) -> None:
    sound = np.concatenate([read_audio(p, rate=16000).samples for p in (DATA / "dialogues/audio").iterdir()])
    soundfile.write(scratch / "hour.wav", np.resize(sound, 3600 * 16000), 16000)
    root = corpuskit.init(scratch / "hour", language="und").root
    corpuskit.add(root, scratch / "hour.wav", link=True, jobs=1)
    cost = corpuskit_cost("-C", root, "diarize", "--jobs", 1)
    print(f"An hour: {3600 / cost.cpu_s:.0f} times real time, {cost.peak_mb:.0f} MB")
    print(f"{len(corpuskit.list_speakers(root).speakers)} voices")


def main(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if arguments == ["--hour"]:
            return time_an_hour(Path(scratch))
        for name in arguments or ("dialogues", "meetings"):
            counts = score(DATA / name, Path(scratch))
            spoken, shared, right, counted = np.sum(list(counts.values()), axis=0)
            print(
                f"{name}: wrong speaker {1 - right / shared:.1%}, speech covered {shared / spoken:.1%}, "
                f"voices counted right in {counted} of {len(counts)}"
            )


if __name__ == "__main__":
    main(sys.argv[1:])
