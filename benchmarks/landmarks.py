"""Voice onset times against hand-placed ones, and their order in real Nepali and Maithili.

python -m benchmarks.landmarks vot [SPLIT]
python -m benchmarks.landmarks nepali-home|nepali-crowd|maithili-crowd [PICTURE.png]

The picture has thirty stops, taken by chance, with their landmarks.
"""

import random
import sys
import tempfile
from pathlib import Path

import numpy as np

import corpuskit
from benchmarks.measure import DATA, cpu_time
from corpuskit.pictures.figure import Picture, text_style
from corpuskit.pictures.tiers import spectrogram_db

LANGUAGES = {"vot": "und", "nepali-home": "ne", "nepali-crowd": "ne", "maithili-crowd": "mai"}
NEAR_S = 0.05


def marked(name: str, root: Path) -> corpuskit.LandmarkReport:
    lexicon = DATA / name / "lexicon.tsv"
    corpuskit.init(root, language=LANGUAGES[name], lexicon=lexicon if lexicon.exists() else None)
    corpuskit.add(root, DATA / name, link=True, jobs=1)
    _, aligning_s = cpu_time(lambda: corpuskit.align(root, jobs=1))
    report, marking_s = cpu_time(lambda: corpuskit.landmarks(root, jobs=1))
    print(f"landmarks took {marking_s:.1f} CPU s, {marking_s / aligning_s:.2f} times as long as align")
    return report


def errors_ms(root: Path, split: str) -> np.ndarray:
    """The error in length of the interval that starts nearest each reference, if that is near."""
    errors = []
    for name in {row.recording for row in corpuskit.get_intervals(root, tier="words", split=split)}:
        tier = corpuskit.get_annotation(root, name).get("vot")
        for truth in corpuskit.read_textgrid(DATA / "vot" / "reference" / f"{name}.TextGrid")["vot"].units:
            offers = [(abs(one.start - truth.start), one.duration) for one in (tier.units if tier else ())]
            apart_s, duration_s = min(offers, default=(np.inf, 0))
            errors.append(1000 * abs(duration_s - truth.duration) if apart_s <= NEAR_S else np.inf)
    return np.array(errors)


def draw(root: Path, path: str) -> None:
    rows = corpuskit.find(root, "[stop|affricate] V", measure=True, jobs=1).rows
    figure = Picture(figsize=(20, 15), layout="constrained")
    for axes, row in zip(figure.subplots(6, 5).ravel(), random.Random(0).sample(rows, 30), strict=True):
        start_s = max(0, row["start_s"] - 0.08)
        sound = corpuskit.get_audio(root, row["recording"], rate=16000).cut(start_s, row["end_s"] + 0.1)
        extent = (start_s + 0.003, start_s + sound.duration_s - 0.003, 0, 8)
        axes.imshow(spectrogram_db(sound), origin="lower", aspect="auto", extent=extent, cmap="Greys")
        times = start_s + np.arange(len(sound.samples)) / sound.rate
        axes.plot(times, 10 + 2 * sound.samples / abs(sound.samples).max(), "k", lw=0.4)
        if burst_s := row["burst_s"]:
            offsets_ms = {
                "b": row["closure_ms"] and -row["closure_ms"],
                "g": row["vot_ms"],
                "m": row["breathy_ms"],
            }
            for colour, offset_ms in {**offsets_ms, "r": 0}.items():
                if offset_ms is not None:
                    axes.axvline(burst_s + offset_ms / 1000, color=colour, lw=1)
        result = row["stop_note"] if row["vot_ms"] is None else f"{row['vot_ms']:.0f} ms"
        axes.set_title(
            f"{row['previous_label']} [{row['label']}] {row['next_label']}: {result}", **text_style()
        )
        axes.set(yticks=[], ylim=(0, 12.2))
    figure.savefig(path, dpi=90)


def main(name: str = "vot", option: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch, "corpus")
        report = marked(name, root)
        if name == "vot":
            errors = errors_ms(root, option or "test")
            print(
                len(errors),
                *(f"{np.mean(errors <= ms + 1e-6):.1%} within {ms} ms" for ms in (5, 10, 20)),
                sep=" | ",
            )
            return
        for stop in report.stops:
            print(stop)
        if option:
            draw(root, option)


if __name__ == "__main__":
    main(*sys.argv[1:])
