"""Edits and layers as they are stored. They name speakers by keys, so that no renaming has to touch them."""

import json
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

from corpuskit.annotation import Interval
from corpuskit.edits.layers import Layer
from corpuskit.edits.log import Changes, Edit, Fact, Log, digest
from corpuskit.edits.units import Unit
from corpuskit.store.authors import current_author
from corpuskit.store.database import driver_cursor, now
from corpuskit.store.folder import Store
from corpuskit.store.speakers import as_keys, as_names

# From a user's transcript; typed in corpuskit; from a corrected tier; cut at pauses. Before format 0005, also
# the same words with times that `align` found.
Origin = Literal["file", "typed", "corrected", "split", "timed"]
COLUMNS = "id, step, batch, author, origin, source, created_at, seen, speakers, changes"
INSERT = f"INSERT OR IGNORE INTO edits (recording_id, {COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?,?,?)"
_CLAIMED_FIELDS = Unit._fields.index("author")

dumps = json.JSONEncoder(ensure_ascii=True, separators=(",", ":"), default=float).encode


def new_id() -> str:
    return secrets.token_hex(5)


@dataclass(frozen=True)
class Provenance:
    """Where edits come from. One command's share a `batch`, and one file's or action's a `step`."""

    source: str
    origin: Origin = "corrected"
    batch: str = field(default_factory=new_id)
    step: str = field(default_factory=new_id)
    author: str | None = None


class Numbering(dict[str | None, int]):
    """Gives each speaker who is asked for the next number. Nobody is 0."""

    def __init__(self) -> None:
        super().__init__({None: 0})

    def __missing__(self, name: str | None) -> int:
        self[name] = len(self)
        return self[name]

    def keys_in(self, corpus: Store) -> list[str]:
        return as_keys(corpus, [name for name in self if name is not None])

    def packed(self, units: Iterable[Unit], size: int | None = None) -> list[tuple]:
        return [(unit[0], self[unit[1]], *unit[2:size]) for unit in units]


def unpacked(rows: Iterable[list[Any]], names: Sequence[str | None]) -> list[Unit]:
    return [Unit(row[0], names[row[1]], *row[2:]) for row in rows]


def pack_layers(layers: Iterable[Layer], numbers: Numbering) -> list[tuple]:
    return [(one.tier, numbers[one.speaker], numbers.packed(one.units), *one[3:]) for one in layers]


def unpack_layers(rows: Iterable[list[Any]], names: Sequence[str | None]) -> list[Layer]:
    return [
        Layer(
            tier, names[who], unpacked(units, names), points, shown and [Interval(*u) for u in shown], whole
        )
        for tier, who, units, points, shown, whole in rows
    ]


def load_edits(corpus: Store, recording_id: int) -> list[Edit]:
    """A recording's edits, in the order in which they reached this copy."""
    query = f"SELECT {COLUMNS} FROM edits WHERE recording_id = ? ORDER BY number"
    with corpus.reading() as db, driver_cursor(db) as cursor:
        rows = cursor.execute(query, (recording_id,)).fetchall()
        names = {keys: as_names(corpus, json.loads(keys)) for keys in {row[8] for row in rows}}
    return [
        Edit(
            key,
            tuple(json.loads(seen)),
            *_decoded(changes, names[keys]),
            author,
            origin,
            source,
            time,
            step,
            batch,
        )
        for key, step, batch, author, origin, source, time, seen, keys, changes in rows
    ]


def load_log(corpus: Store, recording_id: int) -> Log:
    return Log(load_edits(corpus, recording_id))


@lru_cache(maxsize=4096)  # the page reads a recording's whole log for each edit
def _decoded(changes: str, speakers: tuple[str, ...]) -> tuple[list[Fact], list[Unit]]:
    (facts, units), names = json.loads(changes), (None, *speakers)
    return [Fact._make((*fact[:4], names[fact[4]])) for fact in facts], unpacked(units, names)


def insert_edit(
    corpus: Store, recording_id: int, sha256: str, changes: Changes, seen: Sequence[str], by: Provenance
) -> tuple[str, bool]:
    """Store an edit, and say whether it is new. Its id follows from its content, so a repeat is known."""
    numbers = Numbering()
    facts = [(*fact[:4], numbers[fact.speaker]) for fact in changes.facts]
    content = dumps([facts, numbers.packed(changes.units, _CLAIMED_FIELDS)])
    with corpus.writing() as db, driver_cursor(db) as cursor:
        author = current_author(corpus) if by.author is None else by.author
        own = dumps(sorted(seen)), dumps(numbers.keys_in(corpus)), content
        key = digest(sha256, author, *own)[:16]
        author, source = (text.encode(errors="replace").decode() for text in (author, by.source))
        row = (recording_id, key, by.step, by.batch, author, by.origin, source, now(), *own)
        return key, bool(cursor.execute(INSERT, row).rowcount)
