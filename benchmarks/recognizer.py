"""The recognisers: accuracy on the test splits, and cost beside a baseline that is run with them.

    python -m benchmarks.recognizer FOLDER [PART...] [--baseline CHECKOUT]

FOLDER keeps the corpora, so that later parts use the model that `cost` trained. The baseline is the recipe
`recognizer` of an older checkout, or else `recognizer-mfcc` of this one.
"""

import argparse
import csv
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

import corpuskit
from benchmarks.measure import DATA, Cost, command_cost, corpuskit_cost, cpu_time
from corpuskit.metrics.error_rates import Attempt, right_words, score_attempts
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.int8 import Int8Engine
from corpuskit.nn.encoder.spectrum import log_mel
from corpuskit.nn.encoder.weights import read_weights
from tests.support.float_encoder import NumpyEngine

READ = DATA / "nepali-read"
TRAIN = ("--set", "test.enabled=false", "--jobs", 1)
REAL = ("nepali-crowd", "nepali-home")


def encoder(_folder: Path) -> None:
    """The int8 engine beside plain float32 numpy, on the first utterances of nepali-read."""
    weights = read_weights(next(locations.installed()))
    signals = [corpuskit.read_audio(path, rate=16000) for path in sorted((READ / "audio").iterdir())[:20]]
    speeds = []
    for engine in (NumpyEngine(weights), Int8Engine(weights)):
        _, seconds = cpu_time(lambda run=engine: [run(log_mel(one.samples, 80))[0][0, 0] for one in signals])
        speeds.append(sum(one.duration_s for one in signals) / seconds)
    print(
        f"encoder: {speeds[1]:.0f} times real time, {speeds[1] / speeds[0]:.1f} times numpy's {speeds[0]:.0f}"
    )


def cost(folder: Path) -> None:
    """Training, with cepstra and encoding."""
    corpus = _new_corpus(folder / "read", READ, "ne", READ / "lexicon.tsv")
    _show("training", corpuskit_cost("-C", corpus, "run", "recognizer", *TRAIN))
    megabytes = sum(path.stat().st_size for path in (corpus / "cache" / "features").rglob("*.u8")) / 1e6
    print(f"the encoder's cache: {megabytes / (141 / 60):.0f} MB an hour")


def baseline(folder: Path, checkout: Path | None = None) -> None:
    """The same training, to divide that of `cost` by."""
    corpus = folder / "baseline"
    shutil.rmtree(corpus, ignore_errors=True)
    program = (
        *(("env", "-C", checkout, f"PYTHONPATH={checkout}") if checkout else ()),
        sys.executable,
        "-m",
        "corpuskit",
    )
    command_cost(*program, "init", corpus, "--language", "ne", "--lexicon", READ / "lexicon.tsv")
    command_cost(*program, "-C", corpus, "add", READ, "--link")
    _show(
        "baseline",
        command_cost(*program, "-C", corpus, "run", "recognizer" + "-mfcc" * (not checkout), *TRAIN),
    )


def closed(folder: Path) -> None:
    _score("its own lexicon and trigram", folder / "read", READ, lm=READ / "trigram.arpa.gz")


def news(folder: Path) -> None:
    """A trigram of the news alone, with guessed pronunciations: the ready model, then that of `cost`."""
    shutil.rmtree(corpus := folder / "news", ignore_errors=True)
    corpuskit.init(corpus, language="ne")
    corpuskit.add_texts(corpus, DATA / "text" / "ne-news-train.jsonl.gz")
    corpuskit.build_language_model(corpus)
    models = ["ready"]
    if (folder / "read").exists():
        (folder / "trained.npz").unlink(missing_ok=True)
        models.append(
            corpuskit.import_model(
                corpus, corpuskit.export_model(folder / "read", folder / "trained.npz").path
            ).name
        )
    for model in models:
        recognizer = corpuskit.load_recognizer(corpus, model)
        for name in (*REAL, "nepali-read"):
            listen_to(f"{model}, news", recognizer, DATA / name)
    corpuskit.add(corpus, READ, link=True, jobs=1)
    mixed = corpuskit.build_language_model(corpus, name="mixed").name
    listen_to(
        f"{models[-1]}, news and transcripts", corpuskit.load_recognizer(corpus, models[-1], mixed), READ
    )


def first_day(_folder: Path) -> None:
    """The ready recogniser with no corpus and no text."""
    recognizer, seconds = cpu_time(lambda: corpuskit.load_recognizer(language="ne"))
    print(f"loading: {seconds:.1f} CPU s")
    for name in REAL:
        listen_to("ready, no text", recognizer, DATA / name)


def adapted(folder: Path) -> None:
    """The ready recogniser after `model adapt` on the train split of nepali-home, still with no text."""
    corpus = _new_corpus(folder / "home", DATA / "nepali-home", "ne")
    _show("adapting", corpuskit_cost("-C", corpus, "model", "adapt", "--jobs", 1))
    shutil.rmtree(empty := folder / "empty", ignore_errors=True)
    corpuskit.init(empty, language="ne")
    corpuskit.import_model(empty, corpuskit.export_model(corpus, empty).path)
    listen_to("adapted, no text", corpuskit.load_recognizer(empty), DATA / "nepali-home")


def mboshi(folder: Path, *changes: str) -> None:
    corpus = _new_corpus(folder / "mboshi", DATA / "mboshi", "und")
    corpuskit.add_texts(corpus, DATA / "mboshi" / "more-text.txt")
    _show("training", corpuskit_cost("-C", corpus, "run", "recognizer", *changes, *TRAIN))
    _score(" ".join(changes[1:]) or "all the speech", corpus, DATA / "mboshi")


def mboshi_ten_minutes(folder: Path) -> None:
    mboshi(folder, "--set", "speech.minutes=10")


def _new_corpus(corpus: Path, source: Path, language: str, lexicon: Path | None = None) -> Path:
    shutil.rmtree(corpus, ignore_errors=True)
    corpuskit.init(corpus, language=language, lexicon=lexicon)
    corpuskit.add(corpus, source, link=True, jobs=1)
    return corpus


def _score(name: str, corpus: Path, source: Path, lm: Path | None = None) -> None:
    listen_to(name, corpuskit.load_recognizer(corpus, lm=lm), source)


def listen_to(name: str, recognizer: corpuskit.LoadedRecognizer, source: Path) -> None:
    """Each test clip by itself. The confidences' AUC is how often a right word ranks above a wrong one."""
    with (source / "transcripts.tsv").open(encoding="utf-8") as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            if row["split"] == "test"
        ]
    attempts, confidences, are_right, costs_s, audio_s = [], [], [], [], 0.0
    for row in rows:
        start = time.process_time()
        words = recognizer.recognize(audio := corpuskit.read_audio(source / row["file"]))
        costs_s.append(time.process_time() - start)
        audio_s += audio.duration_s
        attempts.append(Attempt("all", row["text"], " ".join(word.label for word in words)))
        confidences += [word.confidence for word in words]
        are_right += right_words(row["text"].split(), [word.label for word in words])
    rates = score_attempts(attempts).overall
    low, high = rates.wer_interval
    print(
        f"{source.name}, {name}: WER {rates.wer:.1f} ({low:.0f}-{high:.0f}), CER {rates.cer:.1f}, "
        f"{rates.words} words; confidence AUC {roc_auc_score(are_right, confidences):.2f}, "
        f"mean {np.mean(confidences):.2f} for {np.mean(are_right):.2f} right; "
        f"{audio_s / sum(costs_s):.0f} times real time, slowest clip {max(costs_s):.2f} CPU s",
        flush=True,
    )


def _show(name: str, spent: Cost) -> None:
    print(f"{name}: {spent.cpu_s:.0f} CPU s, peak {spent.peak_mb:.0f} MB", flush=True)


PARTS: dict[str, Callable[[Path], None]] = {
    part.__name__: part
    for part in (
        encoder,
        cost,
        baseline,
        closed,
        news,
        first_day,
        adapted,
        mboshi,
        mboshi_ten_minutes,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}. Default: all.")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    PARTS["baseline"] = partial(baseline, checkout=arguments.baseline and arguments.baseline.absolute())
    with threadpool_limits(1):
        for name in arguments.parts or PARTS:
            PARTS[name](arguments.folder.absolute())


if __name__ == "__main__":
    main()
