"""Taking corrected files back."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from corpuskit import progress
from corpuskit.audio.decode import probe_audio
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.files import content_hash, name_key, quoted
from corpuskit.formats.annotations import is_annotation, read_annotation, read_on_sound
from corpuskit.formats.timeline import SAME_S, Placed, Sound
from corpuskit.store.corpus import Corpus, CorpusLike, find_root, open_corpus
from corpuskit.store.earlier import EarlierTiers
from corpuskit.store.exchanges import Exchange, last_exchange, path_key, recordings_marked, remember_file
from corpuskit.store.log import new_id
from corpuskit.store.recordings import (
    Recording,
    Selection,
    find_recording,
    recordings_added_as,
    recordings_by_hash,
    recordings_by_id,
    select_recordings,
)
from corpuskit.workflows.corrections.hand_work import Outcome, take_in
from corpuskit.workflows.corrections.merging import Merger, MergeReport, opened_copy
from corpuskit.workflows.corrections.safe_writing import has_unimported_edits
from corpuskit.workflows.corrections.source_documents import keep_elan_file, new_line_tiers
from corpuskit.workflows.corrections.versions import Incoming, UnknownExport, rounding_s
from corpuskit.workflows.report import Report

BATCH_SIZE = 50


@dataclass(frozen=True)
class Retyped:
    """Either side is empty where words were added or deleted."""

    recording: str
    was: str
    now: str


@dataclass
class ImportReport(Report):
    """`corrected` and `untouched` count files; `tiers` counts the changed ones by name.

    `transcripts` counts those that were made or revised, and `retyped` lists the words that were changed in
    them. `stale` names the recordings for which `align` is now due. `earlier` counts the units that had no
    export behind them, and were taken as earlier manual work. In the recordings that are `partly_checked`,
    a changed tier still has automatic units or drafts. `history` can undo the whole import by its `id`.
    """

    corrected: int = 0
    untouched: int = 0
    transcripts: int = 0
    tiers: dict[str, int] = field(default_factory=dict)
    retyped: list[Retyped] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)
    earlier: int = 0
    partly_checked: list[str] = field(default_factory=list)
    id: str = field(default_factory=new_id)


def import_corrections(
    corpus: CorpusLike,
    *paths: str | PathLike[str],
    verified: bool = False,
    tiers: Mapping[str, str] | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    encoding: str | None = None,
) -> ImportReport:
    """Store what was changed in TextGrid, ELAN or Audacity files; by default, in `textgrids/`.

    `verified` says that untouched tiers were checked too. `tiers` maps the files' tier names to ours.
    """
    report = ImportReport()
    with open_corpus(corpus) as store, ExitStack() as copies:
        wanted = None
        if split or speaker or recordings:
            wanted = {found.id for found in select_recordings(store, Selection(split, speaker, recordings))}
        if not paths:
            store.textgrids.mkdir(exist_ok=True)
            _warn_of_edits_in(store, store.root / "exports" / "elan", report)
        files = list(_annotation_files([Path(path) for path in paths] or [store.textgrids], report))
        importer = _Importer(store, report, wanted, verified, dict(tiers or {}), encoding, copies)
        for batch in batches(progress.track(files, "Importing"), BATCH_SIZE):
            with store.hold("corpuskit import", area="exchange"), store.writing():
                for name in batch:
                    with report.skipping_bad():
                        importer.take(Path(name))
        if report.corrected + report.untouched:
            for name in importer.renames.keys() - importer.names_seen:
                report.warn(f"--tier {name}", "no file has a tier of that name.")
    return report


def read_for(store: Corpus, recording: Recording, path: Path, *, encoding: str | None = None) -> Placed:
    """The file's tiers on the recording's timeline."""
    sound, duration_s = Sound(recording.path, Path(recording.origin).name), recording.duration_s
    placed = read_on_sound(path, sound, duration_s, encoding=encoding)
    if not placed.note or path.suffix.lower() != ".textgrid":
        return placed
    raw = read_annotation(path, encoding=encoding)
    on_export = _is_on_export(store, recording, path, raw.end)
    if on_export is None:
        note = f"may have been made on an earlier export or on {sound.name}. Its times were taken as they are"
        return Placed(raw, f"{note}; if they are off, import it again from the folder of {sound.name}.")
    return Placed(raw) if on_export else placed


def _is_on_export(store: Corpus, recording: Recording, path: Path, end_s: float) -> bool | None:
    """Whether a TextGrid with the length of an MP3 file in Praat was drawn on our sound; None if unknown.

    Format 0003 kept that length in a tier, and so passed it on to the recording's exports.
    """
    as_long = [entry for entry in EarlierTiers(store, recording).entries if abs(entry.end_s - end_s) < SAME_S]
    stem = path.resolve().with_suffix("")
    if not any(entry.exported for entry in as_long) or stem == Path(
        as_long[0].source or "_"
    ).resolve().with_suffix(""):
        return False
    if stem.is_relative_to(store.textgrids.resolve()):
        return True
    on_mp3, on_ours = path.with_suffix(".mp3").is_file(), False
    with suppress(InputError):
        on_ours = abs(probe_audio(path.with_suffix(".wav")).duration_s - recording.duration_s) < SAME_S
    return None if on_mp3 == on_ours else on_ours


def _warn_of_edits_in(store: Corpus, folder: Path, report: Report) -> None:
    """So that "nothing new" is not said over work in a folder that was not read."""
    for path in sorted(folder.glob("*.eaf")):
        last = last_exchange(store, path)
        if last and has_unimported_edits(store, recordings_by_id(store, [last.recording_id])[0], path):
            remedy = f"Take them in with `corpuskit import {quoted(folder)}`"
            report.warn(path, f"has edits too, but only textgrids/ was read. {remedy}.")


def _annotation_files(paths: Iterable[Path], report: Report) -> Iterator[str]:
    for path in paths:
        if path.is_file():
            yield str(path)
        elif not path.is_dir():
            report.fail(InputError(path, "does not exist", "Check the path."))
        else:
            found = [
                str(Path(folder, name))
                for folder, _, names in os.walk(path)
                for name in names
                if not name.startswith(".") and is_annotation(Path(folder, name))
            ]
            if not found:
                report.warn(path, "holds no TextGrid, ELAN or Audacity label file.")
            yield from sorted(found)


@dataclass
class _Importer:
    store: Corpus
    report: ImportReport
    wanted: set[int] | None
    verified: bool
    renames: dict[str, str]
    encoding: str | None
    copies: ExitStack
    names_seen: set[str] = field(default_factory=set)
    _mergers: dict[Path, Merger] = field(default_factory=dict)

    def take(self, path: Path) -> None:
        last = last_exchange(self.store, path)
        recording = recordings_by_id(self.store, [last.recording_id])[0] if last else self._recording_of(path)
        if self.wanted is not None and recording.id not in self.wanted:
            return
        try:
            sha256 = content_hash(
                path
            )  # before reading: if it is saved meanwhile, it is read again next time
        except OSError as error:
            raise InputError(path, f"cannot be read ({error.strerror})", "Check its permissions.") from error
        if last and last.sha256 == sha256 and not self.verified and not self.renames:
            self.report.untouched += 1
            return
        annotation, note = read_for(self.store, recording, path, encoding=self.encoding)
        if note:
            self.report.warn(path, note)
        self.names_seen.update(tier.name for tier in annotation.tiers)
        options = {"path": path_key(self.store, path), "batch": self.report.id}
        is_elan = path.suffix.lower() == ".eaf"
        renames = (new_line_tiers(self.store, recording.id, path) if is_elan else {}) | self.renames
        incoming = Incoming(annotation, str(path), self.verified, renames, rounding_s(path), **options)  # type: ignore[arg-type]
        outcome = self._take_in(recording, incoming, path)
        if is_elan:
            keep_elan_file(self.store, recording.id, path, Sound(recording.path, Path(recording.origin).name))
        remember_file(self.store, path, Exchange(recording.id, sha256, outcome.version))
        self.report.partly_checked += [recording.name] * outcome.is_partial
        self.report.earlier += outcome.earlier
        self.report.corrected += bool(outcome.corrected)
        self.report.untouched += not outcome.corrected
        self.report.transcripts += outcome.transcribed
        self.report.retyped += [Retyped(recording.name, *words) for words in outcome.retyped]
        self.report.stale += [recording.name] * outcome.is_stale
        for name in outcome.corrected:
            self.report.tiers[name] = self.report.tiers.get(name, 0) + 1

    def _take_in(self, recording: Recording, incoming: Incoming, path: Path) -> Outcome:
        """A file that still lies in the copy which exported it brings that recording's hand work along."""
        try:
            return take_in(self.store, recording, incoming, self.report)
        except UnknownExport:
            root = find_root(path.parent)
            if root in (None, self.store.root):
                raise
        assert root is not None
        if root not in self._mergers:
            theirs = self.copies.enter_context(opened_copy(self.store, root))
            self._mergers[root] = Merger(self.store, theirs, root, MergeReport())
            message = (
                "is another copy of this corpus. Its hand work on these recordings was taken, and none of its"
            )
            self.report.warn(
                root, f"{message} automatic tiers. `corpuskit merge {quoted(root)}` takes in the rest."
            )
        merger = self._mergers[root]
        before = merger.report.edits
        merger.take(list(recordings_by_hash(merger.theirs, [recording.sha256]).values()))
        outcome = take_in(self.store, recording, incoming, self.report)
        outcome.corrected = outcome.corrected or ["from the other copy"] * (merger.report.edits > before)
        return outcome

    def _recording_of(self, path: Path) -> Recording:
        """By name, or else by its mark. Where several speakers' files shared a name, the folder decides."""
        folder = path.resolve().parent.name
        namesakes = [
            *recordings_added_as(self.store, path.stem),
            find_recording(self.store, f"{folder}_{path.stem}"),
        ]
        for recording in filter(None, namesakes):
            if name_key(folder) in (
                name_key(recording.speaker or ""),
                name_key(Path(recording.origin).parent.name),
            ):
                return recording
        found = find_recording(self.store, path.stem)
        if found is None and (mark := read_annotation(path, encoding=self.encoding).mark):
            found = next(iter(recordings_by_id(self.store, recordings_marked(self.store, mark))), None)
        if found is None:
            cause = f"there is no recording named {path.stem!r}"
            raise InputError(path, cause, "Add its audio first, or name the file after its recording.")
        return found
