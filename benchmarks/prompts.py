"""Phone pairs in 200 chosen prompts, against 200 random sentences of the same lengths.

    python -m benchmarks.prompts

Each prompt is matched by a random sentence with as many phones: from the readable sentences that the choice
was made from, and from all sentences, whose numbers, names and typing errors add rare pairs.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from random import Random
from statistics import mean

from benchmarks.measure import DATA, cpu_time
from corpuskit.store.corpus import Corpus
from corpuskit.text.cover import phone_pairs, phones_of
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.collecting.prompts import choose_prompts
from corpuskit.workflows.collecting.readable import readable
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.documents import add_texts
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.text.sampling import sample_lines

TEXTS = (("ne", "ne-news-train.jsonl.gz"), ("ne", "ne-news-test.jsonl.gz"), ("mai", "mai-train.txt.gz"))
DRAWS, POOL = 20, 8000


def count_pairs(sentences: Iterable[Sequence[str]]) -> int:
    return len(frozenset().union(*map(phone_pairs, sentences)))


def random_pairs(pronouncer: Pronouncer, prompts: list[str], pool: list[str]) -> float:
    """The mean over `DRAWS` draws, each without repeats. A length that runs out takes the next longer."""
    rng, counts = Random(0), []
    spoken = list(map(phones_of, pronouncer.words_of(rng.sample(pool, min(POOL, len(pool))))))
    lengths = [len(phones_of(words)) for words in pronouncer.words_of(prompts)]
    for _ in range(DRAWS):
        by_length = defaultdict(list)
        for phones in rng.sample(spoken, len(spoken)):
            by_length[len(phones)].append(phones)
        drawn = []
        for length in lengths:
            nearest = min((n for n in by_length if by_length[n]), key=lambda n: (n < length, abs(n - length)))
            drawn.append(by_length[nearest].pop())
        counts.append(count_pairs(drawn))
    return mean(counts)


def measure(language: str, text: Path, root: Path) -> None:
    init(root, language=language)
    add_texts(root, [text])
    report, cpu_s = cpu_time(lambda: choose_prompts(root))
    with Corpus(root) as store:
        pronouncer = corpus_pronouncer(store)
        every = list(
            {one: None for line in sample_lines(store) for one in pronouncer.normalizer.sentences(line)}
        )
    print(
        f"{text.name}: {len(report.prompts)} prompts with {report.phone_pairs} of the "
        f"{report.possible_pairs} pairs in {report.candidates:,} readable sentences, in {cpu_s:.1f} CPU s"
    )
    for name, pool in (("readable", readable(every, pronouncer.normalizer, 5, 12)), ("all", every)):
        baseline = random_pairs(pronouncer, report.prompts, pool)
        print(f"    random among {name} sentences: {baseline:.0f} (x{report.phone_pairs / baseline:.2f})")


if __name__ == "__main__":
    for code, file in TEXTS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(code, DATA / "text" / file, Path(scratch, "corpus"))
