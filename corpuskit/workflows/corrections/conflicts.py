"""Listing the places where two people's edits differ, and choosing between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from corpuskit.edits.foreign import DISPUTE
from corpuskit.edits.log import Changes, Conflict
from corpuskit.errors import UsageError
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.log import Provenance, new_id
from corpuskit.store.recordings import Selection
from corpuskit.store.standings import recordings_with
from corpuskit.store.working import Working
from corpuskit.workflows.report import Report

_SIDES = ("tier", "transcript")  # of a dispute, whose options no edit stands behind


@dataclass(frozen=True)
class Choice:
    """One side of a conflict. The one that `is_shown` stands in exports until someone chooses."""

    author: str
    source: str
    value: str
    is_shown: bool


@dataclass(frozen=True)
class ListedConflict:
    id: str
    recording: str
    what: str
    speaker: str | None
    start_s: float
    end_s: float
    options: list[Choice]


@dataclass
class ConflictsReport(Report):
    """`conflicts` are those that are left."""

    conflicts: list[ListedConflict] = field(default_factory=list)
    settled: int = 0


def conflicts(
    corpus: CorpusLike,
    recordings: Sequence[str] | None = None,
    *,
    settle: str | None = None,
    keep: str | int | None = None,
) -> ConflictsReport:
    """List the conflicts. With `keep`, first settle the one whose id is `settle`, or else all.

    `keep` is the number of an option, from 1, or its author. A conflict without such an option is left.
    """
    if settle and keep is None:
        raise UsageError("Say which option stands with --keep, by its number or its author.")
    report, batch = ConflictsReport(), new_id()
    with open_corpus(corpus) as store:
        for number, name in recordings_with(store, "conflicts", Selection(names=recordings)).items():
            with store.reading() if keep is None else store.writing():
                working = Working(store, number)
                if keep is not None:
                    report.settled += settle_conflicts(
                        working, settle, keep, Provenance("settling", "typed", batch)
                    )
                report.conflicts += (listed(name, one) for one in working.conflicts())
    if keep is not None and not report.settled:
        what = f"no conflict {settle!r}" if settle else "no conflict"
        raise UsageError(f"There is {what} with the option {keep!r}. `corpuskit conflicts` lists them.")
    return report


def listed(recording: str, conflict: Conflict) -> ListedConflict:
    options = [
        Choice(
            one.edit.author if one.edit else _SIDES[n], one.edit.source if one.edit else "", one.value, not n
        )
        for n, one in enumerate(conflict.options)
    ]
    return ListedConflict(conflict.id, recording, *conflict[:4], options)


def settle_conflicts(working: Working, wanted: str | None, keep: str | int, by: Provenance) -> int:
    """Returns how many were settled. Choosing a tier's words changes the text, so these go one at a time."""
    done: set[str] = set()
    while True:
        changes = Changes()
        for conflict in (
            one for one in working.conflicts() if one.id not in done and wanted in (None, one.id)
        ):
            authors = [option.author for option in listed("", conflict).options]
            chosen = [n for n, author in enumerate(authors) if str(keep) in (author, str(n + 1))]
            if len(chosen) == 1 and not (changes and conflict.what == DISPUTE):
                changes += conflict.options[chosen[0]].changes()
                done.add(conflict.id)
        if not changes:
            return len(done)
        working.apply(changes, working.log.version, by)
        working.save()
