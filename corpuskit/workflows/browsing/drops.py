"""Files that were dropped on the page: gathered in the cache, and then added as one folder."""

import re
import shutil
import time
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path, safe_name
from corpuskit.formats.archives import ARCHIVE_SUFFIXES
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.tables.transcripts import Transcript, read_transcripts
from corpuskit.workflows.browsing.late_transcripts import bring_audio, link_or_copy
from corpuskit.workflows.corpus.add import AddReport, add
from corpuskit.workflows.report import Notice, Report
from corpuskit.workflows.text.documents import AddTextsReport, add_texts

_MANIFESTS = (".scp", ".jsonl", ".jsonl.gz")  # loose, these may name any file of this computer
_TABLES = (".tsv", ".csv", ".xlsx")
_NO_FILE = "No file arrived. Drop the files again."
_DEEPEST = 8
_ABANDONED_S = 24 * 3600


def keep_dropped(store: Corpus, drop: str, name: str, content: BinaryIO, *, is_text: bool = False) -> None:
    """Keep one file of a drop in the cache.

    `drop` is a number that the files of one drop share; `name` may begin with the folders dropped.

    A file that `is_text` is for language models and prompts, and is never read as a list of recordings.
    """
    parts = [safe_name(part) for part in re.split(r"[/\\]", name) if part.strip(". ")][-_DEEPEST:]
    if not parts or (parts[-1].lower().endswith(_MANIFESTS) and not is_text):
        remedy = "Drop its whole folder as a zip file."
        raise InputError(name, "cannot be taken loose, since it points to other files", remedy)
    kind = "texts" if is_text else "archives" if parts[-1].lower().endswith(ARCHIVE_SUFFIXES) else "files"
    path = _folder(store, drop).joinpath(kind, *parts)
    if path.exists():
        raise InputError(name, "has the name of another file in this drop", "Rename it, and drop it again.")
    with atomic_path(path, durable=False) as partial, partial.open("wb") as file:
        shutil.copyfileobj(content, file)


def discard_drop(store: Corpus, drop: str) -> None:
    """Delete a drop's files, and those of any drop that a closed tab left behind."""
    folder = _folder(store, drop)
    shutil.rmtree(folder, ignore_errors=True)
    for other in folder.parent.glob("*"):
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(other)


def add_dropped(
    corpus: CorpusLike,
    drop: str,
    speaker: str | None = None,
    *,
    withdrawn: bool = False,
    drafts: bool = False,
    dry_run: bool = False,
) -> AddReport:
    """Add the files of a drop, and discard it. Transcripts may come with their audio, or after it.

    A `dry_run` stores nothing, and leaves the drop as it is.
    """
    with open_corpus(corpus) as store:
        folder, doubts = _folder(store, str(uuid.uuid4()) if dry_run else drop), Report()
        try:
            if dry_run and _folder(store, drop).is_dir():
                shutil.copytree(_folder(store, drop), folder, copy_function=link_or_copy)
            root, table = folder / "files", None
            sources = sorted(path for path in folder.glob("archives/**/*") if path.is_file())
            if root.is_dir():
                inside = list(root.iterdir())
                root = inside[0] if len(inside) == 1 and inside[0].is_dir() else root
                tables = {path: _files_listed(path) for path in root.iterdir()}
                tables = {path: listed for path, listed in tables.items() if listed}
                table = next(iter(tables)) if len(tables) == 1 else None
                if not sources:
                    listed = [name for names in tables.values() for name in names]
                    doubts = bring_audio(store, root, listed, table=table, speaker=speaker)
                is_emptied = not any(path.is_file() and path != table for path in root.rglob("*"))
                if not (is_emptied and (sources or doubts.problems)):  # a lone table is the archives'
                    sources.append(root)
            if not sources and not doubts.problems:
                raise UsageError(_NO_FILE)
            report = AddReport()
            if sources:
                report = add(
                    store,
                    *sources,
                    transcripts=table,
                    speaker=speaker,
                    withdrawn=withdrawn,
                    drafts=drafts,
                    dry_run=dry_run,
                )
        finally:
            discard_drop(store, folder.name)
    report.problems[:0] = doubts.problems
    _name_as_dropped(report, folder)
    report.previews = [replace(one, file=_as_dropped(one.file, folder)) for one in report.previews]
    return report


def is_only_audio(corpus: CorpusLike, drop: str) -> bool:
    """Whether a drop holds nothing that could be misread, and so needs no preview."""
    with open_corpus(corpus) as store:
        files = (path for path in _folder(store, drop).rglob("*") if path.is_file())
        return all(path.suffix.lower() in AUDIO_SUFFIXES for path in files)


def add_dropped_texts(corpus: CorpusLike, drop: str, *, preeti: bool = False) -> AddTextsReport:
    with open_corpus(corpus) as store:
        folder = _folder(store, drop)
        try:
            if not (files := sorted(path for path in folder.glob("texts/**/*") if path.is_file())):
                raise UsageError(_NO_FILE)
            report = add_texts(store, files, preeti=preeti)
        finally:
            discard_drop(store, drop)
    _name_as_dropped(report, folder)
    return report


def _name_as_dropped(report: Report, folder: Path) -> None:
    for notices in (report.problems, report.warnings):
        notices[:] = [
            Notice(_as_dropped(one.subject, folder) or "What you dropped", _as_dropped(one.message, folder))
            for one in notices
        ]


def _as_dropped(text: str, folder: Path) -> str:
    """Call the files in a text by the user's names for them, not by their place in the cache."""
    drop = folder.name
    ours = rf"[^\s`'\"]*{re.escape(drop)}[/\\](?:files|archives|texts)[/\\]?"
    return re.sub(ours, "", text.replace(str(folder), drop).replace(folder.as_posix(), drop))


def _folder(store: Corpus, drop: str) -> Path:
    if not re.fullmatch(r"[0-9a-f-]{36}", drop):
        raise UsageError("That names no drop of files. Drop them again.")
    return store.cache / "drops" / drop


def _files_listed(path: Path) -> list[str]:
    """The recordings to which a table gives text; none if it is another kind of file."""
    if path.suffix.lower() not in _TABLES:
        return []
    try:
        return [row.file for row in read_transcripts(path) if isinstance(row, Transcript) and row.text]
    except InputError:
        return []
