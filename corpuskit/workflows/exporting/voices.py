"""The ranges in which each speaker's pitch and formants are sought.

An option decides, else the speaker's fields, else a sample of all their speech in the corpus: so a speaker is
measured alike in every recording, whichever of them are exported.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError, UsageError
from corpuskit.formats.writers import measures
from corpuskit.formats.writers.base import Item
from corpuskit.formats.writers.fields import Fields, sex_of
from corpuskit.formats.writers.measures import Voice
from corpuskit.formats.writers.rows import rows_with_units
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import PAGE_SIZE, Recording, Selection, recordings_by_id, select_recordings
from corpuskit.store.speakers import find_speakers

LIMITS_HZ = {
    "pitch_floor_hz": (20, 1000),
    "pitch_ceiling_hz": (50, 2000),
    "formant_ceiling_hz": (2000, 12000),
}
EXCERPTS, EXCERPT_S = 10, 4.0


class _Excerpt(NamedTuple):
    path: Path
    channel: int | None
    start_s: float
    end_s: float


def checked_ranges(given: Mapping[str, float | str | None]) -> dict[str, float]:
    """The ranges of pitch and formants among some options or fields, as numbers."""
    ranges = {}
    for name, (low, high) in LIMITS_HZ.items():
        if (value := given.get(name)) not in (None, ""):
            ranges[name] = math.nan
            with suppress(ValueError):
                ranges[name] = float(str(value))
            if not low <= ranges[name] <= high:
                raise UsageError(f"{name} must be a number from {low} to {high}, not {value!r}.")
    if ranges.get("pitch_floor_hz", 0) >= ranges.get("pitch_ceiling_hz", math.inf):
        raise UsageError("The pitch floor must be below the pitch ceiling.")
    return ranges


class Voices:
    def __init__(self, store: Corpus, options: Mapping[str, float], workers: Workers) -> None:
        self._store, self._options, self._workers = store, options, workers
        self._known: dict[str | int, Voice] = {}  # by name; where the speaker is unknown, by recording

    def of(self, items: Sequence[Item]) -> list[dict[str | None, Voice]]:
        """The voice of each speaker of each item."""
        spoken = [(item, {row.speaker for row, _ in rows_with_units(item)}) for item in items]
        new = list({who or item.key for item, speakers in spoken for who in speakers} - self._known.keys())
        samples = [self._sample(who) for who in new]
        estimates = self._workers.map(_estimate, samples, processes=len(new) > 1)
        for who, estimate in zip(new, list(estimates), strict=True):
            found = find_speakers(self._store, who) if isinstance(who, str) else []
            self._known[who] = self._settled(estimate, found[0].fields if found else {})
        return [{who: self._known[who or item.key] for who in speakers} for item, speakers in spoken]

    def _settled(self, estimate: Voice, fields: Fields) -> Voice:
        given = {**checked_ranges(fields), **self._options}
        voice = estimate._replace(formant_ceiling_hz=_ceiling_hz(fields) or estimate.formant_ceiling_hz)
        voice = voice._replace(**given)
        if voice.pitch_floor_hz < voice.pitch_ceiling_hz:
            return voice
        if "pitch_floor_hz" in self._options or "pitch_ceiling_hz" not in given:
            return voice._replace(pitch_ceiling_hz=4 * voice.pitch_floor_hz)
        return voice._replace(pitch_floor_hz=voice.pitch_ceiling_hz / 4)

    def _sample(self, who: str | int) -> list[_Excerpt]:
        if isinstance(who, int):
            return _spread(
                [e for found in recordings_by_id(self._store, [who]) for e in _speech(found, None)]
            )
        known = find_speakers(self._store, who)  # a tier may name someone whom no transcript does
        chosen = islice(select_recordings(self._store, Selection(speaker=who)), PAGE_SIZE) if known else ()
        return _spread([excerpt for recording in chosen for excerpt in _speech(recording, who)])


def _ceiling_hz(fields: Fields) -> float | None:
    age = re.fullmatch(r"(\d+)([.;,]\d+)? ?(y|yrs?|years?|वर्ष)?", fields.get("age", ""))
    if age and int(age[1]) < 13:
        return measures.SMALL_CHILD_HZ if int(age[1]) < 7 else measures.CHILD_HZ
    return {"f": measures.WOMAN_HZ, "m": measures.MAN_HZ, None: None}[sex_of(fields)]


def _speech(recording: Recording, speaker: str | None) -> list[_Excerpt]:
    spans = [(u.start_s, u.end_s) for u in recording.utterances if u.speaker == speaker]
    if not recording.utterances:
        spans = [(0.0, recording.duration_s)]
    return [_Excerpt(recording.path, recording.channel_of(speaker), *span) for span in spans]


def _spread(speech: Sequence[_Excerpt]) -> list[_Excerpt]:
    """A sample of some speech: all where there is little, and otherwise excerpts at even steps."""
    reached_s = np.cumsum([one.end_s - one.start_s for one in speech])
    if not speech or reached_s[-1] <= EXCERPTS * EXCERPT_S:
        return list(speech)
    excerpts = []
    for at_s in (np.arange(EXCERPTS) + 0.5) * reached_s[-1] / EXCERPTS:
        index = int(np.searchsorted(reached_s, at_s))
        one = speech[index]
        end_s = min(one.end_s, max(one.start_s + EXCERPT_S, one.end_s - (reached_s[index] - at_s)))
        excerpts.append(one._replace(start_s=max(one.start_s, end_s - EXCERPT_S), end_s=end_s))
    return excerpts


def _estimate(excerpts: Sequence[_Excerpt]) -> Voice:
    def sounds() -> Iterator[Audio]:
        for path, channel, start_s, end_s in excerpts:
            with suppress(InputError):  # reported when its own recording is measured
                yield read_audio(path, start_s=start_s, end_s=end_s, channel=channel)

    return measures.estimate_voice(sounds())
