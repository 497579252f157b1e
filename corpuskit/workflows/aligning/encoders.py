"""Whether a new aligner hears the encoder, and whether an old one suits `--encoder`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.long.aligner import LONG_S
from corpuskit.acoustic.features.conditions import conditions_of, share_of_faults
from corpuskit.acoustic.features.encoding import Encoding, principal_axes, quick_changes
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.speech import sample
from corpuskit.errors import InputError
from corpuskit.nn.encoder.loading import MISSING, find_encoder, is_missed
from corpuskit.nn.encoder.model import Encoder
from corpuskit.workflows.feature_cache import CachedSegment
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.report import Report

AUTO, NONE = "auto", "none"
COLUMNS = 16
POOR_SHARE = 0.25  # of the recordings; cepstra alone are a point or two better on the clean ones
_JUDGED_S, _FITTED_S, _EXCERPT_S = 600.0, 240.0, 60.0
_SENTENCE_S = 6.0  # a shorter stretch of fluent speech may have no pause, and so seem noisy

EncoderChoice = str | PathLike[str]


class Decision(NamedTuple):
    """The encoder that a new model uses, if any, and the reason as a sentence for the user."""

    encoder: Encoder | None
    reason: str


def decide(
    choice: EncoderChoice, spoken: Sequence[StoredSpeech], features: Features, report: Report
) -> Decision:
    if choice != AUTO:
        encoder = find_encoder(choice)
        return Decision(
            encoder, f"The aligner hears {'the encoder' if encoder else 'cepstra alone'}, as you asked."
        )
    judged = _sample(spoken, _JUDGED_S / features.settings.step_s)
    parts = (part for one in judged for part in _sentences(one.speech.load(), features.settings.step_s))
    share, faults = share_of_faults(conditions_of(part, features.settings) for part in parts)
    if share < POOR_SHARE:
        return Decision(None, "The aligner hears cepstra alone, as the recordings have little noise or echo.")
    why = f"{share:.0%} of the recordings have {faults}"
    if encoder := find_encoder(AUTO):
        return Decision(encoder, f"The aligner hears the encoder too, as {why}.")
    if is_missed(AUTO):
        report.warn("encoder", MISSING)
    return Decision(None, f"The aligner hears cepstra alone for want of the encoder, though {why}.")


def fit_encoding(encoder: Encoder, spoken: Sequence[StoredSpeech], features: Features) -> Encoding:
    """The directions in which the encoder's frames of these recordings change most."""
    chosen = _sample(spoken, _FITTED_S / features.settings.step_s)
    stretches = [features.stretch(one.recording, one.utterance) for one in chosen]
    scatters = features.workers.map(partial(_scatter, encoder), stretches)
    axes = principal_axes(progress.track(scatters, "Listening", len(stretches)), COLUMNS)
    return Encoding.of(encoder, encoder.layers, axes)


def as_chosen(model: AcousticModel, encoder: Encoder | None) -> AcousticModel | None:
    """The model, pointed to where these weights are now; or None if it hears others, or none."""
    encoding = model.pipeline.encoding
    if encoding is None or encoder is None:
        return model if encoding is None and encoder is None else None
    if encoding.fingerprint != encoder.fingerprint:
        return None
    moved = Encoding.of(encoder, encoding.layers, encoding.matrix)
    return replace(model, pipeline=replace(model.pipeline, encoding=moved))


def _sentences(cepstra: np.ndarray, step_s: float) -> list[np.ndarray]:
    """The utterance; or of a long one its spoken stretches, so that it is judged as if it had been cut."""
    if len(cepstra) * step_s <= LONG_S:
        return [cepstra]
    count = round(len(cepstra) * step_s / _SENTENCE_S)
    parts = zip(np.array_split(cepstra, count), np.array_split(is_loud(cepstra), count), strict=True)
    return [part for part, loud in parts if loud.mean() > 0.5]


def _sample(spoken: Sequence[StoredSpeech], frames: float) -> list[StoredSpeech]:
    chosen = set(sample([one.speech for one in spoken], frames))
    return [one for one in spoken if one.speech in chosen]


def _scatter(encoder: Encoder, stretch: CachedSegment) -> np.ndarray:
    start_s = max(stretch.start_s, (stretch.start_s + stretch.end_s - _EXCERPT_S) / 2)
    try:
        encoded = encoder.encode(stretch.sound(start_s, min(stretch.end_s, start_s + _EXCERPT_S)))
    except InputError:  # gone since its cepstra were cached; the alignment reports it
        return np.zeros(2 * [encoder.width * len(encoder.layers)], np.float32)
    return quick_changes(encoded)
