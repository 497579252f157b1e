"""The files that exports wrote. Inside the corpus they go, unless someone has changed them."""

import re
from collections.abc import Iterator
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.files import PARTIAL_PREFIX, content_hash, name_key
from corpuskit.formats.writers import kaldi_dictionary
from corpuskit.store.exchanges import files_of, last_exchange
from corpuskit.store.recordings import Recording, find_recording
from corpuskit.store.upkeep import facts_under, linked_paths
from corpuskit.workflows.corpus.withdrawal.plan import Deleted, Plan
from corpuskit.workflows.corpus.withdrawal.traces import Traces
from corpuskit.workflows.corrections.safe_writing import has_unimported_edits
from corpuskit.workflows.exporting.folder import FACT_PREFIX
from corpuskit.workflows.exporting.worst import LIST_NAME

_PART = re.compile(r"(\.ch\d+)?(_\d{8,}_\d{8,})?$")  # after the name, for a channel and for a clip
_AUDIO_FOLDERS = ("wav", "audio")
_FORMAT_OF = {  # by a file that only it has
    "wav.scp": "kaldi",
    "dictionary.dict": "mfa",
    "recordings.jsonl.gz": "lhotse",
    "metadata.jsonl": "audiofolder",
    "README.md": "audiofolder",
    "intervals.csv": "csv",
}


def add_exported(plan: Plan) -> None:
    store = plan.store
    indexes = {store.root / key: hashes for key, hashes in facts_under(store, FACT_PREFIX).items()}
    exchanged = {path: one for one in plan.recordings for path in files_of(store, one.id) if path.is_file()}
    folders = {path.parent for path in indexes}
    folders |= {path.parent / name for path in indexes for name in _AUDIO_FOLDERS}
    folders |= {path for top in _own_folders(plan) for path in (top, *top.rglob("*")) if path.is_dir()}
    folders |= {path.parent for one in plan.recordings for path in files_of(store, one.id)}
    folders = {folder.resolve() for folder in folders}
    sounds = dict(_sounds(plan, folders))

    originals = {path for path, one in sounds.items() if _may_be_original(plan, path, one)}
    originals |= {store.root / path for path in linked_paths(store)}.intersection(sounds)
    sources = {path.parent for path in originals if not _is_in_own_folder(plan, path)}
    originals |= {path for path in (*sounds, *exchanged) if path.parent in sources}
    plan.keep_files(originals, "your own files, or copies beside them")
    plan.keep_files(
        (path for path, one in exchanged.items() if path not in originals and _is_edited(plan, path, one)),
        "edited, and never imported",
    )
    own = {*sounds, *exchanged} - plan.kept_files
    elsewhere = {path for path in own if not path.is_relative_to(store.root)}
    plan.files |= own - elsewhere
    elsewhere |= _add_indexes(plan, indexes, {*sounds, *exchanged})
    plan.keep_files(elsewhere, "outside the corpus")
    for folder in folders:
        if folder.is_relative_to(store.root) and folder.is_dir():
            plan.files.update(folder.glob(f"{PARTIAL_PREFIX}*"))  # of an export that was killed


def add_review_lists(plan: Plan) -> None:
    """The lists of `export --worst` lose the lines that name these recordings."""
    keys = {name_key(one.name) for one in plan.recordings}
    folders = {path.parent for one in plan.recordings for path in files_of(plan.store, one.id)}
    for path in (folder / LIST_NAME for folder in {plan.store.textgrids, *folders}):
        if path.is_file():
            lines = path.read_text("utf-8", errors="replace").splitlines()
            others = [line for line in lines if name_key(line.rpartition(".")[0]) not in keys]
            if others != lines and path.is_relative_to(plan.store.root):
                plan.rewritten[path] = "".join(f"{line}\n" for line in others)
            elif others != lines:
                plan.keep_files([path], "outside the corpus")


def _own_folders(plan: Plan) -> list[Path]:
    return [plan.store.textgrids, plan.store.root / "exports"]


def _is_in_own_folder(plan: Plan, path: Path) -> bool:
    return any(path.is_relative_to(top) for top in _own_folders(plan))


def _sounds(plan: Plan, folders: set[Path]) -> Iterator[tuple[Path, Recording]]:
    named = {name_key(one.name): one for one in plan.recordings}
    for path in (path for folder in folders if folder.is_dir() for path in folder.iterdir()):
        if path.suffix.lower() in AUDIO_SUFFIXES and path.is_file():
            whole, of_part = (named.get(name_key(stem)) for stem in (path.stem, _PART.sub("", path.stem)))
            if whole:
                yield path, whole
            elif of_part and not _is_a_recording(plan, path.stem):
                yield path, of_part


def _is_a_recording(plan: Plan, name: str) -> bool:
    found = find_recording(plan.store, name)
    return found is not None and name_key(found.name) == name_key(name)


def _may_be_original(plan: Plan, path: Path, recording: Recording) -> bool:
    """Sources may lie inside the corpus's folder, and may have moved with it."""
    if original := plan.originals.get(recording.id):
        return original.samefile(path)
    return path.name == Path(recording.origin).name and not _is_in_own_folder(plan, path)


def _is_edited(plan: Plan, path: Path, recording: Recording) -> bool:
    last = last_exchange(plan.store, path)
    if last and last.sha256 == content_hash(path):
        return False
    is_annotation = path.suffix.lower() in (".textgrid", ".eaf")
    return not is_annotation or has_unimported_edits(plan.store, recording, path)


def _add_indexes(plan: Plan, indexes: dict[Path, object], own_files: set[Path]) -> set[Path]:
    """The files about many recordings, which go together. Returns those outside the corpus."""
    folders: dict[Path, list[Path]] = {}
    for path in filter(Path.is_file, indexes):
        is_dictionary = path.parent.name == kaldi_dictionary.FOLDER and path.suffix == ".txt"
        folders.setdefault(path.parents[is_dictionary], []).append(path)
    names = Traces(plan.names)
    with_files = {folder for path in own_files for folder in path.parents[:2]}
    elsewhere = set()
    for folder, paths in sorted(folders.items()):
        is_inside = folder.is_relative_to(plan.store.root)
        # A dictionary names no recording, and a list whose sound is gone is of no use.
        # A picture may show a name, and cannot be searched for it.
        touched = [p for p in paths if folder in with_files or p.suffix == ".png" or names.are_in_file(p)]
        if not is_inside:
            elsewhere.update(touched)
        elif touched:
            ours = {path for path in paths if content_hash(path) in str(indexes[path])}
            plan.keep_files(set(touched) - ours, "edited since it was exported")
            plan.files |= ours
            plan.facts |= {FACT_PREFIX + plan.store.stored_path(path) for path in ours}
            if ours and (again := _export_again(plan, folder, paths)) not in plan.deleted:
                plan.deleted.append(again)
    return elsewhere


def _export_again(plan: Plan, folder: Path, paths: list[Path]) -> Deleted:
    layout = next((_FORMAT_OF[path.name] for path in paths if path.name in _FORMAT_OF), "ctm")
    if layout == "ctm" and all(path.suffix.lower() in (".csv", ".png") for path in paths):
        return Deleted(f"the results of find in {folder}", plan.command("find", "QUERY"))
    folder = folder.parent if folder / "metadata.jsonl" in paths else folder
    return Deleted(f"the lists in {folder}", plan.command("export", folder, "--format", layout))
