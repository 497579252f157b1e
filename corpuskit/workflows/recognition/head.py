"""Teaching the head a corpus's speech: where it starts, what it is shown and how often."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.ctc.alphabet import SPECIAL_UNITS
from corpuskit.acoustic.ctc.model import CtcModel, pretrained_head, untrained_head
from corpuskit.acoustic.ctc.timing import cut_at_words
from corpuskit.acoustic.ctc.training import Example, Target, TrainingSettings, fine_tune
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.recognition.screening import are_outliers
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.nn.ctc import best_labels, ctc_loss, force_align
from corpuskit.nn.encoder.model import Encoder
from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.workflows.feature_cache import CachedSegment
from corpuskit.workflows.features import Features
from corpuskit.workflows.recognition.clips import (
    MOST_COPIES,
    PIECE_FRAMES,
    REPLAY,
    Clip,
    Cut,
    Line,
    clips_of,
    encoded_lengths,
    seconds_of,
    taught_info,
)
from corpuskit.workflows.recognition.training_speech import DOES_NOT_FIT, NONE_FITS
from corpuskit.workflows.report import Report

_KNOWN_LETTERS = 0.95  # of those said, that a model must have to count as knowing the script
_WRONG_LOSS = 4.0  # in nats a letter, for a model that knows the language
_SHORT_LETTERS = 8  # added to each clip's count, as a short one's loss a letter varies much


@dataclass(frozen=True)
class HeadSettings(TrainingSettings):
    """The augmentation and training of a CTC head.

    Augmented copies of the speech are made until there are `heard_minutes` of it, at most five in all. In a
    share `voices` of them a woman's voice is made a man's. By default the copies and the `epochs` follow the
    amount of speech.
    """

    heard_minutes: float | None = None
    voices: float = 0.0
    epochs: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.heard_minutes or 0) < 0 or not 0 <= self.voices <= 1:
            raise ValueError("heard_minutes cannot be negative, and voices must be from 0 to 1")
        if self.epochs is not None and self.epochs <= 0:
            raise ValueError("epochs must be positive")

    def copies_for(self, minutes: float) -> int:
        wanted = 6.5 * minutes**-0.33 if self.heard_minutes is None else self.heard_minutes / minutes
        return int(np.clip(round(wanted), 1 + (self.heard_minutes is None), MOST_COPIES))

    def epochs_for(self, minutes: float) -> float:
        return self.epochs or float(np.clip(20 * minutes**-0.25, 6, 20))


def blank_head(store: Corpus, encoder: Encoder, lines: Sequence[Line]) -> CtcModel:
    """Return the pretrained head without letters; on another encoder, a network that has learned nothing."""
    if pretrained_head().encoding.fingerprint == encoder.fingerprint:
        return replace(pretrained_head().limited_to(()), info={})
    features = Features(store, MfccSettings())
    some = [features.stretch(*line) for line in lines[:: 1 + len(lines) // 50]]
    frames = [encoder.encode(one.sound(one.start_s, min(one.end_s, one.start_s + 10))) for one in some]
    return untrained_head(encoder, np.vstack(frames))


@dataclass
class HeadTrainer:
    """Trains a CTC head. `model` is where training starts, and is given any letters that it lacks."""

    store: Corpus
    model: CtcModel
    settings: HeadSettings
    report: Report
    workers: Workers
    seed: int = 0

    def clips(self, lines: Sequence[Line]) -> list[Clip]:
        """Cut lines that are `in_letters` into clips."""
        model = self.model.with_letters(letter for _, line in lines for letter in line.text)
        denoise = bool(model.info.get("denoise"))
        features = Features(self.store, MfccSettings(), denoise, self.workers, model.encoding)
        return clips_of(
            lines, features, partial(_cut, model) if model.has_learned else None, model.labels, self.report
        )

    def fitting(self, clips: Sequence[Clip]) -> list[Clip]:
        """Leave out, and name, the clips that cannot be read or do not fit their transcripts."""
        model = self._for(clips)
        tasks = [(clip.stretch, model.labels(clip.utterance.text)) for clip in clips]
        found = list(progress.track(self.workers.map(partial(_loss, model), tasks), "Encoding", len(tasks)))
        for error in {str(one): one for one in found if isinstance(one, InputError)}.values():
            self.report.fail(error)
        clips = [clip for clip, one in zip(clips, found, strict=True) if not isinstance(one, InputError)]
        losses = np.array([one for one in found if not isinstance(one, InputError)])
        is_wrong = are_outliers(losses) if model.has_learned else np.isinf(losses)
        is_own = model.info.get("language") == load_language(self.store.language).code
        if is_own and knows_script(self.model, (clip.utterance.text for clip in clips)):
            is_wrong |= losses > _WRONG_LOSS
        for clip in compress(clips, is_wrong):
            self.report.warn(clip.name, DOES_NOT_FIT)
        return list(compress(clips, ~is_wrong))

    def train(self, new: Sequence[Clip], earlier: Sequence[Clip] = ()) -> CtcModel:
        """Learn the `new` clips. Some `earlier` ones are shown with them, so that those are not forgotten."""
        if not new:
            raise CorpusKitError(NONE_FITS)
        model, settings, random = self._for(new), self.settings, np.random.default_rng(self.seed)
        new_s, earlier_s = seconds_of(new), seconds_of(earlier)
        copies = settings.copies_for((new_s + earlier_s) / 60)
        epochs = settings.epochs_for((new_s + earlier_s) / 60) * (1 if model.has_learned else 3)
        shown = _shown(new, epochs, copies, random)
        if earlier:
            replayed = _shown(earlier, min(epochs, REPLAY * epochs * new_s / earlier_s), copies, random)
            places = np.concatenate([np.linspace(0, 1, len(some)) for some in (shown, replayed)])
            shown = list(map([*shown, *replayed].__getitem__, np.argsort(places, kind="stable")))
        altered = {
            (clip, copy): (clip, clip.augmentation(copy, settings.voices, self.seed)) for clip, copy in shown
        }
        counts = encoded_lengths(altered.values(), self.workers)
        examples = {
            key: Example(
                partial(_frames, model.mean, clip.stretch, how),
                count,
                [Target(model.labels(clip.utterance.text))],
            )
            for (key, (clip, how)), count in zip(altered.items(), counts, strict=True)
            if count
        }
        jobs = self.workers.jobs if self.workers.scheduler is None else None
        network = fine_tune(
            model.network, [examples[k] for k in shown if k in examples], settings, jobs, self.seed
        )
        return replace(model, network=network.rounded(), info=taught_info(model.info, new, self._language))

    def drafts(self, model: CtcModel, clips: Sequence[Clip]) -> list[str]:
        """Decode the clips greedily, so that no language model has a say."""
        return list(self.workers.map(partial(_best_text, model), [clip.stretch for clip in clips]))

    @property
    def _language(self) -> str:
        return load_language(self.store.language).code

    def _for(self, clips: Sequence[Clip]) -> CtcModel:
        return self.model.with_letters(letter for clip in clips for letter in clip.utterance.text)


def knows_script(model: CtcModel, texts: Iterable[str]) -> bool:
    """Tell whether the model has outputs for nearly all the letters of the `texts`."""
    known = [letter in model.unit_ids for text in texts for letter in text if letter not in SPECIAL_UNITS]
    return sum(known) >= _KNOWN_LETTERS * len(known)


def _shown(
    clips: Sequence[Clip], epochs: float, copies: int, random: np.random.Generator
) -> list[tuple[Clip, int]]:
    """The clips in the order of training, each with the number of a copy. A clip's copies take turns."""
    rounds = ((epoch, n) for epoch in range(int(epochs) + 1) for n in random.permutation(len(clips)).tolist())
    return [(clips[n], (epoch + n) % copies) for epoch, n in rounds][: max(1, round(epochs * len(clips)))]


def _cut(model: CtcModel, frames: np.ndarray, labels: np.ndarray) -> list[Cut]:
    spans, units = force_align(model.log_posteriors(frames), labels), np.array(model.units)
    pieces = [] if spans is None else cut_at_words(spans, labels, len(frames), PIECE_FRAMES)
    return [Cut(first, stop, "".join(units[own])) for first, stop, own in pieces]


def _frames(mean: np.ndarray, stretch: CachedSegment, augmentation: Augmentation) -> np.ndarray:
    return stretch.encoded(augmentation) - mean


def _loss(model: CtcModel, task: tuple[CachedSegment, np.ndarray]) -> float | InputError:
    stretch, labels = task
    try:
        return ctc_loss(model.log_posteriors(stretch.encoded()), labels)[0] / (len(labels) + _SHORT_LETTERS)
    except InputError as error:
        return error


def _best_text(model: CtcModel, stretch: CachedSegment) -> str:
    labels = best_labels(model.log_posteriors(stretch.encoded()))
    return " ".join("".join(model.units[label] for label in labels).split())
