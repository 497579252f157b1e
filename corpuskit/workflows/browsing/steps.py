"""The commands that the page can run, what each then says, and which of them is due."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

from corpuskit.errors import UsageError
from corpuskit.formats.writers import FORMATS
from corpuskit.store.backlog import backlog
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing.drops import add_dropped, add_dropped_texts, discard_drop, is_only_audio
from corpuskit.workflows.browsing.jobs import Outcome
from corpuskit.workflows.browsing.queue import neighbour
from corpuskit.workflows.browsing.recognizers import choose_model
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.corpus.add_report import AddReport
from corpuskit.workflows.corpus.status import StatusReport
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.learning.learn import learn
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.recognition.loading import fixed_model
from corpuskit.workflows.recognition.transcribe import transcribe
from corpuskit.workflows.report import Report
from corpuskit.workflows.segmenting.diarize import LONG_S, diarize
from corpuskit.workflows.segmenting.segment import segment_recordings
from corpuskit.workflows.study.landmarks import landmarks

TEXTGRID = "textgrid"
PREVIEWS_SHOWN = 30
WORTH_LEARNING = 10  # recordings with new corrections
_PURPOSES = {
    TEXTGRID: ("TextGrids", "To look at and correct in Praat, with the audio beside them."),
    "elan": ("ELAN files", "To type into, gloss or archive in ELAN."),
    "csv": ("Table of measurements", "A row for each word, syllable and phone, for R or a spreadsheet."),
    "srt": ("Subtitles (srt)", "For video players and editors."),
    "vtt": ("Subtitles (vtt)", "For sound or video on a web page."),
    "audiofolder": ("Hugging Face folder", "Clips with their text, to share or to fine-tune a recogniser."),
    "mfa": ("Montreal Forced Aligner", "A corpus and a dictionary, to train or run that aligner."),
    "kaldi": ("Kaldi", "A data folder, to train a recogniser with Kaldi or ESPnet."),
    "lhotse": ("Lhotse", "Manifests, to train with Lhotse or icefall."),
    "ctm": ("Timed words (ctm)", "To score with NIST's sclite, or to read in a script."),
    "rttm": ("Speakers' turns (rttm)", "Who speaks when, for pyannote and other diarization tools."),
}
EXPORT_FORMATS = {name: said for name, said in _PURPOSES.items() if name in (TEXTGRID, *FORMATS)}


@dataclass(frozen=True)
class Choices:
    """What a step may be told. `model` and `lm` are those that `serve` was given."""

    drop: str = ""
    speaker: str | None = None
    format: str = TEXTGRID
    recording: str | None = None
    model: str | None = None
    lm: str | None = None
    preeti: bool = False
    withdrawn: bool = False
    drafts: bool = False
    public_model: str = ""
    voices: int | None = None


@dataclass(frozen=True)
class Advice:
    """What to do next: a `step` to run, or else a `page` to open."""

    text: str
    action: str = ""
    step: str | None = None
    page: str | None = None


def prepared(store: Corpus, step: str, choices: Choices) -> tuple[str, Callable[[], Outcome]]:
    """The step's title, and its work."""
    if step not in _STEPS or choices.format not in EXPORT_FORMATS:
        raise UsageError("The page has no such step or format.")
    if choices.recording:  # a step would take an unknown name for a file
        named_recording(store, choices.recording)
    title, work = _STEPS[step]
    return title, partial(work, store.root, choices)


def advise(store: Corpus, totals: StatusReport, *, can_transcribe: bool) -> Advice:
    if not totals.recordings:
        return Advice("Bring in recordings below, or record a speaker.", "Record a speaker", page="/record")
    waiting = backlog(store)
    if totals.conflicts:
        text = "Some places were changed twice, in different ways. Choose what is to stand."
        return Advice(text, "See the conflicts", page="/review")
    if waiting.unaligned:
        return Advice(f"Find the words and phones of {_some(waiting.unaligned)}.", "Align", "align")
    if totals.stale:
        text = f"Bring the tiers of {_some(len(totals.stale))} up to date with your changes."
        return Advice(text, "Align", "align")
    if waiting.drafts:
        text = f"Listen to the drafts of {_some(waiting.drafts)}, and mend their doubtful words."
        return Advice(text, "Check drafts", page="/queue?flow=drafts")
    if can_transcribe and waiting.undrafted:
        return Advice(f"Have transcripts drafted for {_some(waiting.undrafted)}.", "Transcribe", "transcribe")
    if not totals.transcribed:
        text = "Drop in transcripts below, or open a recording and type what is said."
        return Advice(text, "See the recordings", page="/?state=untranscribed")
    has_doubts = neighbour(store, "places") is not None
    if waiting.unlearned >= (WORTH_LEARNING if has_doubts else 1):
        text = f"Let the aligner learn from your corrections of {_some(waiting.unlearned)}."
        return Advice(text, "Learn", "learn")
    if has_doubts:
        text = "Go through the places that the aligner doubts, the worst first."
        return Advice(text, "Start correcting", page="/queue")
    return Advice("Nothing is waiting. Take the results to Praat or another tool.", "Export", "export")


def pack_export(store: Corpus, format: str, file: IO[bytes]) -> None:
    """An export's folder as a zip file; never a link that leads elsewhere."""
    folder = store.textgrids if format == TEXTGRID else store.root / "exports" / format
    if format not in EXPORT_FORMATS or not folder.is_dir():
        raise UsageError("There is no such export yet. Run Export on the first page.")
    with zipfile.ZipFile(file, "w", strict_timestamps=False) as archive:
        for path in sorted(folder.rglob("*")):
            is_ours = path.resolve().is_relative_to(store.root.resolve())
            if is_ours and path.is_file() and not path.name.startswith("."):
                archive.write(path, Path(format, path.relative_to(folder)))


def _some(number: int, noun: str = "recording") -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _outcome(report: Report, *parts: object, download: str | None = None) -> Outcome:
    summary = " ".join(part for part in parts if isinstance(part, str)) or "There was nothing to do."
    return Outcome(summary=summary, download=download, problems=report.problems, warnings=report.warnings)


def _add(root: Path, choices: Choices) -> Outcome:
    report = add_dropped(
        root, choices.drop, choices.speaker, withdrawn=choices.withdrawn, drafts=choices.drafts
    )
    return _outcome(
        report,
        report.added and f"Added {_some(report.added)}, {report.transcribed:,} with text.",
        not (report.added or report.updated or report.corrections) and "Nothing was added.",
        report.updated and f"Updated {_some(report.updated)}.",
        report.already_there and f"Already there: {_some(report.already_there)}.",
        report.corrections and f"Kept {_some(report.corrections, 'tier')} as corrections.",
        *_decisions(report),
    )


def _decisions(report: AddReport) -> list[str]:
    return [
        f"In {_some(len(files), 'file')}: {said.rstrip('.')}." for said, files in report.decisions.items()
    ]


def _preview(root: Path, choices: Choices) -> Outcome:
    """Show what a drop would store, the recordings that are easiest to misread first."""
    if is_only_audio(root, choices.drop):
        return _add(root, choices)
    report = add_dropped(
        root, choices.drop, choices.speaker, withdrawn=choices.withdrawn, drafts=choices.drafts, dry_run=True
    )
    if not report.previews:
        with Corpus(root) as store:
            discard_drop(store, choices.drop)
        return _outcome(report, "Nothing was added.")
    ranked = sorted(report.previews, key=lambda one: (not one.left_out, one.turns < 2, not one.turns))
    outcome = _outcome(
        report,
        f"Nothing is stored yet. This is how {_some(len(ranked))} would be read.",
        len(ranked) > PREVIEWS_SHOWN and f"{PREVIEWS_SHOWN} are shown.",
        *_decisions(report),
    )
    outcome.previews = ranked[:PREVIEWS_SHOWN]
    outcome.offer = {"drop": choices.drop, "speaker": choices.speaker or "", "withdrawn": choices.withdrawn}
    outcome.offer |= {"step": "add", "drafts": choices.drafts}
    return outcome


def _add_text(root: Path, choices: Choices) -> Outcome:
    with Corpus(root) as store:
        report, fixed = add_dropped_texts(store, choices.drop, preeti=choices.preeti), fixed_model(store)
    return _outcome(
        report,
        f"Added {_some(report.added, 'document')} of text.",
        report.duplicates and f"Already there: {_some(report.duplicates, 'document')}.",
        report.converted and f"Converted {report.converted:,} from Preeti.",
        report.added and fixed and f"The language model {fixed.name} lacks it until you press Train.",
    )


def _align(root: Path, choices: Choices) -> Outcome:
    report = align(root, recordings=[choices.recording] if choices.recording else None)
    return _outcome(
        report,
        report.trained and f"Trained the model {report.model}.",
        report.aligned and f"Aligned {_some(report.aligned)}.",
        report.refitted and f"Refitted what was stale in {_some(report.refitted)}.",
        report.cleared and f"Put away the tiers of deleted text in {_some(report.cleared)}.",
        report.up_to_date and f"Already aligned: {_some(report.up_to_date)}.",
        report.without_text and f"Left out for want of a transcript: {_some(report.without_text)}.",
    )


def _learn(root: Path, choices: Choices) -> Outcome:
    report = learn(root)
    before, after, words = report.aligner.before, report.aligner.after, len(report.aligner.pronunciations)
    aligned = _align(root, choices) if report.aligner.kept or words else None
    report.include(aligned or Report())
    return _outcome(
        report,
        report.corrected and f"Learned from {_some(report.corrected)}.",
        before
        and after
        and f"Boundaries within 20 ms: {before.within_20ms:.1f}% before, {after.within_20ms:.1f}% after.",
        report.corrected and f"The {'new' if report.aligner.kept else 'old'} aligner is kept.",
        words and f"New pronunciations for {_some(words, 'word')}.",
        aligned and aligned.summary,
    )


def _transcribe(root: Path, choices: Choices) -> Outcome:
    """Draft the unchecked lines. A long recording without lines first gets them, with speakers."""
    names = [choices.recording] if choices.recording else []
    with Corpus(root) as store:
        bare = select_recordings(store, Selection(names=names or None, transcribed=False))
        long = [one.name for one in bare if not one.utterances and one.duration_s >= LONG_S]
    diarized = diarize(root, recordings=long) if long else Report()
    report = transcribe(root, *names, model=choices.model, lm=choices.lm, checked=False)
    report.include(diarized)
    return _outcome(
        report, report.drafted and f"Drafted {_some(report.drafted, 'line')} with {report.model}."
    )


def _landmarks(root: Path, _choices: Choices) -> Outcome:
    report = landmarks(root)
    return _outcome(report, report.marked and f"Marked the stops of {_some(report.marked)}.")


def _diarize(root: Path, choices: Choices) -> Outcome:
    report = diarize(
        root, recordings=[choices.recording] if choices.recording else None, speakers=choices.voices
    )
    return _outcome(
        report,
        report.lines and f"Found {_some(report.lines, 'line')} by {_some(len(report.voices), 'voice')}.",
        report.up_to_date and f"Already done: {_some(report.up_to_date)}.",
        *(f"“{one.speaker}” sounds like {one.sounds_like}." for one in report.voices if one.sounds_like),
    )


def _choose_model(root: Path, choices: Choices, *, download: bool = False) -> Outcome:
    return choose_model(root, choices.public_model, download=download)


def _train(root: Path, _choices: Choices) -> Outcome:
    report = run_recipe(root, "recognizer")
    return _outcome(report, "Training stopped early." if report.problems else "The recogniser is ready.")


def _segment(root: Path, choices: Choices) -> Outcome:
    names = [choices.recording] if choices.recording else None
    report = segment_recordings(root, untranscribed=True, recordings=names)
    return _outcome(report, report.segmented and f"Segmented {_some(report.segmented)}.")


def _export(root: Path, choices: Choices) -> Outcome:
    report = export(root, format=choices.format)
    ready = report.written + report.up_to_date
    return _outcome(
        report,
        ready and f"Exported {_some(ready)} to {report.folder}.",
        report.without_tiers and f"Left out for want of tiers: {_some(report.without_tiers)}.",
        download=choices.format if ready else None,
    )


def _import(root: Path, _choices: Choices) -> Outcome:
    report = import_corrections(root)
    return _outcome(report, f"Took in corrections from {_some(report.corrected, 'file')}.")


_STEPS: dict[str, tuple[str, Callable[[Path, Choices], Outcome]]] = {
    "preview": ("Add", _preview),
    "add": ("Add", _add),
    "text": ("Add text", _add_text),
    "align": ("Align", _align),
    "learn": ("Learn", _learn),
    "transcribe": ("Transcribe", _transcribe),
    "diarize": ("Find speakers and lines", _diarize),
    "model": ("Use this recogniser", _choose_model),
    "download": ("Use this recogniser", partial(_choose_model, download=True)),
    "train": ("Train a recogniser", _train),
    "landmarks": ("Mark stops", _landmarks),
    "segment": ("Segment", _segment),
    "export": ("Export", _export),
    "import": ("Import", _import),
}
