"""Adapting features to speakers, and the mixtures that expect adapted features.

A speaker-adapted model keeps speaker-independent mixtures in `gmms`, so it also serves a first pass and any
aligner. The adapted ones are its `adapted`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import add

import numpy as np

from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.passes import Aligned, Batch, align_speech, by_speaker, realign
from corpuskit.acoustic.recognition.transforms import (
    RowStats,
    fmllr_prior,
    fmllr_stats,
    nearest_gaussians,
    transformed,
)
from corpuskit.acoustic.speech import Speech
from corpuskit.parallel import Workers

PRIOR_FRAMES = 800.0  # of speech that argues for no change, so that one short utterance moves the map little
MAX_FRAMES = 30_000  # of one speaker; more would not change the map


def speaker_stats(
    gmms: Gmms, frames: np.ndarray, pdfs: np.ndarray, weights: np.ndarray, transform: np.ndarray | None
) -> RowStats:
    """Accumulate fMLLR statistics from unadapted frames.

    The speaker's `transform` so far helps to choose their Gaussians.
    """
    used = weights > 0
    frames, pdfs = frames[used], pdfs[used]
    nearest = nearest_gaussians(gmms, frames if transform is None else transformed(frames, transform), pdfs)
    return fmllr_stats(gmms, frames, nearest, weights[used])


def speaker_transform(stats: Iterable[RowStats], prior: RowStats) -> np.ndarray:
    return reduce(add, stats, prior * PRIOR_FRAMES).solve().astype(np.float32)


def adapt_speakers(model: AcousticModel, aligned: Sequence[Aligned], workers: Workers) -> list[Aligned]:
    """The same utterances, each with its speaker's new transform."""
    groups = list(by_speaker(aligned))
    tasks = (group[:: -(-sum(len(one.context_ids) for one in group) // MAX_FRAMES)] for group in groups)
    transforms = workers.map(partial(_estimate, model, fmllr_prior(model.gmms)), tasks)
    found = {group[0].speech.speaker: transform for group, transform in zip(groups, transforms, strict=True)}
    return [replace(one, transform=found[one.speech.speaker]) for one in aligned]


def align_adapted(model: AcousticModel, speech: Sequence[Speech], workers: Workers) -> list[Aligned]:
    """Alignments, with the speakers' transforms if the model has adapted mixtures."""
    aligned = align_speech(model, speech, workers)
    if model.adapted is None:
        return aligned
    for _ in range(2):
        aligned = adapt_speakers(model.for_adapted, aligned, workers)
    return realign(model.for_adapted, aligned, workers)


def unadapted(aligned: Iterable[Aligned]) -> list[Aligned]:
    return [replace(one, transform=None) for one in aligned]


def _estimate(model: AcousticModel, prior: RowStats, group: list[Aligned]) -> np.ndarray:
    batch = Batch.of(model, unadapted(group))
    weights = batch.is_speech.astype(np.float32)
    return speaker_transform(
        [speaker_stats(model.gmms, batch.frames, batch.pdfs, weights, group[0].transform)], prior
    )
