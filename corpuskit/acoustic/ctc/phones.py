"""Names and times for the phones of any language, from the pretrained head's phone outputs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numba
import numpy as np

from corpuskit.acoustic.ctc.alphabet import SPECIAL_UNITS, phone_unit, phones_among
from corpuskit.acoustic.ctc.model import CtcModel, pretrained_head
from corpuskit.acoustic.ctc.timing import unit_times
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.nn.ctc import BLANK
from corpuskit.text.phone_features import distances

_FLOOR = 1e-7
_PRIOR_PAIRS = 30  # that any phone may follow any other weighs as so many cases
_PHONE_COST = 3.5  # which `bonus` is set against


@dataclass(frozen=True)
class LoopSettings:
    """The weights of the phone loop.

    `bonus` is added for each phone, and `pair_weight` weighs how often it follows the one before. A heard
    phone counts for the language's phones by their distance from it in features: for those farther than the
    nearest by `softness`, a third as much; and a third as much in all for each `reach` to that one.
    """

    pair_weight: float = 0.6
    bonus: float = 3.5
    softness: float = 0.4
    reach: float = 3.0

    def __post_init__(self) -> None:
        if not (self.softness >= 0.01 and self.reach >= 0.1):
            raise ValueError("softness must be 0.01 or more, and reach 0.1 or more")


@cache
def phone_model() -> CtcModel:
    head = pretrained_head()
    return head.limited_to(map(phone_unit, phones_among(head.units)))


@dataclass(frozen=True, eq=False)
class PhoneLoop:
    """A search that allows any string of `labels`, the first of which is the blank.

    `pooling` maps the model's units to them, and `steps[a, b]` scores `b` after `a`.
    """

    labels: tuple[str, ...]
    pooling: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(
        cls,
        phones: Iterable[str] = (),
        words: Sequence[Sequence[str]] = (),
        settings: LoopSettings = LoopSettings(),
    ) -> "PhoneLoop":
        """Limited to `phones`, if any are given. `words` in those phones show which follow each other."""
        known, special = phones_among(phone_model().units), len(SPECIAL_UNITS)
        labels = sorted(set(phones)) or known
        apart = distances(known, labels).mean(axis=2)
        least = apart.min(axis=1, keepdims=True)
        near = np.exp((least - apart) / settings.softness)
        pooling = np.zeros((special + len(known), 1 + len(labels)), np.float32)
        pooling[:special, BLANK] = 1
        pooling[special:, 1:] = near / near.sum(axis=1, keepdims=True) * np.exp(-least / settings.reach)
        counts = _pairs_in(words, labels) + _PRIOR_PAIRS / len(labels)
        counts[:, BLANK] = _FLOOR
        odds = len(labels) * counts / counts.sum(axis=1, keepdims=True)
        return cls(("", *labels), pooling, settings.pair_weight * np.log(odds) + settings.bonus - _PHONE_COST)

    def phones(self, audio: Audio) -> list[Interval]:
        """Recognise the phones of up to a minute or so; cut longer audio at its pauses."""
        return self.decode(phone_model().posteriors_of(audio), audio.duration_s)

    def decode(self, log_posteriors: np.ndarray, end_s: float) -> list[Interval]:
        """The phones of log posteriors `(frames, units)`. A confidence is the posterior at its spike."""
        pooled = np.exp(log_posteriors) @ self.pooling + np.float32(_FLOOR)
        path = _best_path(np.log(pooled), self.steps)
        edges = np.flatnonzero(np.diff(path, prepend=-1, append=-1)).tolist()
        spikes = [(first, stop) for first, stop in pairwise(edges) if path[first] != BLANK]
        posteriors = pooled[np.arange(len(path)), path] / pooled.sum(axis=1)
        return [
            Interval(*times, self.labels[path[first]], round(float(posteriors[first:stop].max()), 3))
            for (first, stop), times in zip(spikes, unit_times(spikes, end_s), strict=True)
        ]


def _pairs_in(words: Sequence[Sequence[str]], labels: Sequence[str]) -> np.ndarray:
    """How often each label follows each, or the start, if any word may follow any other."""
    numbers = {label: number for number, label in enumerate(labels, 1)}
    counts = np.zeros((1 + len(labels),) * 2)
    for word in words:
        for before, after in pairwise([BLANK, *(numbers[p] for p in word if p in numbers), BLANK]):
            counts[before, after] += 1
    return counts + np.outer(counts[:, BLANK], counts[BLANK]) / max(len(words), 1)


@numba.njit(cache=True, nogil=True)
def _best_path(scores: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Viterbi over `(frames, labels)`. State `2 * n` is label `n`, and `2 * n + 1` is a blank after it."""
    frames, count = scores.shape
    came, best = np.zeros((frames, 2 * count), np.int32), np.full(2 * count, -np.inf)
    best[2 * BLANK + 1] = 0
    for t in range(frames):
        before = best.copy()
        for label in range(count):
            own = 2 * label
            came[t, own + 1] = own + (before[own + 1] >= before[own])
            best[own + 1] = before[came[t, own + 1]] + scores[t, BLANK]
            top, came[t, own] = before[own], own
            for other in range(2 * count if label != BLANK else 0):
                if other != own and before[other] + steps[other // 2, label] > top:
                    top, came[t, own] = before[other] + steps[other // 2, label], other
            best[own] = top + scores[t, label]
    path, at = np.empty(frames, np.int64), best.argmax()
    for t in range(frames - 1, -1, -1):
        path[t], at = BLANK if at % 2 else at // 2, came[t, at]
    return path
