"""Rebuild the shipped starter models. Needs espeak-ng 1.51, which pronounces the transcripts.

python -m benchmarks.build_starter FOLDER

It makes one corpus of the training splits of `many-voices` and `nepali-read` in FOLDER, runs the recipe
`any-language` there, and copies the models into the package. Run again, it repeats only what has changed.
"""

import csv
import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from benchmarks.espeak import Words, pronounced, segments_of
from benchmarks.measure import DATA
from corpuskit.acoustic.starter import files
from corpuskit.parallel import Workers
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import read_lexicon
from corpuskit.text.phone_features import nearest
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recipes.runner import run_recipe

LEAST_TOKENS = 50  # a rarer phone is trained as the nearest common one
NEPALI_SHARE = 3  # one recording in so many, or its twelve voices would outweigh all the others

CREDIT = (
    "Learned from Mozilla Common Voice 6.1 (CC0) and OpenSLR 43 (Google; Sodimana et al. 2018), CC BY-SA 4.0"
)

Clip = tuple[Path, str, Words]  # the audio, the speaker and what is said


def rows_of(name: str, split: str) -> list[dict[str, str]]:
    with (DATA / name / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        return [row for row in rows if row["split"] == split]


def many_voices(split: str) -> list[Clip]:
    """The clips that espeak-ng can pronounce."""
    clips = []
    for language, group in groupby(rows_of("many-voices", split), lambda row: Path(row["file"]).name[:2]):
        rows = list(group)
        for row, words in zip(rows, pronounced([row["text"] for row in rows], language), strict=True):
            clips += [(DATA / "many-voices" / row["file"], row["speaker"], words)] if words else []
    return clips


def nepali() -> list[Clip]:
    pronouncer = Pronouncer(load_language("ne"), read_lexicon(DATA / "nepali-read" / "lexicon.tsv"))
    clips = []
    for row in rows_of("nepali-read", "train")[::NEPALI_SHARE]:
        words = pronouncer.words(row["text"])
        if all(word.source != "unknown" for word in words):
            said = [[s for phone in w.pronunciations[0].phones for s in segments_of(phone)] for w in words]
            clips.append((DATA / "nepali-read" / row["file"], row["speaker"], said))
    return clips


def make_corpus(folder: Path, clips: Sequence[Clip]) -> None:
    """Each pronunciation is a word of the lexicon, named by a number."""
    counts = Counter(phone for *_, words in clips for word in words for phone in word)
    common = sorted(phone for phone, count in counts.items() if count >= LEAST_TOKENS)
    trained = {phone: phone if phone in common else nearest(phone, common) for phone in counts}
    source, names, lines = folder / "source", {}, ["file\tspeaker\tsplit\ttext"]
    source.mkdir(parents=True)
    for path, speaker, words in clips:
        shutil.copy(path, source)
        spelled = (" ".join(trained[phone] for phone in word) for word in words)
        text = " ".join(names.setdefault(phones, f"w_{len(names)}") for phones in spelled)
        lines.append(f"{path.name}\t{speaker}\ttrain\t{text}")
    (source / "transcripts.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    lexicon = folder / "lexicon.tsv"
    lexicon.write_text("".join(f"{name}\t{phones}\n" for phones, name in names.items()), encoding="utf-8")
    init(folder / "corpus", language="und", lexicon=lexicon)
    add(folder / "corpus", source, link=True, jobs=1)


def main(folder: Path) -> None:
    if not (folder / "corpus").exists():
        make_corpus(folder, many_voices("train") + nepali())
    run_recipe(folder / "corpus", "any-language", settings={"credit": CREDIT}, workers=Workers(1))
    for shipped in (files.CEPSTRAL, files.WITH_ENCODER):
        shutil.copy(next((folder / "corpus" / "recipes").rglob(shipped.name)), shipped)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
