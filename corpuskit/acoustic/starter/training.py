"""Training the starter models on takes whose phones an earlier model has placed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.linalg

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.features.encoding import interpolated
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.hmm.graph import Unit
from corpuskit.acoustic.hmm.inventory import with_broad_noise
from corpuskit.acoustic.hmm.llr import WRONG_LLR
from corpuskit.acoustic.hmm.statistics import GmmStats, reestimate
from corpuskit.acoustic.model import SILENCE, STATES, AcousticModel
from corpuskit.acoustic.starter.fades import with_fades
from corpuskit.acoustic.starter.takes import Take
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.nn.encoder.model import STEP_S
from corpuskit.parallel import Workers
from corpuskit.text.words import Word

_KIND = "labels"
_PAUSE_EDGE_FRAMES = 4  # of a pause, in its first state and in its last
_RIDGE = 0.05
_GROWING_FRAMES = 1500  # of each state, while its mixture is still being split


class Labels(NamedTuple):
    """The phones of an utterance, and their edges in frames."""

    phones: np.ndarray
    edges: np.ndarray

    def states(self, times: np.ndarray) -> np.ndarray:
        """The state at each of the `times`, which are in frames. A phone's states have a third of it each."""
        units = (np.searchsorted(self.edges, times, "right") - 1).clip(0, len(self.phones) - 1)
        start, end, phones = self.edges[units], self.edges[units + 1], self.phones[units]
        part = (end - start) / STATES
        part = np.where(phones == SILENCE, np.minimum(part, _PAUSE_EDGE_FRAMES), part)
        return STATES * phones + (times >= start + part) + (times >= end - part)

    def encoded_states(self, take: Take, step_s: float) -> np.ndarray:
        return self.states((np.arange(len(take.encoded)) + 0.5) * STEP_S / step_s)


Lesson = tuple[Take, Labels]


@dataclass(frozen=True)
class Mixtures:
    """The size of the mixtures: `gaussians` in all, and at most one for every `frames_per_gaussian`."""

    gaussians: int = 2000
    frames_per_gaussian: float = 100.0
    final_iterations: int = 2


def save_labels(path: Path, labels: Mapping[int, Labels], axes: np.ndarray) -> None:
    phones, edges = (np.concatenate(part) for part in zip(*labels.values(), strict=True))
    rows = np.array([(utterance, len(one.phones)) for utterance, one in labels.items()])
    save_arrays(path, {"rows": rows, "phones": phones, "edges": edges, "axes": axes}, kind=_KIND, version=1)


def load_labels(path: Path) -> tuple[dict[int, Labels], np.ndarray]:
    arrays = load_arrays(path, kind=_KIND, version=1).arrays
    utterances, counts = arrays["rows"].T
    phones, edges = (
        np.split(arrays["phones"], counts.cumsum()),
        np.split(arrays["edges"], (counts + 1).cumsum()),
    )
    return dict(zip(utterances.tolist(), map(Labels, phones, edges), strict=False)), arrays["axes"]


def paired(takes: Sequence[Take], labels: Mapping[int, Labels]) -> list[Lesson]:
    return [(take, labels[take.utterance]) for take in takes if take.utterance in labels]


def faded(
    takes: Sequence[Take], labels: Mapping[int, Labels], phones: Sequence[str], most: int
) -> dict[int, Labels]:
    """Move words' edges to where a phonetician would put them, judged by the takes that are not rough."""
    return {
        take.utterance: own._replace(edges=with_fades(*own, take.cepstra, phones, most))
        for take, own in paired(takes, labels)
        if not take.is_rough
    }


def frames_of(take: Take, pipeline: FeaturePipeline) -> np.ndarray:
    """What `hear` would give."""
    if pipeline.encoding is None:
        return take.cepstra
    projected = take.encoded.astype(np.float32) @ pipeline.encoding.matrix
    columns = interpolated(projected, len(take.cepstra), pipeline.step_s)
    return np.hstack([take.cepstra, columns - columns[is_loud(take.cepstra)].mean(axis=0)])


def label(
    model: AcousticModel, takes: Sequence[Take], words: Sequence[Sequence[Word]], workers: Workers
) -> dict[int, Labels]:
    """Align each utterance. One that does not sound like its `words` is left out."""
    tasks = [(take, words[take.utterance]) for take in takes if not take.is_rough]
    found = progress.track(workers.map(partial(_label, Aligner(model)), tasks), "Aligning", len(tasks))
    return {take.utterance: one for (take, _), one in zip(tasks, found, strict=True) if one}


def _label(aligner: Aligner, task: tuple[Take, Sequence[Word]]) -> Labels | None:
    found = aligner.align_whole(task[1], frames_of(task[0], aligner.model.pipeline))
    if found is None or found.mean_llr > WRONG_LLR * found.spread:
        return None
    return Labels(np.array([unit.phone for unit in found.units]), found.edges)


def placed_again(model: AcousticModel, lessons: Sequence[Lesson], workers: Workers) -> dict[int, Labels]:
    """The same phones, with the edges that this model gives them."""
    tasks = [lesson for lesson in lessons if not lesson[0].is_rough]
    found = progress.track(workers.map(partial(_place, Aligner(model)), tasks), "Aligning", len(tasks))
    return {take.utterance: one for (take, _), one in zip(tasks, found, strict=True)}


def _place(aligner: Aligner, lesson: Lesson) -> Labels:
    take, labels = lesson
    heard = replace(labelled(lesson), cepstra=frames_of(take, aligner.model.pipeline))
    found = aligner.place(heard, keep_fixed=False)
    return labels._replace(edges=found.edges) if found else labels


def labelled(lesson: Lesson) -> Labelled:
    """Make an example for the boundary model.

    The edges of pauses are few, but a third of those in a word list: as `fixed` ones, they weigh more.
    """
    take, labels = lesson
    units, paused = [Unit(phone) for phone in labels.phones.tolist()], labels.phones == SILENCE
    return Labelled(take.cepstra, units, labels.edges, np.pad(paused[:-1] | paused[1:], 1))


def discriminant_axes(lessons: Sequence[Lesson], phones: int, step_s: float, count: int) -> np.ndarray:
    """The directions in the encoder's frames that best tell the states apart (LDA), the best first."""
    width = lessons[0][0].encoded.shape[1]
    sums, counts, scatter = (
        np.zeros((STATES * phones, width)),
        np.zeros(STATES * phones),
        np.zeros((width,) * 2),
    )
    for take, labels in progress.track(lessons, "Finding what tells phones apart"):
        states = labels.encoded_states(take, step_s)
        kept = (states != STATES * SILENCE + 1) | (np.arange(len(states)) % 8 == 0)
        frames, (seen, rows) = (
            take.encoded[kept].astype(np.float32),
            np.unique(states[kept], return_inverse=True),
        )
        sums[seen] += np.eye(len(seen), dtype=np.float32)[rows].T @ frames
        counts[seen] += np.bincount(rows)
        scatter += frames.T @ frames
    explained = (sums.T / np.maximum(counts, 1)) @ sums
    between = explained - np.outer(sums.sum(axis=0), sums.sum(axis=0)) / counts.sum()
    within = (scatter - explained) / counts.sum()
    within += _RIDGE * np.trace(within) / width * np.eye(width)
    axes = scipy.linalg.eigh(between, within, subset_by_index=[width - count, width - 1])[1]
    return axes[:, ::-1].astype(np.float16).astype(np.float32)  # as it will be saved


def fit_mixtures(
    phones: tuple[str, ...], pipeline: FeaturePipeline, lessons: Sequence[Lesson], settings: Mixtures
) -> AcousticModel:
    """Monophones whose states are where the labels have them."""
    frames = np.vstack([pipeline.apply(frames_of(take, pipeline)) for take, _ in lessons])
    states = np.concatenate([labels.states(np.arange(len(take.cepstra)) + 0.5) for take, labels in lessons])
    count = STATES * len(phones)
    occupancy = np.bincount(states, minlength=count)
    few = np.flatnonzero(np.random.default_rng(0).random(len(states)) * occupancy[states] < _GROWING_FRAMES)
    gmms = Gmms.single(*(np.tile(of(frames[few], axis=0), (count, 1)) for of in (np.mean, np.var)))

    def refitted(gmms: Gmms, rows: np.ndarray) -> Gmms:
        stats = GmmStats.zeros(gmms)
        for block in np.array_split(rows, 1 + len(rows) // 20_000):
            stats.add(gmms, frames[block], states[block])
        return reestimate(gmms, stats, smoothing=20)

    gmms = refitted(gmms, few)
    for _ in progress.track(range(int(np.log2(1 + settings.gaussians / count)) + 2), "Training"):
        gmms = gmms.grown(occupancy, settings.gaussians, settings.frames_per_gaussian)
        gmms = refitted(refitted(gmms, few), few)
    for _ in range(settings.final_iterations):
        gmms = refitted(gmms, np.arange(len(states)))

    visits = np.bincount(np.concatenate([labels.phones for _, labels in lessons]), minlength=len(phones))
    loops = (1 - (visits[:, None] + 1) / (occupancy.reshape(-1, STATES) + 3)).clip(0.05, 0.98)
    tying = np.arange(count, dtype=np.int32).reshape(1, -1, 1, 1, STATES)
    return with_broad_noise(AcousticModel(phones, tying, gmms, loops, pipeline))
