"""Finding every token of a label, a class or a sequence."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from corpuskit.annotation import WORDS
from corpuskit.errors import UsageError
from corpuskit.phonetics.index import NO_LABEL, Mark
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Selection
from corpuskit.store.search import recording_ids
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.hits import Hit, concordance, frequencies
from corpuskit.workflows.study.index import Index, open_index
from corpuskit.workflows.study.narrowing import Conditions, chosen_speakers
from corpuskit.workflows.study.searching import Matches, Searcher

CLIP_MARGIN_S = 0.1
_MAX_MARGIN_S = 60.0


@dataclass(kw_only=True)
class FindReport(Report):
    """What `find` found on a `tier`: `count` matches in so many `recordings`.

    `hits` is the concordance. `labels`, `words` and `speakers` count all matches, the commonest first.
    `rows` is the table, if it was asked for with `measure`, and `files` are those that were written.
    """

    tier: str = ""
    count: int = 0
    recordings: int = 0
    hits: list[Hit] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    words: dict[str, int] = field(default_factory=dict)
    speakers: dict[str, int] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


@dataclass(frozen=True)
class Search:
    """A query, and what narrows it."""

    query: str
    tier: str | None = None
    speaker: str | Sequence[str] | None = None
    where: Conditions | None = None
    checked: bool = False
    drafts: bool = False
    selection: Selection = field(default_factory=Selection)

    @contextmanager
    def run(self, store: Corpus, report: Report) -> Iterator[tuple[Index, Matches]]:
        speakers = chosen_speakers(store, self.speaker, self.where)
        recordings = None if self.selection == Selection() else recording_ids(store, self.selection)
        if speakers == set():
            report.warn("speakers", "none of them meets the conditions.")
        with open_index(store) as index:
            matches = Searcher(store, index, report).search(self.query, self.tier, recordings, speakers)
            if self.checked:
                matches = matches.where(matches.marked(Mark.CHECKED))
            if not self.drafts and (in_drafts := matches.marked(Mark.DRAFT)).any():
                report.warn(
                    "drafts",
                    f"matches that are left out, as nobody has checked their words: {in_drafts.sum():,}.",
                )
                matches = matches.where(~in_drafts)
            _warn_of_unaligned(index, matches, recordings, report)
            yield index, matches


def find(
    corpus: CorpusLike,
    query: str,
    *,
    tier: str | None = None,
    speaker: str | Sequence[str] | None = None,
    where: Conditions | None = None,
    checked: bool = False,
    drafts: bool = False,
    split: str | None = None,
    recordings: Sequence[str] | None = None,
    limit: int | None = None,
    measure: bool = False,
    out: str | PathLike[str] | None = None,
    clips: str | PathLike[str] | None = None,
    margin_s: float = CLIP_MARGIN_S,
    pictures: str | PathLike[str] | None = None,
    pitch_floor_hz: float | None = None,
    pitch_ceiling_hz: float | None = None,
    formant_ceiling_hz: float | None = None,
    jobs: int | None = None,
) -> FindReport:
    """Find every match of a query, such as `*को`, `nasal` or `V [pʰ] V`, among the phones or the words.

    `where` narrows the speakers by their fields, as `"age>=40"` does, and `checked` takes only targets that
    a person has checked. `limit` shortens the concordance, and nothing else. `out` is a CSV file with a
    row for each match, which `measure` gives as `rows`. `clips` and `pictures` are folders to write to.

    >>> found = corpuskit.find("my-corpus", "[nasal] V", speaker="female1")
    >>> found.hits[0].label, found.hits[0].word
    ('n', 'नेपाल')
    """
    if limit is not None and limit < 0:
        raise UsageError("The limit cannot be below 0.")
    if not 0 <= margin_s <= _MAX_MARGIN_S:
        raise UsageError(f"A clip's margin must be from 0 to {_MAX_MARGIN_S:g} seconds.")
    search, report = (
        Search(query, tier, speaker, where, checked, drafts, Selection(split, None, recordings)),
        FindReport(),
    )
    needs_all = measure or any(path is not None for path in (out, clips, pictures))
    with open_corpus(corpus) as store:
        with search.run(store, report) as (index, matches):
            summarise(index, matches, report)
            hits = concordance(store, index, matches if needs_all else matches.where(slice(limit)))
            ipa = index.ipa
        report.hits = hits[:limit]
        if needs_all:
            from corpuskit.workflows.study.saving import Outputs, save  # Praat is slow to load

            ranges: Mapping[str, float | None] = {
                "pitch_floor_hz": pitch_floor_hz,
                "pitch_ceiling_hz": pitch_ceiling_hz,
                "formant_ceiling_hz": formant_ceiling_hz,
            }
            outputs = Outputs(measure, *(None if p is None else Path(p) for p in (out, clips, pictures)))
            report.rows, report.files = save(
                store, report.tier, hits, ipa, outputs, margin_s, ranges, jobs, report
            )
    return report


def summarise(index: Index, matches: Matches, report: FindReport) -> None:
    report.tier, report.count = matches.tier, len(matches.firsts)
    report.recordings = len(np.unique(matches.columns.recording[matches.firsts]))
    report.labels, report.words, report.speakers = frequencies(index, matches)


def _warn_of_unaligned(index: Index, matches: Matches, recordings: np.ndarray | None, report: Report) -> None:
    """A count must not pass for the whole corpus's while some of its speech could not be searched."""
    if matches.tier == WORDS:
        if count := int((~matches.aligned).sum()):
            report.warn(
                "not aligned", f"matches that have no times of their own: {count:,}. Run `corpuskit align`."
            )
        return
    words, own = index.columns(WORDS), matches.columns
    due = np.union1d(
        words.recording[words.marks & np.uint8(Mark.UNALIGNED) > 0], own.recording[own.label == NO_LABEL]
    )
    if count := len(due if recordings is None else np.intersect1d(due, recordings)):
        cause = (
            f"recordings with words that could not be searched, as they are new or have changed: {count:,}."
        )
        report.warn("not aligned", f"{cause} Run `corpuskit align`.")
