"""The one optimiser, Adam with decoupled weight decay, and the one loop that trains every network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numba
import numpy as np

_WARM_UP = 20  # the rate rises over the first of so many parts of a training


@dataclass(eq=False)
class Adam:
    """The Adam optimiser, which changes float32 `parameters` in place.

    `moments` has the two running means of each one's gradient.
    """

    parameters: list[np.ndarray]
    moments: list[np.ndarray]
    taken: int = 0

    @classmethod
    def of(cls, parameters: Iterable[np.ndarray]) -> "Adam":
        """Start on copies of the `parameters`."""
        copies = [np.array(one, np.float32, order="C") for one in parameters]
        return cls(copies, [np.zeros((2, one.size), np.float32) for one in copies])

    @classmethod
    def mean(cls, several: Sequence["Adam"]) -> "Adam":
        """A new one, midway between some that went different ways from the same start."""

        def averaged(lists: Iterable[list[np.ndarray]]) -> list[np.ndarray]:
            return [sum(same[1:], same[0]) / np.float32(len(same)) for same in zip(*lists, strict=True)]

        parameters, moments = (one.parameters for one in several), (one.moments for one in several)
        return cls(averaged(parameters), averaged(moments), several[0].taken)

    def take_steps(
        self, gradients: Iterable[Sequence[np.ndarray]], rates: Iterable[float], decay: float
    ) -> None:
        """Take a step for each rate.

        `gradients` is lazy, so each sees the step before. Biases do not decay.
        """
        for of_batch, rate in zip(gradients, rates, strict=False):
            self.taken += 1
            unbiased = np.float32(rate * (1 - 0.99**self.taken) ** 0.5 / (1 - 0.9**self.taken))
            for parameter, gradient, moments in zip(self.parameters, of_batch, self.moments, strict=True):
                kept = np.float32(1 - rate * decay if parameter.ndim > 1 else 1)
                _step(
                    parameter.ravel(),
                    gradient.astype(np.float32, copy=False).ravel(),
                    moments,
                    unbiased,
                    kept,
                )


def orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """The matrix with its singular values brought near 1, by Newton-Schulz steps (Muon; Jordan 2024)."""
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if is_tall else matrix) / np.float32(np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        gram = wide @ wide.T
        factor = 2.0315 * (gram @ gram) - 4.775 * gram
        factor.flat[:: len(factor) + 1] += 3.4445
        wide = factor @ wide
    return wide.T if is_tall else wide


def schedule(rate: float, steps: int, span: tuple[float, float] = (0.0, 1.0)) -> list[float]:
    """Rates that rise quickly and then fall to zero, for `steps` that make up a `span` of the training."""
    done = np.linspace(*span, steps + 1)
    return (rate * np.minimum(_WARM_UP * done[1:], 1 - done[:-1])).tolist()


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _step(
    values: np.ndarray, gradients: np.ndarray, moments: np.ndarray, rate: np.float32, kept: np.float32
) -> None:
    means, squares = moments[0], moments[1]
    for i in range(len(values)):
        gradient = gradients[i] + np.float32(
            1e-18
        )  # keeps an idle unit's moments from becoming slow subnormals
        means[i] += np.float32(0.1) * (gradient - means[i])
        squares[i] = max(
            squares[i] + np.float32(0.01) * (gradient * gradient - squares[i]), np.float32(1e-30)
        )
        values[i] = values[i] * kept - rate * means[i] / (np.sqrt(squares[i]) + np.float32(1e-8))
