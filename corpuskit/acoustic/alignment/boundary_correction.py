"""Where a corrector puts each kind of boundary, learned at once from the few that were confirmed.

The aligner's errors at neighbouring boundaries are nearly independent, so a pin alone mends little. But they
repeat: between the same sounds it is off in the same direction, and the right place looks the same.

Each frame near a boundary gets the aligner's score and a linear one from its traits. The weights are a sum
over the boundary's kinds, from "any" to "between these four phones", so a rare kind borrows from common ones.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numba
import numpy as np
from scipy.special import expit, softmax

from corpuskit.acoustic.alignment.spectral_change import CEPSTRA
from corpuskit.acoustic.alignment.units import NEARBY, Alignment
from corpuskit.text.phone_classes import phone_class

# All lengths are in frames.
_NEAR = 2.0  # a boundary as near as this is left alone
_PLACES = np.arange(NEARBY[0], NEARBY[-1] + 0.01, 0.25)
_LEFT_ALONE = expit(2.5 * (_NEAR - np.abs(_PLACES[:, None] - NEARBY)))
_SEEN, _SIDES = np.arange(-2, 2), np.array([range(-7, -3), range(3, 7)])
_OFFSETS, _LOG_LENGTHS = NEARBY[::2], np.arange(1, 3.3, 0.25)
_VARIANCES = np.array([0.15, 0.75, 0.75, 1.2, 0.9, 0.9, 0.75, 0.2, 0.2, 0.45], np.float32)  # of `_kinds`
_PASSES, _STEP = 8, 0.15

_class = cache(phone_class)
Kind = tuple[int | str, ...]


class Choices(NamedTuple):
    """For each boundary its `kinds`, and for each frame `NEARBY` its `traits` and the aligner's `scores`."""

    kinds: list[list[Kind]]
    traits: np.ndarray
    scores: np.ndarray


class CorrectionExample(NamedTuple):
    """`likelihoods` say how well each of the frames explains where the corrector left the boundary."""

    choices: Choices
    likelihoods: np.ndarray

    @property
    def size(self) -> int:
        return len(self.likelihoods)


def example_of(
    cepstra: np.ndarray, labels: Sequence[str], found: Alignment, right: np.ndarray, counted: np.ndarray
) -> CorrectionExample:
    """Make an example of the `counted` inner edges of units with these `labels`, of which a pause has none.

    One that is far from the aligner's was put there. One that is not is only known to be near the truth.
    """
    edges = np.flatnonzero(counted[1:-1]) + 1
    misses = np.abs(np.round(found.edges[edges, None]) + NEARBY - right[edges, None])
    was_moved = np.abs(right - found.edges)[edges, None] > 0.75 * _NEAR
    likelihoods = np.where(was_moved, np.exp(-(misses**2)), expit(2.5 * (_NEAR + 0.5 - misses)))
    choices = _choices(_looks(cepstra), labels, found, edges, right)
    return CorrectionExample(choices, likelihoods + 2e-3)  # a gross error tells nothing


class BoundaryCorrection:
    def __init__(self, examples: Sequence[CorrectionExample] = ()) -> None:
        self._rows: dict[Kind, int] = {}
        rows = [
            np.array([[self._rows.setdefault(kind, len(self._rows) + 1) for kind in own] for own in kinds])
            for (kinds, _, _), _ in examples
        ]
        width = examples[0].choices.traits.shape[2] if examples else 0
        self._weights = np.zeros((len(self._rows) + 1, width), np.float32)  # the first is for unseen kinds
        pulls, random = [np.zeros_like(one.likelihoods) for one in examples], np.random.default_rng(0)
        for _ in range(_PASSES):
            for index in random.permutation(len(examples)):
                (_, traits, scores), likelihoods = examples[index]
                _learn(self._weights, rows[index], traits, scores, likelihoods, pulls[index])

    def applied(
        self, cepstra: np.ndarray, labels: Sequence[str], found: Alignment, free: np.ndarray
    ) -> np.ndarray:
        """The `free` inner edges go where they are likeliest to be left alone, even out of order."""
        moved, edges = found.edges.copy(), np.flatnonzero(free[1:-1]) + 1
        if not self._rows or not len(edges):
            return moved
        looks = _looks(cepstra)
        for _ in range(2):  # the second time, with the lengths that the neighbours' new places give
            kinds, traits, scores = _choices(looks, labels, found, edges, moved)
            weights = self._weights[[[self._rows.get(kind, 0) for kind in own] for own in kinds]].sum(axis=1)
            posteriors = softmax(scores + np.einsum("bft,bt->bf", traits, weights), axis=1)
            moved[edges] = np.round(found.edges[edges]) + _PLACES[(posteriors @ _LEFT_ALONE.T).argmax(axis=1)]
        return moved


@numba.njit(cache=True, nogil=True, fastmath=True)
def _learn(
    weights: np.ndarray,
    rows: np.ndarray,
    traits: np.ndarray,
    scores: np.ndarray,
    likelihoods: np.ndarray,
    pulls: np.ndarray,
) -> None:
    """A step of dual ascent for each boundary: its `pulls` on the weights approach its present errors."""
    for edge in range(len(rows)):
        own, total = traits[edge], np.zeros(weights.shape[1], np.float32)
        for row in rows[edge]:
            total += weights[row]
        posteriors = scores[edge].copy()
        for frame in range(len(own)):
            for trait in range(len(total)):
                posteriors[frame] += own[frame, trait] * total[trait]
        posteriors = np.exp(posteriors - posteriors.max())
        wanted = posteriors * likelihoods[edge]
        steps = _STEP * (wanted / wanted.sum() - posteriors / posteriors.sum() - pulls[edge])
        pulls[edge] += steps
        total[:] = 0
        for frame in range(len(own)):
            for trait in range(len(total)):
                total[trait] += np.float32(steps[frame]) * own[frame, trait]
        for kind, row in enumerate(rows[edge]):
            for trait in range(len(total)):
                weights[row, trait] += _VARIANCES[kind] * total[trait]


def _choices(
    looks: np.ndarray, labels: Sequence[str], found: Alignment, edges: np.ndarray, neighbours: np.ndarray
) -> Choices:
    assert found.nearby_posteriors is not None
    frames = np.round(found.edges[edges, None]).astype(int) + NEARBY
    offsets = frames - found.edges[edges, None]
    lengths = frames - neighbours[edges - 1, None], neighbours[edges + 1, None] - frames
    traits = [
        looks.take(frames, axis=0, mode="clip"),
        0.3 * _bumps(offsets, _OFFSETS),
        *(0.3 * _bumps(np.log(length.clip(0) + 2), _LOG_LENGTHS) for length in lengths),
    ]
    posteriors = np.pad(found.nearby_posteriors[edges], ((0, 0), (1, 1)))
    blurred = (posteriors[:, :-2] + 2 * posteriors[:, 1:-1] + posteriors[:, 2:]) / 4
    leeway = _NEAR * (3 - 2 * found.edge_posteriors[edges, None])
    far = np.log1p((offsets / leeway) ** 2 / 2) + 0.01 * offsets**2
    crowded = (frames < found.edges[edges - 1, None] + 0.5) | (frames > found.edges[edges + 1, None] - 0.5)
    scores = 0.5 * np.log(blurred + 0.01) - 0.4 * far - 0.8 * crowded
    padded = ["", *labels, ""]
    kinds = [_kinds(*padded[edge - 1 : edge + 3]) for edge in edges]
    return Choices(kinds, np.concatenate(traits, axis=2, dtype=np.float32), scores)


def _kinds(earlier: str, left: str, right: str, later: str) -> list[Kind]:
    classes, pair = (_class(left), _class(right)), (left, right)
    broad = [(), classes[:1], classes[1:], classes]
    narrow = [pair[:1], pair[1:], pair, (earlier, *pair), (*pair, later), (earlier, *pair, later)]
    return [(number, *names) for number, names in enumerate(broad + narrow)]


def _bumps(values: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * ((values[..., None] - centres) / (centres[1] - centres[0])) ** 2)


def _looks(cepstra: np.ndarray) -> np.ndarray:
    """For the edge before each frame: the cepstra around it, the encoder's columns, and all farther off."""
    streams = [part / (part.std(axis=0).mean() + 1e-6) for part in np.hsplit(cepstra, [CEPSTRA]) if part.size]
    frames, parts = np.arange(len(cepstra))[:, None], []
    for stream, weight in zip(streams, (1.0, 1.2) if len(streams) > 1 else (1.5,), strict=True):
        around = stream.take(frames + _SEEN, axis=0, mode="clip")
        parts.append(weight * _unit_rows(around - 0.3 * around.mean(axis=1, keepdims=True)))
    sides = np.hstack(streams).take(frames[:, None] + _SIDES, axis=0, mode="clip")
    return np.hstack([*parts, 0.6 * _unit_rows(sides.mean(axis=2))])


def _unit_rows(values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), -1)
    return flat / (np.linalg.norm(flat, axis=1, keepdims=True) + 1e-6)
