"""Storing what was just recorded. Nothing here waits for a training's lock."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES, probe_audio, stream_audio
from corpuskit.errors import InputError
from corpuskit.files import atomic_path, content_hash, safe_name
from corpuskit.store import recordings
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.edits import set_utterances, transcript_history
from corpuskit.store.exchanges import files_of
from corpuskit.store.log import load_edits
from corpuskit.store.recordings import Recording
from corpuskit.store.speakers import known_name, speaker_name
from corpuskit.store.transcripts import Utterance
from corpuskit.store.upkeep import delete_recordings
from corpuskit.store.withdrawals import is_withdrawn
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.collecting.quality import Quality, measure_quality
from corpuskit.workflows.corrections.hand_work import LENGTH_TOLERANCE_S
from corpuskit.workflows.report import Report

TAKE_ORIGIN = "read from a prompt"


@dataclass(frozen=True)
class Line:
    """Words, and the stretch of the audio in which they are said."""

    start_s: float
    end_s: float
    text: str


@dataclass(kw_only=True)
class TakeReport(Report):
    """A stored take. The warnings name the faults of the sound: clipping, low level or noise.

    `kept` names the take that this one was to replace, if that stays.
    """

    recording: str
    duration_s: float
    quality: Quality
    kept: str | None = None


@dataclass(kw_only=True)
class DiscardReport(Report):
    """What became of a discarded take. `kept` names the take if it stays."""

    removed: bool
    kept: str | None = None


def save_take(
    corpus: CorpusLike, audio: str | PathLike[str], *, speaker: str, text: str, replaces: str | None = None
) -> TakeReport:
    """Store a reading of a prompt. It is on the disk when this returns; saving it again changes nothing.

    `replaces` is the SHA-256 of an earlier take of this prompt, which is discarded once this one is safe.
    """
    if not text.strip() or not speaker_name(speaker):
        raise InputError("the take", "has no text or no speaker", "Send both with it.")
    with open_corpus(corpus) as store:
        name = f"{known_name(store, speaker)}_{_moment()}"
        recording, report = _store(store, Path(audio), name, TAKE_ORIGIN, speaker, text.strip())
        earlier = recordings.recordings_by_hash(store, [replaces or ""]).get(replaces or "")
        is_retake = earlier and earlier.id != recording.id and earlier.speaker == recording.speaker
        if earlier and is_retake and recording.text in (earlier.text, prompt_of(store, earlier)):
            report.kept = discard_take(store, earlier.sha256).kept
    return report


def keep_dictation(
    corpus: CorpusLike,
    audio: str | PathLike[str],
    lines: Sequence[Line],
    *,
    speaker: str | None = None,
    name: str | None = None,
) -> TakeReport:
    """Store audio as it is, with an utterance for each line that has text."""
    lines = sorted((line for line in lines if line.text.strip()), key=lambda line: line.start_s)
    if not lines:
        raise InputError("the dictation", "has no text", "Type what was said, and keep it again.")
    with open_corpus(corpus) as store:
        return _store(store, Path(audio), name or f"dictation_{_moment()}", "dictated", speaker, lines)[1]


def keep_talk(
    corpus: CorpusLike, audio: str | PathLike[str], *, speaker: str, name: str | None = None
) -> TakeReport:
    """Store what was said without a prompt. It has no transcript yet."""
    if not speaker_name(speaker):
        raise InputError("the recording", "has no speaker", "Send one with it.")
    with open_corpus(corpus) as store:
        name = safe_name(name or f"{known_name(store, speaker)}_{_moment()}")
        return _store(store, Path(audio), name, "recorded freely", speaker, [])[1]


def discard_take(corpus: CorpusLike, sha256: str) -> DiscardReport:
    """Delete a take, unless it has been exported or worked on since: that takes `remove`."""
    report = DiscardReport(removed=False)
    with open_corpus(corpus) as store:
        with store.writing():
            take = recordings.recordings_by_hash(store, [sha256]).get(sha256)
            if take is None:
                return report
            if take.origin != TAKE_ORIGIN or take.linked or _is_worked_on(store, take):
                report.kept = take.name
                return report
            delete_recordings(store, [take.id])
        take.path.unlink(missing_ok=True)
    report.removed = True
    return report


def prompt_of(store: Corpus, take: Recording) -> str:
    """What the speaker was asked to read, however the transcript was mended since."""
    first = transcript_history(store, take.id)[:1]
    return " ".join(utterance.text for revision in first for utterance in revision.utterances)


def _is_worked_on(store: Corpus, take: Recording) -> bool:
    corrected = any(edit.units for edit in load_edits(store, take.id))
    return corrected or len(transcript_history(store, take.id)) > 1 or bool(files_of(store, take.id))


def _moment() -> str:
    return datetime.now().strftime("%Y%m%d-%H%M%S")


def _store(
    store: Corpus, audio: Path, name: str, origin: str, speaker: str | None, said: str | Sequence[Line]
) -> tuple[Recording, TakeReport]:
    """Store audio with its text.

    The file first and its row after, so that no row names a file that is not whole.
    """
    info, sha256 = probe_audio(audio), content_hash(audio)
    _refuse_withdrawn(store, sha256, speaker)
    if info.duration_s <= 0:
        raise InputError(audio, "holds no sound", "Record it again.")
    lines = [Line(0.0, info.duration_s, said)] if isinstance(said, str) else said
    utterances = _utterances(store, lines, info.duration_s)
    quality = measure_quality(stream_audio(audio))
    suffix = audio.suffix if audio.suffix.lower() in AUDIO_SUFFIXES else info.praat_suffix or ""
    path = recordings.audio_path(store, sha256, suffix)
    if not recordings.recordings_by_hash(store, [sha256]):
        with atomic_path(path) as partial:
            shutil.copyfile(audio, partial)
    with store.writing():
        if known := recordings.recordings_by_hash(store, [sha256]).get(sha256):
            _complete(store, known, speaker, utterances)
        else:
            _refuse_withdrawn(store, sha256, speaker, copy=path)  # they may have been, during the copying
            number, _ = recordings.insert_recording(
                store, name=name, path=path, sha256=sha256, info=info, origin=origin, speaker=speaker
            )
            set_utterances(store, number, utterances, "typed")
        recording = recordings.recordings_by_hash(store, [sha256])[sha256]
    report = TakeReport(recording=recording.name, duration_s=info.duration_s, quality=quality)
    for fault, advice in quality.faults.items():
        report.warn(fault, advice)
    return recording, report


def _refuse_withdrawn(store: Corpus, sha256: str, speaker: str | None, copy: Path | None = None) -> None:
    """Raise if the audio or its speaker was withdrawn.

    A page that was left open, or its outbox, must not bring back what was withdrawn.
    """
    if is_withdrawn(store, sha256, [speaker]):
        if copy:
            copy.unlink(missing_ok=True)
        if is_withdrawn(store, sha256):
            raise InputError("this audio", "was deleted from the corpus", "Record it anew.")
        raise InputError("its speaker", "was withdrawn, so it was not stored", "Delete it here too.")


def _complete(store: Corpus, known: Recording, speaker: str | None, utterances: list[Utterance]) -> None:
    """Give text to audio that is stored already.

    Audio that is there already may gain a transcript, but never lose one.
    """
    if not utterances:
        return
    if not known.text:
        set_utterances(store, known.id, utterances, "typed")
        recordings.update_recording(store, known.id, speaker=None if known.speaker else speaker)
        return
    texts = [utterance.text for utterance in utterances]
    if not any(texts == [u.text for u in old.utterances] for old in transcript_history(store, known.id)):
        cause = f"is in the corpus already as {known.name!r}, with another transcript"
        raise InputError("this audio", cause, "Edit the transcript on that recording's page.")


def _utterances(store: Corpus, lines: Sequence[Line], duration_s: float) -> list[Utterance]:
    language, utterances, reached_s = load_language(store.language), [], 0.0
    for number, line in enumerate(lines, 1):
        start_s, end_s = max(line.start_s, reached_s), min(line.end_s, duration_s)
        if not start_s < end_s or not line.end_s <= duration_s + LENGTH_TOLERANCE_S:
            cause = f"runs from {line.start_s:g} to {line.end_s:g} s, in audio of {duration_s:.2f} s"
            raise InputError("the text", cause, "Give each line a stretch of its own.", number)
        if suspicion := why_suspect(line.text, language):
            raise suspicion.error("the text", number)
        utterances.append(Utterance(start_s, end_s, " ".join(line.text.split())))
        reached_s = end_s
    return utterances
