"""Spliced conversations from train data, for tuning `diarize` without touching `dialogues`.

python -m benchmarks.splicing FOLDER      writes them as a set that `tools/score.py speakers` can score
"""

import csv
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import DATA
from benchmarks.mixtures import RATE, make_noise, read_clip, reference
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio

# The voices of each set share a recorder or a studio, so the room does not tell them apart.
SETS = ("stories/persian", "nepali-read", "stories/persian", "english-gold", "german-gold")
_SHORT_SHARE = 0.2  # of turns, which are cut to a word or two


class Conversation(NamedTuple):
    name: str
    audio: Audio
    turns: list[tuple[float, float, str]]


@cache
def files_by_speaker(corpus: str, split: str = "train") -> dict[str, list[Path]]:
    files = defaultdict(list)
    with (DATA / corpus / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            if row["split"] == split:
                files[row["speaker"]].append(DATA / corpus / row["file"])
    return dict(files)


def utterances(files: Sequence[Path]) -> Iterator[np.ndarray]:
    """One speaker's utterances at 16 kHz and a standard level."""
    for path in files:
        if "stories" in path.parts:
            audio = read_audio(path, rate=RATE)
            gain = 0.03 / audio.samples.std()
            yield from (gain * audio.cut(u.start, u.end).samples for u in reference(path)["utterances"].units)
        else:
            samples, start_s, end_s = read_clip(path)
            yield samples[round(start_s * RATE) : round(end_s * RATE)]


def splice(corpus: str, voices: int, length_s: float, random: np.random.Generator) -> Conversation:
    """Turns of one to three utterances, by voices of unequal level and share, over a faint noise."""
    files = files_by_speaker(corpus)
    names = random.choice(sorted(files), voices, replace=False).tolist()
    sources = {
        name: utterances([files[name][i] for i in random.permutation(len(files[name]))]) for name in names
    }
    shares = dict(zip(names, random.uniform(0.3, 1, voices), strict=True))
    gains = dict(zip(names, 10 ** (random.uniform(-6, 0, voices) / 20), strict=True))
    pieces, turns, reached, last = [], [], 0, None
    while sources and reached < length_s * RATE:
        others = [name for name in sources if name != last] or list(sources)
        odds = np.array([shares[name] for name in others])
        last = others[random.choice(len(others), p=odds / odds.sum())]
        is_short = random.random() < _SHORT_SHARE
        for _ in range(1 if is_short else random.integers(1, 4)):
            if (samples := next(sources[last], None)) is None:
                del sources[last]
                break
            samples = samples[: round(random.uniform(0.6, 1.5) * RATE)] if is_short else samples
            pause = np.zeros(round(random.uniform(0, 0.7) ** 2 * 2 * RATE))
            pieces += [gains[last] * samples, pause]
            turns.append((reached / RATE, (reached + len(samples)) / RATE, last))
            reached += len(samples) + len(pause)
    noise = make_noise("pink", reached, random, lambda: read_clip(Path()))
    sound = np.concatenate(pieces) + noise * 0.02 / noise.std() * 10 ** (-random.uniform(18, 40) / 20)
    return Conversation(f"{Path(corpus).name}-{voices}-voices", Audio(sound.astype(np.float32), RATE), turns)


def conversations(count: int = 50, seed: int = 0) -> Iterator[Conversation]:
    """`count` of half a minute to three minutes, then three long ones."""
    random = np.random.default_rng(seed)
    plans = [
        (SETS[n % len(SETS)], (2, 1, 2, 3, 4, 2, 3)[n % 7], random.uniform(40, 180)) for n in range(count)
    ]
    plans += [("stories/jinghpaw", 1, 600), ("nepali-read", 2, 600), ("stories/persian", 6, 600)]
    for number, (corpus, voices, length_s) in enumerate(plans):
        conversation = splice(corpus, voices, length_s, random)
        yield conversation._replace(name=f"{number:02d}-{conversation.name}")


def main(folder: Path) -> None:
    rows = ["file\tspeaker\tsplit\ttext"]
    (folder / "reference").mkdir(parents=True)
    for name, audio, turns in conversations():
        write_audio(folder / "audio" / f"{name}.flac", audio)
        lines = (f"SPEAKER {name} 1 {a:.3f} {b - a:.3f} <NA> <NA> {who} <NA> <NA>\n" for a, b, who in turns)
        (folder / "reference" / f"{name}.rttm").write_text("".join(lines), encoding="utf-8")
        rows.append(f"audio/{name}.flac\tmixed\ttrain\t")
    (folder / "transcripts.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
