"""Matches as a concordance, and as lists of frequencies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import PHONES, SYLLABLES, WORDS
from corpuskit.phonetics.index import Mark
from corpuskit.phonetics.notation import Edge
from corpuskit.store.corpus import Corpus
from corpuskit.store.search import recording_names
from corpuskit.workflows.study.index import Index
from corpuskit.workflows.study.searching import Matches

_CONTEXT_UNITS = {PHONES: 7, WORDS: 5}
_STALE = "…"


class Hit(NamedTuple):
    """A match of `find`. `label` is its target, between what stands `before` and `after` it.

    `word` is the word that holds the target. A word that is not `aligned` has the
    times of the stretch that it lies in.
    """

    recording: str
    speaker: str | None
    start_s: float
    end_s: float
    before: str
    label: str
    after: str
    word: str | None
    checked: bool
    aligned: bool


def concordance(store: Corpus, index: Index, matches: Matches) -> list[Hit]:
    """A hit for each match. Between phones, `#` is the edge of a word and `##` a pause."""
    columns, firsts, lasts = matches.columns, matches.firsts, matches.lasts
    if not len(firsts):
        return []
    reach, length = _CONTEXT_UNITS.get(matches.tier, 4), len(matches.query.target)
    near = firsts[:, None] + np.arange(-reach, length + reach)
    labels = np.array([label or _STALE for label in index.labels(matches.tier)], object)
    texts = labels[columns.label.take(near, mode="clip")].tolist()
    edges = columns.edges.take(near, mode="clip").tolist()
    signs = [_sign(edge) if matches.tier in (PHONES, SYLLABLES) else " " for edge in range(2 * Edge.BREAK)]
    numbers = columns.recording[firsts].tolist()
    names, is_break = recording_names(store, sorted(set(numbers))), int(Edge.BREAK)
    hits = []
    for number, speaker, start_s, end_s, own, gaps, word, checked, aligned in zip(
        numbers,
        columns.speaker[firsts].tolist(),
        columns.start_s[firsts].tolist(),
        columns.end_s[lasts].tolist(),
        texts,
        edges,
        _words(index, matches),
        matches.marked(Mark.CHECKED).tolist(),
        matches.aligned.tolist(),
        strict=True,
    ):
        before = after = ""
        for at in range(reach, 0, -1):
            if gaps[at] & is_break:
                break
            before = own[at - 1] + signs[gaps[at]] + before
        for at in range(reach + length, len(own)):
            if gaps[at] & is_break:
                break
            after += signs[gaps[at]] + own[at]
        label = " ".join(own[reach : reach + length])
        who = index.speakers[speaker] or None
        if number in names:  # unless it was withdrawn just now
            hits.append(
                Hit(
                    names[number],
                    who,
                    start_s,
                    end_s,
                    before.strip(),
                    label,
                    after.strip(),
                    word or None,
                    checked,
                    aligned,
                )
            )
    return hits


def _sign(edge: int) -> str:
    return " ## " if edge & Edge.PAUSE else " # " if edge & Edge.WORD else " "


def _word_codes(matches: Matches) -> np.ndarray:
    """The codes (matches, units) of the words that each target lies in, each word once and then zeros."""
    targets = matches.targets
    is_new = matches.columns.edge[targets] & np.uint8(Edge.WORD) > 0
    is_new[:, 0] = True
    return matches.columns.word[targets] * is_new


def _words(index: Index, matches: Matches) -> list[str]:
    labels = index.labels(WORDS)
    return [_joined(codes, labels) for codes in _word_codes(matches).tolist()]


def frequencies(index: Index, matches: Matches) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
    """How many matches have each target, each word and each speaker, the commonest first."""
    return (
        _counted(matches.columns.label[matches.targets], index.labels(matches.tier)),
        _counted(_word_codes(matches), index.labels(WORDS)),
        _counted(matches.columns.speaker[matches.firsts, None], index.speakers),
    )


def _counted(codes: np.ndarray, labels: Sequence[str]) -> dict[str, int]:
    """Count the rows of `codes` (matches, units)."""
    keys = codes[:, 0].astype(np.int64)
    for column in codes.T[1:]:  # far quicker than sorting rows
        keys = np.unique(keys, return_inverse=True)[1] * len(labels) + column
    _, examples, counts = np.unique(keys, return_index=True, return_counts=True)
    totals: dict[str, int] = {}
    for row, count in zip(codes[examples].tolist(), counts.tolist(), strict=True):
        text = _joined(row, labels)
        totals[text] = totals.get(text, 0) + count
    return dict(sorted(totals.items(), key=lambda pair: (-pair[1], pair[0])))


def _joined(codes: Sequence[int], labels: Sequence[str]) -> str:
    return " ".join([labels[code] for code in codes if code])
