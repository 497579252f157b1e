"""The folder of an export in another tool's format. No file that a person changed is overwritten."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from corpuskit.annotation import Tier
from corpuskit.errors import InputError
from corpuskit.files import PARTIAL_PREFIX, atomic_path, content_hash
from corpuskit.formats.writers.base import Item, one_line
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import Exchange, files_of, last_exchange, remember_file, save_version
from corpuskit.store.recordings import recordings_by_id
from corpuskit.store.speakers import all_speakers
from corpuskit.tables.decoding import read_text
from corpuskit.text.language import Language, load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Word
from corpuskit.workflows.corrections.safe_writing import write_guarded
from corpuskit.workflows.corrections.versions import as_written, present_version
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import current_model, load_language_model
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

BATCH_SIZE = 100
FACT_PREFIX = "export/"  # with a file's path, the key of the hashes that we wrote it with


class ExportFolder(ExitStack):
    """A `formats.writers.base.Output`. Call `publish` at the end."""

    def __init__(self, store: Corpus, folder: Path, report: Report) -> None:
        super().__init__()
        self.folder, self._store, self._report = folder, store, report
        self.refused = 0  # recordings whose own file was left alone
        self._staged: dict[Path, tuple[Path, IO]] = {}
        self._dropped: list[Path] = []
        self._own_files: dict[int, set[Path]] = {}
        self._transcripts: list[tuple[Item, Path, str]] = []
        self._annotations: list[tuple[Item, Path, Sequence[Tier], bytes]] = []

    @cached_property
    def _staging(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix=PARTIAL_PREFIX, dir=self.folder)))

    @cached_property
    def _pronouncer(self) -> Pronouncer:
        return corpus_pronouncer(self._store)

    @cached_property
    def speakers(self) -> dict[str, dict[str, str]]:
        return {speaker.name: speaker.fields for speaker in all_speakers(self._store)}

    @property
    def language(self) -> Language:
        return load_language(self._store.language)

    def warn(self, message: str) -> None:
        self._report.warn(self.folder, message)

    def drop(self, name: str) -> None:
        self._dropped.append(self.folder / name)

    def words(self, texts: Sequence[str]) -> list[list[Word]]:
        return self._pronouncer.words_of(texts)

    def lookup(self, spellings: Sequence[str]) -> list[Word]:
        return self._pronouncer.lookup(spellings)

    def vocabulary(self) -> Sequence[str]:
        return load_language_model(self._store).words if current_model(self._store) else []

    def template(self, name: str, content: str) -> None:
        path = self.folder / name
        if path.exists() and content_hash(path) not in self._store.fact(self._fact(path), []):
            self._report.warn(path, "has your changes, and was left alone. Its figures may be out of date.")
        else:
            self.text(name).write(content)

    def binary(self, name: str) -> IO[bytes]:
        return self._stage(name, lambda path: path.open("wb"))

    def text(self, name: str) -> IO[str]:
        return self._stage(name, lambda path: path.open("w", encoding="utf-8", newline=""))

    def _stage(self, name: str, opener: Callable[[Path], IO]) -> IO:
        path = self._staging / str(len(self._staged))
        file = self.enter_context(opener(path))
        self._staged[self.folder / name] = path, file
        return file

    def transcript(self, item: Item, name: str, text: str) -> None:
        self._own_files.setdefault(item.key, set()).add((self.folder / name).resolve())
        self._transcripts.append((item, self.folder / name, text))
        if len(self._transcripts) >= BATCH_SIZE:
            self._flush()

    def annotation(self, item: Item, name: str, tiers: Sequence[Tier], content: bytes) -> None:
        self._own_files.setdefault(item.key, set()).add((self.folder / name).resolve())
        self._annotations.append((item, self.folder / name, tiers, content))
        if len(self._annotations) >= BATCH_SIZE:
            self._flush()

    def _flush(self) -> None:
        store = self._store
        with store.hold("corpuskit export", area="exchange"):
            jobs = [partial(self._write_transcript, *transcript) for transcript in self._transcripts]
            with store.writing():  # committed before any file is written: a kill must not hide an export
                recordings = {
                    r.id: r for r in recordings_by_id(store, [job[0].key for job in self._annotations])
                }
                for item, path, tiers, content in self._annotations:
                    if recording := recordings.get(item.key):  # unless it was removed meanwhile
                        whole, mark = (
                            (item.version, item.mark) if item.version else present_version(store, recording)
                        )
                        version = save_version(store, recording.id, as_written(whole, tiers), mark)
                        jobs.append(partial(write_guarded, store, recording, path, version, content))
            with store.writing():
                for job in jobs:
                    try:
                        job()
                    except InputError as error:
                        self._report.fail(error)
                        self.refused += 1
        self._transcripts, self._annotations = [], []

    def _write_transcript(self, item: Item, path: Path, text: str) -> bool:
        content = f"{text.rstrip()}\n".encode()
        last = last_exchange(self._store, path)
        if (
            path.exists()
            and not (last and last.sha256 == content_hash(path))
            and one_line(read_text(path)) != one_line(text)
        ):
            cause = "has edits that the corpus lacks, and was left alone"
            raise InputError(path, cause, "Mend your own transcript too and add it again, or move this away.")
        changed = not path.exists() or path.read_bytes() != content
        if changed:
            with atomic_path(path, durable=False) as unfinished:
                unfinished.write_bytes(content)
        remember_file(self._store, path, Exchange(item.key, hashlib.sha256(content).hexdigest()))
        return changed

    def publish(self) -> None:
        """Put the files about many recordings in place: all, or none if any has been changed."""
        self._flush()
        versions = {}
        for target, (path, file) in self._staged.items():
            file.close()
            versions[target] = [content_hash(path), *([content_hash(target)] if target.exists() else [])]
            if versions[target][-1] not in (versions[target][0], *self._store.fact(self._fact(target), [])):
                cause = "was changed, or did not come from this corpus, so the export is not complete"
                raise InputError(target, cause, "Move it away, or export to another folder.")
        for target, (path, _) in self._staged.items():
            self._store.set_fact(self._fact(target), versions[target])  # both, in case of a kill just here
            target.parent.mkdir(exist_ok=True)
            path.replace(target)
        for target in filter(Path.is_file, self._dropped):
            if content_hash(target) in self._store.fact(self._fact(target), []):
                target.unlink()

    def warn_of_old_lists(self) -> None:
        """Where there was nothing to write, what an earlier export wrote would pass for this one's."""
        if old := sorted(target.name for target in self._staged if target.exists()):
            cause = f"there was nothing to export, so these are left from an earlier export: {', '.join(old)}"
            self._report.warn(self.folder, f"{cause}. Delete them.")

    def leave_out(self, item: Item) -> None:
        """Say that there is nothing to replace the files that an earlier export wrote of it."""
        self._warn_of(files_of(self._store, item.key))

    def warn_of_leftovers(self) -> None:
        """A recording's file moves when its speaker, its channels or its kind of transcript change."""
        for key, written in self._own_files.items():
            self._warn_of(set(files_of(self._store, key)) - written)

    def _warn_of(self, leftovers: Iterable[Path]) -> None:
        for path in leftovers:
            if self.folder.resolve() in path.parents[:2] and path.exists():
                self._report.warn(path, "is left from an earlier export. Delete it and its audio.")

    def _fact(self, target: Path) -> str:
        return f"{FACT_PREFIX}{self._store.stored_path(target)}".encode(errors="backslashreplace").decode()
