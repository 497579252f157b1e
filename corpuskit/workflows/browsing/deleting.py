"""Deleting a recording or withdrawing a speaker in two requests: first what would go, then the deed."""

from dataclasses import dataclass

from corpuskit.errors import UsageError
from corpuskit.jsonable import plain
from corpuskit.store.corpus import Corpus
from corpuskit.store.runs import fingerprint
from corpuskit.store.withdrawals import has_withdrawals
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.corpus.remove import RemoveReport, remove


@dataclass(frozen=True)
class Deletion:
    """What a deletion would take, or took.

    `token` stands for what the user was shown, and confirms just that.
    """

    report: RemoveReport
    token: str


def delete(store: Corpus, *, recording: str = "", speaker: str = "", token: str = "") -> Deletion:
    """Delete a recording or withdraw a speaker. Without a `token` nothing is deleted."""
    if bool(recording) == bool(speaker):
        raise UsageError("Name either a recording or a speaker.")
    names = [named_recording(store, recording).name] if recording else []
    shown = remove(store, *names, speaker=speaker or None)
    present = fingerprint(plain([shown.recordings, shown.corrections, shown.transcripts]))
    if not token:
        return Deletion(shown, present)
    if token != present:
        raise UsageError("These recordings have changed meanwhile, so nothing was deleted. Ask again.")
    return Deletion(remove(store, *names, speaker=speaker or None, confirm=True, as_shown=shown), token)


def has_deletions(store: Corpus) -> bool:
    return has_withdrawals(store)
