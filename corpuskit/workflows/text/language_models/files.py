"""Language models in and out of a corpus: ARPA files, count tables and our own files."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from corpuskit.errors import UsageError
from corpuskit.files import content_hash
from corpuskit.lm.arpa import write_arpa
from corpuskit.lm.count_tables import write_counts
from corpuskit.lm.model import KIND
from corpuskit.lm.sources import MAX_ORDER
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.models import save_model
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.building import LanguageModelSettings, build_language_model
from corpuskit.workflows.text.language_models.choosing import choose_model
from corpuskit.workflows.text.language_models.stored import (
    ModelName,
    ModelReport,
    made_from,
    make_current,
    read_model,
)

Format = Literal["arpa", "counts", "npz"]
_FORMATS: dict[str, Format] = {".npz": "npz", ".tsv": "counts", ".counts": "counts"}
_SPREADSHEETS = (".csv", ".xlsx")


@dataclass(kw_only=True)
class ExportReport(Report):
    path: Path
    format: Format
    ngrams: int = 0


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def import_language_model(
    corpus: CorpusLike, file: str | PathLike[str], *, name: str = "lm", encoding: str | None = None
) -> ModelReport:
    """Keep a model file in the corpus, or smooth a count table into one. A malformed file changes nothing."""
    path = Path(file)
    if _FORMATS.get(_suffix(path)) == "counts" or _suffix(path) in _SPREADSHEETS:
        settings = LanguageModelSettings(order=MAX_ORDER, transcripts=False)
        return build_language_model(corpus, name=name, settings=settings, counts=[path], encoding=encoding)
    with open_corpus(corpus) as store, store.hold("corpuskit lm import", area="language-models"):
        key = fingerprint(name, path.is_file() and content_hash(path), encoding)
        stored = made_from(store, key)
        up_to_date = stored is not None
        if stored is None:
            model = read_model(path, encoding=encoding)
            stored = save_model(
                store, model.save, kind=KIND, name=name, info={"sizes": model.sizes, "key": key}
            )
        make_current(store, stored)
    return ModelReport.of(stored, up_to_date=up_to_date)


def export_language_model(
    corpus: CorpusLike, file: str | PathLike[str], *, model: ModelName = None, order: int | None = None
) -> ExportReport:
    """Write a count table (`.tsv`), our own file (`.npz`) or else ARPA; a further `.gz` compresses text.

    `order` keeps only the n-grams of that length in a count table.
    """
    path = Path(file)
    report = ExportReport(path=path, format=_FORMATS.get(_suffix(path), "arpa"))
    if _suffix(path) in _SPREADSHEETS or path.name.lower().endswith(".npz.gz") or path.is_dir():
        raise UsageError(f"{path}: name a file that ends in .arpa, .arpa.gz, .tsv, .tsv.gz or .npz.")
    if order is not None and report.format != "counts":
        raise UsageError("--order goes with a count table. Name a file that ends in .tsv.")
    chosen = choose_model(corpus, model, None, report).model
    report.ngrams = sum(chosen.sizes)
    if report.format == "counts":
        report.ngrams = write_counts(chosen, path, order)
    elif report.format == "npz":
        chosen.save(path)
    else:
        write_arpa(chosen, path)
    return report
