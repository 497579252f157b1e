"""The head: a network on the encoder's frames whose outputs are letters or phones. It is one file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import log_softmax

from corpuskit.acoustic.ctc.alphabet import SPECIAL_UNITS, letters_of, starting_outputs
from corpuskit.acoustic.features.encoding import Encoding, principal_axes
from corpuskit.acoustic.recognition.detection import holds_speech
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.nn.ctc import best_labels
from corpuskit.nn.encoder.model import Encoder
from corpuskit.nn.tcn import Tcn

KIND, FORMAT_VERSION = "ctc", 1
PRETRAINED = Path(__file__).parent / "head.npz"  # CREDITS.md says what it learned from
_BLOCK_FRAMES, _CONTEXT_FRAMES = 3000, 60  # long audio goes in blocks, which keeps memory flat


@dataclass(frozen=True, eq=False)
class CtcModel:
    """A CTC acoustic model on the encoder.

    The `network` takes the `encoding`'s columns less their `mean`, and has an output for each of `units`. The
    units begin with the blank and the space. The others are letters, or phones between slashes. `info` is
    JSON.
    """

    encoding: Encoding
    mean: np.ndarray
    network: Tcn
    units: tuple[str, ...]
    info: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def unit_ids(self) -> dict[str, int]:
        return {unit: number for number, unit in enumerate(self.units)}

    @property
    def encodings(self) -> list[Encoding]:
        return [self.encoding]

    @property
    def has_learned(self) -> bool:
        return bool(self.network.parameters[-1].any())

    def log_posteriors(self, columns: np.ndarray) -> np.ndarray:
        """Map the encoding's columns `(frames, columns)` to log posteriors `(frames, units)`."""
        parts = []
        for first in range(0, len(columns), _BLOCK_FRAMES):
            before = min(first, _CONTEXT_FRAMES)
            block = columns[first - before : first + _BLOCK_FRAMES + _CONTEXT_FRAMES] - self.mean
            parts.append(log_softmax(self.network.logits(block)[before:][:_BLOCK_FRAMES], axis=1))
        return np.vstack(parts)

    def posteriors_of(self, audio: Audio) -> np.ndarray:
        """The log posteriors `(frames, units)` of a signal. There are no frames if it holds no speech."""
        scores = self.log_posteriors(self.encoding.frames(audio))
        return scores if holds_speech(audio, len(best_labels(scores))) else scores[:0]

    def labels(self, text: str) -> np.ndarray:
        """The units that spell `text`. Letters that the model lacks are left out."""
        return np.array([self.unit_ids[one] for one in letters_of(text) if one in self.unit_ids], np.int64)

    def limited_to(self, units: Iterable[str]) -> "CtcModel":
        """The model with only these of its outputs, and the blank and the space."""
        kept = tuple(dict.fromkeys([*SPECIAL_UNITS, *units]))
        chosen = np.eye(len(self.units))[:, [self.unit_ids[unit] for unit in kept]]
        return replace(self, network=self.network.with_outputs(chosen), units=kept)

    def with_letters(self, letters: Iterable[str]) -> "CtcModel":
        """The model with outputs for any new `letters` too. Each starts as the pretrained head hears it."""
        new: Sequence[str] = sorted(set(letters) - set(self.units))
        if not new:
            return self
        head = pretrained_head()
        if self.encoding.fingerprint == head.encoding.fingerprint:
            added = head.network.with_outputs(starting_outputs(new, head.units))
        else:
            added = self.network.with_outputs(np.zeros((len(self.units), len(new))))
        return replace(self, network=self.network.with_outputs_of(added), units=(*self.units, *new))

    def save(self, path: Path, *, int8: bool = False) -> None:
        encoding = self.encoding
        arrays = {"matrix": encoding.matrix.astype(np.float16), "mean": self.mean}
        arrays |= self.network.to_arrays("network.", int8=int8)
        encoder = {"fingerprint": encoding.fingerprint, "path": encoding.path, "layers": encoding.layers}
        info = {"units": self.units, "encoder": encoder, "info": self.info}
        save_arrays(path, arrays, kind=KIND, version=FORMAT_VERSION, info=info, compress=int8)

    @classmethod
    def load(cls, path: Path) -> "CtcModel":
        *_, info, arrays = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            said, matrix = info["encoder"], arrays["matrix"].astype(np.float32)
            encoding = Encoding(
                str(said["fingerprint"]), said["path"], tuple(map(int, said["layers"])), matrix
            )
            network, units = Tcn.from_arrays(arrays, "network."), tuple(map(str, info["units"]))
            model = cls(encoding, arrays["mean"].astype(np.float32), network, units, dict(info["info"]))
            if model._is_sound():
                return model
        except (KeyError, TypeError, ValueError, IndexError):
            pass
        raise InputError(path, "is a damaged recogniser", "Copy the model again, or train a new one.")

    def _is_sound(self) -> bool:
        return bool(
            self.units[: len(SPECIAL_UNITS)] == SPECIAL_UNITS
            and self.network.is_sound(self.encoding.size, len(self.units))
            and self.mean.shape == (self.encoding.size,)
            and np.isfinite(self.encoding.matrix.sum() + self.mean.sum())
        )


@cache
def pretrained_head() -> CtcModel:
    """The shipped network, with outputs for phones, Latin letters and Devanagari."""
    return CtcModel.load(PRETRAINED)


def untrained_head(encoder: Encoder, frames: np.ndarray) -> CtcModel:
    """A small network for an encoder without a pretrained one, on the principal axes of some `frames`."""
    centred = frames - frames.mean(axis=0)
    axes = principal_axes([centred.T @ centred], min(256, frames.shape[1] // 2))
    matrix = (axes / ((centred @ axes).std(axis=0) + 0.01)).astype(np.float16)
    encoding = Encoding.of(encoder, encoder.layers, matrix)
    network = Tcn.untrained(encoding.size, len(SPECIAL_UNITS), width=192, blocks=3, kernel=7)
    return CtcModel(encoding, frames.mean(axis=0) @ encoding.matrix, network, SPECIAL_UNITS)
