"""The user's own files, from which the recordings and their text were added. They are listed, and stay."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.files import name_key
from corpuskit.store.corpus import DATABASE
from corpuskit.workflows.corpus.add_options import TABLES_FACT, TIER_ROLES_FACT
from corpuskit.workflows.corpus.withdrawal.plan import Kept, Plan

_TABLE_SUFFIXES = (".tsv", ".csv", ".xlsx", ".ods", ".json", ".jsonl", ".gz")
_LEVELS = 3  # of folders above the audio in which a table may describe it


def add_sources(plan: Plan) -> None:
    """List linked audio and, when a speaker goes, all the sources that are still where they were added."""
    listed = [one for one in plan.recordings if one.linked or plan.speakers]
    originals = [plan.originals[one.id] for one in listed if one.id in plan.originals]
    plan.keep_files(originals, "your own recordings")
    if not plan.speakers:
        return
    stems: dict[Path, set[str]] = {}
    for one in listed:
        path = (one.path if one.linked else Path(one.origin)).resolve()
        stems.setdefault(path.parent, set()).add(name_key(path.stem))
    certain = {(path.parent, name_key(path.stem)) for path in originals}
    own = (
        path
        for folder, wanted in stems.items()
        for path, stem in _named_after(folder, wanted)
        if (path.parent, stem) in certain or plan.telling_traces.are_in_file(path)
    )
    plan.keep_files(set(own) - plan.files, "your own transcripts")
    above = {one for folder in stems for one in (folder, *folder.parents)[:_LEVELS]}
    tables = {path for folder in above for path in _entries(folder) if _is_table(path)}
    for path in sorted(tables.union(map(Path, plan.store.fact(TABLES_FACT, []))) - plan.kept_files):
        if path not in plan.files and plan.telling_traces.are_in_file(path):
            _keep_shared(plan, path, "names or quotes them, and may hold others too. Delete their rows")
    for path in sorted({one for folder in stems for one in (folder, *folder.parents) if one.is_file()}):
        _keep_shared(plan, path, "the archive that they came in, which may hold others too")


def add_choices(plan: Plan) -> None:
    """Forget the tables and the `--tier` patterns that `add` remembers, where they name the people."""
    tables, roles = plan.store.fact(TABLES_FACT, []), plan.store.fact(TIER_ROLES_FACT, {})
    is_telling = plan.telling_traces.are_in
    plan.changed_facts[TABLES_FACT] = [path for path in tables if not is_telling(path)]
    plan.changed_facts[TIER_ROLES_FACT] = {
        place: [rule for rule in rules if not is_telling(rule[0])] for place, rules in roles.items()
    }


def _named_after(folder: Path, stems: set[str]) -> Iterator[tuple[Path, str]]:
    """Find files such as `a.docx` or `a.ne.srt`: beside the audio, or in a folder beside or below its own."""
    beside = (one for one in (*_entries(folder.parent), *_entries(folder)) if not _is_corpus_part(one))
    for near in {folder, *beside}:
        paths = _entries(near)
        sounds = {name_key(path.stem) for path in paths if path.suffix.lower() in AUDIO_SUFFIXES}
        if near != folder:  # what lies beside other audio belongs to that
            paths = [path for path in paths if name_key(path.stem) not in sounds]
        for path in paths:
            whole, short = name_key(path.stem), name_key(Path(path.stem).stem)
            stem = whole if whole in stems or whole in sounds else short
            if stem in stems and path.suffix.lower() not in AUDIO_SUFFIXES and path.is_file():
                yield path, stem


def _is_corpus_part(path: Path) -> bool:
    return path.name in ("textgrids", "exports") and (path.parent / DATABASE).exists()


def _is_table(path: Path) -> bool:
    return (path.suffix.lower() in _TABLE_SUFFIXES or path.name == "text") and path.is_file()


def _keep_shared(plan: Plan, path: Path, reason: str) -> None:
    """List a file without a command, since deleting it would take other people's work too."""
    plan.kept_files.add(path)
    plan.kept.append(Kept(str(path), reason, ""))


def _entries(folder: Path) -> list[Path]:
    with suppress(OSError):
        return list(folder.iterdir())
    return []
