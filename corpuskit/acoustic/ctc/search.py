"""CTC prefix beam search (Hannun et al. 2014) with a word n-gram and an open vocabulary.

A word's probability is that of the n-gram, if it is known, plus that of a new word so spelt. A hypothesis
in the middle of a word is ranked by the sum over all the words that it may become. Scores are log
probabilities. Of hypotheses that differ only in words too early to matter any more, the worse are dropped.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from corpuskit.acoustic.ctc.alphabet import SPACE
from corpuskit.acoustic.ctc.lexicon import NONE, Lexicon
from corpuskit.lm.lookup import advance, start_state
from corpuskit.lm.model import END, ROOT
from corpuskit.nn.ctc import BLANK

_DEAD = -1e30
_MIXER = 0x5851F42D4C957F2D  # an odd multiplier, for hashing
_BINS = 128
_RECOMBINE = 1.0  # a hypothesis that is less far behind may yet gain more paths than its rival

# `text` is a hash of the labels so far, and `link` the last of them among the links. `closed` and `open`
# are their acoustic scores, ending in a blank and in the `last` label. `past` is the language score of the
# finished words, and `language` adds the look-ahead of the word in progress. That word is at `node` of the
# prefix tree, unless it has left it; as a new word it has `spelling_state` and scores `spelt`. `rank` is the
# whole score, and `future` a hash of all that later scores depend on.
_HYPOTHESIS = np.dtype(
    [
        *[
            (name, "i8")
            for name in ("text", "link", "last", "state", "node", "spelling_state", "word", "future")
        ],
        *[(name, "f8") for name in ("closed", "open", "past", "language", "spelt", "rank")],
        ("is_new", "?"),
    ],
    align=True,
)


class Weights(NamedTuple):
    """The search's settings, as its kernels take them.

    `unknown` is the log of the unigrams' share for new words; `spelling` scales their letters' scores.
    `prior` scales the letters' prior, which the network has learned and which is divided out. `end` scales
    the score of ending a sentence.
    """

    lm: float
    spelling: float
    unknown: float
    word_bonus: float
    letter_bonus: float
    beam: float
    hypotheses: int
    prior: float = 0.0
    end: float = 0.0


class _Work(NamedTuple):
    """The working arrays of one search.

    `slots` is a hash table of those `made` that were `kept`; `rivals` is one of the best by their future. A
    row of `links` has the link before it, a label, and the word that this ends.
    """

    kept: np.ndarray
    made: np.ndarray
    slots: np.ndarray
    rivals: np.ndarray
    links: np.ndarray
    histogram: np.ndarray


def search(log_posteriors: np.ndarray, lexicon: Lexicon, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """The best labels, with a space after each word; and each word's id, or `NONE` if it is new."""
    scores = np.full((len(log_posteriors) + 1, log_posteriors.shape[1]), -np.inf, np.float32)
    scores[:-1], scores[-1, SPACE] = log_posteriors, 0  # a last frame ends any word in progress
    room = weights.hypotheses * scores.shape[1]
    work = _Work(
        np.zeros(weights.hypotheses, _HYPOTHESIS),
        np.zeros(room, _HYPOTHESIS),
        np.empty(4 << weights.hypotheses.bit_length(), np.int64),
        np.empty(4 << weights.hypotheses.bit_length(), np.int64),
        np.empty((len(scores) * weights.hypotheses + 1, 3), np.int64),
        np.empty(_BINS, np.int64),
    )
    link, path = _search(scores, scores.max(axis=1), lexicon, weights, work), []
    while link:
        link, *step = work.links[link].tolist()
        path.append(step)
    labels, words = np.array(path[::-1], np.int64).reshape(-1, 2).T
    return labels.copy(), words[labels == SPACE]


# These allocate nothing. By default each call would count references to all the arrays it is given.
_UNCOUNTED: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_inner = numba.njit(forceinline=True, **_UNCOUNTED)


@numba.njit(cache=True, nogil=True, **_UNCOUNTED)
def _search(scores: np.ndarray, peaks: np.ndarray, lexicon: Lexicon, weights: Weights, work: _Work) -> int:
    """Run the search, and return the last link of the best hypothesis."""
    first, alive, linked = work.kept[0], np.int64(1), 1
    first.last, first.state, first.open = SPACE, start_state(lexicon.ngrams), _DEAD
    _start_word(first, lexicon, weights)
    for t in range(len(scores)):
        count, is_last = _extend(scores[t], peaks[t], lexicon, weights, work, alive), t == len(scores) - 1
        best, alive = work.made[0], np.int64(0)
        for i in range(count):
            one = work.made[i]
            one.rank = _add(one.closed, one.open) + one.language + _DEAD * (is_last and one.last != SPACE)
            if is_last:
                one.rank += weights.lm * weights.end * advance(lexicon.ngrams, one.state, _end())[0]
            best = one if one.rank > best.rank else best
        _recombine(work, count, best.rank - weights.beam)
        floor = _floor(work, count, best.rank, weights)
        for i in range(-1, count):
            one = best if i < 0 else work.made[i]  # the best has room in any case
            if i < 0 or (one.rank >= floor and one.text != best.text and alive < weights.hypotheses):
                if one.is_new:
                    link = work.links[linked]
                    link[0], link[1], link[2] = one.link, one.last, one.word
                    one.link, one.is_new, linked = linked, False, linked + 1
                work.kept[alive] = one
                alive += 1
    return work.kept[0].link


@_inner
def _extend(
    frame: np.ndarray, peak: float, lexicon: Lexicon, weights: Weights, work: _Work, alive: int
) -> int:
    """Make what the `alive` hypotheses may become in this frame. Returns how many there are."""
    kept, made, slots, best, count = work.kept, work.made, work.slots, _DEAD, alive
    for i in range(len(slots)):
        slots[i] = NONE
    for i in range(alive):
        old = made[i] = kept[i]
        total = _add(old.closed, old.open)
        made[i].closed = total + frame[BLANK]
        made[i].open = (total if old.last == SPACE else old.open) + frame[old.last]  # spaces are as one
        best = max(best, max(made[i].closed, made[i].open) + old.language)
        slots[_slot(slots, made, old.text)] = i
    for label in range(SPACE, len(frame)):
        for i in range(alive if frame[label] > peak - weights.beam else 0):
            old = kept[i]
            if label == old.last == SPACE or old.rank + frame[label] < best - weights.beam:
                continue
            score = (old.closed if label == old.last else old.rank - old.language) + frame[label]
            text = (old.text ^ (old.text >> 29)) * _MIXER + label
            same = slots[_slot(slots, made, text)]
            if same != NONE:
                made[same].open = _add(made[same].open, score)
                continue
            made[count] = old
            new = made[count]
            new.text, new.last, new.is_new, new.closed, new.open = text, label, True, _DEAD, score
            new.past -= weights.prior * lexicon.prior[old.last, label]
            if label == SPACE:
                _end_word(new, lexicon, weights)
            else:
                _add_letter(new, lexicon, weights)
            best, count = max(best, score + new.language), count + 1
    return count


@_inner
def _recombine(work: _Work, count: int, floor: float) -> None:
    """Rank last each hypothesis that is well behind another whose future scores will be the same."""
    made, rivals = work.made, work.rivals
    for i in range(len(rivals)):
        rivals[i] = NONE
    for i in range(count):
        one = made[i]
        if one.rank < floor:
            continue
        future = ((one.state * _MIXER + one.node) * _MIXER + one.spelling_state) * _MIXER + one.last
        one.future, slot = future, (future ^ (future >> 32)) & (len(rivals) - 1)
        if rivals[slot] == NONE or made[rivals[slot]].rank < one.rank:
            rivals[slot] = i
    for i in range(count):
        one = made[i]
        if one.rank < floor:
            continue
        rival = made[rivals[(one.future ^ (one.future >> 32)) & (len(rivals) - 1)]]
        lead = rival.language - one.language - _RECOMBINE
        if rival.future == one.future and one.closed <= rival.closed + lead and one.open <= rival.open + lead:
            one.rank = _DEAD


@_inner
def _end() -> Any:
    return np.int64(END)  # another type of integer would compile `advance` anew


@_inner
def _floor(work: _Work, count: int, top: float, weights: Weights) -> float:
    """The least rank to keep: the beam, narrowed until it holds no more than there is room for."""
    for i in range(_BINS):
        work.histogram[i] = 0
    for i in range(count):
        behind = (top - work.made[i].rank) / weights.beam
        if behind < 1:
            work.histogram[int(behind * _BINS)] += 1
    bins, total = 1, work.histogram[0]
    while bins < _BINS and total + work.histogram[bins] <= weights.hypotheses:
        bins, total = bins + 1, total + work.histogram[bins]
    return top - weights.beam * bins / _BINS


@_inner
def _add(a: float, b: float) -> float:
    return max(a, b) + (np.log1p(np.exp(-abs(a - b))) if abs(a - b) < 12 else 0.0)


@_inner
def _slot(slots: np.ndarray, hypotheses: np.ndarray, text: int) -> int:
    """Find the slot of the hypothesis with that `text`, or else the free one where it belongs."""
    slot = (text ^ (text >> 32)) & (len(slots) - 1)
    while slots[slot] != NONE and hypotheses[slots[slot]].text != text:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@_inner
def _start_word(one: np.record, lexicon: Lexicon, weights: Weights) -> None:
    one.node, one.spelt, one.language = 0, weights.unknown, one.past
    one.spelling_state = start_state(lexicon.spelling)


@_inner
def _add_letter(one: np.record, lexicon: Lexicon, weights: Weights) -> None:
    log_prob, one.spelling_state = advance(lexicon.spelling, one.spelling_state, lexicon.letter[one.last])
    one.spelt += weights.spelling * log_prob
    if one.node != NONE:
        one.node = lexicon.child[one.node]
        while one.node != NONE and lexicon.unit[one.node] != one.last:
            one.node = lexicon.sibling[one.node]
    ahead = one.spelt if one.node == NONE else _add(one.spelt, lexicon.look_ahead[one.node])
    one.past += weights.letter_bonus
    one.language = one.past + weights.lm * ahead


@_inner
def _end_word(one: np.record, lexicon: Lexicon, weights: Weights) -> None:
    ngrams, context = lexicon.ngrams, one.state
    log_prob = one.spelt + weights.spelling * advance(lexicon.spelling, one.spelling_state, _end())[0]
    while context != ROOT:
        log_prob, context = log_prob + ngrams.backoff[context], np.int64(ngrams.shorter[context])
    one.word = NONE if one.node == NONE else lexicon.word[one.node]
    if one.word == NONE:
        one.state = ROOT
    else:
        known, one.state = advance(ngrams, one.state, one.word)
        log_prob = _add(log_prob, known)
    one.past += weights.lm * log_prob + weights.word_bonus
    _start_word(one, lexicon, weights)
