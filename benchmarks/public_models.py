"""Public models on `english-gold`, with no text, beside the pipeline of transformers on the same files.

python -m benchmarks.public_models [REPOSITORY...]
"""

import csv
import re
import sys
import time

import transformers

import corpuskit
from benchmarks.measure import DATA
from corpuskit.audio.decode import read_audio
from corpuskit.metrics.error_rates import Attempt, score_attempts

GOLD = DATA / "english-gold"


def bare(text: str) -> str:
    """Drop capitals, punctuation, and the numbers with which the set names pronunciations."""
    return " ".join(re.findall(r"[a-z']+", text.lower()))


def compare(model: str) -> None:
    with (GOLD / "transcripts.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["split"] == "test"]
    files = [GOLD / row["file"] for row in rows]
    theirs = transformers.pipeline("automatic-speech-recognition", model, device="cpu")
    told = {"generate_kwargs": {"language": "en"}} if "whisper" in model else {}
    settings = {"language": "en"}
    corpuskit.transcribe(None, files[0], model=model, settings=settings, jobs=1)  # loads it
    ways = {
        "corpuskit": lambda: [
            draft.text
            for draft in corpuskit.transcribe(None, *files, model=model, settings=settings, jobs=1).drafts
        ],
        "pipeline": lambda: [theirs(read_audio(file, rate=16000).samples, **told)["text"] for file in files],
    }
    for name, recognize in ways.items():
        began_s = time.process_time()
        texts = recognize()
        cpu_s = time.process_time() - began_s
        attempts = (Attempt("", bare(row["text"]), bare(text)) for row, text in zip(rows, texts, strict=True))
        rates = score_attempts(attempts).overall
        print(f"{model}, {name}: {rates.wer:.1f} / {rates.cer:.1f} of {rates.words} words, {cpu_s:.0f} CPU s")


if __name__ == "__main__":
    for repository in sys.argv[1:] or ["facebook/wav2vec2-base-960h"]:
        compare(repository)
