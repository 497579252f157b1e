"""How well `review` finds errors, against ranking by length or at random, and how fast its queue is.

    python -m benchmarks.review places [DIR]    # the errors in the top fifth of places, on the test speakers
    python -m benchmarks.review swapped [DIR]   # swapped transcripts in the top tenth of recordings
    python -m benchmarks.review queue [DIR]     # a page of the queue of 100,000 recordings
    python -m benchmarks.review fit [DIR]       # the weights in alignment/doubts.py, from the train speakers

Corpora are kept in DIR, and used again. The default is a temporary folder.
"""

import csv
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression
from sqlalchemy import insert

from benchmarks.measure import DATA
from corpuskit.acoustic.alignment import doubts
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.hmm.graph import NO_WORD
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation import PHONES, Tier
from corpuskit.annotation.places import UNCLEAR, WRONG_TEXT, Place
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.metrics.alignment import paired_errors
from corpuskit.store import schema
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import doubts as doubts_table
from corpuskit.store.models import newest_model
from corpuskit.store.recordings import Selection, get_recording, select_recordings
from corpuskit.store.runs import open_run
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report

SETS = ("english-gold", "german-gold")
FAR_S = 0.05


def gold_rows(name: str) -> list[dict[str, str]]:
    with (DATA / name / "transcripts.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def gold_phones(name: str, stem: str) -> Tier:
    return read_textgrid(DATA / name / "reference" / f"{stem}.TextGrid")[PHONES]


def aligned(name: str, root: Path, transcripts: Path | None = None) -> Path:
    """A corpus of a gold set, aligned from a flat start."""
    if not root.exists():
        init(root, language="und", lexicon=DATA / name / "lexicon.tsv")
        add(root, DATA / name / "audio" if transcripts else DATA / name, transcripts=transcripts, link=True)
    align(root, jobs=1)
    return root


def places(work: Path) -> None:
    """An error belongs to the place nearest to where its boundary should be."""
    for name in SETS:
        found: list[Place] = []
        errors: list[int] = []
        with Corpus(aligned(name, work / name)) as store:
            for one in review(store, split="test").recordings:
                ours = current_annotation(store, get_recording(store, one.name))[PHONES]
                far = [
                    e.time for e in paired_errors(gold_phones(name, one.name), ours) if abs(e.error_s) > FAR_S
                ]
                nearest = [np.argmin([max(p.start_s - t, t - p.end_s) for p in one.places]) for t in far]
                found += one.places
                errors += [nearest.count(index) for index in range(len(one.places))]
        lengths, counts = np.array([p.end_s - p.start_s for p in found]), np.array(errors)
        expected = np.array([place.expected_errors for place in found])
        print(f"{name}: {len(found)} places, {counts.sum()} errors over 50 ms, {expected.sum():.0f} expected")
        for ranking, key in (("review", expected), ("longest first", lengths)):
            top = np.argsort(-key)[: len(found) // 5]
            shares = 100 * counts[top].sum() / counts.sum(), 100 * lengths[top].sum() / lengths.sum()
            print(
                "  {:14} top fifth: {:.0f}% of the errors in {:.0f}% of the speech".format(ranking, *shares)
            )


def swap_transcripts(name: str, table: Path) -> set[str]:
    """Write a table in which a twentieth of the recordings have another sentence, and name those."""
    rows, wrong = gold_rows(name), set()
    order = iter(np.random.default_rng(0).permutation(len(rows)))
    while len(wrong) < 0.05 * len(rows):
        one, other = rows[next(order)], rows[next(order)]
        if [w.split("_")[0] for w in one["text"].split()[:2]] != [
            w.split("_")[0] for w in other["text"].split()[:2]
        ]:
            one["text"], other["text"] = other["text"], one["text"]
            wrong |= {Path(one["file"]).stem, Path(other["file"]).stem}
    lines = [f"{Path(row['file']).name}\t{row['speaker']}\t{row['text']}\n" for row in rows]
    table.write_text("file\tspeaker\ttext\n" + "".join(lines), encoding="utf-8")
    return wrong


def swapped(work: Path) -> None:
    """The aligner is trained with the wrong transcripts among the others."""
    for name in SETS:
        table = work / f"{name}-swapped.tsv"
        wrong = swap_transcripts(name, table)
        ranked = review(aligned(name, work / f"{name}-swapped", table)).recordings
        top = {one.name for one in ranked[: len(ranked) // 10]}
        blamed = {one.name for one in ranked if any(place.is_mismatch for place in one.places)}
        named = {one.name for one in ranked if one.reason == WRONG_TEXT}
        print(
            f"{name}: {len(wrong & top)} of {len(wrong)} in the top tenth; {len(wrong & named)} called wrong;"
            f" {len(blamed - wrong)} of the other {len(ranked) - len(wrong)} flagged"
        )


def queue(work: Path) -> None:
    """Made-up rows of twelve places each. A tenth of the recordings have three corrected tiers."""
    for count in (1000, 100_000):
        root = work / f"queue-{count}"
        if not root.exists():
            _fill_queue(root, count)
        with Corpus(root) as store:
            for split in (None, "train"):
                start = time.process_time()
                report = review(store, limit=50, split=split)
                spent_ms = 1000 * (time.process_time() - start)
                print(
                    f"{count:,} recordings, split {split}: 50 of {report.waiting:,} in {spent_ms:.0f} CPU ms"
                )


def _fill_queue(root: Path, count: int) -> None:
    init(root, language="und")
    ids, random = range(1, count + 1), np.random.default_rng(0)
    words = [Place(i / 3, (i + 1) / 3, "नेपालको", UNCLEAR, 0.0123) for i in range(12)]
    recording = {
        "origin": "",
        "duration_s": 4.0,
        "rate": 16000,
        "channels": 1,
        "split": "train",
        "created_at": "",
    }
    tier = {"role": "correction", "is_points": False, "start_s": 0, "end_s": 4, "size": 0, "created_at": ""}
    keys = ("name", "name_key", "source_key", "sha256", "path")
    with Corpus(root) as store, store.writing() as db:
        run = open_run(store, kind="align", method="made up")
        db.execute(insert(schema.recordings), [recording | dict.fromkeys(keys, f"clip{i}") for i in ids])
        corrected = [(i, name) for i in ids[::10] for name in ("words", "syllables", "phones")]
        db.execute(insert(schema.tiers), [tier | {"recording_id": i, "name": name} for i, name in corrected])
        row = {"run_id": run.id, "current": True, "places": words}
        db.execute(
            insert(doubts_table), [row | {"recording_id": i, "priority": random.random()} for i in ids]
        )


def fit(work: Path) -> None:
    inputs, targets = [], []
    for name in SETS:
        with Corpus(aligned(name, work / name)) as store:
            stored = newest_model(store, "acoustic")
            assert stored
            model = AcousticModel.load(stored.path)
            chosen = select_recordings(store, Selection(split="train"))
            for recording, _, speech in Features.for_model(store, model).spoken(chosen, Report()):
                cepstra = speech.load()
                alignment = Aligner(model).align_whole(speech.words, cepstra)
                assert alignment
                times, is_far = alignment.edges * model.pipeline.step_s, np.zeros(len(alignment.edges), bool)
                spoken = np.flatnonzero([unit.word != NO_WORD for unit in alignment.units])
                for index, truth in zip(spoken, gold_phones(name, recording.name).units, strict=True):
                    is_far[index : index + 2] |= np.abs(times[index : index + 2] - truth[:2]) > FAR_S
                used = np.union1d(spoken, spoken + 1)
                inputs.append(doubts.evidence(model, alignment, cepstra).edges[used])
                targets.append(is_far[used])
    fitted = LogisticRegression(max_iter=500).fit(np.vstack(inputs), np.concatenate(targets))
    print("BIAS =", fitted.intercept_[0].round(2))
    print("WEIGHTS =", dict(zip(doubts.WEIGHTS, fitted.coef_[0].round(2).tolist(), strict=True)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2] if sys.argv[2:] else scratch)
        folder.mkdir(parents=True, exist_ok=True)
        {"places": places, "swapped": swapped, "queue": queue, "fit": fit}[sys.argv[1]](folder)
