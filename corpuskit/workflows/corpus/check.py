"""Finding what is missing or broken in a corpus. Nothing is changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from corpuskit import progress
from corpuskit.annotation import Tier
from corpuskit.annotation.compare import UNMOVED_S, nesting_faults
from corpuskit.arrays import load_arrays
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.files import content_hash
from corpuskit.parallel import Workers
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.earlier import EarlierTiers
from corpuskit.store.models import list_models
from corpuskit.store.recordings import (
    Recording,
    Selection,
    count_recordings,
    select_recordings,
)
from corpuskit.store.standings import recordings_with
from corpuskit.store.tiers import TierEntry, load_tier
from corpuskit.store.upkeep import database_faults
from corpuskit.store.working import Working
from corpuskit.workflows.corpus.twins import warn_of_twins
from corpuskit.workflows.corrections.conflicts import conflicts
from corpuskit.workflows.corrections.hand_work import LENGTH_TOLERANCE_S
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.learning.unfounded import describe_variants, unfounded_pronunciations
from corpuskit.workflows.report import Report


@dataclass
class CheckReport(Report):
    recordings: int = 0
    tiers: int = 0
    models: int = 0


def check(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    jobs: int | None = None,
) -> CheckReport:
    """Check the database, every model, each recording's audio and tiers, and what was learned."""
    report, selection = CheckReport(), Selection(split, speaker, recordings)
    with open_corpus(corpus) as store:
        for fault in database_faults(store):
            report.fail(InputError(store.database, f"is damaged: {fault}", "Restore a backup."))
        warn_of_twins(store, report)
        for model in list_models(store):
            report.models += 1
            with report.skipping_bad():
                load_arrays(model.path)
        stale = warn_of_stale(store, selection, report)
        contested = list(recordings_with(store, "conflicts", selection).values())
        for found in conflicts(store, contested).conflicts if contested else ():
            values = " or ".join(f"“{option.value}”" for option in found.options)
            report.warn(
                found.recording, f"has a conflict of {found.what} at {found.start_s:.2f} s: {values}."
            )
        chosen = progress.track(
            select_recordings(store, selection), "Checking", count_recordings(store, selection)
        )
        for batch in batches(chosen, 200):
            for error in filter(None, Workers(jobs).map(_audio_fault, batch)):
                report.fail(error)
            for recording in batch:
                _check_tiers(store, recording, report, should_nest=recording.name not in stale)
            report.recordings += len(batch)
        for word, wrong in unfounded_pronunciations(store).items():
            cause = (
                f"its learned pronunciation {describe_variants(wrong)} is not what its corrected phones say"
            )
            report.fail(
                InputError(
                    word, cause, "Run `corpuskit align`, which forgets it, and then `corpuskit learn`."
                )
            )
    return report


def _audio_fault(recording: Recording) -> InputError | None:
    try:
        if content_hash(recording.path) == recording.sha256:
            return None
        cause = "has changed since it was added"
    except OSError as error:
        cause = "is missing" if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror})"
    remedy = f"Add the original ({recording.origin}) again to restore it; its corrections are safe."
    return InputError(recording.name, f"its audio {recording.path} {cause}", remedy)


def _check_tiers(store: Corpus, recording: Recording, report: CheckReport, *, should_nest: bool) -> None:
    with store.reading():
        for entry in EarlierTiers(store, recording).entries:
            report.tiers += 1
            if fault := next(_tier_faults(store, TierEntry(*entry[:6]), recording), None):
                what = f"revision {entry.revision} of" if entry.revision else "an automatic"
                remedy = "Run `corpuskit align --retrain`, or restore a backup."
                report.fail(InputError(recording.name, f"{what} tier {entry.name!r} {fault}", remedy))
        try:
            Working(store, recording.id).conflicts()
            shown = current_annotation(store, recording).tiers
        except (ValueError, TypeError, IndexError) as error:
            report.fail(
                InputError(recording.name, f"its edits cannot be read ({error})", "Restore a backup.")
            )
            return
        for outer, inner, times in nesting_faults(shown if should_nest else ()):
            report.warn(recording.name, f"{outer!r} has a boundary at {times[0]:.3f} s that {inner!r} lacks.")


def _tier_faults(store: Corpus, entry: TierEntry, recording: Recording) -> Iterator[str]:
    tier = load_tier(store, entry)
    if (size := len(tier.intervals if isinstance(tier, Tier) else tier.points)) != entry.size:
        yield f"has {size} of its {entry.size} intervals"
    reached = -LENGTH_TOLERANCE_S
    for interval in tier.intervals if isinstance(tier, Tier) else ():
        if interval.end < interval.start or interval.start < reached - UNMOVED_S:
            yield f"has intervals that overlap or run backwards at {interval.start:.3f} s"
        if interval.label and interval.end > recording.duration_s + LENGTH_TOLERANCE_S:
            yield f"runs past the end of the audio, to {interval.end:.3f} s"
        reached = interval.end
