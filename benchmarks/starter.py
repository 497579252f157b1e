"""The starter models on languages that they never heard: boundaries, and phones without a transcript.

python -m benchmarks.starter [lists] [voices] [words] [speed] [--train]

`voices` needs espeak-ng. `--train` takes the languages of `word-lists` that are for tuning.
"""

import csv
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from benchmarks.aligner_accuracy import show
from benchmarks.build_starter import many_voices
from benchmarks.measure import DATA, cpu_time
from corpuskit.acoustic.ctc.phones import PhoneLoop, phone_model
from corpuskit.annotation import PHONES
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init

SPLIT = "train" if "--train" in sys.argv else "test"

Said = tuple[Path, Sequence[Sequence[str]]]  # a clip, and the phones of its words


def word_lists() -> list[Path]:
    def split_of(source: Path) -> str:
        with (source / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
            return next(csv.DictReader(file, delimiter="\t"))["split"]

    return [source for source in sorted((DATA / "word-lists").iterdir()) if split_of(source) == SPLIT]


def lists() -> None:
    """Each language is a corpus of its own."""
    for encoder in ("auto", "none"):
        pairs = []
        for source in word_lists():
            with tempfile.TemporaryDirectory() as folder:
                init(Path(folder), language="und", lexicon=source / "lexicon.tsv")
                with Corpus(Path(folder)) as store:
                    add(store, source, link=True, jobs=1)
                    align(store, encoder=encoder, jobs=1)
                    for one in select_recordings(store):
                        wanted = read_textgrid(source / "reference" / f"{one.name}.TextGrid")[PHONES]
                        pairs.append((wanted, current_annotation(store, one)[PHONES]))
        show(f"word-lists, --encoder {encoder}", pairs)


def error_rates(languages: dict[str, list[Said]], *, each: bool) -> None:
    """A phone is right only with all its marks. A lexicon is of the other half of the language's clips."""
    totals: Counter[str] = Counter()
    unlimited = PhoneLoop.of()
    for language, clips in languages.items():
        counts: Counter[str] = Counter()
        limited = PhoneLoop.of({phone for _, words in clips for word in words for phone in word})
        for half in (0, 1):
            lexicon = sorted({tuple(word) for _, words in clips[1 - half :: 2] for word in words})
            taught = PhoneLoop.of({phone for word in lexicon for phone in word}, lexicon)
            for path, words in clips[half::2]:
                said, audio = [phone for word in words for phone in word], read_audio(path, rate=RATE)
                posteriors = phone_model().posteriors_of(audio)
                counts["phones"] += len(said)
                for name, loop in (("any phone", unlimited), ("its phones", limited), ("lexicon", taught)):
                    heard = [unit.label for unit in loop.decode(posteriors, audio.duration_s)]
                    counts[name] += Levenshtein.distance(said, heard)
        totals += counts
        if each:
            _show_rates(f"  {language}", counts)
    _show_rates("all", totals)


def _show_rates(title: str, counts: Counter[str]) -> None:
    rates = (f"{name} {100 * n / counts['phones']:5.1f}" for name, n in counts.items() if name != "phones")
    print(f"{title:20}{'  '.join(rates)}  of {counts['phones']}", flush=True)


def voices() -> None:
    languages: dict[str, list[Said]] = defaultdict(list)
    for path, _, said in many_voices("test"):
        languages[path.name[:2]].append((path, said))
    error_rates(languages, each=True)


def words() -> None:
    def said(path: Path) -> Said:
        grid = read_textgrid(path.parents[1] / "reference" / f"{path.stem}.TextGrid")
        return path, [[unit.label for unit in grid[PHONES].units]]

    error_rates({one.name: list(map(said, sorted(one.glob("audio/*")))) for one in word_lists()}, each=False)


def speed() -> None:
    encoder = find_encoder()
    assert encoder
    clips = [read_audio(path, rate=RATE) for path in sorted((DATA / "nepali-crowd" / "audio").iterdir())]
    recognizer = PhoneLoop.of()
    recognizer.phones(clips[0])
    ours, baseline = (cpu_time(lambda f=f: [*map(f, clips)])[1] for f in (recognizer.phones, encoder.encode))
    seconds = np.sum([clip.duration_s for clip in clips])
    print(f"phones: {seconds / ours:.0f} times real time, {ours / baseline:.2f} times the encoder's own cost")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (lists, voices, words, speed)}
    for part in [name for name in sys.argv[1:] if name != "--train"] or parts:
        parts[part]()
