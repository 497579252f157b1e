"""A corpus's utterances as `Speech`: their words, and cached cepstra normalised by speaker."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from corpuskit import progress
from corpuskit.acoustic.alignment.music import has_room, has_spare_sound
from corpuskit.acoustic.alignment.utterance import TimedSpeech
from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.features.normalisation import CmnStats, speaker_cmn
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.errors import InputError
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, intact, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Word
from corpuskit.workflows.feature_cache import CachedSegment
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_pronouncer

CACHE_VERSION = 2
SPEAKER_SAMPLE = 30  # utterances from which a speaker's mean is measured
_SCANNED = 2000  # recordings among which they are chosen

Measure = tuple[int, CmnStats] | InputError  # the frames of a stretch and their level


class StoredSpeech(NamedTuple):
    """An utterance in its recording. Frame 0 of `speech` begins at `utterance.start_s`."""

    recording: Recording
    utterance: Utterance
    speech: Speech

    @property
    def timed(self) -> TimedSpeech:
        end_s = min(self.utterance.end_s, self.recording.duration_s)
        return TimedSpeech(self.speech, self.utterance.start_s, end_s)


@dataclass
class Features:
    """Reads a corpus a batch at a time. An utterance's features do not depend on what else is asked for."""

    store: Corpus
    settings: MfccSettings
    denoise: bool = False
    workers: Workers = field(default_factory=Workers)
    encoding: Encoding | None = None
    _speakers: dict[str | None, CmnStats | None] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def for_model(
        cls, store: Corpus, model: AcousticModel, *, denoise: bool = False, workers: Workers = Workers()
    ) -> "Features":
        """Read features as the model was trained on them; denoised if those were, or if `denoise` asks."""
        denoise = denoise or bool(model.info.get("denoise"))
        return cls(store, model.pipeline.mfcc, denoise, workers, model.pipeline.encoding)

    @cached_property
    def pronouncer(self) -> Pronouncer:
        return corpus_pronouncer(self.store)

    def spoken(self, recordings: Iterable[Recording], report: Report) -> list[StoredSpeech]:
        """The utterances that have text. A recording that cannot be read is a problem of `report`."""
        return self.of([(r, u.as_aligned) for r in recordings for u in r.utterances if u.text], report)

    def of(self, wanted: Sequence[tuple[Recording, Utterance]], report: Report) -> list[StoredSpeech]:
        """Any stretches of recordings, with text or without."""
        sound = {one.id for one in intact(self.store, {r.id: r for r, _ in wanted}.values(), report.fail)}
        wanted = [pair for pair in wanted if pair[0].id in sound]
        stretches = [self.stretch(*pair) for pair in wanted]
        measured = list(progress.track(self.workers.map(_measure, stretches), "Features", len(stretches)))
        errors = {r.id: m for (r, _), m in zip(wanted, measured, strict=True) if isinstance(m, InputError)}
        for error in errors.values():
            report.fail(error)
        found, known = [], {s.cached: m for s, m in zip(stretches, measured, strict=True)}
        texts = self.pronouncer.words_of(utterance.text for _, utterance in wanted)
        masked = self._without_music(stretches, measured, texts)
        for (recording, utterance), stretch, measure, words in zip(
            wanted, stretches, measured, texts, strict=True
        ):
            if isinstance(measure, InputError) or recording.id in errors:
                continue
            frames, level = measure
            name = name_of(recording, utterance)
            if stretch.cached in masked:
                stretch, level = stretch.speech_only, masked[stretch.cached]
                report.warn(name, "has music or a long noise beside its speech. No words are put on that.")
            mean = level.mean_given(self._speaker_cmn(utterance.speaker, known) or level)
            load = partial(stretch.cepstra, mean)
            speech = Speech(name, utterance.speaker or recording.name, tuple(words), load, frames)
            found.append(StoredSpeech(recording, utterance, speech))
        return found

    def _without_music(
        self, stretches: Sequence[CachedSegment], measured: Sequence[Measure], texts: Sequence[Sequence[Word]]
    ) -> dict[Path, CmnStats]:
        """The level of the speech alone in each stretch that has music too, by its cache file."""
        step_s, levels = self.settings.step_s, {}
        suspects = [
            (stretch, measure[1], words)
            for stretch, measure, words in zip(stretches, measured, texts, strict=True)
            if not isinstance(measure, InputError) and has_spare_sound(words, measure[1].frames * step_s)
        ]
        again = self.workers.map(_measure, [stretch.speech_only for stretch, *_ in suspects])
        for measure, (stretch, before, words) in zip(again, suspects, strict=True):
            level = before if isinstance(measure, InputError) else measure[1]
            if (level.total != before.total).any() and has_room(words, level.frames * step_s):
                levels[stretch.cached] = level
        return levels

    @cached_property
    def _folder_name(self) -> str:
        key: list[object] = [CACHE_VERSION, asdict(self.settings), self.denoise]
        if encoding := self.encoding:
            key += [encoding.encoder.fingerprint, encoding.layers, zlib.crc32(encoding.matrix.tobytes())]
        return fingerprint(*key)[:12]

    def stretch(self, recording: Recording, utterance: Utterance) -> CachedSegment:
        start_s, end_s = utterance.start_s, min(utterance.end_s, recording.duration_s)
        channel = recording.channel_of(utterance.speaker)
        name = fingerprint(recording.sha256, start_s, end_s, channel)
        cached = self.store.cache.joinpath("features", self._folder_name, name[:2], f"{name}.f32")
        return CachedSegment(
            recording.path, start_s, end_s, self.settings, self.denoise, cached, self.encoding, channel
        )

    def _speaker_cmn(self, speaker: str | None, known: dict[Path, Measure]) -> CmnStats | None:
        if speaker not in self._speakers:
            recordings = islice(select_recordings(self.store, Selection(speaker=speaker)), _SCANNED)
            own = [
                (r, u.as_aligned) for r in recordings for u in r.utterances if u.text and u.speaker == speaker
            ]
            stretches = [self.stretch(*pair) for pair in own[:: 1 + len(own) // SPEAKER_SAMPLE]]
            if missing := [stretch for stretch in stretches if stretch.cached not in known]:
                known |= zip((s.cached for s in missing), self.workers.map(_measure, missing), strict=True)
            levels = [m[1] for s in stretches if not isinstance(m := known[s.cached], InputError)]
            step_s = self.settings.step_s
            self._speakers[speaker] = speaker_cmn(levels, step_s, named=bool(speaker)) if levels else None
        return self._speakers[speaker]


def name_of(recording: Recording, utterance: Utterance) -> str:
    """How a message names an utterance, or a piece of one."""
    is_all = [(one.start_s, one.end_s) for one in recording.utterances] in (
        [],
        [(utterance.start_s, utterance.end_s)],
    )
    return recording.name if is_all else f"{recording.name} at {utterance.start_s:.2f} s"


def load_speech(
    store: Corpus,
    recordings: Iterable[Recording],
    settings: MfccSettings,
    report: Report,
    *,
    denoise: bool = False,
    workers: Workers = Workers(),
) -> list[Speech]:
    """The transcribed utterances of `recordings`. Their cepstra stay on disk until they are loaded."""
    return [one.speech for one in Features(store, settings, denoise, workers).spoken(recordings, report)]


def _measure(stretch: CachedSegment) -> Measure:
    try:
        cepstra = stretch.cepstra()
    except InputError as error:
        return error
    return len(cepstra), CmnStats.of(cepstra)
