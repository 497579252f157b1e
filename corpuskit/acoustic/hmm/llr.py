"""How well words fit their audio, on a scale that holds across models and voices.

A frame's LLR is the log-likelihood ratio of the best pdf to its own. Divided by the `spread` of the
pdfs' scores, it is about 0.1 under the right words and 0.4 to 0.6 under others.
"""

import numpy as np

from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.model import AcousticModel

WRONG_LLR = 0.35
_WRONG_WITH_ENCODER = 0.25  # it hears through noise, so that the right words never have as much
_SAMPLED_FRAMES = 48


def wrong_llr(model: AcousticModel) -> float:
    """A sentence with more relative LLR has the wrong words, or poor sound."""
    return _WRONG_WITH_ENCODER if model.pipeline.encoding else WRONG_LLR


def llrs(scores: np.ndarray) -> np.ndarray:
    """Each frame's LLR under each pdf, from log-likelihoods that are frames by pdfs."""
    return scores.max(axis=1, keepdims=True) - scores


def spread(scores: np.ndarray) -> float:
    """The mean lead of the best pdf over the middling one."""
    if not len(scores):
        return 1.0
    middle = scores.shape[1] // 2
    return max(float(np.mean(scores.max(axis=1) - np.partition(scores, middle)[:, middle])), 1.0)


def loud_sample(features: np.ndarray) -> np.ndarray:
    """The numbers of enough loud frames to measure the spread in."""
    loud = np.flatnonzero(is_loud(features))
    return loud[:: 1 + len(loud) // _SAMPLED_FRAMES]
