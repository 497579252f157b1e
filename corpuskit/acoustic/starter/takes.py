"""What the starter models learn from: hours of speech as cepstra and as the encoder's frames, on disk."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder.model import Encoder

_KIND = "takes"


class Take(NamedTuple):
    """The `utterance`th utterance as it was recorded, or a copy that `is_rough` and has the same timing."""

    utterance: int
    is_rough: bool
    cepstra: np.ndarray
    encoded: np.ndarray

    @classmethod
    def of(
        cls, utterance: int, is_rough: bool, audio: Audio, pipeline: FeaturePipeline, encoder: Encoder
    ) -> "Take":
        return cls(
            utterance, is_rough, extract_features(audio, pipeline), encoder.encode(audio).astype(np.float16)
        )


def save_takes(path: Path, takes: Iterable[Take]) -> None:
    """The encoder's frames, 370 MB an hour, go to a file beside `path` as they come."""
    rows, cepstra = [], []
    with path.with_suffix(".f16").open("wb") as file:
        for take in takes:
            file.write(take.encoded.tobytes())
            rows.append((take.utterance, take.is_rough, len(take.cepstra), len(take.encoded)))
            cepstra.append(take.cepstra)
    save_arrays(path, {"rows": np.array(rows), "cepstra": np.vstack(cepstra)}, kind=_KIND, version=1)


def load_takes(path: Path) -> list[Take]:
    arrays = load_arrays(path, kind=_KIND, version=1).arrays
    utterances, are_rough, frames, steps = arrays["rows"].T
    encoded = np.asarray(np.memmap(path.with_suffix(".f16"), np.float16, "r")).reshape(steps.sum(), -1)
    parts = np.split(arrays["cepstra"], np.cumsum(frames)[:-1]), np.split(encoded, np.cumsum(steps)[:-1])
    return [Take(*row) for row in zip(utterances.tolist(), (are_rough > 0).tolist(), *parts, strict=True)]
