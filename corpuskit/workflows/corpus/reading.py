"""A corpus's sound and tiers as plain values, for users' own scripts."""

import warnings
from collections.abc import Sequence

import textgrid

from corpuskit.annotation import Annotation
from corpuskit.annotation.textgrid import to_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import UsageError
from corpuskit.formats.writers.rows import IntervalRow, interval_rows
from corpuskit.settings import suggest
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Selection, get_recording, require_intact, select_recordings
from corpuskit.store.runs import Run, get_run
from corpuskit.store.speakers import find_speakers
from corpuskit.workflows.exporting.items import LEFT_OUT, load_item, warn_if_stale
from corpuskit.workflows.report import Report


def get_annotation(corpus: CorpusLike, recording: str, *, run: str | None = None) -> Annotation:
    """A recording's tiers: hand work, and the newest proposals around it; with `run`, just that run's.

    >>> annotation = corpuskit.get_annotation("my-corpus", "female1-01")
    >>> [word.label for word in annotation["words"].units]
    ['नेपाल', 'सुन्दर', 'देश', 'हो']
    """
    with open_corpus(corpus) as store:
        found, source = get_recording(store, recording), get_run(store, run) if run else None
        _warn_if_stale(store, Selection(names=[found.name]), source)
        return current_annotation(store, found, source)


def get_textgrid(corpus: CorpusLike, recording: str, *, run: str | None = None) -> textgrid.TextGrid:
    """The tiers of `get_annotation`, as an object of the `textgrid` package."""
    return to_textgrid(get_annotation(corpus, recording, run=run))


def get_audio(corpus: CorpusLike, recording: str, *, rate: int | None = None) -> Audio:
    """A recording's sound in mono, on the timeline of its tiers.

    >>> corpuskit.get_audio("my-corpus", "female1-01", rate=8000).rate
    8000
    """
    with open_corpus(corpus) as store:
        require_intact(store, found := get_recording(store, recording))
        return read_audio(found.path, rate=rate)


def get_intervals(
    corpus: CorpusLike,
    *,
    tier: str | None = None,
    run: str | None = None,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
) -> list[IntervalRow]:
    """A row for each labelled interval, ready for `pandas.DataFrame(rows)`. Silence has no row.

    With `speaker`, the other people in that speaker's conversations are left out. So are stale units, with a
    Python warning.

    >>> rows = corpuskit.get_intervals("my-corpus", tier="words", speaker="female1")
    >>> rows[0].recording, rows[0].speaker, rows[0].label
    ('female1-01', 'female1', 'नेपाल')
    """
    rows: list[IntervalRow] = []
    tiers: set[str] = set()
    with open_corpus(corpus) as store:
        source = get_run(store, run) if run else None
        names = {one.name for one in find_speakers(store, speaker or "")}
        selection = Selection(split, speaker, recordings)
        _warn_if_stale(store, selection, source, LEFT_OUT)
        for recording in select_recordings(store, selection):
            for row in interval_rows(load_item(store, recording, source)):
                tiers.add(row.tier)
                if tier in (None, row.tier) and (speaker is None or row.speaker in names):
                    rows.append(row)
    if tier is not None and tiers and tier not in tiers:
        raise UsageError(f"There is no tier {tier!r}. {suggest(tier, sorted(tiers))}")
    return rows


def _warn_if_stale(store: Corpus, selection: Selection, run: Run | None, meanwhile: str = "") -> None:
    """Warn of stale units through Python, since these calls return no report."""
    report = Report()
    warn_if_stale(store, selection, run, report, meanwhile)
    for notice in report.warnings:
        warnings.warn(str(notice), stacklevel=3)
