"""The ends of words in an endless stream (Sima and others, after Rabiner and Sambur)."""

from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import SPEECH, WORDS, Tier, frames_to_seconds
from corpuskit.audio.signal import Audio
from corpuskit.segment.published.activity import SPEECH_RUNS, TUNABLE_RUNS, Runs
from corpuskit.segment.published.endpoint_measures import SILENCE_DB, EndpointSettings, Meter
from corpuskit.segment.registry import Method

HISS_S, MIN_HISS_S = 0.25, 0.03  # Rabiner and Sambur look 25 frames of 10 ms beyond an end, and want 3
_MEMORY_S, _OPENING_S, _AFTER_SILENCE_S, _LOOK_BACK_S = 10.0, 3.0, 1.0, 0.6
_LEAST_HISS_HZ = 2500  # crossings a second; less is no fricative, however low the background's rate
_BLOCK_SAMPLES = 1 << 17


class Word(NamedTuple):
    """`known_s` is the time in the stream at which the word was known to have ended."""

    number: int
    start_s: float
    end_s: float
    known_s: float


class EndpointDetector:
    """Finds the words of one channel. Memory is constant, and the chunks may have any size.

    Frames wait in a buffer until a pause follows them, and are judged against the background as it is
    known then. So a stream may open with speech. Noise is dropped from the buffer as it passes.
    """

    def __init__(self, rate: int, settings: EndpointSettings = EndpointSettings()) -> None:
        self._rate, self._settings, self._meter = rate, settings, Meter(rate, settings)
        self._step_s = self._meter.step / rate
        self._background = _Background(*map(self._frames, (_MEMORY_S, _OPENING_S, _AFTER_SILENCE_S)))
        self._gap = self._frames(settings.runs.min_gap_s)
        self._fixed_db: list[float] | None = None
        if settings.lower is not None:
            fixed = np.array([settings.lower, settings.upper])
            self._fixed_db = (fixed if settings.log_energy else settings.level_db(fixed)).tolist()
        self._levels_db: list[float] = []
        self._crossings_hz: list[float] = []
        self._first = 0  # the frame at the start of the buffer
        self._peak_db, self._quiet, self._samples, self._count, self._reached_s = SILENCE_DB, 0, 0, 0, 0.0

    @property
    def settled_s(self) -> float:
        """No word still to come starts before this time, so that earlier audio may be forgotten."""
        return max(0.0, self._first * self._step_s - self._settings.runs.lead_s)

    def push(self, samples: np.ndarray) -> list[Word]:
        """The words that these samples bring to an end, numbered from 1."""
        words = []
        self._samples += len(samples)
        for first in range(0, len(samples), _BLOCK_SAMPLES):
            levels_db, crossings_hz = self._meter.push(samples[first : first + _BLOCK_SAMPLES])
            words += self._advance(levels_db.tolist(), crossings_hz.tolist())
        return words

    def finish(self) -> list[Word]:
        """The word that the end of the stream cuts off, if any."""
        return self._take_words(until_s=self._samples / self._rate) if self._levels_db else []

    def _advance(self, levels_db: list[float], crossings_hz: list[float]) -> list[Word]:
        words = []
        longest, look_back = self._frames(self._settings.max_word_s), self._frames(_LOOK_BACK_S)
        for level_db, crossing_hz in zip(levels_db, crossings_hz, strict=True):
            self._levels_db.append(level_db)
            self._crossings_hz.append(crossing_hz)
            self._background.add(level_db)
            if level_db > self._peak_db:
                self._peak_db = level_db
            lower_db, upper_db = self._thresholds_db()
            self._quiet = 0 if level_db > lower_db else self._quiet + 1
            held = len(self._levels_db)
            if held >= longest:
                words += self._take_words(until_s=self._seconds(held))
            elif self._quiet >= self._gap and self._peak_db > upper_db:
                words += self._take_words()
            elif self._quiet >= self._gap and held > 2 * look_back and self._background.is_known:
                self._drop(held - look_back)
        return words

    def _thresholds_db(self) -> tuple[float, float]:
        if self._fixed_db:
            return self._fixed_db[0], self._fixed_db[1]
        settings, floor_db = self._settings, self._background.level_db
        lower_db, upper_db = floor_db + settings.lower_db, floor_db + settings.upper_db
        faint_db = self._peak_db - settings.range_db
        return (faint_db, max(faint_db, upper_db)) if faint_db > lower_db else (lower_db, upper_db)

    def _take_words(self, until_s: float | None = None) -> list[Word]:
        """Remove the words that have ended from the buffer; with `until_s`, the unfinished one too."""
        levels_db, (lower_db, upper_db) = np.array(self._levels_db), self._thresholds_db()
        loud = levels_db > lower_db
        runs = np.flatnonzero(np.diff(loud, prepend=False, append=False)).reshape(-1, 2).tolist()
        spans: list[list[int]] = []
        for first, last in (run for run in runs if levels_db[run[0] : run[1]].max() > upper_db):
            if spans and first - spans[-1][1] < self._gap:
                spans[-1][1] = last
            else:
                spans.append([first, last])
        if spans and until_s is None and len(loud) - spans[-1][1] < self._gap:
            self._quiet = (
                len(loud) - spans[-1][1]
            )  # the background sank, and this pause is younger than it seemed
            return []
        hissing = self._hissing(loud)
        words = []
        for index, (first, last) in enumerate(spans):
            if (last - first) * self._step_s >= self._settings.runs.min_s - 1e-9:
                limit = spans[index + 1][0] if index + 1 < len(spans) else len(loud)
                start = first - self._reach(hissing[:first][::-1])
                words += self._word(start, last + self._reach(hissing[last:limit]), until_s)
        self._drop(spans[-1][1] if spans and until_s is None else len(loud))
        return words

    def _hissing(self, loud: np.ndarray) -> np.ndarray:
        crossings_hz, threshold_hz = np.array(self._crossings_hz), self._settings.zcr_hz
        if threshold_hz is None:
            if loud.all():
                return ~loud
            lowest_hz, usual_hz = np.quantile(crossings_hz[~loud], [0.16, 0.5])
            threshold_hz = max(
                _LEAST_HISS_HZ,
                usual_hz + self._settings.zcr_spreads * max(usual_hz - lowest_hz, 0.05 * usual_hz),
            )
        return crossings_hz > threshold_hz

    def _reach(self, hissing: np.ndarray) -> int:
        """How many frames a weak fricative adds to a word, given the frames that lead away from it."""
        found = np.flatnonzero(hissing[: self._frames(HISS_S)])
        adjoining = found[np.maximum.accumulate(np.diff(found, prepend=-1)) <= self._frames(MIN_HISS_S) + 1]
        return int(adjoining[-1]) + 1 if len(adjoining) >= self._frames(MIN_HISS_S) else 0

    def _word(self, first: int, last: int, until_s: float | None) -> list[Word]:
        runs, heard_s = self._settings.runs, until_s or self._seconds(len(self._levels_db))
        start_s = max(self._reached_s, self._seconds(first) - runs.lead_s) if self._first + first else 0.0
        end_s = heard_s if last == len(self._levels_db) else min(heard_s, self._seconds(last) + runs.trail_s)
        if end_s <= start_s:
            return []
        self._count, self._reached_s = self._count + 1, end_s
        return [Word(self._count, start_s, end_s, heard_s)]

    def _drop(self, count: int) -> None:
        del self._levels_db[:count], self._crossings_hz[:count]
        self._first += count
        self._peak_db = max(self._levels_db, default=SILENCE_DB)

    def _frames(self, duration_s: float) -> int:
        return max(1, round(duration_s / self._step_s))

    def _seconds(self, frame: int) -> float:
        centre_s = self._meter.size / 2 / self._rate
        return frames_to_seconds(float(self._first + frame), self._step_s, first_centre_s=centre_s)


class _Background:
    """A low quantile of the recent levels.

    Digital silence is the background while it lasts and for a word's length after it. What is heard
    for longer may be a recorder's own noise after padding, and is judged by itself.
    """

    def __init__(self, memory: int, opening: int, after_silence: int) -> None:
        self._memory, self._opening, self._after_silence = memory, opening, after_silence
        self._recent: deque[float] = deque()
        self._ranked: list[float] = []
        self._was_silent = False
        self.level_db, self._heard = SILENCE_DB, 0

    @property
    def is_known(self) -> bool:
        """False in the first seconds of sound, which may be speech throughout."""
        return not 0 < self._heard < self._opening

    def add(self, level_db: float) -> None:
        if level_db <= SILENCE_DB:
            self._was_silent, self.level_db, self._heard = True, SILENCE_DB, 0
            return
        self._heard += 1
        self._recent.append(level_db)
        insort(self._ranked, level_db)
        if len(self._recent) > self._memory:
            del self._ranked[bisect_left(self._ranked, self._recent.popleft())]
        if self._heard > self._after_silence or not self._was_silent:
            self.level_db = self._ranked[len(self._ranked) // 8]


def find_words(
    audio: Audio, settings: EndpointSettings = EndpointSettings(), within: Tier | None = None
) -> Tier:
    """Find words as the streaming detector would."""
    detector = EndpointDetector(audio.rate, settings)
    words = detector.push(audio.samples) + detector.finish()
    return Tier.from_spans(WORDS, ((word.start_s, word.end_s) for word in words), end=audio.duration_s)


# The paper names no thresholds. Rabiner and Sambur's are 4 and 20 times the background's pseudo-energy.
PUBLISHED = EndpointSettings(
    high_pass_hz=100,
    low_pass_hz=0,
    energy="pseudo-energy",
    log_energy=False,
    energy_smoothing=0,
    zcr_smoothing=0,
    zcr_gap=1,
    lower_db=12,
    upper_db=26,
    range_db=200,
    zcr_spreads=2,
    runs=Runs(min_gap_s=0.2),
)
METHOD = Method(
    name="endpoint",
    summary="Two energy thresholds and zero crossings, on a stream (Sima, Burileanu, Burileanu and Croitoru)",
    find=find_words,
    defaults={
        SPEECH: EndpointSettings(high_pass_hz=250, lower_db=3, upper_db=6, range_db=30, runs=SPEECH_RUNS),
        WORDS: EndpointSettings(),
    },
    presets={"published": PUBLISHED},
    tunable={
        "lower_db": (2, 3, 4.5, 6),
        "upper_db": (6, 9, 12, 18),
        "range_db": (20, 28, 35, 45),
        **TUNABLE_RUNS,
    },
)
