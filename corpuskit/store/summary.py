"""Totals over the whole corpus, counted inside the database."""

from dataclasses import dataclass

from sqlalchemy import Select, func, select

from corpuskit.store.folder import Store
from corpuskit.store.runs import IS_IN_FORCE
from corpuskit.store.schema import lexicon_entries, recordings, results, runs, speakers, standings


@dataclass(frozen=True)
class Totals:
    recordings: int
    duration_s: float
    speakers: int
    transcribed: int
    aligned: int
    segmented: int
    drafted: int
    corrected: int
    lexicon_words: int
    splits: dict[str, int]


def count_totals(corpus: Store) -> Totals:
    with corpus.reading() as db:

        def distinct(query: Select) -> int:
            return db.execute(select(func.count()).select_from(query.distinct().subquery())).scalar_one()

        def done_by(kind: str) -> int:
            of_kind = results.c.run_id.in_(select(runs.c.id).where(runs.c.kind == kind))
            return distinct(select(results.c.recording_id).where(of_kind, IS_IN_FORCE))

        number, duration_s = db.execute(select(func.count(), func.total(recordings.c.duration_s))).one()
        splits = db.execute(select(recordings.c.split, func.count()).group_by(recordings.c.split)).all()
        own = standings.c
        sums = map(func.total, (own.transcribed, own.corrected, own.run_id.is_not(None), own.drafts > 0))
        transcribed, corrected, aligned, drafted = map(int, db.execute(select(*sums)).one())
        return Totals(
            recordings=number,
            duration_s=duration_s,
            speakers=distinct(select(speakers.c.id)),
            transcribed=transcribed,
            aligned=aligned,
            segmented=done_by("segment"),
            drafted=drafted,
            corrected=corrected,
            lexicon_words=distinct(select(lexicon_entries.c.word).where(lexicon_entries.c.current)),
            splits={name: size for name, size in splits if name},
        )


def run_sizes(corpus: Store) -> dict[int, int]:
    """How many recordings each run has done, by its id."""
    with corpus.reading() as db:
        rows = db.execute(select(results.c.run_id, func.count().label("size")).group_by(results.c.run_id))
        return {row.run_id: row.size for row in rows}
