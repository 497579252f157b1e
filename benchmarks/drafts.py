"""Drafts from the first minutes: accuracy on the test splits, and cost beside an earlier release.

    python -m benchmarks.drafts FOLDER [PART...] [--baseline PROGRAM]

PROGRAM is the earlier release's `corpuskit`; with it, `baseline` does the work of `ten_minutes`.
"""

import argparse
import json
import math
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

import corpuskit
from benchmarks.build_ready import maithili_words
from benchmarks.build_starter import rows_of
from benchmarks.measure import DATA, command_cost, cpu_time
from benchmarks.recognizer import TRAIN, listen_to
from corpuskit.workflows.recognition.learning import learn_recognizer

STORIES = DATA / "stories" / "jinghpaw"
OURS = (sys.executable, "-m", "corpuskit")
TEN_MINUTES = ("chyeju", "galang", "nga")


def _story(name: str) -> Path:
    return STORIES / "audio" / f"mc_jinghpaw_{name}.opus"


def _source(folder: Path, names: Sequence[str], until_s: float = math.inf) -> Path:
    """A folder of stories, and a table of the linguist's lines."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file\tstart\tend\ttext\n"]
    for path in map(_story, names):
        shutil.copy(path, folder)
        lines = corpuskit.read_textgrid(STORIES / "reference" / f"{path.stem}.TextGrid")["utterances"].units
        rows += [f"{path.name}\t{one.start}\t{one.end}\t{one.label}\n" for one in lines if one.end <= until_s]
    (folder / "transcripts.tsv").write_text("".join(rows), "utf-8")
    return folder


def _corpus(folder: Path, names: Sequence[str], program: Sequence[object] = OURS) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    source = _source(folder / "source", names)
    command_cost(*program, "init", folder / "corpus", "--language", "und")
    command_cost(*program, "-C", folder / "corpus", "add", source, "--split", "train", "--jobs", 1)
    return folder / "corpus"


def _train_and_draft(folder: Path, names: Sequence[str], program: Sequence[object] = OURS) -> Path:
    corpus = _corpus(folder, names, program)
    training = command_cost(*program, "-C", corpus, "run", "recognizer", *TRAIN)
    drafting = command_cost(*program, "-C", corpus, "transcribe", _story("nchyang"), "--jobs", 1)
    print(
        f"{folder.name}: training {training.cpu_s:.1f} CPU s, {training.peak_mb:.0f} MB; "
        f"drafting one story {drafting.cpu_s:.1f} CPU s",
        flush=True,
    )
    return corpus


def _score_stories(trained: Path) -> None:
    """Add the test stories without text to a copy of a corpus, draft them by the command, and score that."""
    shutil.rmtree(corpus := trained.with_name("drafted"), ignore_errors=True)
    shutil.copytree(trained, corpus)
    (source := trained.with_name("audio")).mkdir(exist_ok=True)
    for row in rows_of("stories/jinghpaw", "test"):
        shutil.copy(STORIES / row["file"], source)
    corpuskit.add(corpus, source, split="test", jobs=1)
    with (drafts := trained.with_name("drafts.tsv")).open("wb") as file:
        subprocess.run(
            [*OURS, "-C", corpus, "transcribe", "--split", "test", "-j", "1"], stdout=file, check=True
        )
    scorer = [sys.executable, DATA.parent / "tools" / "score.py", "words", STORIES, drafts, "--split", "test"]
    print(trained.parent.name, json.loads(subprocess.check_output(scorer)), flush=True)


def two_minutes(folder: Path) -> None:
    _score_stories(_train_and_draft(folder / "two", ["hpaji"]))


def ten_minutes(folder: Path) -> None:
    _score_stories(_train_and_draft(folder / "ten", TEN_MINUTES))


def baseline(folder: Path, program: Path | None = None) -> None:
    if program:
        _train_and_draft(folder / "baseline", TEN_MINUTES, [program])


def one_more_minute(folder: Path) -> None:
    """`learn` after `ten_minutes`; and again from the same model, with the new minute already encoded."""
    corpus, again = folder / "ten" / "corpus", folder / "ten" / "again"
    corpuskit.add(corpus, _source(folder / "ten" / "minute", ["hkaili"], 61), split="train", jobs=1)
    shutil.rmtree(again, ignore_errors=True)
    shutil.copytree(corpus, again)
    for name, own in (("with encoding", corpus), ("once encoded", again)):
        if own == again:
            shutil.copytree(corpus / "cache", again / "cache", dirs_exist_ok=True)
        report, seconds = cpu_time(partial(learn_recognizer, own, jobs=1))
        print(f"one more minute, {name}: {seconds:.1f} CPU s; {report}", flush=True)


def maithili(folder: Path) -> None:
    source = DATA / "maithili-crowd"
    listen_to("ready", corpuskit.load_recognizer(language="mai"), source)
    folder.mkdir(parents=True, exist_ok=True)
    maithili_words(word_list=False).save(path := folder / "no-list.npz")
    listen_to("without the word list", corpuskit.load_recognizer(lm=path, language="mai"), source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = {part.__name__: part for part in (two_minutes, ten_minutes, baseline, one_more_minute, maithili)}
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}. Default: all.")
    parser.add_argument("--baseline", type=Path, metavar="PROGRAM")
    arguments = parser.parse_args()
    parts["baseline"] = partial(baseline, program=arguments.baseline)
    with threadpool_limits(1):
        for name in arguments.parts or parts:
            parts[name](arguments.folder.absolute())


if __name__ == "__main__":
    main()
