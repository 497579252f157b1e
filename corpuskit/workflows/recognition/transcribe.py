"""Drafting transcripts for recordings of the corpus, or for loose files."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit.annotation import Interval
from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.metrics.error_rates import Scores, score_attempts
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.proposals import save_drafts
from corpuskit.store.recordings import (
    Recording,
    Selection,
    find_recording,
    get_recording,
    intact,
    recordings_by_id,
    select_recordings,
)
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.choosing import REMEMBERED, choose_recognizer, corpus_or_language
from corpuskit.workflows.recognition.decoding import Segment, Source
from corpuskit.workflows.recognition.drafting import (
    DecodeSources,
    Recognized,
    attempt_at,
    decode_recordings,
    only,
    recognize_lines,
    words_by_line,
)
from corpuskit.workflows.recognition.exposure import Exposure
from corpuskit.workflows.recognition.new_lines import HAS_ITS_LINES, with_lines
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import ModelName
from corpuskit.workflows.text.normalizing import LanguageLike
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.workers import corpus_workers

_BATCH_FILES = 200


@dataclass(frozen=True)
class Draft:
    """A word's `label` is its text, and its `confidence` runs from 0 to 1."""

    name: str
    text: str
    words: list[Interval]


@dataclass(kw_only=True)
class TranscribeReport(Report):
    """What `transcribe` drafted.

    `drafted` counts the lines that now hold a draft. Only drafts of the corpus belong to a `run`. `scores`
    covers the checked lines, but for the `left_out` ones that the recogniser was trained on.
    """

    model: str
    lm: str
    run: str | None = None
    up_to_date: int = 0
    drafts: list[Draft] = field(default_factory=list)
    scores: Scores | None = None
    drafted: int = 0
    left_out: int = 0
    is_remembered: bool = False


def transcribe(
    corpus: CorpusLike,
    *inputs: str | PathLike[str],
    model: ModelName = None,
    lm: ModelName = None,
    split: str | None = None,
    speaker: str | None = None,
    settings: Mapping[str, Any] | None = None,
    denoise: bool = False,
    checked: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    language: LanguageLike = None,
) -> TranscribeReport:
    """Recognise recordings of the corpus (by default all) and store the drafts; or audio files and folders.

    Empty and draft lines get a draft, and speech without lines gets lines. Checked lines never change: they
    are recognised only to be scored, and without `checked` not at all. `model` may be a Hugging Face
    repository or a folder, which the corpus then remembers. Files need no corpus with such a model, or in a
    `language` that has a ready recogniser. `speaker` says that one person speaks in all the files.

    >>> transcribe(None, "greeting.wav", language="ne").drafts[0].text  # doctest: +SKIP
    """
    with corpus_or_language(corpus, language, model) as (store, pronouncer):
        files, names = sort_inputs(store, inputs)
        if store is None and (split or not files):
            raise UsageError(
                "There is no corpus in that language here. Name audio files, or a corpus with -C."
            )
        wanted = names or not inputs or split
        recordings = (
            list(select_recordings(store, Selection(split, speaker, names))) if store and wanted else []
        )
        report = TranscribeReport(model="", lm="")
        workers = corpus_workers(store, jobs, scheduler) if store else Workers(jobs, scheduler)
        workers = workers.reaching(*(path.absolute() for path in files[:1] if path.is_file()))
        # Where there is nothing to draft, the lines are here to be scored, and must not be in the n-grams.
        is_all_checked = all(one.text and all(line.text for line in one.utterances) for one in recordings)
        leave_out = recordings if checked and is_all_checked and not files else []
        choice = choose_recognizer(store, pronouncer, model, lm, settings, report, leave_out=leave_out)
        report.model, report.lm, report.is_remembered = choice.name, choice.setup.lm, choice.stored is None
        decode_all = choice.decoder_for(workers, denoise=denoise)
        if store and recordings:
            with store.hold("corpuskit transcribe"):
                run = choice.open_run(store, _label(choice.name, lm, settings, denoise), denoise=denoise)
                lined = with_lines(store, list(intact(store, recordings, report.fail)), workers, report)
                parts = [only(one, lambda line: checked or not line.text) for one in lined]
                covers = Exposure(store, pronouncer, choice.setup).covers
                found = recognize_lines(
                    store, run, parts, decode_all, covers, report, HAS_ITS_LINES, choice.batch_s
                )
                done = _kept(store, found)
            report.run = run.name
            _summarise(pronouncer, done, report)
            trained = set(choice.stored.info.get("speakers", ()) if choice.stored else ())
            if known := trained.intersection(report.scores.speakers if report.scores else ()):
                report.warn(
                    "scores", f"they flatter, as the model was trained on {len(known)} of these speakers."
                )
        elif not inputs:
            report.warn(
                "transcribe", "there are no such recordings. Add some with `corpuskit add`, or name files."
            )
        draft_files(files, speaker, decode_all, report)
        if store and model is not None:
            choice.remember(store)
        report.is_remembered &= store is not None
    return report


def redraft_lines(
    corpus: CorpusLike, name: str, line_ids: Collection[str], *, model: ModelName = None, lm: ModelName = None
) -> TranscribeReport:
    """Draft some lines of a recording anew, on one core and beside other work. Checked ones are skipped."""
    with open_corpus(corpus) as store:
        report, wanted = TranscribeReport(model="", lm=""), set(line_ids)
        choice = choose_recognizer(store, corpus_pronouncer(store), model, lm, None, report, download=False)
        report.model, report.lm = choice.name, choice.setup.lm
        recordings = intact(store, [get_recording(store, name)], report.fail)
        parts = [only(one, lambda line: line.id in wanted and not line.text) for one in recordings]
        for batch in decode_recordings(
            [p for p in parts if p.utterances], choice.decoder_for(Workers(1)), report
        ):
            for part, stretches in batch:
                words = words_by_line(part, stretches)
                _save_drafts(store, part, words)
                report.drafted += sum(map(bool, words))
    return report


def _label(name: str, lm: ModelName, settings: Mapping[str, Any] | None, denoise: bool) -> str:
    """Name a recogniser with the options that make it another one in `evaluate`."""
    changes = [f"{key}={value}" for key, value in sorted((settings or {}).items()) if key not in REMEMBERED]
    return " ".join([name, *([f"--lm {Path(lm).name}"] if lm else []), *changes, *["--denoise"] * denoise])


def _kept(store: Corpus, results: Iterable[Recognized]) -> list[Recognized]:
    """Store the drafts as they come."""
    done = []
    for result in results:
        _save_drafts(store, result.recording, [one.words for one in result.hypotheses])
        done.append(result)
    return sorted(done, key=lambda result: result.recording.id)


def _save_drafts(store: Corpus, decoded: Recording, words: Sequence[list[Interval]]) -> None:
    """Skip a line that was checked, moved or cut while it was being recognised."""
    if all(line.text for line in decoded.utterances):
        return
    with store.writing():
        recordings = recordings_by_id(store, [decoded.id])
        now = {line.id: (line.start_s, line.end_s) for one in recordings for line in one.utterances}
        lines = zip(decoded.utterances, words, strict=True)
        if drafts := {u.id: own for u, own in lines if not u.text and now.get(u.id) == (u.start_s, u.end_s)}:
            save_drafts(store, decoded.id, drafts)


def _summarise(pronouncer: Pronouncer, done: Sequence[Recognized], report: TranscribeReport) -> None:
    attempts = []
    for recording, hypotheses, was_up_to_date in done:
        words = [word for one in hypotheses for word in one.words]
        report.drafts.append(Draft(recording.name, " ".join(word.label for word in words), words))
        report.up_to_date += was_up_to_date
        for line, hypothesis in zip(recording.utterances, hypotheses, strict=True):
            if not line.text:
                report.drafted += bool(hypothesis.words)
            elif hypothesis.is_exposed:
                report.left_out += 1
            else:
                attempts.append(attempt_at(pronouncer, line, hypothesis.text))
    report.scores = score_attempts(attempts) if attempts else None


def sort_inputs(store: Corpus | None, inputs: Iterable[str | PathLike[str]]) -> tuple[list[Path], list[str]]:
    """Tell audio files from names of recordings. A missing file is reported when its turn comes."""
    files, names = [], []
    for given in inputs:
        path = Path(given)
        is_name = isinstance(given, str) and len(path.parts) == 1 and not path.is_file()
        if store and is_name and (find_recording(store, str(given)) or not (path.suffix or path.is_dir())):
            names.append(str(given))
        elif path.is_dir():
            inside = (file for file in path.rglob("*") if file.suffix.lower() in AUDIO_SUFFIXES)
            if not (found := sorted(file for file in inside if not file.name.startswith("."))):
                raise UsageError(f"There are no audio files in {path}.")
            files += found
        else:
            files.append(path)
    return files, names


def draft_files(
    files: Sequence[Path], speaker: str | None, decode_all: DecodeSources, report: TranscribeReport
) -> None:
    for batch in batches(files, _BATCH_FILES):
        sources = [Source(path.stem, path.absolute(), speaker or str(path)) for path in batch]
        for source, result in zip(sources, decode_all(sources), strict=True):
            if isinstance(result, InputError):
                report.fail(result)
            else:
                report.drafts.append(draft_of(source.name, result))


def draft_of(name: str, stretches: Iterable[Segment]) -> Draft:
    words = [word for stretch in sorted(stretches, key=lambda one: one.start_s) for word in stretch.words]
    return Draft(name, " ".join(word.label for word in words), words)
