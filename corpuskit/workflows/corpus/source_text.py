"""A source's transcript as the corpus stores it, and whether it is news."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.files import content_hash
from corpuskit.formats.source import SourceRecording
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import last_exchange
from corpuskit.store.recordings import Recording
from corpuskit.store.shelf import Shelf
from corpuskit.store.tiers import list_tiers
from corpuskit.store.transcripts import Turn, Utterance, set_utterances, transcript_history
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.editing import merged
from corpuskit.text.language import Language
from corpuskit.workflows.corrections.retyping import with_text
from corpuskit.workflows.corrections.revisions import keep_disputed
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
    held = [entry for entry in list_tiers(store, last.recording_id) if entry.id in last.tier_ids.values()]
    return all(entry.exported for entry in held)


def retype(store: Corpus, recording: Recording, new: tuple[Utterance, ...], report: Report) -> bool:
    """Take a changed transcript, but never let an old file undo what was edited here since."""
    history = transcript_history(store, recording.id)
    last = next((revision for revision in reversed(history) if revision.origin == "file"), None)
    if last and last.utterances == new:
        return False
    set_utterances(store, recording.id, new, "file")
    since = {revision.origin for revision in history if not last or revision.revision > last.revision}
    old, given = last.utterances if last else (), new
    if since and (timed := _with_times(new, old, recording)):
        old, given = tuple(_with_times(old, old, recording)), tuple(timed)
    if recording.text and since - {"timed"}:
        kept = _with_edits(store, recording, old, given, report)
        if kept != given:
            set_utterances(store, recording.id, kept, "corrected")
            return True
    if given != new:
        set_utterances(store, recording.id, given, "timed")
    return True


def _with_edits(
    store: Corpus, recording: Recording, old: Sequence[Utterance], new: Sequence[Utterance], report: Report
) -> tuple[Utterance, ...]:
    """The source's `new` text with what was edited here since it was `old`. Where both changed a word, the
    transcript takes the source's, and a corrected tier keeps its own.
    """

    def place(utterance: Utterance) -> tuple[float, float, str | None]:
        return utterance.start_s, utterance.end_s, utterance.speaker or recording.speaker

    was, now = ({place(u): u.text for u in side} for side in (old, new))
    edited = {place(u): u.text for u in recording.utterances if u.text and was.get(place(u)) != u.text}
    result = []
    clashes: list[tuple[str, str]] = []
    for utterance in new:
        key = place(utterance)
        if key in edited and key in was:
            text, own = merged(was[key], edited.pop(key), utterance.text)
            utterance, clashes = with_text(utterance, text), clashes + own
        result.append(utterance)
    is_lost = any(now.get(key) != text for key, text in edited.items())
    if is_lost or {*was} & {*now} - {place(u) for u in recording.utterances}:
        report.warn(recording.name, "its edited transcript was replaced; `corpuskit history` has it.")
    for ours, theirs in clashes:
        message = f"“{ours}” was typed here, and is replaced by the source's “{theirs}”"
        report.warn(recording.name, f"{message}; `corpuskit history` has both.")
    if clashes:
        utterances = tuple(utterance.spoken_by(recording.speaker) for utterance in result)
        keep_disputed(Shelf(store, replace(recording, utterances=utterances)), [ours for ours, _ in clashes])
    return tuple(result)


def _with_times(new: Sequence[Utterance], old: Sequence[Utterance], recording: Recording) -> list[Utterance]:
    """Where only words were mended, the times that `align` found still hold, and corrections rest on them."""

    def outline(utterances: Sequence[Utterance]) -> list[object]:
        return [(u.start_s, u.end_s, u.speaker, [turn.speaker for turn in u.turns]) for u in utterances]

    turns = [turn for u in new for turn in u.turns or [Turn(u.speaker, u.text)]]
    if outline(new) != outline(old) or len(turns) != len(recording.utterances):
        return []
    waiting: dict[str | None, list[Turn]] = {}
    for turn in reversed(turns):
        waiting.setdefault(turn.speaker or recording.speaker, []).append(turn)
    timed = []
    for utterance in recording.utterances:
        if not waiting.get(utterance.speaker):
            return []
        speaker, text = waiting[utterance.speaker].pop()
        timed.append(replace(utterance, speaker=speaker, text=text))
    return timed
