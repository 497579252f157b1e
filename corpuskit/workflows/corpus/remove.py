"""Withdrawing recordings or a speaker, as when consent is taken back."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from corpuskit import progress
from corpuskit.batches import batches
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.files import quoted, write_text
from corpuskit.formats.writers import FORMATS
from corpuskit.store import renaming, upkeep
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.edits import transcript_history
from corpuskit.store.models import get_model
from corpuskit.store.recordings import Selection, count_recordings, select_recordings
from corpuskit.store.speakers import get_speakers
from corpuskit.store.withdrawals import mark_withdrawn
from corpuskit.workflows.corpus.history import count_revisions
from corpuskit.workflows.corpus.withdrawal import copies, derived, exported, sources
from corpuskit.workflows.corpus.withdrawal.plan import Deleted, Kept, Plan
from corpuskit.workflows.report import Report

_AREAS = ("models", "language-models", *(f"export-{name}" for name in FORMATS), "exchange")
_UNFINISHED = "withdrawal_unfinished"  # the rows are gone, but not yet their bytes


@dataclass
class RemoveReport(Report):
    """What was removed or, if `removed` is false, what would be. `transcripts` counts revisions."""

    recordings: list[str]
    duration_s: float
    corrections: int
    removed: bool
    transcripts: int = 0
    deleted: list[Deleted] = field(default_factory=list)
    kept: list[Kept] = field(default_factory=list)


def remove(
    corpus: CorpusLike,
    *recordings: str,
    speaker: str | None = None,
    models: Sequence[str] = (),
    confirm: bool = False,
    as_shown: RemoveReport | None = None,
) -> RemoveReport:
    """Delete recordings, or all that a speaker is heard in, with all that corpuskit wrote of them here.

    The report lists what is `kept`, such as acoustic models, which `models` deletes by name. Your own files,
    and files outside the corpus, are never touched. `add` passes over what was removed.

    Without `confirm` nothing is deleted. Give that report back as `as_shown`, and nothing is deleted either
    if the recordings have gained work since.
    """
    if not recordings and not speaker and not models:
        raise UsageError("Name the recordings to remove, or give --speaker or --model.")
    models = [models] if isinstance(models, str) else models
    with open_corpus(corpus) as store:
        if not confirm:
            with store.reading():
                return _report(_plan(store, recordings, speaker, models), removed=False)
        with _alone(store):
            with store.writing():  # so that nothing is typed, added or renamed between deciding and deleting
                plan = _plan(store, recordings, speaker, models)
                report = _report(plan, removed=True)
                if as_shown and _extent(as_shown) != _extent(report):
                    raise CorpusKitError(
                        "These recordings changed meanwhile, so nothing was removed. Ask again."
                    )
                # Files go first: after a kill the rows are still there, so running again finishes the job.
                _delete_files(plan)
                _delete_rows(plan)
            _erase(store, report)
        return report


@contextmanager
def _alone(store: Corpus) -> Iterator[None]:
    with ExitStack() as stack:
        for area in _AREAS:
            stack.enter_context(store.hold("corpuskit remove", area=area))
        yield


def _plan(store: Corpus, names: Sequence[str], speaker: str | None, models: Sequence[str]) -> Plan:
    try:
        selection = Selection(speaker=speaker, names=names)
        chosen = list(select_recordings(store, selection)) if names or speaker else []
        goes = speaker and count_recordings(store, Selection(speaker=speaker)) == len(chosen)
        plan = Plan(store, chosen, get_speakers(store, speaker) if speaker and goes else [])
        plan.models = [get_model(store, name) for name in models]
    except UsageError:
        if not store.fact(_UNFINISHED):
            raise
        return Plan(store, [], [])
    if plan.names:
        with progress.task("Looking for copies"):
            exported.add_exported(plan)
            derived.add_audio(plan)
            sources.add_sources(plan)
            sources.add_choices(plan)
            derived.add_cache(plan)
            derived.add_models(plan)
            derived.add_learned_words(plan)
            derived.add_results(plan)
            derived.add_draft_sources(plan)
            arguments = [*names, *(["--speaker", speaker] if speaker else [])]
            copies.add_copies(plan, " ".join(map(quoted, arguments)))
            copies.add_other_mentions(plan)
            exported.add_review_lists(plan)
            derived.add_the_rest(plan)
    return plan


def _report(plan: Plan, *, removed: bool) -> RemoveReport:
    store, chosen = plan.store, plan.recordings
    report = RemoveReport(
        recordings=[one.name for one in chosen],
        duration_s=sum(one.duration_s for one in chosen),
        corrections=sum(count_revisions(store, one) for one in chosen),
        removed=removed,
        transcripts=sum(len(transcript_history(store, one.id)) for one in chosen),
        deleted=plan.deleted,
        kept=plan.kept,
    )
    spellings = [speaker.name for speaker in plan.speakers]
    if len(spellings) > 1:
        report.warn("speakers", f"{' and '.join(map(repr, spellings))} are one name, so all of them go.")
    others = {u.speaker for one in chosen for u in one.utterances if u.speaker} - set(spellings)
    if spellings and others:
        report.warn(
            "speakers", f"a conversation goes whole, with what {', '.join(sorted(others))} said in it."
        )
    return report


def _extent(report: RemoveReport) -> tuple[object, ...]:
    return report.recordings, report.corrections, report.transcripts


def _delete_files(plan: Plan) -> None:
    """A file that cannot be deleted ends the work, since only its rows would find it again."""
    root = plan.store.root
    paths = sorted({*plan.files, *(model.path for model in plan.models)})
    for path in progress.track(paths, "Removing"):
        try:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        except OSError as error:
            cause = f"cannot be deleted ({error.strerror}), so the removal is not finished"
            raise InputError(
                path, cause, "Close any program that has it open, and run this again."
            ) from error
    for folder in {path.parent for path in paths if root not in (path, path.parent, path.parent.parent)}:
        with suppress(OSError):  # it may bear the speaker's name; one that is not empty stays
            folder.rmdir()
    for path, text in plan.rewritten.items():
        write_text(path, text)


def _delete_rows(plan: Plan) -> None:
    store = plan.store
    mark_withdrawn(store, (one.sha256 for one in plan.recordings), plan.speakers)
    for batch in batches(plan.recordings, 500):
        upkeep.delete_recordings(store, [one.id for one in batch])
    renaming.forget(store, plan.speakers, [one.name for one in plan.recordings])
    upkeep.delete_learned_words(store, plan.learned_words)
    for model in plan.models:
        upkeep.delete_model(store, model.id)
    for key in plan.facts:
        upkeep.delete_fact(store, key)
    for key, value in plan.changed_facts.items():
        store.set_fact(key, value)
    upkeep.delete_reports(store, plan.runs)
    for run_id, settings in plan.changed_runs.items():
        upkeep.replace_settings(store, run_id, settings)
    store.set_fact(_UNFINISHED, True)


def _erase(store: Corpus, report: Report) -> None:
    with progress.task("Erasing the database's free space"):
        if upkeep.erase_free_space(store):
            upkeep.delete_fact(store, _UNFINISHED)
        else:
            cause = "is being read by another program, so its log still holds what was removed"
            report.fail(InputError(store.database, cause, "Close that program, and run this again."))
