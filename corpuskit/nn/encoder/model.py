"""From audio of any length to the encoder's frames, 50 a second."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, InputError
from corpuskit.nn import runtime
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.spectrum import HOP, RATE, log_mel
from corpuskit.nn.encoder.weights import EPSILON, read_weights, used_layers

STEP_S = 0.02
HOW_TO_GET = "run `corpuskit model download whisper-base`" if runtime.IS_INSTALLED else runtime.HOW_TO_INSTALL
_STEP = 2 * HOP
# In frames. Attention's cost grows with the window, and few utterances in training are longer than this.
_WINDOW, _LONGEST_LAST, _OVERLAP = 500, 700, 100
# A window's outermost frames lack context on one side, and so count for nothing.
_FADE = np.clip(np.linspace(-0.3, 1.3, _OVERLAP, dtype=np.float32), 0, 1)[:, None]
_PEAK, _LOUDER_FRAMES = 0.4, 5
_TAIL = 15 * _STEP  # Whisper was trained on speech that zeros follow
_loading = threading.Lock()


@dataclass(frozen=True)
class Encoder:
    """A small handle, which tasks may carry: each process loads the weights once, when it first needs them.

    `layers` count from 1. `path` is where the user said that the weights are, unless they are installed.
    """

    fingerprint: str
    width: int
    layers: tuple[int, ...]
    path: Path | None = None

    def encode(self, audio: Audio, layers: Sequence[int] | None = None) -> np.ndarray:
        """Extract features, (frames, layers × width): the `layers` side by side, each standardised.

        Frame `i` is centred on `(i + 0.5) * STEP_S`.
        """
        empty = np.zeros((0, self.width * len(layers or self.layers)), np.float32)
        return np.vstack([empty, *self.stream([audio.resampled(RATE)], layers)])

    def stream(self, blocks: Iterable[Audio], layers: Sequence[int] | None = None) -> Iterator[np.ndarray]:
        """Yield the frames of `encode` in pieces, from consecutive blocks at 16 kHz, in flat memory.

        Windows overlap and fade into each other, so there is no seam.
        """
        with _loading:
            engine, mels = _load(self.fingerprint, self.path)
        fading = None
        for samples, is_last in _windows(blocks):
            padded = np.pad(_levelled(samples), (0, _TAIL))
            outputs = engine(log_mel(padded, mels)[1:])  # from half a step on, to centre the frames
            count = -(-len(samples) // _STEP)
            frames = np.hstack([standardised(outputs[layer - 1][:count]) for layer in layers or self.layers])
            if fading is not None:
                frames[:_OVERLAP] = _FADE * frames[:_OVERLAP] + (1 - _FADE) * fading
            fading = frames[-_OVERLAP:]
            yield frames if is_last else frames[:-_OVERLAP]


def identify(files: locations.Files, path: Path | None) -> Encoder:
    """Fingerprint an encoder's files. A process reads them only once, unless they change."""
    try:
        version = tuple((status.st_size, status.st_mtime_ns) for status in map(Path.stat, files))
    except OSError:  # reading them says what is wrong
        version = ()
    return replace(_identify(files, version), path=path)


@lru_cache(maxsize=8)
def _identify(files: locations.Files, _version: object) -> Encoder:
    weights = read_weights(files)
    return Encoder(weights.fingerprint(), weights.width, used_layers(weights.depth))


def locate(fingerprint: str, path: Path | None) -> tuple[Encoder, locations.Files]:
    """Find the encoder that a model was trained on, and its files: at `path`, or wherever they now are."""
    chosen, others = locations.from_environment(), []
    if chosen == "none":
        raise CorpusKitError(
            f"The model needs the encoder, which {locations.VARIABLE}=none turns off. Unset that."
        )
    wanted = None if chosen == "auto" else Path(chosen).expanduser().absolute()
    named = [one for one in (wanted, path) if one and one.exists()]
    places: list[Path | locations.Files] = [*named, *locations.installed()]
    for place in places:
        try:
            files = locations.files_at(place) if isinstance(place, Path) else place
            encoder = identify(files, place if isinstance(place, Path) else None)
        except InputError as error:
            others.append(f"{error.source} {error.cause}.")
            continue
        if encoder.fingerprint == fingerprint:
            return encoder, files
        others.append(f"{encoder.path or files[0]} has different weights.")
    if fingerprint == locations.DEFAULT_FINGERPRINT:
        needed, remedy = f"the encoder {locations.DEFAULT}", f"To get it, {HOW_TO_GET}."
    else:
        needed = f"the encoder that was in {path}" if path else "another encoder"
        remedy = f"Set {locations.VARIABLE} to its folder, or train the model again."
    cause = f"The model needs {needed} (fingerprint {fingerprint[:12]}), which is not here."
    raise CorpusKitError(" ".join([cause, *others, remedy]))


@lru_cache(maxsize=2)
def _load(fingerprint: str, path: Path | None) -> tuple[Callable[[np.ndarray], list[np.ndarray]], int]:
    from corpuskit.nn.encoder.int8 import Int8Engine  # onnx is slow to import

    weights = read_weights(locate(fingerprint, path)[1])
    return Int8Engine(weights), weights.mels


def standardised(frames: np.ndarray) -> np.ndarray:
    """Give each row of `frames` (frames, width) a mean of 0 and a variance of 1."""
    centred = frames - frames.mean(axis=1, keepdims=True)
    variances = np.einsum("ij,ij->i", centred, centred) / frames.shape[1]
    centred /= np.sqrt(variances + np.float32(EPSILON))[:, None]
    return centred


def _windows(blocks: Iterable[Audio]) -> Iterator[tuple[np.ndarray, bool]]:
    held = np.zeros(0, np.float32)
    for block in blocks:
        if block.rate != RATE:
            raise ValueError(f"the encoder takes blocks at {RATE} Hz")
        held = np.concatenate([held, block.samples]) if len(held) else block.samples
        while len(held) > _LONGEST_LAST * _STEP:
            yield held[: _WINDOW * _STEP], False
            held = held[(_WINDOW - _OVERLAP) * _STEP :]
    if len(held):
        yield held, True


def _levelled(samples: np.ndarray) -> np.ndarray:
    """Normalise the peak level. The loudest frames are passed over, as they may be clicks."""
    samples = np.nan_to_num(samples.astype(np.float32), posinf=0, neginf=0, copy=False)
    samples -= samples.mean()
    peaks = np.sort(np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), _STEP)))
    peak = max(peaks[-1 - min(_LOUDER_FRAMES, len(peaks) // 10)], 1e-5)
    return np.clip(samples * np.float32(_PEAK / peak), -1, 1)
