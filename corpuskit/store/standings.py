"""How far the recordings have come, as each edit and each run has noted it."""

from typing import Literal, NamedTuple

from sqlalchemy import func, select

from corpuskit.store.folder import Store
from corpuskit.store.recordings import Selection, selection_conditions
from corpuskit.store.schema import recordings, standings


class Standing(NamedTuple):
    is_stale: bool
    run_id: int | None


def recordings_with(
    corpus: Store,
    what: Literal["stale", "conflicts", "drafts", "corrected"],
    selection: Selection = Selection(),
) -> dict[int, str]:
    """The names of the recordings that have any of that, by id."""
    query = select(recordings.c.id, recordings.c.name).join(standings).where(standings.c[what] > 0)
    with corpus.reading() as db:
        rows = db.execute(query.where(*selection_conditions(corpus, selection)))
        return dict(sorted(map(tuple, rows)))


def standings_of(corpus: Store, ids: list[int]) -> dict[int, Standing]:
    own = standings.c
    with corpus.reading() as db:
        rows = db.execute(select(own.recording_id, own.stale, own.run_id).where(own.recording_id.in_(ids)))
        return {row[0]: Standing(bool(row[1]), row[2]) for row in rows}


def count_conflicts(corpus: Store) -> int:
    with corpus.reading() as db:
        return db.scalar(select(func.sum(standings.c.conflicts)).where(standings.c.conflicts > 0)) or 0


def corrections_stamp(corpus: Store) -> str:
    """Changes whenever hand work is added, undone or withdrawn, and when stale units have been realigned."""
    own = standings.c
    query = select(func.count(), func.max(own.edited), func.sum(own.stale)).where(own.corrected == 1)
    with corpus.reading() as db:
        return "{}:{}:{}".format(*db.execute(query).one())
