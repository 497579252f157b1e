"""Tying the states of phones in context by decision trees (Young, Odell and Woodland 1994).

A context is a cell of a model's `tying` table. The questions are sets of phones that sound alike in the data,
so no phonetic knowledge of the language is needed.
"""

import heapq
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from corpuskit.acoustic.hmm.gmm import Gmms, expanded
from corpuskit.acoustic.model import POSITIONS, SPECIAL_PHONES, STATES

LEFT, PHONE, RIGHT, POSITION, STATE = range(5)  # the axes of the table
_POSITION_QUESTIONS = np.array([[0, 1, 0, 1], [0, 0, 1, 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]], bool)
_VARIANCE_FLOOR = 0.01  # of the variance of all frames


def table_shape(phones: int) -> tuple[int, ...]:
    return phones, phones, phones, len(POSITIONS), STATES


@dataclass(frozen=True, eq=False)
class ContextStats:
    """The sums of each seen context's frames and of their squares, and their count."""

    context_ids: np.ndarray
    moments: np.ndarray

    @classmethod
    def of(cls, context_ids: np.ndarray, frames: np.ndarray) -> "ContextStats":
        return cls._pooled(context_ids, expanded(frames))

    def __add__(self, other: "ContextStats") -> "ContextStats":
        return self._pooled(
            np.concatenate([self.context_ids, other.context_ids]), np.vstack([self.moments, other.moments])
        )

    @classmethod
    def _pooled(cls, context_ids: np.ndarray, moments: np.ndarray) -> "ContextStats":
        seen, groups = np.unique(context_ids, return_inverse=True)
        return cls(seen, sum_rows(moments, groups, len(seen)))


class _Leaf(NamedTuple):
    """The values that it covers along each axis, and its rows of the statistics."""

    covers: tuple[np.ndarray, ...]
    rows: np.ndarray


def tie_states(
    stats: ContextStats, phones: int, *, leaves: int, min_frames: float
) -> tuple[np.ndarray, Gmms]:
    """A tying table of at most `leaves` pdfs, or one a phone state if that is more, with a Gaussian for each.

    Every phone state starts as a leaf. The split that gains most likelihood is made first, as long as both
    halves have `min_frames`. Silence and noise do not depend on their context.
    """
    shape = table_shape(phones)
    contexts = np.stack(np.unravel_index(stats.context_ids, shape))
    overall_mean, overall_variance = _gaussian(stats.moments.sum(0), 1e-4)
    floor = _VARIANCE_FLOOR * overall_variance
    sets = find_questions(contexts, stats.moments, phones, floor)
    questions = {LEFT: sets, RIGHT: sets, POSITION: _POSITION_QUESTIONS}

    tied: list[_Leaf] = []
    waiting: list[tuple[float, int, _Leaf, int, np.ndarray]] = []
    order = count()

    def consider(leaf: _Leaf, splittable: bool = True) -> None:
        here, moments = contexts[:, leaf.rows], stats.moments[leaf.rows]
        gain, axis, members = _best_split(here, moments, questions if splittable else {}, floor, min_frames)
        if gain > 0:
            heapq.heappush(waiting, (-gain, next(order), leaf, axis, members))
        else:
            tied.append(leaf)

    for phone, state in np.ndindex(phones, STATES):
        covers = [np.ones(size, bool) for size in shape]
        covers[PHONE], covers[STATE] = np.arange(phones) == phone, np.arange(STATES) == state
        rows = np.flatnonzero((contexts[PHONE] == phone) & (contexts[STATE] == state))
        consider(_Leaf(tuple(covers), rows), splittable=phone >= len(SPECIAL_PHONES))
    while waiting and len(tied) + len(waiting) < leaves:
        _, _, leaf, axis, members = heapq.heappop(waiting)
        for side in (members, ~members):
            narrowed = (*leaf.covers[:axis], leaf.covers[axis] & side, *leaf.covers[axis + 1 :])
            consider(_Leaf(narrowed, leaf.rows[side[contexts[axis, leaf.rows]]]))
    tied += [entry[2] for entry in waiting]

    tying = np.empty(shape, np.min_scalar_type(-len(tied)))
    for pdf, leaf in enumerate(tied):
        tying[np.ix_(*leaf.covers)] = pdf
    one_typical_frame = np.concatenate([overall_mean, overall_variance + overall_mean**2, [1]])
    moments = np.array([stats.moments[leaf.rows].sum(0) + one_typical_frame for leaf in tied])
    return tying, Gmms.single(*_gaussian(moments, floor))


def find_questions(contexts: np.ndarray, moments: np.ndarray, phones: int, floor: np.ndarray) -> np.ndarray:
    """Sets of phones, a row each: every cluster that forms as the most alike are merged, state by state."""
    sets = [np.eye(phones, dtype=bool)]
    for state in range(STATES):
        rows = contexts[STATE] == state
        clusters, members = sum_rows(moments[rows], contexts[PHONE, rows], phones), sets[0].copy()
        seen = clusters[:, -1] > 0
        clusters, members = clusters[seen], members[seen]
        clusters /= clusters[:, -1:]  # or rare phones would join anything, and common ones nothing
        while len(clusters) > 2:
            first, second = np.triu_indices(len(clusters), 1)
            apart = _log_likelihood(clusters, floor)
            loss = apart[first] + apart[second] - _log_likelihood(clusters[first] + clusters[second], floor)
            kept, gone = first[loss.argmin()], second[loss.argmin()]
            clusters[kept] += clusters[gone]
            members[kept] |= members[gone]
            sets.append(members[kept : kept + 1].copy())
            clusters, members = np.delete(clusters, gone, 0), np.delete(members, gone, 0)
    return np.unique(np.vstack(sets), axis=0)


def sum_rows(rows: np.ndarray, groups: np.ndarray, size: int) -> np.ndarray:
    """The float64 sum of the rows of each of `size` groups."""
    return csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (size, len(groups))) @ rows


def _best_split(
    contexts: np.ndarray,
    moments: np.ndarray,
    questions: dict[int, np.ndarray],
    floor: np.ndarray,
    min_frames: float,
) -> tuple[float, int, np.ndarray]:
    best: tuple[float, int, np.ndarray] = (0.0, 0, np.zeros(0, bool))
    whole = moments.sum(0)
    if whole[-1] < 2 * min_frames:
        return best
    for axis, sets in questions.items():
        present = np.unique(contexts[axis])
        yes = sets[:, present].astype(float) @ ((present[:, None] == contexts[axis]).astype(float) @ moments)
        allowed = np.flatnonzero(np.minimum(yes[:, -1], whole[-1] - yes[:, -1]) >= max(min_frames, 1))
        if len(allowed):
            halves = _log_likelihood(yes[allowed], floor) + _log_likelihood(whole - yes[allowed], floor)
            gain = float(halves.max() - _log_likelihood(whole, floor))
            if gain > best[0]:
                best = (gain, axis, sets[allowed[halves.argmax()]])
    return best


def _gaussian(moments: np.ndarray, floor: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    means, squares = np.split(moments[..., :-1] / moments[..., -1:], 2, axis=-1)
    return means, np.maximum(squares - means**2, floor)


def _log_likelihood(moments: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """That of frames under their own Gaussian, less a constant for each frame."""
    return -0.5 * moments[..., -1] * np.log(_gaussian(moments, floor)[1]).sum(-1)
