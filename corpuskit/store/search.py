"""What `find` reads of all recordings at once."""

import json
from collections.abc import Sequence
from itertools import chain

import numpy as np
from sqlalchemy import func, select

from corpuskit.store.database import driver_cursor
from corpuskit.store.folder import Store
from corpuskit.store.recordings import Selection, selection_conditions
from corpuskit.store.schema import recordings


def annotation_stamps(corpus: Store) -> np.ndarray:
    """Each recording's id, and a number that changes with its annotation: (recordings, 2), in order of id."""
    with corpus.reading() as db, driver_cursor(db) as cursor:
        rows = cursor.execute("SELECT recording_id, stamp FROM standings ORDER BY recording_id").fetchall()
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 2)


def recording_ids(corpus: Store, selection: Selection) -> np.ndarray:
    query = select(recordings.c.id).where(*selection_conditions(corpus, selection))
    with corpus.reading() as db:
        return np.fromiter(db.scalars(query), np.int64)


def recording_names(corpus: Store, ids: Sequence[int]) -> dict[int, str]:
    wanted = func.json_each(json.dumps(list(ids))).table_valued("value")
    query = select(recordings.c.id, recordings.c.name).where(recordings.c.id.in_(select(wanted.c.value)))
    with corpus.reading() as db:
        return {row.id: row.name for row in db.execute(query)}
