"""A small multilayer perceptron in numpy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_BLOCK_ROWS = 2048


@dataclass(frozen=True, eq=False)
class Mlp:
    """Standardised inputs, rectified hidden layers and one logit an output, all in float32."""

    mean: np.ndarray
    scale: np.ndarray
    weights: tuple[np.ndarray, ...]
    biases: tuple[np.ndarray, ...]

    @classmethod
    def untrained(cls, sample: np.ndarray, hidden: Sequence[int], outputs: int, *, seed: int = 0) -> "Mlp":
        """Random weights, and the standardisation of `sample`."""
        random = np.random.default_rng(seed)
        shapes = list(pairwise([sample.shape[1], *hidden, outputs]))
        weights = tuple(random.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for shape in shapes)
        biases = tuple(np.zeros(shape[1], np.float32) for shape in shapes)
        sample = sample.astype(np.float32, copy=False)
        return cls(sample.mean(axis=0), 1 / (sample.std(axis=0) + np.float32(1e-3)), weights, biases)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> "Mlp":
        def get(name: str) -> np.ndarray:
            return arrays[prefix + name].astype(np.float32)

        layers = range(sum(name.startswith(f"{prefix}weights") for name in arrays))
        weights, biases = (tuple(get(f"{part}{i}") for i in layers) for part in ("weights", "biases"))
        return cls(get("mean"), get("scale"), weights, biases)

    def to_arrays(self, prefix: str = "") -> dict[str, np.ndarray]:
        arrays = {"mean": self.mean, "scale": self.scale}
        for i, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays |= {f"weights{i}": weights, f"biases{i}": biases}
        return {prefix + name: array for name, array in arrays.items()}

    @property
    def parameters(self) -> list[np.ndarray]:
        return [*self.weights, *self.biases]

    def using(self, parameters: Sequence[np.ndarray]) -> "Mlp":
        """The same network on other `parameters`, such as an optimiser's."""
        count = len(self.weights)
        return Mlp(self.mean, self.scale, tuple(parameters[:count]), tuple(parameters[count:]))

    def followed_by(self, matrix: np.ndarray) -> "Mlp":
        """The network whose logits are these times `matrix`."""
        weights, biases = ((*part[:-1], part[-1] @ matrix) for part in (self.weights, self.biases))
        return Mlp(self.mean, self.scale, weights, biases)

    def logits(self, inputs: np.ndarray) -> np.ndarray:
        """Log odds, rows by outputs."""
        if len(inputs) <= _BLOCK_ROWS:
            return self.layers(inputs)[-1]
        result = np.empty((len(inputs), len(self.biases[-1])), np.float32)
        for first in range(0, len(inputs), _BLOCK_ROWS):
            result[first : first + _BLOCK_ROWS] = self.layers(inputs[first : first + _BLOCK_ROWS])[-1]
        return result

    def layers(self, inputs: np.ndarray) -> list[np.ndarray]:
        """The activations of every layer, from the standardised inputs to the logits."""
        layers = [inputs.astype(np.float32, copy=False) - self.mean]
        layers[0] *= self.scale
        for weights, biases in zip(self.weights, self.biases, strict=True):
            if len(layers) > 1:
                np.maximum(layers[-1], 0, out=layers[-1])
            layers.append(layers[-1] @ weights)
            layers[-1] += biases
        return layers

    def gradients(self, layers: list[np.ndarray], error: np.ndarray) -> list[np.ndarray]:
        """Back-propagate a loss's gradient by the logits, to those by the `parameters`."""
        for_weights, for_biases = [], []
        for i in reversed(range(len(self.weights))):
            for_weights.append(layers[i].T @ error)
            for_biases.append(error.sum(axis=0))
            if i:
                error = error @ self.weights[i].T
                error *= layers[i] > 0
        return for_weights[::-1] + for_biases[::-1]


def softmax_error(logits: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Turn `logits` into the gradient by them of the mean cross entropy against the classes `targets`."""
    logits -= logits.max(axis=1, keepdims=True)
    error = np.exp(np.maximum(logits, -30, out=logits), out=logits)  # smaller values would be slow subnormals
    error *= 1 / (error.sum(axis=1, keepdims=True) * len(targets))
    error[np.arange(len(targets)), targets] -= 1 / len(targets)
    return error
