"""Mending one recording: its transcript here, and its boundaries by way of Praat."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from corpuskit.errors import InputError, UsageError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.edits import revise_lines, version_of
from corpuskit.store.recordings import Recording, find_recording
from corpuskit.store.transcripts import Utterance
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.corrections.hand_work import Incoming, take_in
from corpuskit.workflows.corrections.importing import read_for
from corpuskit.workflows.corrections.versions import rounding_s
from corpuskit.workflows.exporting.textgrids import export_textgrids
from corpuskit.workflows.report import Report


@dataclass(kw_only=True)
class EditReport(Report):
    text: str


@dataclass(kw_only=True)
class UploadReport(Report):
    """The names of the tiers that were stored as corrections, and of those that were as exported."""

    corrected: list[str]
    untouched: list[str]
    transcribed: bool


def edit_transcript(corpus: CorpusLike, name: str, text: str, *, index: int = 0, was: str) -> EditReport:
    """Change one utterance's text, provided that it still is what it `was`."""
    text = " ".join(text.split())
    with open_corpus(corpus) as store:
        if suspicion := why_suspect(text, load_language(store.language)):
            raise suspicion.error("the transcript")
        with store.writing():
            recording = named_recording(store, name)
            utterances = recording.utterances or [Utterance(0.0, recording.duration_s, "", recording.speaker)]
            present = utterances[index] if 0 <= index < len(utterances) else None
            if present is None or present.text.split() not in (was.split(), text.split()):
                raise UsageError(
                    "This transcript was changed elsewhere since the page showed it. "
                    "Copy your text, reload the page, and compare the two."
                )
            if present.text.split() != text.split():
                before, after = [present] * bool(present.id), [replace(present, text=text, draft="")]
                revise_lines(
                    store,
                    recording.id,
                    before,
                    after,
                    seen=version_of(store, recording.id),
                    source="the page",
                )
    return EditReport(text=text)


def export_for_praat(corpus: CorpusLike, name: str) -> None:
    """What `corpuskit export` does, for one recording. What it would refuse is raised."""
    with open_corpus(corpus) as store:
        report = export_textgrids(store, [named_recording(store, name)], None, workers=Workers(1))
    if report.without_tiers:
        raise UsageError("This recording has no tiers yet. Run `corpuskit align` or `corpuskit segment`.")
    if report.problems:
        raise UsageError(" ".join(map(str, report.problems)))


def exported_file(corpus: CorpusLike, name: str, *, audio: bool) -> Path:
    """The recording's TextGrid or audio in `textgrids/`; never a link that leads elsewhere."""
    with open_corpus(corpus) as store:
        recording = named_recording(store, name)
        path = _textgrid_of(store, recording)
    path = path.with_suffix(recording.praat_suffix or ".wav") if audio else path
    if path.is_symlink() or not path.is_file():
        raise UsageError(f"{path.name} is not among the corpus's exports. Download it from its page.")
    return path


def take_correction(
    corpus: CorpusLike, name: str, file: str | PathLike[str], *, verified: bool = False
) -> UploadReport:
    """Import a file for this recording. Its exported TextGrid is left alone."""
    path, notices = Path(file), Report()
    with open_corpus(corpus) as store:
        recording = named_recording(store, name)
        if (namesake := find_recording(store, path.stem)) and namesake.id != recording.id:
            cause = f"is named after another recording, not {recording.name!r}"
            raise InputError(path.name, cause, "Upload it on that recording's page, or rename it.")
        annotation, note = read_for(store, recording, path)
        if note:
            notices.warn(path.name, note)
        with store.hold("corpuskit serve", area="exchange"):
            incoming = Incoming(annotation, path.name, verified, tolerance_s=rounding_s(path))
            outcome = take_in(store, recording, incoming, notices)
    return UploadReport(
        corrected=outcome.corrected,
        untouched=outcome.untouched,
        transcribed=outcome.transcribed,
        warnings=notices.warnings,
    )


def _textgrid_of(store: Corpus, recording: Recording) -> Path:
    return store.textgrids / f"{recording.name}.TextGrid"
