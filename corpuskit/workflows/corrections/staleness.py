"""Telling the user what is stale, and what is in conflict."""

from collections.abc import Sequence

from corpuskit.edits.log import Conflict
from corpuskit.files import quoted
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection
from corpuskit.store.standings import recordings_with
from corpuskit.workflows.report import Report

_NAMED = 3


def warn_of_stale(store: Corpus, selection: Selection, report: Report, meanwhile: str = "") -> list[str]:
    """Say that `align` is due, and what is done with the stale units `meanwhile`. Returns the recordings."""
    stale, contested = (
        list(recordings_with(store, what, selection).values()) for what in ("stale", "conflicts")
    )
    if stale:
        cause = "some units are stale, since the transcript, a pronunciation or a boundary has changed."
        report.warn(_some(stale), " ".join(filter(None, (cause, meanwhile, "Run `corpuskit align`."))))
    if contested:
        report.warn(
            _some(contested), "some edits are in conflict. `corpuskit conflicts` lists and settles them."
        )
    return stale


def warn_of_conflicts(subject: str, recording: str, found: Sequence[Conflict], report: Report) -> None:
    if found:
        more = f" (and {len(found) - _NAMED:,} more)" if len(found) > _NAMED else ""
        shown = "; ".join(map(describe, found[:_NAMED]))
        remedy = f"Choose with `corpuskit conflicts {quoted(recording)}`"
        report.warn(subject, f"is in conflict with other work, and both are kept: {shown}{more}. {remedy}.")


def describe(conflict: Conflict) -> str:
    values = (f"“{_shortened(one.value)}”" if one.value else "nothing" for one in conflict.options)
    return f"{conflict.what} at {conflict.start_s:.2f} s: {' or '.join(values)}"


def _shortened(text: str) -> str:
    words = text.split()
    return " ".join(words if len(words) <= 8 else [*words[:4], "…", *words[-3:]])


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
