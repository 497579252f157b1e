"""Choosing the decoder's weights by rescoring the lattices of speech that the model has not seen."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.recognition.decoder import DecoderSettings, best_words
from corpuskit.acoustic.recognition.recognizer import Recognizer
from corpuskit.acoustic.speech import Speech
from corpuskit.metrics.error_rates import word_errors
from corpuskit.parallel import Workers

_STEPS = list(product(range(-3, 4), range(-2, 3)))
_WEIGHT_STEP, _PENALTY_STEP = 1.12, 0.6
_CAUTION = 0.15


class Tuned(NamedTuple):
    """The word error rates are in percent, with the recogniser's own settings and with the chosen ones."""

    settings: DecoderSettings
    wer_before: float
    wer: float


def spoken_words(speech: Speech) -> list[str]:
    return [part for word in speech.words if word.source != "unknown" for part in word.spoken]


def tune_weights(recognizer: Recognizer, speech: Sequence[Speech], workers: Workers = Workers()) -> Tuned:
    """Choose `lm_weight` and `word_penalty` on held-out speech.

    Error counts wobble by chance, so a step away from the recogniser's weights has to pay for itself.
    """
    start = recognizer.settings
    choices = [
        replace(
            start,
            lm_weight=round(start.lm_weight * _WEIGHT_STEP**weight, 1),
            word_penalty=round(start.word_penalty + _PENALTY_STEP * penalty, 1),
        )
        for weight, penalty in _STEPS
    ]
    errors, words = np.zeros(len(choices)), 0
    for one, lattice in zip(speech, recognizer.lattices(speech, workers), strict=True):
        said = spoken_words(one)
        paths = (recognizer.decoder.spelled(best_words(lattice, start, choice)) for choice in choices)
        errors += [word_errors(" ".join(said), " ".join(path)) for path in paths]
        words += len(said)
    before = errors[_STEPS.index((0, 0))]
    best = int(np.argmin(errors + _CAUTION * math.sqrt(before + 1) * np.square(_STEPS).sum(axis=1)))
    return Tuned(
        choices[best], float(100 * before / max(words, 1)), float(100 * errors[best] / max(words, 1))
    )
