"""From any acoustic model to tied triphones, optionally on LDA+MLLT features and adapted to speakers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.hmm.statistics import reestimate
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.recognition.passes import Aligned, Batch, align_speech, mixture_counts, realign, total
from corpuskit.acoustic.recognition.speakers import adapt_speakers, unadapted
from corpuskit.acoustic.recognition.transforms import LdaStats, RowStats, estimate_lda, mllt_stats
from corpuskit.acoustic.recognition.tying import ContextStats, tie_states
from corpuskit.acoustic.speech import Speech, sample
from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers

_REFIT_S = 1800.0
MAX_PHONES = 160  # the tying table grows with the cube of their number


@dataclass(frozen=True)
class TriphoneSettings:
    """The size and training of a triphone model.

    `states` and `gaussians` follow the amount of speech unless they are given; `size` scales both. `features`
    is "same" as the earlier model's, or "lda": `splice` frames from either side, projected to `dimensions`
    and rotated by MLLT. `adapt` trains on features that fMLLR has adapted to each speaker.
    """

    features: Literal["same", "lda"] = "same"
    adapt: bool = False
    iterations: int = 14
    realign_every: int = 5
    size: float = 1.0
    states: int | None = None
    gaussians: int | None = None
    splice: int = 3
    dimensions: int = 40
    state_frames: float = 100.0
    variance_smoothing: float = 20.0

    def __post_init__(self) -> None:
        counts = (
            self.iterations,
            self.realign_every,
            self.states,
            self.gaussians,
            self.splice,
            self.dimensions,
        )
        if self.size <= 0 or any(value is not None and value < 1 for value in counts):
            raise ValueError("sizes and counts must be positive")
        if min(self.state_frames, self.variance_smoothing) < 0:
            raise ValueError("state_frames and variance_smoothing cannot be negative")

    def sizes(self, hours: float) -> tuple[int, int]:
        states = self.states or round(self.size * 650 * hours**0.45)
        return states, self.gaussians or round(self.size * 4000 * hours**0.7)


def train_triphones(
    model: AcousticModel,
    speech: Sequence[Speech],
    settings: TriphoneSettings = TriphoneSettings(),
    workers: Workers = Workers(),
) -> AcousticModel:
    """Align with `model`, grow a new tree, and train its mixtures."""
    if len(model.phones) > MAX_PHONES:
        raise CorpusKitError(
            f"There are {len(model.phones)} phones, and triphones take at most {MAX_PHONES}. "
            "Give a lexicon with fewer phones, or disable the triphone stages."
        )
    with progress.task("Training triphones", settings.iterations + 3) as advance:
        aligned = align_speech(model, speech, workers)
        hours = sum(len(one.context_ids) for one in aligned) * model.pipeline.step_s / 3600
        states, gaussians = settings.sizes(hours)
        advance(1)
        if settings.features == "lda":
            model = _with_lda(model, aligned, settings, workers)
        elif settings.adapt:
            aligned = adapt_speakers(model.for_adapted, aligned, workers)
        contexts = total(_context_stats, model, aligned, workers)
        tying, gmms = tie_states(contexts, len(model.phones), leaves=states, min_frames=settings.state_frames)
        model = replace(model.bare, tying=tying, gmms=gmms)
        advance(1)

        growing = max(1, settings.iterations * 2 // 3)
        for iteration, goal in enumerate(_goals(len(gmms), gaussians, growing, settings.iterations), 1):
            if iteration % settings.realign_every == 0:
                aligned = realign(model, aligned, workers)
            if iteration % 2 == 0 and iteration <= growing:
                if settings.features == "lda":
                    model, aligned = _rotated(model, aligned, workers)
                if settings.adapt:
                    aligned = adapt_speakers(model, aligned, workers)
            model = _reestimated(model, aligned, settings, workers, goal)
            advance(1)
        if not settings.adapt:
            return model
        independent = model
        for _ in range(2):
            independent = _reestimated(independent, unadapted(aligned), settings, workers)
        return replace(independent, adapted=model.gmms)


def with_tying(
    model: AcousticModel, tying: np.ndarray, aligned: Sequence[Aligned], workers: Workers
) -> AcousticModel:
    """Fit small mixtures for a tree that was grown on other features, so that the model can still align."""
    chosen = set(sample([one.speech for one in aligned], _REFIT_S / model.pipeline.step_s))
    used, count = [one for one in aligned if one.speech in chosen], int(tying.max()) + 1
    # A pdf that the sample lacks keeps the sound that its first context had before.
    before = np.broadcast_to(model.tying[:, :, :, :1], tying.shape).ravel()[
        np.unique(tying, return_index=True)[1]
    ]
    model = replace(model.bare, tying=tying, gmms=model.gmms.merged().select(before))
    for goal in (2 * count, 4 * count, 0, 0):
        model = _reestimated(model, used, TriphoneSettings(), workers, goal)
    return model


def _goals(start: int, end: int, growing: int, iterations: int) -> list[int]:
    """The number of Gaussians to grow to after each iteration; none after the last."""
    goals = np.geomspace(start, max(start, end), growing + 1)[1:iterations].round().astype(int).tolist()
    return goals + [0] * (iterations - len(goals))


def _reestimated(
    model: AcousticModel,
    aligned: Sequence[Aligned],
    settings: TriphoneSettings,
    workers: Workers,
    goal: int = 0,
) -> AcousticModel:
    counts = total(mixture_counts, model, aligned, workers)
    gmms = reestimate(model.gmms, counts.gmms, smoothing=settings.variance_smoothing)
    if goal:
        gmms = gmms.grown(counts.gmms.occupancy(model.gmms), goal)
    return replace(model, gmms=gmms, loops=counts.loops(model.loops))


def _with_lda(
    model: AcousticModel, aligned: Sequence[Aligned], settings: TriphoneSettings, workers: Workers
) -> AcousticModel:
    """The model's pdfs are the classes. Its mixtures do not fit the new features."""
    model = replace(model, pipeline=replace(model.pipeline, splice=settings.splice, projection=None))
    projection = estimate_lda(total(_lda_stats, model, aligned, workers), settings.dimensions)
    return replace(model, pipeline=replace(model.pipeline, projection=projection))


def _rotated(
    model: AcousticModel, aligned: list[Aligned], workers: Workers
) -> tuple[AcousticModel, list[Aligned]]:
    rotation = total(_mllt_stats, model, aligned, workers).solve()
    pipeline = replace(model.pipeline, projection=rotation @ model.pipeline.projection)
    back = np.eye(len(rotation) + 1)
    back[:-1, :-1] = np.linalg.inv(rotation)
    aligned = [
        one if one.transform is None else replace(one, transform=rotation @ one.transform @ back)
        for one in aligned
    ]
    return replace(
        model, pipeline=pipeline, gmms=replace(model.gmms, means=model.gmms.means @ rotation.T)
    ), aligned


def _context_stats(model: AcousticModel, batch: Batch) -> ContextStats:
    return ContextStats.of(batch.context_ids, batch.frames)


def _lda_stats(model: AcousticModel, batch: Batch) -> LdaStats:
    return LdaStats.of(batch.frames[batch.is_speech], batch.pdfs[batch.is_speech], len(model.gmms))


def _mllt_stats(model: AcousticModel, batch: Batch) -> RowStats:
    used = np.flatnonzero(batch.is_speech)[::2]  # neighbouring frames say much the same
    return mllt_stats(model.gmms, batch.frames[used], batch.pdfs[used])
