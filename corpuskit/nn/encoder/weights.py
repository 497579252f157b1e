"""The tensors of a Whisper encoder, read from safetensors files."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import ml_dtypes  # noqa: F401 (it gives numpy the bfloat16 of many tuned models)
import numpy as np
from safetensors import SafetensorError, safe_open

from corpuskit.errors import InputError

HEAD_WIDTH = 64  # in every size of Whisper
EPSILON = 1e-5  # of its layer normalisation
_REMEDY = "Name the folder of a whole Whisper model, with its model.safetensors."


class Affine(NamedTuple):
    """A layer. `weight` is (outputs, inputs); (outputs, inputs, 3) in a convolution; a gain in a norm."""

    weight: np.ndarray
    bias: np.ndarray


class Block(NamedTuple):
    """One transformer layer. `qkv` stacks the projections of the queries, keys and values."""

    attention_norm: Affine
    qkv: Affine
    out_proj: Affine
    mlp_norm: Affine
    fc1: Affine
    fc2: Affine


@dataclass(frozen=True, eq=False)
class Weights:
    """An encoder in half precision, as it was published. `depth` counts the blocks not read too."""

    convolutions: tuple[Affine, Affine]
    positions: np.ndarray
    blocks: tuple[Block, ...]
    depth: int

    @property
    def width(self) -> int:
        return self.positions.shape[1]

    @property
    def mels(self) -> int:
        return self.convolutions[0].weight.shape[1]

    def learned(self) -> Iterator[np.ndarray]:
        for part in (*self.convolutions, *(part for block in self.blocks for part in block)):
            yield from part

    def fingerprint(self) -> str:
        """Hash the values, however they were stored. The positions are a formula, and do not count."""
        digest = hashlib.sha256()
        for tensor in self.learned():
            digest.update(np.ascontiguousarray(tensor, "<f2").data)
        return digest.hexdigest()[:32]


def used_layers(depth: int) -> tuple[int, int]:
    """Choose the layers at a half and two thirds of the depth, which say most about phones."""
    return max(1, depth // 2), max(2, -(-2 * depth // 3))


def read_weights(files: Sequence[Path], blocks: int | None = None) -> Weights:
    """Read an encoder from the shards of a Hugging Face model; by default as many blocks as are used."""
    try:
        with ExitStack() as stack:
            shards = [stack.enter_context(safe_open(path, "numpy")) for path in files]
            readers = {
                name.removeprefix("model.").removeprefix("encoder."): partial(shard.get_tensor, name)
                for shard in shards
                for name in shard.keys()  # noqa: SIM118
            }
            weights = _assemble(readers, blocks)
        _check(weights)
    except OSError as error:
        raise InputError(files[0], f"cannot be read ({error.strerror or error})", _REMEDY) from error
    except (SafetensorError, ValueError, KeyError, IndexError, TypeError) as error:
        reason = error if type(error) is ValueError else "parts are missing or damaged"
        raise InputError(files[0], f"is not a usable Whisper encoder: {reason}", _REMEDY) from error
    return weights


def _assemble(readers: Mapping[str, Callable[[], np.ndarray]], blocks: int | None) -> Weights:
    """Read only the tensors that are wanted, as most of a file is Whisper's decoder."""

    def half(name: str) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            return readers[name]().astype(np.float16, copy=False)

    def affine(name: str) -> Affine:
        weight = half(f"{name}.weight")
        is_key = name.endswith("k_proj")  # keys have no bias
        return Affine(weight, np.zeros(len(weight), np.float16) if is_key else half(f"{name}.bias"))

    def block(index: int) -> Block:
        names = ("self_attn_layer_norm", "self_attn.out_proj", "final_layer_norm", "fc1", "fc2")
        first, *rest = (affine(f"layers.{index}.{name}") for name in names)
        qkv = (affine(f"layers.{index}.self_attn.{part}_proj") for part in "qkv")
        return Block(first, Affine(*map(np.concatenate, zip(*qkv, strict=True))), *rest)

    depth = next(index for index in count() if f"layers.{index}.fc1.weight" not in readers)
    used = tuple(map(block, range(blocks or used_layers(depth)[1])))
    return Weights((affine("conv1"), affine("conv2")), half("embed_positions.weight"), used, depth)


def _check(weights: Weights) -> None:
    width = weights.width
    shapes: list[tuple[int, ...]] = [(width, weights.mels, 3), (width, width, 3)]
    for block in weights.blocks:
        wide = len(block.fc1.bias)
        shapes += [(width,), (3 * width, width), (width, width), (width,), (wide, width), (width, wide)]
    expected = [shape for both in shapes for shape in (both, both[:1])]
    if (
        width % HEAD_WIDTH
        or len(weights.positions) < 1500
        or [t.shape for t in weights.learned()] != expected
    ):
        raise ValueError("its tensors have other shapes")
    # All exponent bits set is infinity or NaN. This is many times quicker than `isfinite` on halves.
    if any((t.view(np.uint16) & 0x7FFF).max() >= 0x7C00 for t in (*weights.learned(), weights.positions)):
        raise ValueError("some of its numbers are damaged")
