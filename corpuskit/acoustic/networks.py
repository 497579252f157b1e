"""The networks that an acoustic model may carry beside its mixtures."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.nn.mlp import Mlp


@dataclass(frozen=True, eq=False)
class Network:
    """Scores pdfs (Bourlard and Morgan 1994) from the frames at `offsets` from a frame.

    The last bias of `mlp` has the pdfs' log priors taken off.
    """

    offsets: np.ndarray
    mlp: Mlp

    def inputs(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        around = frames.take(rows[:, None] + self.offsets, axis=0, mode="clip")
        return around.reshape(len(rows), len(self.offsets) * frames.shape[1])

    def scores(self, frames: np.ndarray) -> np.ndarray:
        """Log-likelihoods of frames by pdfs, plus a constant for each frame."""
        return self.mlp.logits(self.inputs(frames, np.arange(len(frames))))

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        return {f"{prefix}offsets": self.offsets, **self.mlp.to_arrays(prefix)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> "Network":
        return cls(arrays[f"{prefix}offsets"], Mlp.from_arrays(arrays, prefix))


class Teacher(IntEnum):
    """What a boundary model learned from last. The numbers are stored."""

    CORRECTIONS = 0  # also of a model that does not say
    OTHER_RECORDINGS = 1
    OWN_ALIGNMENTS = 2


@dataclass(frozen=True, eq=False)
class BoundaryModel:
    """Scores frame edges, as `alignment.boundaries` explains. `traits` has a row for each phone."""

    network: Mlp
    traits: np.ndarray
    teacher: Teacher = Teacher.CORRECTIONS

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        own = {f"{prefix}traits": self.traits, f"{prefix}teacher": np.array(int(self.teacher))}
        return self.network.to_arrays(prefix) | own

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> "BoundaryModel":
        teacher = Teacher(int(arrays.get(f"{prefix}teacher", 0)))
        return cls(Mlp.from_arrays(arrays, prefix), arrays[f"{prefix}traits"], teacher)


@dataclass(frozen=True, eq=False)
class Head:
    """A network that scores the pdfs from the encoder's columns. It makes a model a hybrid."""

    encoding: Encoding
    network: Network

    def to_arrays(self, prefix: str) -> dict[str, np.ndarray]:
        """The matrices are in half precision, which changes no result and halves the file."""
        said = self.encoding
        arrays = {f"{prefix}matrix": said.matrix, **self.network.to_arrays(prefix)}
        arrays = {name: one.astype(np.float16) if one.ndim > 1 else one for name, one in arrays.items()}
        return arrays | {
            f"{prefix}encoder": np.array([said.fingerprint, said.path or ""]),
            f"{prefix}layers": np.array(said.layers),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str) -> "Head":
        (fingerprint, path), layers = (
            map(str, arrays[f"{prefix}encoder"]),
            tuple(map(int, arrays[f"{prefix}layers"])),
        )
        encoding = Encoding(fingerprint, path or None, layers, arrays[f"{prefix}matrix"].astype(np.float32))
        return cls(encoding, Network.from_arrays(arrays, prefix))
