"""One recording, a stretch at a time, so that an hour opens as quickly as a sentence."""

import io
import math
from dataclasses import dataclass, field

import numpy as np
import soundfile

from corpuskit.annotation import Interval
from corpuskit.annotation.places import Place
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.edits.units import PLACED
from corpuskit.errors import InputError, UsageError
from corpuskit.pictures.tiers import RANGE_DB, spectrogram_db
from corpuskit.store.annotations import working_layers
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Recording, find_recording
from corpuskit.workflows.aligning.review import places_of
from corpuskit.workflows.report import Report

MAX_VIEW_S, MIN_VIEW_S = 30.0, 0.05
MAX_EXCERPT_S = 120.0
COLUMNS = 1200
PLACES_SHOWN = 12


class UnknownRecording(UsageError):
    """No recording has that name."""


@dataclass(kw_only=True)
class RecordingReport(Report):
    """`places` are those that the aligner doubts most."""

    name: str
    speaker: str | None
    split: str | None
    duration_s: float
    rate: int
    has_tiers: bool
    has_text: bool
    places: list[Place]


@dataclass(frozen=True)
class TierView:
    """`moved` are the boundaries that a person placed."""

    name: str
    corrected: bool
    is_points: bool
    intervals: list[Interval]
    moved: list[float]


@dataclass(frozen=True)
class UtteranceView:
    index: int
    start_s: float
    end_s: float
    speaker: str | None
    text: str


@dataclass(kw_only=True)
class View(Report):
    """`waveform` has each column's lowest and highest sample. `spectrogram` has rows from 8 kHz down to 0,
    with 255 for the loudest point. Both are empty if the audio cannot be read, which is a problem."""

    start_s: float
    end_s: float
    tiers: list[TierView]
    utterances: list[UtteranceView]
    waveform: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    spectrogram: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint8))


def named_recording(store: Corpus, name: str) -> Recording:
    if found := find_recording(store, name):
        return found
    raise UnknownRecording(f"There is no recording named {name!r}. It may have been removed or retaken.")


def describe_recording(corpus: CorpusLike, name: str) -> RecordingReport:
    with open_corpus(corpus) as store, store.reading():
        recording = named_recording(store, name)
        return RecordingReport(
            name=recording.name,
            speaker=recording.speaker,
            split=recording.split,
            duration_s=recording.duration_s,
            rate=recording.rate,
            has_tiers=bool(working_layers(store, recording)),
            has_text=bool(recording.text),
            places=places_of(store, recording)[:PLACES_SHOWN],
        )


def view_recording(corpus: CorpusLike, name: str, start_s: float = 0.0, end_s: float = MAX_VIEW_S) -> View:
    """The sound, tiers and transcript of a stretch, which is first brought within the limits."""
    with open_corpus(corpus) as store, store.reading():
        recording = named_recording(store, name)
        _check_times(start_s, end_s)
        length_s = min(max(end_s - start_s, MIN_VIEW_S), MAX_VIEW_S, recording.duration_s)
        start_s = min(max(start_s, 0.0), recording.duration_s - length_s)
        end_s = start_s + length_s
        tiers = _tier_views(store, recording, start_s, end_s)
    utterances = [
        UtteranceView(index, u.start_s, u.end_s, u.speaker, u.text)
        for index, u in enumerate(recording.utterances)
        if u.end_s > start_s and u.start_s < end_s
    ]
    if not recording.utterances:
        utterances = [UtteranceView(0, 0.0, recording.duration_s, recording.speaker, "")]
    view = View(start_s=start_s, end_s=end_s, tiers=tiers, utterances=utterances)
    with view.skipping_bad():
        audio = _read(recording, start_s, end_s)
        if len(audio.samples):
            view.waveform = _extremes(audio.samples)
            levels = spectrogram_db(audio, columns=COLUMNS)[::-1]
            view.spectrogram = np.round(255 * (1 + levels / RANGE_DB)).astype(np.uint8)
    return view


def excerpt(corpus: CorpusLike, name: str, start_s: float, end_s: float) -> bytes:
    """A stretch of at most `MAX_EXCERPT_S` as a WAV file, whatever the recording's own format."""
    _check_times(start_s, end_s)
    with open_corpus(corpus) as store:
        recording = named_recording(store, name)
    start_s = min(max(start_s, 0.0), recording.duration_s)
    audio, file = _read(recording, start_s, min(end_s, start_s + MAX_EXCERPT_S)), io.BytesIO()
    audio = audio.resampled(min(max(audio.rate, 8000), 48_000))  # the rates that every browser plays
    soundfile.write(file, np.clip(audio.samples, -1, 1), audio.rate, "PCM_16", format="WAV")
    return file.getvalue()


def _check_times(start_s: float, end_s: float) -> None:
    if not (math.isfinite(end_s - start_s) and start_s < end_s):
        raise UsageError(
            f"A stretch must end after it starts, and cannot run from {start_s:g} to {end_s:g} s."
        )


def _read(recording: Recording, start_s: float, end_s: float) -> Audio:
    if not recording.path.is_file():
        raise InputError(recording.name, "its audio is missing", "Add the original file again to restore it.")
    return read_audio(recording.path, start_s=start_s, end_s=max(end_s, 0.0))


def _extremes(samples: np.ndarray) -> np.ndarray:
    starts = np.linspace(0, len(samples), min(COLUMNS, len(samples)), endpoint=False).astype(int)
    return np.column_stack([np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)])


def _tier_views(store: Corpus, recording: Recording, start_s: float, end_s: float) -> list[TierView]:
    views = []
    for layer in working_layers(store, recording, start_s, end_s):
        moved = {t for unit in layer.units for t, state in unit.edges if state == PLACED}
        is_corrected = any(unit.has_hand_work for unit in layer.units)
        views.append(
            TierView(layer.name, is_corrected, layer.is_points, list(layer.intervals), sorted(moved))
        )
    return views
