"""A corpus folder, and transactions on its database."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection, bindparam, select
from sqlalchemy.dialects.sqlite import insert

from corpuskit.errors import InputError
from corpuskit.files import atomic_path
from corpuskit.store import locks, schema, upgrade
from corpuskit.store.database import explained, make_engine

DATABASE = "corpus.db"
LANGUAGE_FOLDER = "language"
_FACT = select(schema.facts.c.value).where(schema.facts.c.key == bindparam("key"))


class Store:
    """A corpus's folder and database, as the store's modules take them. All else opens a `Corpus`."""

    def __init__(self, root: str | PathLike[str]) -> None:
        self.root = Path(root).resolve()
        self.database = self.root / DATABASE
        if not self.database.is_file():
            raise InputError(root, "is not a corpus", "Name one with -C, or make one with `corpuskit init`.")
        self._engine = make_engine(self.database)
        self._open = threading.local()
        try:
            upgrade.bring_up_to_date(self._engine, self.database)
        except BaseException:
            self.close()
            raise

    @classmethod
    def create(cls, root: Path, facts: Mapping[str, Any]) -> Self:
        """Make a corpus. Its database appears whole or not at all."""
        for name in ("audio", "models", "textgrids", "cache"):
            (root / name).mkdir(parents=True, exist_ok=True)
        with locks.hold(root, "init", "init"):
            if not (root / DATABASE).exists():
                with explained(root / DATABASE), atomic_path(root / DATABASE) as partial:
                    engine = make_engine(partial)
                    try:
                        upgrade.migrate(engine)
                        with engine.begin() as db:
                            db.execute(
                                insert(schema.facts), [{"key": k, "value": v} for k, v in facts.items()]
                            )
                    finally:
                        engine.dispose()
                    upgrade.use_write_ahead_log(partial)
        return cls(root)

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def cache(self) -> Path:
        """For what can be computed again. It may be missing."""
        return self.root / "cache"

    @property
    def textgrids(self) -> Path:
        return self.root / "textgrids"

    @property
    def language(self) -> str | Path:
        """What `load_language` takes: a built-in code, or the corpus's own copy of a language folder."""
        own = self.root / LANGUAGE_FOLDER
        return own if self.fact("own_language") else str(self.fact("language"))

    def reading(self) -> AbstractContextManager[Connection]:
        """A consistent view, or the transaction that this thread already has open."""
        outer = getattr(self._open, "connection", None)
        return self._transaction(writes=False) if outer is None else nullcontext(outer)

    def writing(self) -> AbstractContextManager[Connection]:
        """All or nothing. Nested calls join the outer one. Keep it short, since other writers wait."""
        return self._transaction(writes=True)

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[Connection]:
        outer: Connection | None = getattr(self._open, "connection", None)
        if outer is not None and outer.get_execution_options()["writes"]:
            yield outer
            return
        with explained(self.database), self._engine.connect().execution_options(writes=writes) as db:
            self._open.connection = db
            try:
                with db.begin():
                    yield db
            finally:
                self._open.connection = outer

    def hold(self, activity: str, *, area: str = "models") -> AbstractContextManager[None]:
        """Wait for other commands that work on `area`, or say which of them holds the corpus."""
        return locks.hold(self.root, activity, area)

    def fact(self, key: str, default: Any = None) -> Any:
        """A small JSON value that belongs to the corpus as a whole."""
        with self.reading() as db:
            row = db.execute(_FACT, {"key": key}).first()
        return default if row is None else row.value

    def set_fact(self, key: str, value: Any) -> None:
        with self.writing() as db:
            db.execute(insert(schema.facts).prefix_with("OR REPLACE"), {"key": key, "value": value})

    def stored_path(self, path: Path) -> str:
        """Relative inside the corpus, so that the corpus can move; `root / stored` undoes it."""
        path = path.resolve()
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else str(path)
