"""From cepstra to the vectors that a model scores."""

from dataclasses import dataclass

import numpy as np

from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.audio.mfcc import MfccSettings, deltas


@dataclass(frozen=True, eq=False)
class FeaturePipeline:
    """Cepstra with `deltas` orders of slope, or with `splice` frames from either side; then a projection.

    `projection` is an LDA or MLLT matrix, outputs by inputs. With an `encoding`, the encoder's columns
    follow the cepstra wherever those are passed, and are scored as they are.
    """

    mfcc: MfccSettings = MfccSettings()  # noqa: RUF009 (frozen)
    deltas: int = 2
    delta_width: int = 2
    splice: int = 0
    projection: np.ndarray | None = None
    encoding: Encoding | None = None

    @property
    def step_s(self) -> float:
        return self.mfcc.step_s

    @property
    def columns(self) -> int:
        """How many there are in what `apply` takes."""
        return self.mfcc.coefficients + (self.encoding.size if self.encoding else 0)

    def apply(self, cepstra: np.ndarray, transform: np.ndarray | None = None) -> np.ndarray:
        """Float32 frames by dimensions. `transform` is a speaker's affine map, with the bias last."""
        cepstra, encoded = (
            cepstra[:, : self.mfcc.coefficients],
            cepstra[:, self.mfcc.coefficients : self.columns],
        )
        frames = spliced(cepstra, self.splice) if self.splice else self._with_deltas(cepstra)
        if self.encoding is not None:
            frames = np.hstack([frames, encoded])
        if self.projection is not None:
            frames = frames @ self.projection.T.astype(np.float32, copy=False)
        if transform is not None:
            transform = transform.astype(np.float32, copy=False)
            frames = frames @ transform[:, :-1].T + transform[:, -1]
        return np.ascontiguousarray(frames, dtype=np.float32)

    def _with_deltas(self, cepstra: np.ndarray) -> np.ndarray:
        orders = [cepstra]
        for _ in range(self.deltas):
            orders.append(deltas(orders[-1], width=self.delta_width))
        return np.hstack(orders)


def spliced(frames: np.ndarray, reach: int) -> np.ndarray:
    """Splice each frame with its `reach` neighbours on either side, the earliest first."""
    count, size = frames.shape
    rows = np.arange(count)[:, None] + np.arange(-reach, reach + 1)
    return frames.take(rows, axis=0, mode="clip").reshape(count, size * (2 * reach + 1))
