"""Finding transcripts that do not fit their audio, before they are trained on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.hmm.graph import build_graph
from corpuskit.acoustic.hmm.llr import llrs
from corpuskit.acoustic.hmm.search import BLOCK_FRAMES, best_path
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.parallel import Workers

OUTLIER_DEVIATIONS = 5.0
_FEWEST_TO_COMPARE = 10
_MAD_TO_DEVIATION = 1.4826


def find_outliers(
    model: AcousticModel, speech: Sequence[Speech], workers: Workers = Workers()
) -> list[Speech]:
    """The utterances that cannot be aligned, or whose loud frames have far more LLR than the others'."""
    rough = replace(model, gmms=model.gmms.merged())
    losses = np.array(list(workers.map(partial(_llr, rough), speech)))
    return list(compress(speech, are_outliers(losses)))


def are_outliers(losses: np.ndarray) -> np.ndarray:
    aligned, limit = losses[np.isfinite(losses)], np.finfo(float).max
    if len(aligned) >= _FEWEST_TO_COMPARE:
        usual = np.median(aligned)
        deviation = _MAD_TO_DEVIATION * np.median(np.abs(aligned - usual))
        limit = usual + max(OUTLIER_DEVIATIONS * deviation, usual / 2, 1.0)
    return losses > limit


def _llr(model: AcousticModel, speech: Speech) -> float:
    cepstra = speech.load()
    frames = model.pipeline.apply(cepstra)
    path = best_path(model, build_graph(speech.words, model.phone_ids, context=model.has_context), frames)
    if path is None:
        return np.inf
    cuts = range(BLOCK_FRAMES, len(frames), BLOCK_FRAMES)
    own = [
        llrs(model.gmms.log_likelihoods(block))[np.arange(len(block)), pdfs]
        for block, pdfs in zip(np.split(frames, cuts), np.split(path.pdfs, cuts), strict=True)
    ]
    return float(np.concatenate(own)[is_loud(cepstra)].mean())
