"""Finding what is missing or broken in a corpus. Nothing is changed unasked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from corpuskit import progress
from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.compare import UNMOVED_S, nesting_faults
from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.arrays import load_arrays
from corpuskit.batches import batches
from corpuskit.errors import InputError
from corpuskit.files import content_hash
from corpuskit.parallel import Workers
from corpuskit.store.annotations import current_tiers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.models import list_models
from corpuskit.store.recordings import (
    Recording,
    Selection,
    count_recordings,
    recordings_by_id,
    select_recordings,
)
from corpuskit.store.shelf import Shelf
from corpuskit.store.standing import Voice
from corpuskit.store.tiers import TierEntry, latest_corrections, list_tiers, load_tier
from corpuskit.store.transcripts import transcript_history
from corpuskit.store.upkeep import database_faults
from corpuskit.workflows.corpus.twins import warn_of_twins
from corpuskit.workflows.corrections.hand_work import LENGTH_TOLERANCE_S
from corpuskit.workflows.corrections.retiming import Shifted
from corpuskit.workflows.corrections.staleness import doubtful_voices, warn_of_disputes
from corpuskit.workflows.learning.unfounded import describe_variants, unfounded_pronunciations
from corpuskit.workflows.report import Report


@dataclass
class CheckReport(Report):
    recordings: int = 0
    tiers: int = 0
    models: int = 0
    retimed: int = 0


def check(
    corpus: CorpusLike,
    *,
    split: str | None = None,
    speaker: str | None = None,
    recordings: Sequence[str] | None = None,
    retime: bool = False,
    jobs: int | None = None,
) -> CheckReport:
    """Check the database, every model, each recording's audio and tiers, and what was learned.

    With `retime`, times that an earlier release stored off the sound are moved onto it, as new revisions.
    """
    report, selection = CheckReport(), Selection(split, speaker, recordings)
    with open_corpus(corpus) as store:
        for fault in database_faults(store):
            report.fail(InputError(store.database, f"is damaged: {fault}", "Restore a backup."))
        warn_of_twins(store, report)
        for model in list_models(store):
            report.models += 1
            with report.skipping_bad():
                load_arrays(model.path)
        for recording in select_recordings(store, selection):
            _check_timeline(Shelf(store, recording), report, retime=retime, is_named=bool(recordings))
        stale = set()
        for voice in doubtful_voices(store, selection, thorough=True):
            _report_words(voice, report)
            stale |= {voice.shelf.recording.id} if voice.stale else set()
        chosen = progress.track(
            select_recordings(store, selection), "Checking", count_recordings(store, selection)
        )
        for batch in batches(chosen, 200):
            for error in filter(None, Workers(jobs).map(_audio_fault, batch)):
                report.fail(error)
            for recording in batch:
                _check_tiers(store, recording, report, should_nest=recording.id not in stale)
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


def _check_timeline(shelf: Shelf, report: CheckReport, *, retime: bool, is_named: bool) -> None:
    found, name = Shifted.of(shelf), shelf.recording.name
    if not found.shifts:
        return
    if retime and (is_named or any(shift.is_sure for shift in found.shifts)):
        with shelf.corpus.writing():
            for recording in recordings_by_id(shelf.corpus, [shelf.recording.id]):  # as it is under the lock
                Shifted.of(Shelf(shelf.corpus, recording), only_sure=not is_named).mend()
                report.retimed += 1
        for recording in recordings_by_id(shelf.corpus, [shelf.recording.id]):
            _check_timeline(Shelf(shelf.corpus, recording), report, retime=False, is_named=is_named)
        return
    names: dict[bool, list[str]] = {False: [], True: []}
    for entry, shift in found.tiers.items():
        names[shift.is_sure].append(repr(entry.name))
    late_s, medium = found.shifts[0].late_s, Path(shelf.recording.origin).name
    off = f"{abs(late_s) * 1000:,.0f} ms {'late' if late_s > 0 else 'early'}"
    if sure := ", ".join(names[True] + ["utterances"] * bool(found.utterances)):
        cause = f"its {sure} are {off}: they were stored as another program shows {medium}"
        remedy = "Run `corpuskit check --retime`, and then `corpuskit align` and `corpuskit learn`."
        report.fail(InputError(name, cause, remedy))
    if unsure := ", ".join(names[False]):
        cause = f"its {unsure} are {off} if they were made on {medium}, which cannot be told"
        report.warn(name, f"{cause}. Look at one boundary; if so, run `corpuskit check --retime {name}`.")


def _report_words(voice: Voice, report: CheckReport) -> None:
    name = voice.shelf.recording.name
    if voice.shelf.hides_speakers:
        report.warn(name, f"has tiers for {voice.speaker}, but none yet for others. Run `corpuskit align`.")
    if voice.stale:
        start_s = min(spans[0][0] for spans in voice.stale.values())
        where = (
            str(voice.outdated[0])
            if voice.outdated
            else f"from {start_s:.2f} s, they lag behind a corrected tier"
        )
        tiers = ", ".join(repr(voice.entries[kind].name) for kind in voice.stale)
        report.warn(name, f"{tiers} have stale units: {where}. Run `corpuskit align` to refit them.")
    warn_of_disputes(voice, report)


def _check_draft(store: Corpus, recording: Recording, entries: list[TierEntry], report: CheckReport) -> None:
    """With format 0003, a draft's `words` could replace the text that was corrected on its `transcript`."""
    corrections = latest_corrections(entries)
    text, words = corrections.get(TRANSCRIPT), corrections.get(WORDS)
    if text and words and words.id > text.id and words.lineage.disputes is None:
        typed, drafted = (" ".join(u.label for u in load_tier(store, e).units).split() for e in (text, words))
        history = transcript_history(store, recording.id)
        own = [old.revision for old in history if " ".join(u.text for u in old.utterances).split() == typed]
        if own and history[-1].origin == "corrected" and typed != drafted == recording.text.split():
            cause = "the transcript that you corrected was replaced by the words of its draft"
            command = f"corpuskit history {recording.name} --tier text --restore {own[-1]}"
            report.fail(InputError(recording.name, cause, f"Run `{command}`, and then `corpuskit align`."))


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
        entries = list_tiers(store, recording.id)
        _check_draft(store, recording, entries, report)
        for entry in entries:
            report.tiers += 1
            if fault := next(_tier_faults(store, entry, recording), None):
                what = f"revision {entry.revision} of" if entry.revision else "an automatic"
                remedy = "Import a mended TextGrid, or restore a revision with `corpuskit history`."
                report.fail(InputError(recording.name, f"{what} tier {entry.name!r} {fault}", remedy))
        shown = current_tiers(store, recording) if should_nest else []
        for outer, inner, times in nesting_faults(stored.tier for stored in shown):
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
