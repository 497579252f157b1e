"""What the user chose for `add`: checked, and remembered for the next time."""

import hashlib
import posixpath
from collections.abc import Iterable, Mapping
from pathlib import Path

from corpuskit.errors import UsageError
from corpuskit.files import name_key
from corpuskit.formats.roles import ROLES
from corpuskit.formats.tree import tree_name
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.corpus.channels import Channels

TIER_ROLES_FACT = "tier_roles"
TABLES_FACT = "transcript_tables"


def checked_channels(channels: Channels | int | None) -> Channels:
    found: Channels = {None: channels} if isinstance(channels, int) else channels or {}
    if any(number < 1 for number in found.values()):
        raise UsageError("Channels count from 1, as in Praat: 1 is the left, and 2 the right.")
    return found


def remember_table(store: Corpus, table: Path) -> None:
    """Note where a `--transcripts` table lies, so that `remove` can list it."""
    with store.writing():
        path = str(table.resolve()).encode(errors="replace").decode()
        store.set_fact(TABLES_FACT, sorted({*store.fact(TABLES_FACT, []), path}))


class TierChoices:
    """The `--tier` rules for each annotation file: those `given` now, or else the last that were.

    They are remembered by the file's name, which survives a move, and by the folder that was named, which
    covers the files put there later. Only digests of these are stored, since they may name a speaker.
    """

    def __init__(self, store: Corpus, given: Mapping[str, str]) -> None:
        for pattern, role in given.items():
            if role not in ROLES:
                raise UsageError(f"--tier {pattern}={role}: a tier's role is transcript or keep.")
        self._store, self.given = store, dict(given)
        self._earlier: dict[str, list[list[str]]] = store.fact(TIER_ROLES_FACT, {})
        self._files: set[str] = set()

    def __call__(self, file: str) -> Mapping[str, str]:
        self._files.add(posixpath.basename(file))
        places = (posixpath.basename(file), *(folder.as_posix() for folder in Path(file).parents))
        earlier = next(filter(None, (self._earlier.get(_digest(place)) for place in places)), [])
        return self.given or {pattern: role for pattern, role in earlier}  # noqa: C416 (pairs are lists)

    def remember(self, sources: Iterable[Path]) -> None:
        if self.given and self._files:
            places = (*self._files, *map(tree_name, sources))
            new = {_digest(place): list(self.given.items()) for place in places}
            with self._store.writing():
                self._store.set_fact(TIER_ROLES_FACT, self._store.fact(TIER_ROLES_FACT, {}) | new)


def _digest(place: str) -> str:
    return hashlib.sha256(name_key(place).encode(errors="replace")).hexdigest()[:16]
