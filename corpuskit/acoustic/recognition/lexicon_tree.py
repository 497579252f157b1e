"""All pronunciations as one prefix tree of tied HMMs, with the n-grams sorted to match it.

Nodes are in depth-first order, so the subtree of node `n` is `n:end[n]`, and the words below it are a range.
The top level has a node for each first phone. Below it a *stem* stands for the first phone before a class of
second phones; its HMM depends on the word before. A *leaf* is a pronunciation's last phone; it has a *tail*
for each class of phones that may follow.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np

from corpuskit.acoustic.hmm.graph import NO_WORD, phone_id
from corpuskit.acoustic.model import FIRST, INSIDE, LAST, NOISE, ONLY, SILENCE, STATES, AcousticModel
from corpuskit.errors import CorpusKitError
from corpuskit.lm.model import MARKERS, NgramModel, Trie
from corpuskit.text.words import Lexicon

MAX_PHONES = 60  # a longer "word" is a run of text without spaces

NODE = np.dtype(
    [
        ("end", "i4"),
        ("label", "i4"),  # an HMM; for a stem its row of `stems`; for a leaf its row of `tail_sets`
        ("word", "i4"),
        ("first", "i2"),  # the first phone of the words below
        ("last", "i2"),  # a leaf's phone
        ("weight", "f4"),  # a leaf's log probability among its word's pronunciations
        ("unigram", "f4"),  # the best of the words below
    ]
)
HMM = np.dtype([("pdfs", "i4", STATES), ("stay", "f4", STATES), ("leave", "f4", STATES)])


class LexiconTree(NamedTuple):
    """A prefix tree of the vocabulary's pronunciations.

    `roots[phone]` is the top node of a first phone, or -1. `stems[label, left phone]` is an HMM.
    `tail_sets[label, left phone]` is a range of tails; the left phone matters to words of one phone only.
    Tail `t` has the HMM `tail_hmm[t]`, and may precede phone `p` if `tail_next[t, p]`. Tail 0 is silence. The
    n-grams that extend a state of the language model are `first_arc[state]:first_arc[state + 1]`, sorted by
    `arc_leaf`. The empty context has none, since the nodes hold its scores.
    """

    nodes: np.ndarray
    hmms: np.ndarray
    roots: np.ndarray
    stems: np.ndarray
    tail_sets: np.ndarray
    tail_hmm: np.ndarray
    tail_next: np.ndarray
    first_arc: np.ndarray
    arc_leaf: np.ndarray
    arc_log_prob: np.ndarray


class _Entries(NamedTuple):
    """Pronunciations as rows of phones, padded with silence."""

    phones: np.ndarray
    lengths: np.ndarray
    words: np.ndarray
    weights: np.ndarray


def build_tree(
    model: AcousticModel, language_model: NgramModel, lexicon: Lexicon, *, transition_scale: float = 0.1
) -> LexiconTree:
    """The tree of those words of the language model that the lexicon has and the model can say."""
    entries = _entries(model, language_model.words, lexicon)
    phones, lengths = entries.phones, entries.lengths
    count, every = len(model.phones), np.arange(len(lengths))
    hmm_of, hmms = _distinct_hmms(model, transition_scale)
    first, last = phones[:, 0], phones[every, lengths - 1]

    by_left = hmm_of[:, :, :, FIRST].transpose(1, 2, 0).reshape(-1, count)
    stems, stem_of = np.unique(by_left, axis=0, return_inverse=True)
    inside = hmm_of[phones[:, :-2], phones[:, 1:-1], phones[:, 2:], INSIDE]
    paths = np.column_stack([first, stem_of.reshape(count, count)[first, phones[:, 1]], inside])
    paths[np.arange(paths.shape[1]) >= lengths[:, None]] = -1

    endings = np.where(lengths == 1, count, phones[every, lengths - 2]) * count + last
    endings, ending_of = np.unique(endings, return_inverse=True)
    tail_sets, tail_hmm, tail_next = _tails(hmm_of, endings)

    order = np.lexsort(paths.T[::-1])
    nodes = np.zeros(int(lengths.sum()) + len(lengths), NODE)
    leaves = np.empty(len(order), np.int32)
    unigrams = language_model.trie.log_prob[entries.words + 1]
    nodes = nodes[: _grow(nodes, leaves, paths, order, lengths, unigrams)].copy()
    for name, values in {
        "label": ending_of,
        "word": entries.words,
        "last": last,
        "weight": entries.weights,
    }.items():
        nodes[name][leaves] = values
    roots = np.full(count, -1, np.int32)
    starting, tops = np.unique(nodes["first"], return_index=True)
    roots[starting] = tops
    arcs = _arcs(language_model.trie, entries.words, leaves)
    return LexiconTree(nodes, hmms, roots, stems, tail_sets, tail_hmm, tail_next, *arcs)


def _entries(model: AcousticModel, words: Sequence[str], lexicon: Lexicon) -> _Entries:
    ids: dict[str, int] = {}
    flat: list[int] = []
    rows = []
    for number in range(len(MARKERS), len(words)):
        for pronunciation in lexicon.get(words[number], ()):
            names = pronunciation.phones
            ids.update((name, phone_id(name, model.phone_ids)) for name in names if name not in ids)
            spoken = [ids[name] for name in names]
            if 0 < len(spoken) <= MAX_PHONES and min(spoken) > NOISE:
                flat += spoken
                rows.append((len(spoken), number, pronunciation.weight))
    if not rows:
        raise CorpusKitError(
            "No word of the language model can be said with the acoustic model's phones. "
            "Check that both are of the corpus's language."
        )
    lengths, numbers, weights = (np.array(column) for column in zip(*rows, strict=True))
    phones = np.full((len(rows), max(lengths.max(), 3)), SILENCE, np.int32)
    phones[np.arange(phones.shape[1]) < lengths[:, None]] = flat
    return _Entries(phones, lengths, numbers, np.log(np.maximum(weights, 1e-6)))


def _distinct_hmms(model: AcousticModel, transition_scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The HMM of each left phone, phone, right phone and position; and the HMMs."""
    count = len(model.phones)
    shape = (count, count, count, ONLY + 1)
    keys = np.arange(count)[:, None, None]
    for state in range(STATES):
        keys = keys * len(model.gmms) + model.tying[..., state]
    distinct, hmm_of = np.unique(keys, return_inverse=True)
    phones, *pdfs = np.unravel_index(distinct, (count, *[len(model.gmms)] * STATES))
    hmms = np.empty(len(distinct), HMM)
    hmms["pdfs"] = np.column_stack(pdfs)
    hmms["stay"] = transition_scale * np.log(model.loops[phones])
    hmms["leave"] = transition_scale * np.log1p(-model.loops[phones])
    return np.broadcast_to(hmm_of.reshape(keys.shape).astype(np.int32), shape), hmms


def _tails(hmm_of: np.ndarray, endings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = len(hmm_of)
    tail_hmm = [hmm_of[SILENCE, SILENCE, SILENCE, INSIDE]]
    tail_next = [np.arange(count) != SILENCE]
    known: dict[bytes, tuple[int, int]] = {}

    def tails_for(by_right: np.ndarray) -> tuple[int, int]:
        if (key := by_right.tobytes()) not in known:
            hmms = np.unique(by_right)
            known[key] = (len(tail_hmm), len(tail_hmm) + len(hmms))
            tail_hmm.extend(hmms)
            tail_next.extend(hmms[:, None] == by_right)
        return known[key]

    sets = np.empty((len(endings), count, 2), np.int32)
    for row, (before, phone) in enumerate(zip(*np.divmod(endings, count), strict=True)):
        if before == count:
            sets[row] = [tails_for(hmm_of[left, phone, :, ONLY]) for left in range(count)]
        else:
            sets[row] = tails_for(hmm_of[before, phone, :, LAST])
    return sets, np.array(tail_hmm, np.int32), np.array(tail_next)


def _arcs(trie: Trie, words: np.ndarray, leaves: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """List each n-gram beyond the unigrams, once for each pronunciation of its word. `words` is ascending."""
    longer = trie.first[1]
    bounds = np.searchsorted(words, np.arange(longer)).astype(np.int32)
    copies = np.diff(bounds)[trie.word]
    copies[:longer] = 0
    starts = np.concatenate([[0], np.cumsum(copies)]).astype(np.int32)
    first_arc = starts[trie.first]
    ngrams = np.repeat(np.arange(len(copies), dtype=np.int32), copies)
    arc_leaf = leaves[np.arange(len(ngrams), dtype=np.int32) + (bounds[trie.word] - starts[:-1])[ngrams]]
    states = np.repeat(np.arange(len(copies)), np.diff(first_arc))
    order = np.argsort((states << 32) | arc_leaf, kind="stable")
    return first_arc, arc_leaf[order], trie.log_prob[ngrams[order]]


@numba.njit(cache=True, nogil=True)
def _grow(
    nodes: np.ndarray,
    leaves: np.ndarray,
    paths: np.ndarray,
    order: np.ndarray,
    lengths: np.ndarray,
    unigrams: np.ndarray,
) -> int:
    """Lay out the paths, taken in sorted `order`, each followed by its leaf. Returns the number of nodes."""
    above = np.zeros(paths.shape[1] + 1, np.int32)
    size = 0
    for i in range(len(order)):
        row, shared = order[i], 0
        while i > 0 and shared < lengths[row] and paths[row, shared] == paths[order[i - 1], shared]:
            shared += 1
        for depth in range(shared, lengths[row] + 1):
            node = nodes[size]
            node.word, node.first, node.unigram = NO_WORD, paths[row, 0], unigrams[row]
            node.label = paths[row, depth] if depth < lengths[row] else 0
            above[depth] = size
            size += 1
        leaves[row] = size - 1
        for depth in range(lengths[row] + 1):
            node = nodes[above[depth]]
            node.end, node.unigram = size, max(node.unigram, unigrams[row])
    return size
