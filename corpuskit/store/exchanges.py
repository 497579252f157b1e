"""What each annotation file held when it last left or entered the store."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import bindparam, insert, select

from corpuskit.store.corpus import Corpus
from corpuskit.store.schema import exchanges, exported_tiers

_BY_PATH = select(exchanges.c.recording_id, exchanges.c.sha256, exchanges.c.tier_ids).where(
    exchanges.c.path == bindparam("file")
)
_REMEMBER = insert(exchanges).prefix_with("OR REPLACE")
_MARK = insert(exported_tiers).prefix_with("OR IGNORE")


class Exchange(NamedTuple):
    recording_id: int
    sha256: str
    tier_ids: dict[str, int]


def _key(corpus: Corpus, path: Path) -> str:
    return corpus.stored_path(path).encode(errors="backslashreplace").decode()


def last_exchange(corpus: Corpus, path: Path) -> Exchange | None:
    with corpus.reading() as db:
        row = db.execute(_BY_PATH, {"file": _key(corpus, path)}).first()
    return None if row is None else Exchange(*row)


def remember_file(corpus: Corpus, path: Path, exchange: Exchange) -> None:
    with corpus.writing() as db:
        db.execute(_REMEMBER, {"path": _key(corpus, path), **exchange._asdict()})


def mark_exported(corpus: Corpus, tier_ids: Mapping[str, int]) -> None:
    """Call this before the file is written: after a kill, an unmarked tier would pass for hand work."""
    if tier_ids:
        with corpus.writing() as db:
            db.execute(_MARK, [{"tier_id": tier_id} for tier_id in tier_ids.values()])


def files_of(corpus: Corpus, recording_id: int) -> list[Path]:
    with corpus.reading() as db:
        paths = db.scalars(select(exchanges.c.path).where(exchanges.c.recording_id == recording_id))
        return [corpus.root / path for path in paths]
