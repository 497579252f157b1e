"""Pairing each run's tiers with the corrections, and counting their differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from corpuskit import progress
from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.compare import lacking, nearest_offsets
from corpuskit.annotation.names import split_name, split_speaker
from corpuskit.batches import batches
from corpuskit.edits.references import Reference
from corpuskit.metrics.alignment import EdgeError, ErrorCounts, paired_errors
from corpuskit.metrics.boundaries import BoundaryCounts
from corpuskit.metrics.published import PublishedCounts
from corpuskit.metrics.summed import Summed
from corpuskit.store.annotations import outdated_spans, references, working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import learned_from
from corpuskit.store.recordings import Recording, Selection, count_recordings, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.tiers import latest_automatic, list_tiers, load_interval_tiers

_BATCH = 8


@dataclass(frozen=True)
class Counts(Summed):
    """Everything that `evaluate` sums over recordings."""

    recordings: int = 0
    unmoved: int = 0
    errors: ErrorCounts = field(default_factory=ErrorCounts)
    detection: BoundaryCounts = field(default_factory=BoundaryCounts)
    published: PublishedCounts = field(default_factory=PublishedCounts)


@dataclass(frozen=True)
class Comparison:
    """One run's tier beside its correction. `learned` says that the run's model has seen that correction."""

    recording: Recording
    run: Run
    kind: str
    speaker: str
    reference: Reference
    proposed: Tier
    learned: bool

    def errors(self) -> list[EdgeError]:
        errors = paired_errors(self.reference.tier, self.proposed)
        is_whole = self.reference.checked is None
        return errors if is_whole else [error for error in errors if self.reference.counts(error.time)]

    def counts(self, tolerance_s: float) -> Counts:
        reference, errors = self.reference, self.errors()
        wanted, found = reference.tier.edges, self.proposed.edges
        if reference.checked is not None:
            wanted, found = (list(filter(reference.counts, times)) for times in (wanted, found))
            # A boundary at the very end of what counts may be found just outside.
            offsets = nearest_offsets(wanted, self.proposed.edges).tolist()
            near = sorted(
                time + by for time, by in zip(wanted, offsets, strict=True) if abs(by) <= tolerance_s
            )
            found = sorted({*found, *(round(time, 6) for time in lacking(near, found))})
        return Counts(
            recordings=1,
            unmoved=sum(error.time in reference.unmoved for error in errors),
            errors=ErrorCounts.of(errors),
            detection=BoundaryCounts.of(wanted, found, tolerance_s),
            published=PublishedCounts.of(
                self.kind, self._checked(reference.tier), self._checked(self.proposed)
            ),
        )

    def _checked(self, tier: Tier) -> Tier:
        if self.reference.checked is None:
            return tier
        units = (unit for unit in tier.units if self.reference.counts(unit.middle))
        return Tier.from_units(tier.name, units, start=tier.start, end=tier.end)


def comparisons(
    store: Corpus, runs: Sequence[Run], selection: Selection = Selection()
) -> Iterator[Comparison]:
    """Yield them a few recordings at a time, so that memory does not grow with the corpus."""
    selection = replace(selection, corrected=True)
    seen = {run.id: learned_from(store, run.model_id) for run in runs}
    total = count_recordings(store, selection)
    for batch in batches(progress.track(select_recordings(store, selection), "Evaluating", total), _BATCH):
        with store.reading():
            found = [one for recording in batch for one in _compared(store, recording, runs, seen)]
        yield from found


def _compared(
    store: Corpus, recording: Recording, runs: Sequence[Run], seen: dict[int, set[int]]
) -> Iterator[Comparison]:
    """A run is not scored on words that have been retyped since it aligned them."""
    entries, layers = list_tiers(store, recording.id), working_layers(store, recording, apart=False)
    shared = references(store, recording, layers)
    words = [unit for layer in layers if layer.tier == WORDS for unit in layer.units]
    for run in runs:
        own = latest_automatic(entries, run.id)
        is_apart = any(split_name(name)[0] for name in own) and run.kind == "align"
        corrected = (
            references(store, recording, working_layers(store, recording, apart=True)) if is_apart else shared
        )
        wanted = [entry for name, entry in own.items() if name in corrected and corrected[name].checked != ()]
        if not wanted or run.kind == "transcribe":
            continue
        spelt = [entry for name, entry in own.items() if split_name(name)[1] == WORDS and run.kind == "align"]
        tiers = load_interval_tiers(store, {*wanted, *spelt})
        holes = outdated_spans((tiers[entry.name] for entry in spelt), words)
        for name in (entry.name for entry in wanted if entry.name in tiers):
            speaker, kind = split_speaker(name, (line.speaker for line in recording.utterances))
            reference = corrected[name].less(holes.get(speaker or "", ()))
            who, learned = speaker or recording.speaker or "", recording.id in seen[run.id]
            yield Comparison(recording, run, kind, who, reference, tiers[name], learned)
