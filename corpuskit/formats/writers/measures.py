"""Praat's pitch and formants, searched for where this voice and this recording can have them."""

import math
from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import parselmouth
from parselmouth.praat import call

from corpuskit.annotation.textgrid import PRAAT_LOCK
from corpuskit.audio.signal import Audio
from corpuskit.phonetics.vowels import POINTS

MAN_HZ, WOMAN_HZ, CHILD_HZ, SMALL_CHILD_HZ = 5000.0, 5500.0, 6500.0, 8000.0  # five formants lie below
_WIDE_PITCH_HZ = (50.0, 700.0)
_HIGHEST_MAN_HZ = 165.0  # of the median pitch
_MIN_VOICED_FRAMES = 10
_MIN_SOUND_S = 0.1  # Praat's analyses need a few windows
_BAND_HZ = 100
_CLIFF_DB = 25.0
_MOSTLY = 0.5

Span = tuple[float, float]


class Voice(NamedTuple):
    """The ranges in which a speaker's pitch and formants are sought. The defaults are Praat's."""

    pitch_floor_hz: float = 75.0
    pitch_ceiling_hz: float = 600.0
    formant_ceiling_hz: float = WOMAN_HZ


class Measures(NamedTuple):
    """Pitch and formants, NaN where there is none, and the settings with which Praat finds the same.

    A vowel's `track_hz` is (`POINTS`, 3): F1 to F3.
    """

    pitch_hz: float = math.nan
    f1_hz: float = math.nan
    f2_hz: float = math.nan
    f3_hz: float = math.nan
    pitch_floor_hz: float = math.nan
    pitch_ceiling_hz: float = math.nan
    formant_ceiling_hz: float = math.nan
    formants: float = math.nan
    voiced_share: float = math.nan
    track_hz: np.ndarray | None = None


def estimate_voice(excerpts: Iterable[Audio]) -> Voice:
    """Set the ranges from the quartiles of a wide search for pitch, after De Looze and Hirst."""
    voiced: list[float] = []
    for audio in excerpts:
        if audio.duration_s >= _MIN_SOUND_S:
            with PRAAT_LOCK:
                sound = parselmouth.Sound(audio.samples.astype(float), audio.rate)
                track = sound.to_pitch(0.02, *_WIDE_PITCH_HZ).selected_array["frequency"]
            voiced.extend(track[track > 0])
    if len(voiced) < _MIN_VOICED_FRAMES:
        return Voice()
    low, median, high = np.percentile(voiced, (25, 50, 75))
    floor_hz = max(_WIDE_PITCH_HZ[0], 5.0 * math.floor(0.7 * low / 5))
    return Voice(floor_hz, 10.0 * math.ceil(2 * high / 10), MAN_HZ if median < _HIGHEST_MAN_HZ else WOMAN_HZ)


def bandwidth_hz(audio: Audio) -> float:
    """Where the spectrum falls off a cliff for good, as after a telephone or resampling; else its end."""
    size = round(audio.rate / _BAND_HZ)
    frames = audio.samples[: len(audio.samples) // size * size].reshape(-1, size)
    if not len(frames):
        return audio.rate / 2
    power = np.abs(np.fft.rfft(frames * np.blackman(size))) ** 2
    levels = 10 * np.log10(power.mean(axis=0) + 1e-20)[: round(SMALL_CHILD_HZ) // _BAND_HZ + 6]
    for band in range(2500 // _BAND_HZ, len(levels) - 5):
        passed = np.median(levels[band - 10 : band])
        if levels[band + 5 :].max() < passed - _CLIFF_DB:
            return _BAND_HZ * float(band + np.argmax(levels[band : band + 6] < passed - _CLIFF_DB / 2))
    return audio.rate / 2


def formant_search(ceiling_hz: float, band_hz: float) -> tuple[float, float]:
    """The ceiling and number of formants for audio that ends at `band_hz`, at the voice's own spacing.

    Asked for five in a band that holds three or four, Praat invents the others between the real ones.
    """
    count = min(5.0, math.floor(10 * band_hz / ceiling_hz) / 2)
    return ceiling_hz * count / 5, count


def measure(
    audio: Audio, start_s: float, spans: Sequence[Span], voice: Voice, vowels: Container[Span] = ()
) -> list[Measures]:
    """The formants at the middle of each span, and its mean pitch if it is mostly voiced.

    `audio` begins at `start_s`. The spans among `vowels` get a track too. A span of no length is a point.
    """
    if audio.duration_s < max(_MIN_SOUND_S, 4 / voice.pitch_floor_hz):
        return [Measures()] * len(spans)
    ceiling_hz, count = formant_search(voice.formant_ceiling_hz, bandwidth_hz(audio))
    with PRAAT_LOCK:
        sound = parselmouth.Sound(audio.samples.astype(float), audio.rate, start_s)
        pitch = sound.to_pitch(None, voice.pitch_floor_hz, voice.pitch_ceiling_hz)
        formants = sound.to_formant_burg(None, count, ceiling_hz) if count >= 1 else None

        def formants_at(time: float) -> list[float]:
            return [
                formants.get_value_at_time(n, time) if formants and n <= count else math.nan
                for n in (1, 2, 3)
            ]

        def mean_pitch(start: float, end: float) -> float:
            return (
                call(pitch, "Get mean", start, end, "Hertz")
                if end > start
                else pitch.get_value_at_time(start)
            )

        measured = []
        for (start, end), share in zip(spans, _voiced_shares(pitch, spans), strict=True):
            f1_hz, f2_hz, f3_hz = formants_at((start + end) / 2)
            times = (start + (end - start) * point / 100 for point in POINTS)
            measured.append(
                Measures(
                    mean_pitch(start, end) if share > _MOSTLY else math.nan,
                    f1_hz,
                    f2_hz,
                    f3_hz,
                    voice.pitch_floor_hz,
                    voice.pitch_ceiling_hz,
                    ceiling_hz,
                    count,
                    share,
                    np.array([formants_at(time) for time in times]) if (start, end) in vowels else None,
                )
            )
        return measured


def _voiced_shares(pitch: parselmouth.Pitch, spans: Sequence[Span]) -> list[float]:
    """How much of each span lies in voiced frames."""
    voiced_s = np.append(0, np.cumsum(pitch.selected_array["frequency"] > 0)) * pitch.dx
    times = np.array(spans, float).reshape(-1, 2) + np.array([-1e-6, 1e-6])  # which gives a point a length
    reached_s = np.interp(times, pitch.x_grid(), voiced_s)
    return (np.diff(reached_s) / np.diff(times)).ravel().round(3).tolist()
