"""Text for language models: adding files, writing it out again, and measuring it."""

import gzip
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import IO, Literal

from corpuskit import progress
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path
from corpuskit.formats.transcripts.files import SPOKEN_SUFFIXES
from corpuskit.settings import suggest
from corpuskit.store import documents
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.documents import Document, SourceSize
from corpuskit.tables.decoding import Source, source_name
from corpuskit.text.language import load_language
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.document_files import JSON_SUFFIXES, DocumentReader

BATCH_CHARACTERS = 500_000
BATCH_DOCUMENTS = 5_000
_SUFFIXES = (".txt", *JSON_SUFFIXES, *SPOKEN_SUFFIXES)


@dataclass(kw_only=True)
class AddTextsReport(Report):
    """Counts of documents. `skipped` were malformed, or suspected of being garbled.

    `converted` were in the Preeti font, and `repaired` were mojibake.
    """

    added: int = 0
    duplicates: int = 0
    skipped: int = 0
    converted: int = 0
    repaired: int = 0


@dataclass(kw_only=True)
class ExportTextsReport(Report):
    path: Path | None
    documents: int = 0


@dataclass(kw_only=True)
class TextStats(Report):
    """Words are counted between white space, before any normalisation."""

    documents: int
    words: int
    characters: int
    sources: list[SourceSize] = field(default_factory=list)


def add_texts(
    corpus: CorpusLike,
    files: Source | Iterable[Source],
    *,
    encoding: str | None = None,
    preeti: bool = False,
    text_field: str = "text",
) -> AddTextsReport:
    """Add plain text (a document a line) and JSON Lines or arrays (a document an object), gzipped or not.

    Word files, subtitles and other transcripts give their speech, as for `add`.
    A folder stands for the text files in it. Text is stored as typed, and only once. With `preeti`, what
    was typed in that font is converted to Unicode, and both forms are kept.
    Mojibake is undone where no byte of it was lost.
    """
    single = isinstance(files, str | PathLike) or hasattr(files, "read")
    report = AddTextsReport()
    with open_corpus(corpus) as opened:
        language = load_language(opened.language)
        for file in _expanded([files] if single else files, report):  # type: ignore[arg-type, list-item]
            reader = DocumentReader(file, language, encoding=encoding, preeti=preeti, text_field=text_field)
            _store(opened, progress.track(reader, f"Adding {Path(source_name(file)).name}"), report)
            report.skipped += reader.skipped
            report.converted += reader.converted
            report.repaired += reader.repaired
            reader.tell(report)
    return report


def _expanded(files: Iterable[Source], report: Report) -> Iterator[Source]:
    for file in files:
        if not (isinstance(file, str | PathLike) and Path(file).is_dir()):
            yield file
            continue
        inside = [
            path
            for path in sorted(Path(file).rglob("[!.]*"))
            if path.name.lower().removesuffix(".gz").endswith(_SUFFIXES)
            and not path.name.startswith("~$")
            and path.is_file()
        ]
        if not inside:
            report.fail(
                InputError(file, "holds no text, JSON, document or subtitles", "Name the files themselves.")
            )
        yield from inside


def _store(corpus: Corpus, read: Iterable[Document], report: AddTextsReport) -> None:
    for batch in batches(read, BATCH_CHARACTERS, lambda document: len(document.text), BATCH_DOCUMENTS):
        added = documents.add_documents(corpus, batch)
        report.added += added
        report.duplicates += len(batch) - added


def export_texts(
    corpus: CorpusLike,
    target: str | PathLike[str] | IO[str],
    *,
    format: Literal["txt", "jsonl"] | None = None,
    source: str | None = None,
    overwrite: bool = False,
) -> ExportTextsReport:
    """Write the documents to a file or stream, as plain text or as JSON Lines with all that is known of them.

    A file's name chooses the format, and gzip if it ends in `.gz`.
    """
    path = Path(target) if isinstance(target, str | PathLike) else None
    name = path.name.lower() if path else ""
    as_json = format == "jsonl" if format else name.removesuffix(".gz").endswith(JSON_SUFFIXES)
    report = ExportTextsReport(path=path)
    with open_corpus(corpus) as opened, ExitStack() as stack:
        if source is not None and source not in (known := [s.source for s in documents.source_sizes(opened)]):
            raise UsageError(f"There is no text from {source!r}. {suggest(source, known)}")
        if isinstance(target, str | PathLike):
            _check_target(opened, Path(target), overwrite)
            partial = stack.enter_context(atomic_path(Path(target)))
            target = stack.enter_context(_open_for_text(partial, zipped=name.endswith(".gz")))
        total = documents.count_documents(opened) if source is None else None
        for document in progress.track(documents.iter_documents(opened, source), "Writing text", total):
            target.write((_as_json(document) if as_json else document.text.rstrip("\r\n")) + "\n")
            report.documents += 1
    return report


def _check_target(corpus: Corpus, path: Path, overwrite: bool) -> None:
    if path.is_dir() or os.fspath(path.resolve()).startswith(os.fspath(corpus.database)):
        raise InputError(path, "is a folder, or the corpus's database", "Name a text file.")
    if path.exists() and not overwrite:
        raise InputError(path, "exists already", "Choose another name, or give --overwrite.")


def _open_for_text(path: Path, *, zipped: bool) -> IO[str]:
    if zipped:
        return gzip.open(path, "wt", compresslevel=4, encoding="utf-8", newline="\n")
    return path.open("w", encoding="utf-8", newline="\n")


def _as_json(document: Document) -> str:
    line = json.dumps({key: value for key, value in vars(document).items() if value}, ensure_ascii=False)
    for separator in "\x85\u2028\u2029":  # some readers would break the line at these
        line = line.replace(separator, f"\\u{ord(separator):04x}")
    return line


def text_stats(corpus: CorpusLike) -> TextStats:
    """How much text the corpus holds, in all and from each site and file."""
    with open_corpus(corpus) as opened:
        sources = documents.source_sizes(opened)
    return TextStats(
        documents=sum(source.documents for source in sources),
        words=sum(source.words for source in sources),
        characters=sum(source.characters for source in sources),
        sources=sources,
    )
