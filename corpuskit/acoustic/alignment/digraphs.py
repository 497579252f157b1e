"""Finding from the recordings which groups of letters spell one sound.

The words are aligned letter by letter. The letters of a digraph then sound alike, as they share one phone,
or are squeezed into less time than two phones take.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.aligner import GRAPHS
from corpuskit.acoustic.alignment.long.training import guided, in_pieces
from corpuskit.acoustic.alignment.spectral_change import change_hints, plain
from corpuskit.acoustic.hmm.graph import NO_WORD, build_graph
from corpuskit.acoustic.hmm.search import SearchSettings, best_path
from corpuskit.acoustic.hmm.training import adapt
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.speech import Speech, sample
from corpuskit.parallel import Workers
from corpuskit.text.g2p.digraphs import possible_digraphs
from corpuskit.text.syllables import VOWEL, sonority

MIN_SPEECH_S = 90.0
_ADAPTED_S, _MEASURED_S = 180.0, 600.0
_MIN_TOKENS, _MIN_WORDS, _EXAMPLES = 8, 3, 3
_MIN_VOWEL_TOKENS = 15
_MIN_SHARE = 0.002  # of all pairs of letters: a rarer group is a chance meeting, or in loans only
_MIN_EDGE_SHARE = 0.1  # two consonants that seldom begin or end a word belong to two syllables, as in adhere
# A group is one sound within a pair of limits: on its duration over that of two letters in general, and on
# the distance between its first and last letter's cepstra, in standard deviations of such differences.
_STEADY, _SQUEEZED, _DOUBLED = (1.15, 1.15), (0.92, 2.0), (np.inf, 1.5)
_SEARCH = SearchSettings(transition_scale=0.6)


class Digraph(NamedTuple):
    """Letters that were one sound in so many `tokens`, in words such as the `examples`."""

    letters: str
    tokens: int
    examples: tuple[str, ...]


class _Token(NamedTuple):
    """Neighbouring letters of a spoken word. `letters` is empty where they cannot be a digraph."""

    letters: str
    word: str
    frames: int
    change: np.ndarray
    is_at_edge: bool


def find_digraphs(
    start: AcousticModel, speech: Sequence[Speech], workers: Workers = Workers()
) -> list[Digraph]:
    """The digraphs of the guessed words, commonest first. `start` has a phone for each letter."""
    step_s = start.pipeline.step_s
    some = sample(speech, _MEASURED_S / step_s)
    first = sample(in_pieces(start, sample(some, _ADAPTED_S / step_s), workers), _ADAPTED_S / step_s)
    model = adapt(start, guided(first, start, GRAPHS), workers, prior_frames=30, passes=2)
    used = sample(in_pieces(model, some, workers), _MEASURED_S / step_s)
    tokens = [token for own in workers.map(partial(_tokens, model), used) for token in own]
    by_letters = defaultdict(list)
    for token in tokens:
        by_letters[token.letters].append(token)
    if len(others := by_letters.pop("", [])) < _MIN_TOKENS:
        return []
    usual_frames = float(np.mean([token.frames for token in others]))
    deviations = np.std([token.change for token in others], axis=0) + 1e-6
    found = []
    for letters, own in by_letters.items():
        words = Counter(token.word for token in own)
        if (
            len(own) >= max(_MIN_TOKENS, _MIN_SHARE * len(tokens))
            and len(words) >= _MIN_WORDS
            and _is_one_sound(letters, own, usual_frames, deviations)
        ):
            found.append(Digraph(letters, len(own), tuple(word for word, _ in words.most_common(_EXAMPLES))))
    return sorted(found, key=lambda digraph: -digraph.tokens)


def _is_one_sound(
    letters: str, tokens: Sequence[_Token], usual_frames: float, deviations: np.ndarray
) -> bool:
    duration = np.mean([token.frames for token in tokens]) / usual_frames
    changes = np.array([token.change for token in tokens]) / deviations
    by_chance = changes.var(axis=0).sum() / (len(tokens) - 1)
    distance = np.sqrt(max(np.square(changes.mean(axis=0)).sum() - by_chance, 0))
    if letters[0] == letters[-1]:
        limits = [_DOUBLED]
    elif sonority(letters[0]) == VOWEL:  # two vowels are squeezed in quick speech, and are still two
        limits = [_STEADY] * (len(tokens) >= _MIN_VOWEL_TOKENS)
    else:
        at_edge = sum(token.is_at_edge for token in tokens)
        limits = [_STEADY, _SQUEEZED] * (at_edge >= _MIN_EDGE_SHARE * len(tokens))
    return any(duration <= longest and distance <= farthest for longest, farthest in limits)


def _tokens(model: AcousticModel, speech: Speech) -> list[_Token]:
    features, graph = speech.load(), build_graph(speech.words, model.phone_ids, settings=GRAPHS)
    path = best_path(model, graph, model.pipeline.apply(features), _SEARCH, change_hints(graph, features))
    if path is None:
        return []
    passed, edges = path.segments()
    means = np.add.reduceat(plain(features), edges[:-1]) / np.diff(edges)[:, None]
    owners, tokens = graph.word[passed], []
    is_pause = np.pad(owners == NO_WORD, 1, constant_values=True)
    for first, word in _guessed_words(owners, speech):
        letters = speech.words[word].pronunciations[graph.variant[passed[first]]].phones
        possible = set(possible_digraphs(letters))
        for start, end in sorted(possible | {(at, at + 2) for at in range(len(letters) - 1)}):
            left, right = first + start, first + end
            if not (is_pause[left] or is_pause[right + 1]):  # sounds are drawn out beside a pause
                group = "".join(letters[start:end]) if (start, end) in possible else ""
                change = means[right - 1] - means[left]
                is_at_edge = start == 0 or (end == len(letters) and letters[start] != "h")
                spelt = speech.words[word].spoken[0].lower()
                tokens.append(_Token(group, spelt, edges[right] - edges[left], change, is_at_edge))
    return tokens


def _guessed_words(owners: np.ndarray, speech: Speech) -> Iterator[tuple[int, int]]:
    """The first unit and the number of each word whose phones are its letters."""
    for word, units in groupby(range(len(owners)), owners.__getitem__):
        if word != NO_WORD and speech.words[word].source == "guessed":
            yield next(units), int(word)
