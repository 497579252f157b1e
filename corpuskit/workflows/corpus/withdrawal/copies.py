"""Other copies of the corpus or of its database, and other recordings that still name the speaker."""

import zipfile
from contextlib import suppress
from pathlib import Path

from corpuskit.files import quoted
from corpuskit.store.corpus import DATABASE
from corpuskit.store.recordings import recordings_by_id
from corpuskit.store.upkeep import may_hold, once_attributed_to
from corpuskit.workflows.corpus.backup import known_backups
from corpuskit.workflows.corpus.withdrawal.plan import Kept, Plan, files_in, head_of

# The first bytes of a database, of its write-ahead log, and of its journal.
_SQLITE = (b"SQLite format 3\0", b"\x37\x7f\x06\x82", b"\x37\x7f\x06\x83", b"\xd9\xd5\x05\xf9")
_OWN = {"audio", "cache", DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm"}


def add_copies(plan: Plan, arguments: str) -> None:
    """List backups, and copies in and beside the corpus. `arguments` are those of this very `remove`."""
    root, hashes = plan.store.root, [one.sha256 for one in plan.recordings]
    plan.keep_files(files_in(root / "backups"), "a copy of the database from before an upgrade")
    folders = dict.fromkeys(known_backups(plan.store), "a backup")
    beside: list[Path] = []
    with suppress(OSError):
        beside = sorted(path for path in root.parent.iterdir() if path.resolve() != root.resolve())
    for folder in beside:
        if head_of(folder / DATABASE) and may_hold(folder / DATABASE, hashes):
            folders.setdefault(folder, "another corpus that may have these recordings")
    for folder, reason in folders.items():
        plan.kept.append(Kept(str(folder), reason, f"corpuskit -C {quoted(folder)} remove {arguments}"))
    inside = (path for top in root.iterdir() if top.name not in _OWN for path in files_in(top))
    named_alike = (path for path in beside if path.name.startswith((root.name, Path(DATABASE).stem)))
    strays = (path for path in (*inside, *named_alike) if _is_copy(path, hashes))
    plan.keep_files(strays, "may be a copy of the database")


def add_other_mentions(plan: Plan) -> None:
    """List the recordings that stay, but whose log of edits once gave a line to the speaker."""
    gone = {one.id for one in plan.recordings}
    others = set(once_attributed_to(plan.store, [speaker.id for speaker in plan.speakers])) - gone
    for one in recordings_by_id(plan.store, sorted(others)):
        command = plan.command("remove", one.name)
        plan.kept.append(
            Kept(f"the recording {one.name}", "an earlier transcript names the speaker", command)
        )


def _is_copy(path: Path, hashes: list[str]) -> bool:
    head = head_of(path)
    if head.startswith(_SQLITE):
        return may_hold(path, hashes)
    if head.startswith(b"PK"):
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return any(Path(name).name == DATABASE for name in archive.namelist())
    return False
