"""Telling the user what is stale, and where a tier and the transcript are in dispute."""

from collections.abc import Iterator, Sequence

from corpuskit.annotation import WORDS
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection
from corpuskit.store.shelf import Shelf
from corpuskit.store.standing import Voice, voices
from corpuskit.store.unsettled import mark_settled, unsettled
from corpuskit.workflows.report import Report

_NAMED = 3


def doubtful_voices(
    store: Corpus, selection: Selection = Selection(), *, thorough: bool = False
) -> Iterator[Voice]:
    """Those with stale or disputed units, a recording at a time."""
    for recording in unsettled(store, selection, thorough=thorough):
        with store.reading():
            found = [voice for voice in voices(Shelf(store, recording)) if voice.is_due or voice.disputed]
        yield from found


def take_stock(shelf: Shelf) -> bool:
    """Whether anything is stale. If nothing is amiss, `status` is spared a look; call it under the lock."""
    own = voices(shelf)
    mark_settled(shelf.corpus, shelf.recording.id, not any(voice.is_due or voice.disputed for voice in own))
    return any(voice.is_due for voice in own)


def warn_of_stale(store: Corpus, selection: Selection, report: Report, meanwhile: str = "") -> list[str]:
    """Say that `align` is due, and what is done with the stale units `meanwhile`. Returns the recordings."""
    stale: dict[str, None] = {}
    disputed: dict[str, None] = {}
    for voice in doubtful_voices(store, selection):
        for names, found in ((stale, voice.is_due), (disputed, voice.disputed)):
            names |= {voice.shelf.recording.name: None} if found else {}
    if stale:
        cause = "some units are stale, since the transcript or a boundary has changed."
        report.warn(_some(list(stale)), " ".join(filter(None, (cause, meanwhile, "Run `corpuskit align`."))))
    if disputed:
        message = "corrected words differ from the transcript. `corpuskit check` says where, and what to do."
        report.warn(_some(list(disputed)), message)
    return list(stale)


def warn_of_disputes(voice: Voice, report: Report, subject: str | None = None) -> None:
    if found := voice.disputed:
        more = f" (and {len(found) - _NAMED:,} more)" if len(found) > _NAMED else ""
        report.warn(
            subject or voice.shelf.recording.name,
            f"{voice.entries[WORDS].name!r} and the transcript differ, and both are kept: "
            f"{'; '.join(map(str, found[:_NAMED]))}{more}. Retype the one that is wrong, or import the "
            "exported file with --verified to take the tier's words.",
        )


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
