"""A small log-linear model of where a letter does not sound as the rules say.

For each letter and the sound that the rules gave it, the model knows some other sounds (`choices`). Each is
scored against the rules' sound from the letters around it: hashed windows of up to a dozen letters, so that
it remembers stems and endings as well as tendencies.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError
from corpuskit.text.g2p.rules import JOIN, Spelling, Variant
from corpuskit.text.syllables import VOWEL, sonority

MODEL_FILE = "g2p.npz"
MIN_VARIANT_WEIGHT = 0.15
_KIND, _VERSION = "g2p", 1

# How many letters to the left and right each feature sees. Changing these changes the model format.
_LETTER_WINDOWS = (
    *((0, right) for right in (0, 1, 2, 3, 4, 5, 6, 8)),
    *((left, 0) for left in (1, 2, 3, 4, 5, 6, 7, 8, 10, 12)),
    *((1, 1), (1, 2), (1, 3), (1, 4), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3), (4, 1), (4, 2), (5, 1), (5, 3)),
    *((6, 2), (7, 1), (8, 4)),
)
_SHAPE_WINDOWS = ((2, 2), (4, 0), (0, 4), (4, 4), (6, 2), (2, 6), (8, 0), (0, 8), (8, 8))
_FILTER_BITS = 22


class Choice(NamedTuple):
    letter: str
    ruled: str
    sound: str


@dataclass(frozen=True, eq=False)
class G2PModel:
    """A log-linear model that corrects the sounds that rules give to letters.

    `features` are sorted hashes of a choice and a window, and `weights` their log odds.
    """

    choices: tuple[Choice, ...]
    features: np.ndarray
    weights: np.ndarray
    phones: frozenset[str]  # of the lexicon that it learned from

    def correct(self, spelling: Spelling) -> None:
        """Give each letter its likeliest sound, and add the runners-up as variants."""
        positions, choices = candidates(spelling, self.choices)
        scores = np.zeros(len(positions), np.float32)
        for hashes in window_hashes(spelling, positions, choices):
            maybe = np.flatnonzero(self._filter[hashes >> (32 - _FILTER_BITS)])
            places = np.searchsorted(self.features, hashes[maybe]).clip(max=len(self.features) - 1)
            scores[maybe] += np.where(self.features[places] == hashes[maybe], self.weights[places], 0)
        # The rules' sound scores 0, unless it is so seldom right that it was learned as a choice too.
        learned = np.array([choice.sound == choice.ruled for choice in self.choices], bool)
        ruled = np.zeros(len(spelling.sounds), np.float32)
        ruled[positions[learned[choices]]] = scores[learned[choices]]
        scores -= ruled[positions]
        likely = (scores > np.log(MIN_VARIANT_WEIGHT)) & ~learned[choices]
        rivals: dict[int, list[tuple[float, str]]] = {}
        for position, choice, score in zip(
            *(a[likely].tolist() for a in (positions, choices, scores)), strict=True
        ):
            scored = rivals.setdefault(position, [(0.0, spelling.sounds[position])])
            scored.append((score, self.choices[choice].sound))
        for position, scored in rivals.items():
            (best, sound), *others = sorted(scored, key=lambda rival: -rival[0])
            if sound != spelling.sounds[position]:
                spelling.sounds[position] = sound
                spelling.variants.pop(position, None)
            for score, other in others:
                if (weight := math.exp(score - best)) > MIN_VARIANT_WEIGHT:
                    spelling.variants[position].append(Variant((other,), weight))

    @cached_property
    def _filter(self) -> np.ndarray:
        """Spares most windows the search: they have no weight."""
        present = np.zeros(2**_FILTER_BITS, bool)
        present[self.features >> (32 - _FILTER_BITS)] = True
        return present

    def save(self, path: Path) -> None:
        arrays = {
            "steps": np.diff(self.features, prepend=np.uint32(0)),
            "weights": self.weights.astype(np.float16),
        }
        info = {"choices": self.choices, "phones": sorted(self.phones)}
        save_arrays(path, arrays, kind=_KIND, version=_VERSION, info=info, compress=True)

    @classmethod
    def load(cls, path: Path) -> "G2PModel":
        saved = load_arrays(path, kind=_KIND, version=_VERSION)
        try:
            choices = tuple(Choice(*map(str, choice)) for choice in saved.info["choices"])
            features = np.cumsum(saved.arrays["steps"], dtype=np.uint32)
            weights = saved.arrays["weights"].astype(np.float32).reshape(features.shape)
            return cls(choices, features, weights, frozenset(saved.info["phones"]))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(path, "is a damaged pronunciation model", "Train it again.") from error


def candidates(spelling: Spelling, choices: Sequence[Choice]) -> tuple[np.ndarray, np.ndarray]:
    """Every position with every choice that it has, as two arrays, grouped by choice."""
    places: dict[tuple[str, str], list[int]] = {(letter, ruled): [] for letter, ruled, _ in choices}
    for position, key in enumerate(zip(spelling.letters, spelling.sounds, strict=True)):
        if key in places:
            places[key].append(position)
    groups = [places[letter, ruled] for letter, ruled, _ in choices]
    positions = np.fromiter(chain.from_iterable(groups), np.intp)
    return positions, np.repeat(np.arange(len(groups)), [len(group) for group in groups]).astype(np.intp)


def window_hashes(spelling: Spelling, positions: np.ndarray, choices: np.ndarray) -> Iterator[np.ndarray]:
    """Yield a 32-bit hash `(positions,)` of each kind of window and the choice at each position."""
    letters = np.frombuffer(spelling.letters.encode("utf-32-le"), np.uint32).astype(np.uint64)
    breaks = letters == ord("\n")
    shapes = {sound: _shape(sound) for sound in set(spelling.sounds)}
    shape = np.fromiter(map(shapes.__getitem__, spelling.sounds), np.uint64, len(letters)) + breaks
    seeds = _mix(choices.astype(np.uint64), np.uint64(1))
    for kind, (codes, windows) in enumerate(((letters, _LETTER_WINDOWS), (shape, _SHAPE_WINDOWS))):
        lefts = _reaches(codes, breaks, positions, -1, max(left for left, _ in windows), seeds)
        rights = _reaches(
            codes, breaks, positions, 1, max(right for _, right in windows), seeds + np.uint64(kind + 1)
        )
        for left, right in windows:
            yield (_mix(lefts[left] * np.uint64(3), rights[right]) >> np.uint64(32)).astype(np.uint32)


def _reaches(
    codes: np.ndarray, breaks: np.ndarray, positions: np.ndarray, step: int, length: int, seeds: np.ndarray
) -> list[np.ndarray]:
    """Hashes of the next 0, 1, ... `length` codes in one direction, stopping at the edge of the word."""
    hashes = [seeds]
    for _ in range(length):
        positions = positions + step * ~breaks[positions]
        hashes.append(_mix(hashes[-1], codes[positions]))
    return hashes


def _mix(hashes: np.ndarray, values: np.ndarray | np.uint64) -> np.ndarray:
    mixed = (hashes + values + np.uint64(0x632BE59BD9B4E019)) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


def _shape(sound: str) -> int:
    """Silent, vowel or consonant."""
    if not sound:
        return 0
    return 2 if sonority(sound.split()[-1].lstrip(JOIN)) == VOWEL else 3
