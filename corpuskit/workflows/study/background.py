"""Gathering from the corpus what the table of tokens needs beside a recording's own tiers.

A speaker is normalised by their vowels in the whole corpus, so that a token's z-scores do not depend on
what else was found or exported with it.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.annotation import PHONES
from corpuskit.errors import InputError
from corpuskit.files import write_text
from corpuskit.formats.writers.analysis import Window, rows_by_speaker, windows
from corpuskit.formats.writers.background import Background, Speaker, Variant
from corpuskit.formats.writers.base import Item
from corpuskit.formats.writers.measures import Voice
from corpuskit.parallel import Workers
from corpuskit.phonetics.features import features_of
from corpuskit.phonetics.vowels import Vowel, VowelSpace
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, recordings_by_id, select_recordings
from corpuskit.store.runs import Run
from corpuskit.store.speakers import find_speakers
from corpuskit.store.standings import standings_of
from corpuskit.version import __version__
from corpuskit.workflows.aligning.variants import VariantScorer
from corpuskit.workflows.exporting.items import load_item
from corpuskit.workflows.exporting.voices import Voices
from corpuskit.workflows.report import Report
from corpuskit.workflows.study.alphabet import Alphabet
from corpuskit.workflows.study.entries import Entries

MAX_VOWELS = 1500  # of a speaker: the mean is then known to a fortieth of a deviation


class Needs(NamedTuple):
    """The parts of a background that take time to measure."""

    voices: bool = True
    spaces: bool = True
    variants: bool = True


def with_ipa(items: Sequence[Item], alphabet: Alphabet) -> list[Item]:
    """The items, knowing what their phones stand for."""
    ipa = alphabet.in_ipa(unit.label for item in items for unit in item.units(PHONES))
    return [replace(item, background=replace(item.background, ipa=ipa)) for item in items]


class Backgrounds:
    """Calibrates each speaker once. `ranges` override their own; with `run`, its tiers are measured."""

    def __init__(
        self,
        store: Corpus,
        ranges: Mapping[str, float],
        workers: Workers,
        report: Report,
        run: Run | None = None,
    ) -> None:
        self._store, self._workers, self._run = store, workers, run
        self._voices, self._alphabet = Voices(store, ranges, workers), Alphabet(store)
        self._entries, self._variants = Entries(store), VariantScorer(store, report, workers)
        self._spaces: dict[str | int, VowelSpace] = {}  # by name; where the speaker is unknown, by recording

    def added_to(self, items: Sequence[Item], needs: Needs = Needs()) -> list[Item]:
        """The items with their `background`."""
        items, keys = with_ipa(items, self._alphabet), [item.key for item in items]
        recordings = {} if self._run else {one.id: one for one in recordings_by_id(self._store, keys)}
        stale = {key for key, standing in standings_of(self._store, keys).items() if standing.is_stale}
        made = []
        for item, voices in zip(
            items, self._voices.of(items) if needs.voices else [{}] * len(items), strict=True
        ):
            recording = recordings.get(item.key)
            heard = (
                self._variants.of(recording) if recording and needs.variants and item.audio.is_file() else ()
            )
            background = Background(
                voices=voices,
                spaces={who: self._space(item, who, voice) for who, voice in voices.items() if needs.spaces},
                ipa=item.background.ipa,
                unknown=self._entries.unknown(recording) if recording and item.key in stale else {},
                variants={(v.speaker, v.start_s): Variant(v.variant, v.rival, v.margin) for v in heard},
            )
            made.append(replace(item, background=background))
        return made

    def _space(self, item: Item, speaker: Speaker, voice: Voice) -> VowelSpace:
        key = speaker or item.key
        if key not in self._spaces:
            self._spaces[key] = self._fitted(self._sample(item, speaker, voice), voice)
        return self._spaces[key]

    def _sample(self, own: Item, speaker: Speaker, voice: Voice) -> list[Window]:
        """Windows with all the speaker's vowels, or with `MAX_VOWELS` taken as if by chance."""
        items: Iterable[Item] = [own]
        if speaker and find_speakers(self._store, speaker):  # a tier may name someone whom no transcript does
            recordings = sorted(
                select_recordings(self._store, Selection(speaker=speaker)), key=lambda r: r.sha256
            )
            items = (load_item(self._store, recording, self._run) for recording in recordings)
        sample, count = [], 0
        for item in items:
            rows = rows_by_speaker(item).get(speaker, {})
            ipa = self._alphabet.in_ipa(row.label for row in rows.get(PHONES, ())) | dict(own.background.ipa)
            spans = [
                (r.start_s, r.end_s) for r in rows.get(PHONES, ()) if "vowel" in features_of(ipa[r.label])
            ]
            item = replace(item, background=Background(voices={speaker: voice}, ipa=ipa))
            for window in sorted(windows(item, speaker, rows, spans), key=lambda w: _digest(w.spans[0])):
                sample.append(window)
                if (count := count + len(window.spans)) >= MAX_VOWELS:
                    return sample
        return sample

    def _fitted(self, sample: Sequence[Window], voice: Voice) -> VowelSpace:
        """The vowel space of a sample, which is kept in the cache under the sample's digest."""
        path = self._store.cache / "vowels" / f"{_digest((__version__, voice, sample))}.json"
        with suppress(OSError, ValueError):
            mean_hz, deviation_hz, typical = json.loads(path.read_text("utf-8"))
            typical = {phone: np.array(values) for phone, values in typical.items()}
            return VowelSpace(voice.formant_ceiling_hz, np.array(mean_hz), np.array(deviation_hz), typical)
        measured = self._workers.map(_vowels, sample, processes=len(sample) > 1)
        parts = list(progress.track(measured, "Normalising", len(sample)))
        space = VowelSpace.fit([vowel for part in parts for vowel in part or ()], voice.formant_ceiling_hz)
        if sample and None not in parts:
            with suppress(OSError):  # the corpus may be read-only
                saved = json.dumps(
                    [space.mean_hz, space.deviation_hz, space.typical], default=np.ndarray.tolist
                )
                write_text(path, saved, durable=False)
        return space


def _vowels(window: Window) -> list[Vowel] | None:
    try:
        measured = window.measure()
    except InputError:  # reported when its own recording is measured
        return None
    return [
        Vowel(window.vowels[span], found.track_hz, found.voiced_share)
        for span, found in measured.items()
        if found.track_hz is not None
    ]


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
