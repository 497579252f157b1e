"""Training the network by CTC, on frames that are perturbed anew each time that they are used."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from corpuskit import progress
from corpuskit.batches import batches
from corpuskit.nn.ctc import ctc_loss
from corpuskit.nn.encoder.model import STEP_S
from corpuskit.nn.tcn import Tcn
from corpuskit.nn.training import Adam, orthogonalised, schedule
from corpuskit.parallel import Workers

_SHARD_FRAMES = 1600  # a batch is split into shards of this size, however many cores share them
_LONGEST_MASK = 6  # frames
_MUON_MOMENTUM, _MUON_GAIN = 0.9, 0.3


class Target(NamedTuple):
    """A label sequence. The labels index `outputs`, the logits that compete, of which the blank is first."""

    labels: np.ndarray
    outputs: np.ndarray | slice = slice(None)
    weight: float = 1.0


class Example(NamedTuple):
    """An utterance. `load()` gives about so many `frames`, `(frames, columns)`, of about unit variance."""

    load: Callable[[], np.ndarray]
    frames: int
    targets: Sequence[Target]


@dataclass(frozen=True)
class TrainingSettings:
    """The step size and regularisation of CTC training. A step learns from `batch_s` of speech.

    An utterance is made up to `tempo` faster or slower, loses a share `dropout` of its columns and
    `time_masking` of its frames, and gets `noise` added. A block is skipped with the chance `block_dropout`.
    """

    learning_rate: float = 0.002
    weight_decay: float = 0.0
    batch_s: float = 12.0
    tempo: float = 0.1
    dropout: float = 0.15
    time_masking: float = 0.03
    noise: float = 0.5
    block_dropout: float = 0.1

    def __post_init__(self) -> None:
        shares = (self.tempo, self.dropout, self.time_masking, self.block_dropout)
        if not all(0 <= share <= 0.8 for share in shares):
            raise ValueError("tempo, dropout, time_masking and block_dropout must be from 0 to 0.8")
        if not (
            0 < self.learning_rate <= 0.1 and self.batch_s > 0 and min(self.weight_decay, self.noise) >= 0
        ):
            raise ValueError(
                "learning_rate must be above 0 and at most 0.1, batch_s positive, and none negative"
            )


def fine_tune(
    network: Tcn, examples: Sequence[Example], settings: TrainingSettings, jobs: int | None = 1, seed: int = 0
) -> Tcn:
    """Go once through the `examples`, in their order. The result is the same with any number of `jobs`."""
    adam, steps = Adam.of(network.parameters), _steps(examples, settings)
    gradients = _Gradients(Tcn(adam.parameters), None, settings, seed)
    adam.take_steps(
        gradients.of(steps, jobs), schedule(settings.learning_rate, len(steps)), settings.weight_decay
    )
    return Tcn(adam.parameters)


def pretrain(
    projection: np.ndarray,
    network: Tcn,
    examples: Sequence[Example],
    settings: TrainingSettings,
    jobs: int | None = 1,
    seed: int = 0,
) -> tuple[np.ndarray, Tcn]:
    """Train a network together with the `projection` `(columns, inputs)` of the frames that it is given.

    Matrices take orthogonalised steps, which cost more than Adam's and get much further.
    """
    parameters = [np.array(one, np.float32) for one in (*network.parameters, projection)]
    is_matrix = [one.ndim == 2 and min(one.shape) >= 64 for one in parameters]
    adam = Adam.of(one for one, matrix in zip(parameters, is_matrix, strict=True) if not matrix)
    small = iter(adam.parameters)
    parameters = [one if matrix else next(small) for one, matrix in zip(parameters, is_matrix, strict=True)]
    momenta = {i: np.zeros_like(one) for i, one in enumerate(parameters) if is_matrix[i]}
    steps, network = _steps(examples, settings), Tcn(parameters[:-1])
    stream = _Gradients(network, parameters[-1], settings, seed).of(steps, jobs)
    for gradients, rate in zip(stream, schedule(settings.learning_rate, len(steps)), strict=True):
        adam.take_steps([[one for i, one in enumerate(gradients) if i not in momenta]], [rate], 0.0)
        for i, momentum in momenta.items():
            momentum *= _MUON_MOMENTUM
            momentum += gradients[i]
            step = orthogonalised(gradients[i] + _MUON_MOMENTUM * momentum)
            parameters[i] *= 1 - rate * settings.weight_decay
            parameters[i] -= rate * _MUON_GAIN * max(step.shape) ** 0.5 * step
    return parameters[-1], network


def _steps(examples: Sequence[Example], settings: TrainingSettings) -> list[list[Example]]:
    return list(batches(examples, round(settings.batch_s / STEP_S), lambda one: one.frames))


@dataclass(frozen=True, eq=False)
class _Gradients:
    """Computes gradients lazily, so that each batch meets the parameters as the step before left them."""

    network: Tcn
    projection: np.ndarray | None
    settings: TrainingSettings
    seed: int

    def of(self, steps: Sequence[Sequence[Example]], jobs: int | None) -> Iterator[list[np.ndarray]]:
        noise = np.random.default_rng(self.seed).standard_normal(1 << 22, np.float32) * self.settings.noise
        tasks = [list(batches(step, _SHARD_FRAMES, lambda one: one.frames)) for step in steps]
        with threadpool_limits(1), ThreadPoolExecutor(Workers(jobs).count) as pool:
            for number, shards in enumerate(progress.track(tasks, "Training the recogniser")):
                total, *others = pool.map(partial(self._of_shard, noise, number), enumerate(shards))
                for other in others:
                    for summed, one in zip(total, other, strict=True):
                        summed += one
                yield total

    def _of_shard(self, noise: np.ndarray, step: int, task: tuple[int, list[Example]]) -> list[np.ndarray]:
        (number, examples), settings = task, self.settings
        random = np.random.default_rng([self.seed, step, number])
        parts = [_perturbed(one.load(), noise, settings, random) for one in examples]
        frames = np.vstack(parts)
        kept = random.random(self.network.blocks) >= settings.block_dropout
        inputs = frames if self.projection is None else frames @ self.projection
        logits, backward = self.network.forward(inputs, (kept / (1 - settings.block_dropout)).tolist())
        errors, cuts = np.zeros_like(logits), np.cumsum([len(part) for part in parts])[:-1]
        for example, own, error in zip(examples, np.split(logits, cuts), np.split(errors, cuts), strict=True):
            for labels, outputs, weight in example.targets:
                error[:, outputs] += weight * ctc_loss(own[:, outputs], labels)[1]
        gradients, by_inputs = backward(errors)
        return gradients if self.projection is None else [*gradients, frames.T @ by_inputs]


def _perturbed(
    frames: np.ndarray, noise: np.ndarray, settings: TrainingSettings, random: np.random.Generator
) -> np.ndarray:
    tempo, columns = 1 + settings.tempo * random.uniform(-1, 1), frames.shape[1]
    frames = frames.take(np.arange(random.random(), len(frames), tempo).astype(int), axis=0, mode="clip")
    first = random.integers(len(noise) // 2)
    own = noise[first : first + frames.size]
    frames += (own if len(own) == frames.size else np.resize(own, frames.size)).reshape(frames.shape)
    frames += noise[random.integers(len(noise) - columns) :][:columns]
    frames *= np.asarray((random.random(columns) >= settings.dropout) / (1 - settings.dropout), np.float32)
    for _ in range(random.poisson(settings.time_masking * len(frames) * 2 / (1 + _LONGEST_MASK))):
        frames[random.integers(len(frames)) :][: random.integers(1, _LONGEST_MASK + 1)] = 0
    return frames
