"""The closure, burst and voicing onset of a stop, sought around where the aligner put it.

There are no learned weights. The burst is the abrupt rise of energy that ends the closure, and voicing
is periodic energy at the frequencies of the first harmonics.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft
import scipy.signal
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.phonetics.context import TOUCH_S
from corpuskit.phonetics.features import features_of, place_of

RATE = 16000
MARGIN_S = 0.3  # of sound that is needed on each side of a stop
_STEP = RATE // 1000  # a frame is a millisecond, and so are all the whole numbers below
_WINDOW = np.hanning(4 * _STEP + 1)
_BAND_EDGES = np.array([500, 1000, 1750, 2750, 4000, 5500, 7250]) * 64 // RATE
_VOICE_BAND = scipy.signal.butter(2, (110, 500), "bandpass", fs=RATE, output="sos")
_VOWEL_BAND = scipy.signal.butter(2, (450, 2500), "bandpass", fs=RATE, output="sos")
_FADES, _INITIAL_FADES = (4, 12), (5, 15, 25)  # how long before the burst a voice bar may have died


@dataclass(frozen=True)
class StopSettings:
    """Thresholds for landmarks. Levels of voicing are relative to the loudest beside the stop."""

    burst_rise_db: float = 9.0
    burst_bands: int = 3  # of six: a velar's burst is compact, and an affricate's is high
    onset_range_db: float = 14.0  # quieter sound counts as no voicing at all
    quiet_weight: float = 0.7  # how much a burst must come out of the quietest part of the closure
    voice_bar_db: float = -21.0
    initial_bar_db: float = -32.0  # after a pause no earlier voicing rings on, so less is proof enough
    voiceless_bar_db: float = -7.0  # echo fills a silent closure, so a voiceless label needs more
    held_db: float = -7.0  # voicing has begun once it stays above this
    periodicity: float = 0.6
    drift_db_per_ms: float = 0.3  # the cost of a voicing onset far from the aligner's boundary
    modal_db: float = -4.0


class Landmarks(NamedTuple):
    """A stop's landmarks in seconds; None where one cannot be seen. Voicing before the burst is prevoicing.

    `modal_s` is where the breathy release of a voiced aspirate gives way to the vowel.
    """

    closure_s: float | None = None
    burst_s: float | None = None
    voicing_s: float | None = None
    modal_s: float | None = None


class Stop(NamedTuple):
    """A stop or affricate, or both halves of a geminate, with its speaker's phones before and after."""

    phone: Interval
    before: Interval | None
    after: Interval | None


def is_stop(phone: str) -> bool:
    """Whether a phone has an oral closure and a burst, as stops and affricates do."""
    features = features_of(phone)
    return bool(features & {"stop", "affricate"}) and "glottal" not in features


def is_geminate(first: Interval, second: Interval) -> bool:
    """Whether two stops share one closure, as in `t tʰ` and `t ts`."""
    one, other = features_of(first.label), features_of(second.label)
    return (
        is_stop(first.label)
        and is_stop(second.label)
        and second.start - first.end < TOUCH_S
        and place_of(first.label) == place_of(second.label)
        and ("voiced" in one) == ("voiced" in other)
        and "aspirated" not in one
        and ("stop" in one or "affricate" in other)
    )


def stops_among(phones: Sequence[Interval]) -> list[Stop]:
    """The stops among one speaker's phones, which are in order of time and labelled in IPA."""
    stops: list[Stop] = []
    for index, phone in enumerate(phones):
        if is_stop(phone.label):
            before = phones[index - 1] if index else None
            if before and is_geminate(before, phone):
                half, before, _ = stops.pop()
                phone = phone._replace(start=half.start)
            stops.append(Stop(phone, before, phones[index + 1] if index + 1 < len(phones) else None))
    return stops


class _Tracks:
    """Levels in dB for each millisecond of a stretch of sound."""

    def __init__(self, samples: np.ndarray) -> None:
        frames = sliding_window_view(np.pad(samples, 2 * _STEP, "reflect"), len(_WINDOW))[::_STEP, :-1]
        power = np.abs(scipy.fft.rfft(frames * _WINDOW[:-1])) ** 2
        bands = np.add.reduceat(power, _BAND_EDGES, axis=1)[:, :-1]
        peaks = bands.max(axis=0)
        # A telephone leaves the upper bands empty, and digital silence would make any rise endless.
        self._bands = bands[:, peaks >= 1e-6 * peaks.max()] + 1e-8 * peaks.max() + 1e-20
        self._sums = np.vstack([np.zeros(self._bands.shape[1]), np.cumsum(self._bands, axis=0)])
        self.voice_wave = scipy.signal.sosfiltfilt(_VOICE_BAND, samples)
        self.voice = _level_db(self.voice_wave, 8)
        self.vowel = _level_db(scipy.signal.sosfiltfilt(_VOWEL_BAND, samples), 16)
        self.size = len(self.voice)

    def level(self, times: np.ndarray, first: int, last: int) -> np.ndarray:
        """The mean level of the bands above 500 Hz, from `first` to `last` frames after each of `times`."""
        return self.levels(times, first, last).mean(axis=1)

    def levels(self, times: np.ndarray, first: int, last: int) -> np.ndarray:
        """The level of each band, from `first` to `last` frames after each of `times`: (times, bands)."""
        starts = np.clip(times + first, 0, self.size - 1)
        ends = np.clip(times + last, starts + 1, self.size)
        power = (self._sums[ends] - self._sums[starts]) / (ends - starts)[:, None]
        return 10 * np.log10(np.maximum(power, 1e-20))

    def periodicity(self, first: int, last: int) -> float:
        """The highest normalised autocorrelation at the period of a voice, from 70 to 400 Hz."""
        wave = self.voice_wave[max(first, 0) * _STEP : max(last, 0) * _STEP : 4]
        lags = np.arange(1, min(RATE // 4 // 70, len(wave) * 3 // 5))
        if not len(lags):
            return 0.0
        energy = np.cumsum(wave**2)
        overlaps = energy[-1 - lags] * (energy[-1] - energy[lags - 1])
        alike = np.correlate(wave, wave, "full")[len(wave) - 1 + lags] / np.sqrt(overlaps + 1e-30)
        has_turned = np.minimum.accumulate(alike) < 0  # or a slow rumble would pass
        return float(alike[has_turned & (lags >= RATE // 4 // 400)].max(initial=0))


def _level_db(wave: np.ndarray, window_ms: int) -> np.ndarray:
    power = uniform_filter1d(wave**2, window_ms * _STEP)[::_STEP]
    return 10 * np.log10(np.maximum(power, 1e-14))


def find_landmarks(
    audio: Audio, start_s: float, stop: Stop, settings: StopSettings = StopSettings()
) -> Landmarks:
    """Measure one stop. `audio` begins at `start_s`, is at `RATE`, and reaches `MARGIN_S` to each side."""
    phone, before, after = stop
    first = max(0, round((phone.start - MARGIN_S - start_s) * RATE))
    samples = audio.samples[first : max(0, round((phone.end + MARGIN_S - start_s) * RATE))].astype(float)
    if len(samples) < 40 * _STEP:
        return Landmarks()
    tracks, origin_s = _Tracks(samples), start_s + first / RATE

    def frame(time_s: float) -> int:
        return int(np.clip(round((time_s - origin_s) * 1000), 0, tracks.size - 1))

    start, end, features = frame(phone.start), frame(phone.end), features_of(phone.label)
    previous = features_of(before.label) if before and phone.start - before.end < TOUCH_S else None
    following = features_of(after.label) if after and after.start - phone.end < TOUCH_S else None
    into_voice = following is not None and "sonorant" in following and "voiced" in following
    free_from = frame(before.end) if before else 0
    earliest = (
        start + (0 if "affricate" in features else 10) if previous is not None else max(free_from, start - 20)
    )
    latest = min(end + 15, frame(after.middle)) if after and into_voice else end - 3
    reach = frame(min(after.end, after.start + 0.15)) if after and into_voice else end
    loudest = tracks.voice[max(0, start - 60) : reach + 1].max()
    voiced_bar_db = settings.initial_bar_db if previous is None else settings.voice_bar_db
    bar_db = loudest + (voiced_bar_db if "voiced" in features else settings.voiceless_bar_db)
    if "affricate" in features:  # its frication takes time, and must not pass for a closure
        latest = min(latest, end - 15)
    has_edge = previous is not None and "stop" not in previous
    while True:
        burst = _burst(tracks, earliest, latest, end if into_voice else None, settings)
        if burst is None:
            return Landmarks()
        closure = _closure(tracks, start, frame(before.middle), burst) if before and has_edge else None
        since = max(free_from, start - 200) if previous is None else closure or start
        lead = _prevoicing(tracks, burst, since, bar_db, settings, from_silence=previous is None)
        lag = _voicing_onset(tracks, burst, end, reach, settings) if into_voice else None
        if lead is not None or lag is None or lag - burst > 3:
            break
        latest = min(latest, burst) - 10  # what rose was the vowel itself
    voicing = lead if lead is not None and ("voiced" in features or lag is None or lag - burst < 15) else lag
    modal = None
    if "breathy" in features and voicing is not None and following and "vowel" in following:
        modal = _modal_onset(tracks, max(burst, voicing), reach, settings)
    times = (closure, burst, voicing, modal)
    return Landmarks(*(None if time is None else round(origin_s + time / 1000, 6) for time in times))


def _burst(
    tracks: _Tracks, earliest: int, latest: int, vowel: int | None, settings: StopSettings
) -> int | None:
    times = np.arange(max(earliest, 8), latest + 1)
    if not len(times):
        return None
    closed = tracks.level(times, -14, -2)
    rises = np.sort(tracks.levels(times, 0, 6) - tracks.levels(times, -14, -2))
    rise = rises[:, -settings.burst_bands :].mean(axis=1)
    score = rise - settings.quiet_weight * (closed - closed.min())
    if vowel is not None:  # after a click the closure goes on, but after a burst it does not
        later = np.where(times + 12 < vowel, tracks.level(times, 0, 12), np.inf)
        lowest = np.append(np.minimum.accumulate(later[::-1])[::-1], [np.inf] * 8)[8:]
        score -= 2 * np.maximum(0, 5 - (lowest - closed))
    best = int(score.argmax())
    if rise[best] < settings.burst_rise_db:
        return None
    near = np.arange(times[best] - 3, times[best] + 6)
    return int(near[(tracks.level(near, 0, 2) - tracks.level(near, -4, -1)).argmax()])


def _closure(tracks: _Tracks, start: int, earliest: int, burst: int) -> int | None:
    """Where the energy of the phone before falls fastest."""
    times = np.arange(max(earliest, start - 25), min(start + 30, burst - 10))
    if not len(times):
        return None
    fall = tracks.level(times, -10, 0) - tracks.level(times, 0, 10)
    return int(times[(fall - 0.05 * np.abs(times - start)).argmax()])


def _prevoicing(
    tracks: _Tracks, burst: int, earliest: int, bar_db: float, settings: StopSettings, from_silence: bool
) -> int | None:
    """Where the voicing begins that lasts up to the burst, or nearly: it often fades just before."""
    for last in (burst - fade for fade in (_INITIAL_FADES if from_silence else _FADES)):
        first = max(last - 15, earliest)
        if last - first < 10 or np.median(tracks.voice[first:last]) < bar_db:
            continue
        if tracks.periodicity(last - 25, last) < settings.periodicity:
            continue
        bar = uniform_filter1d(tracks.voice, 7)
        quiet = np.flatnonzero(bar[earliest : first + 5] < min(bar_db, np.median(bar[first:last]) - 8))
        if len(quiet):
            return earliest + int(quiet[-1]) + 1
        return None if from_silence else earliest  # what never begins in a pause is hum
    return None


def _voicing_onset(tracks: _Tracks, burst: int, end: int, reach: int, settings: StopSettings) -> int | None:
    """The step in the level of the first harmonics, from the release up to the voiced sound that follows."""
    times = np.arange(burst + 1, min(reach - 10, end + 40, tracks.size - 30))
    if not len(times):
        return None
    full = tracks.voice[times[0] : reach + 1].max()
    level = np.clip(tracks.voice, full - settings.onset_range_db, full)
    sums = np.append(0, np.cumsum(level))
    since = np.maximum(times - 12, burst - 4)
    step = (sums[times + 12] - sums[times]) / 12 - (sums[times] - sums[since]) / (times - since)
    held = sliding_window_view(level, 20)[times + 4].min(axis=1)
    score = (
        step - np.maximum(0, full + settings.held_db - held) - settings.drift_db_per_ms * np.abs(times - end)
    )
    onset = int(times[score.argmax()])
    periodic = max(tracks.periodicity(onset + wait, onset + wait + 30) for wait in (0, 15))
    return onset + 1 if periodic >= settings.periodicity - 0.1 else None


def _modal_onset(tracks: _Tracks, release: int, reach: int, settings: StopSettings) -> int | None:
    """Where the formants come near their full strength, which a spread glottis keeps from them."""
    level = tracks.vowel[release + 8 : reach + 1]
    return release + 8 + int((level >= level.max() + settings.modal_db).argmax()) if len(level) else None
