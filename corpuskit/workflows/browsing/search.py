"""Listing recordings a page at a time: all, those in one state, or those with a name."""

import unicodedata
from dataclasses import dataclass, field
from typing import Literal

import regex

from corpuskit.errors import UsageError
from corpuskit.store import browsing
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.recordings import recordings_by_id
from corpuskit.workflows.report import Report

State = Literal["", "untranscribed", "corrected"]

PAGE_SIZE = 30
_SHOWN_CHARS = 160


@dataclass(frozen=True)
class Row:
    name: str
    speaker: str | None
    duration_s: float
    text: str
    aligned: bool
    corrected: bool


@dataclass(kw_only=True)
class SearchReport(Report):
    """A page of recordings, the newest first. If `more` is set, pass it as `after` for the next."""

    rows: list[Row] = field(default_factory=list)
    more: str | None = None


def search(
    corpus: CorpusLike, query: str = "", *, state: State = "", after: str | None = None
) -> SearchReport:
    """List the recordings that have `query` in their name or their speaker's."""
    if after and not regex.fullmatch(r"[0-9]{1,15}", after):
        raise UsageError("That is no place in a list of results. Search again.")
    name, before = unicodedata.normalize("NFC", " ".join(query.split())), int(after) if after else None
    with open_corpus(corpus) as store, store.reading():
        ids = browsing.newest_recording_ids(store, before=before, limit=PAGE_SIZE + 1, name=name, state=state)
        found, states = recordings_by_id(store, ids[:PAGE_SIZE]), browsing.progress_of(store, ids)
    rows = [Row(r.name, r.speaker, r.duration_s, _shortened(r.text), *states[r.id]) for r in reversed(found)]
    return SearchReport(rows=rows, more=str(ids[-2]) if ids[PAGE_SIZE:] else None)


def phone_inventory(corpus: CorpusLike) -> list[str]:
    """Phones to offer in the editor, since few keyboards have them."""
    with open_corpus(corpus) as store:
        return [label for label in browsing.recent_phones(store) if label.strip() and not label.isdecimal()]


def _shortened(text: str) -> str:
    """Cut at a space, since a cut inside a word would strand its vowel signs."""
    start = text[:_SHOWN_CHARS]
    return text if start == text else (start.rpartition(" ")[0] or start) + " …"
