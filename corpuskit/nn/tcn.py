"""A temporal convolutional network: residual blocks of a depthwise convolution and two linear layers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

STRIDE = 2  # frames that make one step of the blocks, which halves their cost
_PER_BLOCK = 4  # parameters: the kernel, fc1's weights and biases, and fc2's weights
_FAST: dict[str, Any] = {"cache": True, "nogil": True, "fastmath": True, "error_model": "numpy"}

Backward = Callable[[np.ndarray], tuple[list[np.ndarray], np.ndarray]]


@dataclass(frozen=True, eq=False)
class Tcn:
    """Maps frames `(T, inputs)` to logits `(T, outputs)`, in float32.

    `parameters` are the input layer's weights, then those of each block, then the output layer's weights
    `(width, STRIDE, outputs)` and biases.
    """

    parameters: Sequence[np.ndarray]

    @classmethod
    def untrained(
        cls, inputs: int, outputs: int, *, width: int, blocks: int, kernel: int, seed: int = 0
    ) -> "Tcn":
        random = np.random.default_rng(seed)

        def weights(*shape: int, gain: float = 1.0) -> np.ndarray:
            return random.normal(0, gain / shape[0] ** 0.5, shape)

        parameters = [weights(STRIDE * inputs, width)]
        for _ in range(blocks):
            taps = weights(kernel, width, gain=0.7)
            taps[kernel // 2] += 0.7
            parameters += [taps, weights(width, 2 * width), np.zeros(2 * width)]
            parameters.append(weights(2 * width, width, gain=0.5))
        parameters += [weights(width, STRIDE, outputs, gain=0.3), np.zeros(outputs)]
        return cls([one.astype(np.float32) for one in parameters])

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> "Tcn":
        count = sum(name.startswith(f"{prefix}values") for name in arrays)
        return cls(
            [
                arrays[f"{prefix}values{i}"].astype(np.float32) * arrays.get(f"{prefix}scales{i}", 1)
                for i in range(count)
            ]
        )

    def to_arrays(self, prefix: str, *, int8: bool = False) -> dict[str, np.ndarray]:
        """Pack the parameters in half precision; or, with `int8`, matrices in bytes with a scale a column."""
        arrays = {}
        for i, values in enumerate(self.parameters):
            if int8 and values.ndim > 1:
                scales = np.maximum(np.abs(values).max(axis=0), np.float32(1e-9)) / np.float32(127)
                arrays[f"{prefix}scales{i}"] = scales
                arrays[f"{prefix}values{i}"] = np.rint(values / scales).astype(np.int8)
            else:
                arrays[f"{prefix}values{i}"] = values.astype(np.float16)
        return arrays

    @property
    def outputs(self) -> int:
        return len(self.parameters[-1])

    @property
    def blocks(self) -> int:
        return (len(self.parameters) - 3) // _PER_BLOCK

    def rounded(self) -> "Tcn":
        """The network in half precision, as it is stored."""
        return Tcn.from_arrays(self.to_arrays(""), "")

    def is_sound(self, inputs: int, outputs: int) -> bool:
        """Whether the parameters are finite and agree in shape: the kernels check no bounds."""
        first, *inner, _, _ = self.parameters
        width, shapes = first.shape[1], []
        for taps in inner[::_PER_BLOCK]:
            shapes += [(len(taps), width), (width, 2 * width), (2 * width,), (2 * width, width)]
        shapes = [(STRIDE * inputs, width), *shapes, (width, STRIDE, outputs), (outputs,)]
        is_finite = all(np.isfinite(one).all() for one in self.parameters)
        return is_finite and [one.shape for one in self.parameters] == shapes

    def with_outputs(self, mixing: np.ndarray) -> "Tcn":
        """The network whose logits are these times `mixing` `(outputs, new outputs)`."""
        *body, weights, biases = self.parameters
        return Tcn([*body, weights @ mixing.astype(np.float32), biases @ mixing.astype(np.float32)])

    def with_outputs_of(self, other: "Tcn") -> "Tcn":
        """The network that has the outputs of `other` after its own."""
        pairs = zip(self.parameters[-2:], other.parameters[-2:], strict=True)
        return Tcn([*self.parameters[:-2], *(np.concatenate(pair, axis=-1) for pair in pairs)])

    def logits(self, frames: np.ndarray) -> np.ndarray:
        return self.forward(frames)[0]

    def forward(
        self, frames: np.ndarray, gains: Sequence[float] | None = None
    ) -> tuple[np.ndarray, Backward]:
        """The logits, and a function from a loss's gradient by them to those by the parameters and frames.

        Each block's output is multiplied by its one of `gains`. At 0 it is skipped (stochastic depth).
        """
        first, *inner, last, biases = self.parameters
        blocks = [inner[i : i + _PER_BLOCK] for i in range(0, len(inner), _PER_BLOCK)]
        count, padding = len(frames), ((0, -len(frames) % STRIDE), (0, 0))
        inputs = np.pad(frames.astype(np.float32, copy=False), padding).reshape(-1, len(first))
        state = inputs @ first
        kept: list[Any] = []
        for (taps, fc1, bias, fc2), gain in zip(blocks, gains or [1.0] * len(blocks), strict=True):
            if not gain:
                kept.append(None)
                continue
            normed = _convolve(state, taps, np.zeros_like(state))
            scales = _normalise(normed)
            hidden = normed @ fc1
            _rectify(hidden, bias, np.float32(gain))
            kept.append((state, normed, scales, hidden, np.float32(gain)))
            state = state + hidden @ fc2
        last_scales, matrix = _normalise(state), last.reshape(len(last), -1)
        logits = (state @ matrix).reshape(-1, len(biases))[:count]
        logits += biases

        def backward(by_logits: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
            by_steps = np.pad(by_logits, padding).reshape(len(state), -1)
            gradients = [by_logits.sum(axis=0), (state.T @ by_steps).reshape(last.shape)]
            error = by_steps @ matrix.T
            _through_norm(error, state, last_scales)
            for block, saved in zip(blocks[::-1], kept[::-1], strict=True):
                if saved is None:
                    gradients += map(np.zeros_like, block[::-1])
                    continue
                (taps, fc1, _, fc2), (before, normed, scales, hidden, gain) = block, saved
                by_hidden = error @ fc2.T
                by_bias = _through_rectifier(by_hidden, hidden, gain)
                by_normed = by_hidden @ fc1.T
                _through_norm(by_normed, normed, scales)
                by_taps = _correlate(before, by_normed, len(taps))
                gradients += [hidden.T @ error, by_bias, normed.T @ by_hidden, by_taps]
                _convolve(by_normed, taps[::-1].copy(), error)
            by_frames = (error @ first.T).reshape(-1, frames.shape[1])[:count]
            return [inputs.T @ error, *gradients[::-1]], by_frames

        return logits, backward


@numba.njit(**_FAST)
def _convolve(state: np.ndarray, taps: np.ndarray, into: np.ndarray) -> np.ndarray:
    """Add each channel's convolution over time, with zeros beyond the ends."""
    reach = len(taps) // 2
    for t in range(len(state)):
        for k in range(max(0, reach - t), min(len(taps), len(state) + reach - t)):
            row, tap, out = state[t + k - reach], taps[k], into[t]
            for c in range(len(row)):
                out[c] += tap[c] * row[c]
    return into


@numba.njit(**_FAST)
def _correlate(state: np.ndarray, error: np.ndarray, size: int) -> np.ndarray:
    """The gradient by the taps of `_convolve`."""
    taps, reach = np.zeros((size, state.shape[1]), np.float32), size // 2
    for t in range(len(state)):
        for k in range(max(0, reach - t), min(size, len(state) + reach - t)):
            row, tap, own = state[t + k - reach], taps[k], error[t]
            for c in range(len(row)):
                tap[c] += own[c] * row[c]
    return taps


@numba.njit(**_FAST)
def _normalise(rows: np.ndarray) -> np.ndarray:
    """RMS normalisation, in place. Returns what each row was multiplied by."""
    scales = np.empty(len(rows), np.float32)
    for t in range(len(rows)):
        row, total = rows[t], np.float32(0)
        for c in range(len(row)):
            total += row[c] * row[c]
        scale = scales[t] = np.float32(1 / np.sqrt(total / len(row) + 1e-5))
        for c in range(len(row)):
            row[c] *= scale
    return scales


@numba.njit(**_FAST)
def _through_norm(error: np.ndarray, normed: np.ndarray, scales: np.ndarray) -> None:
    for t in range(len(error)):
        row, own, total, scale = normed[t], error[t], np.float32(0), scales[t]
        for c in range(len(row)):
            total += row[c] * own[c]
        total /= np.float32(len(row))
        for c in range(len(row)):
            own[c] = (own[c] - total * row[c]) * scale


@numba.njit(**_FAST)
def _rectify(hidden: np.ndarray, bias: np.ndarray, gain: np.float32) -> None:
    for t in range(len(hidden)):
        row = hidden[t]
        for c in range(len(row)):
            row[c] = gain * max(row[c] + bias[c], np.float32(0))


@numba.njit(**_FAST)
def _through_rectifier(error: np.ndarray, hidden: np.ndarray, gain: np.float32) -> np.ndarray:
    """Back-propagate through the ReLU in place, and return the gradient by the biases.

    Returns the gradient by the biases.
    """
    total = np.zeros(hidden.shape[1], np.float32)
    for t in range(len(hidden)):
        row, own = hidden[t], error[t]
        for c in range(len(row)):
            value = gain * own[c] if row[c] > 0 else np.float32(0)
            own[c] = value
            total[c] += value
    return total
