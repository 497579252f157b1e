"""The posteriors of word and syllable boundaries, from the pretrained encoder's frames.

A spectrum shows where sounds change, but hardly which change parts two words. The encoder has learned that.
Its frames are too far apart for phones.
"""

from functools import cache
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from corpuskit.annotation import SYLLABLES, WORDS
from corpuskit.audio.signal import Audio
from corpuskit.nn.convnet import ConvNet
from corpuskit.nn.encoder.loading import find_encoder
from corpuskit.nn.encoder.locations import DEFAULT_FINGERPRINT
from corpuskit.nn.encoder.model import STEP_S, Encoder

WEIGHTS = Path(__file__).parent / "weights" / "encoded.npz"
OUTPUTS = (WORDS, SYLLABLES)
LAYER = 4
_LIMIT, _LEVELS = 4.0, 30  # a few dimensions reach 20, and would drown the rest
_packed: WeakKeyDictionary[Audio, np.ndarray] = WeakKeyDictionary()  # tiers and trials share one pass


@cache
def shipped_network() -> ConvNet:
    return ConvNet.load(WEIGHTS)


def key_of(tier: str) -> str:
    """Name a tier's network over the encoder, among the networks that were learned."""
    return f"{tier}.encoded"


def usable_encoder() -> Encoder | None:
    """Find the very encoder that the shipped network learned from, if it is here and not turned off."""
    encoder = find_encoder()
    return encoder if encoder and encoder.fingerprint == DEFAULT_FINGERPRINT else None


def packed_frames(audio: Audio, encoder: Encoder) -> np.ndarray:
    """Extract the encoder's features, (frames, width), in a byte each, so that hours fit in memory."""
    if (frames := _packed.get(audio)) is None:
        values = np.clip(encoder.encode(audio, [LAYER]), -_LIMIT, _LIMIT)
        frames = _packed[audio] = np.rint(values * _LEVELS).astype(np.int8)
    return frames


def unpacked(frames: np.ndarray) -> np.ndarray:
    return frames * np.float32(1 / _LEVELS)


def frame_times(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) * STEP_S


def posteriors_at(times: np.ndarray, frames: np.ndarray, network: ConvNet, tier: str) -> np.ndarray:
    """Compute the posterior of a boundary of `tier` at each of `times`, from `packed_frames`."""
    posteriors = network.probabilities(unpacked(frames))[:, OUTPUTS.index(tier)]
    return np.interp(times, frame_times(len(frames)), posteriors)
