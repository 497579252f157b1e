"""Which words of an alignment are likely to have a boundary over 50 ms off, and why."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.mismatch import stray_speech, wrongness
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.hmm.graph import NO_WORD
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.annotation import frames_to_seconds
from corpuskit.annotation.places import (
    GUESSED,
    NO_TEXT,
    NOT_SPOKEN,
    ODD_DURATION,
    POOR_FIT,
    UNCLEAR,
    WRONG_TEXT,
    Place,
)
from corpuskit.text.phone_classes import CLASSES, OTHER, phone_class
from corpuskit.text.words import Word

PHONES_PER_S = 12  # what speech that was not aligned counts for

# A logistic regression on `evidence`, from `python -m benchmarks.review fit`.
BIAS = 1.87
WEIGHTS = {
    "unsure": 0.71,
    "llr": 1.11,
    "long": 0.29,
    "short": 0.52,
    "length": 1.25,
    "pause": 1.99,
    "alike": 0.56,
}
_SOURCE_LOG_ODDS = {"lexicon": 0.0, "guessed": 0.4, "unknown": 2.5}  # set by judgement, for want of data
_POOR_LLR, _ODD_RATIO = 0.3, 2.2
_POOR_SOUND = 0.33  # relative LLR
_MARK_S = 0.2  # the length of a place whose text has no audio
_SHOWN_WORDS = 12


class Evidence(NamedTuple):
    """The inputs of the error model: each unit's relative LLR and log duration ratio, and `(edges,
    WEIGHTS)`.
    """

    llr: np.ndarray
    stretch: np.ndarray
    edges: np.ndarray


def evidence(model: AcousticModel, alignment: Alignment, features: np.ndarray) -> Evidence:
    phones, lengths = alignment.phones, np.diff(alignment.edges)
    spoken, named = alignment.owners != NO_WORD, phones > NOISE
    llr = alignment.llr / alignment.spread
    stretch = np.log(np.maximum(lengths, 0.5) / (1 / (1 - model.loops[phones])).sum(axis=1))
    stretch = (stretch - (np.median(stretch[named]) if named.sum() > 4 else 0)) * named  # tempo aside
    before, after = _sides(_classes(model.phones)[phones])

    def either_side(values: np.ndarray) -> np.ndarray:
        return np.maximum(*_sides(values))

    columns = {
        "unsure": np.log(1.01 - alignment.edge_posteriors),
        "llr": np.log(0.05 + either_side(llr)),
        "long": either_side(stretch.clip(0)),
        "short": either_side((-stretch).clip(0)),
        "length": np.log(0.01 + either_side(lengths * spoken) * model.pipeline.step_s),
        "pause": np.not_equal(*_sides(spoken)),
        "alike": (before == after) & (before > 0) & (before != CLASSES.index(OTHER)),
    }
    return Evidence(llr, stretch, np.column_stack([columns[name] for name in WEIGHTS]))


def _sides(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values `(edges,)` of the unit before each edge and of the unit after it; 0 where there is none."""
    padded = np.zeros(len(values) + 2)
    padded[1:-1] = values
    return padded[:-1], padded[1:]


@lru_cache(maxsize=8)
def _classes(phones: tuple[str, ...]) -> np.ndarray:
    return np.array([CLASSES.index(phone_class(phone)) for phone in phones])


def find_places(
    model: AcousticModel, words: Sequence[Word], features: np.ndarray, alignment: Alignment
) -> list[Place]:
    """Every word and every mismatch, in order of time from the start of `features`."""
    found = evidence(model, alignment, features)
    owners = alignment.owners
    times = frames_to_seconds(alignment.edges, model.pipeline.step_s)
    features = as_aligned(features, model.pipeline.step_s)
    wrong = wrongness(model, alignment, features)
    log_odds = BIAS + found.edges @ np.array(list(WEIGHTS.values()))
    sharers = np.maximum(np.add(*_sides(owners != NO_WORD)), 1)
    prior = np.array([*(_SOURCE_LOG_ODDS[word.source] for word in words), 0])[owners]
    risk = expit(log_odds[:-1] + prior) / sharers[:-1] + expit(log_odds[1:] + prior) / sharers[1:]
    risk += wrong * np.maximum(1 - risk, 0)

    guesses_are_rare = 2 * sum(word.source == "guessed" for word in words) < len(words)
    seconds, wrongs, risks = times.tolist(), wrong.tolist(), risk.tolist()
    columns = (found.llr.tolist(), found.stretch.tolist(), np.diff(times).tolist())
    places: list[Place] = []
    last = 0
    for index, run in groupby(owners.tolist()):
        first, last = last, last + len(list(run))
        if index == NO_WORD or words[index].is_note:
            continue
        word, own = words[index], slice(first, last)
        if sum(wrongs[own]) > (last - first) / 2:
            reason, detail = WRONG_TEXT, ""
        else:
            phones = word.pronunciations[alignment.units[first].variant].phones
            reason, detail = _reason(word, _Said(phones, *(c[own] for c in columns)), guesses_are_rare)
        places.append(Place(seconds[first], seconds[last], word.typed, reason, sum(risks[own]), detail))
    strays = {
        index: frames_to_seconds(np.array(frames), model.pipeline.step_s)
        for index, frames in stray_speech(model, alignment, features).items()
    }
    return _joined(sorted([*places, *_mismatches(alignment, words, strays, times)]))


def sounds_poor(alignment: Alignment, places: Sequence[Place]) -> bool:
    """Whether the words fit badly, though nothing speaks against the transcript."""
    is_blamed = any(place.is_mismatch for place in places)
    return alignment.mean_llr > _POOR_SOUND * alignment.spread and not is_blamed


def unaligned_place(words: Sequence[Word], duration_s: float, why: str) -> Place:
    errors = max(PHONES_PER_S * duration_s, 1.0)
    return Place(0.0, duration_s, _shortened([word.typed for word in words]), WRONG_TEXT, errors, why)


class _Said(NamedTuple):
    """A word's phones as they were aligned."""

    phones: Sequence[str]
    llr: list[float]
    stretch: list[float]
    seconds: list[float]


def _reason(word: Word, said: _Said, guesses_are_rare: bool) -> tuple[str, str]:
    if word.source == "unknown" or len(said.phones) != len(said.llr):
        return GUESSED, "none is known"
    worst, oddest = said.llr.index(max(said.llr)), said.stretch.index(max(said.stretch, key=abs))
    poorness, oddness = said.llr[worst] / _POOR_LLR, abs(said.stretch[oddest]) / math.log(_ODD_RATIO)
    if oddness > max(poorness, 1):
        return ODD_DURATION, f"[{said.phones[oddest]}] lasts {1000 * said.seconds[oddest]:.0f} ms"
    if word.source == "guessed" and (poorness > 1 or guesses_are_rare):
        return GUESSED, f"[{' '.join(said.phones)}]"
    return (POOR_FIT, f"[{said.phones[worst]}]") if poorness > 1 else (UNCLEAR, "")


def _mismatches(
    alignment: Alignment, words: Sequence[Word], strays: dict[int, np.ndarray], times: np.ndarray
) -> Iterator[Place]:
    """Words that the alignment lacks, and sound between its words that is not silence."""
    stray: list[int] = []
    expected, reached_s = 0, 0.0
    for i, unit in enumerate([*alignment.units, alignment.units[0]._replace(word=len(words))]):
        if unit.word == NO_WORD:
            stray += [i] * (i in strays)
            continue
        skipped = [word for word in words[expected : unit.word] if not word.is_note]
        label = _shortened([word.typed for word in skipped]) if skipped else ""
        if stray:
            start_s, end_s = strays[stray[0]][0], strays[stray[-1]][1]
            reason = WRONG_TEXT if skipped else NO_TEXT
            before = f"after {_shortened([w.typed for w in words[max(0, expected - 3) : expected]])}"
            detail = "" if skipped else before if expected else "before the first word"
            yield Place(start_s, end_s, label, reason, PHONES_PER_S * (end_s - start_s), detail)
        elif skipped:
            start_s = np.clip((reached_s + times[i] - _MARK_S) / 2, 0, max(times[-1] - _MARK_S, 0))
            phones = sum(len(word.pronunciations[0].phones) for word in skipped)
            yield Place(start_s, min(start_s + _MARK_S, times[-1]), label, NOT_SPOKEN, float(phones))
        stray, expected, reached_s = [], unit.word + 1, times[min(i + 1, len(times) - 1)]


def _joined(places: list[Place]) -> list[Place]:
    """Neighbours whose transcript is wrong make one place, with the speech that they leave over."""
    joined: list[Place] = []
    for _, group in groupby(places, lambda place: place.reason in (WRONG_TEXT, NO_TEXT)):
        run = list(group)
        if any(place.reason == WRONG_TEXT for place in run):
            label = _shortened(" ".join(place.label for place in run).split())
            errors = sum(place.expected_errors for place in run)
            run = [Place(run[0].start_s, max(place.end_s for place in run), label, WRONG_TEXT, errors)]
        joined += run
    return joined


def _shortened(tokens: Sequence[str]) -> str:
    half = _SHOWN_WORDS // 2
    return " ".join(tokens if len(tokens) <= _SHOWN_WORDS + 1 else [*tokens[:half], "…", *tokens[-half:]])
