"""Whole stories from the field, in `und` and with no lexicon: warnings, words in place, and CPU time.

    python -m benchmarks.stories PART... [--split train] [--language persian] [--work DIR]

| Part | Measures |
|---|---|
| `elan` | The warnings of `align`, given the linguists' own ELAN files |
| `swapped` | The same with a tenth of the transcripts swapped and trained on: how many are flagged |
| `text` | Given the text alone: the words that lie in their own reference utterance |
| `time` | `bootstrap` of eleven minutes of Jinghpaw, beside the program that CORPUSKIT_BASELINE names |
"""

import argparse
import csv
import os
import tempfile
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from benchmarks.measure import DATA, command_cost, corpuskit_cost
from corpuskit.annotation import WORDS, Annotation, Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.aligning.align import AlignReport, align
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

TIMED = ("mc_jinghpaw_chyeju", "mc_jinghpaw_galang", "mc_jinghpaw_hkaili")


class Stories:
    """One language's stories of one split, and a folder to work in."""

    def __init__(self, language: str, split: str, work: Path, most: int | None = None) -> None:
        self.source, self.work, self.name = DATA / "stories" / language, work, f"{language}-{split}"
        with (self.source / "transcripts.tsv").open(encoding="utf-8") as file:
            rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            self.texts = dict([(Path(r["file"]).stem, r["text"]) for r in rows if r["split"] == split][:most])

    def utterances(self, stem: str) -> list[Interval]:
        return list(read_textgrid(self.source / "reference" / f"{stem}.TextGrid")["utterances"].units)

    def folder(self, part: str) -> Path:
        """A new folder with links to the audio, and for `elan` to the ELAN files."""
        (folder := self.work / f"{self.name}-{part}").mkdir()
        for stem in self.texts:
            for path in [f"audio/{stem}.opus", *[f"elan/{stem}.eaf"] * (part in ("elan", "time"))]:
                (folder / Path(path).name).symlink_to(self.source / path)
        return folder


def aligned(folder: Path) -> tuple[Path, AlignReport]:
    root = folder.with_name(f"{folder.name}-corpus")
    init(root, language="und")
    add(root, folder, link=True, jobs=1)
    return root, align(root, jobs=1)


def elan(stories: Stories) -> None:
    _, report = aligned(stories.folder("elan"))
    notices = [*report.problems, *report.warnings]
    count = sum(len(stories.utterances(stem)) for stem in stories.texts)
    print(*notices, f"{stories.name}: {len(notices)} warnings for {count} utterances", sep="\n")


def swapped(stories: Stories) -> None:
    folder, random, wrong = stories.folder("swapped"), np.random.default_rng(0), {}
    for stem in stories.texts:
        units = stories.utterances(stem)
        pairs = random.permutation(len(units))[: 2 * max(round(len(units) / 20), 1)].reshape(-1, 2).tolist()
        for one, other in pairs:
            units[one], units[other] = (
                units[one]._replace(label=units[other].label),
                units[other]._replace(label=units[one].label),
            )
        wrong[stem] = [units[index] for pair in pairs for index in pair]
        tier = Tier.from_units("transcript", units, end=units[-1].end)
        write_textgrid(folder / f"{stem}.TextGrid", Annotation((tier,), tier.end))
    root, _ = aligned(folder)
    places = {one.name: [p for p in one.places if p.is_mismatch] for one in review(root).recordings}
    flagged = [
        any(unit.start <= (place.start_s + place.end_s) / 2 <= unit.end for place in places.get(stem, ()))
        for stem, units in wrong.items()
        for unit in units
    ]
    every = (unit for units in wrong.values() for unit in units)
    for unit in (unit for unit, is_flagged in zip(every, flagged, strict=True) if not is_flagged):
        print(f"  missed at {unit.start:.2f} s, {unit.duration:.1f} s long: {unit.label}")
    print(f"{stories.name}: {sum(flagged)} of {len(flagged)} swapped transcripts flagged")


def text(stories: Stories) -> None:
    """A word is in place if its middle is in its utterance. One that was left out is not."""
    folder = stories.folder("text")
    for stem, said in stories.texts.items():
        (folder / f"{stem}.txt").write_text(said, encoding="utf-8")
    root, report = aligned(folder)
    total = found = placed = 0
    with Corpus(root) as store:
        pronouncer = corpus_pronouncer(store)
        for recording in select_recordings(store):
            lines = stories.utterances(recording.name)
            wanted = [(word.typed, line) for line in lines for word in pronouncer.words(line.label)]
            tiers = {tier.name: tier for tier in current_annotation(store, recording).tiers}
            words = tiers[WORDS].units if WORDS in tiers else ()
            total += len(wanted)
            for step in Levenshtein.opcodes([typed for typed, _ in wanted], [word.label for word in words]):
                if step.tag == "equal":
                    pairs = zip(wanted[step.src_start : step.src_end], words[step.dest_start :], strict=False)
                    found += step.src_end - step.src_start
                    placed += sum(line.start <= word.middle <= line.end for (_, line), word in pairs)
    print(
        f"{stories.name}: {100 * placed / total:.1f}% of {total} words in their utterance,"
        f" {total - found} left out, {len(report.problems) + len(report.warnings)} warnings"
    )


def time(work: Path) -> None:
    stories = Stories("jinghpaw", "train", work)
    stories.texts = dict.fromkeys(TIMED, "")
    folder, options = stories.folder("time"), ("--language", "und", "--jobs", 1)
    ours = corpuskit_cost("bootstrap", folder, work / "ours", *options).cpu_s
    theirs = command_cost(
        os.environ["CORPUSKIT_BASELINE"], "bootstrap", folder, work / "theirs", *options
    ).cpu_s
    print(f"bootstrap: {ours:.1f} CPU s beside {theirs:.1f}, or {ours / theirs:.2f} of its time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="+", choices=["elan", "swapped", "text", "time"])
    parser.add_argument("--split", default="test")
    parser.add_argument("--language", action="append")
    parser.add_argument("--most", type=int, help="stories of each language")
    parser.add_argument("--work", type=Path, help="keep the corpora in this new folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (work := options.work or Path(scratch)).mkdir(exist_ok=True)
        for part in options.parts:
            if part == "time":
                time(work)
                continue
            for language in options.language or ("jinghpaw", "persian"):
                stories = Stories(language, options.split, work, options.most)
                {"elan": elan, "swapped": swapped, "text": text}[part](stories)
