"""What a person does to a transcript, and taking edits back."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import func, select

from corpuskit.edits.changes import shared_out
from corpuskit.edits.lines import Line
from corpuskit.edits.log import TIER, UNDONE, Changes, Edit, Log, undoing
from corpuskit.edits.pairing import pair_lines
from corpuskit.edits.retyping import LinePair
from corpuskit.edits.revision import line_unit, lines_as_seen
from corpuskit.edits.transcript import Transcript
from corpuskit.errors import UsageError
from corpuskit.store.database import driver_cursor
from corpuskit.store.folder import Store
from corpuskit.store.log import Origin, Provenance, load_edits, load_log
from corpuskit.store.proposals import carry_drafts
from corpuskit.store.recordings import Selection, selection_conditions
from corpuskit.store.schema import edits, recordings
from corpuskit.store.transcripts import ROWS, Utterance, as_lines, line_rows, utterances_in
from corpuskit.store.working import Working

UPGRADE = "an earlier format"  # the source of the edits that an upgrade made


class Applied(NamedTuple):
    """`edit` names what was done, for undoing it; it is None if nothing changed.

    The next edit of the same person starts from `version`. With `elsewhere`, others have edited too.
    """

    edit: str | None
    version: list[str]
    elsewhere: bool


class Batch(NamedTuple):
    """One import, or one sitting at the page. `source` is that of one of its edits."""

    id: str
    author: str
    created_at: str
    source: str
    recordings: int


class TranscriptRevision(NamedTuple):
    revision: int
    origin: Origin
    created_at: str
    utterances: tuple[Utterance, ...]


def version_of(corpus: Store, recording_id: int) -> list[str]:
    return list(load_log(corpus, recording_id).version)


def applied(working: Working, made: Iterable[str], seen: Iterable[str]) -> Applied:
    """Describe the edits that were just `made` by someone who had `seen` that version."""
    ids, log = list(made), working.log
    version = log.newest_of([*seen, *ids])
    return Applied(log.edits[log.ranks[ids[0]]].step if ids else None, list(version), version != log.version)


def set_utterances(
    corpus: Store, recording_id: int, new: Sequence[Utterance], origin: Origin, by: Provenance | None = None
) -> bool:
    """Make `new` the transcript, and say whether that changed it. Words that stay keep their hand work.

    A "file" is compared with what that file said the last time, so it undoes nothing that was typed since.
    """
    with corpus.writing():
        working = Working(corpus, recording_id)
        is_changed = revise_transcript(working, new, replace(by or Provenance(origin), origin=origin))
        if is_changed:
            working.save()
        return is_changed


def revise_transcript(working: Working, new: Sequence[Utterance], by: Provenance) -> bool:
    wanted = [line._replace(speaker=line.speaker or working.speaker) for line in as_lines(new)]
    log, drafts = working.log, [line for line in working.lines.values() if line.is_draft]
    given = [edit.id for edit in log.edits if edit.origin == "file" and not log.is_undone(edit.id)]
    seen = log.newest_of(given) if by.origin == "file" and given else log.version
    transcript = working.transcript_at(seen)
    if by.origin == "file":
        old = [line._replace(speaker=line.speaker or working.speaker) for line in transcript.lines.values()]
    else:
        kept = transcript.lines.keys() | {line.id for line in wanted}
        old = [line for line in working.lines.values() if line.id in kept]
    revision = working.revision(transcript, {line.id: line for line in old})
    revision.revise_lines([pair for pair in pair_lines(old, wanted) if _differ(*pair)])
    is_new = bool(revision.changes) and working.apply(revision.changes, seen, by)[1]
    carry_drafts(working, drafts if is_new else [])
    return is_new


def _differ(old: Line | None, new: Line | None) -> bool:
    if old is None or new is None:
        return True
    is_as_timed = old.turn == new.turn if new.turn else old.span == new.span
    return not is_as_timed or (old.speaker, old.text, old.is_draft) != (new.speaker, new.text, new.is_draft)


def revise_lines(
    corpus: Store,
    recording_id: int,
    before: Sequence[Utterance],
    after: Sequence[Utterance],
    *,
    seen: Sequence[str],
    source: str,
    batch: str | None = None,
) -> Applied:
    """Apply what someone made of a few lines, which were shown as `before` at the version `seen`.

    A line that is `after` under the same id is the same line. One without an id is new.
    """
    by = Provenance(source, "typed") if batch is None else Provenance(source, "typed", batch)
    with corpus.writing():
        working = Working(corpus, recording_id)
        made = apply_lines(working, before, after, seen, by)
        working.save()
        return applied(working, made, seen)


def apply_lines(
    working: Working,
    before: Sequence[Utterance],
    after: Sequence[Utterance],
    seen: Sequence[str],
    by: Provenance,
) -> list[str]:
    """Do as `revise_lines` does, to an open annotation that is still to be saved. Returns the edits made."""
    transcript, drafts = (
        working.transcript_at(seen),
        [one for one in working.lines.values() if one.is_draft],
    )
    lines = lines_as_seen(transcript, map(line_unit, as_lines(before)))
    pairs: list[LinePair] = []
    for one in after:
        if not 0 <= one.start_s < one.end_s <= working.duration_s + 0.001:
            raise UsageError(f"A line cannot run from {one.start_s:g} to {one.end_s:g} s in this recording.")
        if (turns := [lines[key] for key in one.id.split() if key in lines])[1:]:
            pairs += zip(turns, map(Line.saying, turns, shared_out(turns, one.text)), strict=True)
        else:
            [line] = as_lines([replace(one, turns=(), speaker=one.speaker or working.speaker)])
            is_taken = any(old is lines.get(line.id) for old, _ in pairs)
            old = None if is_taken else lines.get(line.id)
            pairs.append((old, line if old or not line.is_draft else line.saying("")))
    pairs += [(line, None) for line in lines.values() if not any(old is line for old, _ in pairs)]
    revision = working.revision(transcript, lines)
    revision.revise_lines([(old, new and new._replace(turn=None)) for old, new in pairs if _differ(old, new)])
    made = [working.apply(revision.changes, seen, by)[0]] if revision.changes else []
    carry_drafts(working, drafts)
    return made


def undo_edits(
    corpus: Store,
    names: Sequence[str],
    by: Provenance | None = None,
    *,
    only: int | None = None,
    seen: Sequence[str] | None = None,
) -> dict[int, str]:
    """Take back these steps or batches, perhaps in `only` one recording. Returns the undoing edits."""
    wanted = edits.c.step.in_(names) | edits.c.batch.in_(names)
    by, made = by or Provenance(f"undoing {', '.join(names)}", "typed"), {}
    with corpus.writing() as db:
        rows = db.execute(
            select(edits.c.recording_id, edits.c.id).where(wanted).order_by(edits.c.recording_id)
        )
        for number, own in groupby((row for row in rows.all() if only in (None, row[0])), lambda row: row[0]):
            working = Working(corpus, number)
            if ids := [key for _, key in own if not working.log.is_undone(key)]:
                earlier = [
                    edit.id for edit in working.log.edits if edit.facts and edit.facts[0].field == UNDONE
                ]
                version = working.log.version if seen is None else [*seen, *ids, *earlier]
                made[number] = working.apply(Changes([*map(undoing, ids)]), version, by)[0]
                working.save()
    return made


def recent_batches(corpus: Store, limit: int) -> list[Batch]:
    """The latest commands and sittings that made edits, the newest last."""
    own = edits.c
    columns = (
        own.batch,
        own.author,
        func.min(own.created_at),
        func.min(own.source),
        func.count(own.recording_id.distinct()),
    )
    query = (
        select(*columns)
        .where(own.source != UPGRADE, own.origin != "file")
        .group_by(own.batch)
        .order_by(func.max(own.number).desc())
    )
    with corpus.reading() as db:
        return [Batch(*row) for row in db.execute(query.limit(limit))][::-1]


def shared_recordings(corpus: Store, selection: Selection) -> list[int]:
    """The recordings that several people have edited."""
    own = select(edits.c.recording_id).where(edits.c.author != "")
    several = own.group_by(edits.c.recording_id).having(func.count(edits.c.author.distinct()) > 1)
    with corpus.reading() as db:
        return list(
            db.scalars(
                select(recordings.c.id).where(
                    recordings.c.id.in_(several), *selection_conditions(corpus, selection)
                )
            )
        )


def transcript_history(corpus: Store, recording_id: int) -> list[TranscriptRevision]:
    """The transcript as people gave it, after each command or sitting that changed it; the oldest first."""
    query = f"{ROWS} WHERE recording_id = ? AND revision > 0 ORDER BY utterances.id"
    with corpus.reading() as db, driver_cursor(db) as cursor:
        earlier = groupby(cursor.execute(query, (recording_id,)).fetchall(), lambda row: row[9:])
        found = [
            TranscriptRevision._make((*key, tuple(utterances_in(row[1:9] for row in rows))))
            for key, rows in earlier
        ]
        log = load_edits(corpus, recording_id)
    so_far: list[Edit] = []
    last: tuple[Utterance, ...] = ()
    for _, run in groupby(log, lambda edit: (edit.batch, edit.source)):
        so_far += (own := list(run))
        if not any(fact.field != TIER for edit in own for fact in edit.facts):
            continue
        now = tuple(utterances_in(line_rows(list(Transcript(Log(so_far)).lines.values()))))
        if now != last and own[0].source != UPGRADE:
            number = found[-1].revision + 1 if found else 1
            found.append(TranscriptRevision(number, own[0].origin, own[-1].created_at, now))  # type: ignore[arg-type]
        last = now
    return found
