"""The likeliest way through a sentence whose words each have several candidates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from corpuskit.lm.lookup import advance, score_words, start_state
from corpuskit.lm.model import NgramModel, Trie

BEAM = 16
# Spellings of one word share their contexts, so which of them the text happened to have in a context says
# less than the model thinks. The rest of the weight goes to a word's plain frequency, in its cost.
CONTEXT_WEIGHT = 0.4


class Candidate(NamedTuple):
    """A word of the model, what it costs to read the typed word so, and the text that would replace it.

    `edits` is the part of the cost that is for mistyping.
    """

    word: int
    cost: float
    text: str | None
    edits: float = 0.0


def best_path(trie: Trie, slots: Sequence[Sequence[Candidate]]) -> list[Candidate]:
    flat = [candidate for slot in slots for candidate in slot]
    words = np.array([candidate.word for candidate in flat], np.int64)
    costs = np.array([candidate.cost for candidate in flat], np.float64)
    return [flat[index] for index in _viterbi(trie, np.cumsum([0, *map(len, slots)]), words, costs)]


def lead(model: NgramModel, path: Sequence[Candidate], place: int, rival: Candidate) -> float:
    """The margin by which `path` beats the one that has `rival` at this place."""
    start = max(0, place - model.order + 1)
    words = np.array([candidate.word for candidate in path[start : place + model.order]], np.int32)
    ours = score_words(model.trie, words).sum()
    words[place - start] = rival.word
    return float(
        CONTEXT_WEIGHT * (ours - score_words(model.trie, words).sum()) - path[place].cost + rival.cost
    )


@njit(cache=True, nogil=True)
def _viterbi(trie: Trie, first: np.ndarray, words: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Keeps the best path into each of the `BEAM` best states of the model."""
    length = len(first) - 1
    scores = np.full((length + 1, BEAM), -np.inf)
    states, came_from, choices = np.zeros((3, length + 1, BEAM), np.int64)
    scores[0, 0], states[0, 0] = 0.0, start_state(trie)
    for slot in range(1, length + 1):
        for path in range(BEAM):
            if scores[slot - 1, path] == -np.inf:
                break
            for choice in range(first[slot - 1], first[slot]):
                log_prob, state = advance(trie, states[slot - 1, path], words[choice])
                score = scores[slot - 1, path] + CONTEXT_WEIGHT * log_prob - costs[choice]
                rival = 0  # the path in the same state, or else the worst
                for other in range(BEAM):
                    if scores[slot, other] == -np.inf or states[slot, other] == state:
                        rival = other
                        break
                    if scores[slot, other] < scores[slot, rival]:
                        rival = other
                if score > scores[slot, rival]:
                    scores[slot, rival], states[slot, rival] = score, state
                    came_from[slot, rival], choices[slot, rival] = path, choice
    path = 0
    for other in range(BEAM):
        if scores[length, other] > scores[length, path]:
            path = other
    chosen = np.zeros(length, np.int64)
    for slot in range(length, 0, -1):
        chosen[slot - 1], path = choices[slot, path], came_from[slot, path]
    return chosen
