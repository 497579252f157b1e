"""`find` for the web page: a screen of hits at a time, and pictures and files made on request."""

import io
import zipfile
from dataclasses import dataclass, field

import numpy as np

from corpuskit.errors import UsageError
from corpuskit.phonetics.features import chart_order, features_of
from corpuskit.phonetics.stops import is_stop
from corpuskit.store.corpus import Corpus
from corpuskit.store.speakers import all_speakers
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.find import CLIP_MARGIN_S, FindReport, Search, summarise
from corpuskit.workflows.study.hits import concordance
from corpuskit.workflows.study.index import Index, open_index
from corpuskit.workflows.study.searching import Matches

PAGE_SIZE = 50
MAX_DRAWN, MAX_CLIPS = 3000, 5000


@dataclass
class Choices:
    """What a query may be made of: the phones in the order of a chart, and each field with its values."""

    tiers: list[str]
    phones: list[str]
    speakers: list[str]
    fields: dict[str, list[str]]


@dataclass(kw_only=True)
class Screen(FindReport):
    """One screen of hits, with the names of the `pictures` that the matches may have something for."""

    pictures: list[str] = field(default_factory=list)


def choices(store: Corpus) -> Choices:
    speakers, values = all_speakers(store), dict[str, set[str]]()
    for name, value in (pair for speaker in speakers for pair in speaker.fields.items()):
        values.setdefault(name, set()).add(value)
    with open_index(store) as index:
        phones = sorted(
            (phone for phone, ipa in index.ipa.items() if ipa), key=lambda p: (chart_order(index.ipa[p]), p)
        )
        fields = {name: sorted(values[name]) for name in sorted(values)}
        return Choices(index.tiers, phones, [speaker.name for speaker in speakers], fields)


def screen(store: Corpus, search: Search, skip: int = 0) -> Screen:
    report = Screen()
    with search.run(store, report) as (index, matches):
        summarise(index, matches, report)
        report.hits = concordance(store, index, matches.where(slice(skip, skip + PAGE_SIZE)))
        kinds = ("vowels", "vowels-normalised", "durations", "vot")
        report.pictures = [kind for kind in kinds if _drawable(index, matches, kind).any()]
    return report


def _drawable(index: Index, matches: Matches, kind: str) -> np.ndarray:
    """Which matches a picture can show."""
    columns = matches.columns
    if kind == "durations":
        return matches.aligned & (columns.end_s[matches.lasts] > columns.start_s[matches.firsts])
    if matches.tier != "phones" or len(matches.query.target) > 1 + (kind == "vot"):
        return np.zeros(len(matches.firsts), bool)
    phones = [index.ipa.get(label, "") for label in index.labels(matches.tier)]
    fits = np.array([is_stop(phone) if kind == "vot" else "vowel" in features_of(phone) for phone in phones])
    return fits[columns.label[matches.targets]].all(axis=1)


def picture(store: Corpus, search: Search, kind: str) -> bytes:
    """A PNG file. Of more than `MAX_DRAWN` tokens that need measuring, it shows a sample and says so."""
    from corpuskit.pictures.figure import png_bytes
    from corpuskit.workflows.study.background import Needs
    from corpuskit.workflows.study.drawing import PICTURES
    from corpuskit.workflows.study.results import measure_hits

    report, note = Report(), ""
    with search.run(store, report) as (index, matches):
        matches = matches.where(_drawable(index, matches, kind))
        if (total := len(matches.firsts)) > MAX_DRAWN:
            matches = matches.where(_sample(matches))
            note = f"A sample of {MAX_DRAWN:,} of {total:,} tokens."
        hits, ipa = concordance(store, index, matches), index.ipa
    if kind == "durations":
        rows = [{"label": hit.label, "duration_s": hit.end_s - hit.start_s} for hit in hits]
    else:
        rows = measure_hits(
            store, matches.tier, hits, ipa, report, needs=Needs(voices=kind != "vot", variants=False)
        )
    if report.problems:
        note += f" Recordings that could not be read: {len(report.problems):,}."
    if drawn := PICTURES[kind](rows, ipa, note.strip()):
        return png_bytes(drawn, dpi=150)
    reasons = " ".join(map(str, (report.problems or report.warnings)[-1:]))
    raise UsageError(f"None of these tokens could be measured for this picture. {reasons}".strip())


def _sample(matches: Matches) -> np.ndarray:
    """A mask of `MAX_DRAWN` matches, in whole minutes of recordings, so that little sound need be read."""
    minutes = (
        matches.columns.recording[matches.firsts] * 10_000.0 + matches.columns.start_s[matches.firsts] // 60
    )
    groups = np.unique(minutes, return_inverse=True)[1]
    order = np.argsort(np.random.default_rng(0).permutation(groups.max() + 1)[groups], kind="stable")
    return np.isin(np.arange(len(groups)), order[:MAX_DRAWN])


def table(store: Corpus, search: Search) -> bytes:
    """The CSV file of `find`."""
    from corpuskit.formats.writers.csv import write_table
    from corpuskit.workflows.study.results import TABLE_COLUMNS, measure_hits

    report, file = Report(), io.StringIO(newline="")
    with search.run(store, report) as (index, matches):
        hits, ipa = concordance(store, index, matches), index.ipa
    rows = measure_hits(store, matches.tier, hits, ipa, report)
    _refuse_if_unread(report)
    write_table(file, rows, {speaker.name: speaker.fields for speaker in all_speakers(store)}, TABLE_COLUMNS)
    return file.getvalue().encode()


def clips(store: Corpus, search: Search) -> bytes:
    """A zip file of the clips, with their list."""
    from corpuskit.formats.writers.csv import write_table
    from corpuskit.workflows.study.results import CLIP_LIST, CLIP_LIST_COLUMNS, cut_clips

    report, file, listing, listed = Report(), io.BytesIO(), io.StringIO(newline=""), []
    with search.run(store, report) as (index, matches):
        if len(matches.firsts) > MAX_CLIPS:
            raise UsageError(f"The page makes at most {MAX_CLIPS:,} clips at once. Narrow the query.")
        hits = concordance(store, index, matches)
    with zipfile.ZipFile(file, "w") as archive:
        for hit, clip, content in cut_clips(store, hits, CLIP_MARGIN_S, report):
            if clip.clip not in archive.NameToInfo:
                archive.writestr(clip.clip, content)
            listed.append(hit._asdict() | clip._asdict())
        _refuse_if_unread(report)
        write_table(listing, listed, {}, CLIP_LIST_COLUMNS)
        archive.writestr(CLIP_LIST, listing.getvalue())
    return file.getvalue()


def _refuse_if_unread(report: Report) -> None:
    """A download has no place for a warning, and must not pass for whole."""
    if report.problems:
        raise UsageError(str(report.problems[0]))
