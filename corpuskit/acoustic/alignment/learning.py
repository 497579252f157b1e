"""Refitting an aligner to corrected boundaries, and checking on held-out ones that it got better."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import SURE_WITHIN_S, Aligner
from corpuskit.acoustic.alignment.boundaries import BoundarySettings, fit_boundaries
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.hmm.inventory import with_broad_noise
from corpuskit.acoustic.hmm.training import adapt
from corpuskit.acoustic.model import AcousticModel
from corpuskit.parallel import Workers

FOLDS = 4
ENOUGH_HELD_OUT = 1500  # boundaries; further folds would not change the verdict
_LOST_S = 1.0  # the error of a boundary that could not be placed at all


@dataclass(frozen=True)
class LearningSettings:
    """Each state of the old model counts for as much as `prior_frames` corrected frames."""

    prior_frames: float = 30.0
    passes: int = 3
    boundaries: BoundarySettings = BoundarySettings()  # noqa: RUF009 (frozen)

    def __post_init__(self) -> None:
        if self.prior_frames <= 0 or self.passes < 0:
            raise ValueError("prior_frames must be above zero, and passes must not be negative")


class CorrectedPiece(NamedTuple):
    """A corrected piece, and which of its edges the present model has not learned from.

    Pieces of one `group` are held out together.
    """

    labelled: Labelled
    fresh: np.ndarray
    group: int


class Check(NamedTuple):
    """The errors in seconds of the present model and of a refitted one, on the same held-out boundaries."""

    before: np.ndarray
    after: np.ndarray

    @property
    def is_better(self) -> bool:
        """Whether the new model leaves less work, or gains in both of the figures that the user is shown."""
        before, after = self
        gains = np.sum(after > SURE_WITHIN_S) < np.sum(before > SURE_WITHIN_S) and after.sum() < before.sum()
        return bool(gains or _work_left(after) < _work_left(before))


def refit(
    base: AcousticModel,
    labelled: Sequence[Labelled],
    settings: LearningSettings = LearningSettings(),
    workers: Workers = Workers(),
) -> AcousticModel:
    """Re-estimate the states between the fixed boundaries, and teach the boundary model where those lie."""
    examples = [one.example for one in labelled]
    model = adapt(base, examples, workers, prior_frames=settings.prior_frames, passes=settings.passes)
    boundaries = fit_boundaries(model, labelled, settings.boundaries)
    return replace(with_broad_noise(model).bare, boundaries=boundaries)


def cross_check(
    present: AcousticModel,
    base: AcousticModel,
    lessons: Sequence[CorrectedPiece],
    settings: LearningSettings = LearningSettings(),
    workers: Workers = Workers(),
) -> Check:
    """Refit `base` without a quarter of the fresh corrections, and test on those; in turns if few."""
    groups = np.random.default_rng(0).permutation(sorted({one.group for one in lessons if one.fresh.any()}))
    quick = replace(settings, boundaries=replace(settings.boundaries, max_steps=600))
    before, after = [np.zeros(0)], [np.zeros(0)]
    for fold in progress.track(range(min(FOLDS, len(groups))), "Checking on held-out corrections"):
        held = set(groups[fold::FOLDS].tolist())
        taught = [one.labelled for one in lessons if one.group not in held]
        if not taught or sum(map(len, before)) >= ENOUGH_HELD_OUT:
            break
        tested = [one for one in lessons if one.group in held]
        before += workers.map(partial(_errors, Aligner(present)), tested)
        after += workers.map(partial(_errors, Aligner(refit(base, taught, quick, workers))), tested)
    return Check(np.concatenate(before), np.concatenate(after))


def _errors(aligner: Aligner, lesson: CorrectedPiece) -> np.ndarray:
    found = aligner.place(lesson.labelled, keep_fixed=False)
    if found is None:
        return np.full(lesson.fresh.sum(), _LOST_S)
    return np.abs(found.edges - lesson.labelled.edges)[lesson.fresh] * aligner.model.pipeline.step_s


def _work_left(errors_s: np.ndarray) -> float:
    """A smooth count of the boundaries that someone would move.

    Small errors are free. A boundary that was good enough is left just where the old model put it, so any
    other model would lose on the mean error.
    """
    return float(np.interp(errors_s, [0.015, 0.035], [0, 1]).sum())
