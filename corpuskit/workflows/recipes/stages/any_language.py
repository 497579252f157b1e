"""The stages that make the starter models for any language, from a corpus of many with its phones in IPA."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.boundaries import BoundarySettings, fit_boundaries
from corpuskit.acoustic.alignment.self_training import PIPELINE
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.starter import files
from corpuskit.acoustic.starter.takes import Take, load_takes, save_takes
from corpuskit.acoustic.starter.training import (
    Labels,
    Mixtures,
    discriminant_axes,
    faded,
    fit_mixtures,
    label,
    labelled,
    load_labels,
    paired,
    placed_again,
    save_labels,
)
from corpuskit.errors import CorpusKitError
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.nn.encoder.model import HOW_TO_GET, Encoder
from corpuskit.workflows.feature_cache import CachedSegment
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.recipes.stage import Context, Outcome, stage
from corpuskit.workflows.recipes.stages.aligner import chosen_model


@dataclass(frozen=True)
class TakeSettings:
    """The settings of the stage "hear-takes".

    `rough_share` of the utterances are heard a second time, in noise and echo.
    """

    rough_share: float = 0.3


@dataclass(frozen=True)
class Labelling(Mixtures):
    """The model that labels the takes hears `columns` of the encoder, and learns from `first_share` of them.

    `axes` directions of the encoder's frames are kept for the later stages.
    """

    columns: int = 32
    first_share: float = 0.5
    axes: int = 160


@dataclass(frozen=True)
class Aligners(Mixtures):
    """The two aligners to train.

    One model hears cepstra alone, and one `columns` of the encoder too. `credit` is kept in each. There is a
    round for each of `fades`, the frames by which words may first be lengthened. Each but the last learns
    from a third of the takes, and places the edges for the next.
    """

    columns: int = 24
    fades: tuple[int, ...] = (6, 3)
    boundaries: BoundarySettings = BoundarySettings(epochs=20, max_steps=5000, estimate_weight=0.3)  # noqa: RUF009
    credit: str = ""

    def __post_init__(self) -> None:
        if min(self.fades, default=-1) < 0:
            raise ValueError("fades must be one number of frames or more, none negative")


def _encoder() -> Encoder:
    if (encoder := find_encoder("auto")) is None:
        raise CorpusKitError(f"This recipe needs the encoder. To get it, {HOW_TO_GET}.")
    return encoder


def _features(context: Context) -> Features:
    return Features(context.corpus, PIPELINE.mfcc, workers=context.workers)


def _spoken(context: Context) -> list[StoredSpeech]:
    return _features(context).spoken(context.split.train, context.report)


def _training_audio(context: Context, _: object) -> str:
    return context.fingerprint(context.split.train, lexicon=False) + _encoder().fingerprint


@stage("hear-takes", TakeSettings, inputs=_training_audio)
def encode_takes(context: Context, settings: TakeSettings) -> Outcome:
    features = _features(context)
    stretches = [features.stretch(one.recording, one.utterance) for one in _spoken(context)]
    takes = context.workers.map(partial(_takes, _encoder(), settings, context.seed), enumerate(stretches))
    path = context.folder / "takes.npz"
    save_takes(path, chain.from_iterable(progress.track(takes, "Listening", len(stretches))))
    minutes = sum(one.end_s - one.start_s for one in stretches) / 60
    return Outcome(files={"takes": path}, summary=f"{len(stretches):,} utterances, {minutes:.0f} minutes.")


def _takes(
    encoder: Encoder, settings: TakeSettings, seed: int, task: tuple[int, CachedSegment]
) -> list[Take]:
    (index, stretch), random = task, np.random.default_rng([seed, task[0]])
    audio = stretch.sound(stretch.start_s, stretch.end_s)
    takes = [Take.of(index, False, audio, PIPELINE, encoder)]
    if random.random() < settings.rough_share:
        rough = Augmentation.drawn(int(random.integers(2**32))).in_time.apply(audio)
        takes.append(Take.of(index, True, rough, PIPELINE, encoder))
    return takes


def _encoding(axes: np.ndarray) -> Encoding:
    """Make the projection, without the encoder's path, which would be one of this computer."""
    encoder = _encoder()
    return Encoding(encoder.fingerprint, None, encoder.layers, np.ascontiguousarray(axes))


def _material(context: Context) -> tuple[tuple[str, ...], list[Take], dict[int, Labels], np.ndarray]:
    takes = load_takes(context.file("takes"))
    return chosen_model(context).model.phones, takes, *load_labels(context.file("labels"))


@stage("label-takes", Labelling)
def label_takes(context: Context, settings: Labelling) -> Outcome:
    """Align with the cepstral model, and again with one that has learned from it and hears the encoder."""
    model, takes = chosen_model(context).model, load_takes(context.file("takes"))
    words = [one.speech.words for one in _spoken(context)]
    chosen = np.random.default_rng(context.seed).random(len(words)) < settings.first_share
    lessons = paired(takes, label(model, [t for t in takes if chosen[t.utterance]], words, context.workers))
    if not lessons:
        raise CorpusKitError("No utterance fits its transcript. Check the transcripts and the lexicon.")
    axes = discriminant_axes(lessons, len(model.phones), PIPELINE.step_s, settings.axes)
    pipeline = replace(PIPELINE, encoding=_encoding(axes[:, : settings.columns]))
    labels = label(fit_mixtures(model.phones, pipeline, lessons, settings), takes, words, context.workers)
    path = context.folder / "labels.npz"
    save_labels(path, labels, axes)
    summary = f"{len(labels):,} of {len(words):,} utterances fit their transcripts."
    return Outcome(files={"labels": path}, summary=summary)


@stage("starter-aligners", Aligners)
def starter_aligners(context: Context, settings: Aligners) -> Outcome:
    phones, takes, labels, axes = _material(context)
    pipeline = replace(PIPELINE, encoding=_encoding(axes[:, : settings.columns]))
    for left, most in zip(range(len(settings.fades), 0, -1), settings.fades, strict=True):
        lessons = paired(takes, faded(takes, labels, phones, most))
        used = lessons[::3] if left > 1 else lessons
        cepstral, encoded = (fit_mixtures(phones, one, used, settings) for one in (PIPELINE, pipeline))
        boundaries = fit_boundaries(cepstral, [labelled(one) for one in used], settings.boundaries)
        if left > 1:
            labels = placed_again(replace(encoded, boundaries=boundaries), lessons, context.workers)
    models = {files.CEPSTRAL: cepstral, files.WITH_ENCODER: encoded}
    for path, model in models.items():
        replace(model, boundaries=boundaries, info={"credit": settings.credit}).save(
            context.folder / path.name
        )
    summary = f"{len(phones)} phones, {len(cepstral.gmms.weights):,} Gaussians."
    return Outcome(files={path.stem: context.folder / path.name for path in models}, summary=summary)
