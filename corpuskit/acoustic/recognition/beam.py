"""The beam search: tokens pass through copies of the lexicon tree, one copy a state of the language model.

A state's copy holds only the words that the state predicts by an n-gram of its own. The other words are found
in the copies of shorter states, where all histories meet, so few copies are alive at once. A token's score
includes the best n-gram below its node (look-ahead); at a leaf the word's exact probability replaces it.
Scores are log probabilities, with the acoustic ones scaled.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from corpuskit.acoustic.hmm.graph import NO_WORD
from corpuskit.acoustic.model import SILENCE, STATES
from corpuskit.acoustic.recognition.lexicon_tree import LexiconTree
from corpuskit.lm.lookup import advance, start_state
from corpuskit.lm.model import ROOT, Trie

PAUSE, NO_TAIL = -1, -1  # the node of silence; the tail of a token inside a word
DEAD = -1e30
_BINS = 64
wide: Any = np.int64  # each type of integer that a kernel is called with would compile it anew

TOKEN = np.dtype(
    [
        *[(name, "i4") for name in ("node", "hmm", "tail", "state", "first_arc", "stop_arc")],
        ("ahead", "f4"),
        ("score", "f4", STATES + 1),  # on entry, then in each state
        ("history", "i4", STATES + 1),  # the word end that each score comes from
    ]
)
WORD_END = np.dtype(
    [
        *[(name, "i4") for name in ("node", "tail", "phone", "frame", "state", "before")],
        ("score", "f4"),
    ]
)
CURSOR = np.dtype(
    [
        *[(name, "i8") for name in ("tokens", "ends", "frame", "stamp")],
        *[(name, "f4") for name in ("floor", "next_floor", "word_floor")],
    ]
)


class Limits(NamedTuple):
    beam: float
    word_beam: float
    max_active: int
    max_word_ends: int
    word_log_prob: float
    pause_log_prob: float


class _Search(NamedTuple):
    """The working arrays of one search.

    `slots` is a hash table of tokens; an entry below the cursor's `stamp` is from an earlier frame.
    `junctions[left phone, first phone]` is the best word end that backs off to the empty context there.
    """

    scores: np.ndarray
    tokens: np.ndarray
    slots: np.ndarray
    ends: np.ndarray
    junctions: np.ndarray
    junction_scores: np.ndarray
    histogram: np.ndarray
    cursor: np.ndarray


def search(tree: LexiconTree, trie: Trie, scores: np.ndarray, limits: Limits) -> np.ndarray:
    """The word ends, in order of time, for scaled scores of frames by pdfs. The first is the start."""
    room, phones = 8 * limits.max_active + 1024, len(tree.roots)
    work = _Search(
        np.ascontiguousarray(scores, np.float32),
        np.empty(room, TOKEN),
        np.full(1 << room.bit_length(), -1, np.int64),
        np.empty(len(scores) * limits.max_word_ends + 1, WORD_END),
        np.zeros((phones, phones), np.int32),
        np.full((phones, phones), DEAD, np.float32),
        np.zeros(_BINS, np.int64),
        np.zeros(1, CURSOR),
    )
    work.ends[0] = (PAUSE, 0, SILENCE, 0, start_state(trie), 0, 0.0)
    work.cursor[0] = (0, 1, 0, 0, -limits.beam, DEAD, -limits.beam)
    _run(tree, trie, work, limits)
    return work.ends[: work.cursor[0]["ends"]].copy()


# These allocate nothing. By default each call would count references to all the arrays it is given.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}
_inner = numba.njit(forceinline=True, **_UNCOUNTED)  # a real call would copy the arrays' descriptions


@numba.njit(cache=True, nogil=True, **_UNCOUNTED)
def _run(tree: LexiconTree, trie: Trie, work: _Search, limits: Limits) -> None:
    cursor = work.cursor[0]
    first_end = 0
    for _ in range(len(work.scores)):
        _start_words(tree, trie, work, limits, first_end)
        best = _emit(tree, work)
        cursor.frame += 1
        _prune(tree, work, limits, best)
        first_end = cursor.ends
        _leave(tree, trie, work, limits)


@_inner
def _emit(tree: LexiconTree, work: _Search) -> int:
    """Move every token on by a frame within its HMM. Returns the best."""
    cursor = work.cursor[0]
    best, top = 0, np.float32(DEAD)
    for i in range(cursor.tokens):
        token = work.tokens[i]
        hmm, score, history = tree.hmms[token.hmm], token.score, token.history
        for s in range(STATES, 0, -1):
            staying = score[s] + hmm.stay[s - 1]
            arriving = score[s - 1] + hmm.leave[s - 2] if s > 1 else score[0]
            history[s] = history[s - 1] if arriving > staying else history[s]
            score[s] = max(arriving, staying) + work.scores[cursor.frame, hmm.pdfs[s - 1]]
        score[0] = DEAD
        here = max(score[1], score[2], score[3])
        if here > top:
            best, top = i, here
    return best


@_inner
def _prune(tree: LexiconTree, work: _Search, limits: Limits, best: int) -> None:
    """Keep the tokens within the beam, narrowed so that about `max_active` are left, and index them anew."""
    cursor, tokens = work.cursor[0], work.tokens
    leader, hmm = tokens[best].score, tree.hmms[tokens[best].hmm]
    top, width = max(leader[1], leader[2], leader[3]), limits.beam
    if cursor.tokens > limits.max_active:
        for i in range(cursor.tokens):
            score = tokens[i].score
            _tally(work.histogram, (top - max(score[1], score[2], score[3])) / width)
        width *= _share_holding(work.histogram, limits.max_active)
    cursor.floor, cursor.next_floor = top - width, DEAD
    cursor.word_floor = top - min(width, limits.word_beam)
    if cursor.frame < len(work.scores):
        for s in range(STATES):
            expected = leader[s + 1] + hmm.stay[s] + work.scores[cursor.frame, hmm.pdfs[s]]
            cursor.next_floor = max(cursor.next_floor, expected - width)
    cursor.stamp += cursor.tokens
    kept = 0
    for i in range(cursor.tokens):
        token = tokens[i]
        if max(token.score[1], token.score[2], token.score[3]) >= cursor.floor:
            work.slots[_slot(work, token.node, token.hmm, token.tail, token.state)] = cursor.stamp + kept
            tokens[kept] = token
            kept += 1
    cursor.tokens = kept


@_inner
def _leave(tree: LexiconTree, trie: Trie, work: _Search, limits: Limits) -> None:
    """Pass the tokens that leave their HMM to the nodes below, or record that they end a word."""
    cursor = work.cursor[0]
    alive, top, ending = cursor.tokens, DEAD, 0
    for i in range(alive):
        token = work.tokens[i]
        score = token.score[STATES] + tree.hmms[token.hmm].leave[STATES - 1]
        if score < cursor.floor:
            continue
        if token.tail != NO_TAIL:
            top, ending = max(top, score), ending + 1
        elif cursor.frame < len(work.scores):
            arcs = (wide(token.first_arc), wide(token.stop_arc))
            node, state, history = (
                wide(token.node),
                wide(token.state),
                wide(token.history[STATES]),
            )
            _descend(tree, trie, work, node, state, arcs, np.float32(score - token.ahead), history)
    if ending == 0:
        return
    width = limits.word_beam
    if ending > limits.max_word_ends:
        for i in range(alive):
            token = work.tokens[i]
            if token.tail != NO_TAIL:
                _tally(work.histogram, (top - token.score[STATES]) / width)
        width *= _share_holding(work.histogram, limits.max_word_ends * 3 // 4)
    floor, stop = max(cursor.floor, top - width), cursor.ends + limits.max_word_ends
    for i in range(alive):
        token = work.tokens[i]
        if token.tail == NO_TAIL or cursor.ends == stop:
            continue
        score = token.score[STATES] + tree.hmms[token.hmm].leave[STATES - 1]
        if score >= floor:
            end = work.ends[cursor.ends]
            end.node, end.tail, end.frame, end.state = token.node, token.tail, cursor.frame, token.state
            end.phone = SILENCE if token.node == PAUSE else tree.nodes[token.node].last
            end.before, end.score = token.history[STATES], score
            cursor.ends += 1


@_inner
def _start_words(tree: LexiconTree, trie: Trie, work: _Search, limits: Limits, first_end: int) -> None:
    """Enter silence, and the tree's copies for its state and the shorter ones, from each new word end."""
    cursor, none = work.cursor[0], wide(0)
    if first_end == cursor.ends:
        return
    for history in range(first_end, cursor.ends):
        end = work.ends[history]
        state, score, follows = wide(end.state), end.score, tree.tail_next[end.tail]
        if follows[SILENCE] or history == 0:
            paused = np.float32(score + limits.pause_log_prob)
            _enter(tree, work, wide(PAUSE), wide(tree.tail_hmm[0]), none, state, paused, history)
        score = np.float32(score + limits.word_log_prob)
        while state != ROOT:
            arc, stop = wide(tree.first_arc[state]), wide(tree.first_arc[state + 1])
            while arc < stop:
                phone = tree.nodes[tree.arc_leaf[arc]].first
                root = wide(tree.roots[phone])
                beyond = _first_at(tree.arc_leaf, arc, stop, tree.nodes[root].end)
                if follows[phone]:
                    _descend(tree, trie, work, root, state, (arc, beyond), score, history)
                arc = beyond
            score, state = score + trie.backoff[state], wide(trie.shorter[state])
        for phone in range(len(follows)):
            if follows[phone] and score > work.junction_scores[end.phone, phone]:
                work.junction_scores[end.phone, phone], work.junctions[end.phone, phone] = score, history
    for left in range(len(tree.roots)):
        for phone in range(len(tree.roots)):
            score, root = work.junction_scores[left, phone], wide(tree.roots[phone])
            if score >= cursor.floor and root >= 0:
                history = wide(work.junctions[left, phone])
                _descend(tree, trie, work, root, wide(ROOT), (none, none), score, history)
            work.junction_scores[left, phone] = DEAD


@_inner
def _descend(
    tree: LexiconTree,
    trie: Trie,
    work: _Search,
    node: int,
    state: int,
    arcs: tuple[int, int],
    score: np.float32,
    history: int,
) -> None:
    """Enter the children of `node` that lead to one of `arcs`; in the empty context, all of them."""
    cursor, nodes, before = work.cursor[0], tree.nodes, work.ends[history]
    at_top = tree.roots[nodes[node].first] == node
    arc, stop = arcs
    following = node + 1
    while following < nodes[node].end and (state == ROOT or arc < stop):
        child, first_arc = following, arc
        entry = nodes[child]
        following, ahead = wide(entry.end), entry.unigram
        if state != ROOT:
            ahead = np.float32(DEAD)
            while arc < stop and tree.arc_leaf[arc] < following:
                ahead, arc = max(ahead, tree.arc_log_prob[arc]), arc + 1
        if score + ahead < cursor.floor:
            continue
        if entry.word == NO_WORD:
            hmm = wide(tree.stems[entry.label, before.phone] if at_top else entry.label)
            i = _enter(tree, work, child, hmm, wide(NO_TAIL), state, np.float32(score + ahead), history)
            if i >= 0:
                token = work.tokens[i]
                token.first_arc, token.stop_arc, token.ahead = first_arc, arc, ahead
        else:
            _enter_leaf(tree, trie, work, child, state, score, history)


@_inner
def _enter_leaf(
    tree: LexiconTree, trie: Trie, work: _Search, leaf: int, state: int, score: np.float32, history: int
) -> None:
    """The word is known: score it exactly, and enter its last phone for whatever may follow."""
    entry, before = tree.nodes[leaf], work.ends[history]
    longer, paid = wide(before.state), 0.0
    log_prob, after = advance(trie, longer, wide(entry.word))
    while longer != state:  # these back-off weights are in `score` already
        paid += trie.backoff[longer]
        longer = wide(trie.shorter[longer])
    whole = np.float32(score + log_prob - paid + entry.weight)
    if whole >= work.cursor[0].word_floor:
        tails = tree.tail_sets[entry.label, before.phone]
        for tail in range(wide(tails[0]), wide(tails[1])):
            _enter(tree, work, leaf, wide(tree.tail_hmm[tail]), tail, after, whole, history)


@_inner
def _enter(
    tree: LexiconTree,
    work: _Search,
    node: int,
    hmm: int,
    tail: int,
    state: int,
    score: np.float32,
    history: int,
) -> int:
    """Offer a score to a token for the next frame. Returns the token if it is new, or else -1."""
    cursor = work.cursor[0]
    if score + work.scores[cursor.frame, tree.hmms[hmm].pdfs[0]] < cursor.next_floor:
        return -1
    slot = _slot(work, np.int32(node), np.int32(hmm), np.int32(tail), np.int32(state))
    if work.slots[slot] >= cursor.stamp:
        token = work.tokens[work.slots[slot] - cursor.stamp]
        if score > token.score[0]:
            token.score[0], token.history[0] = score, history
        return -1
    if cursor.tokens == len(work.tokens):
        return -1
    token = work.tokens[cursor.tokens]
    token.node, token.hmm, token.tail, token.state = node, hmm, tail, state
    for s in range(STATES + 1):
        token.score[s], token.history[s] = DEAD if s else score, history
    work.slots[slot] = cursor.stamp + cursor.tokens
    cursor.tokens += 1
    return cursor.tokens - 1


@_inner
def _slot(work: _Search, node: int, hmm: int, tail: int, state: int) -> int:
    """Find the token's slot in this frame's hash table, or else the free one where it belongs."""
    stamp, mask = work.cursor[0].stamp, len(work.slots) - 1
    slot = ((node * 0x9E3779B1 + hmm * 0x85EBCA6B + state * 0xC2B2AE35) >> 11) & mask
    while work.slots[slot] >= stamp:
        token = work.tokens[work.slots[slot] - stamp]
        if token.node == node and token.state == state and token.hmm == hmm and token.tail == tail:
            break
        slot = (slot + 1) & mask
    return slot


@_inner
def _first_at(values: np.ndarray, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low


@_inner
def _tally(histogram: np.ndarray, share: float) -> None:
    if share < 1:
        histogram[max(0, int(share * _BINS))] += 1


@_inner
def _share_holding(histogram: np.ndarray, most: int) -> float:
    """The share of the beam that holds at most `most` of what was tallied. Clears the tally."""
    total, bins = 0, 1
    for i in range(_BINS):
        total, histogram[i] = total + histogram[i], 0
        if total <= most:
            bins = i + 1
    return bins / _BINS
