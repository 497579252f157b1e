"""The addresses that crawls have seen, so that a run fetches only what is left."""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

from sqlalchemy import (
    Boolean,
    Column,
    Index,
    Integer,
    Select,
    Table,
    Text,
    UniqueConstraint,
    bindparam,
    delete,
    func,
    select,
    text,
    update,
)

from corpuskit.store.folder import Store
from corpuskit.store.schema import metadata

E = TypeVar("E")
VISITS_A_CACHE = 200
URLS_A_QUERY = 900  # below the number of parameters that any SQLite takes

frontier = Table(
    "frontier",
    metadata,
    Column("id", Integer, primary_key=True),
    *(Column(name, Integer, nullable=False) for name in ("rank", "depth", "barren", "failures")),
    *(Column(name, Boolean, nullable=False) for name in ("due", "again", "follow")),
    *(
        Column(name, Text, nullable=False)
        for name in ("site", "url", "host", "outcome", "etag", "modified", "stamp")
    ),
    Column("parent", Text),
    UniqueConstraint("site", "url"),
    Index("ix_frontier_due", "site", "host", "rank", "barren", sqlite_where=text("due = 1")),
    Index("ix_frontier_parent", "site", "parent", "barren"),
)

_c = frontier.c
_NAMES = [column.name for column in _c if column.name != "id"]
_OF_SITE = select(*(_c[name] for name in _NAMES)).where(_c.site == bindparam("site"))
_IN_REACH = (text("due = 1"), _c.barren <= bindparam("barren"))
_AT_URLS = _OF_SITE.where(_c.url.in_(bindparam("urls", expanding=True)))
_NEXT_DUE = (
    _OF_SITE.where(_c.host == bindparam("host"), *_IN_REACH).order_by(_c.rank, _c.barren, _c.id).limit(1)
)
_CHILDREN = _OF_SITE.where(_c.parent == bindparam("parent"), _c.barren >= bindparam("barren"))
_PUT = text(
    f"INSERT INTO frontier ({', '.join(_NAMES)}) VALUES (:{', :'.join(_NAMES)}) "
    f"ON CONFLICT (site, url) DO UPDATE SET {', '.join(f'{name} = excluded.{name}' for name in _NAMES)}"
)


class StoredFrontier(Generic[E]):
    """The crawler's `Frontier`, in a corpus. `entry` makes an entry from its columns, given by name."""

    def __init__(self, corpus: Store, entry: Callable[..., E]) -> None:
        self._corpus, self._entry = corpus, entry
        self._visits = itertools.count(1)

    @contextmanager
    def atomic(self) -> Iterator[None]:
        with self._corpus.writing() as db:
            if next(self._visits) % VISITS_A_CACHE == 0:  # stored articles would fill it, and are not read
                db.exec_driver_sql("PRAGMA shrink_memory")
            yield

    def get(self, site: str, urls: Collection[str]) -> dict[str, E]:
        wanted = list(urls)
        found: dict[str, E] = {}
        for start in range(0, len(wanted), URLS_A_QUERY):
            found |= self._entries(_AT_URLS, site=site, urls=wanted[start : start + URLS_A_QUERY])
        return found

    def put(self, entries: Iterable[E]) -> None:
        if rows := [vars(entry) for entry in entries]:
            with self._corpus.writing() as db:
                db.execute(_PUT, rows)

    def next_due(self, site: str, host: str, max_barren: int) -> E | None:
        return next(iter(self._entries(_NEXT_DUE, site=site, host=host, barren=max_barren).values()), None)

    def children(self, site: str, parent: str, min_barren: int) -> list[E]:
        return list(self._entries(_CHILDREN, site=site, parent=parent, barren=min_barren).values())

    def reopen(self, site: str) -> None:
        with self._corpus.writing() as db:
            db.execute(update(frontier).where(_c.site == site, _c.again).values(due=True))

    def count_due(self, site: str, max_barren: int) -> int:
        query = select(func.count()).where(_c.site == site, *_IN_REACH)
        with self._corpus.reading() as db:
            return db.scalar(query, {"barren": max_barren}) or 0

    def forget(self, site: str) -> None:
        with self._corpus.writing() as db:
            db.execute(delete(frontier).where(_c.site == site))

    def _entries(self, query: Select[Any], **parameters: object) -> dict[str, E]:
        with self._corpus.reading() as db:
            rows = db.execute(query, parameters).all()
        return {row.url: self._entry(**dict(zip(_NAMES, row, strict=True))) for row in rows}
