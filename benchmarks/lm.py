"""Building n-gram models from the Nepali news, beside KenLM: `python -m benchmarks.lm [--scale]`.

The baseline is KenLM's `lmplz`, if it is on the PATH (the `kenlm` package does not install it). Without
it, the baseline only counts the n-grams, in a dictionary of tuples.
"""

import argparse
import gzip
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DATA, Cost, command_cost, corpuskit_cost

SCALE = 10
SCALE_CAP_MB = 400
_WORD = re.compile("[ऀ-ॣ०-ॿ\u200c\u200d]+")
_COUNT_ONLY = """
import sys, collections
counts = collections.Counter()
for line in open(sys.argv[1], encoding="utf-8"):
    words = ["<s>", *map(sys.intern, line.split()), "</s>"]
    for n in range(1, int(sys.argv[2]) + 1):
        counts.update(zip(*(words[i:] for i in range(n))))
"""


def news(data: Path, split: str) -> Iterator[str]:
    with gzip.open(data / "text" / f"ne-news-{split}.jsonl.gz", "rt", encoding="utf-8") as file:
        yield from (json.loads(line)["text"] for line in file)


def raw_sentences(data: Path, split: str) -> Iterator[list[str]]:
    """Runs of Devanagari between dandas, not normalised: the tokens of KenLM's reference figures."""
    sentences = (_WORD.findall(part) for text in news(data, split) for part in re.split("[।?!\n]", text))
    return filter(None, sentences)


def write_copies(source: Path, path: Path, copies: int) -> None:
    """Synthetic text. Each copy gives every word the places of a near neighbour, so its n-grams are new."""
    with source.open(encoding="utf-8") as lines:
        ranked = [word for word, _ in Counter(w for line in lines for w in line.split()).most_common()]
    with path.open("w", encoding="utf-8") as out:
        for copy in range(copies):
            renamed = dict(zip(ranked, ranked[copy:] + ranked[:copy], strict=True))
            with source.open(encoding="utf-8") as lines:
                out.writelines(" ".join(map(renamed.__getitem__, line.split())) + "\n" for line in lines)


def build(folder: Path, text: Path, order: int, memory_mb: int = 1000) -> tuple[Path, Cost]:
    corpus = folder / f"{text.stem}-{order}-{memory_mb}"
    corpuskit_cost("init", corpus, "--language", "ne")
    options = ("--order", order, "--memory-mb", memory_mb, "--tokenized", "--text", text)
    return corpus, corpuskit_cost("-C", corpus, "lm", "build", *options)


def show(name: str, cost: Cost, baseline: Cost | None = None) -> None:
    ratio = f", {cost.cpu_s / baseline.cpu_s:.2f} times the baseline's time" if baseline else ""
    print(f"{name}: {cost.cpu_s:.1f} CPU s, {cost.peak_mb:.0f} MB{ratio}", flush=True)


def perplexity(corpus: Path, test: Path) -> float:
    command = [sys.executable, "-m", "corpuskit", "-C", corpus, "lm", "score", test, "--tokenized", "--json"]
    return json.loads(subprocess.check_output(list(map(str, command))))["perplexity"]


def kenlm_perplexity(arpa: Path, test: Path) -> float:
    import kenlm

    model = kenlm.Model(str(arpa))
    lines = test.read_text(encoding="utf-8").splitlines()
    known = [score for line in lines for score, _, unknown in model.full_scores(line) if not unknown]
    return 10 ** (-sum(known) / len(known))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true", help=f"also build from {SCALE} times the text")
    scale = parser.parse_args().scale
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        train, test = folder / "train.txt", folder / "test.txt"
        for path in (train, test):
            with path.open("w", encoding="utf-8") as file:
                file.writelines(" ".join(words) + "\n" for words in raw_sentences(DATA, path.stem))
        theirs = []
        for order in (3, 5):
            if lmplz := shutil.which("lmplz"):
                theirs.append(folder / f"kenlm-{order}.arpa")
                options = ("-o", order, "-S", "1G", "-T", folder, "--text", train, "--arpa", theirs[-1])
                show(f"order {order}, lmplz", baseline := command_cost(lmplz, *options))
            else:
                baseline = command_cost(sys.executable, "-c", _COUNT_ONLY, train, order)
                show(f"order {order}, counting alone in a dictionary", baseline)
            corpus, cost = build(folder, train, order)
            show(f"order {order}, lm build", cost, baseline)
            show(
                f"order {order}, lm export",
                corpuskit_cost("-C", corpus, "lm", "export", folder / "ours.arpa"),
            )
            print(f"order {order}, perplexity: {perplexity(corpus, test):.2f}", flush=True)
        if scale:
            write_copies(train, folder / "large.txt", SCALE)
            show(f"order 5 within {SCALE_CAP_MB} MB", small := build(folder, train, 5, SCALE_CAP_MB)[1])
            show(f"{SCALE} times the text", build(folder, folder / "large.txt", 5, SCALE_CAP_MB)[1], small)
        for arpa in theirs:  # last, since a child's peak memory starts from this process's
            print(f"{arpa.stem}, perplexity: {kenlm_perplexity(arpa, test):.2f}")


if __name__ == "__main__":
    main()
