"""A source's transcript as the corpus stores it, and whether it is news."""

from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.files import content_hash
from corpuskit.formats.source import SourceRecording
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import revise_transcript
from corpuskit.store.exchanges import is_imported, last_exchange
from corpuskit.store.log import Provenance
from corpuskit.store.recordings import Recording
from corpuskit.store.transcripts import Turn, Utterance
from corpuskit.store.working import Working
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import Language
from corpuskit.workflows.corrections.staleness import warn_of_conflicts
from corpuskit.workflows.report import Report

OVERHANG_S = 0.5  # by which an utterance may outlast its recording


def usable_utterances(
    item: SourceRecording, duration_s: float, language: Language, report: Report
) -> tuple[Utterance, ...]:
    """A recording whose text is bad is still added, without that text."""
    usable = []
    for given in item.utterances:
        start_s, end_s = given.start_s or 0.0, duration_s if given.end_s is None else given.end_s
        if suspicion := why_suspect(given.text, language):
            report.fail(suspicion.error(f"the transcript of {item.origin}"))
        elif not 0 <= start_s < min(end_s, duration_s) or end_s > duration_s + OVERHANG_S:
            cause = f"lasts {duration_s:.2f} s, but has an utterance from {start_s:g} to {end_s:g} s"
            report.fail(InputError(item.origin, cause, "Mend the times, and add it again."))
        elif given.text.strip() or given.end_s is not None:
            turns = tuple(Turn(*turn) for turn in given.turns)
            usable.append(
                Utterance(start_s, min(end_s, duration_s), given.text.strip(), given.speaker, turns)
            )
    return tuple(usable)


def is_untouched_export(store: Corpus, path: Path) -> bool:
    """Such a file may hold other tokens, cues or times than the transcript, or an older one."""
    last = last_exchange(store, path)
    if last is None or not path.is_file() or last.sha256 != content_hash(path):
        return False
    return not is_imported(store, last)


def retype(store: Corpus, recording: Recording, new: tuple[Utterance, ...], report: Report) -> bool:
    """Take what has changed in a source's transcript. An old file never undoes what was edited here since."""
    with store.writing():
        working = Working(store, recording.id)
        is_first = not any(edit.origin == "file" for edit in working.log.edits)
        before = {conflict.id for conflict in working.transcript.conflicts}
        if not revise_transcript(working, new, Provenance(recording.origin, "file")):
            return False
        working.save()
        found = [conflict for conflict in working.transcript.conflicts if conflict.id not in before]
    if is_first and recording.text and recording.text.split() != " ".join(u.text for u in new).split():
        report.warn(recording.name, "its edited transcript was replaced; `corpuskit history` has it.")
    warn_of_conflicts(recording.name, recording.name, found, report)
    return True
