"""Training the network on aligned frames by Adam, in rounds.

In a round, several copies each learn from some utterances and are then averaged (Povey, Zhang and Khudanpur
2015). So a task holds few frames, and the result does not depend on the number of workers.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.networks import Network
from corpuskit.acoustic.recognition.passes import Aligned, Batch, total
from corpuskit.batches import batches
from corpuskit.errors import CorpusKitError
from corpuskit.nn.mlp import Mlp, softmax_error
from corpuskit.nn.training import Adam, schedule
from corpuskit.parallel import Workers

_TASK_FRAMES = 24_000
_FRAME_SHARE = 0.4  # of an utterance's frames that a task uses, since neighbours say much the same
_SILENCE_SHARE = 0.3
_EPOCHS_FOR_AN_HOUR, _MOST_EPOCHS = 4.0, 10.0


T = TypeVar("T")


@dataclass(frozen=True)
class Descent:
    """The settings of gradient descent. `dropout` is the share of the inputs that are hidden at each step."""

    epochs: float | None = None
    learning_rate: float = 0.003
    weight_decay: float = 0.05
    dropout: float = 0.0
    batch_frames: int = 256
    copies: int = 2

    def __post_init__(self) -> None:
        if min(self.batch_frames, self.copies) < 1 or (self.epochs is not None and self.epochs <= 0):
            raise ValueError("sizes and counts must be positive")
        if not (0 <= self.learning_rate <= 1 and 0 <= self.weight_decay <= 1 and 0 <= self.dropout < 1):
            raise ValueError("learning_rate, weight_decay and dropout must be from 0 to 1")


@dataclass(frozen=True)
class NetworkSettings(Descent):
    """The shape and training of the network on cepstra.

    `layers` hidden layers of `width` units see the frames at `offsets`, and learn for `epochs`. By default
    there are fewer epochs the more speech there is. Each utterance is distorted by a random affine map of
    strength `distortion`, which stands for voices that the corpus lacks; a share `unadapted` of them is taken
    without the speaker's transform.
    """

    width: int = 256
    layers: int = 3
    offsets: tuple[int, ...] = (-9, -6, -3, 0, 3, 6, 9)
    distortion: float = 0.3
    unadapted: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.width, self.layers, len(self.offsets)) < 1:
            raise ValueError("sizes and counts must be positive")
        if not (0 <= self.distortion <= 1 and 0 <= self.unadapted <= 1):
            raise ValueError("distortion and unadapted must be from 0 to 1")


class _Task(NamedTuple):
    items: list[Any]
    seed: tuple[int, ...]
    done: tuple[float, float]  # the share of the training before and after it


def train_network(
    model: AcousticModel,
    aligned: Sequence[Aligned],
    settings: NetworkSettings = NetworkSettings(),
    workers: Workers = Workers(),
    *,
    start: Network | None = None,
    seed: int = 0,
) -> Network:
    """A network for the model's pdfs, on its features as the utterances' transforms adapt them."""
    lengths, counts = [len(one.context_ids) for one in aligned], total(frame_counts, model, aligned, workers)
    hours = sum(lengths) * model.pipeline.step_s / 3600
    settings = replace(
        settings, epochs=settings.epochs or min(_MOST_EPOCHS, _EPOCHS_FOR_AN_HOUR * hours**-0.35)
    )
    network, batch_of = start or _untrained(model, settings, seed), partial(_distorted_batch, model, settings)
    return fit_in_rounds(network, aligned, lengths, batch_of, counts, settings, workers, seed)


def fit_in_rounds(
    network: Network,
    items: Sequence[T],
    lengths: Sequence[int],
    batch_of: Callable[[Sequence[T], np.random.Generator], Batch],
    counts: np.ndarray,
    settings: Descent,
    workers: Workers,
    seed: int,
) -> Network:
    """Train the network on the `items`, averaging copies of it after each round.

    `items` have `lengths` in frames. `counts` are the `frame_counts` of them all.
    """
    log_priors = np.log((counts + 1) / (counts + 1).sum())
    adam = Adam.of(network.mlp.parameters)
    adam.parameters[-1] += log_priors  # it learns posteriors, and is kept as likelihoods
    rounds = list(_rounds(lengths, settings.epochs or 1, settings.copies, np.random.default_rng(seed)))
    for number, groups in enumerate(progress.track(rounds, "Training the network")):
        done = (number / len(rounds), (number + 1) / len(rounds))
        tasks = [
            _Task([items[n] for n in group], (seed, number, copy), done) for copy, group in enumerate(groups)
        ]
        adam = Adam.mean(list(workers.map(partial(_learn, batch_of, network, settings, adam), tasks)))
        if not all(np.isfinite(one).all() for one in adam.parameters):
            raise CorpusKitError("The network's training diverged. Lower its learning_rate.")
    adam.parameters[-1] -= log_priors
    return replace(network, mlp=network.mlp.using(adam.parameters))


def _untrained(model: AcousticModel, settings: NetworkSettings, seed: int) -> Network:
    gmms = model.gmms
    typical = gmms.means + np.sqrt(gmms.variances) * np.random.default_rng(seed).normal(size=gmms.means.shape)
    inputs = np.tile(typical, len(settings.offsets))
    mlp = Mlp.untrained(inputs, [settings.width] * settings.layers, len(gmms), seed=seed)
    mlp.weights[-1][:] = 0
    return Network(np.array(settings.offsets), mlp)


def _sampling_rates(batch: Batch) -> np.ndarray:
    return _FRAME_SHARE * np.where(batch.is_speech, 1, _SILENCE_SHARE)


def frame_counts(model: AcousticModel, batch: Batch) -> np.ndarray:
    """How many frames of each pdf a pass uses."""
    return np.bincount(batch.pdfs, _sampling_rates(batch), len(model.gmms))


def _rounds(
    lengths: Sequence[int], epochs: float, copies: int, random: np.random.Generator
) -> Iterator[list[list[int]]]:
    visits = max(1, round(len(lengths) * epochs / _FRAME_SHARE))
    order = np.concatenate([random.permutation(len(lengths)) for _ in range(-(-visits // len(lengths)))])
    return batches(batches(order[:visits].tolist(), _TASK_FRAMES, lengths.__getitem__), copies)


def _learn(
    batch_of: Callable[..., Batch], network: Network, settings: Descent, start: Adam, task: _Task
) -> Adam:
    random = np.random.default_rng(task.seed)
    batch = batch_of(task.items, random)
    chosen = random.permutation(np.flatnonzero(random.random(len(batch.frames)) < _sampling_rates(batch)))
    adam = Adam.mean([start])
    mlp, steps = network.mlp.using(adam.parameters), -(-len(chosen) // settings.batch_frames)
    if settings.dropout:  # drawing anew at each step would cost as much as the step
        size = settings.batch_frames * len(mlp.scale)
        kept = (random.random(2 * size, np.float32) >= settings.dropout) / np.float32(1 - settings.dropout)

    def gradients(step: int) -> list[np.ndarray]:
        inputs, seen = network.inputs(batch.frames, chosen[step::steps]), mlp
        if settings.dropout:
            seen = replace(
                mlp, scale=mlp.scale * kept[random.integers(size) :][: inputs.size].reshape(inputs.shape)
            )
        layers = seen.layers(inputs)
        return mlp.gradients(layers, softmax_error(layers[-1], batch.pdfs[chosen[step::steps]]))

    rates = schedule(settings.learning_rate, steps, task.done)
    adam.take_steps(map(gradients, range(steps)), rates, settings.weight_decay)
    return adam


def _distorted_batch(
    model: AcousticModel, settings: NetworkSettings, aligned: Sequence[Aligned], random: np.random.Generator
) -> Batch:
    return Batch.of(model, [_distorted(one, model, settings, random) for one in aligned])


def _distorted(
    one: Aligned, model: AcousticModel, settings: NetworkSettings, random: np.random.Generator
) -> Aligned:
    size = model.gmms.means.shape[1]
    transform = np.eye(size + 1)
    if one.transform is not None and random.random() >= settings.unadapted:
        transform[:-1] = one.transform
    distortion = np.eye(size, size + 1) + random.normal(
        0, settings.distortion / np.sqrt(size), (size, size + 1)
    )
    return replace(one, transform=distortion @ transform)
