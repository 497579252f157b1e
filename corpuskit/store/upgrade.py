"""Creating and upgrading the database, by the migrations alone."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Engine

from corpuskit.errors import InputError
from corpuskit.files import package_data
from corpuskit.store.database import copy_database, explained
from corpuskit.version import __version__

UNCONVERTED = "unconverted"  # a fact: the first recording whose hand work is still in an earlier format


def known_revisions() -> list[str]:
    """Read from the file names (`0001_speech.py`), so that opening a corpus need not import Alembic."""
    return sorted(path.name[:4] for path in (package_data("migrations") / "versions").glob("[0-9]*.py"))


def stored_revision(engine: Engine) -> str | None:
    with engine.connect() as connection:
        if connection.exec_driver_sql("SELECT 1 FROM sqlite_master WHERE name = 'alembic_version'").first():
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    return None


def migrate(engine: Engine, revision: str = "head") -> None:
    """Apply the missing migrations in one transaction: a kill leaves the old format or the new."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(package_data("migrations")).replace("%", "%%"))
    with engine.connect().execution_options(writes=True) as connection, connection.begin():
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def use_write_ahead_log(path: Path) -> None:
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")


def bring_up_to_date(engine: Engine, path: Path) -> None:
    """Upgrade an older database, after copying it to `backups/`; refuse a newer one."""
    with explained(path):
        revision, known = stored_revision(engine), known_revisions()
        if revision == known[-1]:
            return
        if revision is None:
            raise InputError(path, "is not a corpuskit database", "Restore it from a backup.")
        if revision not in known:
            cause = (
                f"was made by a newer release (format {revision}; corpuskit {__version__} reads up to "
                f"{known[-1]}), and has not been touched"
            )
            raise InputError(path, cause, "Upgrade corpuskit to open it.")
        copy_database(path, path.parent / "backups" / f"corpus-format-{revision}.db")
        migrate(engine)
