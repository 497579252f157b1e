"""Drafting transcripts for recordings of the corpus, or for loose files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit import progress
from corpuskit.annotation import WORDS, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name
from corpuskit.annotation.values import SAME_TIME_S
from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.metrics.error_rates import Attempt, Scores, score_attempts
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus, CorpusLike
from corpuskit.store.recordings import Recording, Selection, find_recording, select_recordings
from corpuskit.store.runs import Run, fingerprint, finished, open_run, result_notes, save_result
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recognition.choosing import choose_recognizer, corpus_or_language
from corpuskit.workflows.recognition.exposure import Exposure
from corpuskit.workflows.recognition.listening import Source, Stretch, said_words
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.stored import ModelName
from corpuskit.workflows.text.normalizing import LanguageLike
from corpuskit.workflows.workers import corpus_workers

# Beside a true transcript, a draft's tiers are named so that they cannot hide or be taken for the real ones.
DRAFT, DRAFT_WORDS = "draft", "draft words"
UNKNOWN_SPEAKER = "unknown"
BATCH_S = 1800.0  # of audio that is heard, and then stored, together
_BATCH_FILES = 200
Hear = Callable[[Sequence[Source]], list[list[Stretch] | InputError]]


@dataclass(frozen=True)
class Draft:
    """A word's `label` is its text, and its `confidence` runs from 0 to 1."""

    name: str
    text: str
    words: list[Interval]


@dataclass(kw_only=True)
class TranscribeReport(Report):
    """`scores` covers the utterances that have a transcript. Only drafts of the corpus belong to a `run`."""

    model: str
    lm: str
    run: str | None = None
    up_to_date: int = 0
    drafts: list[Draft] = field(default_factory=list)
    scores: Scores | None = None


def transcribe(
    corpus: CorpusLike,
    *inputs: str | PathLike[str],
    model: ModelName = None,
    lm: ModelName = None,
    split: str | None = None,
    speaker: str | None = None,
    settings: Mapping[str, Any] | None = None,
    denoise: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    language: LanguageLike = None,
) -> TranscribeReport:
    """Recognise recordings of the corpus (by default all) and store the drafts; or audio files and folders.

    Files are adapted to one by one, unless `speaker` says that one person speaks in them all. Files
    need no corpus in a `language` that has a ready recogniser.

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
        choice = choose_recognizer(store, pronouncer, model, lm, settings, report)
        stored, setup = choice.stored, choice.setup
        report.model, report.lm = choice.name, setup.lm

        def hear(sources: Sequence[Source]) -> list[list[Stretch] | InputError]:
            return setup.listening()(sources, denoise=denoise, workers=workers)

        if store and recordings:
            with store.hold("corpuskit transcribe"):
                how = {**setup.how, "denoise": denoise}
                own = stored if stored and stored.id else None
                run = open_run(store, kind="transcribe", method="transcribe", settings=how, model=own)
                heard = draft_recordings(store, run, recordings, hear, report)
            report.run = run.name
            report.drafts += [draft_of(r.name, heard[r.id]) for r in recordings if r.id in heard]
            report.scores = score_drafts(
                pronouncer,
                [(r, heard[r.id]) for r in recordings if r.id in heard],
                Exposure(store, pronouncer, setup).covers,
            )
            trained = set(stored.info.get("speakers", ()) if stored else ())
            if known := sorted(trained.intersection(report.scores.speakers if report.scores else ())):
                report.warn(
                    "scores", f"they flatter, as the model was trained on {len(known)} of these speakers."
                )
        elif not inputs:
            report.warn(
                "transcribe", "there are no such recordings. Add some with `corpuskit add`, or name files."
            )
        draft_files(files, speaker, hear, report)
        if store and model is not None:
            choice.remember(store)
    return report


def score_drafts(
    pronouncer: Pronouncer,
    heard: Sequence[tuple[Recording, list[Stretch]]],
    is_exposed: Callable[[Recording, Utterance], bool] | None = None,
) -> Scores | None:
    """Against the transcripts as they are spoken: numbers as words, without punctuation or [noises]."""
    attempts = []
    for recording, stretches in heard:
        for index, utterance in enumerate(Source.of(recording).utterances):
            if utterance.text and not (is_exposed and is_exposed(recording, utterance)):
                said = " ".join(said_words(pronouncer, utterance.text))
                text = " ".join(stretch.text for stretch in stretches if stretch.utterance == index)
                attempts.append(
                    Attempt(
                        utterance.speaker or UNKNOWN_SPEAKER,
                        said.casefold(),
                        " ".join(said_words(pronouncer, text)).casefold(),
                    )
                )
    return score_attempts(attempts) if attempts else None


def hear_recordings(
    recordings: Iterable[Recording], hear: Hear, report: Report
) -> Iterator[list[tuple[Recording, list[Stretch]]]]:
    """In batches of bounded length that keep a speaker's recordings together."""
    groups: list[list[Recording]] = []
    filled_s = BATCH_S
    for recording in sorted(recordings, key=lambda recording: recording.speaker or ""):
        same_voice = groups and recording.speaker and recording.speaker == groups[-1][-1].speaker
        if filled_s >= (2 if same_voice else 1) * BATCH_S:
            groups.append([])
            filled_s = 0.0
        groups[-1].append(recording)
        filled_s += recording.duration_s
    for group in progress.track(groups, "Transcribing") if groups[1:] else groups:
        results = list(zip(group, hear([Source.of(recording) for recording in group]), strict=True))
        for _, result in results:
            if isinstance(result, InputError):
                report.fail(result)
        yield [(recording, result) for recording, result in results if not isinstance(result, InputError)]


def sort_inputs(store: Corpus | None, inputs: Iterable[str | PathLike[str]]) -> tuple[list[Path], list[str]]:
    """Audio files, and names of recordings. A file that is missing is reported when its turn comes."""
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


def draft_files(files: Sequence[Path], speaker: str | None, hear: Hear, report: TranscribeReport) -> None:
    for batch in batches(files, _BATCH_FILES):
        sources = [Source(path.stem, path.absolute(), speaker or str(path)) for path in batch]
        for source, result in zip(sources, hear(sources), strict=True):
            if isinstance(result, InputError):
                report.fail(result)
            else:
                report.drafts.append(draft_of(source.name, result))


def draft_recordings(
    store: Corpus,
    run: Run,
    recordings: Sequence[Recording],
    hear: Hear,
    report: TranscribeReport,
    names: tuple[str, str] | None = None,
) -> dict[int, list[Stretch]]:
    done = finished(store, run)
    heard = {r.id: _recalled(store, run, r) for r in recordings if done.get(r.id) == _input_key(r)}
    report.up_to_date = len(heard)
    for batch in hear_recordings([r for r in recordings if r.id not in heard], hear, report):
        with store.writing():
            for recording, stretches in batch:
                notes = {"stretches": [[s.start_s, s.end_s, s.utterance, s.words] for s in stretches]}
                tiers = _tiers(recording, stretches, names)
                save_result(store, run, recording.id, tiers, input_key=_input_key(recording), notes=notes)
                heard[recording.id] = stretches
    return heard


def _input_key(recording: Recording) -> str:
    spans = [(u.start_s, u.end_s, u.speaker) for u in recording.utterances]
    return fingerprint(recording.sha256, recording.speaker, spans, *recording.speaker_channels)


def _recalled(store: Corpus, run: Run, recording: Recording) -> list[Stretch]:
    rows = (result_notes(store, run.id, recording.id) or {}).get("stretches", [])
    return [
        Stretch(start, end, index, [Interval(*word) for word in words]) for start, end, index, words in rows
    ]


def _tiers(recording: Recording, stretches: Sequence[Stretch], names: tuple[str, str] | None) -> list[Tier]:
    """A pair; or a pair for each speaker, where they were heard at the same time."""
    utterances, ordered = Source.of(recording).utterances, sorted(stretches, key=lambda one: one.start_s)
    overlap = any(a.end_s > b.start_s + SAME_TIME_S for a, b in pairwise(ordered))
    by_speaker: dict[str, list[Stretch]] = {} if ordered else {"": []}
    for stretch in ordered:
        by_speaker.setdefault((utterances[stretch.utterance].speaker or "") if overlap else "", []).append(
            stretch
        )
    names, tiers = names or ((DRAFT, DRAFT_WORDS) if recording.text else (TRANSCRIPT, WORDS)), []
    for speaker, own in by_speaker.items():
        lines = [Interval(stretch.start_s, stretch.end_s, stretch.text) for stretch in own]
        for name, units in zip(names, (lines, sorted(w for s in own for w in s.words)), strict=True):
            tiers.append(Tier.from_units(speaker_tier_name(speaker, name), units, end=recording.duration_s))
    return tiers


def draft_of(name: str, stretches: Iterable[Stretch]) -> Draft:
    words = [word for stretch in sorted(stretches, key=lambda one: one.start_s) for word in stretch.words]
    return Draft(name, " ".join(word.label for word in words), words)
