"""Which letter of each word makes which of its phones, learned by expectation maximisation."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

MAX_PARTS = 3  # that one letter can make
_PRIOR_BY_SIZE = np.array([0.02, 0.02, 0.001, 0.00005])
_ROUNDS = 5


def align_letters(
    letters: Sequence[Sequence[tuple[str, str]]], targets: Sequence[Sequence[str]]
) -> list[list[str] | None]:
    """Find the true sound of each letter of each word; None where the phones cannot be shared out.

    A letter is given with the sound that the rules expect of it, which is the starting point.
    """
    aligned: list[list[str] | None] = [None] * len(letters)
    keys: dict[tuple[str, str], int] = defaultdict(lambda: len(keys))
    sounds: dict[str, int] = defaultdict(lambda: len(sounds))
    by_shape = defaultdict(list)
    agreeing = []
    for index, (word, target) in enumerate(zip(letters, targets, strict=True)):
        expected = [sound for _, sound in word]
        if " ".join(expected).split() == list(target):
            aligned[index] = expected
            agreeing += [keys[key] for key in word]
        elif len(target) <= MAX_PARTS * len(word):
            by_shape[len(word), len(target)].append(index)
    if not by_shape:
        return aligned

    # A pair is a letter and a sound. lattice[word, letter, first phone, size] names the pair of that step.
    lattices = []
    for indices in by_shape.values():
        key_ids = np.array([[keys[key] for key in letters[index]] for index in indices])
        sound_ids = np.array(
            [[[sounds[sound] for sound in row] for row in _stretches(targets[i])] for i in indices]
        )
        lattices.append(key_ids[:, :, None, None] << 32 | sound_ids[:, None])
    expected_pairs = np.array([index << 32 | sounds[key[1]] for key, index in keys.items()])
    pairs = np.unique(np.concatenate([expected_pairs, *map(np.unique, lattices)]))
    lattices = [np.searchsorted(pairs, lattice).astype(np.int32) for lattice in lattices]
    names = list(sounds)
    prior = _PRIOR_BY_SIZE[np.minimum([len(name.split()) for name in names], MAX_PARTS)][pairs & 0xFFFFFFFF]
    prior[np.searchsorted(pairs, expected_pairs)] = 1 + np.bincount(agreeing, minlength=len(keys))

    chances = np.minimum(prior, 1)
    for _ in range(_ROUNDS):
        counts = prior + sum(_expected_counts(lattice, chances) for lattice in lattices)
        chances = counts / np.bincount(pairs >> 32, counts)[pairs >> 32]
    for indices, lattice in zip(by_shape.values(), lattices, strict=True):
        for index, path in zip(indices, _best_paths(lattice, chances), strict=True):
            aligned[index] = [names[sound] for sound in (pairs[path] & 0xFFFFFFFF).tolist()]
    return aligned


def _stretches(parts: Sequence[str]) -> list[list[str]]:
    return [[" ".join(parts[i : i + size]) for size in range(MAX_PARTS + 1)] for i in range(len(parts) + 1)]


def _arrivals(reached: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """[word, phones used, size]: the chance of having got there by a last step of that size."""
    arrivals = np.zeros_like(steps)
    width = reached.shape[1]
    for size in range(min(MAX_PARTS + 1, width)):
        arrivals[:, size:, size] = (reached * steps[:, :, size])[:, : width - size]
    return arrivals


def _expected_counts(lattice: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Forward-backward over all the words of one shape at once."""
    steps = chances[lattice]
    words, length, width, _ = steps.shape
    forward = np.zeros((words, length + 1, width))
    forward[:, 0, 0] = 1
    for letter in range(length):
        forward[:, letter + 1] = _arrivals(forward[:, letter], steps[:, letter]).sum(axis=2)
    backward = np.zeros((words, width + MAX_PARTS))
    backward[:, width - 1] = 1 / np.maximum(forward[:, -1, -1], 1e-300)
    for letter in reversed(range(length)):
        onward = steps[:, letter] * np.lib.stride_tricks.sliding_window_view(backward, MAX_PARTS + 1, axis=1)
        steps[:, letter] = forward[:, letter, :, None] * onward
        backward[:, :width] = onward.sum(axis=2)
    return np.bincount(lattice.ravel(), steps.ravel(), len(chances))


def _best_paths(lattice: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """[word, letter]: the pairs of the likeliest alignment."""
    steps = chances[lattice]
    words, length, width, _ = steps.shape
    reached = np.zeros((words, width))
    reached[:, 0] = 1
    sizes = []
    for letter in range(length):
        arrivals = _arrivals(reached, steps[:, letter])
        sizes.append(arrivals.argmax(axis=2))
        reached = arrivals.max(axis=2)
    rows, used = np.arange(words), np.full(words, width - 1)
    path = np.empty((words, length), np.intp)
    for letter in reversed(range(length)):
        size = sizes[letter][rows, used]
        used = used - size
        path[:, letter] = lattice[rows, letter, used, size]
    return path
