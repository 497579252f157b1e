"""Bootstrap, correct, learn and score, with the synthesiser's boundaries standing in for corrections."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from corpuskit import progress
from corpuskit.annotation import Tier
from corpuskit.audio.decode import read_audio
from corpuskit.errors import InputError
from corpuskit.files import atomic_path, write_text
from corpuskit.pictures.figure import png_bytes
from corpuskit.pictures.tiers import draw_tiers
from corpuskit.store.annotations import references, run_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.bootstrap import bootstrap
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.demo.voices import write_conversation, write_corpus
from corpuskit.workflows.evaluation.evaluate import EvaluationReport, evaluate
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.learning.learn import learn
from corpuskit.workflows.report import Report

_README = """\
Made by `corpuskit demo`. All speech here is synthetic, from Praat's synthesiser.

recordings/     audio, transcripts, what the synthesiser said, and its own boundaries (reference/)
conversations/  two of the voices in turn, without a transcript
corpus/         the corpus; open corpus/textgrids/ in Praat, or run `corpuskit -C corpus status`
scores.tsv      the automatic boundaries against the synthesiser's
picture.png     one sentence: spectrogram and tiers
"""
_COLUMNS = (
    "tier",
    "run",
    "boundaries",
    "within_10ms",
    "within_20ms",
    "within_25ms",
    "within_50ms",
    "mean_ms",
    "f1",
)


@dataclass
class DemoReport(Report):
    corpus: Path
    textgrids: Path
    picture: Path
    scores: Path
    recordings: int
    evaluation: EvaluationReport


def demo(folder: str | PathLike[str] = "corpuskit-demo", *, jobs: int | None = None) -> DemoReport:
    """Run the whole loop offline, on a small corpus of synthetic Nepali speech made in `folder`."""
    root = Path(folder)
    source, corpus, notice = root / "recordings", root / "corpus", root / "README.txt"
    is_ours = notice.is_file() and notice.read_bytes()[:24] == _README.encode()[:24]
    if root.is_file() or (root.exists() and any(root.iterdir()) and not is_ours):
        raise InputError(root, "already holds other files", "Name a new folder for the demo.")
    write_text(notice, _README)
    if not (source / "lexicon.tsv").exists():
        with progress.task("Synthesising speech"):
            write_corpus(source)
    write_conversation(source, root / "conversations" / "talk.wav")
    first = bootstrap(source, corpus, language="ne", lexicon=source / "lexicon.tsv", jobs=jobs)
    with Corpus(corpus) as store:
        steps = [
            first,
            import_corrections(store, source / "reference", split="train"),
            align(store, split="train", jobs=jobs),  # the syllables follow the corrected words and phones
            learn(store, split="train", jobs=jobs, recognizer=False),
            align(store, split="test", jobs=jobs),
            export(store, jobs=jobs),
            import_corrections(store, source / "reference", split="test"),
            align(store, split="test", jobs=jobs),
        ]
        evaluation = evaluate(store, split="test")
        count = first.with_text
        report = DemoReport(
            corpus, corpus / "textgrids", root / "picture.png", root / "scores.tsv", count, evaluation
        )
        for step in steps:
            report.include(step)
        _draw(store, report.picture)
    rows = [_COLUMNS, *([getattr(score, name) for name in _COLUMNS] for score in evaluation.scores)]
    cells = ([f"{value:.1f}" if isinstance(value, float) else str(value) for value in row] for row in rows)
    write_text(report.scores, "".join("\t".join(row) + "\n" for row in cells))
    return report


def _draw(store: Corpus, path: Path) -> None:
    recording = next(select_recordings(store, Selection(split="test")))
    made = run_tiers(store, recording, list_runs(store, "align")[-1])
    truth = references(store, recording)["phones"].tier.renamed("synthesiser's\nphones")
    tiers = [*(tier for tier in made if isinstance(tier, Tier)), truth]
    title = f"{recording.text}   (synthetic speech)"
    figure = draw_tiers(read_audio(recording.path), tiers, title=title, accented=[truth.name])
    with atomic_path(path) as partial:
        partial.write_bytes(png_bytes(figure))
