"""Training a hybrid: HMMs whose pdfs a small network scores from the encoder's frames.

The encoder's layers are first projected by LDA, which loses nothing that was measured and makes them a fifth
of the size. The states are tied anew on those columns, and the network then learns them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.features.augmentation import Augmentation
from corpuskit.acoustic.features.encoding import Encoding, interpolated
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.llr import llrs
from corpuskit.acoustic.hmm.search import BLOCK_FRAMES, SearchSettings, state_pdfs, viterbi
from corpuskit.acoustic.model import INSIDE, NOISE, SILENCE, STATES, AcousticModel
from corpuskit.acoustic.networks import Head, Network
from corpuskit.acoustic.recognition.network_training import Descent, fit_in_rounds, frame_counts
from corpuskit.acoustic.recognition.passes import SHARD_FRAMES, Aligned, Batch, context_ids_of
from corpuskit.acoustic.recognition.transforms import LdaStats, estimate_lda
from corpuskit.acoustic.recognition.triphones import with_tying
from corpuskit.acoustic.recognition.tying import PHONE, POSITION, ContextStats, table_shape, tie_states
from corpuskit.batches import batches
from corpuskit.nn.encoder.model import STEP_S, Encoder
from corpuskit.nn.mlp import Mlp
from corpuskit.parallel import Workers

_TYING_COLUMNS = 40  # the first of LDA's, which say most
_SHRINKAGE = 0.1  # for LDA, since there are few frames for so many dimensions
_NOISE_LLR = 4.0
_ALIGNING = SearchSettings(acoustic_scale=0.3, beam=25.0)


@dataclass(frozen=True)
class HybridSettings(Descent):
    """The shape and training of a hybrid's network.

    `layers` hidden layers of `width` units see `dimensions` columns of the frames at `offsets`. By default
    the numbers of `states` and `epochs` follow the amount of speech.
    """

    dimensions: int = 192
    states: int | None = None
    width: int = 384
    layers: int = 1
    offsets: tuple[int, ...] = (-4, 0, 4)
    learning_rate: float = 0.003
    dropout: float = 0.25

    def __post_init__(self) -> None:
        super().__post_init__()
        if (
            min(
                self.dimensions,
                self.width,
                self.layers,
                len(self.offsets),
                1 if self.states is None else self.states,
            )
            < 1
        ):
            raise ValueError("sizes and counts must be positive")


class Example(NamedTuple):
    """A copy of an utterance, with its frame labels.

    `load()` gives the encoder's frames of an augmented copy; `context_ids` are the original's context ids.
    """

    load: Callable[[], np.ndarray]
    augmentation: Augmentation
    context_ids: np.ndarray

    def labelled(self, model: AcousticModel, step_s: float) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """Return the frames `(frames, columns)` at `step_s`, and the axes of their contexts.

        A phone's place in its word is left out, since the pieces of a spelt word do not know theirs.
        """
        encoded, altered, shape = self.load(), self.augmentation, table_shape(len(model.phones))
        count = round(len(encoded) * STEP_S / step_s)
        times_s = ((np.arange(count) + 0.5) * step_s - altered.margin_s) * altered.speed
        rows = np.floor(times_s / model.pipeline.step_s).astype(int)
        silence = np.ravel_multi_index((SILENCE, SILENCE, SILENCE, INSIDE, 1), shape)
        inside = (rows >= 0) & (rows < len(self.context_ids))
        context = np.unravel_index(np.where(inside, self.context_ids.take(rows, mode="clip"), silence), shape)
        context[POSITION][:] = INSIDE
        return encoded if step_s == STEP_S else interpolated(encoded, count, step_s), context


class Alignment(NamedTuple):
    """A forced alignment: each frame's context id and word index, and the phones' mean LLR."""

    context_ids: np.ndarray
    words: np.ndarray
    llr: float


def fit_encoding(
    encoder: Encoder, model: AcousticModel, examples: Sequence[Example], dimensions: int, workers: Workers
) -> Encoding:
    """Estimate the LDA projection, from examples whose frames are the encoder's whole layers."""
    shards = _shards(examples)
    stats = reduce(
        add, progress.track(workers.map(partial(_lda_stats, model), shards), "Choosing columns", len(shards))
    )
    # Stored in half precision, so that is what the network learns from.
    matrix = estimate_lda(stats, dimensions, shrinkage=_SHRINKAGE).T.astype(np.float16)
    return Encoding.of(encoder, encoder.layers, matrix)


def retied(
    model: AcousticModel,
    examples: Sequence[Example],
    aligned: Sequence[Aligned],
    states: int | None,
    workers: Workers,
) -> AcousticModel:
    """Tie the states anew on the encoder's columns, and fit mixtures on the cepstra for that tree."""
    hours = sum(len(one.context_ids) for one in aligned) * model.pipeline.step_s / 3600
    stats = reduce(add, workers.map(partial(_context_stats, model), _shards(examples)))
    repeats = sum(len(one.context_ids) for one in examples) / sum(len(one.context_ids) for one in aligned)
    leaves = states or round(650 * hours**0.45)
    tying, _ = tie_states(stats, len(model.phones), leaves=leaves, min_frames=50 * repeats)
    return with_tying(model, tying[:, :, :, :1], aligned, workers)


def train_hybrid(
    model: AcousticModel,
    encoding: Encoding,
    examples: Sequence[Example],
    settings: HybridSettings,
    workers: Workers,
    seed: int = 0,
) -> AcousticModel:
    """Train the model's network further, or a new one if it has none."""
    counts = reduce(add, workers.map(partial(_counts, model), _shards(examples)))
    network = model.head.network if model.head else _untrained(model, examples, settings, seed)
    lengths = [len(one.context_ids) for one in examples]
    hours = sum(lengths) * model.pipeline.step_s / 3600
    epochs = settings.epochs or min(4.0, 2.0 * hours**-0.35)
    network = fit_in_rounds(
        network,
        examples,
        lengths,
        partial(_frames, model),
        counts,
        replace(settings, epochs=epochs),
        workers,
        seed,
    )
    return replace(model, head=Head(encoding, network))


def align_hybrid(model: AcousticModel, graph: Graph, frames: np.ndarray) -> Alignment | None:
    """Force-align the encoding's columns `(frames, columns)`, which are at the model's step."""
    assert model.head is not None
    network = model.head.network
    pdfs = state_pdfs(model, graph)
    used, columns = np.unique(pdfs, return_inverse=True)
    scores = np.empty((len(frames), len(used)), np.float16)
    for first in range(0, len(frames), BLOCK_FRAMES):
        every = network.mlp.logits(
            network.inputs(frames, np.arange(first, min(first + BLOCK_FRAMES, len(frames))))
        )
        scores[first : first + BLOCK_FRAMES] = -llrs(every)[:, used]
    # The network has met few words without a pronunciation, and any sound may be one.
    scores[:, np.isin(used, model.pdfs(SILENCE, NOISE, SILENCE))] = -_NOISE_LLR

    def block(first: int) -> np.ndarray:
        return scores[first : first + BLOCK_FRAMES].astype(np.float32)

    if (found := viterbi(graph, model.loops, columns, block, len(frames), _ALIGNING)) is None:
        return None
    states = found[0]
    own = scores[np.arange(len(states)), columns[states]][graph.phone[states // STATES] > NOISE]
    llr = -float(own.mean(dtype=float)) if len(own) else 0.0
    return Alignment(context_ids_of(model, graph, states), graph.word[states // STATES], llr)


def _shards(examples: Sequence[Example]) -> list[list[Example]]:
    return list(batches(examples, SHARD_FRAMES, lambda one: len(one.context_ids)))


def _joined(model: AcousticModel, examples: Sequence[Example], step_s: float) -> Batch:
    frames, contexts = zip(*(one.labelled(model, step_s) for one in examples), strict=True)
    context, shape = tuple(map(np.concatenate, zip(*contexts, strict=True))), table_shape(len(model.phones))
    pdfs = np.broadcast_to(model.tying, shape)[context]
    return Batch(np.vstack(frames), np.ravel_multi_index(context, shape), pdfs, context[PHONE] > NOISE)


def _frames(model: AcousticModel, examples: Sequence[Example], _random: np.random.Generator) -> Batch:
    return _joined(model, examples, model.pipeline.step_s)


def _lda_stats(model: AcousticModel, examples: Sequence[Example]) -> LdaStats:
    batch = _joined(model, examples, STEP_S)
    return LdaStats.of(batch.frames, batch.pdfs, len(model.gmms))


def _context_stats(model: AcousticModel, examples: Sequence[Example]) -> ContextStats:
    batch = _joined(model, examples, STEP_S)
    return ContextStats.of(batch.context_ids, batch.frames[:, :_TYING_COLUMNS])


def _counts(model: AcousticModel, examples: Sequence[Example]) -> np.ndarray:
    return 2 * frame_counts(model, _joined(model, examples, STEP_S))


def _untrained(
    model: AcousticModel, examples: Sequence[Example], settings: HybridSettings, seed: int
) -> Network:
    """Make a network whose columns all share one scale, so that those which say more stay larger."""
    frames = _joined(model, examples[:: 1 + len(examples) // 40], STEP_S).frames
    sample = np.tile(frames, len(settings.offsets))
    mlp = Mlp.untrained(sample, [settings.width] * settings.layers, len(model.gmms), seed=seed)
    mlp.weights[-1][:] *= 0.1
    mlp.scale[:] = 1 / np.sqrt(frames.var(axis=0).mean() + 1e-6)
    return Network(np.array(settings.offsets), mlp)
