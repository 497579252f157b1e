"""The aligner's speed beside PocketSphinx, and what training, learning and a bootstrap cost.

python -m benchmarks.aligner [pocketsphinx] [training] [bootstrap] [release] [encoder] [cold]

`release` needs a checkout of an earlier release in the folder that CORPUSKIT_BASELINE names.
"""

import csv
import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measure import DATA, command_cost, corpuskit_cost, cpu_time
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.self_training import PIPELINE, train_aligner
from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.model import AcousticModel
from corpuskit.audio.decode import read_audio
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import save_model
from corpuskit.store.recordings import Recording, select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.models import newest_aligner
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.features import load_speech
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


def gold_corpus(name: str, folder: Path) -> Path:
    init(folder, language="und", lexicon=DATA / name / "lexicon.tsv")
    add(folder, DATA / name, link=True, jobs=1)
    return folder


def pocketsphinx(folder: Path) -> None:
    """From audio files and text to phone times, on one core; and the whole of `align`, which does more."""
    from pocketsphinx import Decoder

    source = DATA / "english-gold"
    align(gold_corpus(source.name, folder), jobs=1)
    with Corpus(folder) as store:
        trained = newest_aligner(store)
        save_model(store, lambda path: shutil.copy(trained.path, path), kind=trained.kind, name="copy")
        shutil.rmtree(store.cache)
        report, whole = cpu_time(lambda: align(store, jobs=1))
        aligner, pronouncer = Aligner(AcousticModel.load(trained.path)), corpus_pronouncer(store)
        recordings = list(select_recordings(store))

    def tiers_of(recording: Recording) -> dict:
        words = pronouncer.words(recording.text)
        found = aligner.align(words, extract_features(read_audio(recording.path), PIPELINE))
        return found.intervals(words, PIPELINE.step_s, 0.0, recording.duration_s)

    _, ours = cpu_time(lambda: list(map(tiers_of, recordings)))

    decoder = Decoder(samprate=16000, lm=None, bestpath=False, loglevel="FATAL")
    with (source / "transcripts.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    texts = {row["file"]: [token.rpartition("_")[0] for token in row["text"].split()] for row in rows}
    texts = {name: words for name, words in texts.items() if all(map(decoder.lookup_word, words))}

    def phones_of(name: str) -> float:
        audio = read_audio(source / name, rate=16000)
        samples = (audio.samples * 32767).astype(np.int16).tobytes()
        for prepare in (lambda: decoder.set_align_text(" ".join(texts[name])), decoder.set_alignment):
            prepare()  # words in the first pass, their phones in the second
            decoder.start_utt()
            decoder.process_raw(samples, full_utt=True)
            decoder.end_utt()
        return audio.duration_s if list(decoder.get_alignment().phones()) else 0.0

    seconds, theirs = cpu_time(lambda: sum(map(phones_of, texts)))
    print(f"PocketSphinx: {seconds / theirs:.0f} times real time, on {len(texts)} recordings")
    for title, cpu_s in (("aligning", ours), ("also caching, ranking for review and storing", whole)):
        speed = report.duration_s / cpu_s
        print(
            f"corpuskit, {title}: {speed:.0f} times real time, {speed * theirs / seconds:.1f} times as fast"
        )


def training(folder: Path) -> None:
    with Corpus(gold_corpus("german-gold", folder)) as store:
        recordings, one = list(select_recordings(store)), Workers(1)
        speech, features_s = cpu_time(
            lambda: load_speech(store, recordings, PIPELINE.mfcc, Report(), workers=one)
        )
        Aligner(train_aligner(speech[:2], workers=one)).align(
            speech[0].words, speech[0].load()
        )  # loads the kernels
        model, training_s = cpu_time(lambda: train_aligner(speech, workers=one))
        save_model(store, model.save, kind="acoustic", name="aligner")
        import_corrections(store, DATA / "german-gold" / "reference", split="train")
    print(f"german-gold: features {features_s:.1f} CPU s, training {training_s:.1f} CPU s")
    print("german-gold: learn", corpuskit_cost("-C", folder, "learn", "--jobs", 1))


def bootstrap(folder: Path) -> None:
    print(
        "nepali-read: bootstrap",
        corpuskit_cost("bootstrap", DATA / "nepali-read", folder, "--language", "ne"),
    )


def release(folder: Path) -> None:
    """All of `align` on nepali-read with one model and no cache. Both run at once, and so share any load."""
    baseline, source = os.environ.get("CORPUSKIT_BASELINE"), DATA / "nepali-read"
    if not baseline:
        return print("release: CORPUSKIT_BASELINE is not set")
    old = ("env", f"PYTHONPATH={baseline}", sys.executable, "-P", "-m", "corpuskit")
    command_cost(*old, "init", folder, "--language", "ne")
    command_cost(*old, "-C", folder, "add", source, "--link")
    command_cost(*old, "-C", folder, "align", min((source / "audio").iterdir()).stem, "--jobs", 1)
    shutil.rmtree(folder / "cache")
    copy = shutil.copytree(folder, folder.with_name("copy"))
    with ThreadPoolExecutor() as pool:
        before = pool.submit(command_cost, *old, "-C", folder, "align", "--jobs", 1)
        ours, theirs = corpuskit_cost("-C", copy, "align", "--jobs", 1).cpu_s, before.result().cpu_s
    print(f"nepali-read: {ours:.1f} CPU s, {ours / theirs:.2f} of the baseline's {theirs:.1f}")


def encoder(folder: Path) -> None:
    """All of `align` on nepali-read with a model that hears the encoder, and no cache."""
    source = DATA / "nepali-read"
    init(folder, language="ne")
    add(folder, source, link=True)
    report = align(folder, encoder="whisper-base", recordings=[min((source / "audio").iterdir()).stem])
    shutil.rmtree(folder / "cache")
    with Corpus(folder) as store:
        seconds = sum(one.duration_s for one in select_recordings(store)) - report.duration_s
    cost = corpuskit_cost("-C", folder, "align", "--jobs", 1)
    print(f"nepali-read with the encoder: {seconds / cost.cpu_s:.0f} times real time, {cost.peak_mb:.0f} MB")


def cold(folder: Path) -> None:
    """From one recording and no corpus to its TextGrid. The first run may have to compile."""
    with (DATA / "nepali-crowd" / "transcripts.tsv").open(encoding="utf-8") as file:
        row = next(csv.DictReader(file, delimiter="\t"))
    folder.mkdir()
    shutil.copy(DATA / "nepali-crowd" / row["file"], folder / "one.flac")
    (folder / "one.txt").write_text(row["text"], encoding="utf-8")
    for name in ("first", "second"):
        cost = corpuskit_cost("bootstrap", folder, folder.with_name(name), "--language", "ne", "--jobs", 1)
    print("one recording, bootstrap:", cost)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (pocketsphinx, training, bootstrap, release, encoder, cold)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch) / "corpus")
