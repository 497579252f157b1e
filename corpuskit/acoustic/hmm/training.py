"""Training by expectation-maximisation, from a flat start or from a model, to a schedule."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.graph import Graph, GraphSettings, build_graph
from corpuskit.acoustic.hmm.search import Hints, SearchSettings, best_path, posteriors, state_pdfs
from corpuskit.acoustic.hmm.statistics import MIN_VARIANCE, GmmStats, map_estimate, reestimate
from corpuskit.acoustic.model import SILENCE, SPECIAL_PHONES, STATES, AcousticModel
from corpuskit.acoustic.speech import Speech, phones_of, sample
from corpuskit.batches import batches
from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers


@dataclass(frozen=True)
class Stage:
    """Some iterations on at most `minutes` of the speech.

    The acoustic scale moves from the first of `scales` to the second; a low one keeps early alignments vague
    (deterministic annealing). `soft` counts all paths instead of the best. Mixtures double at each iteration
    until there are `gaussians`, or one for every `frames_per_gaussian`.
    """

    iterations: int
    soft: bool = False
    scales: tuple[float, float] = (0.1, 0.1)
    gaussians: int = 0
    frames_per_gaussian: float = 100.0
    variance_smoothing: float = 5.0
    minutes: float = 60.0

    def __post_init__(self) -> None:
        if min(self.iterations, self.gaussians, self.variance_smoothing) < 0:
            raise ValueError("iterations, gaussians and variance_smoothing must not be negative")
        if min(*self.scales, self.frames_per_gaussian, self.minutes) <= 0:
            raise ValueError("scales, frames_per_gaussian and minutes must be above zero")


MONOPHONES = (
    Stage(8, soft=True, scales=(0.02, 0.1), variance_smoothing=1e4, minutes=8),
    Stage(4, soft=True, minutes=15),
    Stage(6, gaussians=1000, minutes=40),
)


class Example(NamedTuple):
    """An utterance to learn from. `guide(graph, cepstra)` gives what else is known of its boundaries."""

    speech: Speech
    graph: Graph
    guide: Callable[[Graph, np.ndarray], Hints] | None = None


@dataclass(eq=False)
class Counts:
    """The statistics of a pass: of the mixtures, and the frames in and visits to each phone's states."""

    gmms: GmmStats
    frames: np.ndarray
    visits: np.ndarray

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.gmms + other.gmms, self.frames + other.frames, self.visits + other.visits)

    def loops(self, before: np.ndarray, prior_visits: float = 2.0) -> np.ndarray:
        """Self-loop probabilities, drawn towards those `before` as if by `prior_visits`."""
        return np.clip(
            1 - (self.visits + prior_visits) / (self.frames + prior_visits / (1 - before)), 0.05, 0.98
        )


def flat_start(
    speech: Sequence[Speech],
    pipeline: FeaturePipeline = FeaturePipeline(),
    schedule: Sequence[Stage] = MONOPHONES,
    workers: Workers = Workers(),
) -> AcousticModel:
    """Monophones from transcripts alone."""
    model = flat_model(speech, pipeline)
    used = sample(speech, 60 * max(stage.minutes for stage in schedule) / pipeline.step_s)
    return train(model, examples_of(used, model), schedule, workers)


def flat_model(speech: Sequence[Speech], pipeline: FeaturePipeline) -> AcousticModel:
    """Every phone is like all the louder frames, and silence is like the quietest."""
    used = [one for one in sample(speech, 300 / pipeline.step_s) if one.frames]
    if not used:
        raise CorpusKitError("There is no speech to train on. Add recordings with their transcripts.")
    features = [one.load() for one in used]
    frames = np.vstack([pipeline.apply(one) for one in features])
    quiet = np.concatenate([one[:, 0] <= np.quantile(one[:, 0], 0.1) for one in features])
    phones = (*SPECIAL_PHONES, *sorted(phones_of(speech) - set(SPECIAL_PHONES)))
    tying = np.arange(len(phones) * STATES, dtype=np.int32).reshape(1, -1, 1, 1, STATES)
    means = np.tile(frames.mean(axis=0, dtype=float), (tying.size, 1))
    means[tying[0, SILENCE].ravel()] = frames[quiet].mean(axis=0)
    variances = np.tile(np.maximum(frames.var(axis=0, dtype=float), MIN_VARIANCE), (tying.size, 1))
    loops = np.full((len(phones), STATES), 1 - pipeline.step_s / 0.03)
    loops[SILENCE] = 1 - pipeline.step_s / 0.1
    return AcousticModel(phones, tying, Gmms.single(means, variances), loops.clip(0.05), pipeline)


def examples_of(
    speech: Iterable[Speech], model: AcousticModel, settings: GraphSettings = GraphSettings()
) -> list[Example]:
    return [
        Example(one, build_graph(one.words, model.phone_ids, context=model.has_context, settings=settings))
        for one in speech
    ]


def train(
    model: AcousticModel, examples: Sequence[Example], schedule: Sequence[Stage], workers: Workers = Workers()
) -> AcousticModel:
    with progress.task("Training", sum(stage.iterations for stage in schedule)) as advance:
        for stage in schedule:
            chosen = set(sample([one.speech for one in examples], 60 * stage.minutes / model.pipeline.step_s))
            used = [one for one in examples if one.speech in chosen]
            for iteration, scale in enumerate(np.geomspace(*stage.scales, stage.iterations).tolist(), 1):
                settings = SearchSettings(scale, transition_scale=1.0 if stage.soft else scale)
                counts = gather(model, used, settings, workers, soft=stage.soft)
                gmms = reestimate(model.gmms, counts.gmms, smoothing=stage.variance_smoothing)
                if stage.gaussians and iteration < stage.iterations - 1:
                    occupancy = counts.gmms.occupancy(model.gmms)
                    gmms = gmms.grown(occupancy, stage.gaussians, stage.frames_per_gaussian)
                model = replace(model, gmms=gmms, loops=counts.loops(model.loops))
                advance(1)
    return model


def adapt(
    model: AcousticModel,
    examples: Sequence[Example],
    workers: Workers = Workers(),
    *,
    prior_frames: float,
    passes: int,
) -> AcousticModel:
    """Re-estimate the model, with each of its pdfs as it was counting for `prior_frames` (MAP)."""
    start = model
    for _ in progress.track(range(passes), "Adapting"):
        counts = gather(model, examples, SearchSettings(transition_scale=1.0, beam=30.0), workers, soft=True)
        gmms = map_estimate(start.gmms, counts.gmms, prior_frames)
        model = replace(model, gmms=gmms, loops=counts.loops(start.loops, prior_frames / 5))
    return model


def gather(
    model: AcousticModel,
    examples: Sequence[Example],
    settings: SearchSettings = SearchSettings(),
    workers: Workers = Workers(),
    *,
    soft: bool = False,
) -> Counts:
    """The statistics of one pass. An utterance that does not fit its graph adds nothing."""
    groups = list(batches(examples, 20_000, lambda one: one.speech.frames)) or [[]]
    return reduce(add, workers.map(partial(_gather_shard, model, settings, soft), groups))


def _gather_shard(model: AcousticModel, settings: SearchSettings, soft: bool, shard: list[Example]) -> Counts:
    counts = Counts(GmmStats.zeros(model.gmms), np.zeros(model.loops.shape), np.zeros(model.loops.shape))
    for speech, graph, guide in shard:
        features = speech.load()
        frames, pdfs = model.pipeline.apply(features), state_pdfs(model, graph)
        hints = guide(graph, features) if guide else Hints()
        if soft:
            used, columns = np.unique(pdfs, return_inverse=True)
            scores = model.gmms.log_likelihoods(frames, used)
            if (found := posteriors(graph, model.loops, columns, scores, settings, hints)) is None:
                continue
            counts.gmms.add(model.gmms, frames, pdfs[found.states], found.occupancies, found.frames)
            occupancy, visits = np.bincount(found.states, found.occupancies, len(pdfs)), found.exits
        else:
            if (path := best_path(model, graph, frames, settings, hints)) is None:
                continue
            counts.gmms.add(model.gmms, frames, path.pdfs)
            occupancy = np.bincount(path.states, minlength=len(pdfs))
            visits = occupancy > 0
        np.add.at(counts.frames, graph.phone, occupancy.reshape(-1, STATES))
        np.add.at(counts.visits, graph.phone, visits.reshape(-1, STATES))
    return counts
