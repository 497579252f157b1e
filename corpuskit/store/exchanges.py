"""The versions in which recordings left the store as files or came back, and what each file last held."""

import hashlib
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import bindparam, insert, select

from corpuskit.edits.layers import Layer
from corpuskit.edits.revision import Version
from corpuskit.store.folder import Store
from corpuskit.store.log import Numbering, dumps, pack_layers, unpack_layers, unpacked
from corpuskit.store.schema import exchanges, recordings, versions
from corpuskit.store.speakers import as_keys, as_names

_BY_PATH = select(exchanges.c.recording_id, exchanges.c.sha256, exchanges.c.version).where(
    exchanges.c.path == bindparam("file")
)
_REMEMBER = insert(exchanges).prefix_with("OR REPLACE")
_SAVE = insert(versions).prefix_with("OR IGNORE")
_RECORDING_DIGITS = 8


class Exchange(NamedTuple):
    recording_id: int
    sha256: str
    version: str | None = None


class StoredVersion(NamedTuple):
    """An export has no `path`. Any other came with that file, imported by `author`."""

    id: str
    mark: str
    path: str
    author: str
    version: Version


def path_key(corpus: Store, path: Path) -> str:
    return corpus.stored_path(path).encode(errors="backslashreplace").decode()


def last_exchange(corpus: Store, path: Path) -> Exchange | None:
    with corpus.reading() as db:
        row = db.execute(_BY_PATH, {"file": path_key(corpus, path)}).first()
    return None if row is None else Exchange(*row)


def remember_file(corpus: Store, path: Path, exchange: Exchange) -> None:
    with corpus.writing() as db:
        db.execute(_REMEMBER, {"path": path_key(corpus, path), "tier_ids": {}, **exchange._asdict()})


def is_imported(corpus: Store, exchange: Exchange) -> bool:
    """Whether a file last came in with a person's changes, and is not just what an export wrote."""
    own = (versions.c.recording_id == exchange.recording_id) & (versions.c.id == exchange.version)
    with corpus.reading() as db:
        return bool(db.scalar(select(versions.c.path).where(own)))


def files_of(corpus: Store, recording_id: int) -> list[Path]:
    with corpus.reading() as db:
        paths = db.scalars(select(exchanges.c.path).where(exchanges.c.recording_id == recording_id))
        return [corpus.root / path for path in paths]


def make_mark(sha256: str, *content: object) -> str:
    """Name a recording, by its audio, and a state of its annotation."""
    return f"{sha256[:_RECORDING_DIGITS]}-{hashlib.sha256(dumps(content).encode()).hexdigest()[:10]}"


def is_marked_as(mark: str, sha256: str) -> bool:
    return mark.partition("-")[0] == sha256[:_RECORDING_DIGITS]


def recordings_marked(corpus: Store, mark: str) -> list[int]:
    start = mark.partition("-")[0]
    with corpus.reading() as db:
        return list(
            db.scalars(select(recordings.c.id).where(recordings.c.sha256.between(start, f"{start}g")))
        )


def save_version(
    corpus: Store, recording_id: int, version: Version, mark: str, path: str = "", author: str = ""
) -> str:
    """Commit an export's version before its file is written, or a kill would leave a file that is unknown."""
    numbers = Numbering()
    names = []
    for (
        name,
        layer,
    ) in version.layers.items():  # a speaker's name is left out, since it may be changed to hide it
        before, found, after = name.partition(layer.speaker or "\0")
        names.append([before, after] if found else [name])
    body = [names, pack_layers(version.layers.values(), numbers), numbers.packed(version.lines), *version[2:]]
    with corpus.writing() as db:
        content = dumps([as_keys(corpus, [name for name in numbers if name]), *body]).encode()
        key = hashlib.sha256(f"{mark} {path} {author} ".encode(errors="replace") + content).hexdigest()[:16]
        row = {"recording_id": recording_id, "id": key, "mark": mark, "path": path, "author": author}
        db.execute(_SAVE, row | {"content": zlib.compress(content, 1)})
    return key


def load_versions(corpus: Store, recording_id: int, mark: str | None = None) -> Iterator[StoredVersion]:
    """Yield all of a recording's versions, or those that descend from one export; the newest first."""
    own = versions.c
    query = select(own.number).where(own.recording_id == recording_id).order_by(own.number.desc())
    with corpus.reading() as db:
        numbers = db.scalars(query if mark is None else query.where(own.mark == mark)).all()
    for number in numbers:
        with corpus.reading() as db:
            row = db.execute(
                select(own.id, own.mark, own.path, own.author, own.content).where(own.number == number)
            ).one()
        keys, names, layers, lines, seen, text_seen = json.loads(zlib.decompress(row.content))
        speakers = (None, *as_names(corpus, keys))
        named = zip(names, unpack_layers(layers, speakers), strict=True)
        by_name: dict[str, Layer] = {}
        for parts, layer in named:
            if same := by_name.get(name := (layer.speaker or "").join(parts)):  # their speakers were merged
                layer = Layer(*layer[:2], sorted([*same.units, *layer.units], key=lambda unit: unit.start))
            by_name[name] = layer
        yield StoredVersion(
            *row[:4], Version(by_name, unpacked(lines, speakers), tuple(seen), tuple(text_seen))
        )
