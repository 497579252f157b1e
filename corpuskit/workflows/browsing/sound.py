"""A recording's sound, a stretch at a time, so that an hour opens as quickly as a sentence."""

import io
import math
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
import parselmouth
import soundfile

from corpuskit.annotation.textgrid import PRAAT_LOCK
from corpuskit.audio.decode import read_audio, stream_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError, UsageError
from corpuskit.store.corpus import CorpusLike, open_corpus
from corpuskit.store.recordings import Recording
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.report import Report

MAX_VIEW_S, MIN_VIEW_S = 30.0, 0.05
MAX_EXCERPT_S = 120.0
COLUMNS, ROWS, OVERVIEW_COLUMNS = 1200, 160, 2400
RANGE_DB = 90.0
PITCH_RANGE_HZ = (60.0, 500.0)
_WINDOW_S = 0.005  # Praat's own, for a wide-band picture in which formants and bursts stand out
_MARGIN_S = 0.1  # on either side of a stretch, for the windows of its first and last frames
_SILENCE_DB = -90.0  # a stretch with nothing louder is drawn blank, and not as loud noise
_FORMANT_RANGE_DB = 30.0  # as in Praat, quieter frames get no formants
_TRACK_FRAMES = 400


@dataclass(frozen=True)
class Analyses:
    """What to draw beside the waveform. A frequency of 0 leaves that analysis out."""

    spectrogram_hz: float = 8000.0
    pitch: bool = False
    formant_ceiling_hz: float = 0.0


@dataclass(kw_only=True)
class SoundView(Report):
    """The picture of a stretch. Its arrays are empty if the audio cannot be read, which is a problem.

    `waveform` (columns, 2) has each column's lowest and highest sample. `spectrogram` (rows, columns) runs
    from the highest frequency down, and spreads `RANGE_DB` below the loudest point over 0 to 255. `pitch`
    (frames, 2) and `formants` (frames, 5) have a time and frequencies in Hz, with 0 where there is none.
    """

    start_s: float
    end_s: float
    waveform: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    spectrogram: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), np.uint8))
    pitch: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    formants: np.ndarray = field(default_factory=lambda: np.zeros((0, 5)))


def view_sound(corpus: CorpusLike, name: str, start_s: float, end_s: float, wanted: Analyses) -> SoundView:
    """The picture of a stretch, which is first brought within the recording and the limits of length."""
    recording = _recording(corpus, name, start_s, end_s)
    length_s = min(max(end_s - start_s, MIN_VIEW_S), MAX_VIEW_S, recording.duration_s)
    start_s = min(max(start_s, 0.0), recording.duration_s - length_s)
    view = SoundView(start_s=start_s, end_s=start_s + length_s)
    with view.skipping_bad():
        audio = _read(recording, view.start_s - _MARGIN_S, view.end_s + _MARGIN_S)
        margin, size = round(_MARGIN_S * audio.rate), max(1, round(length_s * audio.rate))
        samples = np.pad(audio.samples, (round(max(0.0, _MARGIN_S - start_s) * audio.rate), size + margin))
        view.waveform = _extremes(samples[margin : margin + size])
        with PRAAT_LOCK:
            padded = samples[: size + 2 * margin].astype(float)
            _analyse(parselmouth.Sound(padded, audio.rate, start_s - margin / audio.rate), view, wanted)
    return view


def overview(corpus: CorpusLike, name: str) -> np.ndarray:
    """The RMS level of the whole recording in at most `OVERVIEW_COLUMNS` equal steps; (columns,)."""
    with open_corpus(corpus) as store:
        recording = named_recording(store, name)
    return _rms_levels(_audio_path(recording), recording.sha256, recording.duration_s)


def excerpt(corpus: CorpusLike, name: str, start_s: float, end_s: float) -> bytes:
    """A stretch of at most `MAX_EXCERPT_S` as a WAV file, whatever the recording's own format."""
    recording = _recording(corpus, name, start_s, end_s)
    start_s = min(max(start_s, 0.0), recording.duration_s)
    audio, file = _read(recording, start_s, min(end_s, start_s + MAX_EXCERPT_S)), io.BytesIO()
    audio = audio.resampled(min(max(audio.rate, 8000), 48_000))  # the rates that every browser plays
    soundfile.write(file, np.clip(audio.samples, -1, 1), audio.rate, "PCM_16", format="WAV")
    return file.getvalue()


def _recording(corpus: CorpusLike, name: str, start_s: float, end_s: float) -> Recording:
    if not (math.isfinite(end_s - start_s) and start_s < end_s):
        raise UsageError(
            f"A stretch must end after it starts, and cannot run from {start_s:g} to {end_s:g} s."
        )
    with open_corpus(corpus) as store:
        return named_recording(store, name)


def _audio_path(recording: Recording) -> Path:
    if not recording.path.is_file():
        raise InputError(recording.name, "its audio is missing", "Add the original file again to restore it.")
    return recording.path


def _read(recording: Recording, start_s: float, end_s: float) -> Audio:
    return read_audio(_audio_path(recording), start_s=max(start_s, 0.0), end_s=max(end_s, 0.0))


@lru_cache(maxsize=32)
def _rms_levels(path: Path, _sha256: str, duration_s: float) -> np.ndarray:
    columns = max(1, min(OVERVIEW_COLUMNS, round(100 * duration_s)))
    energy, done = np.zeros(columns), 0
    for block in stream_audio(path):
        step = duration_s * block.rate / columns
        first = min(int(done / step), columns - 1)
        starts = np.maximum(np.ceil(np.arange(first, columns) * step) - done, 0).astype(int)
        starts = starts[starts < len(block.samples)]
        energy[first : first + len(starts)] += np.add.reduceat(np.square(block.samples), starts) / step
        done += len(block.samples)
    return np.sqrt(energy)


def _extremes(samples: np.ndarray) -> np.ndarray:
    starts = np.linspace(0, len(samples), min(COLUMNS, len(samples)), endpoint=False).astype(int)
    return np.column_stack([np.minimum.reduceat(samples, starts), np.maximum.reduceat(samples, starts)])


def _analyse(sound: parselmouth.Sound, view: SoundView, wanted: Analyses) -> None:
    step_s = max(0.005, (view.end_s - view.start_s) / _TRACK_FRAMES)
    if wanted.spectrogram_hz:
        view.spectrogram = _spectrogram(sound, view.start_s, view.end_s, wanted.spectrogram_hz)
    if wanted.pitch:
        pitch = sound.to_pitch(step_s, *PITCH_RANGE_HZ)
        view.pitch = np.column_stack([pitch.xs(), pitch.selected_array["frequency"]])
    if wanted.formant_ceiling_hz:
        ceiling_hz = min(wanted.formant_ceiling_hz, sound.sampling_frequency / 2)
        found = sound.to_formant_burg(
            step_s, round(10 * ceiling_hz / wanted.formant_ceiling_hz) / 2, ceiling_hz
        )
        intensity = sound.to_intensity(time_step=step_s)
        levels = np.interp(found.xs(), intensity.xs(), intensity.values[0])
        times = found.xs()[levels > levels.max() - _FORMANT_RANGE_DB]
        rows = [[time, *(found.get_value_at_time(number, time) for number in (1, 2, 3, 4))] for time in times]
        view.formants = np.nan_to_num(np.reshape(rows, (-1, 5)))


def _spectrogram(sound: parselmouth.Sound, start_s: float, end_s: float, top_hz: float) -> np.ndarray:
    step_s, step_hz = (end_s - start_s) / COLUMNS, top_hz / ROWS
    found = sound.to_spectrogram(_WINDOW_S, top_hz, step_s, step_hz)
    times, frequencies = start_s + step_s * (np.arange(COLUMNS) + 0.5), step_hz * (np.arange(ROWS) + 0.5)
    columns = np.rint((times - found.x1) / found.dx).astype(int).clip(0, found.nx - 1)
    rows = np.rint((frequencies - found.y1) / found.dy).astype(int).clip(0, found.ny - 1)
    emphasis = (frequencies / 1000) ** 2 * (frequencies < sound.sampling_frequency / 2)  # 6 dB an octave
    levels = 10 * np.log10(found.values[np.ix_(rows, columns)] * emphasis[:, None] + 1e-30)
    shares = 1 + (levels[::-1] - max(levels.max(), _SILENCE_DB)) / RANGE_DB
    return np.rint(255 * shares.clip(0, 1)).astype(np.uint8)
