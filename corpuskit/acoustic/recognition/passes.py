"""Passes over aligned speech. Each is a sum over shards that do not depend on the number of workers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add
from typing import NamedTuple, TypeVar

import numpy as np

from corpuskit.acoustic.hmm.graph import Graph, GraphSettings, build_graph
from corpuskit.acoustic.hmm.search import SearchSettings, best_path
from corpuskit.acoustic.hmm.statistics import GmmStats
from corpuskit.acoustic.hmm.training import Counts
from corpuskit.acoustic.model import NOISE, STATES, AcousticModel
from corpuskit.acoustic.recognition.tying import PHONE, STATE, table_shape
from corpuskit.acoustic.speech import Speech
from corpuskit.batches import batches
from corpuskit.errors import CorpusKitError
from corpuskit.parallel import Workers

T = TypeVar("T")
SHARD_FRAMES = 20_000


@dataclass(frozen=True, eq=False)
class Aligned:
    """An utterance with its forced alignment.

    `context_ids` has each frame's context as an index into a full tying table, so it outlives any one tree.
    `transform` is the speaker's fMLLR map.
    """

    speech: Speech
    graph: Graph
    context_ids: np.ndarray
    transform: np.ndarray | None = None


class Batch(NamedTuple):
    """The frames of some utterances end to end, with their contexts and pdfs."""

    frames: np.ndarray
    context_ids: np.ndarray
    pdfs: np.ndarray
    is_speech: np.ndarray

    @classmethod
    def of(cls, model: AcousticModel, aligned: Sequence[Aligned]) -> "Batch":
        frames = np.vstack([model.pipeline.apply(one.speech.load(), one.transform) for one in aligned])
        context_ids = np.concatenate([one.context_ids for one in aligned])
        shape = table_shape(len(model.phones))
        context = np.unravel_index(context_ids, shape)
        return cls(frames, context_ids, np.broadcast_to(model.tying, shape)[context], context[PHONE] > NOISE)


def align_speech(model: AcousticModel, speech: Sequence[Speech], workers: Workers) -> list[Aligned]:
    """The utterances that can be aligned at all."""
    return [one for one in align_each(model, speech, workers) if one]


def align_each(model: AcousticModel, speech: Sequence[Speech], workers: Workers) -> list[Aligned | None]:
    groups = list(batches(speech, SHARD_FRAMES, lambda one: one.frames))
    aligned = [one for shard in workers.map(partial(_align_shard, model), groups) for one in shard]
    if not any(aligned):
        raise CorpusKitError("No recording fits its transcript. Check that they belong together.")
    return aligned


def realign(model: AcousticModel, aligned: Sequence[Aligned], workers: Workers) -> list[Aligned]:
    """Align the utterances again. An utterance that no longer aligns keeps the alignment that it had."""
    found = (
        context_ids
        for shard in workers.map(partial(_realign_shard, model), _shards(aligned))
        for context_ids in shard
    )
    return [
        one if context_ids is None else replace(one, context_ids=context_ids)
        for one, context_ids in zip(aligned, found, strict=True)
    ]


def total(
    statistics: Callable[[AcousticModel, Batch], T],
    model: AcousticModel,
    aligned: Sequence[Aligned],
    workers: Workers,
) -> T:
    return reduce(add, workers.map(partial(_of_shard, statistics, model), _shards(aligned)))


def mixture_counts(model: AcousticModel, batch: Batch) -> Counts:
    stats = GmmStats.zeros(model.gmms)
    stats.add(model.gmms, batch.frames, batch.pdfs)
    context = np.unravel_index(batch.context_ids, table_shape(len(model.phones)))
    states, entered = context[PHONE] * STATES + context[STATE], np.diff(batch.context_ids, prepend=-1) != 0
    frames, visits = (np.bincount(states, weights, model.loops.size) for weights in (None, entered))
    return Counts(stats, frames.reshape(-1, STATES), visits.reshape(-1, STATES))


def by_speaker(aligned: Sequence[Aligned]) -> Iterator[list[Aligned]]:
    groups: dict[str, list[Aligned]] = {}
    for one in aligned:
        groups.setdefault(one.speech.speaker, []).append(one)
    return iter(groups.values())


def _shards(aligned: Sequence[Aligned]) -> list[list[Aligned]]:
    return list(batches(aligned, SHARD_FRAMES, lambda one: len(one.context_ids)))


def _of_shard(
    statistics: Callable[[AcousticModel, Batch], T], model: AcousticModel, shard: list[Aligned]
) -> T:
    return statistics(model, Batch.of(model, shard))


def _align_shard(model: AcousticModel, shard: list[Speech]) -> list[Aligned | None]:
    aligned = []
    for speech in shard:
        graph = build_graph(speech.words, model.phone_ids, context=True, settings=GraphSettings())
        context_ids = _context_ids(model, graph, model.pipeline.apply(speech.load()))
        aligned.append(None if context_ids is None else Aligned(speech, graph, context_ids))
    return aligned


def _realign_shard(model: AcousticModel, shard: list[Aligned]) -> list[np.ndarray | None]:
    return [
        _context_ids(model, one.graph, model.pipeline.apply(one.speech.load(), one.transform))
        for one in shard
    ]


def _context_ids(model: AcousticModel, graph: Graph, frames: np.ndarray) -> np.ndarray | None:
    path = best_path(model, graph, frames, SearchSettings())
    return None if path is None else context_ids_of(model, graph, path.states)


def context_ids_of(model: AcousticModel, graph: Graph, states: np.ndarray) -> np.ndarray:
    """The context of each state on a path through the graph."""
    shape = table_shape(len(model.phones))
    units = np.ravel_multi_index((graph.left, graph.phone, graph.right, graph.position, 0), shape)
    return (units[states // STATES] + states % STATES).astype(np.int32)
