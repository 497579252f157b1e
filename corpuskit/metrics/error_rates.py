"""Word and character error rates: counts are summed first and divided last."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.metrics.bootstrap import ratio

_JOINERS = dict.fromkeys([0x200C, 0x200D])


class Attempt(NamedTuple):
    """What a speaker said in one utterance, and what was recognised."""

    speaker: str
    reference: str
    hypothesis: str


class Confusion(NamedTuple):
    """`said` is empty for an insertion, and `recognized` for a deletion."""

    said: str
    recognized: str
    times: int


@dataclass(frozen=True)
class ErrorRates:
    """Rates in percent, NaN without reference words. The intervals hold 95% of the resampled rates."""

    wer: float
    wer_interval: tuple[float, float]
    cer: float
    cer_interval: tuple[float, float]
    utterances: int
    words: int
    substitutions: int
    deletions: int
    insertions: int


@dataclass(frozen=True)
class Scores:
    overall: ErrorRates
    speakers: dict[str, ErrorRates]
    confusions: list[Confusion]


def score_attempts(attempts: Iterable[Attempt], *, confusions: int = 10, seed: int = 0) -> Scores:
    """Error rates over all and by speaker, and the commonest confusions.

    Intervals come from resampling utterances (Bisani and Ney 2004), so they speak of these speakers only.

    >>> score_attempts([Attempt("a", "one two three four", "one too three")]).overall.wer
    50.0
    """
    counts: dict[str, list[list[int]]] = defaultdict(list)
    confused: Counter[tuple[str, str]] = Counter()
    for attempt in attempts:
        said, recognized = tokens(attempt.reference), tokens(attempt.hypothesis)
        edits = _edits(said, recognized)
        confused.update(edits)
        deletions, insertions = sum(not new for _, new in edits), sum(not old for old, _ in edits)
        line = " ".join(said)
        wrong_characters = Levenshtein.distance(line, " ".join(recognized))
        counts[attempt.speaker].append(
            [len(said), len(edits), deletions, insertions, len(line), wrong_characters]
        )
    return Scores(
        _rates([row for rows in counts.values() for row in rows], seed),
        {speaker: _rates(counts[speaker], seed) for speaker in sorted(counts)},
        [Confusion(*pair, times) for pair, times in confused.most_common(confusions)],
    )


def tokens(text: str) -> list[str]:
    """Words as they are compared: composed, and without the joiners that only change a letter's shape."""
    return unicodedata.normalize("NFC", text).translate(_JOINERS).split()


def word_errors(reference: str, hypothesis: str) -> int:
    return Levenshtein.distance(tokens(reference), tokens(hypothesis))


def right_words(said: Sequence[str], recognized: Sequence[str]) -> list[bool]:
    """For each recognised word, whether it is neither an insertion nor a substitution."""
    plain = ([" ".join(tokens(word)) for word in words] for words in (said, recognized))
    wrong = {edit.dest_pos for edit in Levenshtein.editops(*plain) if edit.tag != "delete"}
    return [index not in wrong for index in range(len(recognized))]


def divided_among(references: Sequence[str], hypothesis: str) -> list[str]:
    """Cut a text into a part for each reference, with the fewest word errors in all (Matusov et al. 2005).

    >>> divided_among(["one two", "three"], "one too three four")
    ['one too', 'three four']
    """
    said, recognized = [tokens(reference) for reference in references], tokens(hypothesis)
    owners = [index for index, words in enumerate(said) for _ in words] or [0]
    parts: list[list[str]] = [[] for _ in references]
    for block in Levenshtein.opcodes([word for words in said for word in words], recognized):
        for offset, word in enumerate(recognized[block.dest_start : block.dest_end]):
            position = max(0, block.src_start - 1) if block.tag == "insert" else block.src_start + offset
            parts[owners[position]].append(word)
    return [" ".join(part) for part in parts]


def _edits(said: Sequence[str], recognized: Sequence[str]) -> list[tuple[str, str]]:
    return [
        (
            "" if edit.tag == "insert" else said[edit.src_pos],
            "" if edit.tag == "delete" else recognized[edit.dest_pos],
        )
        for edit in Levenshtein.editops(said, recognized)
    ]


def _rates(rows: list[list[int]], seed: int) -> ErrorRates:
    counts = np.array(rows, dtype=np.int64).reshape(-1, 6)
    words, errors, deletions, insertions, characters, wrong_characters = counts.T
    return ErrorRates(
        *_rate(errors, words, seed),
        *_rate(wrong_characters, characters, seed),
        utterances=len(counts),
        words=int(words.sum()),
        substitutions=int((errors - deletions - insertions).sum()),
        deletions=int(deletions.sum()),
        insertions=int(insertions.sum()),
    )


def _rate(errors: np.ndarray, totals: np.ndarray, seed: int) -> tuple[float, tuple[float, float]]:
    rate, low, high = ratio(errors, totals, seed=seed)
    return rate, (low, high)
