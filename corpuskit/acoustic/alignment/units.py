"""Phones with their times, and the words and syllables that they make up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from corpuskit.acoustic.hmm.graph import NO_WORD, Unit
from corpuskit.acoustic.model import NOISE
from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval, frames_to_seconds
from corpuskit.text.words import SPOKEN_NOISE, Word

TIERS = (WORDS, SYLLABLES, PHONES)
_USUAL_LLR, _LLR_SCALE = 0.2, 0.3
_NOISE_CONFIDENCE = 0.3
NEARBY = np.arange(-8, 9)  # frames around an edge

Group = tuple[int, int, str]  # the first unit, the one after the last, and their label


@dataclass(frozen=True, eq=False)
class Alignment:
    """Unit `i`, a phone or a pause, lasts from `edges[i]` to `edges[i + 1]`, in frames and their fractions.

    `edge_posteriors` `(edges,)` are the probabilities that each edge lies within 20 ms of there. `llr`
    `(units,)` is the log-likelihood ratio a frame of the best sound to each unit's own; over the `spread`, it
    is the relative LLR. `nearby_posteriors` `(edges, NEARBY)` are given if they were asked for.
    """

    units: list[Unit]
    edges: np.ndarray
    edge_posteriors: np.ndarray
    llr: np.ndarray
    spread: float = 1.0
    nearby_posteriors: np.ndarray | None = None

    @classmethod
    def joined(cls, parts: Sequence[tuple[int, "Alignment"]]) -> "Alignment":
        """Consecutive alignments as one. Each comes with the number of its first word."""
        units: list[Unit] = []
        edges, edge_posteriors, llr = [np.zeros(1)], [np.ones(1)], []
        spread = max(part.spread for _, part in parts)
        for first_word, part in parts:
            units += [u if u.word == NO_WORD else u._replace(word=u.word + first_word) for u in part.units]
            edges.append(part.edges[1:] + edges[-1][-1])
            edge_posteriors.append(part.edge_posteriors[1:])
            llr.append(part.llr * (spread / part.spread))
        return cls(units, np.concatenate(edges), np.concatenate(edge_posteriors), np.concatenate(llr), spread)

    @cached_property
    def phones(self) -> np.ndarray:
        return np.array([unit.phone for unit in self.units])

    @cached_property
    def owners(self) -> np.ndarray:
        """Each unit's word, or `NO_WORD`."""
        return np.array([unit.word for unit in self.units])

    @property
    def mean_llr(self) -> float:
        """The mean LLR of the phones. Spoken noise and pauses fit almost anything, and do not count."""
        llrs = self.llr[self.phones > NOISE]
        return float(llrs.mean()) if len(llrs) else 0.0

    @property
    def confidences(self) -> np.ndarray:
        """The confidence `(units,)` that a unit's edges are right and it sounds like its label."""
        fit = np.exp(-np.maximum(self.llr / self.spread - _USUAL_LLR, 0) / _LLR_SCALE)
        fit[self.phones == NOISE] = _NOISE_CONFIDENCE
        return np.sqrt(self.edge_posteriors[:-1] * self.edge_posteriors[1:]) * fit

    def groups(self, words: Sequence[Word]) -> dict[str, list[Group]]:
        """The units that make up each word, syllable and phone. Corrections may put a pause inside a word."""
        found: dict[str, list[Group]] = {name: [] for name in TIERS}
        spoken = (at for at, unit in enumerate(self.units) if unit.word != NO_WORD)
        for index, run in groupby(spoken, lambda at: self.units[at].word):
            places = list(run)
            whole = places[0], places[-1] + 1
            found[WORDS].append((*whole, words[index].typed))
            pronunciation = words[index].pronunciations[self.units[places[0]].variant]
            if pronunciation.phones in ((SPOKEN_NOISE,), ()):
                found[SYLLABLES].append((*whole, SPOKEN_NOISE))
                found[PHONES].append((*whole, SPOKEN_NOISE))
                continue
            for phones in pronunciation.syllables:
                own, places = places[: len(phones)], places[len(phones) :]
                found[SYLLABLES].append((own[0], own[-1] + 1, "".join(phones)))
                found[PHONES] += [(at, at + 1, phone) for at, phone in zip(own, phones, strict=True)]
        return found

    def intervals(
        self, words: Sequence[Word], step_s: float, start_s: float, end_s: float
    ) -> dict[str, list[Interval]]:
        """Nested words, syllables and phones, for frames that cover `start_s` to `end_s`."""
        times = np.round(start_s + frames_to_seconds(self.edges, step_s), 5).clip(start_s, end_s)
        times[0], times[-1] = start_s, end_s
        sums, found = np.append(0, np.cumsum(self.confidences)), {}
        for name, groups in self.groups(words).items():
            firsts, lasts = (np.array([group[side] for group in groups], int) for side in (0, 1))
            sure = np.round((sums[lasts] - sums[firsts]) / (lasts - firsts), 3)
            columns = times[firsts].tolist(), times[lasts].tolist(), [g[2] for g in groups], sure.tolist()
            found[name] = list(map(Interval._make, zip(*columns, strict=True)))
        return found
