"""Make the corpus that stands for this release's formats: `python -m tests.support.release NAME.zip`.

Run it once for each new corpus or model format, into tests/product/released/. Its speech is synthetic.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import corpuskit
from corpuskit.audio.decode import write_audio
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import lexicon_lines
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.demo.voices import SENTENCES, VOICES, speak, write_corpus
from tests.support.corpora import in_praat

ONE_BY_ONE = ("पानी", "किताब")


def contents(root):
    """What a user would miss if it were lost, read through the public API alone."""
    status = corpuskit.status(root, listing=True)
    fields = ("tier", "revision", "current", "started_from", "moved")
    return {
        "recordings": [[r.name, r.speaker, r.split, r.duration_s, r.text] for r in status.listing],
        "models": status.models,
        "runs": {run.name: run.recordings for run in status.runs},
        "lexicon_words": status.lexicon_words,
        "text_words": corpuskit.text_stats(root).words,
        "history": [
            [getattr(revision, field) for field in fields]
            for revision in corpuskit.history(root, "female1-01").corrections
        ],
        "tiers": {
            name: {
                tier.name: [[getattr(i, "minTime", None) or getattr(i, "time", 0), i.mark] for i in tier]
                for tier in corpuskit.get_textgrid(root, name)
            }
            for name in ("female1-01", "female1-02", "male1-01")
        },
    }


def make(folder):
    source, root = folder / "source", folder / "corpus"
    write_corpus(source, SENTENCES[:4], VOICES[:2])
    corpuskit.bootstrap(source, root, language="ne", lexicon=source / "lexicon.tsv")
    grid = root / "textgrids" / "female1-01.TextGrid"
    in_praat(
        grid,
        ("Insert point tier", 4, "tones"),
        ("Insert point", 4, 0.5, "H*"),
        ("Set interval text", 3, 2, "m"),
    )
    corpuskit.import_corrections(root)
    corpuskit.import_corrections(root, source / "reference", speaker="female1")
    (folder / "news.txt").write_text("\n".join(SENTENCES), "utf-8")
    corpuskit.add_texts(root, [folder / "news.txt"])
    corpuskit.build_language_model(root, name="news")
    more = sorted({f"{word}को" for sentence in SENTENCES for word in sentence.split()})
    said = Pronouncer(load_language("ne")).lookup(more)
    lines = lexicon_lines({word.typed: word.pronunciations[:1] for word in said})
    (folder / "more.tsv").write_text("\n".join(lines), "utf-8")
    corpuskit.import_lexicon(root, folder / "more.tsv")
    corpuskit.train_g2p(root)
    corpuskit.learn(root, recognizer=False)
    off = {f"{stage}.enabled": False for stage in ("tune", "test")}
    corpuskit.run_recipe(root, "recognizer-mfcc", settings=off)
    corpuskit.run_recipe(root, "recognizer", settings={"test.enabled": False, "head.heard_minutes": 0})

    other = folder / "other"  # Nepali's recogniser is a hybrid, and any other language's a head
    corpuskit.init(other, language="und")
    corpuskit.add(other, source, split="train")
    corpuskit.run_recipe(other, "recognizer", settings={"test.enabled": False})
    corpuskit.export_model(other, folder / "head.npz")
    corpuskit.import_model(root, folder / "head.npz", name="head")

    words, rng = folder / "words", np.random.default_rng(0)
    corpuskit.init(words, language="ne")
    for number, (word, voice) in enumerate((word, voice) for word in ONE_BY_ONE for voice in VOICES):
        write_audio(folder / "clips" / f"{number}.wav", speak(word, voice, rng)[0])
        (folder / "clips" / f"{number}.txt").write_text(word, "utf-8")
    corpuskit.add(words, folder / "clips", split="train")
    corpuskit.run_recipe(words, "isolated-words", settings={"test.enabled": False})
    corpuskit.export_model(words, folder / "words.npz")
    corpuskit.import_model(root, folder / "words.npz", name="words")

    (root / "expected.json").write_text(json.dumps(contents(root), ensure_ascii=False), "utf-8")
    for name in ("cache", ".locks", "recipes"):
        shutil.rmtree(root / name, ignore_errors=True)
    for copy in (root / "textgrids").glob("*.wav"):
        copy.unlink()
    return root


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        shutil.make_archive(sys.argv[1].removesuffix(".zip"), "zip", make(Path(scratch)))
