"""Speaker embeddings: the encoder's lower layers, projected by LDA and averaged over the loud frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d

from corpuskit.arrays import load_arrays
from corpuskit.audio.signal import Audio
from corpuskit.nn.encoder.model import Encoder
from corpuskit.segment import lines

WEIGHTS = Path(__file__).parent / "weights" / "speakers.npz"
KIND = "speaker-embeddings"
LAYERS = (1, 2)  # higher ones take on more of whoever else speaks in the window
STEP_S = 0.08
LOUD_DB = 25  # below the loudest step nearby; quieter ones say more of the room than of the voice
MIN_PRINT_S = 3.0
_SAME_VOICE, _CLEARLY_NEARER = 1.2, 0.8  # a mean squared difference, and its ratio to the next
_POOLED = 4
_NEARBY_STEPS = 13
_WINDOW_STEPS, _FADING_STEPS = 100, 12  # the encoder moves on by 8 s, and its windows cross over 1 s later


@dataclass(frozen=True, eq=False)
class Projection:
    """`matrix` (columns, dimensions) gives the mean of one second of a voice a variance of 1.

    `between` (dimensions,) is then the variance between speakers.
    """

    matrix: np.ndarray
    between: np.ndarray


@cache
def shipped_projection() -> Projection:
    arrays = load_arrays(WEIGHTS, kind=KIND).arrays
    return Projection(arrays["matrix"].astype(np.float32), arrays["between"])


def pooled_frames(blocks: Iterable[Audio], encoder: Encoder) -> Iterator[np.ndarray]:
    """The encoder's `LAYERS` side by side, averaged over each `STEP_S`, from consecutive blocks at 16 kHz."""
    held = np.zeros((0, encoder.width * len(LAYERS)), np.float32)
    for frames in encoder.stream(blocks, LAYERS):
        held = np.vstack([held, frames])
        whole = len(held) - len(held) % _POOLED
        yield held[:whole].reshape(-1, _POOLED, held.shape[1]).mean(axis=1)
        held = held[whole:]
    if len(held):
        yield held.mean(axis=0, keepdims=True)


def embed(blocks: Iterable[Audio], encoder: Encoder) -> np.ndarray:
    """An embedding for each `STEP_S` of consecutive blocks at 16 kHz, of shape (steps, dimensions)."""
    matrix = shipped_projection().matrix
    return np.vstack([matrix[:0], *(frames @ matrix for frames in pooled_frames(blocks, encoder))])


def speech_steps(activity: lines.Activity, steps: int) -> np.ndarray:
    """Whether each of so many steps is loud speech, of shape (steps,)."""
    size = round(STEP_S / lines.STEP_S)
    power = np.pad(activity.power, (0, max(0, steps * size - len(activity.power))))[: steps * size]
    level = power.reshape(steps, size).mean(axis=1)
    is_loud = level > maximum_filter1d(level, _NEARBY_STEPS) * 10 ** (-LOUD_DB / 10)
    return is_loud & lines.mask_of((unit[:2] for unit in activity.speech.units), steps, STEP_S)


def window_of(steps: np.ndarray) -> np.ndarray:
    """The number of the encoder's window from which each step mostly comes."""
    return np.maximum(steps - _FADING_STEPS, 0) // _WINDOW_STEPS


def voice_print(audio: Audio, encoder: Encoder) -> np.ndarray | None:
    """The mean embedding (dimensions,) of one voice at 16 kHz, or None if it says too little."""
    embeddings = embed([audio], encoder)
    is_speech = speech_steps(lines.detect_speech([audio]), len(embeddings))
    return embeddings[is_speech].mean(axis=0) if is_speech.sum() * STEP_S >= MIN_PRINT_S else None


def match_voices(unknown: np.ndarray, known: np.ndarray) -> dict[int, int]:
    """Pair the prints (voices, dimensions) of one recording with the known ones that they sound like.

    A voice that is about as near to two known ones is paired with neither.
    """
    distances = ((unknown[:, None] - known) ** 2).mean(axis=2)
    pairs: dict[int, int] = {}
    for voice in np.argsort(distances.min(axis=1)).tolist():
        nearest, second, *_ = *np.sort(distances[voice]), np.inf
        match = int(distances[voice].argmin())
        if nearest < min(_SAME_VOICE, _CLEARLY_NEARER * second) and match not in pairs.values():
            pairs[voice] = match
    return pairs
