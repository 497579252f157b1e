"""The encoder's layers in plain float32 numpy: the reference for the eight-bit engine."""

import numpy as np

from corpuskit.nn.encoder.model import standardised
from corpuskit.nn.encoder.weights import HEAD_WIDTH, Affine, Block, Weights


class NumpyEngine:
    def __init__(self, weights: Weights) -> None:
        self._convolutions = [_single(unrolled(one)) for one in weights.convolutions]
        self._positions = weights.positions.astype(np.float32)
        self._blocks = [Block(*map(_single, block)) for block in weights.blocks]

    def __call__(self, log_mel: np.ndarray) -> list[np.ndarray]:
        state = _gelu(_linear(with_neighbours(log_mel), self._convolutions[0]))
        state = _gelu(_linear(with_neighbours(state)[::2], self._convolutions[1]))
        state += self._positions[: len(state)]
        outputs = []
        for block in self._blocks:
            state = state + _linear(
                _attended(_linear(_normed(state, block.attention_norm), block.qkv)), block.out_proj
            )
            state += _linear(_gelu(_linear(_normed(state, block.mlp_norm), block.fc1)), block.fc2)
            outputs.append(state)
        return outputs


def unrolled(convolution: Affine) -> Affine:
    """A convolution as a linear map of frames `with_neighbours`."""
    weight = convolution.weight
    return Affine(weight.transpose(0, 2, 1).reshape(len(weight), -1), convolution.bias)


def with_neighbours(frames: np.ndarray) -> np.ndarray:
    padded = np.pad(frames, ((1, 1), (0, 0)))
    return np.hstack([padded[:-2], frames, padded[2:]])


def _single(part: Affine) -> Affine:
    return Affine(part.weight.astype(np.float32), part.bias.astype(np.float32))


def _linear(frames: np.ndarray, part: Affine) -> np.ndarray:
    result = frames @ part.weight.T
    result += part.bias
    return result


def _normed(frames: np.ndarray, part: Affine) -> np.ndarray:
    return standardised(frames) * part.weight + part.bias


def _gelu(values: np.ndarray) -> np.ndarray:
    """Within 3e-5, by a tanh: numpy lacks the error function, and SciPy computes it slowly."""
    squares = np.minimum(values * values, np.float32(50))
    curve = (np.float32(-3.515168e-4) * squares + np.float32(3.700565e-2)) * squares + np.float32(0.7975078)
    curve *= values
    np.tanh(curve, out=curve)
    curve += 1
    curve *= np.float32(0.5) * values
    return curve


def _attended(packed: np.ndarray) -> np.ndarray:
    queries, keys, values = packed.reshape(len(packed), 3, -1, HEAD_WIDTH).transpose(1, 2, 0, 3)
    heads = []
    for query, key, value in zip(queries * np.float32(HEAD_WIDTH**-0.5), keys, values, strict=True):
        scores = query @ key.T
        scores -= scores.max(axis=1, keepdims=True)
        np.exp(np.maximum(scores, -60, out=scores), out=scores)  # smaller values would be slow subnormals
        heads.append(scores @ value / scores.sum(axis=1, keepdims=True))
    return np.hstack(heads)
