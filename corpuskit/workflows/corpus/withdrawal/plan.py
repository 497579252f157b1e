"""What a withdrawal deletes, and what it has to leave."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from corpuskit.files import content_hash, delete_command, quoted
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import transcript_history
from corpuskit.store.models import StoredModel
from corpuskit.store.recordings import Recording
from corpuskit.store.speakers import Speaker
from corpuskit.workflows.corpus.withdrawal.traces import Traces, words_of

_TELLING_LETTERS, _TELLING_WORDS = 3, 3
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Kept:
    """Something that stays though it holds, or may hold, what was removed. `command`, if any, clears it."""

    name: str
    reason: str
    command: str


@dataclass(frozen=True)
class Deleted:
    """Something shared with other recordings that had to go. `command`, if any, makes it again."""

    name: str
    command: str


@dataclass
class Plan:
    """A withdrawal, decided but not done. `files` may be folders, and `runs` lose only their reports."""

    store: Corpus
    recordings: Sequence[Recording]
    speakers: Sequence[Speaker]
    files: set[Path] = field(default_factory=set)
    rewritten: dict[Path, str] = field(default_factory=dict)
    facts: set[str] = field(default_factory=set)
    changed_facts: dict[str, object] = field(default_factory=dict)
    runs: list[int] = field(default_factory=list)
    changed_runs: dict[int, dict[str, object]] = field(default_factory=dict)
    models: list[StoredModel] = field(default_factory=list)
    learned_words: set[str] = field(default_factory=set)
    deleted: list[Deleted] = field(default_factory=list)
    kept: list[Kept] = field(default_factory=list)
    kept_files: set[Path] = field(default_factory=set)

    @cached_property
    def names(self) -> list[str]:
        return [*(one.name for one in self.recordings), *(one.name for one in self.speakers)]

    @cached_property
    def texts(self) -> set[str]:
        """The text of their lines, in every revision, and their drafts."""
        revisions = (r for one in self.recordings for r in transcript_history(self.store, one.id))
        drafts = {line.draft for one in self.recordings for line in one.utterances}
        return drafts.union(line.text for revision in revisions for line in revision.utterances) - {""}

    @cached_property
    def any_traces(self) -> Traces:
        """All names and texts: for what can be made again, where a match by chance does no harm."""
        return Traces([*self.names, *self.texts])

    @cached_property
    def telling_traces(self) -> Traces:
        """The names and texts that no file holds by chance: not `a` or `12`, nor a word or two."""
        names = (
            name for name in self.names if sum(map(str.isalpha, name)) >= _TELLING_LETTERS or len(name) > 5
        )
        return Traces([*names, *(text for text in self.texts if len(words_of(text)) >= _TELLING_WORDS)])

    @cached_property
    def originals(self) -> dict[int, Path]:
        """The user's own file of each recording, where it still is what and where it was."""
        found = {}
        for one in self.recordings:
            path = one.path if one.linked else Path(one.origin)
            with suppress(OSError):
                if path.is_file() and content_hash(path) == one.sha256:
                    found[one.id] = path.resolve()
        return found

    def command(self, *words: object) -> str:
        """Write a command for this corpus that can be typed in any folder."""
        return " ".join(map(quoted, ("corpuskit", "-C", self.store.root, *words)))

    def keep_files(self, paths: Iterable[Path], reason: str) -> None:
        """List files that stay: an entry for each folder, with a command that deletes just these files."""
        folders: dict[Path, list[Path]] = {}
        for path in sorted(set(paths) - self.kept_files):
            folders.setdefault(path.parent, []).append(path)
            self.kept_files.add(path)
        for folder, files in folders.items():
            name = str(files[0]) if len(files) == 1 else f"{len(files):,} files in {folder}"
            self.kept.append(Kept(name, reason, delete_command(*files)))


def files_in(top: Path) -> Iterator[Path]:
    return filter(Path.is_file, top.rglob("*") if top.is_dir() else [top])


def head_of(path: Path) -> bytes:
    """Read the start of a file; nothing if it is no file or cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    return b""
