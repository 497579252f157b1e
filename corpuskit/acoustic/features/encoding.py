"""The encoder's frames as a few columns beside the cepstra: they tell phones apart in noise and echo."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from scipy.ndimage import uniform_filter1d

from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder.loading import require_encoder
from corpuskit.nn.encoder.model import STEP_S, Encoder
from corpuskit.nn.encoder.spectrum import RATE

_SLOW_S = 0.5  # what changes more slowly is the voice, the room or the place in the encoder's window


@dataclass(frozen=True, eq=False)
class Encoding:
    """A linear projection of the encoder's frames.

    `matrix` projects the encoder's `layers`, side by side. `fingerprint` and `path` find its weights.
    """

    fingerprint: str
    path: str | None
    layers: tuple[int, ...]
    matrix: np.ndarray

    @classmethod
    def of(cls, encoder: Encoder, layers: tuple[int, ...], matrix: np.ndarray) -> "Encoding":
        path = None if encoder.path is None else str(encoder.path)
        return cls(encoder.fingerprint, path, layers, matrix.astype(np.float32))

    @property
    def size(self) -> int:
        return self.matrix.shape[1]

    @cached_property
    def encoder(self) -> Encoder:
        """An error says how to get the weights, if they are not here."""
        return require_encoder(self.fingerprint, self.path)

    def frames(self, audio: Audio) -> np.ndarray:
        """The projected frames `(frames, size)`, at the encoder's own step. There is at least one."""
        pieces = [part @ self.matrix for part in self.encoder.stream([audio.resampled(RATE)], self.layers)]
        return np.vstack(pieces or [np.zeros((1, self.size), np.float32)])

    def columns(self, audio: Audio, frames: int, step_s: float) -> np.ndarray:
        """The projected frames `(frames, size)`, at `step_s`."""
        return interpolated(self.frames(audio), frames, step_s)


def interpolated(encoded: np.ndarray, frames: int, step_s: float) -> np.ndarray:
    """The encoder's frames at another step."""
    places = ((np.arange(frames) + 0.5) * (step_s / STEP_S) - 0.5).clip(0, len(encoded) - 1)
    before, share = places.astype(int), (places % 1).astype(np.float32)[:, None]
    return (1 - share) * encoded[before] + share * encoded.take(before + 1, axis=0, mode="clip")


def quick_changes(encoded: np.ndarray) -> np.ndarray:
    """The scatter matrix of what changes from phone to phone in the encoder's frames."""
    changes = encoded - uniform_filter1d(encoded, round(_SLOW_S / STEP_S), axis=0)
    return changes.T @ changes


def principal_axes(scatters: Iterable[np.ndarray], count: int) -> np.ndarray:
    """The `count` directions with the most scatter, as columns."""
    total = np.asarray(sum(scatters), float)
    return scipy.linalg.eigh(total, subset_by_index=[len(total) - count, len(total) - 1])[1][:, ::-1]
