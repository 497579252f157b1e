"""Pairing each run's tiers with the corrections, and counting their differences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from corpuskit import progress
from corpuskit.annotation import Tier
from corpuskit.annotation.compare import count_unmoved, lacking, nearest_offsets
from corpuskit.annotation.names import split_name
from corpuskit.metrics.alignment import EdgeError, ErrorCounts, paired_errors
from corpuskit.metrics.boundaries import BoundaryCounts
from corpuskit.metrics.published import PublishedCounts
from corpuskit.metrics.summed import Summed
from corpuskit.store.annotations import Reference, references
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import learned_from
from corpuskit.store.recordings import Recording, Selection, count_recordings, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.shelf import Shelf
from corpuskit.store.standing import run_voices
from corpuskit.store.tiers import latest_automatic, load_interval_tiers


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
        return [
            error
            for error in paired_errors(self.reference.tier, self.proposed)
            if self.reference.counts(error.time)
        ]

    def counts(self, tolerance_s: float) -> Counts:
        reference, errors = self.reference, self.errors()
        wanted = [time for time in reference.tier.edges if reference.counts(time)]
        found = [time for time in self.proposed.edges if reference.counts(time)]
        if (
            reference.checked is not None
        ):  # a boundary at the very end of what counts may be found just outside
            offsets = nearest_offsets(wanted, self.proposed.edges).tolist()
            near = sorted(
                time + by for time, by in zip(wanted, offsets, strict=True) if abs(by) <= tolerance_s
            )
            found = sorted({*found, *(round(time, 6) for time in lacking(near, found))})
        return Counts(
            recordings=1,
            unmoved=count_unmoved([e.time for e in errors], reference.original) if reference.original else 0,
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
    """A recording at a time, so that memory does not grow with the corpus."""
    selection = replace(selection, corrected=True)
    seen = {run.id: learned_from(store, run.model_id) for run in runs}
    total = count_recordings(store, selection)
    for recording in progress.track(select_recordings(store, selection), "Evaluating", total):
        with store.reading():
            corrected = {n: r for n, r in references(store, recording).items() if r.checked != ()}
            shelf = Shelf(store, recording)
            entries = shelf.entries
            stale = {
                voice.entries[kind].id: spans
                for run in runs
                for voice in run_voices(shelf, run.id)
                for kind, spans in voice.stale.items()
            }
            made = [
                load_interval_tiers(
                    store, (e for e in latest_automatic(entries, run.id).values() if e.name in corrected)
                )
                for run in runs
            ]
        for run, tiers in zip(runs, made, strict=True):
            own = latest_automatic(entries, run.id)
            for name, proposed in tiers.items():
                speaker, kind = split_name(name)
                speaker = speaker or recording.speaker or ""
                learned = recording.id in seen[run.id]
                reference = corrected[name].less(stale.get(own[name].id, ()))
                yield Comparison(recording, run, kind or name, speaker, reference, proposed, learned)
