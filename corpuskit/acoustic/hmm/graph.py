"""The HMM states that an utterance may pass through."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.model import FIRST, INSIDE, LAST, NOISE, SILENCE, STATES
from corpuskit.text.words import SPOKEN_NOISE, Word

NO_WORD = -1
_EDGE = -1  # stands for the start or the end of the utterance, among units
_SILENT_NOTE = 0.1
Link = tuple[int, int, float]


@dataclass(frozen=True)
class GraphSettings:
    """The probabilities of a pause between two words, and at either end of the utterance.

    `skip` is that of leaving out a phone's middle state, so that it may last two frames instead of three.
    """

    pause: float = 0.2
    edge_pause: float = 0.8
    skip: float = 0.0


class Unit(NamedTuple):
    """A phone at one place in the transcript: in pronunciation `variant` of the `word`th word."""

    phone: int
    word: int = NO_WORD
    variant: int = 0
    syllable: int = 0
    position: int = INSIDE
    left: int = SILENCE
    right: int = SILENCE


@dataclass(frozen=True, eq=False)
class Graph:
    """The fields of `Unit` as arrays, and the arcs between states. State `s` belongs to unit `s // STATES`.

    The arcs that leave state `s` are `first_arc[s]` up to `first_arc[s + 1]`; self-loops are implied.
    `weight`, `initial` and `final` are log probabilities. Nothing here depends on a model's pdfs, so one
    graph serves all iterations of training.
    """

    phone: np.ndarray
    word: np.ndarray
    variant: np.ndarray
    syllable: np.ndarray
    position: np.ndarray
    left: np.ndarray
    right: np.ndarray
    first_arc: np.ndarray
    target: np.ndarray
    weight: np.ndarray
    initial: np.ndarray
    final: np.ndarray
    min_frames: int

    @cached_property
    def source(self) -> np.ndarray:
        """The state that each arc leaves."""
        return np.repeat(np.arange(len(self.initial)), np.diff(self.first_arc))

    def units(self, indices: np.ndarray) -> list[Unit]:
        columns = (getattr(self, name)[indices].tolist() for name in Unit._fields)
        return list(map(Unit._make, zip(*columns, strict=True)))


def build_graph(
    words: Sequence[Word],
    phone_ids: Mapping[str, int],
    *,
    context: bool = False,
    settings: GraphSettings = GraphSettings(),
) -> Graph:
    """The words in order, each by any of its pronunciations, with optional silence around them.

    With `context`, a phone has a unit for each pair of neighbours that it may have, across words too.
    """
    units: list[Unit] = []
    links: list[Link] = []
    ends = [(_EDGE, 0.0)]

    def append(run: Sequence[Unit], weight: float) -> tuple[int, float]:
        first = len(units)
        units.extend(run)
        links.extend((end, first, before + weight) for end, before in ends)
        links.extend((unit, unit + 1, 0.0) for unit in range(first, len(units) - 1))
        return len(units) - 1, 0.0

    def allow_pause(probability: float) -> list[tuple[int, float]]:
        paused = [append([Unit(SILENCE)], math.log(probability))] if probability > 0 else []
        return paused + [(end, w + math.log1p(-probability)) for end, w in ends if probability < 1]

    for index, word in enumerate(words):
        ends = allow_pause(settings.pause if index else settings.edge_pause)
        ways = [
            (word_units(word, index, variant, phone_ids), math.log(max(pronunciation.weight, 1e-6)))
            for variant, pronunciation in enumerate(word.pronunciations)
        ]
        if word.is_note:  # such as [points]: it may have made no sound
            ways.append(([Unit(SILENCE, index)], math.log(_SILENT_NOTE)))
        ends = [append(*way) for way in ways]
    ends = allow_pause(settings.edge_pause if words else 1.0)
    links.extend((end, _EDGE, weight) for end, weight in ends)
    return _expand(*(_in_context(units, links) if context else (units, links)), settings.skip)


def chain_graph(units: Sequence[Unit], skip: float = 0.0) -> Graph:
    """A graph of just these units, one after the other."""
    count, inside = STATES * len(units), _inner_arcs(skip)
    states = np.arange(0, count, STATES, dtype=np.int32)[:, None]
    sources, targets, weights = (
        np.array(column) for column in zip(*sorted([*inside, (2, 3, 0.0)]), strict=True)
    )
    initial, final = np.full((2, count), -np.inf, np.float32)
    initial[:1] = final[-1:] = 0
    return Graph(
        **_fields(units),
        first_arc=(states + sources).ravel()[:-1].searchsorted(np.arange(count + 1)).astype(np.int32),
        target=(states + targets).ravel()[:-1].astype(np.int32),
        weight=np.tile(weights.astype(np.float32), len(units))[:-1],
        initial=initial,
        final=final,
        min_frames=(STATES - bool(skip)) * len(units),
    )


def fewest_frames(words: Sequence[Word]) -> int:
    """A lower bound on the frames that the words take. This is known at once, however long the text."""
    phones = (min(len(one.phones) for one in word.pronunciations) for word in words)
    return (STATES - 1) * max(sum(max(count, 1) for count in phones), 1)


def word_units(word: Word, index: int, variant: int, phone_ids: Mapping[str, int]) -> list[Unit]:
    pronunciation = word.pronunciations[variant]
    if pronunciation.phones in ((SPOKEN_NOISE,), ()):  # a long unknown word takes longer than a short one
        return [Unit(NOISE, index, variant)] * (1 if word.is_note else min(max(len(word.typed) // 2, 1), 6))
    places = [(phone, number) for number, phones in enumerate(pronunciation.syllables) for phone in phones]
    return [
        Unit(
            phone_id(phone, phone_ids),
            index,
            variant,
            syllable,
            FIRST * (i == 0) + LAST * (i == len(places) - 1),
        )
        for i, (phone, syllable) in enumerate(places)
    ]


def phone_id(phone: str, phone_ids: Mapping[str, int]) -> int:
    """A phone that the model lacks stands in as itself without its last marks, or else as spoken noise."""
    if phone in phone_ids:
        return phone_ids[phone]
    letters = unicodedata.normalize("NFD", phone)
    for length in range(len(letters), 0, -1):
        for form in (letters[:length], unicodedata.normalize("NFC", letters[:length])):
            if form in phone_ids:
                return phone_ids[form]
    return NOISE


def _in_context(units: list[Unit], links: list[Link]) -> tuple[list[Unit], list[Link]]:
    phones = [unit.phone for unit in units] + [SILENCE]  # the last is that of _EDGE
    lefts: list[set[int]] = [set() for _ in phones]
    rights: list[set[int]] = [set() for _ in phones]
    for source, target, _ in links:
        lefts[target].add(phones[source])
        rights[source].add(phones[target])

    copies: list[Unit] = []
    entered: dict[tuple[int, int], list[int]] = {}
    exited: dict[tuple[int, int], list[int]] = {}
    for index, unit in enumerate(units):
        for left in sorted(lefts[index]):
            for right in sorted(rights[index]):
                entered.setdefault((index, left), []).append(len(copies))
                exited.setdefault((index, right), []).append(len(copies))
                copies.append(Unit(*unit[:5], left, right))  # type: ignore[call-arg]
    return copies, [
        (before, after, weight)
        for source, target, weight in links
        for before in exited.get((source, phones[target]), [_EDGE])
        for after in entered.get((target, phones[source]), [_EDGE])
    ]


def _expand(units: Sequence[Unit], links: Sequence[Link], skip: float) -> Graph:
    count = STATES * len(units)
    initial, final = np.full((2, count), -np.inf, np.float32)
    fewest = [len(units)] * len(units) + [0]  # units on the shortest way to each unit; none to the start
    shortest = len(units)
    arcs: list[float] = []
    for source, target, weight in sorted(links):
        last = STATES * source + STATES - 1
        if target == _EDGE:
            final[last], shortest = weight, min(shortest, fewest[source])
            continue
        fewest[target] = min(fewest[target], fewest[source] + 1)
        if source == _EDGE:
            initial[STATES * target] = weight
        else:
            arcs += (last, STATES * target, weight)
    within_units = np.arange(0, count, STATES)[:, None, None] * np.array([1, 1, 0]) + _inner_arcs(skip)
    table = np.concatenate([within_units.ravel(), arcs]).reshape(-1, 3)
    sources, targets, weights = table[table[:, 0].argsort(kind="stable")].T
    return Graph(
        **_fields(units),
        first_arc=sources.searchsorted(np.arange(count + 1)).astype(np.int32),
        target=targets.astype(np.int32),
        weight=weights.astype(np.float32),
        initial=initial,
        final=final,
        min_frames=(STATES - bool(skip)) * shortest,
    )


def _inner_arcs(skip: float) -> list[Link]:
    return [(0, 1, 0.0), (1, 2, 0.0), *([(0, 2, math.log(skip))] if skip else [])]


def _fields(units: Sequence[Unit]) -> dict[str, np.ndarray]:
    table = np.fromiter(chain.from_iterable(units), np.int32).reshape(len(units), -1)
    return dict(zip(Unit._fields, table.T.copy(), strict=True))
