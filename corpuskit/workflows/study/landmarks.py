"""Marking the closure, burst and voicing onset of every stop."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from statistics import median

from corpuskit import progress
from corpuskit.annotation import PHONES, Tier
from corpuskit.annotation.names import speaker_tier_name
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.formats.writers.analysis import landmark_units, rows_by_speaker, stops_of
from corpuskit.formats.writers.base import Item
from corpuskit.parallel import Workers
from corpuskit.phonetics.features import chart_order
from corpuskit.phonetics.landmark_tiers import BREATHY, NO_BURST, StopMeasures, read_stops
from corpuskit.phonetics.stops import StopSettings
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.recordings import Selection, count_recordings, select_recordings
from corpuskit.store.runs import fingerprint, finished, open_run, save_result
from corpuskit.workflows.exporting.folder import BATCH_SIZE
from corpuskit.workflows.exporting.items import LEFT_OUT, load_item, warn_if_stale
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.alphabet import Alphabet
from corpuskit.workflows.study.background import with_ipa

KIND = "landmarks"


@dataclass(frozen=True)
class StopSummary:
    """The tokens of one stop, in IPA. The times are medians of those that have one, before any correction."""

    phone: str
    tokens: int
    without_burst: int
    with_vot: int
    vot_ms: float | None
    closure_ms: float | None
    breathy_ms: float | None


@dataclass(kw_only=True)
class LandmarkReport(Report):
    """What `landmarks` did: it `marked` so many recordings, and others were `without_stops`."""

    run: str
    marked: int = 0
    without_stops: int = 0
    stops: list[StopSummary] = field(default_factory=list)


def landmarks(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
) -> LandmarkReport:
    """Find the closure, burst and voicing onset of each aligned stop, as the tiers `closure` and `vot`.

    Breathy releases get the tier `breathy`. What a person has corrected on these tiers stays.

    >>> report = corpuskit.landmarks("my-corpus", recordings=["female2-01"])
    >>> [stop.phone for stop in report.stops]
    ['p', 'd']
    """
    with open_corpus(corpus) as store, store.hold("corpuskit landmarks"):
        selection, alphabet, workers = Selection(split, speaker, recordings), Alphabet(store), Workers(jobs)
        total = count_recordings(store, selection)
        run = open_run(store, kind=KIND, method=KIND, settings=asdict(StopSettings()))
        done = finished(store, run)
        report, measured = LandmarkReport(run=run.name), dict[str, list[StopMeasures]]()
        for batch in batches(
            progress.track(select_recordings(store, selection), "Marking stops", total), BATCH_SIZE
        ):
            with store.reading():
                items = with_ipa([load_item(store, recording, None) for recording in batch], alphabet)
            results = list(workers.map(_marked, items, processes=len(items) > 1))
            with store.writing():
                for item, result in zip(items, results, strict=True):
                    if isinstance(result, InputError):
                        report.fail(result)
                        continue
                    tiers, found = result
                    if done.get(item.key) != (key := fingerprint(tiers)):
                        save_result(store, run, item.key, tiers, input_key=key)
                    report.marked += bool(found)
                    report.without_stops += not found
                    for phone, measures in found:
                        measured.setdefault(phone, []).append(measures)
        report.stops = [_summary(phone, measured[phone]) for phone in sorted(measured, key=chart_order)]
        warn_if_stale(store, selection, None, report, LEFT_OUT)
    return report


def _marked(item: Item) -> tuple[list[Tier], list[tuple[str, StopMeasures]]] | InputError:
    tiers, found, speakers = [], list[tuple[str, StopMeasures]](), rows_by_speaker(item)
    for speaker, rows in speakers.items():
        spoken = stops_of(item, rows)
        try:
            units = landmark_units(item, speaker, spoken)
        except InputError as error:
            return error
        prefix = (speaker or "") if sum(PHONES in own for own in speakers.values()) > 1 else ""
        tiers += [
            Tier.from_units(speaker_tier_name(prefix, name), own, end=item.info.duration_s)
            for name, own in units.items()
            if spoken and (own or name != BREATHY)
        ]
        phones = [stop.phone for stop in spoken]
        found += zip((phone.label for phone in phones), read_stops(phones, units), strict=True)
    return tiers, found


def _summary(phone: str, tokens: Sequence[StopMeasures]) -> StopSummary:
    vots, closures, breaths = (
        [value for token in tokens if (value := getattr(token, name)) is not None]
        for name in ("vot_ms", "closure_ms", "breathy_ms")
    )
    without_burst = Counter(token.stop_note for token in tokens)[NO_BURST]
    medians = (round(median(values), 1) if values else None for values in (vots, closures, breaths))
    return StopSummary(phone, len(tokens), without_burst, len(vots), *medians)
