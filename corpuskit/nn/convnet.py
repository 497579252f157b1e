"""A small convolutional network over time, with yes-or-no outputs for each frame, in numpy."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from corpuskit.arrays import load_arrays, save_arrays

KIND, FORMAT_VERSION = "detector", 1


@dataclass(frozen=True, eq=False)
class ConvNet:
    """A residual network of dilated convolutions.

    Each layer sees a frame and the two that lie its dilation away, and adds to the layer before it. `kernels`
    are 3 by inputs by channels, and last the matrix that makes the outputs.
    """

    dilations: tuple[int, ...]
    kernels: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    @classmethod
    def untrained(cls, inputs: int, channels: int, outputs: int, dilations: Sequence[int]) -> "ConvNet":
        random = np.random.default_rng(0)
        shapes = [
            (3, inputs, channels),
            *[(3, channels, channels)] * (len(dilations) - 1),
            (channels, outputs),
        ]
        kernels = (random.normal(0, 0.6 / np.prod(shape[:-1]) ** 0.5, shape) for shape in shapes)
        biases = tuple(np.zeros(shape[-1], np.float32) for shape in shapes)
        return cls(tuple(dilations), tuple(kernel.astype(np.float32) for kernel in kernels), biases)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> "ConvNet":
        dilations = tuple(arrays[f"{prefix}dilations"].tolist())
        kernels, biases = (
            tuple(arrays[f"{prefix}{part}{i}"].astype(np.float32) for i in range(len(dilations) + 1))
            for part in ("kernel", "bias")
        )
        return cls(dilations, kernels, biases)

    def to_arrays(self, prefix: str = "") -> dict[str, np.ndarray]:
        arrays = {f"{prefix}dilations": np.array(self.dilations)}
        for i, (kernel, bias) in enumerate(zip(self.kernels, self.biases, strict=True)):
            arrays |= {f"{prefix}kernel{i}": kernel.astype(np.float16), f"{prefix}bias{i}": bias}
        return arrays

    @classmethod
    def load(cls, path: Path) -> "ConvNet":
        return cls.from_arrays(load_arrays(path, kind=KIND, version=FORMAT_VERSION).arrays)

    def save(self, path: Path, **info: Any) -> None:
        save_arrays(path, self.to_arrays(), kind=KIND, version=FORMAT_VERSION, info=info)

    def probabilities(self, features: np.ndarray) -> np.ndarray:
        """Frames by outputs."""
        state = features
        for layer in range(len(self.dilations)):
            state = self._response(layer, state) + (state if layer else 0)
        return expit(state @ self.kernels[-1] + self.biases[-1])

    def trained(
        self,
        batches: Iterable[tuple[np.ndarray, np.ndarray]],
        steps: int,
        *,
        rate: float,
        decay: float = 0.05,
    ) -> "ConvNet":
        """A copy that has learned from `steps` batches of features and targets."""
        from corpuskit.nn.training import Adam, schedule  # running a network has no need of the compiler

        adam, count = Adam.of([*self.kernels, *self.biases]), len(self.kernels)
        network = ConvNet(self.dilations, tuple(adam.parameters[:count]), tuple(adam.parameters[count:]))
        adam.take_steps(starmap(network.gradients, batches), schedule(rate, steps), decay)
        return network

    def gradients(self, features: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
        """The gradients of the mean cross entropy, for kernels and then biases. A NaN target is not known."""
        states, active = [features], []
        for layer in range(len(self.dilations)):
            response = self._response(layer, states[-1])
            active.append(response > 0)
            states.append(response + states[-1] if layer else response)
        error = expit(states[-1] @ self.kernels[-1] + self.biases[-1]) - targets
        error = np.nan_to_num(error) / len(features)
        for_kernels, for_biases = [states[-1].T @ error], [error.sum(axis=0)]
        error = error @ self.kernels[-1].T
        for layer in reversed(range(len(self.dilations))):
            reach, state, passed = self.dilations[layer], states[layer], error * active[layer]
            taps = state[:-reach].T @ passed[reach:], state.T @ passed, state[reach:].T @ passed[:-reach]
            for_kernels.append(np.stack(taps))
            for_biases.append(passed.sum(axis=0))
            if layer:
                error += _convolve(passed, self.kernels[layer][::-1].transpose(0, 2, 1), reach)
        return for_kernels[::-1] + for_biases[::-1]

    def _response(self, layer: int, state: np.ndarray) -> np.ndarray:
        summed = _convolve(state, self.kernels[layer], self.dilations[layer])
        summed += self.biases[layer]
        return np.maximum(summed, 0, out=summed)


def _convolve(state: np.ndarray, kernel: np.ndarray, reach: int) -> np.ndarray:
    summed = state @ kernel[1]
    summed[reach:] += state[:-reach] @ kernel[0]
    summed[:-reach] += state[reach:] @ kernel[2]
    return summed
